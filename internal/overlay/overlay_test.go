package overlay

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFlag(t *testing.T) {
	for flags, want := range map[string]string{
		"":                                  "",
		"-mod=mod -overlay=a.json -v":       "a.json",
		"-overlay=a.json --overlay b.json":  "b.json",
		`'-overlay=with space.json' -race`:  "with space.json",
		"-overlay=a.json -overlay=":         "",
		"-overlays=a.json -args -overlay=b": "",
		"-overlay":                          "",
	} {
		if got := Flag(Split(flags)); got != want {
			t.Errorf("%s: got %q, want %q", flags, got, want)
		}
	}
}

func TestRelativePathsAreThoseOfTheGoCommand(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"overlay.json": `{"Replace": {"a.go": "new.txt", "gone.go": ""}}`,
		"a.go":         "old", "new.txt": "new", "b.go": "kept", "gone.go": "", "bad.json": "{",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	o, err := Read("overlay.json", nearest("overlay.json", filepath.Join(dir, "some", "package")))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"a.go": "new", "b.go": "kept"} {
		if got, err := o.ReadFile(filepath.Join(dir, name)); string(got) != want {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, want)
		}
	}
	if _, err := o.ReadFile(filepath.Join(dir, "gone.go")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a deleted file gives %v", err)
	}
	if _, err := Read("bad.json", dir); err == nil || !strings.Contains(err.Error(), "bad.json") {
		t.Errorf("a broken overlay gives %v", err)
	}
}
