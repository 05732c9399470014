package verify

// The run that a failed proof gives may have a hundred goroutines where four would do.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

const (
	// Every stretch of up to so many calls is tried, since a count that wraps must lose a whole round at once.
	longestStretch = 16
	// shrinkMoves bounds the moves of all the runs that are tried.
	shrinkMoves = 1_000_000
	// The states within which a run of one call is sought, and one of any calls.
	plainStates, mixedStates = 20_000, 60_000
)

// simplest returns a failing run with few calls, or nil if it finds none soon. It
// first lets all goroutines make the same call, one of those in a long run.
func (v *verifier) simplest(p property, long run) (run, error) {
	var searches []*search
	tried := map[int]bool{}
	for _, e := range slices.Backward(long) {
		if !tried[e.Call] && len(tried) < 4 {
			s := v.newSearch(p, crowd, plainStates)
			s.skips = func(m *automaton.Move) bool { return m.Call != e.Call && !v.Calls[m.Call].Releases }
			tried[e.Call], searches = true, append(searches, s)
		}
	}
	for _, s := range append(searches, v.newSearch(p, crowd, mixedStates)) {
		if r, err := s.refute(); r != nil || err != nil && !s.isFull() {
			return r, err
		}
	}
	return nil, nil
}

// shrink drops stretches of calls from a run for as long as it still fails.
func (v *verifier) shrink(r run, p property) (run, error) {
	for budget, shrunk := shrinkMoves, true; shrunk; {
		shrunk = false
		ops, of := v.operations(r)
		for size := len(ops) / 2; size > 0; size = max(size/2, min(size-1, longestStretch)) {
			for first := len(ops) - size; first >= 0 && budget > 0; first = min(first-1, len(ops)-size) {
				budget -= len(r)
				shorter, err := v.without(r, of, first, first+size)
				fails := false
				if err == nil {
					fails, err = p.fails(shorter)
				}
				if _, ok := errors.AsType[*automaton.Refusal](err); !ok && err != nil {
					return nil, err
				}
				if fails {
					r, shrunk = shorter, true
					ops, of = v.operations(r)
				}
			}
		}
	}
	return r, nil
}

// without runs r again without the calls from first up to past. It returns nil if that cannot be done.
func (v *verifier) without(r run, of []int, first, past int) (run, error) {
	var shared automaton.Shared
	var path []transition
	locals := map[int]automaton.Local{} // by call
	for i, e := range r {
		from := locals[of[i]]
		if first <= of[i] && of[i] < past || !e.Starts && from <= automaton.Holding {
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
		shared, locals[of[i]] = moves[k].Shared, moves[k].Local
	}
	shorter, _ := v.assign(path)
	return shorter, context.Cause(v.ctx)
}
