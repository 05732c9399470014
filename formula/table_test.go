package formula_test

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/tabled"
	"github.com/taboo/taboo/testdata/workload"
)

// admitsOrder reports whether some choices of a reference give these calls their results. A pending one may have any.
func admitsOrder(t *testing.T, ref *reference.Reference, order []history.Operation) bool {
	calls := make([]adapt.Call, len(order))
	for i, op := range order {
		method := slices.IndexFunc(ref.Methods(), func(m reference.Method) bool { return m.Name == op.Method })
		calls[i] = adapt.Call{Method: method, Args: op.Args}
	}
	filter := func(_, k int) adapt.ResultFilter {
		if order[k].Pending {
			return adapt.ResultFilter{Not: []history.Value{history.Blocked()}}
		}
		return adapt.ResultFilter{Only: []history.Value{order[k].Result}}
	}
	runs := [][]adapt.Call{calls}
	var results [][]history.Value
	if backend.Of(ref).About().Chooses {
		results = must(backend.Follow(t.Context(), backend.Of(ref), runs, filter))
	} else {
		results = must(backend.Run(t.Context(), backend.Of(ref), runs))
	}
	backend.HideSentinels(backend.Of(ref), runs, results)
	for k := range order {
		if k >= len(results[0]) || !filter(0, k).Accepts(results[0][k]) {
			return false
		}
	}
	return true
}

// someOrder tries every order of the rest of a history, after some calls.
func someOrder(t *testing.T, ref *reference.Reference, placed, rest []history.Operation) bool {
	if !slices.ContainsFunc(rest, func(op history.Operation) bool { return !op.Pending }) {
		return true
	}
	for i, next := range rest {
		precedes := func(op history.Operation) bool { return !op.Pending && op.Return < next.Call }
		longer := append(slices.Clone(placed), next)
		if !slices.ContainsFunc(rest, precedes) && admitsOrder(t, ref, longer) &&
			someOrder(t, ref, longer, slices.Delete(slices.Clone(rest), i, i+1)) {
			return true
		}
	}
	return false
}

// stream is the events of a history, for check.Watch.
type stream struct{ events []history.Event }

func streamOf(ops []history.Operation) *stream {
	type timed struct {
		history.Event
		at int64
	}
	var all []timed
	for i, op := range ops {
		call := op
		call.Result, call.Pending = history.Value{}, true
		all = append(all, timed{history.Event{Type: history.Call, ID: i, Op: call}, op.Call})
		if !op.Pending {
			all = append(all, timed{history.Event{Type: history.Return, ID: i, Op: op}, op.Return})
		}
	}
	slices.SortFunc(all, func(a, b timed) int { return cmp.Compare(a.at, b.at) })
	s := new(stream)
	for _, e := range all {
		s.events = append(s.events, e.Event)
	}
	return s
}

func (s *stream) Buffered() bool     { return true }
func (s *stream) Info() history.Info { return history.Info{} }

func (s *stream) Next() (history.Event, error) {
	if len(s.events) == 0 {
		return history.Event{}, io.EOF
	}
	next := s.events[0]
	s.events = s.events[1:]
	return next, nil
}

// throughFile returns a spec as it is read from its file.
func throughFile(t *testing.T, spec *patterns.Spec) *patterns.Spec {
	var text bytes.Buffer
	path := filepath.Join(t.TempDir(), "spec.json")
	if err := cmp.Or(spec.Write(&text), os.WriteFile(path, text.Bytes(), 0o666)); err != nil {
		t.Fatal(err)
	}
	return must(patterns.ReadFile(path))
}

