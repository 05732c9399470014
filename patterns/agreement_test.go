package patterns_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// deciders has three ways to decide a history of one type: its spec file alone, the
// exported query under Z3, and brute force.
type deciders struct {
	*testing.T
	ref    *reference.Reference
	spec   *patterns.Spec
	random *rand.Rand
}

func TestSpecFileQueryAndBruteForceAgree(t *testing.T) {
	t.Parallel()
	sequential, concurrent := 12, 12
	if testenv.Soak() {
		sequential, concurrent = 1500, 500
	}
	patterns.EachWithLaws(t, func(t *testing.T, ref *reference.Reference, inferred *patterns.Spec) {
		j := deciders{t, ref, throughFile(t, inferred), rand.New(rand.NewPCG(13, 1))}
		histories := j.sequential(sequential)
		for i := range concurrent {
			histories = append(histories, j.concurrent(4+i%6))
		}
		j.agree(histories)
	})
}

func throughFile(t *testing.T, spec *patterns.Spec) *patterns.Spec {
	t.Helper()
	var text bytes.Buffer
	path := filepath.Join(t.TempDir(), "spec.json")
	if err := errors.Join(spec.Write(&text), os.WriteFile(path, text.Bytes(), 0o666)); err != nil {
		t.Fatal(err)
	}
	read, err := patterns.ReadFile(path)
	if err != nil || !strings.Contains(text.String(), `"version": 2`) {
		t.Fatalf("%v in\n%s", err, &text)
	}
	return read
}

// results returns the reference's results for some calls, one after another.
func (j deciders) results(ops []history.Operation) []history.Value {
	var calls []reference.Call
	for _, op := range ops {
		method := slices.IndexFunc(j.ref.Methods(), func(m reference.Method) bool { return m.Name == op.Method })
		calls = append(calls, reference.Call{Method: method, Args: op.Args})
	}
	results, err := j.ref.Run(j.Context(), calls)
	if err != nil {
		j.Fatal(err)
	}
	return results[0]
}

// linearizable tries every order of the rest that respects their intervals, after some operations.
func (j deciders) linearizable(placed, rest []history.Operation) bool {
	if !slices.ContainsFunc(rest, func(op history.Operation) bool { return !op.Pending }) {
		return true
	}
	for i, op := range rest {
		precedes := func(other history.Operation) bool { return !other.Pending && other.Return < op.Call }
		if slices.ContainsFunc(rest, precedes) {
			continue
		}
		longer := append(slices.Clip(placed), op)
		result := j.results(longer)[len(placed)]
		fits := result != history.Blocked() && (op.Pending || result == op.Result)
		if fits && j.linearizable(longer, slices.Concat(rest[:i], rest[i+1:])) {
			return true
		}
	}
	return false
}

// outcomes returns every result of a method over the values and counts up to 2.
func (j deciders) outcomes(method string) []history.Value {
	byShape := map[string][]history.Value{
		"none": {{}}, "nil": {{}}, "true": {history.Bool(true)}, "false": {history.Bool(false)},
		"panic": {history.Panicked()}, "error": {history.Errored()}, "value": {history.Int(1), history.Int(2)},
	}
	var all []history.Value
	for _, shape := range j.spec.Shapes(method) {
		all = append(all, byShape[string(shape)]...)
	}
	if l := j.spec.LawOf(method); l != nil && l.Count != "" && slices.Contains(all, history.Int(1)) {
		all = append(all, history.Int(0), j.results([]history.Operation{{Method: method, Args: j.args(method, 1)}})[0])
	}
	return all
}

func (j deciders) args(method string, values int) (args []history.Value) {
	for _, m := range j.spec.AllMethods() {
		for m.Name == method && len(args) < m.Args {
			args = append(args, history.Int(1+j.random.Int64N(int64(values))))
		}
	}
	return args
}

