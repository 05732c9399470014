// Package sched runs goroutines one at a time, in an order that its caller chooses.
//
// Source: Musuvathi and Qadeer, "Iterative Context Bounding for Systematic
// Testing of Multithreaded Programs" and "Fair Stateless Model Checking".
// Cost: some tens of nanoseconds a step, and two coroutine switches where the goroutine changes.
//
// The terms:
//
//   - A thread is a goroutine under the scheduler (thread.go). Any other goroutine is an outsider (outside.go).
//   - A step is an operation that another thread could notice. Rewritten code announces each, through package hooks.
//   - A point comes before each step. There a [Chooser] says which thread runs next (decide.go).
//   - A preemption is a switch away from a thread that could have gone on.
//   - A plain access is an ordinary read or write. It is a step only once its site has been seen to race (memory.go).
//   - A fact is such a finding about a site, which holds for all later runs (site.go).
//   - A thread that spins gives way: another runs, and that is no preemption (spin.go).
//
// Time is virtual (clock.go, lag.go). A run can end in a data race (race.go), a deadlock or a livelock (stuck.go).
package sched

import (
	"iter"
	"math/rand/v2"
	"sync/atomic"
	"time"
	"unsafe"
)

// A Scheduler makes runs. Only one may be open at a time.
type Scheduler struct {
	// Detail says how much of a run goes into Events.
	Detail Detail
	// Events are those of the last run.
	Events []Event
	// With RecordAll, Origins has the start of each of its threads, Holds the locks
	// that were held when it ended, and Races its first few data races.
	Origins, Holds []Event
	Races          []Race
	// Opaque has the calls of code that is not rewritten, in all runs so far.
	Opaque map[Site]bool
	// CoverageGaps say where schedules are missing, in all runs so far.
	CoverageGaps []string
	// YieldLimit is how often threads may give way, with no call returning, before that is a livelock.
	YieldLimit int
	// Lag is how far the clock may move, over a whole run, while threads could run.
	Lag time.Duration
	// ExactClock says that reading the clock does not move it.
	ExactClock bool
	// StopsAtRace makes a data race the end of a run, and with MayLeak a leak is no failure.
	StopsAtRace, MayLeak bool
	// WaitsForOutsiders pauses at the end of a run, so that outsiders that it has woken can touch its memory.
	WaitsForOutsiders bool
	// Heartbeat grows for as long as runs make progress. It is the one field that other goroutines may read.
	Heartbeat atomic.Int64

	facts       factSet
	memory      memory
	collector   collector
	threads     []*Thread // those of this run come first, and the rest are kept for reuse
	point       Point
	epoch       time.Time
	libraryCode map[uintptr]bool // the answers of isLibraryCode
	// hasEndedWorkers says that some run has ended with threads alive, for which a later run may wait.
	hasEndedWorkers bool
	run
}

// run is what a Scheduler forgets from one run to the next.
type run struct {
	Outcome
	sinceReturn
	chooser Chooser
	seed    uint64
	rng     rand.PCG // for the choices that the Chooser is not asked for

	started, live int     // how many threads have been started, and how many of those have not ended
	next          *Thread // the one to resume when the running thread suspends itself
	over          bool
	takesDefaults bool   // the Chooser is not asked, and the first option is taken
	turn          int    // grows whenever the thread changes or gives way
	globalHash    uint64 // a hash of the last step or timer on which every later step depends
	sentOutside   Site   // of the last send on a channel that is older than the run
	// sharedWithEnded is where the run has touched memory that a worker of an earlier run was using, or "".
	sharedWithEnded Site
	everYielded     bool

	fixedOutcome    Outcome // the outcome of a run that has failed and still goes on; otherwise its End is Finished
	eventsAtFailure int     // how many events there were then
	isSkipped       bool
	awaitsLeaks     bool // the body of a test has ended, and waits for the other threads

	mayRace bool        // accesses may race, since there is or may be another thread
	library vectorClock // of all calls of library code
	stamps  vectorClock // the memory of all Stamps, which is reused in the next run

	now      time.Duration
	lastLeap time.Duration // how far the clock last leapt
	timers   []*Timer      // those that are set, the earliest first

	objects     map[unsafe.Pointer]any // see Attach
	cleanups    []func()
	names       map[unsafe.Pointer]int // the numbers that events give to pointers
	noted       bool                   // the last step is in Events
	pendingNote func()                 // gives the last event its text, once its access has been made
}

