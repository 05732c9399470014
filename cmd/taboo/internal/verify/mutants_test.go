package verify

import (
	"bytes"
	"fmt"
	"go/parser"
	"go/token"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
)

// A mutant is one of the examples under a new name, with a line or two changed.
type mutant struct {
	name, source, model string
	ref                 *reference.Reference
	linear, serial      *Report
}

const prelude = `package main
import ("runtime"; "sync"; "sync/atomic")
var _ = runtime.Gosched
var _ sync.Mutex
var _ atomic.Bool
`

const helpers = `
const permits, capacity = 2, 2
func bit(v uint) uint64 { return 1 << (v % 64) }
func testThenSet[T comparable](w interface{ Load() T; Store(T) }, old, v T) bool {
	if w.Load() != old {
		return false
	}
	w.Store(v)
	return true
}
`

var mutations = [][2]string{
	{`(?m)^\t+[^{}\n]+\n`, ""},
	{`(?m)^(\t+[^{}\n]+\n)(\t+[^{}\n]+\n)`, "$2$1"},
	{`(?m)^\t(r.mu.R?Lock\(\)|r.lock\(\))\n\tdefer .*\n`, ""},
	{`(\w\.\w+)\.CompareAndSwap\(`, "testThenSet(&$1, "},
	{`defer `, ""}, {`==`, "!="}, {`!=`, "=="}, {`true`, "false"}, {`\bfor !`, "if !"},
	{`(?s)mu\.Lock(.*?)mu\.Unlock`, "mu.RLock${1}mu.RUnlock"},
	{`runtime.Gosched\(\)`, "return false"},
	{`(?m)^(\tr\.(size|value)\b.*\n)`, "\tr.mu.Unlock()\n\tr.mu.Lock()\n$1"},
}

// declarations returns the source of a type and its methods.
func declarations(file, name string) (source string) {
	text := must(os.ReadFile(filepath.Join(testenv.Root(), "examples", "finite", file)))
	files := token.NewFileSet()
	own := regexp.MustCompile(`^(type |func \(\w \*)` + name + `\b`)
	for _, d := range must(parser.ParseFile(files, "", text, 0)).Decls {
		if declared := text[d.Pos()-1 : d.End()-1]; own.Match(declared) {
			source += string(declared) + "\n"
		}
	}
	return source
}

func write(dir, name, text string) {
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
		panic(err)
	}
}

func newModule(t *testing.T) string {
	dir, root := t.TempDir(), testenv.Root()
	_, requires, _ := strings.Cut(string(must(os.ReadFile(filepath.Join(root, "go.mod")))), "\n")
	const taboo = "github.com/taboo/taboo"
	write(dir, "go.mod", fmt.Sprintf("module mutants\n%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n",
		requires, taboo, root))
	write(dir, "go.sum", string(must(os.ReadFile(filepath.Join(root, "go.sum")))))
	return dir
}

// mutants writes some that compile to dir, and verifies them.
func mutants(t *testing.T, dir string, each int) (all []*mutant) {
	random := rand.New(rand.NewPCG(18, 1))
	for _, e := range []struct {
		file, name, model string
		ref               *reference.Reference
	}{
		{"register.go", "SpinRegister", "Register", register},
		{"register.go", "RWRegister", "Register", register},
		{"slot.go", "CASSlot", "Slot", slot},
		{"bitmap.go", "Bitmap", "Set", set},
		{"semaphore.go", "Semaphore", "Permits", permits},
		{"ring.go", "Ring", "Queue", ofTwo},
	} {
		original := declarations(e.file, e.name)
		var sources []string
		for _, m := range mutations {
			pattern := regexp.MustCompile(m[0])
			for _, at := range pattern.FindAllStringSubmatchIndex(original, -1) {
				replacement := string(pattern.ExpandString(nil, m[1], original, at))
				sources = append(sources, original[:at[0]]+replacement+original[at[1]:])
			}
		}
		random.Shuffle(len(sources), func(i, k int) { sources[i], sources[k] = sources[k], sources[i] })
		for i, source := range sources[:min(each, len(sources))] {
			name := fmt.Sprint(e.name, i)
			source = strings.ReplaceAll(source, e.name, name)
			all = append(all, &mutant{name: name, source: source, model: e.model, ref: e.ref})
		}
	}
	write(dir, "Aardvark.go", "package main\nfunc main() {}"+helpers)
	for _, m := range all {
		write(dir, m.name+".go", prelude+m.source)
	}
	errors := fmt.Sprint(must(packages.Load(&packages.Config{Dir: dir, Mode: packages.LoadSyntax}, "."))[0].Errors)
	all = slices.DeleteFunc(all, func(m *mutant) bool {
		return strings.Contains(errors, m.name+".go") && os.Remove(filepath.Join(dir, m.name+".go")) == nil
	})
	var exprs []string
	for _, m := range all {
		exprs = append(exprs, "new("+m.name+")")
	}
	pkg := loadWith(t, dir, exprs)
	for i, m := range all {
		task := Task{Name: m.name, Package: pkg, Constructor: fmt.Sprint("make", i), Values: 2}
		m.serial = must(Run(t.Context(), task))
		task.Reference = m.ref
		m.linear = must(Run(t.Context(), task))
	}
	return all
}

