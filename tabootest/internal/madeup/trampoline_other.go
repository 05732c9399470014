//go:build !amd64 && !arm64

package madeup

// trampolineAddress returns 0, since there is no trampoline for this processor.
func trampolineAddress() uintptr { return 0 }
