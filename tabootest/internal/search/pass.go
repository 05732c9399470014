package search

// A pass: every schedule of one program, up to a bound on preemptions.
//
// A schedule is given by its deviations: the few points at which it does not take the default.
// Each run lists the points after its last deviation, and each other option there is
// the last deviation of another schedule. So every schedule is run once.
//
// A point is not listed, nor is any after it, if the pass has been in the same
// state before with as many preemptions left. Equal states have the same futures
// at the same cost, so unlike sleep sets this loses nothing under the bound.

import (
	"math"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A deviation is a choice other than the default.
type deviation struct {
	At, Option int    // the number of the point in its run, and of the option
	state      uint64 // of the run at that point, or 0 if it is not known
}

// A follower takes given deviations, and the default at all other points.
type follower struct {
	given    []deviation
	taken    int        // how many of them
	diverged bool       // one did not fit the run
	site     sched.Site // of the last point with a deviation
}

// DefaultChooser returns a chooser that always takes the default.
func DefaultChooser() sched.Chooser { return new(follower) }

func (f *follower) deviations() []deviation { return f.given }

func (f *follower) Choose(p *sched.Point) int {
	if f.taken == len(f.given) || f.given[f.taken].At != p.Number {
		return 0
	}
	t := f.given[f.taken]
	f.taken++
	f.site = p.Site()
	if t.Option >= len(p.Options) || t.state != 0 && t.state != p.State() {
		f.diverged = true
		return 0
	}
	return t.Option
}

func (f *follower) hasDiverged() bool { return f.diverged || f.taken < len(f.given) }

// A branchPoint is a point that has options yet to be taken.
type branchPoint struct {
	at, options, free int
	state             uint64
}

// A PassResult says how a pass went.
type PassResult struct {
	Complete  bool
	Schedules int

	hitBound bool // the bound has kept some schedule out
	cost     int  // of the budget
	states   int  // how many were visited
	points   int  // of the longest run
}

// A pass is one under way, and the chooser of its runs.
type pass[F any] struct {
	follower
	PassResult
	search *Search[F]
	task   *Task[F]

	left         int            // how many preemptions are left after the given deviations
	visited      map[uint64]int // one more than the most preemptions that were left in a state
	known        bool           // the run has come to such a state
	branchPoints []branchPoint
}

// mostStates bounds the memory of a pass. Beyond it, fewer schedules are skipped.
const mostStates = 1 << 22

func (p *pass[F]) Choose(point *sched.Point) int {
	if p.taken < len(p.given) {
		point.StayUntil = p.given[p.taken].At
		return p.follower.Choose(point)
	}
	if p.known || p.left == 0 && p.hitBound {
		point.StayUntil = math.MaxInt
	}
	if p.known || p.diverged {
		return 0
	}
	options, free := len(point.Options), point.Free
	if p.search.avoidsEarly && point.IsEarly(options-1) {
		options--
	}
	if p.task.BoundsDelays {
		free = 1
	}
	if p.left == 0 {
		p.hitBound = p.hitBound || free < options
		options = free
	}
	if options == 1 {
		return 0
	}
	state := point.State()
	if !p.search.NoPruning {
		p.known = p.visited[state] > p.left
		if p.known {
			return 0
		}
		if len(p.visited) < mostStates {
			p.visited[state] = p.left + 1
		}
	}
	p.branchPoints = append(p.branchPoints, branchPoint{point.Number, options, free, state})
	return 0
}

// visit runs the schedule with the given deviations, and all that add later ones. It reports whether it ran them all.
func (p *pass[F]) visit(given []deviation, left int) bool {
	s, first := p.search, len(p.branchPoints)
	if !s.canContinue() {
		return false
	}
	p.follower = follower{given: given}
	p.left, p.known = left, false
	outcome := s.try(p.task.Program, p)
	if outcome.Learned || s.failure != nil {
		return false
	}
	if p.hasDiverged() {
		s.Divergences++
		s.Divergent = Schedule{s.facts, slices.Clone(given), s.Scheduler.YieldLimit}
		s.DivergedAt = p.site
		return false
	}
	p.Schedules++
	p.points = max(p.points, outcome.Points)
	p.task.hasTooManyPoints = p.task.hasTooManyPoints || outcome.TooManyPoints
	p.task.SkippedRounds = p.task.SkippedRounds || outcome.SkippedRounds
	// Free options come first: a state is best met with many preemptions left.
	past := len(p.branchPoints)
	for cost := range 2 {
		for i := first; i < past; i++ {
			f := p.branchPoints[i]
			for option := 1; option < f.options; option++ {
				isPreemption := option >= f.free
				if isPreemption != (cost == 1) {
					continue
				}
				if !p.visit(append(given, deviation{f.at, option, f.state}), left-cost) {
					return false
				}
			}
		}
	}
	p.branchPoints = p.branchPoints[:first]
	return true
}

// mostDivergences is how often a pass begins again after a run that diverges.
// One may, since what a package sets up on first use makes that run differ from the rest.
const mostDivergences = 3

// Exhaust makes a pass. It begins again whenever the scheduler learns of a new point.
func (s *Search[F]) Exhaust(t *Task[F], bound int) PassResult {
	before := s.Divergences
	for {
		p := &pass[F]{search: s, task: t, visited: map[uint64]int{}}
		spent := s.spent
		p.Complete = p.visit(make([]deviation, 0, 16), bound)
		p.cost, p.states = s.spent-spent, len(p.visited)
		s.Diverged = s.Diverged || s.Divergences-before > mostDivergences
		if p.Complete || s.Diverged || !s.canContinue() {
			return p.PassResult
		}
	}
}
