package formula_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	refs "github.com/taboo/taboo/patterns/testdata/references"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/workload"
)

// statedCalls returns SMT-LIB that says that these calls, in this order, are all the calls there are.
func statedCalls(spec *patterns.Spec, ops []history.Operation) string {
	var b strings.Builder
	b.WriteString("(declare-const v1 Value) (declare-const v2 Value) (declare-const v3 Value) (assert (distinct v1 " +
		"v2 v3))\n")
	if spec.Ordered {
		b.WriteString("(assert (and (smaller v1 v2) (smaller v2 v3) (smaller v1 v3)))\n")
	}
	if spec.Keyed {
		b.WriteString("(declare-const k1 Key) (declare-const k2 Key) (declare-const k3 Key) (assert (distinct k1 " +
			"k2 k3))\n")
	}
	all := ""
	for i, op := range ops {
		fmt.Fprintf(&b, "(declare-const o%d Op) (assert (and (= (method o%[1]d) method.%s)", i, op.Method)
		for k, arg := range op.Args {
			if k == 0 && spec.Keyed {
				fmt.Fprintf(&b, " (= (key o%d) k%v)", i, arg)
			} else {
				fmt.Fprintf(&b, " (= (arg%d o%d) v%v)", k, i, arg)
			}
		}
		switch l := spec.LawOf(op.Method); {
		case op.Result.Kind() == history.KindInt && l != nil && l.Look == nil:
			fmt.Fprintf(&b, " (= (result o%d) result.number) (= (number o%[1]d) %v)", i, op.Result)
		case op.Result.Kind() == history.KindInt:
			fmt.Fprintf(&b, " (= (result o%d) result.value) (= (output o%[1]d) v%v)", i, op.Result)
		case op.Result.IsNil() && slices.Contains(spec.Shapes(op.Method), matching.None):
			fmt.Fprintf(&b, " (= (result o%d) result.none)", i)
		default:
			fmt.Fprintf(&b, " (= (result o%d) result.%v)", i, op.Result)
		}
		if i > 0 {
			fmt.Fprintf(&b, " (before o%d o%d)", i-1, i)
		}
		b.WriteString("))\n")
		all += fmt.Sprintf(" (= x o%d) (and (= (effect o%[1]d) effect.call) (= x (change o%[1]d)))", i)
	}
	return b.String() + "(assert (forall ((x Op)) (or" + all + ")))\n(check-sat)\n"
}

// The theory of a spec with laws has just the admitted histories for its models.
func TestTheoriesWithLaws(t *testing.T) {
	t.Parallel()
	count, length := 2, 3
	if testenv.Soak() {
		count, length = 16, 4
	}
	for _, ref := range []*reference.Reference{
		must(reference.Builtin("store")),
		must(reference.Of(func() *refs.Pipe { return refs.NewPipe(1) })),
		must(reference.Of(refs.NewSwapping)),
		must(reference.Of(refs.NewPool)),
		must(reference.Of(refs.NewSilentSet)),
		must(reference.Of(func() *refs.TopStack { return new(refs.TopStack) })),
		must(reference.Of(func() *refs.Permits { return new(refs.Permits) })),
	} {
		t.Run(ref.Name(), func(t *testing.T) {
			t.Parallel()
			spec := inferred(t, ref)
			acceptTheory(t, spec)
			theory, rng := export(t, must(formula.Of(spec)), formula.SMTLIB), rand.New(rand.NewPCG(5, 13))
			var scripts, want []string
			var histories [][]history.Operation
			for try := 0; len(scripts) < count && try < 2000; try++ {
				ops := workload.Generate(rng, workload.Options{Reference: ref, Ops: length, Threads: 1, Values: 2})
				if len(ops) == 0 {
					continue
				}
				workload.Damage(rng, ops)
				// Every other history is a violation.
				if admitted, err := spec.Admits(ops); err == nil && admitted == (len(scripts)%2 == 0) {
					scripts, histories = append(scripts, theory+statedCalls(spec, ops)), append(histories, ops)
					want = append(want, map[bool]string{true: "sat", false: "unsat"}[admitted])
				}
			}
			if got := solve(t, []string{"cvc5", "--lang=smt2", "--finite-model-find"}, scripts...); !slices.Equal(got,
				want) || len(want) < count {
				t.Errorf("got %v, want %v, of %v", got, want, histories)
			}
		})
	}
}

func TestCoresNameTheLaw(t *testing.T) {
	t.Parallel()
	one, two := history.Int(1), history.Int(2)
	h := history.New(
		history.Operation{Method: "store", Args: []history.Value{one, one}, Call: 1, Return: 2},
		history.Operation{Method: "compare_and_swap", Args: []history.Value{one, two, two}, Result: history.Bool(true),
			Call: 3, Return: 4})
	query := must(must(formula.Of(must(patterns.Builtin("store")))).Ground(t.Context(), h))
	for _, solver := range smtSolvers {
		words := solve(t, solver, export(t, query, formula.SMTLIB)+"(get-unsat-core)\n")
		if !slices.Equal(words, []string{"unsat", "definition-of-compare_and_swap"}) {
			t.Errorf("%s answers %q", solver[0], words)
		}
	}
	if !refutes(t, export(t, query, formula.TPTP)) {
		t.Error("E finds a model")
	}
}

