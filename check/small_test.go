package check_test

import (
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/oracle"
)

// TestAllSmallHistories holds every engine against the definition of linearizability.
// Outside make soak it takes a seeded fifth of the largest histories.
func TestAllSmallHistories(t *testing.T) {
	size := 3
	if *effort >= 10 {
		size = 4
	}
	forEach(t, patterned, func(t *testing.T, name string, rng *rand.Rand) {
		labels, count := labelsOf(t, name), 0
		for n := 1; n <= size; n++ {
			orders := intervalOrders(n)
			for ops := range labelings(labels, n) {
				for _, order := range orders {
					if n == size && *effort == 1 && !testenv.Soak() && rng.IntN(5) > 0 {
						continue
					}
					for i := range ops {
						ops[i].Call, ops[i].Return = order[i][0], order[i][1]
					}
					count++
					h, want := history.New(ops...), verdictOf(bruteForce(name, ops, nil))
					for _, engine := range enginesFor(name) {
						if got := decide(t, h, check.Options{Builtin: name, Engine: engine}); got.Verdict != want {
							t.Fatalf("%s: %s (%s), want %s\n%s", engine, got.Verdict, got.Reason, want, show(ops))
						}
					}
				}
			}
		}
		if count < 150 {
			t.Errorf("only %d histories", count)
		}
	})
}

// bruteForce tries every operation that nothing precedes as the next, with a state for each key.
func bruteForce(name string, left []history.Operation, states map[history.Value][]history.Value) bool {
	if !slices.ContainsFunc(left, func(op history.Operation) bool { return !op.Pending }) {
		return true
	}
	for i, op := range left {
		precedes := func(other history.Operation) bool { return !other.Pending && other.Return < op.Call }
		if slices.ContainsFunc(left, precedes) {
			continue
		}
		key := oracle.Key(name, &op)
		for _, state := range oracle.Next(name, states[key], &op) {
			next := map[history.Value][]history.Value{}
			maps.Copy(next, states)
			next[key] = state
			if bruteForce(name, slices.Delete(slices.Clone(left), i, i+1), next) {
				return true
			}
		}
	}
	return false
}

// labelsOf returns every operation of a built-in over the values 1 and 2, pending ones too.
func labelsOf(t *testing.T, name string) []history.Operation {
	ref, err := reference.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	one, two := history.Int(1), history.Int(2)
	var labels []history.Operation
	for _, m := range ref.Methods() {
		argLists := [][][]history.Value{{nil}, {{one}, {two}}, {{one, one}, {one, two}}}[m.Args]
		if name == "map" && m.Args == 1 {
			argLists = argLists[:1]
		}
		results := map[reference.ResultType][]history.Value{
			reference.NoResult:    {{}},
			reference.ValueResult: {{}, one, two},
			reference.BoolResult:  {history.Bool(false), history.Bool(true)},
		}[m.Result]
		for _, args := range argLists {
			labels = append(labels, history.Operation{Method: m.Name, Args: args, Pending: true})
			for _, result := range results {
				labels = append(labels, history.Operation{Method: m.Name, Args: args, Result: result})
			}
		}
	}
	return labels
}

// labelings yields every sequence of n labels that adds no value twice.
func labelings(labels []history.Operation, n int) iter.Seq[[]history.Operation] {
	adds := func(op history.Operation) bool {
		return len(op.Args) > 0 && !slices.Contains([]string{"remove", "contains", "get", "delete"}, op.Method) &&
			!isReadOnly(op)
	}
	return func(yield func([]history.Operation) bool) {
		var extend func(ops []history.Operation) bool
		extend = func(ops []history.Operation) bool {
			if len(ops) == n {
				return yield(slices.Clone(ops))
			}
			for _, op := range labels {
				addsSame := func(o history.Operation) bool { return adds(o) && valueOf(o) == valueOf(op) }
				twice := adds(op) && slices.ContainsFunc(ops, addsSame)
				if !twice && !extend(append(ops, op)) {
					return false
				}
			}
			return true
		}
		extend(nil)
	}
}

// intervalOrders returns intervals for n operations, by call, once for each order of precedence that they can have.
// Operation i is called at time i, and returns at any time from then on.
func intervalOrders(n int) [][][2]int64 {
	orders := [][][2]int64{nil}
	for call := range int64(n) {
		var longer [][][2]int64
		for _, order := range orders {
			for ret := call; ret < int64(n); ret++ {
				longer = append(longer, append(slices.Clone(order), [2]int64{call, ret}))
			}
		}
		orders = longer
	}
	return orders
}
