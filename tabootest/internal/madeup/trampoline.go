//go:build amd64 || arm64

package madeup

// trampoline is entered as a method of an *implementation, and jumps to its function. It is not called by name.
func trampoline() //nolint:unused // the assembly refers to it

// trampolineAddress returns the address of its code, and not of a wrapper that would move the arguments.
func trampolineAddress() uintptr
