package rewrite_test

// What the new text is. That it behaves as the old does is tested by running it, in packages rebuild and hooks.

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/tabootest/internal/rewrite"
)

const hooksPath = "github.com/taboo/taboo/tabootest/internal/hooks"

// imports finds package hooks, and the standard packages that the tests use.
var imports = sync.OnceValues(func() (types.Importer, error) {
	const format = "-f={{.ImportPath}} {{.Export}}"
	out, err := exec.Command("go", "list", "-deps", "-export", format, hooksPath, "sort").Output()
	files := map[string]string{}
	for line := range strings.Lines(string(out)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[path] = file
	}
	open := func(path string) (io.ReadCloser, error) { return os.Open(files[path]) }
	return importer.ForCompiler(token.NewFileSet(), "gc", open), err
})

func packageOf(t *testing.T, source string) *rewrite.Package {
	t.Helper()
	known, err := imports()
	if err != nil {
		t.Fatal(err)
	}
	return &rewrite.Package{
		Path: "p", Files: []string{"p.go"}, GoVersion: "go1.26", Importer: known, Hooks: hooksPath,
		Read:        func(string) ([]byte, error) { return []byte(source), nil },
		IsRewritten: func(string) bool { return false },
	}
}

// rewritten returns the new text of the one file, once it has checked the types of that against the real hooks.
func rewritten(t *testing.T, p *rewrite.Package) string {
	t.Helper()
	texts, err := p.Rewrite()
	if err != nil {
		t.Fatal(err)
	}
	text := texts["p.go"]
	if text == "" {
		return ""
	}
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "new.go", text, 0)
	if err == nil {
		_, err = (&types.Config{Importer: p.Importer}).Check("p", fset, []*ast.File{file}, nil)
	}
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return text
}

// noise finds what makes the new text hard to read: sites, line directives and the prefix of names.
var noise = regexp.MustCompile(`"p\.go\\x00[^"]*"(, )?|/\*line [^*]*\*/|_taboo\.?`)

func wantIn(t *testing.T, text, want string) {
	t.Helper()
	if got := noise.ReplaceAllString(text, ""); !strings.Contains(got, want) {
		t.Errorf("want\n%s\nin\n%s", want, got)
	}
}

const prelude = `package p

import ("io"; "os"; "sort"; "strings"; "sync"; "sync/atomic"; "time")

var _ = []any{os.Args, sort.IntSlice{}, strings.Builder{}, time.Second}

type node struct { value int; next *node }
type truth bool
type T struct {
	sync.Mutex
	*node
	n int; wide int64; s []int; a [2]int; m map[int]int; c chan int; w io.Writer; hits atomic.Int64
}

func (n node) get() int { return 0 }
func g() int            { return 0 }
func use(...any)        {}
func _(p *int)          { *p = 0 } // so that the file always has a new text
`

func TestStatements(t *testing.T) {
	for _, c := range []struct{ old, want string }{
		// Memory.
		{`use(x.n)`, `use(Read(&x.n))`},
		{`use(x.s[i])`, `use(Read(&Read(&x.s)[i]))`},
		{`use(x.a[i])`, `use(Read(&x.a[i]))`},
		{`use(x.value)`, `use(Read(&Read(&x.node).value))`},
		{`use(&x.n, i)`, `use(&x.n, i)`},
		{`x.n = i`, `{ V0 := i; P0 := &x.n; *Write(P0) = V0 }`},
		{`x.n++`, `{ P0 := &x.n; *Update(P0) += 1 }`},
		{`if x.n = 1; i > 0 {}`, `if func() { P0 := &x.n; *Write(P0) = 1 }(); i > 0 {}`},
		{`use(x.next.get())`, `use(Read(Read(&Read(&x.node).next)).get())`},

		// A local variable is shared if its address is taken, or if a closure has it and it changes.
		{`use(&i, i)`, `use(&i, Read(&i))`},
		{`use(func() { use(i) })`, `use(func() { use(i) })`},
		{
			`use(func() { use(i) }); i, k := 1, 2; use(k)`,
			`use(func() { use(Read(&i)) }); i, k := 1, 2; Write(&i); use(k)`,
		},

		// The compiler reads a variable after the calls beside it.
		{`use(x.n + g())`, `var L0 int; _ = L0; use(L0 + ReadInto(g(), &x.n, &L0))`},
		{`use(g() + x.n)`, `use(g() + Read(&x.n))`},

		// Maps and slices.
		{`use(x.m[i])`, `use(Map(Read(&x.m)).Get(i))`},
		{`x.m[i] = 1`, `{ P0, P0Key := Map(Read(&x.m)).At(i); P0.Set(P0Key, 1) }`},
		{`delete(x.m, i)`, `Map(Read(&x.m)).Delete(i)`},
		{`var _, _ truth = map[int]truth{}[i]`, `var _, _ truth = WithOK[truth](Map(map[int]truth{}).Lookup(i))`},
		{`use(append(x.s, i))`, `use(Append(Read(&x.s), i))`},
		{`copy(x.s, x.s)`, `Copy(Read(&x.s), Read(&x.s))`},
		{`use([1]int(x.s))`, `use([1]int(Elements(Read(&x.s))))`},
		{`for k := range x.m { use(k) }`, `for Loop, k, K1 := Map(Read(&x.m)).Range(); Loop.Next(&k, &K1); { use(k) }`},
		{`for k := range x.a { use(k) }`, `for k := range x.a { use(k) }`},

		// Channels and goroutines.
		{`c := make(chan int); c <- <-c; close(c)`, `c := Make(make(chan int)); To(c).Send(Recv(c)); Close(c)`},
		{
			`select { case v := <-x.c: use(v); default: }`,
			`switch C0 := From(Read(&x.c)); Select(true, C0.Case) { case 0:v := C0.Value(); use(v); default: }`,
		},
		{`go use(x.n)`, `{ V0 := Read(&x.n); Go(func() { use(V0) }) }`},

		// Loops that may be waiting.
		{`for g() == 0 {}`, `for ; g() == 0; LoopRound(1) {}`},
		{
			`for t := (time.Time{}); time.Since(t) < 1; {}`,
			`for t := (time.Time{}); Time().Since(t) < 1; LoopRound(2) {}`,
		},
		{`for ; i < 3; i++ { g() }`, `for ; i < 3; i++ { g() }`},

		// The standard library: hooked, watched, left alone, refused, and not known until the call.
		{`defer x.Unlock()`, `defer Mutex(&x.Mutex).Unlock()`},
		{`x.hits.Add(1)`, `Atomic(&x.hits).Add(1)`},
		{`atomic.AddInt64(&x.wide, 1)`, `Modify(atomic.AddInt64)(&x.wide, 1)`},
		{`use((*sync.Mutex).Lock)`, `use(MethodExpression("Lock", (*sync.Mutex).Lock))`},
		{`sort.Ints(x.s)`, `Callee(3, sort.Ints)(Read(&x.s))`},
		{`use(strings.ToUpper("a"))`, `use(strings.ToUpper("a"))`},
		{`os.Remove("a")`, `Callee(0, os.Remove)("a")`},
		{`x.w.Write(nil)`, `Method(Receiver("Write", Read(&x.w)).Write)(nil)`},
	} {
		t.Run(c.old, func(t *testing.T) {
			text := rewritten(t, packageOf(t, prelude+"func f(x *T, i int) {"+c.old+"}\n"))
			_, body, _ := strings.Cut(noise.ReplaceAllString(text, ""), "func f(x *T, i int) {")
			if got, _, _ := strings.Cut(body, "}\n"); got != c.want {
				t.Errorf("got\n%s\nwant\n%s", got, c.want)
			}
		})
	}
}