// Brute force on the type, check and watch with the spec file alone, and the exported query all agree.
func TestTablesAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	const mostQueried = 6 // operations
	count, queries := 40, 2
	if testenv.Soak() {
		count, queries = 1500, 100
	}
	for _, typ := range tabled.All() {
		t.Run(typ.Name, func(t *testing.T) {
			t.Parallel()
			spec := throughFile(t, must(patterns.Infer(t.Context(), typ.Reference, patterns.Options{})))
			if spec.Table == nil || len(spec.Laws) != len(typ.Meant.Methods()) {
				t.Fatalf("the spec has the laws of %v, and leaves out %v", spec.Derived, spec.LeftOut)
			}
			rng, f := rand.New(rand.NewPCG(2, 6)), must(formula.Of(spec))
			pool := []history.Value{history.Int(0), history.Int(1), history.Int(2), history.Int(100)}
			verdicts, asked := map[check.Verdict]int{}, map[check.Verdict]int{}
			var scripts, want []string
			for try := range count {
				ops := workload.Generate(rng, workload.Options{
					Reference: typ.Meant, Ops: 5 + try%4, Threads: 1 + try%3, Pending: try / 2 % 2,
					Pool: pool[:2+try/4%3],
				})
				if try%5 > 0 && len(ops) > 0 {
					workload.Damage(rng, ops)
				}
				slices.SortFunc(ops, func(a, b history.Operation) int { return cmp.Compare(a.Call, b.Call) })
				verdict, answer := check.Violation, "unsat"
				if someOrder(t, typ.Meant, nil, ops) {
					verdict, answer = check.Linearizable, "sat"
				}
				opts, h := check.Options{Spec: spec}, history.New(ops...)
				checked := must(check.History(t.Context(), h, opts))
				watched := must(check.Watch(t.Context(), streamOf(ops), check.WatchOptions{Options: opts}))
				if checked.Verdict != verdict || watched.Verdict != verdict {
					t.Fatalf("check says %s %s and watch %s, want %s, of %v",
						checked.Verdict, checked.Reason, watched.Verdict, verdict, ops)
				}
				verdicts[verdict]++
				if len(ops) <= mostQueried && asked[verdict] < queries/2 {
					asked[verdict]++
					query := export(t, must(f.Ground(t.Context(), h)), formula.SMTLIB)
					scripts, want = append(scripts, query), append(want, answer)
				}
			}
			if len(verdicts) < 2 {
				t.Errorf("the verdicts were %v", verdicts)
			}
			if got := solve(t, smtSolvers[0], scripts...); !slices.Equal(got, want) {
				t.Errorf("Z3 answers %v, want %v", got, want)
			}
		})
	}
}

// The theory of a table, with its quantifiers, admits the example of a law and refutes its opposite.
func TestTheoryOfATable(t *testing.T) {
	t.Parallel()
	spec := inferred(t, ringOfTwo())
	theory := export(t, must(formula.Of(spec)), formula.SMTLIB)
	var scripts []string
	for _, popped := range []int{2, 1} {
		var b strings.Builder
		all := " (= x start)"
		for i, method := range []string{"Push", "Push", "Push", "Pop"} {
			fmt.Fprintf(&b, "(declare-const o%d Op) (assert (= (method o%[1]d) method.%s))", i, method)
			fmt.Fprintf(&b, " (assert (= (arg0 o%d) %d))\n", i, i+1)
			all += fmt.Sprintf(" (= x o%d)", i)
			if i > 0 {
				fmt.Fprintf(&b, "(assert (before o%d o%d))\n", i-1, i)
			}
		}
		fmt.Fprintf(&b, "(assert (= (result0 o3) %d)) (assert (forall ((x Op)) (or%s))) (check-sat)\n", popped, all)
		scripts = append(scripts, theory+b.String())
	}
	got := solve(t, []string{"cvc5", "--lang=smt2", "--finite-model-find"}, scripts...)
	if !slices.Equal(got, []string{"sat", "unsat"}) {
		t.Errorf("cvc5 answers %v", got)
	}
	acceptTheory(t, spec)
}

// A pending operation may take effect or not, but only after its call.
func TestQueryOfATableWithAPendingOperation(t *testing.T) {
	t.Parallel()
	f := must(formula.Of(inferred(t, ringOfTwo())))
	push := func(v, from, to int64) history.Operation {
		return history.Operation{Method: "Push", Args: []history.Value{history.Int(v)}, Call: from, Return: to}
	}
	for _, c := range []struct {
		called, popped int64
		want           string
	}{{5, 1, "sat"}, {5, 2, "sat"}, {5, 3, "unsat"}, {8, 2, "unsat"}} {
		third := push(3, c.called, 0)
		third.Pending = true
		pop := history.Operation{Method: "Pop", Result: history.Int(c.popped), Call: 6, Return: 7}
		query := must(f.Ground(t.Context(), history.New(push(1, 1, 2), push(2, 3, 4), third, pop)))
		if got := solve(t, smtSolvers[0], export(t, query, formula.SMTLIB)); !slices.Equal(got, []string{c.want}) {
			t.Errorf("%+v: Z3 answers %v", c, got)
		}
	}
}

func ringOfTwo() *reference.Reference {
	return must(reference.Of(func() *tabled.Ring { return &tabled.Ring{Room: 2} }))
}
