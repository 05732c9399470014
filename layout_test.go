package taboo_test

import (
	"cmp"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/taboo/taboo/"

// layers lists the top-level folders so that each imports only those before it.
var layers = []string{
	"internal", "history", "reference", "enumerate", "matching", "embed", "patterns",
	"formula", "check", "reports", "tabootest", "examples", "cmd", "trials",
}

// exceptions are the packages of internal that are no leaves, each with the last layer that it may import.
var exceptions = map[string]string{
	"internal/adapt": "history", "internal/partner": "history", "internal/txn": "history",
	"internal/spec": "patterns", "internal/bind": "patterns", "internal/render": "check",
}

// heavy maps the modules that the library's users should not have to build to the folders that may import them.
var heavy = map[string][]string{
	"golang.org/x/tools":                {"cmd", "trials"},
	"github.com/spf13/cobra":            {"cmd"},
	"github.com/anishathalye/porcupine": {"tabootest/bridge", "trials"},
}

func under(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

func layerOf(path string) int {
	return slices.IndexFunc(layers, func(folder string) bool { return under(path, folder) })
}

func TestImportsFollowTheLayers(t *testing.T) {
	files := 0
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), "_")) {
			return fs.SkipDir
		}
		dir := filepath.ToSlash(filepath.Dir(path))
		if dir == "." || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		files++
		if layerOf(dir) < 0 {
			t.Errorf("%s is in no layer", path)
		}
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			own, isOwn := strings.CutPrefix(imported, module)
			if isOwn && layerOf(own) > layerOf(cmp.Or(exceptions[dir], dir)) {
				t.Errorf("%s imports %s, which is in a later layer", path, own)
			}
			for other, users := range heavy {
				mayImport := slices.ContainsFunc(users, func(user string) bool { return under(dir, user) })
				if under(imported, other) && !mayImport {
					t.Errorf("%s imports %s", path, imported)
				}
			}
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("read %d files: %v", files, err)
	}
}
