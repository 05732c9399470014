package taboo_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/taboo/taboo/"

// layers lists the packages so that each imports only those before it. A folder stands for all below it.
var layers = []string{
	"internal/plain", "internal/alias", "internal/radix", "internal/table", "internal/atomicfile",
	"internal/budget", "internal/progress", "internal/testenv", "internal/faketest",
	"history",
	"internal/adapt", "internal/backend", "reference", "internal/load",
	"internal/enumerate", "matching", "internal/embed", "patterns",
	"internal/bind", "internal/logic", "formula",
	"check", "reports", "tabootest",
	"internal/workload", "internal/oracle", "examples", "internal/bench", "cmd",
}

// heavy maps the modules that the library's users should not have to build to the packages that may import them.
var heavy = map[string][]string{
	"golang.org/x/tools":                {"internal/load"},
	"github.com/spf13/cobra":            {"cmd"},
	"github.com/anishathalye/porcupine": {"tabootest/bridge", "internal/oracle", "internal/bench"},
	"github.com/chromedp":               nil,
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
		if files++; layerOf(dir) < 0 {
			t.Errorf("%s is in no layer", path)
		}
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			if own, ok := strings.CutPrefix(imported, module); ok && layerOf(own) > layerOf(dir) {
				t.Errorf("%s imports %s, which is in a later layer", path, own)
			}
			for other, users := range heavy {
				if under(imported, other) && !slices.ContainsFunc(users, func(user string) bool { return under(dir, user) }) {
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
