package verify

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/cmd/taboo/internal/verify/testdata/cases"
	"github.com/taboo/taboo/examples/finite"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
)

func TestMain(m *testing.M) {
	if !testenv.Soak() {
		maxBoundedStates /= 10 // a type with neither a proof nor a violation uses them all up, five times
	}
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func referenceOf[T any]() *reference.Reference {
	return must(reference.Of(func() *T { return new(T) }))
}

// loadWith reads the package in dir, with a function makeN for each of these expressions.
func loadWith(t *testing.T, dir string, exprs []string) *packages.Package {
	t.Helper()
	first := must(filepath.Glob(filepath.Join(dir, "*.go")))[0]
	pkg := must(packages.Load(&packages.Config{Dir: dir, Mode: packages.LoadSyntax,
		ParseFile: func(files *token.FileSet, path string, text []byte) (*ast.File, error) {
			for i, expr := range exprs {
				if filepath.Base(path) == filepath.Base(first) {
					text = fmt.Appendf(text, "func make%d() any { return %s }\n", i, expr)
				}
			}
			return parser.ParseFile(files, path, text, parser.ParseComments)
		}}, "."))[0]
	if len(pkg.Errors) > 0 {
		t.Fatal(pkg.Errors)
	}
	return pkg
}

type example struct {
	expr string
	ref  *reference.Reference // nil for serializability
	want string               // matches the text of the report
}

func runExamples(t *testing.T, dir string, values int, examples []example) {
	var exprs []string
	for _, e := range examples {
		exprs = append(exprs, e.expr)
	}
	pkg := loadWith(t, dir, exprs)
	for i, e := range examples {
		t.Run(e.expr, func(t *testing.T) {
			task := Task{Name: "T", Package: pkg, Constructor: fmt.Sprint("make", i), Reference: e.ref, Values: values}
			report := must(Run(t.Context(), task))
			var text strings.Builder
			err := report.WriteText(&text)
			if err != nil || !regexp.MustCompile("(?s)^"+e.want).MatchString(text.String()) {
				t.Errorf("want %s, got %v\n%s", e.want, err, &text)
			}
			if report.Verdict == Violation && e.ref != nil && report.Check.Verdict != check.Violation {
				t.Error("check does not reject the history")
			}
		})
	}
}

var (
	register, slot, set = referenceOf[finite.Register](), referenceOf[finite.Slot](), referenceOf[finite.Set]()
	permits, ofTwo      = referenceOf[finite.Permits](), referenceOf[finite.Queue]()
)

func TestExamples(t *testing.T) {
	t.Parallel()
	const refuted = `violation: T is not linearizable, with 2 goroutines`
	runExamples(t, filepath.Join(testenv.Root(), "examples", "finite"), 2, []example{
		{"new(SpinRegister)", register, `verified.*Read +read-only.*Swap .*register.go`},
		{"new(RWRegister)", register, `verified`},
		{"new(CASSlot)", slot, `verified.*Take .*CompareAndSwap\(v, 0\)`},
		{"new(Bitmap)", set, `verified.*Contains +read-only`},
		{"new(Semaphore)", permits, `verified`},
		{"new(Ring)", ofTwo, `verified`},
		{"new(BrokenRegister)", register, refuted},
		{"new(BrokenSlot)", slot, refuted + `.*with 1 preemption `},
		{"new(BrokenBitmap)", set, refuted},
		{"new(BrokenSemaphore)", permits, refuted},
		{"new(BrokenRing)", ofTwo, refuted},
		{"new(NarrowRegister)", register, `violation: T is not linearizable, with 4 goroutines`},
		{"new(Ring)", nil, `verified: T is conflict serializable`},
		{"new(RWRegister)", nil, `verified`},
		{"new(CASSlot)", nil, `violation: T is not conflict serializable.*The cycle`},
		{"new(BrokenRing)", nil, `violation`},
	})
}

func TestWhatIsModelledAndWhatIsRefused(t *testing.T) {
	t.Parallel()
	source := string(must(os.ReadFile("testdata/cases/cases.go")))
	at := func(mark string) string {
		before, _, _ := strings.Cut(source, "} // "+mark+"\n")
		return fmt.Sprintf(`unknown: T: testdata/cases/cases.go:%d: `, strings.Count(before, "\n")+1)
	}
	register, mutex := must(reference.Builtin("register")), must(reference.Builtin("mutex"))
	runExamples(t, "testdata/cases", 2, []example{
		{"newGeneric()", register, `verified`},
		{"new(Boxed)", register, `verified`},
		{"new(Guarded)", register, `verified`},
		{"new(Spin)", mutex, `verified.*if Unlock is called only once for each acquire`},
		{"new(Crowded)", mutex, `violation: T is not linearizable, with 1[67] goroutines`},
		{"new(Shared)", register, `violation`},
		{"new(Forgetful)", register, `unknown.*calls get stuck.*is stuck at`},
		{"new(Helped)", register,
			`unknown: T: no choice of fixed.*no violation with 2 goroutines and any number of barriers.*Explore`},
		{"new(Growing)", register, at("growing") + `g.p is given memory.*Explore`},
		{"new(Counting)", register, at("counting") + `c.writes takes more than`},
		{"new(Mapped)", register, at("mapped") + `a map`},
		{"new(Spawning)", register, at("spawning") + `a go statement`},
		{"new(Torn)", register, at("torn") + `a copy that takes`},
		{"new(Copying)", referenceOf[cases.Copying](), at("copying") + `a copy that takes`},
		{"new(Implied)", referenceOf[cases.Implied](), at("implied") + `Go does not say`},
		{"new(Blank)", register, at("blank") + `a value for a blank field`},
		{"new(Overtaken)", register, `unknown.*calls get stuck.*is stuck at.*is stuck at.*is stuck at`},
		{"new(Lax)", referenceOf[cases.Numbered](), `violation.*Release`},
		{"new(Unordered)", register, at("unordered") + `Go does not say`},
		{"new(Extra)", register, `unknown: T: the reference has no method for Reset`},
		{"new(Odd)", register, `verified[^\n]*\n  paired by what they do: Hand as write, Show as read\n`},
		{"new(Odder)", register, `unknown: T: the reference has no method for Show`},
		{"new(Erring)", slot, `verified[^\n]*\n  paired by what they do: Put as Put\n`},
		{"new(Flickering)", register, `violation: T is not linearizable, with 2 goroutines.*f.v is 9`},
		{"new(Switch)", referenceOf[cases.Switch](), `verified`},
		{"new(Sticky)", referenceOf[cases.Switch](), `violation.*Set\(false\)`},
		{"new(Picky)", register, `violation.*panics at`},
		{"new(Boxed)", must(reference.Builtin("rendezvous")), `unknown: T: the calls of the reference meet`},
		{"new(Circle)", nil, `violation`},
		{"new(TwoPhase)", nil, `verified`},
		{"new(Forgetful)", nil, `unknown.*calls get stuck`},
	})
}

func TestTasksThatMakeNoSense(t *testing.T) {
	t.Parallel()
	register := must(reference.Builtin("register"))
	tasks := []struct {
		expr string
		Task
		want string
	}{
		{"new(Less)", Task{Reference: referenceOf[cases.MaybeLess](), Values: 2}, "Read returns 0 for nothing"},
		{"new(Pairwise)", Task{Reference: register, Values: 2}, "Write and the reference's write differ"},
		{"new(Pairwise)", Task{Values: 100}, "more than 4096 different calls"},
		{"new(Boxed)", Task{Values: 2, Only: []string{"Erase"}}, `no exported method "Erase"`},
		{"new(Closed)", Task{Values: 2}, "no exported methods"},
	}
	var exprs []string
	for _, task := range tasks {
		exprs = append(exprs, task.expr)
	}
	pkg := loadWith(t, "testdata/cases", exprs)
	for i, task := range tasks {
		task.Package, task.Constructor = pkg, fmt.Sprint("make", i)
		if _, err := Run(t.Context(), task.Task); !strings.Contains(fmt.Sprint(err), task.want) {
			t.Errorf("%s: got %v, want %s", task.expr, err, task.want)
		}
	}
}

func TestACancelledTaskIsUnknown(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errors.New("enough"))
	pkg := loadWith(t, "testdata/cases", []string{"new(TwoPhase)"})
	report, err := Run(ctx, Task{Package: pkg, Constructor: "make0", Values: 2})
	if err != nil || report.Verdict != Unknown || report.Reason == "" {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestInterpreterAgreesWithTheCompiler(t *testing.T) {
	runExamples(t, "testdata/cases", 5, []example{{"new(Sums)", referenceOf[cases.Sums](), `verified`}})
}
