//go:build !linux

package drive

// changeCore leaves the thread where the system put it.
func changeCore() {}
