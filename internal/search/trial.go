package search

// Shortcuts that rest on trials.
//
// Pending operations make a refutation exponential: any of them may have happened anywhere. Three laws that
// many services keep cut that down: some results only rise (numbers.go, rise.go, contradict.go),
// some values are only carried (carried.go), and some results depend on one key alone (local.go).
// A search that stalls tries them on the reference, along the best order that it has, and starts again with them.
// A pass is replayed, so it owes them nothing. Before a violation is believed they are tried again, up to the failure.

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/trials"
)

// A search has stalled once it has made so many moves, and so many more for each return that it has passed.
var stall = struct{ moves, movesPerOp int }{6000, 4}

const (
	// contradictedRounds is how long a history with a contradiction is searched for an earlier failure.
	contradictedRounds = 2
	// A trial makes up to so many of the calls in each of a few random orders.
	shuffledCalls, shuffledTrials = 200, 3
)

// shortcuts are what a problem takes for granted. The zero value is nothing.
type shortcuts struct {
	numberLaws
	// standIns has, for an operation whose value nothing shows, another whose call it makes in its place.
	standIns map[int32]int32
	// keyFails says that the key of operation keyFailsAt fails there by itself.
	keyFails   bool
	keyFailsAt int32
}

func (s shortcuts) hasShortcuts() bool { return len(s.rising) > 0 || len(s.standIns) > 0 || s.keyFails }

// needsShortcuts reports whether it is time to look for some. That is so at most once.
func (s *solver) needsShortcuts() bool {
	j := s.job
	return s.exact.hide && !s.hasTriedShortcuts && s.verdict == undecided && !j.Backend.Replays() && s.texts == nil &&
		j.opts.Trials &&
		s.movesAllowed > stall.moves+stall.movesPerOp*int(s.exact.best.frontier)
}

// withShortcuts returns a new solver that takes those which trials support, or s if there are none.
func (s *solver) withShortcuts(ctx context.Context) (*solver, error) {
	s.hasTriedShortcuts = true
	t := newTrial(s.job, s.members, s.order())
	found, err := t.shortcuts(ctx)
	if err == nil && len(found.rising) == 0 {
		found.keyFailsAt, err = t.failureOfOneKey(ctx)
		found.keyFails = found.keyFailsAt >= 0
	}
	if err != nil || !found.hasShortcuts() {
		return s, err
	}
	again, err := newSolverWith(ctx, s.job, s.members, true, newKnownSteps(), found)
	if err != nil {
		return nil, err
	}
	again.hasTriedShortcuts, again.moves = true, s.moves
	if c, found := again.contradiction(); found && c.last < s.exact.best.frontier {
		return s, nil // an order has got past it, so some law is none
	} else if found {
		again.contradicted, again.failsAt = &c, c.last
		again.roundsSinceFailure = roundsForEarlierFailure - contradictedRounds
		again.exact.lowerGoal(c.last)
	}
	return again, nil
}

// shortcuts returns those that the trial supports.
func (t *trial) shortcuts(ctx context.Context) (found shortcuts, err error) {
	if found.numberLaws, err = t.numberLaws(ctx); err != nil {
		return found, err
	}
	found.standIns, err = t.standIns(ctx)
	return found, err
}

// confirmShortcuts returns errDisproved unless those of a refuted problem hold all the way to its failure.
func (s *solver) confirmShortcuts(ctx context.Context) error {
	if !s.hasShortcuts() {
		return nil
	}
	t := newTrial(s.job, s.members, s.order())
	found, err := t.shortcuts(ctx)
	if err != nil {
		return err
	}
	if !found.includes(s.numberLaws) {
		return errDisproved
	}
	if s.keyFails {
		if at, err := t.failureOfOneKey(ctx); err != nil || at != s.keyFailsAt {
			return cmp.Or(err, errDisproved)
		}
	}
	// A call with a sort of result that no trial met may be just the one that breaks a law.
	for _, i := range s.job.before(s.members, s.stuck()) {
		_, stood := s.standIns[i]
		_, stands := found.standIns[i]
		if stood && !stands || i != s.stuck() && !t.hasSeenTheLikeOf(i) {
			return errDisproved
		}
	}
	return nil
}

// A trial makes the calls of a problem on the reference: in an order that gives their results, and in others.
type trial struct {
	*job
	members []int32
	order   []int32 // some of the members, as far as the search has come
	next    []int32 // those that might come after it
	seen    map[resultSort]bool
}

// A resultSort is a method with the sort of its result: nil, true, false, an error, a panic, or any value.
type resultSort struct {
	method int
	result adapt.Value
}

func sortOfResult(method int, result adapt.Value) resultSort {
	if result.IsNil() || adapt.IsBool(result) || adapt.IsOutcome(result) {
		return resultSort{method, result}
	}
	return resultSort{method, adapt.Int(0)}
}

func newTrial(j *job, members, order []int32) *trial {
	const mostAhead = 100
	t := &trial{job: j, members: members, order: order, seen: map[resultSort]bool{}}
	isPlaced := make([]bool, len(j.ops))
	for _, i := range order {
		isPlaced[i] = true
	}
	ahead := 0
	for _, i := range members {
		if !isPlaced[i] && ahead < mostAhead {
			t.next = append(t.next, i)
		}
		if !isPlaced[i] && !j.ops[i].Pending() {
			ahead++
		}
	}
	return t
}

// shuffles returns a few of the calls in random orders.
func (t *trial) shuffles() [][]int32 {
	runs := trials.Shuffles(t.members, shuffledTrials)
	for k, run := range runs {
		runs[k] = run[:min(len(run), shuffledCalls)]
	}
	return runs
}

// hasSeenTheLikeOf reports whether some call in the trials had the sort of result that an operation has.
func (t *trial) hasSeenTheLikeOf(i int32) bool {
	op := &t.ops[i]
	wasSeen := func(result adapt.Value) bool { return t.seen[sortOfResult(op.Method, result)] }
	return op.Pending() || slices.ContainsFunc(op.Expected, wasSeen)
}
