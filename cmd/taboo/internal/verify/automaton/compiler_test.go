package automaton

// The interpreter against the compiler: whatever it does not refuse must give the results of compiled code.

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
)

// driver prints, for each method of T, the results of some calls on a fresh object.
const driver = `package main

import (
	"fmt"
	"reflect"
)

func call(method reflect.Value, v int) (result any) {
	defer func() {
		if recover() != nil {
			result = "panic"
		}
	}()
	return method.Call([]reflect.Value{reflect.ValueOf(v)})[0]
}

func main() {
	for i := range reflect.TypeOf(construct()).NumMethod() {
		object := reflect.ValueOf(construct())
		fmt.Print(object.Type().Method(i).Name)
		for _, v := range []int{1, 2, 3, 1} {
			fmt.Print(" ", call(object.Method(i), v), " ", call(object.MethodByName("State"), v))
		}
		fmt.Println()
	}
}
`

// writeModule returns the folder of a new module with these files.
func writeModule(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	files["go.mod"] = "module probes\ngo 1.26\n"
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// construct returns the object that the function construct of a package makes.
func construct(t *testing.T, dir string) *Object {
	t.Helper()
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.LoadSyntax | packages.NeedModule}, ".")
	if err != nil {
		t.Fatal(err)
	}
	object, err := Build(loaded[0]).Construct("construct")
	if err != nil {
		t.Fatal(err)
	}
	return object
}

// agreeWithCompiler runs each method of a program both ways, and returns the reasons of those that are refused.
func agreeWithCompiler(t *testing.T, source string) (refused map[string]string, methods int) {
	t.Helper()
	dir := writeModule(t, map[string]string{"driver.go": driver, "probes.go": source})
	cmd := exec.CommandContext(t.Context(), "go", "run", ".")
	cmd.Dir = dir
	compiled, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, compiled)
	}
	object := construct(t, dir)
	byName, refused := map[string]*Method{}, map[string]string{}
	for _, m := range object.Methods {
		byName[m.Name] = m
	}
	for want := range strings.Lines(string(compiled)) {
		name := strings.Fields(want)[0]
		var calls []Call
		for _, v := range []int64{1, 2, 3, 1} {
			args := []history.Value{history.Int(v)}
			calls = append(calls, Call{Method: byName[name], Args: args}, Call{Method: byName["State"], Args: args})
		}
		results, err := object.RunSerially(calls)
		got := name
		for _, whole := range results {
			got += " " + whole.Result.Text()
		}
		if refusal, ok := errors.AsType[*Refusal](err); ok {
			refused[name] = refusal.Reason
		}
		if !strings.HasPrefix(strings.TrimSpace(want)+" ", got+" ") {
			_, body, _ := strings.Cut(source, ") "+name+"(")
			body, _, _ = strings.Cut(body, "\nfunc ")
			t.Errorf("compiled:    %sinterpreted: %s\n%s", want, got, body)
		}
	}
	return refused, len(byName)
}

func TestProbesOfTheLanguage(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile("testdata/probes.go.txt")
	if err != nil {
		t.Fatal(err)
	}
	refused, _ := agreeWithCompiler(t, string(source))
	for name, reason := range refused {
		if !strings.HasPrefix(name, "Refused") || strings.Contains(reason, "could not be run") {
			t.Errorf("%s is refused: %s", name, reason)
		}
	}
	for _, declaration := range strings.Split(string(source), ") Refused")[1:] {
		if name, _, _ := strings.Cut(declaration, "("); refused["Refused"+name] == "" {
			t.Errorf("Refused%s is not refused", name)
		}
	}
}

// expressions is what the random statements work on. Its calls change what the statements read.
const expressions = `package main

import "sync/atomic"

type node struct{ x, y int }

func (n node) plus(v int) int   { return n.x + 2*n.y + v }
func (n *node) swap(v int) int { old := n.x; n.x = v; return old }

type T struct {
	*node
	a, b   int
	raw    int32
	array  [3]int
	slice  []int
	value  node
	other  *node
	box    any
	shape  interface{ plus(int) int }
	action func(int) int
	word   atomic.Int32
}

func construct() any {
	return &T{
		node: &node{1, 2}, a: 1, slice: []int{1, 2, 0}, other: &node{2, 1}, box: 2, shape: node{1, 1}, action: double,
	}
}

func double(v int) int    { return 2 * v }
func mix(a, b int) int    { return 3*a + b }
func truth(b bool) int    { if b { return 1 }; return 0 }
func (t *T) look() int    { return t.a + t.x }
func (t *T) two() (int, int) { return t.bump(), t.b }

func (t *T) bump() int {
	t.a, t.b, t.array[1], t.value.x = (t.a+1)%4, (t.b+2)%3, (t.array[1]+1)%3, t.value.x+1
	return t.a
}

func (t *T) turn() int {
	t.node, t.other, t.slice, t.shape = t.other, t.node, t.slice[1:], t.node
	t.box, t.action = t.b, t.value.plus
	return 1
}

func (t *T) State(int) int {
	sum := len(t.slice)
	for _, v := range []int{
		t.a, t.b, int(t.raw), t.array[0], t.array[1], t.array[2], t.value.x, t.value.y, t.x, t.y, t.other.x,
	} {
		sum = 31*sum + v
	}
	return 31*sum + int(t.word.Load())
}
`

