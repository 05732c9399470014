//go:build !amd64 && !arm64

package sched

import "runtime"

// goroutine returns the number with which a stack trace begins. That takes some microseconds.
func goroutine() (number uintptr) {
	var trace [32]byte
	runtime.Stack(trace[:], false)
	for _, digit := range trace[len("goroutine "):] {
		if digit < '0' || digit > '9' {
			break
		}
		number = 10*number + uintptr(digit-'0')
	}
	return number
}
