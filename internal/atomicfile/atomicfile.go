// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/taboo/taboo/internal/plain"
)

// Write replaces the file at path with what write produces. If anything fails
// the file is left as it was. A device or a pipe is written in place.
func Write(path string, write func(io.Writer) error) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	old, statErr := os.Stat(path)
	if statErr == nil && old.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder; name a file", plain.Text(path))
	}
	if statErr == nil && !old.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return cannotWrite(path, err)
		}
		return fill(path, f, write)
	}

	temp := filepath.Join(filepath.Dir(target), ".taboo-"+rand.Text())
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return cannotWrite(path, err)
	}
	defer func() { _ = os.Remove(temp) }() // gone already if the rename succeeded
	if err := fill(path, f, write); err != nil {
		return err
	}
	if statErr == nil {
		if err := os.Chmod(temp, old.Mode().Perm()); err != nil {
			return cannotWrite(path, err)
		}
	}
	return cannotWrite(path, os.Rename(temp, target))
}

// fill writes and closes f.
func fill(path string, f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriter(f)
	err := write(w)
	flushErr, closeErr := w.Flush(), f.Close()
	switch {
	case flushErr != nil:
		return cannotWrite(path, flushErr)
	case err != nil:
		return err
	}
	return cannotWrite(path, closeErr)
}

// cannotWrite words err for the user, who does not know of the temporary file.
func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w; choose a folder that exists and that you can write to",
		plain.Text(path), err)
}
