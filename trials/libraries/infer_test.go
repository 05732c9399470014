package libraries

import (
	"errors"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	// The command builds these, so go.mod must have them.
	_ "github.com/deckarep/golang-set/v2"
	_ "github.com/elliotchance/orderedmap/v2"
	_ "github.com/emirpasic/gods/maps/hashmap"
	_ "github.com/gammazero/deque"
	_ "github.com/google/btree"
	_ "github.com/hashicorp/golang-lru/v2"
	_ "github.com/jupp0r/go-priority-queue"
	_ "github.com/orcaman/concurrent-map/v2"
	_ "go.uber.org/atomic"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
)

// everyTime picks one for each way of naming a type, and one with a table. Each costs a build and an inference.
var everyTime = regexp.MustCompile(`treemap|deque|concurrent-map|MPMCQueue|circularbuffer`)

func TestContainersGetTheirSpecs(t *testing.T) {
	taboo := filepath.Join(t.TempDir(), "taboo.exe")
	if out, err := exec.CommandContext(t.Context(), "go", "-C", "../..", "build", "-o", taboo,
		"./cmd/taboo").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, c := range Containers {
		t.Run(c.Name, func(t *testing.T) {
			if !testenv.Soak() && !everyTime.MatchString(c.Name) {
				t.Skip("make soak runs this")
			}
			path := filepath.Join(t.TempDir(), "spec.json")
			infer := exec.CommandContext(t.Context(), taboo, "infer", c.Name, "--oneline", "-o", path)
			infer.Dir = ".."
			out, err := infer.CombinedOutput()
			spec, readErr := patterns.ReadFile(path)
			if err != nil || readErr != nil {
				t.Fatalf("%v\n%s", errors.Join(err, readErr), out)
			}
			for name := range strings.FieldsSeq(c.Methods) {
				if !slices.ContainsFunc(spec.AllMethods(), func(m patterns.Method) bool { return m.Name == name }) {
					t.Errorf("the spec lacks %s\n%s", name, out)
				}
			}
		})
	}
}
