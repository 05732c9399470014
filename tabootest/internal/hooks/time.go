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
		return time.Now()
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
		time.Sleep(d)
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

// An alarm is the virtual side of a Timer or a Ticker, whose real side is stopped.
type alarm struct {
	sched.Timer
	c chan time.Time
}

const never = time.Duration(1<<63 - 1)

func (s Time) newAlarm(t *sched.Thread, owner unsafe.Pointer, d time.Duration, f func()) *alarm {
	a := sched.Attach[alarm](t, owner)
	a.Go = f
	if f == nil {
		a.c = Make(make(chan time.Time, 1))
		channelOf(t, reflect.ValueOf(a.c)).timer = &a.Timer
		a.Fire = func() {
			if len(a.c) == 0 {
				a.c <- t.TimeAt(a.Due())
			}
		}
	}
	t.Step(Site(s))
	t.SetTimer(&a.Timer, d)
	t.Note("sets a timer")
	return a
}

// stop reports whether the alarm had yet to be heard.
func (a *alarm) stop(t *sched.Thread, site Site) bool {
	t.Step(site)
	if a.c != nil {
		t.Touch(reflect.ValueOf(a.c).UnsafePointer(), 1, sched.Write|sched.Control)
	}
	wasSet := t.StopTimer(&a.Timer)
	t.Note("stops a timer")
	if len(a.c) > 0 {
		<-a.c
		return true
	}
	return wasSet
}

func (s Time) timer(t *sched.Thread, d time.Duration, f func()) *time.Timer {
	timer := time.AfterFunc(never, func() {})
	timer.Stop()
	timer.C = s.newAlarm(t, unsafe.Pointer(timer), d, f).c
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
		a := s.newAlarm(t, unsafe.Pointer(ticker), d, nil)
		a.Period, ticker.C = d, a.c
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

func alarmOf[T any](owner *T) (*sched.Thread, *alarm) {
	if t := sched.Current(); t != nil {
		return t, sched.Lookup[alarm](t, unsafe.Pointer(owner))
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
	if t, a := alarmOf(w.timer); a != nil {
		return a.stop(t, w.site)
	}
	return w.timer.Stop()
}

// Reset is a step.
func (w TimerAt) Reset(d time.Duration) bool {
	if t, a := alarmOf(w.timer); a != nil {
		defer t.SetTimer(&a.Timer, d)
		return a.stop(t, w.site)
	} else if t != nil && w.timer != nil {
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
	if t, a := alarmOf(w.ticker); a != nil {
		a.stop(t, w.site)
	} else {
		w.ticker.Stop()
	}
}

// Reset is a step.
func (w TickerAt) Reset(d time.Duration) {
	if t, a := alarmOf(w.ticker); a != nil && d > 0 {
		a.stop(t, w.site)
		a.Period = d
		t.SetTimer(&a.Timer, d)
	} else if t != nil && d > 0 {
		t.Abandon(w.site, outsideTimer)
	} else {
		w.ticker.Reset(d)
	}
}
