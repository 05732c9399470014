// Package sched runs goroutines one at a time, in an order that its caller chooses.
//
// Source: Musuvathi and Qadeer, "Iterative Context Bounding for Systematic
// Testing of Multithreaded Programs" and "Fair Stateless Model Checking".
// Cost: some tens of nanoseconds a step, and two coroutine switches where the goroutine changes.
//
// A thread is a goroutine under the scheduler. Rewritten code tells it, through
// package hooks, of each step that another thread could notice. Before a step
// comes a point, at which a [Chooser] says who goes on (decide.go). Plain reads
// and writes are points only once they have been seen to race (memory.go). A
// thread that spins gives way (spin.go), and time is virtual (clock.go, lag.go).
// A run can end in a data race (race.go), or get no further (stuck.go).
package sched

import (
	"fmt"
	"iter"
	"math/bits"
	"math/rand/v2"
	"runtime"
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
	// With Everything, Origins has the start of each of its threads, Holds the locks
	// that were held when it ended, and Races its first few data races.
	Origins, Holds []Event
	Races          []Race
	// Opaque has the calls of code that is not rewritten, in all runs so far.
	Opaque map[Site]bool
	// CoverageGaps say where schedules are missing, in all runs so far.
	CoverageGaps []string
	// YieldLimit is how often threads may give way, with no call returning, before that is a livelock.
	YieldLimit int
	// Lag is how far, in all of a run, the clock may move while threads could run.
	Lag time.Duration
	// ExactClock says that reading the clock does not move it.
	ExactClock bool
	// StopsAtRace makes a data race the end of a run, and MayLeak makes a leak none.
	StopsAtRace, MayLeak bool
	// WaitsForOutsiders gives outsiders some time, at the end of a run, to show that they have a part in it.
	WaitsForOutsiders bool
	// Heartbeat grows for as long as runs get on. It is the one field that other goroutines may read.
	Heartbeat atomic.Int64

	lessons     lessons
	memory      memory
	collector   collector
	threads     []*Thread // those of this run come first, and the rest are spare
	point       Point
	epoch       time.Time
	libraryCode map[uintptr]bool
	// hasEndedWorkers says that some run has left threads behind, on which a later run may count.
	hasEndedWorkers bool
	run
}

// run is what a Scheduler forgets from one run to the next.
type run struct {
	Outcome
	standstill
	chooser Chooser
	seed    uint64
	dice    rand.PCG // for the choices beyond the horizon

	started, live int
	next          *Thread
	over          bool
	quiet         bool // there are no choices, only the default
	turn          int  // grows whenever the thread changes or gives way
	world         uint64
	sentOutside   Site
	everYielded   bool

	doomed                 Outcome // if its End is not Finished, the run is bound to end so
	eventsAtDoom           int
	isSkipped, isOutliving bool

	isWatched bool        // accesses may race, since there is or may be another thread
	library   vectorClock // of all calls of library code
	stamps    vectorClock // room for them

	now    time.Duration
	leapt  time.Duration // the last time that it did
	timers []*Timer

	objects  map[unsafe.Pointer]any
	cleanups []func()
	names    map[unsafe.Pointer]int
	noted    bool   // the last step is in Events
	unshown  func() // completes the last event
}

// New returns a Scheduler, which must be closed.
func New() *Scheduler {
	s := &Scheduler{YieldLimit: DefaultYieldLimit, Lag: DefaultLag, epoch: newEpoch()}
	s.Opaque, s.libraryCode = map[Site]bool{}, map[uintptr]bool{}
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
	s.collector.close()
}

