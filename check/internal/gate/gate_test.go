package gate_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/check/internal/gate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

func anything(context.Context, gate.Order) (bool, error) { return true, nil }

func orderOf(ops []history.Operation, rows []int) gate.Order {
	return gate.Order{History: history.New(ops...), Rows: rows, Results: make([]history.Value, len(rows))}
}

// isOrder is the definition, pair by pair.
func isOrder(ops []history.Operation, rows []int) bool {
	for i, op := range ops {
		if !op.Pending && !slices.Contains(rows, i) {
			return false
		}
	}
	for k, later := range rows {
		for _, earlier := range rows[:k] {
			if earlier == later || !ops[later].Pending && ops[later].Return < ops[earlier].Call {
				return false
			}
		}
	}
	return true
}

func TestAnOrderHoldsEachOperationOnceWithinItsInterval(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	seen := map[bool]int{}
	for range 5000 {
		ops := make([]history.Operation, 1+rng.IntN(4))
		for i := range ops {
			call := 2 * rng.Int64N(6)
			ops[i] = history.Operation{
				Method: "m", Call: call, Return: call + 1 + 2*rng.Int64N(6), Pending: rng.IntN(4) == 0,
			}
		}
		rows := rng.Perm(len(ops))[rng.IntN(4)/3:]
		if rng.IntN(8) == 0 {
			rows = append(rows, rng.IntN(len(ops)))
		}
		err := gate.Pass(t.Context(), orderOf(ops, rows), anything)
		want := isOrder(ops, rows)
		seen[want]++
		if want && err != nil || !want && !errors.Is(err, gate.ErrMalformed) {
			t.Fatalf("the order %v of %v: %v", rows, ops, err)
		}
	}
	if seen[true] == 0 || seen[false] == 0 {
		t.Errorf("the orders are all alike: %v", seen)
	}
}

func TestEachJudgeAdmitsWhatTheTypeDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, name := range []string{"queue-peek", "stack", "priority-queue", "register", "set", "map"} {
		ref, err := reference.Builtin(name)
		if err != nil {
			t.Fatal(err)
		}
		s, err := patterns.Builtin(name)
		if err != nil {
			t.Fatal(err)
		}
		judges := map[string]gate.Judge{
			"reference": gate.ByReference(ref, bind.Renaming{}, new(bool)),
			"laws":      gate.ByLaws(s, bind.Compile(s).Machine(), false),
			"patterns":  gate.ByPatterns(s),
		}
		seen := map[bool]int{}
		for range 100 {
			ops := workload.Generate(rng, workload.Options{Type: name, Ops: 8, Threads: 1})
			if rng.IntN(2) == 0 {
				ops = slices.Delete(ops, 1, 2)
			}
			rows := make([]int, len(ops))
			for i := range ops {
				rows[i], ops[i].Call, ops[i].Return = i, int64(2*i), int64(2*i+1)
			}
			want := oracle.Linearizable(name, ops)
			seen[want]++
			for by, judge := range judges {
				err := gate.Pass(t.Context(), orderOf(ops, rows), judge)
				if want && err != nil || !want && !errors.Is(err, gate.ErrNotAdmitted) {
					t.Fatalf("%s by %s: %v, want a pass: %t, of %v", name, by, err, want, ops)
				}
			}
		}
		if seen[true] == 0 || seen[false] == 0 {
			t.Errorf("%s: the runs are all alike: %v", name, seen)
		}
	}
}

// The dequeues of a drain have one interval, and only a flag keeps them in their order.
func TestADrainKeepsItsOrder(t *testing.T) {
	h := workload.Parse("remove => 1 @0-9; remove => 2 @0-9")
	table.Of(h).Row(1).Flags |= table.Follows
	for want, rows := range map[error][]int{nil: {0, 1}, gate.ErrMalformed: {1, 0}} {
		if err := gate.Pass(t.Context(), gate.Order{History: h, Rows: rows}, anything); !errors.Is(err, want) {
			t.Errorf("the order %v: %v, want %v", rows, err, want)
		}
	}
}
