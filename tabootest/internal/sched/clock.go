package sched

// The virtual clock. It jumps to the next timer when no thread can run.

import (
	"slices"
	"time"
	"unsafe"
)

const (
	century = 100 * 365 * 24 * time.Hour
	// endOfTime is where the clock stops, well before it would overflow.
	endOfTime = century / 2 * 5
)

// A Timer does something at a time.
type Timer struct {
	// Fire, if not nil, is called on any thread's goroutine, and must take no steps.
	Fire func()
	// Go, if not nil, is run as a new thread.
	Go func()
	// Period, if not 0, is the time between one firing and the next.
	Period time.Duration

	when   time.Duration
	clock  vectorClock // of the thread that set it
	origin Event       // where it was set
}

// touchClock makes the step depend on all others that use the clock.
func (t *Thread) touchClock() { t.Touch(unsafe.Pointer(&t.s.now), 1, Write|Control|Unordered) }

// Now is a step that returns the time since the run began. No two readings are equal, unless ExactClock is set.
func (t *Thread) Now(site Site) time.Duration {
	t.Step(site)
	t.touchClock()
	t.readClock, t.s.ReadClock = true, true
	if !t.s.ExactClock {
		t.s.now++
	}
	return t.s.now
}

// TimeAt returns what the clock reads when some time has elapsed since the run began.
func (t *Thread) TimeAt(elapsed time.Duration) time.Time { return t.s.epoch.Add(elapsed) }

// newEpoch returns the time at which every run begins. Its date is fixed, so that seeds which are taken
// from it are too. Its monotonic reading is real, so that it compares as it should with times from outside.
func newEpoch() time.Time {
	now := time.Now()
	epoch := now.Add(time.Date(2036, time.January, 1, 0, 0, 0, 0, time.UTC).Sub(now))
	type layout struct { // of a time.Time
		wall      uint64
		monotonic int64
	}
	(*layout)(unsafe.Pointer(&epoch)).monotonic = (*layout)(unsafe.Pointer(&now)).monotonic
	return epoch
}

// mostWorkingRounds is how often a loop that seems to be finite may give way before it counts as waiting for the clock.
const mostWorkingRounds = 1 << 16

// letTimePass moves the clock for a thread that gives way in a loop that has read it. It reports whether that loop
// is doing work: it counts, or writes, or reads other memory than before. The clock then moves only a little.
// Any other loop is waiting for the clock, which moves by more each time.
func (t *Thread) letTimePass() (isWorking bool) {
	repeatsItself := !t.madeChange && t.addressSum == t.lastAddressSum
	isWaiting := t.loopKind == ClockLoop || t.loopKind == OpenLoop && repeatsItself
	t.loopKind, t.madeChange = CountingLoop, false
	t.lastAddressSum, t.addressSum = t.addressSum, 0
	if !t.readClock {
		return false
	}
	t.readClock = false
	if !isWaiting && t.counted < mostWorkingRounds {
		t.counted++
		t.s.now += t.s.instant() / 10
		return true
	}
	t.pollClock()
	return false
}

// A LoopKind is what the source shows of how a loop ends.
type LoopKind uint8

// The kinds of loop, from the least likely to wait for the clock to the most.
const (
	CountingLoop LoopKind = iota // it changes a variable on which its end depends
	OpenLoop                     // the source does not show
	ClockLoop                    // nothing else can end it
)

// BeginLoopRound says that a loop whose header neither counts nor ranges has begun another round.
func (t *Thread) BeginLoopRound(kind LoopKind) {
	t.loopKind = max(t.loopKind, kind)
	t.s.lastOpenRound = t.s.Work
}

// NoteChange says that the thread has changed something, which a loop that only waits does not.
func (t *Thread) NoteChange() { t.madeChange = true }

// Due returns when the timer is or was last due, as the time since the run began.
func (timer *Timer) Due() time.Duration { return timer.when }

// FireIfDue fires a timer, which may be nil, if the clock has passed it.
// The runtime does the same when a timer's channel is used.
func (t *Thread) FireIfDue(timer *Timer) {
	if timer == nil {
		return
	}
	t.Touch(unsafe.Pointer(&t.s.now), 1, Control|Unordered)
	if i := slices.Index(t.s.timers, timer); i >= 0 && timer.when <= t.s.now {
		t.s.fireAt(i)
	}
}

// SetTimer has a timer, which is not set, fire after d.
func (t *Thread) SetTimer(timer *Timer, d time.Duration) {
	t.touchClock()
	timer.clock.join(t.clock)
	timer.origin = t.origin(Early, t.site)
	t.s.mayRace = t.s.mayRace || timer.Go != nil
	t.clock[t.ID]++
	t.s.schedule(timer, d)
	t.FireIfDue(timer)
}

// schedule inserts a timer behind all those that are due no later.
func (s *Scheduler) schedule(timer *Timer, d time.Duration) {
	timer.when = s.now + min(max(d, 0), century, endOfTime-s.now)
	i := len(s.timers)
	for i > 0 && s.timers[i-1].when > timer.when {
		i--
	}
	s.timers = slices.Insert(s.timers, i, timer)
}

// StopTimer stops a timer, and reports whether it was set.
func (t *Thread) StopTimer(timer *Timer) bool {
	t.touchClock()
	i := slices.Index(t.s.timers, timer)
	if i >= 0 {
		t.s.timers = slices.Delete(t.s.timers, i, i+1)
	}
	return i >= 0
}

// fireAt fires the timer with an index, and moves the clock to it.
func (s *Scheduler) fireAt(i int) {
	timer := s.timers[i]
	s.timers = slices.Delete(s.timers, i, i+1)
	s.now = max(s.now, timer.when)
	s.globalHash = mix(s.stateHash(), uint64(i))
	if timer.Fire != nil {
		timer.Fire()
	}
	if timer.Period > 0 { // a ticker keeps its phase, and drops the ticks that it has missed
		s.schedule(timer, timer.Period-(s.now-timer.when)%timer.Period)
	}
	if body := timer.Go; body != nil {
		t := s.spawn(nil, timer.origin, func(*Thread) { body() })
		t.isCaller = false
		t.clock.join(timer.clock)
	}
}

// Elapsed returns the time since the run began, and is no step.
func (t *Thread) Elapsed() time.Duration { return t.s.now }