// Run runs main as a thread, with all that it starts, until main returns. The
// seed decides the random numbers. There are no choices until main calls [Thread.Together].
// Without a chooser they are random.
func (s *Scheduler) Run(seed uint64, chooser Chooser, main func(*Thread)) Outcome {
	s.collector.between()
	clear(s.objects)
	s.run = run{
		chooser: chooser, seed: seed, quiet: true, objects: s.objects,
		timers: s.timers[:0], cleanups: s.cleanups[:0], library: s.library[:0], stamps: s.stamps[:0],
	}
	s.renewPatience()
	s.point.Number, s.point.StayUntil = 0, 0
	s.dice.Seed(seed, seed)
	s.Events, s.Origins, s.Holds, s.Races = s.Events[:0], s.Origins[:0], s.Holds[:0], s.Races[:0]
	s.memory.reset()
	watchOutsiders()
	for s.next = s.spawn(nil, Event{}, main); s.next != nil; {
		s.resume(s.next)
	}
	s.linger()
	for i := 0; i < s.started; i++ {
		if t := s.threads[i]; !t.done {
			s.hasEndedWorkers = s.hasEndedWorkers || s.End == Finished
			s.resume(t) // it sees that the run is over
		}
	}
	running.Store(0)
	if s.isDoomed() {
		s.doomed.Work, s.doomed.SoloWork, s.doomed.ExtraWork, s.doomed.Threads = s.Work, s.SoloWork, s.ExtraWork, s.Threads
		s.Outcome = s.doomed
	}
	s.judgeOutsiders()
	for _, cleanup := range s.cleanups {
		cleanup()
	}
	s.Learned, s.Points = s.lessons.settle(), s.point.Number
	s.Heartbeat.Add(1)
	return s.Outcome
}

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
		s.threads[t.ID] = &Thread{s: s, ID: t.ID, life: life{done: true}}
	}
}

// end ends the run, unless it has ended.
func (s *Scheduler) end(how End, cause string) {
	if !s.over {
		s.show()
		if s.Stalled && s.Detail == RecordAll && !s.isDoomed() {
			s.recordStuck()
		}
		s.over, s.End, s.Cause, s.Threads = true, how, cause, s.started
	}
}

// A Thread is a goroutine under the scheduler. Only that goroutine may call its methods.
type Thread struct {
	// ID counts the threads of a run in the order of their starts, from 0.
	ID int

	s         *Scheduler
	goroutine uintptr
	resume    func() (struct{}, bool)
	stop      func()
	suspend   func(struct{}) bool
	exiting   bool
	clock     vectorClock
	recent    [spinWindow]glimpse
	life
}

// life is what a Thread forgets from one run to the next.
type life struct {
	body     func(*Thread)
	done     bool
	isCaller bool
	site     Site      // of the next step
	waitsFor Condition // if not nil, the next step must wait for it
	// fresh says that the thread has done nothing since its last point, so that it needs no other yet.
	fresh bool
	// hash stands for all that the thread has done, and all that came before it and could have changed that.
	hash   uint64
	random rand.PCG
	grace  int // steps since the run ended
	// lineage names the thread alike in every run: it stands for its parent's, and how many were started by that before.
	lineage, children uint64
	// progress counts its steps and plain accesses, and arrived is the Work of the run when it came to the last.
	progress, arrived int
	pausedAt          Stack // when Detail is Everything
	spin
}

func (s *Scheduler) spawn(parent *Thread, origin Event, body func(*Thread)) *Thread {
	if s.started == len(s.threads) {
		s.threads = append(s.threads, &Thread{s: s, ID: s.started})
	}
	t := s.threads[s.started]
	s.started++
	s.live++
	t.life = life{body: body, fresh: true, hash: mix(s.seed, uint64(t.ID)), isCaller: parent == nil}
	t.clock, t.lineage = t.clock[:0], mix(origin.Site.address(), uint64(t.ID))
	s.isWatched = s.isWatched || t.ID > 0
	if s.Detail == RecordAll {
		s.Origins = append(s.Origins, origin)
	}
	if parent != nil {
		parent.children++
		t.lineage = mix(parent.lineage, parent.children)
		t.clock.join(parent.clock)
		parent.clock[parent.ID]++
		parent.MixState(uint64(t.ID))
		t.MixState(parent.hash)
	}
	t.clock.grow(t.ID + 1)
	t.clock[t.ID] = 1
	t.random.Seed(s.seed, mix(s.seed, uint64(t.ID)))
	return t
}

// serve runs one body after another.
func (t *Thread) serve(suspend func(struct{}) bool) {
	t.Adopt()
	t.suspend = suspend
	for t.live(); suspend(struct{}{}); {
		t.live()
	}
}

func (t *Thread) live() {
	s, returned := t.s, false
	defer func() {
		t.exiting = !returned
		if t.exiting && t.isCaller {
			s.end(Exited, "")
		}
		s.show()
		t.done = true
		s.live--
		if t.ID == 0 {
			s.end(Finished, "")
		}
		s.next = s.decide(t)
		if t.exiting {
			t.suspend(struct{}{})
		}
	}()
	t.guarded()
	returned = true
}

