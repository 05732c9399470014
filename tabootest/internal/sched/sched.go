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
// thread that spins gives way (spin.go), and time is virtual (clock.go).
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

// An End is the way in which a run ended.
type End uint8

// The ends.
const (
	Finished End = iota // the first thread returned
	Deadlock            // no thread can go on
	Livelock            // threads go on, under a fair schedule, and no call returns
	Panicked
	Exited  // a thread that makes calls ended its goroutine
	Outside // the scheduler has lost control, so the run shows nothing
)

// An Outcome describes a run.
type Outcome struct {
	End         End
	Cause       string // of a panic, or of a loss of control
	Preemptions int
	Work        int // how many steps and plain accesses there were
	Alone       int // how many of those were plain accesses with no other thread about, which cost little
	Points      int
	// Learned says that the run added a lesson. The same choices now mean another schedule.
	Learned bool
	// Cut says that the run went on beyond the last point at which the Chooser is asked.
	Cut bool
	// Stalled says that the run ended since it got no further.
	Stalled bool
}

// A Scheduler makes runs. Only one may be open at a time.
type Scheduler struct {
	// Detail says how much of a run goes into Events.
	Detail Detail
	// Events are those of the last run.
	Events []Event
	// Opaque has the calls of code that is not rewritten, in all runs so far.
	Opaque map[Site]bool
	// Doubts say where schedules are missing, in all runs so far.
	Doubts []string
	// Patience is how often threads may give way, with no call returning, before that is a livelock.
	Patience int
	// Pulse grows for as long as runs get on. It is the one field that other goroutines may read.
	Pulse atomic.Int64

	lessons   lessons
	memory    memory
	collector collector
	threads   []*Thread // those of this run come first, and the rest are spare
	point     Point
	epoch     time.Time
	// hasEndedWorkers says that some run has left threads behind, on which a later run may count.
	hasEndedWorkers bool
	run
}

// run is what a Scheduler forgets from one run to the next.
type run struct {
	Outcome
	chooser Chooser
	seed    uint64
	dice    rand.PCG // for the choices beyond the horizon

	started, live int
	next          *Thread
	over          bool
	quiet         bool // there are no choices, only the default
	turn          int  // grows whenever the thread changes or gives way
	world         uint64
	yields        int // since a call last returned
	workLimit     int
	sentOutside   Site
	everYielded   bool

	now    time.Duration
	timers []*Timer

	objects  map[unsafe.Pointer]any
	cleanups []func()
	names    map[unsafe.Pointer]int
	noted    bool   // the last step is in Events
	unshown  func() // completes the last event
}

// New returns a Scheduler, which must be closed.
func New() *Scheduler {
	s := &Scheduler{Patience: DefaultPatience, Opaque: map[Site]bool{}, epoch: newEpoch()}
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
	s.run = run{chooser: chooser, seed: seed, quiet: true, workLimit: mostWork, objects: s.objects, timers: s.timers[:0], cleanups: s.cleanups[:0]}
	s.point.Number, s.point.StayUntil = 0, 0
	s.dice.Seed(seed, seed)
	s.Events = s.Events[:0]
	s.memory.reset()
	watchOutsiders()
	for s.next = s.spawn(nil, main); s.next != nil; {
		s.resume(s.next)
	}
	for i := 0; i < s.started; i++ {
		if t := s.threads[i]; !t.done {
			s.hasEndedWorkers = s.hasEndedWorkers || s.End == Finished
			s.resume(t) // it sees that the run is over
		}
	}
	running.Store(0)
	s.judgeOutsiders()
	for _, cleanup := range s.cleanups {
		cleanup()
	}
	s.Learned, s.Points = s.lessons.settle(), s.point.Number
	s.Pulse.Add(1)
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
		s.recordEnd(how)
		s.over, s.End, s.Cause = true, how, cause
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
	hash     uint64
	random   rand.PCG
	grace    int             // steps since the run ended
	pausedAt []runtime.Frame // when Detail is Everything
	spin
}

func (s *Scheduler) spawn(parent *Thread, body func(*Thread)) *Thread {
	if s.started == len(s.threads) {
		s.threads = append(s.threads, &Thread{s: s, ID: s.started})
	}
	t := s.threads[s.started]
	s.started++
	s.live++
	t.life = life{body: body, fresh: true, hash: mix(s.seed, uint64(t.ID)), isCaller: parent == nil}
	t.clock = t.clock[:0]
	if parent != nil {
		t.clock.join(parent.clock)
		parent.clock[parent.ID]++
		parent.Mix(uint64(t.ID))
		t.Mix(parent.hash)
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
		if t.exiting = !returned; t.exiting && t.isCaller {
			s.end(Exited, "")
		}
		s.show()
		t.done = true
		if s.live--; t.ID == 0 {
			s.end(Finished, "")
		}
		if s.next = s.decide(t); t.exiting {
			t.suspend(struct{}{})
		}
	}()
	t.guarded()
	returned = true
}

func (t *Thread) guarded() {
	defer func() {
		if cause := recover(); cause != nil {
			t.fail(fmt.Sprint(cause))
		}
	}()
	if !t.s.over {
		t.Mix(t.s.world)
		t.body(t)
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
	child := t.s.spawn(t, func(*Thread) { body() })
	t.fresh = false
	t.record(Event{Kind: Start, Site: site, Index: child.ID})
}

// Settle lets the other threads run until they wait.
func (t *Thread) Settle() {
	for range 2 * (t.s.live - 1) {
		t.Yield("")
	}
}

// Together runs each body as a thread, with the Chooser in charge, and waits for them all.
func (t *Thread) Together(bodies []func(*Thread)) {
	s, first := t.s, t.s.started
	for _, body := range bodies {
		s.spawn(t, body).isCaller = true
	}
	s.quiet, t.fresh = false, false
	t.Await("", &group{s, first, s.started})
	s.quiet = true
	for _, u := range s.threads[first : first+len(bodies)] {
		t.clock.join(u.clock)
	}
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
	t.s.yields, t.s.workLimit = 0, t.s.Work+mostWork
}

// Threads returns how many have been started, which is the ID of the next.
func (t *Thread) Threads() int { return t.s.started }

// Work returns how many steps and plain accesses the run has had.
func (t *Thread) Work() int { return t.s.Work }

// Mix makes x part of the state of the run, as [Point.State] tells it.
func (t *Thread) Mix(x uint64) { t.hash = mix(t.hash, x) }

// Uint64 returns a random number. Each thread has its own sequence, so drawing is no step.
func (t *Thread) Uint64() uint64 { return t.random.Uint64() }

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
