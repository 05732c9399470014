// Package explore makes up small programs of calls on one object, and judges their histories.
//
// Source: Bouajjani, Emmi, Enea and Hamza, "Tractable Refinement Checking for Concurrent Objects", §9.
//
// Package search goes through the schedules of the programs (programs.go), and
// samples those of larger ones. A run (run.go) fails if its history is not
// linearizable, or if it does not end well (judge.go). The program of a failure
// is shrunk (shrink.go), and then run once more to be explained (explain.go).
package explore

import (
	"context"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// A Target is an implementation, and what it is checked against.
type Target struct {
	Driver *drive.Driver
	Plan   *plan.Type
	Spec   *patterns.Spec // may be nil
	// Judge decides a history, whose operations are in the order of their calls.
	Judge func([]history.Operation) (check.Result, error)
	// Text returns an operation in the words of the implementation.
	Text func(history.Operation) string
	// AlsoBlocks reports whether the pending calls of a history would block on the reference too.
	AlsoBlocks func([]history.Operation) bool
}

// Unbounded stands for no bound.
const Unbounded = search.Unbounded

// Options bound a search.
type Options struct {
	search.Options
	// Barriers is the most times in a run that a call may begin after another has returned, or Unbounded.
	Barriers int
	// Serializable makes a cycle of conflicts between calls a failure.
	Serializable bool
	// Lag is that of the scheduler.
	Lag time.Duration
	// FailsOnRace makes a data race a failure.
	FailsOnRace bool
}

// A Summary says what a search has covered.
type Summary struct {
	Histories    int // how many were checked
	Undecided    int // of them
	WhyUndecided string
	search.Coverage
}

// A Search is one search. It must be closed.
type Search struct {
	*search.Search[Finding]
	Summary
	Barriers     int
	Serializable bool
	runner
	ctx context.Context

	tasks       []*search.Task[Finding]
	filled      []*trial // the programs that first put many values into the object
	spentRandom int      // the budget that went to random schedules
	spentFilled int      // the part of that which went to filled objects
}

// New returns a search that stops early if ctx ends.
func New(ctx context.Context, target *Target, opts Options) *Search {
	s := &Search{Barriers: opts.Barriers, Serializable: opts.Serializable, ctx: ctx}
	s.Search = search.New(ctx, opts.Options, (*Finding).isLike)
	s.runner = runner{Target: target, scheduler: s.Scheduler, barriers: opts.Barriers}
	s.Scheduler.Lag = opts.Lag
	s.Scheduler.StopsAtRace = opts.FailsOnRace
	if opts.Serializable {
		s.Scheduler.Detail = sched.RecordAccesses
	}
	return s
}

// Run searches until the budget is spent, and returns the failure that it found, shrunk, or nil.
func (s *Search) Run() (*Failure, error) {
	for _, p := range s.programs() {
		t := s.trial(p)
		s.tasks = append(s.tasks, &search.Task[Finding]{Program: t, Estimate: p.rank, Release: t.forgetHistories})
		if len(p.Before) > longestSmallSetUp {
			s.filled = append(s.filled, t)
		}
	}
	s.Cover(s.tasks, s.sampleLargeProgram)
	s.Coverage = search.CoverageOf(s.tasks)
	f, err := s.Found()
	if f == nil {
		return nil, err
	}
	f = s.shrink(f)
	_, err = s.Found()
	return f, err
}

// sampleLargeProgram runs random schedules of a program that is too large to be searched far:
// a random one, or one on an object that holds many values.
func (s *Search) sampleLargeProgram() bool {
	var p search.Program[Finding] = s.trial(s.randomProgram())
	isFilled := len(s.filled) > 0 && 2*s.spentFilled < s.spentRandom
	if isFilled {
		p = s.filled[s.Rand.IntN(len(s.filled))]
	} else if s.Diverged && len(s.tasks) > 0 && s.Rand.IntN(2) == 0 {
		p = s.tasks[s.Rand.IntN(len(s.tasks))].Program
	}
	before := s.Spent()
	s.Sample(p)
	s.spentRandom += s.Spent() - before
	if isFilled {
		s.spentFilled += s.Spent() - before
	}
	return true
}

// Exhaust runs every schedule of one program with up to so many preemptions, and returns how many there were.
func (s *Search) Exhaust(p *Program, preemptions int) (int, *Failure, error) {
	result := s.Search.Exhaust(&search.Task[Finding]{Program: s.trial(p)}, preemptions)
	f, err := s.Found()
	return result.Schedules, f, err
}
