package verify

// The run that a failed proof gives may have a hundred goroutines where four would do.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

const (
	// Up to so many calls in a row, every number of them is dropped in turn. A counter that wraps around fails in the
	// same way only without a whole round of calls.
	maxExhaustiveDrop = 16
	// maxShrinkMoves bounds the moves of all the runs that are tried.
	maxShrinkMoves = 1_000_000
	// The most states in the search for a run in which all calls are the same, and in that for any run.
	maxOneCallStates, maxMixedCallStates = 20_000, 60_000
)

// findShortRun returns a failing run with few calls, or nil if it finds none soon. It first tries runs in which all
// goroutines make the same call, for each of the last four different calls of a long run.
func (v *verifier) findShortRun(p property, long run) (run, error) {
	var searches []*search
	tried := map[int]bool{}
	for _, e := range slices.Backward(long) {
		if !tried[e.Call] && len(tried) < 4 {
			s := v.newSearch(p, manyGoroutines, maxOneCallStates)
			s.skips = func(m *automaton.Move) bool { return m.Call != e.Call && !v.Calls[m.Call].Releases }
			tried[e.Call] = true
			searches = append(searches, s)
		}
	}
	for _, s := range append(searches, v.newSearch(p, manyGoroutines, maxMixedCallStates)) {
		if r, err := s.findFailure(); r != nil || err != nil && !s.isFull() {
			return r, err
		}
	}
	return nil, nil
}

// shrink drops consecutive calls from a run, for as long as it still fails.
func (v *verifier) shrink(r run, p property) (run, error) {
	for budget, shrunk := maxShrinkMoves, true; shrunk; {
		shrunk = false
		ops, callOf := v.operations(r)
		for size := len(ops) / 2; size > 0; size = max(size/2, min(size-1, maxExhaustiveDrop)) {
			for first := len(ops) - size; first >= 0 && budget > 0; first = min(first-1, len(ops)-size) {
				budget -= len(r)
				shorter, err := v.without(r, callOf, first, first+size)
				fails := false
				if err == nil {
					fails, err = p.fails(shorter)
				}
				if err != nil && !isRefusal(err) {
					return nil, err
				}
				if fails {
					r, shrunk = shorter, true
					ops, callOf = v.operations(r)
				}
			}
		}
	}
	return r, nil
}

// without runs r again without the calls from first up to past. It returns nil if that cannot be done.
func (v *verifier) without(r run, callOf []int, first, past int) (run, error) {
	var shared automaton.Shared
	var path []transition
	locals := map[int]automaton.Local{} // by call
	for i, e := range r {
		from := locals[callOf[i]]
		isDropped := first <= callOf[i] && callOf[i] < past
		hasReturned := !e.Starts && !from.InCall() // it takes fewer moves than it did
		if isDropped || hasReturned {
			continue
		}
		if e.Starts && v.Calls[e.Call].Releases {
			from = automaton.Holding
		}
		moves, err := v.Moves(shared, from)
		if err != nil {
			return nil, err
		}
		k := slices.IndexFunc(moves, func(m *automaton.Move) bool { return m.Call == e.Call })
		if k < 0 || !e.Starts && moves[k].Shared == shared && moves[k].Local == from {
			continue // it waits or spins
		}
		path = append(path, transition{place{local: from}, place{local: moves[k].Local}, moves[k]})
		shared, locals[callOf[i]] = moves[k].Shared, moves[k].Local
	}
	shorter, _ := v.assign(path)
	return shorter, context.Cause(v.ctx)
}
