//go:build linux || darwin || freebsd || netbsd || openbsd || dragonfly

package rebuild

import (
	"os"
	"syscall"
)

// createLocked makes a file that is locked from the start, until it is closed or the process ends.
func createLocked(path string) (*os.File, error) {
	file, err := os.Create(path + ".new")
	if err != nil {
		return nil, err
	}
	if syscall.Flock(int(file.Fd()), syscall.LOCK_EX) != nil {
		return file, nil //nolint:nilerr // this file system has no locks, so the age of a build must tell
	}
	return file, os.Rename(file.Name(), path)
}

// isUnlocked reports whether no process holds such a file.
func isUnlocked(path string) (bool, error) {
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == nil, nil
}
