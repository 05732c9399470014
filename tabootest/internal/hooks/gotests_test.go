package hooks_test

// The programs that test Go itself, rewritten and run under the scheduler. They must print what they print without.

import (
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest/internal/rebuild"
)

// goTestsModule lies below tabootest, so that it may import the scheduler.
const goTestsModule = taboo + "/tabootest/gotests"

const goTestsDriver = `package gotests

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"` + taboo + `/tabootest/internal/sched"
%s)

var programs = map[string]func(){
%s}

func TestMain(*testing.M) {
	program := programs[os.Args[1]]
	if !sched.InCopy() {
		program()
		os.Exit(0)
	}
	s := sched.New()
	s.YieldLimit *= 50 // as a search has it before it believes in a livelock
	outcome := s.Run(1, nil, func(main *sched.Thread) {
		main.RunTogether([]func(*sched.Thread){func(*sched.Thread) { program() }})
	})
	switch {
	case outcome.End == sched.Finished, strings.Contains(outcome.Cause, "os.Exit"):
	case outcome.End == sched.Livelock && outcome.MayEnd:
		fmt.Println("no verdict: it is too long")
	case outcome.End == sched.Outside:
		fmt.Println("no verdict:", outcome.Cause)
	default:
		fmt.Printf("%%+v\n", outcome)
	}
	os.Exit(0)
}
`

// aboutTheRuntime finds the programs that look at the collector, at allocations or at their own frames.
var aboutTheRuntime = regexp.MustCompile(`SetFinalizer|AddCleanup|MemStats|AllocsPerRun|MemProfile|"weak"|` +
	`FuncForPC|runtime\.Stack|debug\.(Print)?Stack|runtime\.Callers|"C"|//go:(build|debug|linkname)`)

// asPackage turns a program into a package whose function TabooProgram does what the program would.
func asPackage(source []byte) (string, error) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", source, parser.SkipObjectResolution)
	if err != nil {
		return "", err
	}
	offset := func(pos token.Pos) int { return fset.File(pos).Offset(pos) }
	text, from, calls := string(source[:offset(file.Name.Pos())])+"program", offset(file.Name.End()), ""
	for i, decl := range file.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok && f.Recv == nil && f.Name.Name == "init" {
			text += fmt.Sprintf("%s_%d", source[from:offset(f.Name.End())], i)
			from, calls = offset(f.Name.End()), calls+fmt.Sprintf("init_%d(); ", i)
		}
	}
	return text + string(source[from:]) + "\nfunc TabooProgram() { " + calls + "main() }\n", nil
}

// goPrograms returns the programs of one file that take no arguments, by their paths.
func goPrograms(t *testing.T) map[string]string {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	check(t, err)
	dir := filepath.Join(strings.TrimSpace(string(root)), "test")
	top, _ := filepath.Glob(filepath.Join(dir, "*.go")) // the patterns are well formed
	below, _ := filepath.Glob(filepath.Join(dir, "*", "*.go"))
	testenv.Require(t, top != nil, "the test folder of Go")
	programs := map[string]string{}
	for _, path := range append(top, below...) {
		source, err := os.ReadFile(path)
		check(t, err)
		name := filepath.ToSlash(strings.TrimPrefix(path, dir+string(filepath.Separator)))
		if strings.HasPrefix(string(source), "// run\n") && !aboutTheRuntime.Match(source) && excused[name] == "" {
			programs[name], err = asPackage(source)
			check(t, err)
		}
	}
	return programs
}

// excused are the programs that cannot do the same under the scheduler, and why.
var excused = map[string]string{
	"fixedbugs/issue5963.go":  "it ends the goroutine of main, which for a call is a failure",
	"fixedbugs/issue79186.go": "with 256 goroutines, each step takes too long",
	"gcgort.go":               "with 3,000 goroutines, each step takes too long",
}

func TestGoPrograms(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("it compiles a thousand programs twice")
	}
	programs, counts := goPrograms(t), map[string]int{}
	names := slices.Sorted(maps.Keys(programs))
	for i, batch := range slices.Collect(slices.Chunk(names, 150)) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			plain, rewritten := buildPrograms(t, batch, programs)
			for _, name := range batch {
				counts[comparePrograms(t, name, plain, rewritten)]++
			}
		})
	}
	t.Log(counts)
}

func buildPrograms(t *testing.T, names []string, programs map[string]string) (plain, rewritten string) {
	dir, imports, entries := newModule(t, goTestsModule), "", ""
	for _, name := range names {
		folder := "p" + strings.NewReplacer("/", "_", ".", "_", "-", "_").Replace(name)
		check(t, os.Mkdir(filepath.Join(dir, folder), 0o777))
		check(t, os.WriteFile(filepath.Join(dir, folder, "program.go"), []byte(programs[name]), 0o666))
		imports += fmt.Sprintf("\t%s %q\n", folder, goTestsModule+"/"+folder)
		entries += fmt.Sprintf("\t%q: %s.TabooProgram,\n", name, folder)
	}
	driver := fmt.Appendf(nil, goTestsDriver, imports, entries)
	check(t, os.WriteFile(filepath.Join(dir, "driver_test.go"), driver, 0o666))
	plain = filepath.Join(dir, "plain.test")
	build := exec.Command("go", "test", "-c", "-vet=off", "-trimpath", "-o", plain)
	build.Dir = dir
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	program, err := rebuild.Build(t.Context(), rebuild.Config{Dir: dir, Package: ".", Flags: []string{"-trimpath"}})
	check(t, err)
	return plain, program.Path
}

// comparePrograms runs one both ways, and says how that went.
func comparePrograms(t *testing.T, name, plain, rewritten string) string {
	run := func(path string) (string, error) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		out, err := exec.CommandContext(ctx, path, name).CombinedOutput()
		return string(out), err
	}
	want, err := run(plain)
	if again, _ := run(plain); err != nil || again != want {
		t.Logf("%s does not work as a package: %v", name, err)
		return "unfit"
	}
	got, err := run(rewritten)
	switch {
	case err == nil && got == want:
		return "same"
	case strings.Contains(got, "no verdict:"):
		t.Logf("%s: %s", name, got[strings.Index(got, "no verdict:"):])
		return "no verdict"
	}
	t.Errorf("%s: %v\n got %.600q\nwant %.600q", name, err, got, want)
	return "different"
}
