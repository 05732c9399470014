package hooks

// Package time, on the virtual clock.

import (
	"reflect"
	"time"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// Time has functions of package time.
type Time Site

// Now is a step.
func (s Time) Now() time.Time {
	t := sched.Current()
	if t == nil {
		return sched.NowOutside()
	}
	now := t.Now(Site(s))
	t.Note("is %s ns", now)
	return t.TimeAt(now)
}

// Since is a step.
func (s Time) Since(then time.Time) time.Duration { return s.Now().Sub(then) }

// Until is a step.
func (s Time) Until(then time.Time) time.Duration { return then.Sub(s.Now()) }

// Sleep is a step, and another on waking.
func (s Time) Sleep(d time.Duration) {
	t := sched.Current()
	switch {
	case t == nil:
		sched.SleepOutside(d)
	case d <= 0:
		t.Yield(Site(s))
	default:
		t.Step(Site(s))
		asleep := running(true)
		t.SetTimer(&sched.Timer{Fire: func() { asleep = false }}, d)
		t.Note("sleeps")
		t.Await(Site(s), &asleep)
	}
}

// A virtualTimer is the virtual side of a Timer or a Ticker, whose real side is stopped.
type virtualTimer struct {
	sched.Timer
	c chan time.Time
}

const never = time.Duration(1<<63 - 1)

// newVirtualTimer sets one for a Timer or a Ticker. It runs f or, if that is nil, sends on a new channel.
func (s Time) newVirtualTimer(t *sched.Thread, owner unsafe.Pointer, d time.Duration, f func()) *virtualTimer {
	virtual := sched.Attach[virtualTimer](t, owner)
	virtual.Go = f
	if f == nil {
		virtual.c = Make(make(chan time.Time, 1))
		channelOf(t, reflect.ValueOf(virtual.c)).timer = &virtual.Timer
		virtual.Fire = func() {
			if len(virtual.c) == 0 {
				virtual.c <- t.TimeAt(virtual.Due())
			}
		}
	}
	t.Step(Site(s))
	t.SetTimer(&virtual.Timer, d)
	t.Note("sets a timer")
	return virtual
}

// stop reports whether the timer was set, or had fired and its value had not been received.
func (virtual *virtualTimer) stop(t *sched.Thread, site Site) bool {
	t.Step(site)
	if virtual.c != nil {
		t.Touch(reflect.ValueOf(virtual.c).UnsafePointer(), 1, sched.Write|sched.Control)
	}
	wasSet := t.StopTimer(&virtual.Timer)
	t.Note("stops a timer")
	if len(virtual.c) > 0 {
		<-virtual.c
		return true
	}
	return wasSet
}

// timer returns a real Timer that is stopped, with a virtual one that stands for it.
func (s Time) timer(t *sched.Thread, d time.Duration, f func()) *time.Timer {
	timer := time.AfterFunc(never, func() {})
	timer.Stop()
	timer.C = s.newVirtualTimer(t, unsafe.Pointer(timer), d, f).c
	return timer
}

// NewTimer is a step.
func (s Time) NewTimer(d time.Duration) *time.Timer {
	if t := sched.Current(); t != nil {
		return s.timer(t, d, nil)
	}
	return time.NewTimer(d)
}

// AfterFunc is a step.
func (s Time) AfterFunc(d time.Duration, f func()) *time.Timer {
	if t := sched.Current(); t != nil {
		return s.timer(t, d, f)
	}
	sched.Outsiders.Add(1) // for good, since the timer may be set again
	return time.AfterFunc(d, f)
}

// After is a step.
func (s Time) After(d time.Duration) <-chan time.Time { return s.NewTimer(d).C }

// NewTicker is a step.
func (s Time) NewTicker(d time.Duration) *time.Ticker {
	ticker := time.NewTicker(d)
	if t := sched.Current(); t != nil {
		ticker.Stop()
		virtual := s.newVirtualTimer(t, unsafe.Pointer(ticker), d, nil)
		virtual.Period = d
		ticker.C = virtual.c
	}
	return ticker
}

// Tick is a step.
func (s Time) Tick(d time.Duration) <-chan time.Time {
	if d <= 0 {
		return nil
	}
	return s.NewTicker(d).C
}

// virtualTimerOf returns the calling thread, if it is one, and the virtual side of a Timer or a Ticker,
// if the run has made that.
func virtualTimerOf[T any](owner *T) (*sched.Thread, *virtualTimer) {
	if t := sched.Current(); t != nil {
		return t, sched.Lookup[virtualTimer](t, unsafe.Pointer(owner))
	}
	return nil, nil
}

// A TimerAt stands for a Timer.
type TimerAt struct {
	site  Site
	timer *time.Timer
}

// Timer wraps a timer.
func Timer(site Site, timer *time.Timer) TimerAt { return TimerAt{site, timer} }

// Stop is a step.
func (w TimerAt) Stop() bool {
	if t, virtual := virtualTimerOf(w.timer); virtual != nil {
		return virtual.stop(t, w.site)
	}
	return w.timer.Stop()
}

// Reset is a step.
func (w TimerAt) Reset(d time.Duration) bool {
	t, virtual := virtualTimerOf(w.timer)
	if virtual != nil {
		wasSet := virtual.stop(t, w.site)
		t.SetTimer(&virtual.Timer, d)
		return wasSet
	}
	if t != nil && w.timer != nil {
		t.Abandon(w.site, outsideTimer)
	}
	return w.timer.Reset(d)
}

// A TickerAt stands for a Ticker.
type TickerAt struct {
	site   Site
	ticker *time.Ticker
}

// Ticker wraps a ticker.
func Ticker(site Site, ticker *time.Ticker) TickerAt { return TickerAt{site, ticker} }

// Stop is a step.
func (w TickerAt) Stop() {
	if t, virtual := virtualTimerOf(w.ticker); virtual != nil {
		virtual.stop(t, w.site)
	} else {
		w.ticker.Stop()
	}
}

// Reset is a step.
func (w TickerAt) Reset(d time.Duration) {
	t, virtual := virtualTimerOf(w.ticker)
	switch {
	case virtual != nil && d > 0:
		virtual.stop(t, w.site)
		virtual.Period = d
		t.SetTimer(&virtual.Timer, d)
	case t != nil && d > 0:
		t.Abandon(w.site, outsideTimer)
	default:
		w.ticker.Reset(d)
	}
}
