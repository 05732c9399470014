package search

// A pass: every schedule of one program, up to a bound on preemptions.
//
// A schedule is the few points at which it turns from the default. Each run lists
// the points after its last turn, and each other option there is the last turn of
// another schedule. So every schedule is run once.
//
// A point is not listed, nor is any after it, if the pass has been in the same
// state before with as many preemptions left. Equal states have the same futures
// at the same cost, so unlike sleep sets this loses nothing under the bound.

import (
	"math"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A turn is a choice other than the default.
type turn struct {
	At, Option int // the number of the point in its run, and of the option
	state      uint64
}

// A follower takes given turns.
type follower struct {
	given    []turn
	taken    int
	diverged bool
	site     sched.Site // of the last point with a turn
}

// DefaultChooser returns a chooser that takes no turn.
func DefaultChooser() sched.Chooser { return new(follower) }

func (f *follower) turns() []turn { return f.given }

func (f *follower) Choose(p *sched.Point) int {
	if f.taken == len(f.given) || f.given[f.taken].At != p.Number {
		return 0
	}
	t := f.given[f.taken]
	f.taken, f.site = f.taken+1, p.Site()
	if t.Option >= len(p.Options) || t.state != 0 && t.state != p.State() {
		f.diverged = true
		return 0
	}
	return t.Option
}

func (f *follower) hasDiverged() bool { return f.diverged || f.taken < len(f.given) }

// A fork is a point that has options yet to be taken.
type fork struct {
	at, options, free int
	state             uint64
}

// A PassResult says how a pass went.
type PassResult struct {
	Complete  bool
	Schedules int

	more           bool // the bound has kept some schedule out
	cost           int
	states, points int // the latter of the longest run
}

type pass[F any] struct {
	follower
	PassResult
	search *Search[F]
	task   *Task[F]

	left    int            // preemptions, after the given turns
	visited map[uint64]int // one more than the most preemptions that were left in a state
	known   bool           // the run has come to such a state
	forks   []fork
}

// mostStates bounds the memory of a pass. Beyond it, fewer schedules are skipped.
const mostStates = 1 << 22

func (p *pass[F]) Choose(point *sched.Point) int {
	if p.taken < len(p.given) {
		point.StayUntil = p.given[p.taken].At
		return p.follower.Choose(point)
	}
	if p.known || p.left == 0 && p.more {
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
		p.more, options = p.more || free < options, free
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
	p.forks = append(p.forks, fork{point.Number, options, free, state})
	return 0
}

// visit runs the schedule with the given turns and all that have more, and reports whether it got to the end.
func (p *pass[F]) visit(given []turn, left int) bool {
	s, first := p.search, len(p.forks)
	if !s.goesOn() {
		return false
	}
	p.follower, p.left, p.known = follower{given: given}, left, false
	outcome := s.try(p.task.Program, p)
	if outcome.Learned || s.failure != nil {
		return false
	}
	if p.hasDiverged() {
		s.Divergences++
		s.Divergent, s.DivergedAt = Schedule{s.lessons, slices.Clone(given), s.Scheduler.YieldLimit}, p.site
		return false
	}
	p.Schedules, p.points = p.Schedules+1, max(p.points, outcome.Points)
	p.task.cut, p.task.SkippedRounds = p.task.cut || outcome.TooManyPoints, p.task.SkippedRounds || outcome.SkippedRounds
	// Free options come first: a state is best met with many preemptions left.
	past := len(p.forks)
	for cost := range 2 {
		for i := first; i < past; i++ {
			f := p.forks[i]
			for option := 1; option < f.options; option++ {
				if (option >= f.free) == (cost == 1) && !p.visit(append(given, turn{f.at, option, f.state}), left-cost) {
					return false
				}
			}
		}
	}
	p.forks = p.forks[:first]
	return true
}

// mostDivergences is how often a pass begins again. What a package sets up on first use makes one run differ from the rest.
const mostDivergences = 3

// Exhaust makes a pass. It begins again whenever the scheduler learns of a new point.
func (s *Search[F]) Exhaust(t *Task[F], bound int) PassResult {
	for before := s.Divergences; ; {
		p, spent := &pass[F]{search: s, task: t, visited: map[uint64]int{}}, s.spent
		p.Complete = p.visit(make([]turn, 0, 16), bound)
		p.cost, p.states = s.spent-spent, len(p.visited)
		s.Diverged = s.Diverged || s.Divergences-before > mostDivergences
		if p.Complete || s.Diverged || !s.goesOn() {
			return p.PassResult
		}
	}
}
