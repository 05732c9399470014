package search

// Shrinking: looking for a failure like a known one, in a smaller program or with fewer preemptions.

import "github.com/taboo/taboo/tabootest/internal/sched"

// attempt calls search with a budget, and returns the failure that it finds if that is like f, and no larger.
func (s *Search[F]) attempt(f *Failure[F], budget int, search func()) *Failure[F] {
	s.shrinking, s.failure, s.limit = true, nil, s.spent+budget
	search()
	if s.failure != nil && s.failsAlike(s.failure, f) && s.failure.Preemptions <= f.Preemptions {
		return s.failure
	}
	return nil
}

// Guided makes one run of a program as a guide chooses, and returns its failure if that is like f.
func (s *Search[F]) Guided(f *Failure[F], p Program[F], guide sched.Chooser) *Failure[F] {
	return s.attempt(f, 1, func() { s.try(p, &notedChooser{chooser: guide}) })
}

type notedChooser struct {
	diary
	chooser sched.Chooser
}

func (n *notedChooser) Choose(p *sched.Point) int { return n.note(p, n.chooser.Choose(p)) }

// Refind searches a program from no preemptions up to so many, and returns the failure that it finds if that is like f.
func (s *Search[F]) Refind(f *Failure[F], p Program[F], preemptions, budget int) *Failure[F] {
	return s.attempt(f, budget, func() {
		t := &Task[F]{Program: p}
		for bound := 0; bound <= preemptions && !s.Diverged && s.goesOn(); bound++ {
			s.Exhaust(t, bound)
		}
		if s.Diverged && preemptions >= 0 {
			s.sample(p, preemptions, budget)
		}
	})
}

// simplifyBudget is the budget of the search for fewer preemptions.
const simplifyBudget = 30_000

// Simplify returns a failure of the same program that is like f, with as few preemptions as can be found.
func (s *Search[F]) Simplify(f *Failure[F]) *Failure[F] {
	if g := s.Refind(f, f.Program, f.Preemptions-1, simplifyBudget); g != nil {
		return g
	}
	return f
}
