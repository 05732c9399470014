// Package serial holds a type against itself: each concurrent run of a small program must be like a serial run of it.
//
// Source: Burckhardt, Dern, Musuvathi and Tan, "Line-Up: A Complete and Automatic Linearizability Checker";
// for panics, Pradel and Gross, "Fully Automatic and Precise Detection of Thread Safety Violations".
// Cost: for each different history, at worst one serial run for each order of its calls.
//
// In a serial run a call begins only when the one before it has returned, or waits. That needs no model, so any
// method can be called whose arguments can be made up (package madeup). A few calls in a row show which programs are
// worth running (learn.go, programs.go). Package search goes through their schedules, and the serial runs
// judge each (run.go, judge.go). A failure is shrunk (failure.go) and told (explain.go), and so is a pass (summary.go).
// Either may come with options that would change it (advice.go).
package serial

import (
	"context"
	"math/bits"
	"reflect"
	"runtime"
	"time"

	"github.com/taboo/taboo/tabootest/internal/search"
)

// A Target is a type, and what the options of tabootest say about its calls.
type Target struct {
	Name string
	New  func() any
	// NewReference, if not nil, makes other objects of the type, which must behave alike on one goroutine.
	NewReference func() any
	// Contract, if not nil, is an interface. Only its methods are called.
	Contract             reflect.Type
	Methods, Skip, Allow []string
	SingleCaller         [][]string
	Settings             []any
	Goroutines           int
	Lag                  time.Duration
	// A data race fails a program whose results are not all compared, unless AllowsRaces. FailsOnRace adds all others.
	FailsOnRace, AllowsRaces bool
	// MayOverspend says that the budget is only the default, so the smallest programs are run in any case.
	MayOverspend bool
	// StopsAtIncomplete ends the search at a run whose serial runs are too many, after which it cannot pass.
	StopsAtIncomplete bool
}

// An Inconclusive is the reason why a search has no verdict.
type Inconclusive string

func (reason Inconclusive) Error() string { return string(reason) }

// A Search is one search. It must be closed.
type Search struct {
	*search.Search[Finding]
	Target
	runner
	typeFacts
	ctx context.Context

	programList *programList
	tasks       []*search.Task[Finding]
	smallest    []*search.Task[Finding] // the smallest, from the first that has not been searched with a preemption
	// constructorCost is what making an object counts as, in steps, and freeConstructorWork how many more are free.
	constructorCost, freeConstructorWork int
	smallestLeft                         int // how many of the smallest programs are yet to be run
	// histories counts those that were judged, by verdict, and incompleteRun is the first that was incomplete.
	histories     [incomplete + 1]int
	incompleteRun *Finding
	// reserve is what is left of the budget for serial runs that are hard to complete.
	reserve int
	// waitsForOthersLocks counts the serial runs in a row that waited for a lock of another call.
	waitsForOthersLocks int
}

// usualYieldLimit is how often goroutines give way, or tickers fire, before the calls in flight are held to wait.
// That is the normal end of many runs, so it is far less than it takes to confirm a failure.
const usualYieldLimit = 400

// New returns a search that stops early if ctx ends.
func New(ctx context.Context, target Target, opts search.Options) *Search {
	s := &Search{Search: search.New(ctx, opts, (*Finding).isLike), Target: target, ctx: ctx}
	s.runner = runner{scheduler: s.Scheduler, newObject: target.New}
	s.reader.data = map[reflect.Type]bool{}
	s.Scheduler.Lag, s.Scheduler.YieldLimit, s.Scheduler.ExactClock = target.Lag, usualYieldLimit, true
	s.freeConstructorWork = 3 * min(opts.Budget, 1<<18) * search.StepsPerSchedule
	s.reserve = min(opts.Budget, 1<<18)
	return s
}