func (t *Thread) guarded() {
	defer t.catch()
	if !t.s.over {
		t.MixState(t.s.world)
		t.body(t)
	}
}

// Guard calls f. A panic ends the run, and goes no further.
func (t *Thread) Guard(f func()) {
	defer t.catch()
	f()
}

func (t *Thread) catch() {
	if cause := recover(); cause != nil {
		t.fail(fmt.Sprint(cause))
	}
}

func (t *Thread) fail(cause string) {
	if !t.s.over {
		t.record(Event{Kind: Panic, Text: cause})
		t.s.end(Panicked, cause)
	}
}

// Fatal ends the run as the runtime would end the process.
func (t *Thread) Fatal(site Site, cause string) {
	t.site = site
	t.fail("fatal error: " + cause)
	runtime.Goexit()
}

// Go starts a thread.
func (t *Thread) Go(site Site, body func()) {
	child := t.s.spawn(t, t.origin(Start, site), func(*Thread) { body() })
	t.fresh = false
	t.forgetSteps() // a loop that starts threads is no spin
	t.record(Event{Kind: Start, Site: site, Index: child.ID})
}

// LetOthersRun lets the other threads run until they wait.
func (t *Thread) LetOthersRun() {
	for range 2 * (t.s.live - 1) {
		t.Yield("")
	}
}

// RunTogether runs each body as a thread, with the Chooser in charge, and waits for them all.
func (t *Thread) RunTogether(bodies []func(*Thread)) {
	s, first := t.s, t.s.started
	for _, body := range bodies {
		s.spawn(t, Event{}, body).isCaller = true
	}
	s.quiet, t.fresh = s.isDoomed(), false
	t.Await("", &group{s, first, s.started})
	s.quiet = true
	for _, u := range s.threads[first : first+len(bodies)] {
		t.clock.join(u.clock)
	}
	s.isWatched = s.started > 1+len(bodies) || len(s.timers) > 0
}

// A group is the threads with IDs in a range.
type group struct {
	s           *Scheduler
	first, past int
}

func (g *group) Ready() bool {
	for g.first < g.past && g.s.threads[g.first].done {
		g.first++
	}
	return g.first == g.past
}

// BeforeCall is the point before a call. The call's first step has none of its
// own: a call that has done nothing yet might as well not have begun.
func (t *Thread) BeforeCall() {
	t.Step("")
	t.fresh, t.spin = true, spin{lastTurn: t.lastTurn}
}

// Called records the beginning of a call, which the caller numbers.
func (t *Thread) Called(call int) { t.record(Event{Kind: Call, Index: call}) }

// Returned records the end of a call.
func (t *Thread) Returned(call int) {
	t.record(Event{Kind: Return, Index: call})
	t.fresh, t.spin = false, spin{lastTurn: t.lastTurn}
	t.s.renewPatience()
}

// Threads returns how many have been started, which is the ID of the next.
func (t *Thread) Threads() int { return t.s.started }

// Work returns how many steps and plain accesses the run has had.
func (t *Thread) Work() int { return t.s.Work }

// AddExtraWork says that the present step takes as long as so many more.
func (t *Thread) AddExtraWork(steps int) { t.s.ExtraWork += steps }

// MixState makes x part of the state of the run, as [Point.State] tells it.
func (t *Thread) MixState(x uint64) { t.hash = mix(t.hash, x) }

// Uint64 returns a random number. Each thread has its own sequence, so drawing is no step.
func (t *Thread) Uint64() uint64 {
	t.s.UsedRandom = true
	return t.random.Uint64()
}

// Cleanup has f called when the run is over.
func (t *Thread) Cleanup(f func()) { t.s.cleanups = append(t.s.cleanups, f) }

// Lookup returns what [Attach] keeps for an address, or nil.
func Lookup[T any](t *Thread, address unsafe.Pointer) *T {
	state, _ := t.s.objects[address].(*T)
	return state
}

// Attach returns the state that the run keeps for the object at an address. It begins as zero.
func Attach[T any](t *Thread, address unsafe.Pointer) *T {
	state := Lookup[T](t, address)
	if state == nil {
		if t.s.objects == nil {
			t.s.objects = map[unsafe.Pointer]any{}
		}
		state = new(T)
		t.s.objects[address] = state
	}
	return state
}

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a^0xbf58476d1ce4e5b9, b^0x9e3779b97f4a7c15)
	return high ^ low
}
