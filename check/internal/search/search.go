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
// Outline: translate puts the operations in the reference's terms. If they seem
// to have independent keys, they are split (keys.go). A solver for each part
// (solver.go) runs an explorer (explore.go) on ever larger budgets of steps, so
// that no part waits for a hard one, and so that the outcome does not depend on
// timing. The order found is replayed on one fresh object before it is
// believed. If it does not hold, the search is repeated without shortcuts.
package search

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
)

// An Op is an operation of a history.
type Op struct {
	Method int // an index into the reference's methods
	Args   []history.Value
	Result history.Value // as logged
	// Call and Return are distinct ranks. Return is table.Never if the operation is pending.
	Call, Return int32
	// Repeats says that a pending operation may take effect any number of times.
	Repeats bool
}

func (op *Op) pending() bool { return op.Return == table.Never }

// Options say what is known of the reference, and what is wanted.
type Options struct {
	// Opaque says that values may be renamed if the reference cannot take them. A spec shows
	// that only for its own methods: it must not be set if an operation calls a method left out.
	Opaque bool
	// Ordered says that renaming must keep the order of values.
	Ordered bool
	// Keys says whether first arguments are independent keys, if that is known.
	Keys Keys
	// Explain asks for Possible and Because, and for a Prefix without what does not matter.
	Explain bool
	// Brief gives up with ErrBrief on a history that is not easy.
	Brief bool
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
	// Prefix lists, by time of call, operations that are a violation on their
	// own: some or all of those of Stuck's key that were called before it returned.
	Prefix []int
	// Possible are results with which Stuck could have been placed.
	Possible []history.Value
	// MorePossible says that there are other such results, or may be.
	MorePossible bool
	// Because are the operations that account for those results, by time of call.
	Because []int

	// Split says that a violation was found key by key, and that only trials show the keys to be independent.
	Split bool
	// Rough says that a violation of calls that meet was found only by a search that goes by what their functions show.
	Rough bool
	// Renamed says that the reference could not take the values, and got others in their place.
	Renamed bool
}

// A Step is an operation taking effect.
type Step struct {
	Op     int
	Result history.Value // the operation's own or, if it is pending, the one supposed
}

// An OpError says that an operation cannot be given to the reference.
type OpError struct {
	Op  int
	Err error
}

func (e *OpError) Error() string { return e.Err.Error() }

// Unwrap returns the cause.
func (e *OpError) Unwrap() error { return e.Err }

// Decide reports whether ops are linearizable. If ctx ends, the error is its cause.
func Decide(ctx context.Context, ref *reference.Reference, ops []Op, opts Options) (Outcome, error) {
	if backend.Of(ref).Halves() != nil {
		return withJob(ctx, ref, ops, opts, (*job).decideHalves)
	}
	return withJob(ctx, ref, ops, opts, (*job).decide)
}

// Replay makes the calls of an order on a fresh object, and reports whether they can give the logged results.
func Replay(ctx context.Context, ref *reference.Reference, ops []Op, opts Options) (Outcome, error) {
	return withJob(ctx, ref, ops, opts, func(j *job, ctx context.Context) (Outcome, error) {
		order, err := j.replay(ctx, upTo(len(ops)))
		if errors.Is(err, errDisproved) {
			return Outcome{}, nil
		}
		return Outcome{Linearizable: err == nil, Order: order}, err
	})
}

// Run makes calls on a fresh object. The Order has the reference's results, in the log's terms.
func Run(ctx context.Context, ref *reference.Reference, ops []Op, opts Options) (Outcome, error) {
	return withJob(ctx, ref, ops, opts, func(j *job, ctx context.Context) (Outcome, error) {
		results, err := j.run(ctx, upTo(len(ops)))
		if err != nil {
			return Outcome{}, err
		}
		order := make([]Step, len(ops))
		for i, result := range results[0] {
			order[i] = Step{i, j.logged(ops[i].Method, result)}
		}
		return Outcome{Linearizable: true, Order: order}, nil
	})
}

// errDisproved says that the reference does not bear out what a search found.
var errDisproved = errors.New("gave other results when the same calls were made again; it must be deterministic but for its choose function, and its objects must share nothing")

func (j *job) decide(ctx context.Context) (Outcome, error) {
	if j.opts.Keys == Resets && slices.ContainsFunc(j.ops, func(op Op) bool { return !op.pending() }) {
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
	return Outcome{}, fmt.Errorf("reference %s %w", plain.Text(j.about.Name), errDisproved)
}

// attempt decides the history as these independent parts.
func (j *job) attempt(ctx context.Context, parts [][]int32, hide bool) (Outcome, error) {
	orders, failed, err := j.race(ctx, parts, hide)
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
	return outcome, err
}

// fairRounds is how many rounds every part gets, even if another has failed.
const fairRounds = 3

// race solves the parts in rounds. It returns an order for each or else the one
// that fails earliest, among those decided when the race ends.
func (j *job) race(ctx context.Context, parts [][]int32, hide bool) (orders [][]int32, failed *solver, err error) {
	orders = make([][]int32, len(parts))
	solvers := make([]*solver, len(parts))
	open := make([]int, len(parts))
	for k := range open {
		open[k] = k
	}
	var earliest atomic.Int32 // the time of the earliest failure so far; no part need be searched past it
	earliest.Store(table.Never)
	for round := 0; len(open) > 0 && (failed == nil || round < fairRounds); round++ {
		err := inParallel(ctx, open, func(ctx context.Context, k int) (err error) {
			if solvers[k] == nil {
				if solvers[k], err = newSolver(ctx, j, parts[k], hide, newKnowledge()); err != nil {
					return err
				}
			}
			s := solvers[k]
			s.stopAt(earliest.Load())
			if j.opts.Brief && failed == nil && s.weary() {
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
			return nil, nil, err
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
	return orders, failed, nil
}

// inParallel calls work with each item, on all cores.
func inParallel(ctx context.Context, items []int, work func(context.Context, int) error) error {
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
	merged := sorted(upTo(len(all)), func(k int32) int32 { return moments[k] })
	for k, from := range merged {
		merged[k] = all[from]
	}
	return merged
}

// replay makes the calls of an order on a fresh object, and checks their results.
func (j *job) replay(ctx context.Context, order []int32) ([]Step, error) {
	results, err := j.follow(ctx, order, j.wishFor(order))
	if err != nil {
		return nil, err
	}
	steps := make([]Step, len(order))
	for k, i := range order {
		op, result := &j.ops[i], results[k]
		if !j.gives(op, result) {
			return nil, errDisproved
		}
		if steps[k] = (Step{int(i), op.Result}); op.pending() {
			steps[k].Result = j.logged(op.Method, result)
		}
	}
	return steps, nil
}

// gives reports whether an operation may have had a result of the reference's.
func (j *job) gives(op *Op, result history.Value) bool {
	if op.pending() {
		return result != history.Blocked()
	}
	return result == op.Result && j.names == nil || slices.Contains(j.expected(op), result)
}