func TestAFileThatSharesNothingNeedsNoNewText(t *testing.T) {
	source := "package p\nfunc f(n int) (sum int) { var a [2]int; for i := range n { a[0] += i }; return a[0] }\n"
	if text := rewritten(t, packageOf(t, source)); text != "" {
		t.Error(text)
	}
}

func TestEveryLineKeepsItsNumber(t *testing.T) {
	source := `package p
func f(p *int, m map[int]int, c chan int, line3, line5, line7, line8, line11, line12, line14 int) {
	*p, m[line3] =
		*p,
		line5
	select {
	case c <- line7:
		*p = line8
	}
	go f(p, m, c, 0, 0, 0, 0, 0,
		line11,
		line12)
	for range m {
		*p += line14
	}
}
`
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "new.go", rewritten(t, packageOf(t, source)), 0)
	if err != nil {
		t.Fatal(err)
	}
	count := 0
	for n := range ast.Preorder(file.Decls[len(file.Decls)-1].(*ast.FuncDecl).Body) {
		if id, ok := n.(*ast.Ident); ok && strings.HasPrefix(id.Name, "line") {
			count++
			if at := fset.Position(id.Pos()); at.Filename != "p.go" || id.Name != fmt.Sprint("line", at.Line) {
				t.Errorf("%s is at %v", id.Name, at)
			}
		}
	}
	if count != 7 {
		t.Errorf("found %d names", count)
	}
}

func TestAnImportThatIsNoLongerUsedIsBlank(t *testing.T) {
	text := rewritten(t, packageOf(t, "package p\nimport \"runtime\"\nfunc f() { runtime.Gosched() }\n"))
	wantIn(t, text, `import _ "runtime"`)
}

func TestOldCodeKeepsItsLoopVariables(t *testing.T) {
	p := packageOf(t, "package p\nfunc f(s []int) { for i := range s { go func() { _ = i }() } }\n")
	p.GoVersion = "go1.12"
	text := rewritten(t, p)
	wantIn(t, text, "//go:build go1.21\n")
	wantIn(t, text, "for i := range s {Write(&i); ")
}

func TestANameIsRedirectedToTheCopyOfItsPackage(t *testing.T) {
	source := "package p\nimport \"context\"\nvar f = context.WithCancel\nvar _ context.Context\n"
	p := packageOf(t, source)
	p.Copies = map[string]string{"context": "context"} // the original stands in for its copy
	wantIn(t, rewritten(t, p), "var f = I0.WithCancel\nvar _ context.Context\n")
}

func TestFunctionsWithoutABody(t *testing.T) {
	p := packageOf(t, `package p
import _ "unsafe"
//go:linkname now runtime.nanotime
func now() int64
func inAssembly(p *int)
func f(p *int) { inAssembly(p) }
`)
	if got := p.Bodiless(p.Files); !slices.Equal(got, []string{"inAssembly"}) {
		t.Errorf("got %v", got)
	}
	p.Assembly = map[string]bool{"p.inAssembly": true}
	text := rewritten(t, p)
	wantIn(t, text, "func now() int64 { if IsThread() { return (int64)(Time().Now().UnixNano()) } else {")
	wantIn(t, text, "Callee(6, inAssembly)(p)")
}

func TestBadSourceIsAnErrorWithItsLine(t *testing.T) {
	for _, source := range []string{"package p\nfunc {", "package p\nvar n int = missing"} {
		if texts, err := packageOf(t, source).Rewrite(); err == nil || !strings.HasPrefix(err.Error(), "p.go:2:") {
			t.Errorf("got %q and %v", texts, err)
		}
	}
}
