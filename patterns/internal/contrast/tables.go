package contrast

// Comparing types of which one has a table, and so may give a call several results. Both walk through the
// same seeded calls, short runs first, then those that fill each capacity, and last those with
// unusual numbers. A run on which they differ is shrunk.

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
)

const (
	walksOfEachLength, longestWalk = 600, 24
	walksPastCapacity              = 60
	// longestShrunk is the longest run from which each call is tried away.
	longestShrunk = 300
)

// A tableComparison is a comparison in which a call may have several results.
type tableComparison struct {
	lawComparison
	sentinels [2][]history.Value
	random    *rand.Rand
}

// CompareTables compares two types whose methods are all among the pairs, given the sentinel of each method.
func CompareTables(ctx context.Context, types [2]*machine.Type, sentinels [2][]history.Value, pairs []Pair,
) (Divergence, error) {
	both := lawComparison{comparison: comparison{pairs: pairs}, types: types}
	w := &tableComparison{both, sentinels, rand.New(rand.NewPCG(9, 9))}
	for try := 0; try < walksOfEachLength*longestWalk && ctx.Err() == nil; try++ {
		numbers := []int{1, 2, 3, 4, 5, 6}[:2+try%5]
		if found := w.shrunk(w.calls(1+try/walksOfEachLength, numbers)); found.Run != nil {
			return found, nil
		}
	}
	for _, size := range w.capacities() {
		for try := 0; try < walksPastCapacity && ctx.Err() == nil; try++ {
			var run trial.Run
			for n := range size {
				method := try % len(pairs)
				args := slices.Repeat([]history.Value{trial.Int(n + 1)}, w.args(method))
				run = append(run, trial.Step{Method: method, Args: args})
			}
			run = append(run, w.calls(longestWalk, []int{1, 2, 3, size + 1, size + 2, size + 3})...)
			if found := w.shrunk(run); found.Run != nil {
				return found, nil
			}
		}
	}
	for try := 0; try < walksOfEachLength && ctx.Err() == nil; try++ {
		if found := w.shrunk(w.calls(longestWalk/2, w.wrappingNumbers())); found.Run != nil {
			return found, nil
		}
	}
	return Divergence{}, context.Cause(ctx)
}

// wrappingNumbers returns numbers at which the tables may wrap around. A spec with a core may not cover 0.
func (w *tableComparison) wrappingNumbers() []int {
	numbers := []int{1, -1, 1<<7 - 1, 1<<15 - 1, 1<<31 - 1}
	if w.types[0].Table != nil && w.types[1].Table != nil {
		numbers = append(numbers, 0)
	}
	return slices.DeleteFunc(numbers, func(n int) bool {
		return slices.Contains(w.sentinels[0], trial.Int(n)) || slices.Contains(w.sentinels[1], trial.Int(n))
	})
}

func (w *tableComparison) capacities() []int {
	sizes := w.distances()
	for _, t := range w.types {
		if t.Table != nil && t.Table.Capacity > 0 && t.Table.Capacity <= maxRepeats {
			sizes = append(sizes, t.Table.Capacity)
		}
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}

func (w *tableComparison) calls(length int, numbers []int) trial.Run {
	run := make(trial.Run, length)
	for i := range run {
		run[i].Method = w.random.IntN(len(w.pairs))
		for range w.args(run[i].Method) {
			run[i].Args = append(run[i].Args, trial.Int(numbers[w.random.IntN(len(numbers))]))
		}
	}
	return run
}

// shrunk returns where the types differ on some calls, or on as few of them as will do.
func (w *tableComparison) shrunk(calls trial.Run) Divergence {
	found := w.walk(calls)
	if found.Run == nil {
		return found
	}
	for i := len(calls) - 1; i >= 0 && len(found.Run) <= longestShrunk; i-- {
		if shorter := w.walk(calls.Without(i)); shorter.Run != nil {
			found, calls = shorter, calls.Without(i)
		}
	}
	return found
}

// walk makes some calls on both sides, up to the first that one can answer in a way that the other cannot.
func (w *tableComparison) walk(calls trial.Run) Divergence {
	walks := [2]*machine.Walk{w.types[0].Walk(), w.types[1].Walk()}
	var runs [2]trial.Run
	for _, call := range calls {
		var steps [2]trial.Step
		var results [2][]history.Value
		for side, method := range w.pairs[call.Method] {
			if method < 0 {
				continue
			}
			steps[side] = trial.Step{Method: method, Args: call.Args}
			// The second side goes on as the first does, if it can.
			pick := func(own []history.Value) history.Value {
				if side == 0 || len(results[0]) == 0 {
					return own[0]
				}
				return own[max(0, w.indexOf(own, 1, steps, results[0][0]))]
			}
			results[side] = walks[side].Call(steps[side], pick)
			if results[side] == nil {
				return Divergence{}
			}
		}
		for side := range results {
			for _, result := range results[side] {
				if result != history.Blocked() && w.indexOf(results[1-side], 1-side, steps, result) < 0 {
					return divergenceAt(runs[side], side, steps, result, results[1-side])
				}
			}
		}
		if len(results[0]) == 0 || len(results[1]) == 0 {
			continue // it waits on the one side that has it
		}
		at := w.indexOf(results[1], 1, steps, results[0][0])
		if at < 0 {
			return Divergence{}
		}
		if results[0][0] != history.Blocked() {
			steps[0].Result, steps[1].Result = results[0][0], results[1][at]
			runs[0], runs[1] = append(runs[0], steps[0]), append(runs[1], steps[1])
		}
	}
	return Divergence{}
}

// indexOf returns where the results of one side have one of the other side, or -1. Nil may be spelled as a sentinel.
func (w *tableComparison) indexOf(results []history.Value, side int, steps [2]trial.Step, other history.Value) int {
	return slices.IndexFunc(results, func(own history.Value) bool {
		return own == other || own.IsNil() && other == w.sentinels[side][steps[side].Method] ||
			other.IsNil() && own == w.sentinels[1-side][steps[1-side].Method]
	})
}

func divergenceAt(before trial.Run, side int, steps [2]trial.Step, result history.Value, others []history.Value,
) Divergence {
	steps[side].Result = result
	found := Divergence{Run: append(before, steps[side]), Side: side}
	if len(others) > 0 {
		steps[1-side].Result = others[0]
		found.Instead = &steps[1-side]
	}
	return found
}
