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
	// Fire, if not nil, is called like the Ready of a Condition.
	Fire func()
	// Go, if not nil, is run as a new thread.
	Go func()
	// Period, if not 0, is the time between one firing and the next.
	Period time.Duration

	when   time.Duration
	clock  vectorClock // of the thread that set it
	origin Event
}

// touchClock makes the step depend on all others that use the clock.
func (t *Thread) touchClock() { t.Touch(unsafe.Pointer(&t.s.now), 1, Write|Control|Unordered) }

// Now is a step that returns the time since the run began. No two readings are equal, but on a StillClock.
func (t *Thread) Now(site Site) time.Duration {
	t.Step(site)
	t.touchClock()
	t.readClock, t.s.ReadClock = true, true
	if !t.s.ExactClock {
		t.s.now++
	}
	return t.s.now
}

// TimeAt returns what the clock reads, so long after the run began.
func (t *Thread) TimeAt(elapsed time.Duration) time.Time { return t.s.epoch.Add(elapsed) }

// newEpoch returns the time at which every run begins. Its date is fixed, so that seeds which are taken
// from it are too. Its monotonic reading is real, so that it compares as it should with times from outside.
func newEpoch() time.Time {
	now := time.Now()
	epoch := now.Add(time.Date(2036, time.January, 1, 0, 0, 0, 0, time.UTC).Sub(now))
	type inside struct {
		wall      uint64
		monotonic int64
	}
	(*inside)(unsafe.Pointer(&epoch)).monotonic = (*inside)(unsafe.Pointer(&now)).monotonic
	return epoch
}

// longestCount is how often a loop that seems to be finite may give way before it is held to wait for the clock.
const longestCount = 1 << 16

// letTimePass moves the clock for a thread that has read it in a loop, and reports whether the loop is at work.
// One that waits for the clock sees it move by more each time. One that counts, or reads on, or writes, does not.
func (t *Thread) letTimePass() (isAtWork bool) {
	isWaiting := t.looped == ClockLoop || t.looped == OpenLoop && !t.gotOn && t.trail == t.lastTrail
	t.looped, t.gotOn, t.lastTrail, t.trail = CountingLoop, false, t.trail, 0
	if !t.readClock {
		return false
	}
	t.readClock = false
	if !isWaiting && t.counted < longestCount {
		t.counted++
		t.s.now += t.s.instant() / 10
		return true
	}
	t.pollClock()
	return false
}

// An LoopKind is what the source shows of how a loop ends.
type LoopKind uint8

// The endings, from the least likely to wait for the clock to the most.
const (
	CountingLoop LoopKind = iota // it changes a variable on which its end depends
	OpenLoop                     // nothing shows
	ClockLoop                    // nothing else can end it
)

// BeginLoopRound says that a loop whose header neither counts nor ranges has begun another round.
func (t *Thread) BeginLoopRound(ending LoopKind) {
	t.looped, t.s.lastOpenRound = max(t.looped, ending), t.s.Work
}

// NoteChange says that the thread has changed something, which a loop that only waits does not.
func (t *Thread) NoteChange() { t.gotOn = true }

// Due returns when the timer is or was last due, as the time since the run began.
func (timer *Timer) Due() time.Duration { return timer.when }

// FireIfDue fires a timer, which may be nil, if the clock has passed it. So does the runtime when its channel is used.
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
	t.s.isWatched = t.s.isWatched || timer.Go != nil
	t.clock[t.ID]++
	t.s.schedule(timer, d)
	t.FireIfDue(timer)
}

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

func (s *Scheduler) fireAt(i int) {
	timer := s.timers[i]
	s.timers = slices.Delete(s.timers, i, i+1)
	s.now, s.world = max(s.now, timer.when), mix(s.sum(), uint64(i))
	if timer.Fire != nil {
		timer.Fire()
	}
	if timer.Period > 0 { // a ticker keeps its beat, and drops the ticks that it has missed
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
