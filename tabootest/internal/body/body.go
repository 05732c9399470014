// Package body runs the body of a test under many schedules, and judges each run as go test would, and more strictly.
//
// The body is the one program of a search. It gets a testing.TB that belongs to
// the run (tb.go). A run fails on an assertion, or if the scheduler ends it on
// a panic, a deadlock, a livelock, a leak or a data race. All of that means
// something only if each run begins as the first did, so the first schedule is
// run again, before the search and after it (state.go).
package body

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// Options bound a search, and say what is no failure.
type Options struct {
	search.Options
	Lag                    time.Duration
	LagIsDefault           bool // the user has not set Lag, so an exact clock has none
	AllowLeaks, AllowRaces bool
}

// A Failure is a run that went wrong.
type Failure = search.Failure[Finding]

// A Finding is what the body said in such a run.
type Finding struct {
	// Message is that of the first assertion that failed, if one did.
	Message string
	// Violation is the verdict on a history, if that was the assertion. Only a run that is recorded has it.
	Violation *check.Result

	origin string // the stack of the assertion
	log    []string
	seed   uint64
}

func (f *Finding) isLike(other *Finding) bool { return f.origin == other.origin }

// A Summary says what a search has covered.
type Summary struct {
	// Every schedule with fewer preemptions than FewerThan has been run. Whole says that there is no other.
	FewerThan int
	Whole     bool
	// SkippedRounds says that this leaves out preemptions in the later rounds of long loops.
	SkippedRounds bool
	// Seeds counts the seeds of random numbers that were tried, and is 0 if the body draws none.
	Seeds int
	// Goroutines is the most that a run has had.
	Goroutines int
	// Runs counts all runs, and Skips those that the body skipped. SkipText is what it gave to Skip.
	Runs, Skips int
	SkipText    string
	// KeptState names a line at which harmless state outlives a run, if there is one.
	KeptState string
	// ExactClock says that the body is written for the clock of package synctest, and was given one like it.
	ExactClock bool
}

// A Search is the search of one body. It must be closed.
type Search struct {
	*search.Search[Finding]
	Summary
	test         testing.TB
	body         func(testing.TB)
	lagIsDefault bool

	current     *run
	usedRandom  bool        // some run has drawn a random number
	failedTests int         // of the test and those above it, before the search
	usedOutside atomic.Bool // an outsider has used the t of a run
	err         error
}

// New returns the search of a body of a test. It stops early if ctx ends.
func New(ctx context.Context, test testing.TB, body func(testing.TB), opts Options) *Search {
	s := &Search{test: test, body: body, lagIsDefault: opts.LagIsDefault}
	s.failedTests = countFailed(reflect.ValueOf(test))
	s.Search = search.New(ctx, opts.Options, (*Finding).isLike)
	s.Scheduler.Lag = opts.Lag
	s.Scheduler.MayLeak = opts.AllowLeaks
	s.Scheduler.StopsAtRace = !opts.AllowRaces
	return s
}

// A program is the body with a seed for its random numbers, as package search takes it.
type program struct {
	*Search
	seed    uint64
	outcome sched.Outcome
}

func (s *Search) program(seed uint64) *program { return &program{Search: s, seed: seed} }

// What a run costs, in steps, besides those that it takes: in itself, for each switch, and for each thread.
const runWork, switchWork, threadWork = 40, 6, 6

func (p *program) Run(chooser sched.Chooser) (sched.Outcome, int) {
	r := &run{TB: p.test, search: p.Search, isRecorded: p.Scheduler.Detail == sched.RecordAll}
	if r.isRecorded {
		r.helpers = map[string]bool{}
	}
	p.current = r
	p.outcome = p.Scheduler.Run(p.seed, chooser, func(t *sched.Thread) {
		t.RunBody(func() { p.body(r) }, func() { r.cleanUp(t) })
	})
	for _, restore := range slices.Backward(r.restore) {
		restore()
	}
	p.Runs++
	if r.skipped {
		p.Skips++
		p.SkipText = r.skipText
	}
	p.Goroutines = max(p.Goroutines, p.outcome.Threads)
	p.usedRandom = p.usedRandom || p.outcome.UsedRandom
	// To find who can run at a switch, the scheduler looks at every thread.
	o := &p.outcome
	return *o, runWork + o.ExtraWork + o.Switches*(switchWork+o.Threads/4) + o.Threads*threadWork
}

