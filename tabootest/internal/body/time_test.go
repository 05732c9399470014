package body_test

// Timers and the clock.

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/taboo/taboo/tabootest"
)

// guarded runs work with the usual guard against a test that hangs.
func guarded(t testing.TB, work func()) {
	done := make(chan bool)
	go func() {
		defer close(done)
		work()
	}()
	select {
	case <-done:
	case <-time.After(5 * time.Second):
		t.Fatal("timed out")
	}
}

// ticking keeps a ticker going until the body ends.
func ticking(t testing.TB, period time.Duration) {
	ticker, stop := time.NewTicker(period), make(chan bool)
	t.Cleanup(func() { close(stop) })
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
			case <-stop:
				return
			}
		}
	}()
}

func TestTime(t *testing.T) {
	runAll(t, map[string]scenario{
		"a guard beside a ticker": {want: passes, body: func(t testing.TB) {
			ticking(t, 100*time.Millisecond)
			guarded(t, func() { time.Sleep(50 * time.Millisecond) })
		}},
		"a guard around work that gives way": {want: passes, body: func(t testing.TB) {
			guarded(t, func() {
				for range 6000 {
					runtime.Gosched()
				}
			})
		}, options: options{Schedules: 2000}},
		"a guard that polls the clock": {want: passes, body: func(t testing.TB) {
			var done atomic.Bool
			go func() {
				for range 50 {
					runtime.Gosched()
				}
				done.Store(true)
			}()
			for start := time.Now(); !done.Load(); {
				if time.Since(start) > 5*time.Second {
					t.Fatal("timed out")
				}
			}
		}},
		"a guard by context": {want: passes, body: func(t testing.TB) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			together(func() { time.Sleep(800 * time.Millisecond) }, runtime.Gosched)
			if ctx.Err() != nil {
				t.Error(ctx.Err())
			}
		}},
		"a guard fires on a hang": {want: `^taboo: the body fails at \S+: timed out`, body: func(t testing.TB) {
			guarded(t, func() { select {} })
		}},
		"no lag":         {broken(shortTimeOut), options{Lag: tabootest.None}, passes},
		"too little lag": {broken(shortTimeOut), options{Lag: 19 * time.Millisecond}, passes},
		"more lag": {func(t testing.TB) { shortTimeOut(t, false) }, options{Lag: time.Minute},
			`^taboo: if a timer fires early.*held up for 5s`},
		"one instant needs no lag": {broken(oneInstant), options{Lag: tabootest.None}, `^taboo: the body fails`},
		"a long sleep beside a fast ticker": {want: passes, body: func(t testing.TB) {
			ticking(t, time.Millisecond)
			time.Sleep(time.Hour)
		}, options: options{Schedules: 30_000}},
		"a goroutine that can still finish": {want: passes, body: func(testing.TB) {
			go func() {
				for start := time.Now(); time.Since(start) < time.Hour; {
					time.Sleep(time.Millisecond)
				}
			}()
		}},
		"a sleep passes its time": {want: passes, body: func(t testing.TB) {
			deadline := time.Now().Add(time.Second)
			time.Sleep(time.Second)
			if !time.Now().After(deadline) {
				t.Error("too soon")
			}
		}},
		"exact times, as in synctest": {want: passes + ".*the clock was exact", body: func(t testing.TB) {
			start := time.Now()
			together(func() { time.Sleep(time.Millisecond) }, func() { time.Sleep(2 * time.Millisecond) })
			if took := time.Since(start); took != 2*time.Millisecond {
				t.Error(took)
			}
		}},
		"synctest.Wait": {want: passes + ".*every schedule", body: func(t testing.TB) {
			var fired atomic.Bool
			time.AfterFunc(50*time.Millisecond, func() { fired.Store(true) })
			time.Sleep(50*time.Millisecond - 1)
			synctest.Wait()
			wasFired := fired.Load()
			time.Sleep(time.Nanosecond)
			synctest.Wait()
			if wasFired || !fired.Load() {
				t.Error(wasFired, fired.Load())
			}
		}},
	})
}
