package formula_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/workload"
)

func counting(t *testing.T, c formula.Counting) string {
	t.Helper()
	var b strings.Builder
	if err := c.Write(t.Context(), &b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// lastPhases returns A_k of a history, by the definition: from the distinct pasts of its operations.
func lastPhases(ops []history.Operation, k int) *history.History {
	h := history.New(ops...)
	pasts := make([]int, len(ops)) // they are nested, so their sizes tell them apart
	for i := range ops {
		for j := range ops {
			if h.Precedes(j, i) {
				pasts[i]++
			}
		}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(pasts)))
	phase := func(i int) int64 { return int64(max(slices.Index(distinct, pasts[i])-max(len(distinct)-1-k, 0), 0)) }
	weak := slices.Clone(ops)
	for i := range weak {
		weak[i].Call, weak[i].Return = phase(i), 0
		for j := range ops {
			if !h.Precedes(i, j) {
				weak[i].Return = max(weak[i].Return, phase(j))
			}
		}
	}
	return history.New(weak...)
}

// A gauge is a count without a bound on either side.
type gauge struct{ n int }

func (g *gauge) Up()          { g.n++ }
func (g *gauge) Down()        { g.n-- }
func (g *gauge) Level() int   { return g.n }
func (g *gauge) IsZero() bool { return g.n == 0 }

func TestCountingAgainstCheck(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, smtSolvers[0][0])
	types := map[string]formula.Counting{}
	for _, name := range []string{"queue", "stack-peek", "set", "priority-queue", "map", "lock", "deque", "mutex",
		"semaphore"} {
		types[name] = formula.Counting{Spec: must(patterns.Builtin(name)), Reference: must(reference.Builtin(name))}
	}
	for _, name := range []string{"cas-register", "counter"} {
		types[name] = formula.Counting{Reference: must(reference.Builtin(name)), Values: 2}
	}
	ref := must(reference.Of(func() *gauge { return new(gauge) }))
	spec, _ := patterns.Infer(t.Context(), ref, patterns.Options{}) // with none, the reference serves
	types["gauge"] = formula.Counting{Spec: spec, Reference: ref}
	rounds, tried, accused := 10, 0, 0
	if testenv.Soak() {
		rounds = 60
	}
	for name, c := range types {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(5, 18))
			var scripts []string
			var violations []bool
			for round := range rounds {
				ops := workload.Generate(random, workload.Options{Reference: c.Reference, Ops: 7 - c.Values, Threads: 3,
					Pending: round % 3 / 2, Values: c.Values})
				for range round % 4 {
					workload.Damage(random, ops)
				}
				if round%2 == 1 {
					ops = slices.Delete(ops, 0, 1)
				}
				c.Bound, c.History = random.IntN(4), history.New(ops...)
				res, err := check.History(t.Context(), lastPhases(ops, c.Bound), check.Options{Reference: c.Reference})
				if err == nil { // the damage may give a method a result that it cannot have
					scripts, violations = append(scripts, counting(t, c)),
						append(violations, res.Verdict == check.Violation)
				}
			}
			tried += len(scripts)
			for i, answer := range solve(t, append(slices.Clip(smtSolvers[0]), "-t:20000"), scripts...) {
				isExact := strings.Contains(scripts[i], "; Exact")
				if answer == "unsat" {
					accused++
				}
				if answer == "unknown" || answer == "unsat" && !violations[i] ||
					answer == "sat" && violations[i] && isExact {
					t.Fatalf("%s, and check's violation is %v:\n%s", answer, violations[i], scripts[i])
				}
			}
		})
	}
	t.Log(accused, "accused of", tried)
	if accused < tried/10 || accused > tried/2 {
		t.Error("the histories are too much alike")
	}
}