// An Inconclusive is the reason why a search has no verdict.
type Inconclusive string

func (reason Inconclusive) Error() string { return string(reason) }

func (p *program) Judge() (*Finding, error) {
	r := p.current
	end := p.outcome.End
	switch {
	case p.err != nil:
		return nil, p.err
	case countFailed(reflect.ValueOf(p.test)) > p.failedTests:
		return nil, Inconclusive("it has failed the t of the test around it, whose message is lost; " +
			"assert on the t that the body is given")
	case end == sched.Outside:
		return nil, Inconclusive(p.outcome.Cause)
	case p.usedOutside.Load():
		return nil, Inconclusive("its t is used by a goroutine that is not under the scheduler")
	case end == sched.Exited && !r.skipped:
		return nil, Inconclusive("it has ended its goroutine, as Skip does on the t of the test around it; " +
			"use the t that the body is given")
	case end == sched.Finished, end == sched.Exited:
		return nil, nil
	case p.outcome.MayEnd && !p.outcome.DependsOnLimit:
		return nil, p.tooLong(p.outcome)
	}
	f := &Finding{}
	if p.outcome.End == sched.Failed {
		*f = *r.failure
	}
	f.seed, f.log = p.seed, r.log
	if r.unfinished != "" {
		f.log = append(f.log, r.unfinished)
	}
	return f, nil
}

// countFailed counts the failed ones among a test and those above it. The test may be embedded in a wrapper.
// Only reflection reaches a parent, whose t the body of a subtest may well use by mistake.
func countFailed(test reflect.Value) (n int) {
	for test.IsValid() {
		if test.Kind() == reflect.Pointer || test.Kind() == reflect.Interface {
			test = test.Elem()
			continue
		}
		if test.Kind() != reflect.Struct || test.NumField() == 0 {
			break
		}
		if test.Type().PkgPath() != "testing" || test.Type().Name() != "common" {
			test = test.Field(0)
			continue
		}
		if test.Field(failedField.Index[0]).Bool() {
			n++
		}
		test = test.Field(parentField.Index[0])
	}
	return n
}

var failedField, parentField = commonField("failed"), commonField("parent")

func commonField(name string) reflect.StructField {
	field, _ := reflect.TypeFor[testing.T]().Field(0).Type.FieldByName(name)
	return field
}

// GiveUp ends the search with an error, and the calling thread's run.
func (s *Search) GiveUp(err error) {
	s.err = cmp.Or(s.err, err)
	if t := sched.Current(); t != nil {
		t.Abandon("", err.Error())
	}
}

// FailWithViolation fails the present run with a message, and attaches the verdict on a history to that failure.
func (s *Search) FailWithViolation(t testing.TB, violation *check.Result, message string) {
	r := s.current
	isFirst := r.failure == nil
	defer func() {
		if isFirst && r.failure != nil {
			r.failure.Violation = violation
		}
	}()
	t.Fatal(message)
}

// Run searches until the budget is spent. It returns the failure that it found, shrunk, with its steps, or nil.
func (s *Search) Run() (*Failure, interleaving.Schedule, error) {
	p := s.program(s.Seed)
	first, err := s.runFirstSchedule(p)
	if err != nil {
		return nil, interleaving.Schedule{}, err
	}
	task := &search.Task[Finding]{Program: p, Estimate: 1}
	delayBounded := &search.Task[Finding]{Program: p, BoundsDelays: true}
	s.Cover([]*search.Task[Finding]{delayBounded, task}, func() bool { return s.sample(task) })
	s.FewerThan, s.Whole = task.Covered()
	s.SkippedRounds = task.SkippedRounds
	if s.usedRandom {
		s.Seeds++
	}
	f, err := s.Found()
	// A failure of the very first run owes nothing to state that is kept.
	if err == nil && (f == nil || first.finding == nil) {
		err = s.confirmUnchanged(p, first)
	}
	if err != nil || f == nil {
		return nil, interleaving.Schedule{}, err
	}
	return s.explain(f)
}

