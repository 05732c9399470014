package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path, broken := filepath.Join(dir, "out"), errors.New("broken")
	for _, step := range []struct {
		text string
		err  error
		want string
	}{{"first", nil, "first"}, {strings.Repeat("x", 1<<20), broken, "first"}, {"third", nil, "third"}} {
		err := Write(path, func(w io.Writer) error {
			_, _ = io.WriteString(w, step.text)
			return step.err
		})
		got, _ := os.ReadFile(path)
		files, _ := os.ReadDir(dir)
		if !errors.Is(err, step.err) || string(got) != step.want || len(files) != 1 {
			t.Errorf("error %v, %d bytes and %d files; want %v, %q and 1",
				err, len(got), len(files), step.err, step.want)
		}
	}
}
