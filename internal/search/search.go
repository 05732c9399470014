// Package search decides any history against any reference.
//
// Source: the search of Wing and Gong, "Testing and Verifying Concurrent
// Objects", with the memory of visited states of Lowe, "Testing for
// Linearizability", and the split by key of Horn and Kroening, "Faster
// Linearizability Checking via P-Compositionality".
//
// Cost: linear in the length of a history whose concurrency and set of states
// are bounded, and exponential in the concurrency at worst.
//
// Outline: if the operations seem to have independent keys, they are split (keys.go). A solver for each part
// (solver.go) runs an explorer (explore.go) on ever larger budgets of steps, so
// that no part waits for a hard one, and so that the outcome does not depend on
// timing. The order found is replayed on one fresh object before it is
// believed. If it does not hold, the search is repeated without shortcuts.
//
// This package is also compiled in users' modules, to search where their types live (resident.go).
package search

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/halves"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// An Op is an operation of a history, in the terms of a reference.
type Op struct {
	Method int
	Args   []adapt.Value
	// Expected are the results that it may have had, at most MostExpected. It is nil only if the operation is pending.
	Expected []adapt.Value
	// Call and Return are distinct ranks. Return is Never if the operation is pending.
	Call, Return int32
	// Repeats says that a pending operation may take effect any number of times.
	Repeats bool
}

const (
	// Never is the return of a pending operation.
	Never = halves.Never
	// MostExpected is the most results that an operation may be expected to have.
	MostExpected = 4
)

// Pending reports whether the operation has no return.
func (op *Op) Pending() bool { return op.Return == Never }

// Options say what is known of the reference, and what is wanted.
type Options struct {
	// Keys says whether first arguments are independent keys, if that is known.
	Keys Keys
	// Explain asks for Possible and Because, and for a Prefix without what does not matter.
	Explain bool
	// BlameLast says that the operations would be linearizable if the last to return were pending.
	// It is then that one which is explained, even if the orders get stuck before its return.
	BlameLast bool
	// Trials lets a search that stalls take shortcuts that only trials support.
	Trials bool
	// Brief gives up with ErrBrief on a history that is not easy.
	Brief bool

	// serial says that no two objects are to be called at once.
	serial bool
}

// Keys says what is known of the first arguments of operations.
type Keys uint8

// What may be known.
const (
	Untried Keys = iota
	Apart
	Together
	Resets // they are apart, but for the operations without arguments, which reset them all
)

// ErrBrief says that a brief search found no answer.
var ErrBrief = errors.New("a brief search found no answer")

// briefMoves is how many moves a brief search has for a short history, beyond those that a sequential history needs.
const briefMoves = 16_000

// An Outcome is a verdict with its evidence. Operations are given by their indexes.
type Outcome struct {
	Linearizable bool
	Order        []Step // a linearization, without the pending operations that it does not use

	// Stuck is the operation whose return no order gets past.
	Stuck int
	// MaybeEarlier says that the search gave up on showing that some order gets that far.
	MaybeEarlier bool
	// Prefix lists, by time of call, operations that are a violation on their
	// own: some or all of those of Stuck's key that were called before it returned.
	Prefix []int
	// Possible are results with which Stuck could have been placed.
	Possible []adapt.Value
	// MorePossible says that there are other such results, or may be.
	MorePossible bool
	// Because are the operations that account for those results, by time of call.
	Because []int

	// Stale is set if Prefix is long, and the result of Stuck would have been right earlier on.
	Stale *Staleness

	// Rising names the methods whose results were taken never to go down, and Carries says that
	// the values which no result shows were taken to be alike. Only trials show either.
	Rising  []string
	Carries bool
	// Local says that some results were taken to depend on their own key alone. Only trials show that too.
	Local bool
	// Split says that a violation was found key by key, and that only trials show the keys to be independent.
	Split bool
	// Approximate says that a violation of calls that meet was found only by a search
	// that goes by what their functions show.
	Approximate bool
}

// A Step is an operation taking effect.
type Step struct {
	Op     int
	Result adapt.Value // the reference's
}

// Decide reports whether ops are linearizable. If ctx ends, the error is its cause.
func Decide(ctx context.Context, b *backend.Backend, ops []Op, opts Options) (Outcome, error) {
	if b.TakesWork() {
		// If the reference fails there, the search is repeated here, which finds the call at fault.
		if outcome, err := delegate(ctx, b, ops, opts); !errors.Is(err, errFailedThere) {
			return outcome, err
		}
	}
	if b.Halves() != nil {
		return newJob(b, ops, opts).decideHalves(ctx)
	}
	var outcome Outcome
	err := b.AgainIfWaiting(func() (err error) {
		outcome, err = newJob(b, ops, opts).decide(ctx)
		return err
	})
	return outcome, err
}

// errDisproved says that the reference does not bear out what a search found.
var errDisproved = backend.ErrUnsteady