// New returns a Scheduler, which must be closed.
func New() *Scheduler {
	s := &Scheduler{YieldLimit: DefaultYieldLimit, Lag: DefaultLag, epoch: newEpoch()}
	s.Opaque = map[Site]bool{}
	s.libraryCode = map[uintptr]bool{}
	s.hasEndedWorkers = earlierEndedWorkers
	s.collector.open()
	return s
}

// Close ends the scheduler's goroutines.
func (s *Scheduler) Close() {
	for _, t := range s.threads {
		if t.stop != nil {
			t.stop()
		}
	}
	earlierEndedWorkers = InCopy() && s.hasEndedWorkers
	s.collector.close()
}

// earlierEndedWorkers is hasEndedWorkers of the last Scheduler, since one test may use several in turn.
var earlierEndedWorkers bool

// Run runs main as a thread, with all that it starts, until main returns. The seed decides the random numbers.
// There are no choices until main calls [Thread.RunTogether] or [Thread.RunBody]. Without a chooser they are random.
func (s *Scheduler) Run(seed uint64, chooser Chooser, main func(*Thread)) Outcome {
	s.collector.collectIfDue()
	s.reset(seed, chooser)
	watchOutsiders()
	s.next = s.spawn(nil, Event{}, main)
	for s.next != nil {
		s.resume(s.next)
	}
	s.waitForOutsiders()
	s.unwindThreads()
	if s.hasFailed() {
		s.fixedOutcome.Work, s.fixedOutcome.SoloWork, s.fixedOutcome.ExtraWork = s.Work, s.SoloWork, s.ExtraWork
		s.fixedOutcome.Threads = s.Threads
		s.Outcome = s.fixedOutcome
	}
	s.checkOutsiders()
	for _, cleanup := range s.cleanups {
		cleanup()
	}
	s.Learned = s.facts.commit()
	s.Points = s.point.Number
	s.Heartbeat.Add(1)
	return s.Outcome
}

// reset forgets the last run, and keeps its buffers.
func (s *Scheduler) reset(seed uint64, chooser Chooser) {
	clear(s.objects)
	s.run = run{
		chooser: chooser, seed: seed, takesDefaults: true, objects: s.objects,
		timers: s.timers[:0], cleanups: s.cleanups[:0], library: s.library[:0], stamps: s.stamps[:0],
	}
	s.resetYields()
	s.point.Number, s.point.StayUntil = 0, 0
	s.rng.Seed(seed, seed)
	s.Events, s.Origins, s.Holds, s.Races = s.Events[:0], s.Origins[:0], s.Holds[:0], s.Races[:0]
	s.memory.reset()
}

// unwindThreads resumes the threads that are alive at the end of a run. Each runs its deferred calls, and exits.
func (s *Scheduler) unwindThreads() {
	for i := 0; i < s.started; i++ { // a deferred call may start another
		if t := s.threads[i]; !t.done {
			if s.End == Finished {
				s.noteEndedWorker(t)
			}
			s.resume(t)
		}
	}
	running.Store(0)
}

// resume runs a thread until it suspends itself. Each is a coroutine of the goroutine that calls Run.
func (s *Scheduler) resume(t *Thread) {
	current, s.next = t, nil
	if t.resume == nil {
		t.resume, t.stop = iter.Pull(t.serve)
	}
	running.Store(t.goroutine)
	t.resume()
	if t.exiting {
		running.Store(0)
		// iter.Pull passes an exit on to its caller, so that must be another goroutine.
		go t.stop()
		s.threads[t.ID] = &Thread{s: s, ID: t.ID, threadRun: threadRun{done: true}}
	}
}

// end ends the run, unless it has ended.
func (s *Scheduler) end(how End, cause string) {
	if s.over {
		return
	}
	s.flushNote()
	if s.Stalled && s.Detail == RecordAll && !s.hasFailed() {
		s.recordStuck()
	}
	s.over = true
	s.End, s.Cause, s.Threads = how, cause, s.started
}
