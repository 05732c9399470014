package verify

// A type that deadlocks may well be linearizable, and yet must not be called
// verified. For any number of goroutines that is beyond coverability, so it is tried for a few.

import (
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/internal/interleaving"
)

const stuckGoroutines, stuckStates = 3, 300_000

// conclude gives the verdict Verified, unless calls can get stuck.
func (v *verifier) conclude(m monitor) error {
	for n := 1; n <= stuckGoroutines; n++ {
		limit := mostStates
		if n > fewGoroutines {
			limit = stuckStates
		}
		s := v.newSearch(m, n, limit)
		stuck, err := s.findStuck()
		if s.isFull() && n > fewGoroutines {
			break
		}
		if err != nil {
			return err
		}
		if stuck != nil {
			return s.explainStuck(stuck)
		}
		v.report.UnstuckUpTo = n
	}
	v.report.Verdict = Verified
	return nil
}

// findStuck returns a state from which no call under way can return unless new ones are made, though one should.
func (s *search) findStuck() (*node, error) {
	sources, canReturn := map[*node][]*node{}, map[*node]bool{}
	var work []*node
	s.onEdge = func(from, to *node, m *automaton.Move) {
		switch {
		case m.Starts, s.isBarred(m, from.shared, from.marking.locals()):
		case m.Returns:
			work = append(work, from)
		default:
			sources[to] = append(sources[to], from)
		}
	}
	if _, err := s.refute(); err != nil {
		return nil, err
	}
	for ; len(work) > 0; work = work[1:] {
		if n := work[0]; !canReturn[n] {
			canReturn[n], work = true, append(work, sources[n]...)
		}
	}
	for _, n := range s.nodes {
		for _, t := range n.marking {
			if call, ok := s.CallOf(t.local); ok && !canReturn[n] {
				if should, err := s.shouldReturn(n, t.place, call); should || err != nil {
					return n, err
				}
			}
		}
	}
	return nil, nil
}

// isBarred reports whether a move takes a read lock that a writer waits for. Once it has said so, it keeps new readers out.
func (v *verifier) isBarred(m *automaton.Move, shared automaton.Shared, locals []automaton.Local) bool {
	return m.Joins != 0 && slices.ContainsFunc(locals, func(l automaton.Local) bool {
		if l <= automaton.Holding {
			return false
		}
		moves, _ := v.Moves(shared, l) // the search comes to any error too
		return len(moves) > 0 && moves[0].Excludes == m.Joins && v.isExcluded(moves[0], locals)
	})
}

// shouldReturn reports whether the reference lets a call complete. Without a reference a call may spin, but not wait for a mutex.
func (s *search) shouldReturn(n *node, at place, call int) (bool, error) {
	if p, ok := s.monitor.(*points); ok {
		step, err := s.spec.step(p.states.items[n.monitor].spec, call)
		return at.tag == effected || step.result != blocked, err
	}
	moves, err := s.Moves(n.shared, at.local)
	return !slices.ContainsFunc(moves, func(m *automaton.Move) bool { return m.Excludes == 0 }), err
}

func (s *search) explainStuck(n *node) error {
	r, err := s.runTo(n)
	if err == nil {
		r, err = s.finish(r)
	}
	if err != nil {
		return err
	}
	s.report.Points, s.report.Schedule = nil, s.schedule(r)
	_, locals := r.end()
	refusal := &automaton.Refusal{Reason: "it is " + s.report.Property + ", but calls get stuck here, and none of them can return"}
	for g, local := range locals {
		if _, ok := s.CallOf(local); ok {
			refusal.At = s.Place(local)[0]
			s.report.Schedule.Steps = append(s.report.Schedule.Steps, s.newStep(g, interleaving.FaultStep, "is stuck at", s.Place(local)))
		}
	}
	return refusal
}
