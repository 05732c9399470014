package sched

// Which timer fires next, and when one may fire though threads could run.
//
// A real goroutine can be held up. So a timer may fire early, at the cost of a
// preemption. But in a whole run the clock gets ahead of the threads by no more
// than the lag: a longer time-out never fires early, however many other timers do.

import (
	"slices"
	"time"
)

// DefaultLag is how long threads may be held up, as far as timers can tell.
const DefaultLag = 100 * time.Millisecond

// instant returns how far apart two times may be and count as one. Each reading moves the clock a little.
func (s *Scheduler) instant() time.Duration {
	if s.ExactClock {
		return 0
	}
	return time.Microsecond
}

func (s *Scheduler) untilNextTimer() time.Duration { return s.timers[0].when - s.now }

// mayLag reports whether the clock may move by d while a thread could run.
func (s *Scheduler) mayLag(d time.Duration) bool { return d <= max(s.Lag-s.Lagged, 0)+s.instant() }

// lag records that the clock moves by d while a thread could run, for the timer or the reading at a site.
func (t *Thread) lag(d time.Duration, site Site, stack Stack) {
	if d > t.s.instant() {
		t.s.Lagged += d
		t.record(Event{Kind: Early, Site: site, Stack: stack, Index: int(d)})
	}
}

// waitsForTime reports whether a timer must fire, since the threads that could run have all given way.
// They may be working and not waiting, so a failure that follows must be confirmed with a higher YieldLimit.
func (s *Scheduler) waitsForTime(able []int) bool {
	if len(s.timers) == 0 || slices.ContainsFunc(able, func(id int) bool { return !s.threads[id].yielding }) {
		return false
	}
	if s.untilNextTimer() <= s.instant() {
		return true
	}
	rounds := s.yields - s.yieldsAtFiring
	isNear := s.untilNextTimer() <= DefaultLag && rounds > (2*len(able)+2)*s.slowness()
	if !isNear && s.yields <= s.YieldLimit/2 {
		return false
	}
	s.DependsOnLimit = true
	return true
}

// slowness returns how many times longer than usual a thread that gives way is left to work before time passes.
func (s *Scheduler) slowness() int {
	if s.isConfirming() {
		return 256
	}
	return 1
}

// pollClock moves the clock for a thread that waits for it in a loop, by more each time, and at most to the next timer.
func (t *Thread) pollClock() {
	s := t.s
	slowness := 1
	holdsUp := false // moving the clock would make another thread late
	for _, u := range s.threads[:s.started] {
		if u != t && u.enabled() {
			slowness = s.slowness()
			holdsUp = holdsUp || !u.yielding || t.persisted > 0
			s.DependsOnLimit = s.DependsOnLimit || u.yielding
		}
	}
	d := time.Microsecond << min(t.waited/slowness, 20)
	if len(s.timers) > 0 {
		d = min(d, max(s.untilNextTimer(), 0))
	}
	if holdsUp {
		// Only a thread that persists, at the cost of a preemption, leaves the others behind.
		if t.persisted == 0 || !s.mayLag(d) {
			return
		}
		t.lag(d, t.site, nil)
	}
	s.now += d
	t.waited++
}

// fire fires one of the timers that are due first. T is the thread that has been running.
func (s *Scheduler) fire(t *Thread, isEarly bool) {
	due := max(s.timers[0].when, s.now) + s.instant()
	p := &s.point
	p.t, p.Options = t, p.Options[:0]
	for i := 0; i < len(s.timers) && s.timers[i].when <= due; i++ {
		p.Options = append(p.Options, OwnChoice)
	}
	p.Free = len(p.Options)
	i := 0
	if p.Free > 1 {
		i = s.choose(p)
	}
	timer := s.timers[i]
	if isEarly {
		t.lag(s.untilNextTimer(), timer.origin.Site, timer.origin.Stack)
	}
	s.fireAt(i)
	s.yieldsAtFiring = s.yields
}

// leap moves the clock by more each time, if timers fire so often that the run is about to be taken for endless.
// It may only be waiting for a far timer, or for a time of day.
func (s *Scheduler) leap() {
	if s.yields < s.YieldLimit*3/4 {
		return
	}
	const longest = 24 * time.Hour
	s.lastLeap = min(2*s.lastLeap+time.Millisecond, longest)
	s.now = min(s.now+s.lastLeap, endOfTime)
	s.ClockLeapt, s.DependsOnLimit = true, true
}
