package check_test

// Laws where they meet sentinels, repeated values and initial values.

import (
	"slices"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
)

// plainMap answers 0 for a key that it lacks.
type plainMap map[int]int

func (m plainMap) Put(k, v int)  { m[k] = v }
func (m plainMap) Get(k int) int { return m[k] }
func (m plainMap) Len() int      { return len(m) }

// smallSet refuses a value that it has, and any third.
type smallSet map[int]bool

func (s smallSet) Has(v int) bool { return s[v] }
func (s smallSet) Remove(v int)   { delete(s, v) }

func (s smallSet) Add(v int) bool {
	if len(s) == 2 || s[v] {
		return false
	}
	s[v] = true
	return true
}

// backlog is a queue that refuses a value that is waiting.
type backlog struct{ line }

func (b *backlog) Join(v int) bool {
	if slices.Contains(b.waiting, v) {
		return false
	}
	b.line.Join(v)
	return true
}

func TestLawsAtTheirEdges(t *testing.T) {
	t.Parallel()
	zeros := check.Options{Spec: infer(t, func() plainMap { return plainMap{} }).Spec}
	small := check.Options{Spec: infer(t, func() smallSet { return smallSet{} }).Spec}
	waiting := check.Options{Spec: infer(t, func() *backlog { return new(backlog) }).Spec}
	fives := check.Options{Builtin: "store", Initial: history.Int(5)}
	for _, c := range []struct {
		opts  check.Options
		calls []string
		want  check.Verdict
	}{
		{zeros, []string{"get(1)=0", "put(1, 2)", "len=1", "get(3)=0"}, check.Linearizable},
		{zeros, []string{"put(1, 2)", "len=1", "get(1)=0"}, check.Violation},
		{small, []string{"add(1)=true", "add(1)=false"}, check.Unknown},
		{small, []string{"add(1)=true", "add(2)=false"}, check.Violation},
		{small, []string{"add(1)=true", "add(2)=true", "add(3)=false", "remove(1)", "add(3)=true"}, check.Linearizable},
		{waiting, []string{"join(1)=true", "len=1", "join(1)=false", "serve=1"}, check.Linearizable},
		{waiting, []string{"join(1)=true", "join(1)=false", "len=2"}, check.Violation},
		{fives, []string{"load(1)=5", "clear", "load(1)", "load(2)"}, check.Linearizable},
		{fives, []string{"load(1)=5", "clear", "load(2)=5"}, check.Violation},
	} {
		if res := decide(t, read(t, sequence(c.calls...)), c.opts); res.Verdict != c.want {
			t.Errorf("%v: %s (%s), want %s", c.calls, res.Verdict, res.Reason, c.want)
		}
	}
}

// A glossary tells an entry that is empty from none.
type glossary map[string]string

func (g glossary) Put(k, v string)             { g[k] = v }
func (g glossary) Get(k string) (string, bool) { v, ok := g[k]; return v, ok }

func TestAnEmptyStringIsNotLostInSilence(t *testing.T) {
	own, key, empty := infer(t, func() glossary { return glossary{} }), history.String("k"), history.String("")
	for result, want := range map[history.Value]check.Verdict{empty: check.Linearizable, {}: check.Violation} {
		h := history.New(
			history.Operation{Method: "put", Args: []history.Value{key, empty}, Call: 1, Return: 2},
			history.Operation{Method: "get", Args: []history.Value{key}, Result: result, Call: 3, Return: 4})
		for _, opts := range []check.Options{own, {Spec: own.Spec}, {Reference: own.Reference}} {
			if res := decide(t, h, opts); res.Verdict != want {
				t.Errorf("get => %v: %s by %s, want %s", result, res.Verdict, res.Engine, want)
			}
		}
	}
}

func TestWitnessBlamesNothingBesideThePoint(t *testing.T) {
	queue := check.Options{Spec: infer(t, func() *line { return new(line) }).Spec}
	for _, calls := range [][]string{{"join(7)", "serve=-1"}, {"join(7)", "len=0"}} {
		if w := decide(t, read(t, sequence(calls...)), queue).Witness; w == nil || w.Cause != "" {
			t.Errorf("%v has the witness %+v, want one without a cause", calls, w)
		}
	}
	small := check.Options{Spec: infer(t, func() smallSet { return smallSet{} }).Spec}
	if w := decide(t, read(t, sequence("add(1)=true", "has(1)=false")), small).Witness; w == nil || len(w.Laws) > 0 {
		t.Errorf("the witness is %+v, want one without the law of the capacity", w)
	}
}

// The search would keep a state for each order of the adds.
func TestShortHistoryWithManyOrders(t *testing.T) {
	var ops []history.Operation
	for k, v := range []int64{5, 13, 2, 9, 1, 12, 7, 3, 11, 1, 8, 4, 10, 6} {
		at := int64(k)
		ops = append(ops,
			history.Operation{
				Method: "add", Args: []history.Value{history.Int(max(at, 1))}, Call: at, Return: 100 + at,
			},
			history.Operation{Method: "remove", Result: history.Int(v), Call: 200 + 2*at, Return: 201 + 2*at})
	}
	res := decide(t, history.New(ops...), check.Options{Builtin: "queue"})
	if res.Verdict != check.Linearizable || res.Engine == check.Search {
		t.Errorf("%s by %s (%s)", res.Verdict, res.Engine, res.Reason)
	}
}
