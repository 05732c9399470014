package load

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
)

// enter unpacks the modules of testdata, goes into one, and requires that the test leave no trace.
func enter(t *testing.T, dir string) {
	archive, err := txtar.ParseFile(filepath.Join("testdata", "modules.txtar"))
	if err != nil {
		t.Fatal(err)
	}
	files, err := txtar.FS(archive)
	if err != nil {
		t.Fatal(err)
	}
	root, scratch := t.TempDir(), t.TempDir()
	if err := os.CopyFS(root, files); err != nil {
		t.Fatal(err)
	}
	t.Chdir(filepath.Join(root, dir))
	t.Setenv("TMPDIR", scratch)
	t.Setenv("GOFLAGS", "")
	before := contents(root)
	t.Cleanup(func() {
		if !reflect.DeepEqual(contents(root), before) || len(contents(scratch)) > 1 {
			t.Error("files were changed or left behind")
		}
	})
}

func contents(root string) map[string]string {
	all := map[string]string{}
	_ = filepath.WalkDir(root, func(path string, _ fs.DirEntry, _ error) error {
		data, _ := os.ReadFile(path)
		all[path] = string(data)
		return nil
	})
	return all
}

// drain puts 2, 10 and 1, takes four times, and returns the methods and what was taken.
func drain(t *testing.T, name string) string {
	ref, err := Reference(t.Context(), name)
	if err != nil {
		return err.Error()
	}
	defer ref.Close()
	var names []string
	for _, m := range ref.Methods() {
		names = append(names, m.Name)
	}
	put := func(n int64) reference.Call { return reference.Call{Args: []history.Value{history.Int(n)}} }
	take := reference.Call{Method: 1}
	results, err := ref.Run(t.Context(), []reference.Call{put(2), put(10), put(1), take, take, take, take})
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(ref.Name(), names, results[0][3:])
}

func TestReference(t *testing.T) {
	enter(t, "app")
	for name, want := range map[string]string{
		"./internal/ring.New(2)":        "ring[Put Take] [10 1 nil nil]",
		"./internal/ring.noisy":         "noisy[Put Take] [1 10 2 panic]",
		"./cmd/tool.Queue":              "Queue[Put Take] [2 10 1 nil]",
		"example.com/lib.NewHeap":       "Heap[Put Take] [1 2 10 nil]",
		"../work/b.NewHeap[string]":     "Heap[Put Take] [1 2 10 nil]",
		"./internal/ring.NewWatched(2)": "ring[Put Take] [10 1 nil nil]",

		"./internal/ring.New(0)":      "the constructor panicked: no room",
		`./internal/ring.New("many")`: `./internal/ring.New("many"): cannot use "many"`,
		"./internal/ring.New":         "New takes (size int); give constant arguments, as in './internal/ring.New(8)'",
		"./internal/ring.Nwe":         "package ring has no type or function Nwe; it has Buffer, ID, New",
		"./internal/ring.Buffer":      "Buffer is a type that needs a constructor",
		"./broken.New": "# example.com/app/broken\n" + filepath.Join("broken", "broken.go") +
			":3:25: undefined: missing",
		"./nowhere.New": "there is no folder ./nowhere",
		"./cmd/tool.Fatal": "Put(1); Take: it ended (exit status 2), " +
			"saying: fatal error: sync: unlock of unlocked mutex",
	} {
		if got := drain(t, name); !strings.Contains(got, want) {
			t.Errorf("%s: got %s\nwant %s", name, got, want)
		}
	}
}

func TestSymlinks(t *testing.T) {
	links := t.TempDir()
	enter(t, "app")
	here, _ := os.Getwd()
	for link, target := range map[string]string{"module": here, "package": filepath.Join(here, "internal", "ring")} {
		if err := os.Symlink(target, filepath.Join(links, link)); err != nil {
			t.Skip(err)
		}
	}
	t.Chdir(links)
	for _, name := range []string{"./module/internal/ring.New(2)", "./package.New(2)"} {
		if got := drain(t, name); got != "ring[Put Take] [10 1 nil nil]" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestIsPackageName(t *testing.T) {
	enter(t, "app")
	for name, want := range map[string]bool{
		"./ring.New": true, "./ring.New(0.5)": true, "..New": true,
		"example.com/lib.Heap[int]": true, "./internal/ring.noisy": true,
		"queue": false, "queue.json": false, "./specs/Queue.JSON": false,
		"go.mod": false, "run.log": false, "./ring": false,
	} {
		if IsPackageName(name) != want {
			t.Errorf("IsPackageName(%q) = %v", name, !want)
		}
	}
}