// sequential returns every history over two values in which only the last result may be
// wrong, one length after another. Of the length at which there are too many, it returns a sample.
func (j deciders) sequential(most int) (all [][]history.Operation) {
	for level := [][]history.Operation{nil}; len(level) > 0 && len(level[0]) < 8; {
		var longer [][]history.Operation
		for _, ops := range level {
			for _, m := range j.spec.AllMethods() {
				for bits := range int64(1) << m.Args {
					op := history.Operation{Method: m.Name, Call: int64(2 * len(ops)), Return: int64(2*len(ops) + 1)}
					for k := range m.Args {
						op.Args = append(op.Args, history.Int(1+bits>>k&1))
					}
					for _, op.Result = range j.outcomes(m.Name) {
						longer = append(longer, append(slices.Clip(ops), op))
					}
				}
			}
		}
		if len(all)+len(longer) > most {
			j.random.Shuffle(len(longer), func(a, b int) { longer[a], longer[b] = longer[b], longer[a] })
			return append(all, longer[:most-len(all)]...)
		}
		all = append(all, longer...)
		level = slices.DeleteFunc(longer, func(ops []history.Operation) bool { return !j.linearizable(nil, ops) })
	}
	return all
}

// concurrent widens the calls of a run so that they overlap, leaves some pending, and often spoils one result.
func (j deciders) concurrent(length int) []history.Operation {
	methods, values := j.spec.AllMethods(), 2+j.random.IntN(3)
	var ops []history.Operation
	for i := range int64(length) {
		op := history.Operation{Method: methods[j.random.IntN(len(methods))].Name}
		op.Call, op.Return = 4*i-j.random.Int64N(9), 4*i+j.random.Int64N(9)
		op.Args = j.args(op.Method, values)
		if j.spec.Repeats == "" && len(op.Args) > 0 {
			op.Args[len(op.Args)-1] = history.Int(i + 1)
		}
		op.Result = j.results(append(ops, op))[len(ops)]
		ops = append(ops, op)
	}
	for i := range ops {
		ops[i].Pending = j.random.IntN(6) == 0 || ops[i].Result == history.Blocked() && j.random.IntN(3) > 0
		if ops[i].Pending {
			ops[i].Result, ops[i].Return = history.Value{}, 0
			continue
		}
		outcomes := j.outcomes(ops[i].Method)
		if j.random.IntN(length) == 0 || ops[i].Result == history.Blocked() {
			ops[i].Result = outcomes[j.random.IntN(len(outcomes))]
		}
	}
	return ops
}

func (j deciders) agree(histories [][]history.Operation) {
	f, err := formula.Of(j.spec)
	if err != nil {
		j.Fatal(err)
	}
	var script bytes.Buffer
	var asked, want []string
	for _, ops := range histories {
		h, right := history.New(ops...), j.linearizable(nil, ops)
		text := ""
		for _, op := range ops {
			text += fmt.Sprintf("\n  [%d, %d] %v", op.Call, op.Return, op)
		}
		res, err := check.History(j.Context(), h, check.Options{Spec: j.spec})
		if err != nil {
			j.Fatalf("%v:%s", err, text)
		}
		verdict := map[bool]check.Verdict{true: check.Linearizable, false: check.Violation}[right]
		if res.Verdict != verdict && (res.Verdict != check.Unknown || j.spec.Repeats != "") {
			j.Fatalf("the spec says %s (%s), and brute force %v:%s", res.Verdict, res.Reason, right, text)
		}
		query, err := f.Ground(j.Context(), h)
		if errors.Is(err, formula.ErrInexpressible) && j.spec.Repeats == "" {
			continue
		}
		if err != nil || query.Write(&script, formula.SMTLIB) != nil {
			j.Fatalf("%v:%s", err, text)
		}
		script.WriteString("(reset)\n")
		asked, want = append(asked, text), append(want, map[bool]string{true: "sat", false: "unsat"}[right])
	}
	if !slices.Contains(want, "sat") || !slices.Contains(want, "unsat") || len(want) < len(histories)/2 {
		j.Fatalf("of %d histories, those with a query are %v", len(histories), want)
	}
	z3 := exec.CommandContext(j.Context(), testenv.Tool(j.T, "z3"), "-in")
	z3.Stdin = &script
	out, err := z3.Output()
	answers := strings.Fields(string(out))
	if err != nil || len(answers) != len(want) {
		j.Fatalf("z3: %v\n%.500s", err, out)
	}
	for i, answer := range answers {
		if answer != want[i] {
			j.Fatalf("z3 says %s:%s", answer, asked[i])
		}
	}
}
