package contrast

// Comparing types on values that are added again, of which their patterns say nothing.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// maxRepeatingRuns keeps the comparison to a fraction of a second.
const maxRepeatingRuns = 20_000

// An Answerer sets the results of runs, each on a new object of one type.
type Answerer func(ctx context.Context, runs ...trial.Run) error

// CompareRepeats compares two types on runs whose arguments are all 1 or 2, shortest first.
// Every pair has both its methods, and args gives their number of arguments.
func CompareRepeats(ctx context.Context, types [2]Answerer, pairs []Pair, args func(pair int) int) (Divergence, error) {
	c := comparison{pairs: pairs}
	var calls []trial.Step
	for m := range pairs {
		for _, values := range onesAndTwos(args(m)) {
			calls = append(calls, trial.Step{Method: m, Args: values})
		}
	}

	var found Divergence
	level := []trial.Run{nil}
	for tried := 0; len(level) > 0 && tried+len(level)*len(calls) <= maxRepeatingRuns; found.Tried++ {
		var longer []trial.Run
		for _, run := range level {
			for _, call := range calls {
				longer = append(longer, append(slices.Clip(run), call))
			}
		}
		tried += max(len(longer), maxRepeatingRuns/100)

		var answered [2][]trial.Run
		for side, answer := range types {
			for _, run := range longer {
				answered[side] = append(answered[side], c.inMethodsOf(side, run))
			}
			if err := answer(ctx, answered[side]...); err != nil {
				return found, err
			}
		}

		level = nil
		for i, run := range longer {
			last := [2]trial.Step{answered[0][i][found.Tried], answered[1][i][found.Tried]}
			if last[0].Result != last[1].Result {
				found.Side = slices.IndexFunc(last[:], func(step trial.Step) bool { return !step.Blocked() })
				found.Run, found.Instead = answered[found.Side][i], &last[1-found.Side]
				return found, nil
			}
			if !last[0].Blocked() {
				level = append(level, run)
			}
		}
	}
	return found, nil
}

// onesAndTwos returns every list of n arguments that are 1 or 2.
func onesAndTwos(n int) [][]history.Value {
	lists := make([][]history.Value, 1<<n)
	for bits := range lists {
		for slot := range n {
			lists[bits] = append(lists[bits], trial.Int(1+bits>>slot&1))
		}
	}
	return lists
}
