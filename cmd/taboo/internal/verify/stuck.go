package verify

// A type that deadlocks may well be linearizable, and yet must not be called
// verified. For any number of goroutines that is beyond coverability, so it is tried for a few.

import (
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/internal/interleaving"
)

const maxStuckGoroutines, maxStuckStates = 3, 300_000

// verifyUnlessStuck gives the verdict Verified, unless calls can get stuck.
func (v *verifier) verifyUnlessStuck(m monitor) error {
	for n := 1; n <= maxStuckGoroutines; n++ {
		limit := maxStates
		if n > fewGoroutines {
			limit = maxStuckStates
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
	sources := map[*node][]*node{} // the nodes from which each is reached by a move within a call
	canReturn := map[*node]bool{}
	var work []*node
	s.onEdge = func(from, to *node, m *automaton.Move) {
		switch {
		case m.Starts, s.waitsBehindWriter(m, from.shared, from.marking.locals()):
		case m.Returns:
			work = append(work, from)
		default:
			sources[to] = append(sources[to], from)
		}
	}
	if _, err := s.findFailure(); err != nil {
		return nil, err
	}
	for ; len(work) > 0; work = work[1:] {
		if n := work[0]; !canReturn[n] {
			canReturn[n] = true
			work = append(work, sources[n]...)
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

// waitsBehindWriter reports whether a move takes a read lock that a writer is waiting for.
// A waiting writer keeps new readers out.
func (v *verifier) waitsBehindWriter(m *automaton.Move, shared automaton.Shared, locals []automaton.Local) bool {
	return m.ReadLocks != 0 && slices.ContainsFunc(locals, func(l automaton.Local) bool {
		if !l.InCall() {
			return false
		}
		moves, _ := v.Moves(shared, l) // the search itself will meet any error
		return len(moves) > 0 && moves[0].WriteLocks == m.ReadLocks && v.waitsForReaders(moves[0], locals)
	})
}

// shouldReturn reports whether the reference lets a call complete.
// Without a reference a call may spin for ever, but must not wait for a mutex for ever.
func (s *search) shouldReturn(n *node, at place, call int) (bool, error) {
	if p, ok := s.monitor.(*pointsMonitor); ok {
		step, err := s.model.step(p.states.items[n.monitor].modelState, call)
		return at.tag == tookEffect || step.result != blocked, err
	}
	moves, err := s.Moves(n.shared, at.local)
	return !slices.ContainsFunc(moves, func(m *automaton.Move) bool { return m.WriteLocks == 0 }), err
}

func (s *search) explainStuck(n *node) error {
	r, err := s.runTo(n)
	if err == nil {
		r, err = s.finishCalls(r)
	}
	if err != nil {
		return err
	}
	s.report.Points = nil
	s.report.Schedule = s.schedule(r)
	_, locals := r.end()
	reason := "it is " + s.report.Property + ", but calls get stuck here, and none of them can return"
	refusal := &automaton.Refusal{Reason: reason}
	for g, local := range locals {
		if _, ok := s.CallOf(local); ok {
			stack := s.Position(local)
			refusal.At = stack[0]
			stuck := s.newStep(g, interleaving.FaultStep, "is stuck at", stack)
			s.report.Schedule.Steps = append(s.report.Schedule.Steps, stuck)
		}
	}
	return refusal
}