func (j *job) decide(ctx context.Context) (Outcome, error) {
	if j.opts.Keys == Resets && slices.ContainsFunc(j.ops, func(op Op) bool { return !op.Pending() }) {
		if found, err := j.aroundResets(ctx); err != nil {
			return Outcome{}, err
		} else if order, err := j.replay(ctx, found); found != nil && !errors.Is(err, errDisproved) {
			return Outcome{Linearizable: err == nil, Order: order}, err
		}
	}
	keys, err := j.split(ctx)
	if err != nil {
		return Outcome{}, err
	}
	for _, parts := range [][][]int32{keys, {j.byCall}} {
		for _, hide := range []bool{true, false} {
			if parts == nil {
				break
			}
			if outcome, err := j.attempt(ctx, parts, hide); !errors.Is(err, errDisproved) {
				return outcome, err
			}
		}
	}
	return Outcome{}, fmt.Errorf("reference %s %w", plain.Text(j.About.Name), errDisproved)
}

// attempt decides the history as these independent parts.
func (j *job) attempt(ctx context.Context, parts [][]int32, hide bool) (Outcome, error) {
	orders, failed, left, err := j.solveParts(ctx, parts, hide)
	if err != nil {
		return Outcome{}, err
	}
	if failed == nil {
		order, err := j.replay(ctx, j.merge(orders))
		return Outcome{Linearizable: err == nil, Order: order}, err
	}
	if err := failed.confirm(ctx); err != nil {
		return Outcome{}, err
	}
	sure := len(parts) == 1 || j.knownApart()
	if !sure {
		if sure, err = j.confirmSplit(ctx, failed); err != nil {
			return Outcome{}, err
		}
	}
	outcome, err := failed.violation(ctx)
	outcome.Split = !sure
	outcome.MaybeEarlier = left > 0 || failed.exact.best.frontier < failed.failsAt && !j.opts.BlameLast
	return outcome, err
}

// fairRounds is how many rounds every part gets, even if another has failed.
const fairRounds = 3

// solveParts solves the parts in rounds. It returns an order for each or else the one
// that fails earliest, among those decided when the rounds end, and how many are not.
func (j *job) solveParts(ctx context.Context, parts [][]int32, hide bool,
) (orders [][]int32, failed *solver, left int, err error) {
	orders = make([][]int32, len(parts))
	solvers := make([]*solver, len(parts))
	open := make([]int, len(parts))
	for k := range open {
		open[k] = k
	}
	var earliest atomic.Int32 // the time of the earliest failure so far; no part need be searched past it
	earliest.Store(Never)
	for round := 0; len(open) > 0 && (failed == nil || round < fairRounds); round++ {
		err := j.each(ctx, open, func(ctx context.Context, k int) (err error) {
			if solvers[k] == nil {
				if solvers[k], err = newSolver(ctx, j, parts[k], hide, newKnownSteps()); err != nil {
					return err
				}
			}
			if !j.opts.Brief && solvers[k].needsShortcuts() {
				if solvers[k], err = solvers[k].withShortcuts(ctx); err != nil {
					return err
				}
			}
			s := solvers[k]
			s.stopAt(earliest.Load())
			if j.opts.Brief && failed == nil && s.isOverBriefBudget() {
				return ErrBrief
			}
			if err := s.round(ctx); err != nil {
				return err
			}
			switch s.verdict {
			case passed:
				orders[k], solvers[k] = s.order(), nil
			case refuted:
				// Losing a race with an earlier time only costs work.
				earliest.Store(min(earliest.Load(), s.failure()))
			}
			return nil
		})
		if err != nil {
			return nil, nil, 0, err
		}
		for _, k := range open {
			if s := solvers[k]; s != nil && s.verdict == refuted && (failed == nil || s.failure() < failed.failure()) {
				failed = s
			}
		}
		open = slices.DeleteFunc(open, func(k int) bool { return solvers[k] == nil || solvers[k].verdict == refuted })
		if failed != nil {
			earliest.Store(failed.failure())
		}
	}
	return orders, failed, len(open), nil
}

// each calls work with each item, on all cores if it may.
func (j *job) each(ctx context.Context, items []int, work func(context.Context, int) error) (err error) {
	if j.opts.serial {
		for k := 0; k < len(items) && err == nil; k++ {
			err = work(ctx, items[k])
		}
		return err
	}
	return parallel.Each(ctx, len(items), func(ctx context.Context, _, k int) error { return work(ctx, items[k]) })
}

// merge interleaves the orders of independent parts. An operation takes effect
// at the latest call among itself and those before it, which is inside its interval.
func (j *job) merge(orders [][]int32) []int32 {
	if len(orders) == 1 {
		return orders[0]
	}
	all := slices.Concat(orders...)
	moments := make([]int32, 0, len(all))
	for _, order := range orders {
		latest := int32(0)
		for _, i := range order {
			latest = max(latest, j.ops[i].Call)
			moments = append(moments, latest)
		}
	}
	merged := sorted(slice.UpTo(int32(len(all))), func(k int32) int32 { return moments[k] })
	for k, from := range merged {
		merged[k] = all[from]
	}
	return merged
}

// replay makes the calls of an order on a fresh object, and checks their results.
func (j *job) replay(ctx context.Context, order []int32) ([]Step, error) {
	results, err := j.Follow(ctx, order)
	if err != nil {
		return nil, err
	}
	steps := make([]Step, len(order))
	for k, i := range order {
		if !j.Gives(i, results[k]) {
			return nil, errDisproved
		}
		steps[k] = Step{int(i), results[k]}
	}
	return steps, nil
}
