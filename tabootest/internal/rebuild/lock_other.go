//go:build !(linux || darwin || freebsd || netbsd || openbsd || dragonfly)

package rebuild

import (
	"errors"
	"os"
)

// Without flock, the age of a build tells whether it is abandoned.

func createLocked(path string) (*os.File, error) { return os.Create(path) }

func isUnlocked(string) (bool, error) { return false, errors.ErrUnsupported }
