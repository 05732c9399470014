package hooks_test

// Go leaves open whether a variable is read before or after a call in the same statement. Rewriting must keep
// what the compiler does. Seeded statements, whose calls change all that they read, hold it to that.

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

const orderPrelude = `package program

import (
	"bytes"
	"fmt"
	"io"
	"sync/atomic"
)

type node struct {
	n     int
	count atomic.Int64
}

type pair struct{ a, b int }

func (p pair) plus(n int) int { return p.a + n }

type state struct {
	a, b  int
	small uint8
	text  string
	m     map[int]int
	list  []int
	array [4]int
	p     *node
	pair  *pair
	c     chan int
	buf   *bytes.Buffer
	w     io.Writer
	boxed any
}

func (s *state) f() int {
	s.a, s.b, s.small = s.a+1, s.b+3, s.small+1
	s.text, s.m, s.list = fmt.Sprint(s.a), map[int]int{0: s.a, 1: s.b, 2: -s.a}, []int{s.b, s.a, 7, s.a * 2}
	s.array[s.a&3] += s.b
	s.p, s.pair, s.c = &node{n: s.b}, &pair{s.a, s.b}, make(chan int, 9)
	s.buf = new(bytes.Buffer)
	s.w, s.boxed = s.buf, s.b
	return s.a
}

func sum(a, b int) int { return 3*a + b }

func first(n int, _ error) int { return n }

func (s *state) show(i int, seen ...any) {
	fmt.Println(i, seen, s.a, s.b, s.small, s.m, s.list, s.array, s.p.n, s.p.count.Load(), len(s.c), s.buf)
}
`

// In these forms, # stands for any number.
var (
	leaves      = []string{"s.a", "s.b", "s.f()", "s.f()", "s.p.n", "x", "len(s.text)", "int(s.small)", "s.boxed.(int)"}
	expressions = []string{
		"(# + #)", "(# - #)", "sum(#, #)", "s.m[#&3]", "s.list[#&3]", "s.array[#&3]", "s.pair.plus(#)",
		"int(s.p.count.Add(int64(#)))", "(pair{#, #}).b", "len(append(s.list, #))", "max(#, #)",
		"first(s.w.Write(make([]byte, #&3)))", "first(s.buf.Write(make([]byte, #&3)))", "len(s.list[#&1:])",
	}
	statements = []string{
		"x = #", "s.b = #", "s.b += #", "s.m[#&3] = #", "s.m[#&3] += #", "s.list[#&3] = #", "s.array[#&3] -= #",
		"s.p.n = #", "s.b, s.list[#&3] = #, #", "x, s.p.n = #, #", "s.c <- #", "delete(s.m, #&3)",
		"s.list = append(s.list, #, #)", "s.list[#&3]++", "s.show(-1, #, # < #, s.text, s.small, #)",
		"if # < # { x++ }", "y, z := #, #; x = 5*y + z", "x = func() int { return # }()",
	}
)

func fill(form string, dice *rand.Rand, depth int) string {
	parts := strings.Split(form, "#")
	for i := range len(parts) - 1 {
		forms := expressions
		if depth == 0 || dice.IntN(2) == 0 {
			forms = leaves
		}
		parts[i] += fill(forms[dice.IntN(len(forms))], dice, depth-1)
	}
	return strings.Join(parts, "")
}

func TestOrderOfEvaluationIsTheCompilers(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("it compiles thousands of statements twice")
	}
	const count = 3000
	dice, made := rand.New(rand.NewPCG(1, 2)), make([]string, count)
	var functions, calls strings.Builder
	for i := range made {
		made[i] = fill(statements[i%len(statements)], dice, 2)
		fmt.Fprintf(&functions, "func f%d(s *state) { x := s.f(); %s; s.show(%[1]d, x) }\n", i, made[i])
		fmt.Fprintf(&calls, "f%d(new(state)); fmt.Println(\"end\")\n", i)
	}
	source := orderPrelude + functions.String() + "func TabooProgram() {\n" + calls.String() + "}\n"
	plain, rewritten := buildPrograms(t, []string{"order"}, map[string]string{"order": source})
	var results [2][]string
	for i, path := range []string{plain, rewritten} {
		out, err := exec.Command(path, "order").CombinedOutput()
		results[i] = strings.Split(string(out), "end\n")
		if err != nil || len(results[i]) != count+1 {
			t.Fatalf("%v: %s", err, results[i][len(results[i])-1])
		}
	}
	for i, statement := range made {
		if want, got := results[0][i], results[1][i]; got != want {
			t.Errorf("%s\n got %swant %s", statement, got, want)
		}
	}
}