func (s *Search) prepare() (err error) {
	s.withSerialSettings(usualYieldLimit, func() {
		err = s.listMethods()
		if err != nil {
			return
		}
		s.learn()
		s.programList = s.newProgramList()
		err = s.unfit
		if err == nil && s.NewReference != nil {
			err = s.compareWithReference()
		}
	})
	return err
}

// rankCost puts larger programs off until the smallest have been searched with a preemption.
const rankCost = 15

// lateBudget is for each of the smallest programs that the budget has not reached.
const lateBudget = 60

// Run searches until the budget is spent, and returns the failure that it found, shrunk, or nil.
func (s *Search) Run() (*Failure, error) {
	f, err := s.Find()
	if f == nil {
		return nil, err
	}
	f = s.shrink(f)
	_, err = s.Found()
	return f, err
}

// Find is Run without the shrinking.
func (s *Search) Find() (*Failure, error) {
	if err := s.prepare(); err != nil {
		return nil, err
	}
	for _, t := range s.programList.trials {
		task := &search.Task[Finding]{Program: t, Estimate: t.rank, Release: t.forget}
		if t.rank <= smallestRank {
			s.smallestLeft++
			s.smallest = append(s.smallest, task)
		} else {
			task.Estimate *= rankCost * (1 + s.constructorCost/search.StepsPerSchedule)
		}
		s.tasks = append(s.tasks, task)
	}
	s.Cover(s.tasks, s.sampleSchedules)
	preemptions := 1
	if s.Preemptions == 0 {
		preemptions = 0
	}
	for _, task := range s.smallest {
		if s.MayOverspend && !task.Program.(*trial).isTried {
			s.Extend(lateBudget)
			s.Exhaust(task, preemptions)
		}
	}
	return s.Found()
}

// sampleSchedules runs random schedules: of a larger program, or of one that has not been searched far.
func (s *Search) sampleSchedules() bool {
	if len(s.tasks) == 0 {
		return false
	}
	p := s.tasks[s.Rand.IntN(len(s.tasks))].Program
	if s.Rand.IntN(2) == 0 {
		lengths := make([]int, 2+s.Rand.IntN(max(s.Goroutines, 4)-1))
		for g := range lengths {
			lengths[g] = 1
		}
		for range s.Rand.IntN(max(mostMoves-len(lengths), 0) + 1) {
			lengths[s.Rand.IntN(len(lengths))]++
		}
		if larger := s.programList.draw(lengths[:min(len(lengths), mostMoves)]); larger != nil {
			p = s.trial(larger)
		}
	}
	s.Sample(p)
	return true
}

// mostMoves bounds a random program, whose orders are about as many as the factorial of this.
const mostMoves = 5

// allocationWork makes a few objects, and returns what the memory that one takes counts as, in steps.
// It is rounded to a power of two, since the measure is not exact and the search must be.
func (s *Search) allocationWork() int {
	const negligible, bytesOfAStep = 1 << 16, 256
	least := ^uint64(0)
	for range 3 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		s.runInARow(nil)
		runtime.ReadMemStats(&after)
		least = min(least, after.TotalAlloc-before.TotalAlloc)
	}
	if least < negligible {
		return 0
	}
	return 1 << (bits.Len64(least+least/3) - 1) / bytesOfAStep
}

// callWork is what a call costs, in steps, besides those that it takes.
const callWork = 12

// overhead returns what a run costs besides its steps. The constructor is
// free until the smallest programs have been searched, or it has used up freeConstructorWork.
func (s *Search) overhead(run *runRecord) int {
	extra := callWork*len(run.callRecords) + run.ExtraWork + s.constructorCost - s.constructorWork
	for len(s.smallest) > 0 {
		if fewerThan, isWhole := s.smallest[0].Covered(); fewerThan < 2 && !isWhole {
			break
		}
		s.smallest = s.smallest[1:]
	}
	if s.freeConstructorWork > 0 && len(s.smallest) > 0 {
		s.freeConstructorWork -= s.constructorCost
		extra -= s.constructorCost
	}
	return extra
}
