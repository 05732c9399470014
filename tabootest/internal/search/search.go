// Package search looks through the schedules of programs for one that fails.
//
// Source: Musuvathi and Qadeer, "Iterative Context Bounding for Systematic Testing of Multithreaded Programs".
// Cost: a program of n steps has on the order of n^k schedules with k preemptions.
//
// It knows nothing of where a program comes from, or of what makes a run wrong:
// both are behind [Program]. A pass runs all the schedules of a program up to a
// bound on preemptions (pass.go). Of all the programs' next passes the cheapest
// comes first, so small programs get high bounds. A share of the budget goes to
// random schedules (random.go). A failure is shrunk (shrink.go), run once more
// with everything recorded (replay.go), and described step by step (narrate.go).
package search

import (
	"cmp"
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A Program is something to run under many schedules, and the judge of its runs. F describes what went wrong in one.
type Program[F any] interface {
	// Run makes a run on the scheduler of the search. Extra is work of its own, in steps, to charge to the budget.
	Run(chooser sched.Chooser) (outcome sched.Outcome, extra int)
	// Judge returns what went wrong in the last run, or nil. An error ends the search.
	Judge() (*F, error)
}

// A Failure is a run that went wrong.
type Failure[F any] struct {
	Program Program[F]
	Schedule
	sched.Outcome
	Finding *F
}

// Unbounded stands for no bound.
const Unbounded = -1

// Options bound a search.
type Options struct {
	Budget      int // in schedules, of which a long one counts as several
	Preemptions int
	Seed        uint64
	Until       time.Time // if not zero, it ends the search as the budget does
	// NoPruning turns off the skipping of schedules that only reorder independent steps.
	NoPruning bool
}

// A Counts says what a search has run.
type Counts struct {
	Schedules, Random int // how many were run, and how many of those were random
	// Divergences counts the times that the same choices did not give the same run.
	// Diverged says that this happened so often that only random schedules were run from then on.
	Divergences int
	Diverged    bool
	// Divergent is the last such choices, and DivergedAt where the run was when that showed.
	Divergent  Schedule
	DivergedAt sched.Site
}

// A Search is one search. It must be closed.
type Search[F any] struct {
	Options
	Counts
	Scheduler *sched.Scheduler
	Rand      *rand.Rand

	ctx     context.Context
	isAlike func(a, b *F) bool

	spent, limit int // of the budget
	spentRandom  int // the part of spent that went to random schedules
	shrinking    bool
	avoidsEarly  bool         // no timer is to fire early
	facts        []sched.Fact // as they were before the last run
	failure      *Failure[F]
	err          error
}

// New returns a search that stops early if ctx ends. A failure is shrunk only to those whose findings are alike.
func New[F any](ctx context.Context, opts Options, isAlike func(a, b *F) bool) *Search[F] {
	return &Search[F]{
		Options: opts, Scheduler: sched.New(), Rand: rand.New(rand.NewPCG(opts.Seed, 0)),
		ctx: ctx, isAlike: isAlike, limit: opts.Budget,
	}
}

// NewNested returns another search on the scheduler of s, for a judge that needs runs of its own.
// It is not to be closed, and the caller restores the facts of the scheduler afterwards.
func NewNested[G, F any](s *Search[F], budget int) *Search[G] {
	return &Search[G]{
		Options: Options{Budget: budget, Preemptions: Unbounded}, Scheduler: s.Scheduler,
		Rand: rand.New(rand.NewPCG(s.Seed, 0)), ctx: s.ctx, isAlike: func(_, _ *G) bool { return true },
		limit: budget, facts: s.Scheduler.Facts(), shrinking: true,
	}
}

// Close ends the goroutines of the search.
func (s *Search[F]) Close() { s.Scheduler.Close() }

// Heartbeat grows for as long as the search makes progress. Any goroutine may read it.
func (s *Search[F]) Heartbeat() *atomic.Int64 { return &s.Scheduler.Heartbeat }

// Spent returns how much of the budget is spent.
func (s *Search[F]) Spent() int { return s.spent }

// Extend lets the search spend so much more from now on, whatever is left of its budget.
func (s *Search[F]) Extend(more int) { s.limit = s.spent + more }

// Found returns the failure that has ended the search, or the error that has. Both may be nil.
func (s *Search[F]) Found() (*Failure[F], error) {
	if s.err != nil {
		return nil, s.err
	}
	return s.failure, nil
}

// Opaque names the code that is not rewritten, and that was called.
func (s *Search[F]) Opaque() []string {
	names := map[string]bool{}
	for site := range s.Scheduler.Opaque {
		_, _, name := site.Parts()
		names[name] = true
	}
	return slices.Sorted(maps.Keys(names))
}

// A Task is a program, and how far it has been searched.
type Task[F any] struct {
	Program Program[F]
	// Estimate is a guess at the cost of the next pass.
	Estimate int
	// Release, if not nil, is called once there is no further pass.
	Release func()
	// BoundsDelays counts every choice but the default against the bound, as in Emmi, Qadeer and Rakamarić's
	// delay bounding. That adds no coverage, but reaches preemptions soon where very many schedules have none.
	BoundsDelays bool

	// SkippedRounds says that some long loop was preempted only in its first rounds.
	SkippedRounds bool

	done             int        // every schedule with fewer preemptions has been run
	whole            bool       // there is no other
	hasTooManyPoints bool       // some run was too long for all its points to be tried
	last             PassResult // of the last pass that was complete
}

// Covered reports that every schedule with fewer than so many preemptions has been run, and whether there is no other.
func (t *Task[F]) Covered() (fewerThan int, whole bool) {
	if t.hasTooManyPoints {
		return 0, false
	}
	return t.done, t.whole
}

const (
	// randomShare is the part of the budget that goes to random schedules: one in so many.
	randomShare = 3
	// headStart is the budget that the first passes have to themselves.
	headStart = 5000
)

// Cover makes passes over the tasks until the budget is spent or a run fails. For the share of random schedules it
// calls sample, which is to call [Search.Sample], or else to report that there is nothing left to sample.
func (s *Search[F]) Cover(tasks []*Task[F], sample func() bool) {
	queue := slices.Clone(tasks)
	for s.canContinue() {
		randomHasItsShare := s.spentRandom*randomShare >= s.spent-headStart
		if len(queue) > 0 && !s.Diverged && randomHasItsShare {
			queue = s.advanceFirst(queue)
			continue
		}
		if len(queue) == 0 && !s.Diverged && s.spentRandom*randomShare >= s.Budget {
			return
		}
		spent, schedules := s.spent, s.Schedules
		if !sample() {
			return
		}
		s.spentRandom += s.spent - spent
		s.Random += s.Schedules - schedules
	}
}

// canContinue reports whether the search has found nothing, and has budget and time left.
func (s *Search[F]) canContinue() bool {
	isInTime := s.Until.IsZero() || s.shrinking || time.Now().Before(s.Until)
	return s.failure == nil && s.err == nil && s.spent < s.limit && s.ctx.Err() == nil && isInTime
}

// advanceFirst makes a pass of the first task, and returns the queue of those that have another, the cheapest first.
func (s *Search[F]) advanceFirst(queue []*Task[F]) []*Task[F] {
	t, rest := queue[0], queue[1:]
	if !s.advance(t) {
		if t.Release != nil {
			t.Release()
		}
		if !slices.ContainsFunc(rest, func(u *Task[F]) bool { return !u.BoundsDelays }) {
			return nil
		}
		return rest
	}
	at, _ := slices.BinarySearchFunc(rest, t.Estimate+1, func(u *Task[F], estimate int) int {
		return cmp.Compare(u.Estimate, estimate)
	})
	return slices.Insert(rest, at, t)
}

const (
	// leastPass is what any pass may cost.
	leastPass = 300
	// mostDelays is the highest bound of a task that bounds delays.
	mostDelays = 2
)

// advance makes the next pass of a task, and reports whether there is another.
func (s *Search[F]) advance(t *Task[F]) bool {
	// A pass that costs far more than was thought is given up, to come again when that is its turn.
	before, limit := t.last, s.limit
	allowed := 4*t.Estimate + leastPass
	s.limit = min(limit, s.spent+allowed)
	result := s.Exhaust(t, t.done)
	s.limit = limit
	if !result.Complete {
		t.Estimate = allowed
		return true
	}
	t.last = result
	t.done++
	// If another preemption has reached no new state, no further one can.
	isSaturated := t.done > 2 && result.states == before.states && before.states < mostStates && !s.NoPruning
	t.whole = !result.hitBound || isSaturated
	// The cost grows by about this factor times 1/t.done. Leaving that out
	// puts high bounds off, since most bugs need few preemptions.
	t.Estimate = max(t.Estimate, result.cost*max(result.points/2, 2))
	if t.whole || t.BoundsDelays && t.done > mostDelays {
		return false
	}
	return s.Preemptions == Unbounded || t.done <= s.Preemptions
}

// A recorder is a chooser that can say what it chose.
type recorder interface {
	sched.Chooser
	deviations() []deviation
}

// StepsPerSchedule is how many steps count as one more schedule.
const StepsPerSchedule = 160

// weight returns how many schedules a run counts as. One of a few short calls counts as one.
func weight(o sched.Outcome, extra int) int {
	const soloPerStep = 8 // how many plain accesses of a lone thread cost as much as a step
	return 1 + (o.Work-o.SoloWork+o.SoloWork/soloPerStep+extra)/StepsPerSchedule
}

// Charge spends the budget for work outside a run, which takes as long as so many steps.
func (s *Search[F]) Charge(steps int) { s.spent += steps / StepsPerSchedule }

// try runs a program, and notes a failure. If the outcome says that the
// scheduler has learned something, the same choices now mean another schedule.
func (s *Search[F]) try(p Program[F], chooser recorder) sched.Outcome {
	schedule := Schedule{Facts: s.facts, YieldLimit: s.Scheduler.YieldLimit}
	outcome, extra := p.Run(chooser)
	s.Schedules++
	s.spent += weight(outcome, extra)
	learned := outcome.Learned
	if learned {
		s.facts = s.Scheduler.Facts()
	}
	schedule.Deviations = chooser.deviations()
	if outcome.MayHaveRace {
		outcome = s.FollowRecorded(p, schedule)
	}
	if finding := s.judge(p); finding != nil {
		schedule.Deviations = slices.Clone(schedule.Deviations)
		f := &Failure[F]{Program: p, Schedule: schedule, Outcome: outcome, Finding: finding}
		if s.shrinking || s.IsConfirmed(f) {
			s.failure = f
		} else {
			// The run was no failure after all, and others will be like it.
			s.Scheduler.YieldLimit = confirmingYieldLimit
			learned = true
		}
	}
	outcome.Learned = learned
	return outcome
}

func (s *Search[F]) judge(p Program[F]) *F {
	finding, err := p.Judge()
	if err != nil {
		s.err = err
		return nil
	}
	return finding
}

// confirmingYieldLimit is the YieldLimit under which a livelock is confirmed.
const confirmingYieldLimit = 50 * sched.DefaultYieldLimit

// IsConfirmed reports whether a failure is real: it does not depend on the yield limit,
// or comes under the higher limit too.
func (s *Search[F]) IsConfirmed(f *Failure[F]) bool {
	if !f.DependsOnLimit || f.YieldLimit == confirmingYieldLimit {
		return true
	}
	return s.withYieldLimit(f, confirmingYieldLimit) != nil
}

// withYieldLimit runs the schedule of a failure with another yield limit, and returns its failure if that is like f.
func (s *Search[F]) withYieldLimit(f *Failure[F], limit int) *Failure[F] {
	again := &Failure[F]{Program: f.Program, Schedule: f.Schedule}
	again.YieldLimit = limit
	again.Outcome, _ = s.Follow(f.Program, again.Schedule)
	again.Finding = s.judge(f.Program)
	if again.Finding == nil || !s.failsAlike(again, f) {
		return nil
	}
	return again
}
