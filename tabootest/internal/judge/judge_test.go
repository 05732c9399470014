package judge_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/judge"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/pairup"
)

// judgeOf returns the judge of a type against a built-in.
func judgeOf[T any](t *testing.T, builtin string, newObject func() T) *judge.Judge {
	model, err := against.Builtin(builtin)
	impl, failed := adapt.Of(newObject)
	if err != nil || failed != nil {
		t.Fatal(err, failed)
	}
	p := pairup.New(paired.Sides{Model: model, Impl: impl, Patience: time.Hour}, pairup.Options{})
	if err := p.ByBehaviour(t.Context()); err != nil {
		t.Fatal(err)
	}
	whole, err := judge.LearnWholeResults(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	r := p.Runner(p.Pairs)
	return &judge.Judge{Runner: r, Plan: &r.Plan, WholeResults: whole}
}

// randomHistory returns a few calls of a set on two keys, with any results.
func randomHistory(rng *rand.Rand, pairs []paired.Pair) (ops []history.Operation) {
	for i := range int64(2 + rng.IntN(4)) {
		ops = append(ops, history.Operation{
			Method: pairs[rng.IntN(len(pairs))].Name, Args: []history.Value{history.Int(1 + rng.Int64N(2))},
			Result: history.Bool(rng.IntN(2) == 0), Call: 2 * i, Return: 2*(i+rng.Int64N(3)) + 1,
		})
	}
	return ops
}

func TestShortcutsAgreeWithPackageCheck(t *testing.T) {
	j, rng := judgeOf(t, "set", simple.NewSet), rand.New(rand.NewPCG(1, 1))
	verdicts := map[check.Verdict]int{}
	for i := range 400 {
		j.HasIndependentKeys = i%2 == 0
		ops := randomHistory(rng, j.Runner.Pairs)
		got, err := j.Decide(t.Context(), slices.Clone(ops))
		want, failed := check.History(t.Context(), history.New(ops...), check.Options{Builtin: "set"})
		if err != nil || failed != nil || got.Verdict != want.Verdict {
			t.Fatalf("%v: got %v, %v; want %v, %v", ops, got.Verdict, err, want.Verdict, failed)
		}
		verdicts[got.Verdict]++
	}
	if verdicts[check.Violation] < 40 || verdicts[check.Linearizable] < 40 {
		t.Errorf("the verdicts are %v", verdicts)
	}
}

// A linked table keeps one value for the keys 1 and 2.
type linked struct{ values [2]int }

func (l *linked) Get(k int) int { return l.values[k/3%2] }
func (l *linked) Put(k, v int)  { l.values[k/3%2] = v }

func TestKeysThatTurnOutToAffectEachOtherAccuseNoOne(t *testing.T) {
	tables, err := adapt.Of(func() *linked { return new(linked) })
	if err != nil {
		t.Fatal(err)
	}
	sides := paired.Sides{Model: against.Model{Type: tables}, Impl: tables}
	sides.Open()
	var pairs []paired.Pair
	for i, m := range sides.Methods() {
		pairs = append(pairs, paired.Pair{Method: m, ModelIndex: i, ImplIndex: i})
	}
	r := sides.Runner(pairs)
	j := judge.Judge{Runner: r, Plan: &r.Plan, HasIndependentKeys: true}
	one, two, five := history.Int(1), history.Int(2), history.Int(5)
	ops := []history.Operation{ // each guess puts the Get first
		{Method: "Get", Args: []history.Value{two}, Result: five, Call: 0, Return: 2},
		{Method: "Put", Args: []history.Value{one, five}, Call: 1, Return: 3},
	}
	for at := int64(4); len(ops) <= 100; at += 2 { // a short history is not split
		ops = append(ops, history.Operation{
			Method: "Get", Args: []history.Value{one}, Result: five, Call: at, Return: at + 1,
		})
	}
	if res, err := j.Decide(t.Context(), ops); res.Verdict != check.Linearizable || j.HasIndependentKeys {
		t.Errorf("the verdict is %v, %v", res.Verdict, err)
	}
}