// sample runs random schedules, with other random numbers if the body draws any.
// It reports false, and runs none, if they could show nothing new.
func (s *Search) sample(task *search.Task[Finding]) bool {
	_, isWhole := task.Covered()
	if s.Diverged || isWhole && !s.usedRandom && !task.SkippedRounds {
		return false
	}
	p := task.Program
	if s.usedRandom {
		s.Seeds++
		p = s.program(search.ShortSeed(s.Rand))
	}
	s.Sample(p)
	s.SampleByRank(p)
	return true
}

// explain shrinks a failure, and runs it once more to record its steps.
func (s *Search) explain(found *Failure) (*Failure, interleaving.Schedule, error) {
	if found.MayEnd && found.End != sched.Deadlock {
		s.FollowRecorded(found.Program, found.Schedule)
		return nil, interleaving.Schedule{}, s.tooLong(found.Outcome)
	}
	f := s.Repeat(s.Simplify(found), 1)
	if _, err := s.Found(); err != nil {
		return nil, interleaving.Schedule{}, err
	}
	switch {
	case f == nil:
		return nil, interleaving.Schedule{}, s.explainUnrepeatable(found)
	case f.End == sched.Failed && f.ClockLeapt:
		return nil, interleaving.Schedule{}, Inconclusive(fmt.Sprintf("it waits for a far timer while near ones fire "+
			"too often to follow, and fails once the clock leaps: %s", f.Finding.Message))
	}
	return f, s.narrate(f), nil
}

// tooLong returns the error for the last run, which was cut off, with a line at which it went on if that was recorded.
func (s *Search) tooLong(outcome sched.Outcome) error {
	place := ""
	for i := range s.Scheduler.Events {
		if e := &s.Scheduler.Events[i]; e.Kind == sched.Stuck && e.Text != sched.WaitsForEver {
			place = ", and was at " + search.PlaceOf(e)
		}
	}
	return Inconclusive("a run had not ended after " + plain.Count(outcome.Work, "step") + place +
		". It may only be long; make it do less")
}

func (s *Search) narrate(f *Failure) interleaving.Schedule {
	n := search.NewNarrator(s.Scheduler, f.Outcome, -1)
	n.NameByOrigin("body")
	for i := range s.Scheduler.Events {
		n.AddStep(i)
	}
	n.AddNotes()
	n.SetDistances()
	n.Log = f.Finding.log
	return n.Schedule
}

// A Replay is all that decides a run.
type Replay struct {
	seed       uint64
	exactClock bool
	search.Schedule
}

// ReplayOf returns the replay of a failure.
func (s *Search) ReplayOf(f *Failure) *Replay {
	return &Replay{f.Finding.seed, s.ExactClock, f.Schedule}
}

// Code writes or reads a replay, as the Codec does.
func (r *Replay) Code(c *search.Codec) {
	search.Number(c, &r.seed)
	search.Flag(c, &r.exactClock)
	r.Schedule.Code(c)
}

// Replay runs one schedule, and returns its failure, if it has one.
func (s *Search) Replay(r *Replay) (*Failure, interleaving.Schedule, error) {
	s.setClock(r.exactClock)
	p := s.program(r.seed)
	f, err := s.Search.Replay(p, r.Schedule)
	if errors.Is(err, search.ErrScheduleMismatch) {
		// The search came after some runs, which may have set something up for good.
		f, err = s.Search.Replay(p, r.Schedule)
	}
	if f == nil {
		return nil, interleaving.Schedule{}, err
	}
	return f, s.narrate(f), nil
}

// setClock makes the clock exact, if asked to: it moves only when all goroutines wait, as in package synctest.
func (s *Search) setClock(isExact bool) {
	s.ExactClock, s.Scheduler.ExactClock = isExact, isExact
	if isExact && s.lagIsDefault {
		s.Scheduler.Lag = 0
	}
}
