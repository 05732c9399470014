// Package overlay finds the files that the go command's -overlay puts in the place of the user's.
// Whatever Taboo reads, builds or shows must be the source that the go command sees.
package overlay

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// An Overlay gives, for each absolute path, the file that has its content, or "" if it is deleted.
type Overlay map[string]string

// file is an overlay as the go command reads it.
type file struct{ Replace Overlay }

// ReadFile is os.ReadFile through the overlay.
func (o Overlay) ReadFile(path string) ([]byte, error) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	actual, isReplaced := o[path]
	if isReplaced && actual == "" {
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	return os.ReadFile(cmp.Or(actual, path))
}

// With returns the overlay with another on top.
func (o Overlay) With(top Overlay) Overlay {
	both := Overlay{}
	maps.Copy(both, o)
	maps.Copy(both, top)
	return both
}

// Save writes the file that -overlay takes.
func (o Overlay) Save(path string) error {
	text, err := json.Marshal(file{o})
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o600)
}

// Variable is the environment variable that hands a saved overlay on to another process of Taboo's.
const Variable = "TABOO_OVERLAY"

// The process as it began, before any test changed it.
var (
	startDir, _        = os.Getwd()
	inherited, goFlags = os.Getenv(Variable), os.Getenv("GOFLAGS")
)

// Current returns the overlay of this process, or nil: that on the command line
// of the go test that started it, if the system shows that, or else that in GOFLAGS.
var Current = sync.OnceValues(func() (Overlay, error) {
	if inherited != "" {
		return Read(inherited, startDir)
	}
	args, dir := goTest()
	path := Flag(slices.Concat(Split(cmp.Or(goFlags, savedGoFlags())), args))
	if path == "" {
		return nil, nil
	}
	return Read(path, cmp.Or(dir, nearest(path, startDir)))
})

var word = regexp.MustCompile(`'([^']*)'|"([^"]*)"|(\S+)`)

// Split returns the words of GOFLAGS.
func Split(flags string) (words []string) {
	for _, match := range word.FindAllStringSubmatch(flags, -1) {
		words = append(words, match[1]+match[2]+match[3])
	}
	return words
}

// Flag returns the value of the last -overlay among some arguments, or "".
func Flag(args []string) (path string) {
	for i, arg := range args {
		name, value, hasValue := strings.Cut(arg, "=")
		switch {
		case name == "-args" || name == "--args":
			return path
		case name != "-overlay" && name != "--overlay":
		case hasValue:
			path = value
		case i+1 < len(args):
			path = args[i+1]
		}
	}
	return path
}

// savedGoFlags returns what "go env -w" has saved as GOFLAGS.
func savedGoFlags() string {
	config, _ := os.UserConfigDir() // without it there is no such file
	text, _ := os.ReadFile(cmp.Or(os.Getenv("GOENV"), filepath.Join(config, "go", "env")))
	for line := range strings.Lines(string(text)) {
		if flags, ok := strings.CutPrefix(line, "GOFLAGS="); ok {
			return flags
		}
	}
	return ""
}

// goTest returns the arguments and the folder of the go test that started this process. Only Linux shows them.
func goTest() (args []string, dir string) {
	parent := fmt.Sprint("/proc/", os.Getppid())
	line, _ := os.ReadFile(parent + "/cmdline") // elsewhere there is no such file
	args = strings.Split(string(line), "\x00")
	if filepath.Base(args[0]) != "go" || !slices.Contains(args, "test") {
		return nil, ""
	}
	dir, _ = os.Readlink(parent + "/cwd")
	return args[1:], dir
}

// nearest guesses where the go command was run: in the nearest folder, from start up, that has a relative path.
func nearest(path, start string) string {
	for dir := start; !filepath.IsAbs(path) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, path)); err == nil {
			return dir
		}
	}
	return start
}

// Read reads an overlay's file. Its path, and those in it, may be relative to dir.
func Read(path, dir string) (Overlay, error) {
	absolute := func(path string) string {
		if path == "" {
			return ""
		} else if filepath.IsAbs(path) {
			return filepath.Clean(path)
		}
		return filepath.Join(dir, path)
	}
	var given file
	text, err := os.ReadFile(absolute(path))
	if err == nil {
		err = json.Unmarshal(text, &given)
	}
	if err != nil {
		return nil, fmt.Errorf("the go command's -overlay, %s: %w", path, err)
	}
	o := Overlay{}
	for apparent, actual := range given.Replace {
		o[absolute(apparent)] = absolute(actual)
	}
	return o, nil
}