var (
	// In these forms E is an expression and V a variable.
	variableForms = []string{
		"t.a",
		"t.b",
		"t.array[1]",
		"t.array[E]",
		"t.slice[E]",
		"t.value.x",
		"t.x",
		"t.other.x",
		"local",
		"*pointer",
		"own.x",
		"row[E]",
		"plain",
	}
	callForms = []string{
		"t.bump()",
		"t.turn()",
		"step()",
		"t.swap(E)",
		"own.swap(E)",
		"int(t.word.Add(1))",
		"t.action(E)",
		"int(atomic.AddInt32(&t.raw, 1))",
		"int(atomic.AddInt32(&small, 1))",
		"copy(t.array[:], t.slice)",
		"mix(t.two())",
		"t.shape.plus(E)",
	}
	pureForms = []string{
		"(E + E)",
		"(E - E)",
		"(E / (v - E))",
		"(1 << E)",
		"mix(E, E)",
		"t.look()",
		"t.value.plus(E)",
		"t.plus(E)",
		"own.plus(E)",
		"truth(E < E)",
		"truth(E < E && E < E)",
		"len(t.slice[E:])",
		"t.box.(int)",
		"(node{E, E}).plus(E)",
		"[]int{E, E}[E]",
		"min(E, E)",
		"int(t.raw)",
		"int(small)",
		"int(t.word.Load())",
		"len(t.slice)",
		"truth(t.value == node{E, E})",
		"truth(any(E) == any(E))",
	}
	statementForms = []string{
		"V = E",
		"V += E",
		"V++",
		"V, V = E, E",
		"V, V = t.two()",
		"return E",
		"t.value = node{E, E}",
		"*t.other = node{y: E}",
		"t.array = [3]int{E, E}",
		"own = node{own.y, E}",
		"if E < E { V = E }",
		"switch E { case E, E: V = E }",
		"defer t.swap(E)",
		"var a, b = E, E; V = a + b",
		"for i, v := range t.array { V = i + v + E }",
		"for V = range 2 { t.b += E }",
		"for _, V = range t.slice { t.bump() }",
		"f := t.value.plus; V = E; plain = f(E)",
	}
)

// fill replaces each E and V in a form.
func fill(random *rand.Rand, form string, depth int) string {
	var b strings.Builder
	for _, letter := range form {
		choices := [][]string{variableForms, variableForms, callForms, pureForms, pureForms, {"v"}}[random.IntN(6)]
		switch {
		case letter == 'V':
			choices = variableForms
		case letter != 'E':
			b.WriteRune(letter)
			continue
		case depth <= 0:
			choices = []string{"v", "t.a", "t.b", "local", "(v - 1)", "(v - 1)"}
		}
		b.WriteString(fill(random, choices[random.IntN(len(choices))], depth-1))
	}
	return b.String()
}

func TestRandomStatements(t *testing.T) {
	t.Parallel()
	count := 120
	if testenv.Soak() {
		count = 4000
	}
	random, source := rand.New(rand.NewPCG(24, 2)), []byte(expressions)
	for i := range count {
		source = fmt.Appendf(source, `
func (t *T) M%d(v int) (result int) {
	local, plain, small, own, row := 1, 2, int32(0), node{1, 2}, [3]int{2, 0, 1}
	pointer := &t.b
	step := func() int { local++; own.x++; row[0]++; pointer = &t.a; return local }
	_ = step
	defer func() {
		t.value.y = (local + 3*plain + 5*int(small) + 7*own.x + 11*own.y + 13*row[0] + 17*row[1] + *pointer) %% 101
	}()
	%s
	return 0
}
`, i, fill(random, statementForms[random.IntN(len(statementForms))], 1+i%3))
	}
	refused, methods := agreeWithCompiler(t, string(source))
	for name, reason := range refused {
		if !strings.Contains(reason, "Go does not say") {
			t.Errorf("%s is refused: %s", name, reason)
		}
	}
	t.Logf("%d of %d are refused", len(refused), methods)
	if len(refused) > methods/2 {
		t.Error("that is too many")
	}
}
