package sched

// Threads: how they start and end, and what they keep for a run.

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"unsafe"
)

// A Thread is a goroutine under the scheduler. Only that goroutine may call its methods.
type Thread struct {
	// ID counts the threads of a run in the order of their starts, from 0.
	ID int

	s         *Scheduler
	goroutine uintptr
	resume    func() (struct{}, bool)
	stop      func()
	suspend   func(struct{}) bool
	exiting   bool // its goroutine is ending, by runtime.Goexit, and cannot be reused
	clock     vectorClock
	recent    [spinWindow]observation // a ring of its last steps
	threadRun
}

// threadRun is what a Thread forgets from one run to the next.
type threadRun struct {
	body     func(*Thread)
	done     bool
	isCaller bool      // it makes the calls of a program, so that runtime.Goexit on it ends the run
	site     Site      // of the next step
	waitsFor Condition // if not nil, the next step must wait for it
	// isAtPoint says that the thread has done nothing since its last point, so that its next step needs no other.
	isAtPoint bool
	// hash stands for all that the thread has done, and for the steps of others on which that depends.
	hash          uint64
	random        rand.PCG
	stepsAfterEnd int // steps since the run ended
	// lineage names the thread alike in every run. It is a hash of its parent's, and of its place among the children.
	lineage, children uint64
	progress          int   // how many steps and plain accesses it has made
	arrivedAt         int   // the Work of the run when it came to the last of them
	pausedAt          Stack // where it was last suspended, if Detail is RecordAll
	last              lastPlaces
	spin
}

// spawn adds a thread, which runs once it is chosen. The parent is nil for the first thread, and for that of a timer.
func (s *Scheduler) spawn(parent *Thread, origin Event, body func(*Thread)) *Thread {
	if s.started == len(s.threads) {
		s.threads = append(s.threads, &Thread{s: s, ID: s.started})
	}
	t := s.threads[s.started]
	s.started++
	s.live++
	t.threadRun = threadRun{body: body, isAtPoint: true, hash: mix(s.seed, uint64(t.ID)), isCaller: parent == nil}
	t.clock = t.clock[:0]
	t.lineage = mix(origin.Site.address(), uint64(t.ID))
	s.mayRace = s.mayRace || t.ID > 0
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

// serve is the coroutine of a thread. It runs one body in each run, until the scheduler is closed.
func (t *Thread) serve(suspend func(struct{}) bool) {
	t.Adopt()
	t.suspend = suspend
	t.runToEnd()
	for suspend(struct{}{}) {
		t.runToEnd()
	}
}

// runToEnd runs the body of the thread, and then decides who runs next.
func (t *Thread) runToEnd() {
	s, returned := t.s, false
	defer func() {
		t.exiting = !returned
		if t.exiting && t.isCaller {
			s.end(Exited, "")
		}
		s.flushNote()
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

// guarded calls the body. Package tabootest finds a thread that is stuck by this name in its stack.
func (t *Thread) guarded() {
	defer t.catch()
	if !t.s.over {
		t.MixState(t.s.globalHash)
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
	t.isAtPoint = false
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
	s.takesDefaults = s.hasFailed()
	t.isAtPoint = false
	t.Await("", &group{s, first, s.started})
	s.takesDefaults = true
	for _, u := range s.threads[first : first+len(bodies)] {
		t.clock.join(u.clock)
	}
	s.mayRace = s.started > 1+len(bodies) || len(s.timers) > 0
}

// A group is the threads with IDs in a range. As a Condition it waits for them all to end.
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
	t.isAtPoint = true
	t.spin = spin{lastTurn: t.lastTurn}
}

// Called records the beginning of a call, which the caller numbers.
func (t *Thread) Called(call int) { t.record(Event{Kind: Call, Index: call}) }

// Returned records the end of a call.
func (t *Thread) Returned(call int) {
	t.record(Event{Kind: Return, Index: call})
	t.isAtPoint = false
	t.spin = spin{lastTurn: t.lastTurn}
	t.s.resetYields()
}

// Threads returns how many have been started, which is the ID of the next.
func (t *Thread) Threads() int { return t.s.started }

// Work returns how many steps and plain accesses the run has had.
func (t *Thread) Work() int { return t.s.Work }

// AddExtraWork says that the present step takes as long as that many more steps.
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

// mix returns a hash of two numbers.
func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a^0xbf58476d1ce4e5b9, b^0x9e3779b97f4a7c15)
	return high ^ low
}
