package search

// Shrinking: looking for a failure like a known one, in a smaller program or with fewer preemptions.

import (
	"cmp"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// attempt calls search with a budget, and returns the failure that it finds if that is like f, and no larger.
func (s *Search[F]) attempt(f *Failure[F], budget int, search func()) *Failure[F] {
	s.shrinking, s.failure, s.limit = true, nil, s.spent+budget
	search()
	if s.failure != nil && s.failsAlike(s.failure, f) && s.failure.Preemptions <= f.Preemptions {
		return s.failure
	}
	return nil
}

// RunGuided makes one run of a program as a guide chooses, and returns its failure if that is like f.
func (s *Search[F]) RunGuided(f *Failure[F], p Program[F], guide sched.Chooser) *Failure[F] {
	return s.attempt(f, 1, func() { s.try(p, &loggingChooser{chooser: guide}) })
}

// A loggingChooser is any chooser, with a log of its deviations.
type loggingChooser struct {
	deviationLog
	chooser sched.Chooser
}

func (n *loggingChooser) Choose(p *sched.Point) int { return n.note(p, n.chooser.Choose(p)) }

// FindAlike searches a program from no preemptions up to so many.
// It returns the failure that it finds, if that is like f.
func (s *Search[F]) FindAlike(f *Failure[F], p Program[F], preemptions, budget int) *Failure[F] {
	return s.attempt(f, budget, func() {
		t := &Task[F]{Program: p}
		for bound := 0; bound <= preemptions && !s.Diverged && s.canContinue(); bound++ {
			s.Exhaust(t, bound)
		}
		if s.Diverged && preemptions >= 0 {
			s.sample(p, preemptions, budget, false)
		}
	})
}

// The budgets of shrinking a schedule: for each round of edits, for the search
// for fewer preemptions, and for each other search for something simpler.
const editBudget, fewerBudget, sideBudget = 6000, 20_000, 6000

// shrinkingYieldLimit is the yield limit under which a run that never ends is shrunk.
const shrinkingYieldLimit = 200

// isSimplerThan goes by whether a timer fires early, then by preemptions, by switches, and by deviations.
func (f *Failure[F]) isSimplerThan(g *Failure[F]) bool {
	return cmp.Or(
		cmp.Compare(min(f.Lagged, 1), min(g.Lagged, 1)), cmp.Compare(f.Preemptions, g.Preemptions),
		cmp.Compare(f.Switches, g.Switches), cmp.Compare(len(f.Deviations), len(g.Deviations)),
	) < 0
}

// Simplify returns the simplest failure of the same program that it can find, and that is like f.
func (s *Search[F]) Simplify(f *Failure[F]) *Failure[F] {
	start := f
	if f.Stalled && f.DependsOnLimit {
		// A run that never ends takes as long as the yield limit allows.
		// What is found under a lower limit is confirmed below.
		start = cmp.Or(s.withYieldLimit(f, shrinkingYieldLimit), f)
	}
	defer func(limit int) { s.Scheduler.YieldLimit = limit }(s.Scheduler.YieldLimit)
	s.Scheduler.YieldLimit = start.YieldLimit
	g := s.reroute(s.withoutEarlyTimers(start), editBudget)
	s.avoidsEarly = g.Lagged == 0
	before := s.spent
	if fewer := s.FindAlike(g, g.Program, g.Preemptions-1, fewerBudget); fewer != nil {
		g = s.reroute(fewer, editBudget)
	} else if s.spent-before >= fewerBudget {
		g = s.sampleFewer(g)
	}
	if g != start && !s.IsConfirmed(g) {
		return start
	}
	return g
}

// withoutEarlyTimers looks for a failure like f in which no timer fires early. It may have a few more preemptions.
func (s *Search[F]) withoutEarlyTimers(f *Failure[F]) *Failure[F] {
	if f.Lagged == 0 {
		return f
	}
	lenient := *f
	lenient.Preemptions += 2
	if s.Preemptions != Unbounded {
		lenient.Preemptions = min(lenient.Preemptions, s.Preemptions)
	}
	s.avoidsEarly = true
	defer func() { s.avoidsEarly = false }()
	if g := s.FindAlike(&lenient, f.Program, lenient.Preemptions, sideBudget); g != nil && g.Lagged == 0 {
		return g
	}
	return f
}

// sampleFewer looks for fewer preemptions among random schedules, where there are too many to run them all.
func (s *Search[F]) sampleFewer(f *Failure[F]) *Failure[F] {
	limit := s.spent + sideBudget
	for f.Preemptions > 0 && s.spent < limit && s.err == nil && s.ctx.Err() == nil {
		g := s.attempt(f, limit-s.spent, func() {
			s.sample(f.Program, f.Preemptions-1, randomRuns, false)
			s.sample(f.Program, f.Preemptions-1, randomRuns, true)
		})
		if g != nil && g.isSimplerThan(f) {
			f = s.reroute(g, editBudget/2)
		}
		s.spent++ // so that the loop ends, whatever has ended the sampling
	}
	return f
}