// twoKeys is a map with room for two keys.
type twoKeys map[int]int

func (m twoKeys) Put(key, value int) bool {
	if _, has := m[key]; !has && len(m) == 2 {
		return false
	}
	m[key] = value
	return true
}

func (m twoKeys) Get(key int) (int, bool) {
	value, has := m[key]
	return value, has
}

func (m twoKeys) Delete(key int) { delete(m, key) }

// Each of these types has a law of a kind that the others lack. Their queries answer as brute force on the type does.
func TestQueriesWithLaws(t *testing.T) {
	t.Parallel()
	count := 16
	if testenv.Soak() {
		count = 200
	}
	for _, ref := range []*reference.Reference{
		must(reference.Of(refs.NewPool)),                                        // a value is kept once
		must(reference.Of(refs.NewSilentSet)),                                   // and adding it again says nothing
		must(reference.Of(refs.NewLanes)),                                       // a limit under each key
		must(reference.Of(func() *refs.TopStack { return new(refs.TopStack) })), // a call without its result
		must(reference.Of(func() *refs.Agenda { return new(refs.Agenda) })),     // the reset of a value
		must(reference.Of(func() *refs.Permits { return new(refs.Permits) })),   // a limit on a count
		must(reference.Of(func() *refs.Latch { return new(refs.Latch) })),       // a test of a count
		must(reference.Of(func() *twoKeys { return &twoKeys{} })),               // a limit on keys
	} {
		t.Run(ref.Name(), func(t *testing.T) {
			t.Parallel()
			f := must(formula.Of(inferred(t, ref)))
			rng := rand.New(rand.NewPCG(3, 8))
			var scripts, want []string
			var histories [][]history.Operation
			for try := 0; len(scripts) < count && try < 100*count; try++ {
				ops := workload.Generate(rng, workload.Options{
					Reference: ref, Ops: 6, Threads: 2, Pending: try % 3 / 2, Values: 2 + try%2, Keys: 3,
				})
				if len(ops) == 0 {
					continue
				}
				workload.Damage(rng, ops)
				admitted := someOrder(t, ref, nil, ops)
				if admitted != (len(scripts)%2 == 0) { // every other history is a violation
					continue
				}
				query, err := f.Ground(t.Context(), history.New(ops...))
				if errors.Is(err, formula.ErrInexpressible) {
					continue
				}
				scripts = append(scripts, export(t, must(query, err), formula.SMTLIB))
				histories = append(histories, ops)
				want = append(want, answer(admitted))
			}
			got := solve(t, smtSolvers[0], scripts...)
			if len(got) != count {
				t.Fatalf("got %d answers, want %d", len(got), count)
			}
			for i := range want {
				if got[i] != want[i] {
					t.Errorf("got %s, want %s, of %+v", got[i], want[i], histories[i])
				}
			}
		})
	}
}

// inferredSpecs has a func() *patterns.Spec for the name of each type, so that tests share its inference.
var inferredSpecs sync.Map

func inferred(t *testing.T, ref *reference.Reference) *patterns.Spec {
	infer := sync.OnceValue(func() *patterns.Spec { return must(patterns.Infer(t.Context(), ref, patterns.Options{})) })
	first, _ := inferredSpecs.LoadOrStore(ref.Name(), infer)
	return first.(func() *patterns.Spec)()
}

func TestTheTextOfAQueryNamesItsLaws(t *testing.T) {
	one := history.Int(1)
	h := history.New(
		history.Operation{Method: "store", Args: []history.Value{one, one}, Call: 1, Pending: true},
		history.Operation{Method: "swap", Args: []history.Value{one, history.Int(2)}, Result: one, Call: 2, Return: 3})
	f := must(formula.Of(must(patterns.Builtin("store"))))
	const law = "definition swap: swap(k, v) is load(k), then store(k, v)"
	query := export(t, must(f.Ground(t.Context(), h)), formula.Text)
	if !strings.Contains(query, "effect1: op1 takes effect") || !strings.Contains(query, law) {
		t.Errorf("the query is\n%s", query)
	}
	if text := export(t, f, formula.Text); !strings.Contains(text, law+"\n  ∀x. method(x) = swap ⇒") {
		t.Errorf("the formula is\n%s", text)
	}
}

func TestWhatLawsCannotGroundIsRefused(t *testing.T) {
	t.Parallel()
	agenda := inferred(t, must(reference.Of(func() *refs.Agenda { return new(refs.Agenda) })))
	adder := agenda.Methods[slices.IndexFunc(agenda.Methods, func(m patterns.Method) bool { return m.Args == 1 })].Name
	add := func(v history.Value) history.Operation {
		return history.Operation{Method: adder, Args: []history.Value{v}}
	}
	withdraw := history.Operation{Method: agenda.Laws[0].Method, Args: []history.Value{history.Int(1)}, Pending: true}
	h := history.New(withdraw, add(history.Int(1)), add(history.String("a")))
	_, err := must(formula.Of(agenda)).Ground(t.Context(), h)
	if !errors.Is(err, formula.ErrInexpressible) || !strings.Contains(err.Error(), "have no order") {
		t.Errorf("got %v", err)
	}
}