// stepped rewrites an example so that it calls step before each access; see testdata/replay.go.txt.
func stepped(source string) string {
	for _, rule := range [][2]string{
		{`(sync|atomic)\.`, "$1"},
		{`(r\.size)([+-])[+-]`, "$1 = $1 $2 1"},
		{`(?m)^(\t+)r\.(.*) = (.*)$`, "${1}store(&(r).$2, $3)"},
		{`\br\.items\[(.*)\]`, `load("items", &(r).items[$1])`},
		{`\br\.(value|head|size)\b`, `load("$1", &(r).$1)`},
	} {
		source = regexp.MustCompile(rule[0]).ReplaceAllString(source, rule[1])
	}
	return "package main\nimport \"runtime\"\nvar _ = runtime.Gosched\n" + source
}

func TestMutants(t *testing.T) {
	t.Parallel()
	each := 6
	if testenv.Soak() {
		each = 100
	}
	dir := newModule(t)
	all := mutants(t, dir, each)

	t.Run("schedules replay on the compiled code", func(t *testing.T) {
		dir, verdicts := newModule(t), map[Verdict]int{}
		write(dir, "replay.go", string(must(os.ReadFile("testdata/replay.go.txt")))+helpers)
		var schedules bytes.Buffer
		for _, m := range all {
			register := fmt.Sprintf("func init() { objects[%q] = func() any { return new(%[1]s) } }\n", m.name)
			write(dir, m.name+".go", stepped(m.source)+register)
			verdicts[m.linear.Verdict]++
			for _, report := range []*Report{m.linear, m.serial} {
				if err := report.WriteJSON(&schedules); err != nil {
					t.Fatal(err)
				}
			}
		}
		cmd := exec.CommandContext(t.Context(), "go", "run", ".")
		cmd.Dir, cmd.Stdin = dir, &schedules
		if out, err := cmd.CombinedOutput(); err != nil || len(out) > 0 {
			t.Errorf("%v\n%s", err, out)
		}
		t.Log(verdicts)
		if verdicts[Violation] < len(all)/2 {
			t.Error("too few mutants are refuted")
		}
	})

	t.Run("what Explore refutes is never verified", func(t *testing.T) {
		if !testenv.Soak() {
			t.Skip("Explore builds a copy of Taboo; run make soak")
		}
		tests := `package main
import ("testing"; "github.com/taboo/taboo/examples/finite"; "github.com/taboo/taboo/tabootest")
func explore[R, I any](t *testing.T, o tabootest.Options) {
	tabootest.Explore(t, func() *R { return new(R) }, func() *I { return new(I) }, o)
}
`
		for _, m := range all {
			if m.linear.Verdict == Verified {
				t.Log(m.name, m.serial.Verdict)
				tests += fmt.Sprintf(`func Test%s(t *testing.T) {
	explore[finite.%s, %[1]s](t, tabootest.Options{Schedules: 20000, Serializable: %[3]v})
}
`,
					m.name, m.model, m.serial.Verdict == Verified)
			}
		}
		write(dir, "explore_test.go", tests)
		cmd := exec.CommandContext(t.Context(), "go", "test", "-vet=off", ".")
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
	})
}