func TestCountingFindsTheViolationsOfFigure4(t *testing.T) {
	t.Parallel()
	add := func(v, from, to int64) history.Operation {
		return history.Operation{Method: "add", Args: []history.Value{history.Int(v)}, Call: from, Return: to}
	}
	remove := func(v, from, to int64) history.Operation {
		op := history.Operation{Method: "remove", Call: from, Return: to}
		if v > 0 {
			op.Result = history.Int(v)
		}
		return op
	}
	for _, c := range []struct {
		kind, spec string
		bound      int
		ops        []history.Operation
	}{
		{"remove", "queue", 0, []history.Operation{add(1, 0, 0), remove(2, 1, 1)}},
		{"empty", "stack", 2, []history.Operation{add(1, 0, 0), remove(0, 1, 1), remove(1, 2, 2)}},
		{"FIFO", "queue", 2, []history.Operation{add(1, 0, 0), add(2, 1, 1), remove(2, 1, 1), remove(1, 2, 2)}},
		{"FIFO, with the removes early", "queue", 1, []history.Operation{add(1, 0, 0), add(2, 1, 1), remove(2, 0, 1)}},
		{"LIFO", "stack", 3, []history.Operation{add(1, 0, 0), add(2, 1, 1), remove(1, 2, 2), remove(2, 3, 3)}},
	} {
		f := formula.Counting{Spec: must(patterns.Builtin(c.spec)), Bound: c.bound, History: history.New(c.ops...)}
		scripts, want := []string{counting(t, f)}, []string{"unsat"}
		f.Bound--
		if f.Bound >= 0 {
			scripts, want = append(scripts, counting(t, f)), append(want, "sat")
		}
		for _, solver := range smtSolvers {
			if got := solve(t, solver, scripts...); !slices.Equal(got, want) {
				t.Errorf("%s, by %s: got %v, want %v", c.kind, solver[0], got, want)
			}
		}
	}
}

func TestCountingServesAsAnAssertion(t *testing.T) {
	t.Parallel()
	semaphore := counting(t, formula.Counting{Spec: must(patterns.Builtin("semaphore"))}) +
		"(assert (and (>= (|#acquire| 0 0) 0) (= (|#acquire (pending)| 0 0) (|#release (pending)| 0 0) 0)))"
	queue := counting(t, formula.Counting{Spec: must(patterns.Builtin("queue"))})
	got := solve(t, smtSolvers[0],
		semaphore+"(assert (> (|#acquire| 0 0) (|#release| 0 0))) (assert (not violation)) (check-sat)",
		semaphore+"(assert (= (|#acquire| 0 0) (|#release| 0 0) 1000)) (assert violation) (check-sat)",
		queue+"(assert (and (= (|#add| 7 0 0) 1) (= (|#add (pending)| 7 0 0) 0) (= (|#remove => value| 7 0 0) 2))) "+
			"(assert (not violation)) (check-sat)")
	if !slices.Equal(got, []string{"unsat", "unsat", "unsat"}) {
		t.Errorf("got %v", got)
	}
	infinite := formula.Counting{Reference: must(reference.Builtin("queue")), Values: 2}
	if err := infinite.Write(t.Context(), new(strings.Builder)); !errors.Is(err, formula.ErrNoCounting) {
		t.Errorf("a queue has no finite automaton, and the error is %v", err)
	}
}

func TestCountingSaysWhyThereIsNoFormula(t *testing.T) {
	t.Parallel()
	queue := must(patterns.Builtin("queue"))
	add := call("add", history.Value{}, 1)
	for want, c := range map[string]formula.Counting{
		"the bound must be from 0 to 32": {Spec: queue, Bound: 33},
		"takes a reference":              {Spec: queue, Values: 2},
		"added a second time":            {Spec: queue, History: history.New(add, add)},
		"its calls meet":                 {Reference: must(reference.Builtin("exchanger"))},
		"different calls":                {Reference: must(reference.Builtin("cas-register")), Values: 100},
	} {
		var b strings.Builder
		if err := c.Write(t.Context(), &b); err == nil || !strings.Contains(err.Error(), want) || b.Len() > 0 {
			t.Errorf("got %v after %d bytes, want %s", err, b.Len(), want)
		}
	}
}
