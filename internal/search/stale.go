package search

// A stale result: one that was right at an earlier point of the order that gets furthest.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/backend"
)

// staleWithin is how many operations back the search for that point goes.
const staleWithin = 2000

// Staleness has the few operations that show the stuck one to be stale.
type Staleness struct {
	// After had returned before the stuck operation was called, and comes after the
	// point at which its result was right.
	After int
	// Ops are those two, with the operations that made that result right, and then wrong, by time of call.
	Ops []int
}

// staleness returns nil if the stuck operation is not stale.
func (s *solver) staleness(ctx context.Context) *Staleness {
	e, j := s.exact, s.job
	if s.choices != nil || s.texts != nil {
		return nil
	}
	if c := s.contradicted; c != nil && c.stale == s.failsAt && e.best.frontier < s.failsAt {
		after := int(s.done[c.after].op)
		return &Staleness{After: after, Ops: []int{after, int(s.stuck())}}
	}
	path := e.path(e.best)
	order, states := s.operations(path), e.statesAlong(ctx, path)
	// answer returns what the stuck call gives after k operations.
	answer := func(k int) int32 { return e.edge(ctx, states[k], s.done[s.failsAt].call).result }
	isBefore := func(i int32) bool { return j.ops[i].Return < j.ops[s.stuck()].Call }

	earliest := max(len(order)-staleWithin, 0)
	right := len(order)
	for right >= earliest && !e.accepts(s.failsAt, answer(right)) {
		right--
	}
	if right < earliest || !slices.ContainsFunc(order[right:], isBefore) {
		return nil
	}
	since := right
	for since > earliest && answer(since-1) == answer(right) {
		since--
	}

	// The best witness of the later state is one that changed the answer, or the same
	// call, or else one that changed anything.
	after, bestRank := int32(-1), -1
	for k := right; k < len(order); k++ {
		rank := 0
		switch {
		case answer(k+1) != answer(k), path[k] >= 0 && s.done[path[k]].call == s.done[s.failsAt].call:
			rank = 2
		case states[k+1] != states[k]:
			rank = 1
		}
		if isBefore(order[k]) && rank > bestRank {
			after, bestRank = order[k], rank
		}
	}
	ops := []int32{order[right], after, s.stuck()}
	if since > earliest {
		ops = append(ops, order[since-1])
	}
	stale := &Staleness{After: int(after)}
	for _, i := range slices.Compact(sorted(ops, func(i int32) int32 { return j.ops[i].Call })) {
		stale.Ops = append(stale.Ops, int(i))
	}
	return stale
}

// statesAlong returns the state before each entry of a path, and after the last. The reference does not choose.
func (e *explorer) statesAlong(ctx context.Context, path []int32) []backend.State {
	pendingCalls := make([]int32, len(e.pending))
	for _, c := range e.classes {
		for _, i := range c.members {
			pendingCalls[i] = c.call
		}
	}
	states := make([]backend.State, len(path)+1)
	for k, x := range path {
		if x < 0 {
			states[k+1] = e.edge(ctx, states[k], pendingCalls[^x]).to
		} else {
			states[k+1] = e.edge(ctx, states[k], e.done[x].call).to
		}
	}
	return states
}
