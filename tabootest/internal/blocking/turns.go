// Package blocking finds the calls that are sure to end, on a type whose calls can block.
//
// Random calls would deadlock a correct implementation. So the model is asked which calls undo
// which (turns.go), and which can finish if they are made together (groups.go).
package blocking

import (
	"context"
	"maps"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A turnFinder asks a reference what calls do to its readiness.
type turnFinder struct {
	runner     *paired.Runner
	plan       *plan.Type
	behaviours []paired.Behaviour
}

// A readiness has, for each method that can block, how often it could be called before it does.
// It is nil after a call that has itself blocked or panicked.
type readiness []int

// Turns returns the pairs of calls, and then the single calls, that leave an object as ready as they found it.
// It returns nil if no call undoes another.
func Turns(ctx context.Context, r *paired.Runner, t *plan.Type, behaviours []paired.Behaviour) ([]plan.Turn, error) {
	f := turnFinder{r, t, behaviours}
	fresh, _, err := f.readinessAfter(ctx)
	if err != nil {
		return nil, err
	}
	var turns []plan.Turn
	isNeutral := slice.Map(behaviours, func(b paired.Behaviour) bool { return !b.Blocks })
	for first := range r.Pairs {
		afterFirst, result, err := f.readinessAfter(ctx, first)
		if err != nil {
			return nil, err
		}
		isNeutral[first] = isNeutral[first] && slices.Equal(afterFirst, fresh)
		if afterFirst == nil || slices.Equal(afterFirst, fresh) {
			continue
		}
		for then := range r.Pairs {
			afterBoth, _, err := f.readinessAfter(ctx, first, then)
			if err != nil {
				return nil, err
			}
			isNeutral[then] = isNeutral[then] && slices.Equal(afterBoth, afterFirst)
			if slices.Equal(afterBoth, fresh) {
				turns = append(turns, plan.Turn{
					First: first, Then: then, OnlyAfter: drive.ShapeOf(result), CanSplit: f.canSplit(first, then),
				})
			}
		}
	}
	for i := range r.Pairs {
		if isNeutral[i] && turns != nil {
			turns = append(turns, plan.Turn{First: i, Then: plan.None})
		}
	}
	return turns, nil
}

// canSplit reports whether the first call of a turn always does its work, and the second waits for that.
func (f turnFinder) canSplit(first, then int) bool {
	pairs, a, b := f.runner.Pairs, f.behaviours[first], f.behaviours[then]
	// An unlock "blocks" in a reference, but must follow its own goroutine's lock.
	waits := b.First == history.Blocked() && (pairs[then].Result == adapt.ValueResult || !a.Blocks)
	// A call that has only one result, such as a nil error, never fails.
	results := maps.Clone(a.Results)
	delete(results, history.Blocked())
	neverFails := (pairs[first].Result == adapt.NoResult || len(results) == 1) && !a.Panics
	return waits && neverFails
}

// readinessAfter makes a call of each of some pairs. It also returns the first one's result.
func (f turnFinder) readinessAfter(
	ctx context.Context, pairs ...int,
) (ready readiness, first history.Value, err error) {
	prefix := slice.Map(pairs, func(i int) plan.Call { return f.plan.Call(i, 1) })
	var runs [][]plan.Call
	for i, behaviour := range f.behaviours {
		if behaviour.Blocks {
			repeats := slices.Repeat([]plan.Call{f.plan.Call(i, 1)}, f.plan.MaxCalls)
			runs = append(runs, slices.Concat(prefix, repeats))
		}
	}
	results, err := f.runner.RunReference(ctx, runs...)
	if err != nil {
		return nil, first, err
	}
	ofPrefix := results[0][:len(prefix)]
	if slices.Contains(ofPrefix, history.Blocked()) || slices.Contains(ofPrefix, history.Panicked()) {
		return nil, first, nil
	}
	for _, run := range results {
		ready = append(ready, slices.Index(run[len(prefix):], history.Blocked()))
	}
	return ready, results[0][0], nil
}

// AllBlock reports whether the reference, after some completed operations, blocks each of the pending ones.
func AllBlock(ctx context.Context, r *paired.Runner, completed, pending []history.Operation) bool {
	ops := slices.Concat(completed, pending)
	for i := len(completed); i < len(ops); i++ {
		ops[i].Result, ops[i].Pending = history.Blocked(), false
	}
	results, err := r.Follow(ctx, ops)
	returns := func(result history.Value) bool { return result != history.Blocked() }
	return err == nil && !slices.ContainsFunc(results[len(completed):], returns)
}
