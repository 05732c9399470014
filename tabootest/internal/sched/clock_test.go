package sched_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

func sleep(t *thread, d time.Duration) {
	hasFired := false
	t.Step(first)
	t.SetTimer(&sched.Timer{Fire: func() { hasFired = true }}, d)
	t.Await(first, sched.When(func() bool { return hasFired }))
}

// ordersOf returns each order in which some schedule has the bodies end. They are called a, b and so on.
func ordersOf(s *sched.Scheduler, bodies ...func(*thread)) []string {
	order := ""
	var named []func(*thread)
	for i, body := range bodies {
		named = append(named, func(t *thread) {
			body(t)
			order += string(rune('a' + i))
		})
	}
	orders := map[string]bool{}
	everySchedule(s, together(named...), func(sched.Outcome) {
		orders[order] = true
		order = ""
	})
	return slices.Sorted(maps.Keys(orders))
}

func sleeping(durations ...time.Duration) func(*thread) {
	return func(t *thread) {
		for _, d := range durations {
			sleep(t, d)
		}
	}
}

func TestWhoCanEndFirst(t *testing.T) {
	const ms = time.Millisecond
	busy := func(t *thread) { t.Step(second); t.Step(third) }
	for name, c := range map[string]struct {
		lag  time.Duration
		a, b func(*thread)
		want []string
	}{
		"the earlier timer":          {0, sleeping(time.Hour), sleeping(time.Minute), []string{"ba"}},
		"either of two at one time":  {0, sleeping(time.Hour), sleeping(time.Hour), []string{"ab", "ba"}},
		"no sleeper without lag":     {0, sleeping(ms), busy, []string{"ba"}},
		"a sleeper within the lag":   {100 * ms, sleeping(60 * ms), busy, []string{"ab", "ba"}},
		"no sleeper beyond it":       {100 * ms, sleeping(101 * ms), busy, []string{"ba"}},
		"the lag is for a whole run": {100 * ms, sleeping(60*ms, 60*ms), busy, []string{"ba"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScheduler(t)
			s.Lag = c.lag
			if got := ordersOf(s, c.a, c.b); !slices.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func TestReadingsDifferUnlessTheClockIsExact(t *testing.T) {
	s := newScheduler(t)
	for isExact, want := range map[bool]time.Duration{true: time.Hour, false: time.Hour + 1} {
		s.ExactClock = isExact
		s.Run(1, neverPreempt, together(func(u *thread) {
			before := u.Now(first)
			sleep(u, time.Hour)
			if got := u.Now(second) - before; got != want {
				t.Errorf("got %v, want %v", got, want)
			}
		}))
	}
}

func TestATickerFiresUntilItIsStopped(t *testing.T) {
	ticks := 0
	ticker := &sched.Timer{Fire: func() { ticks++ }, Period: time.Second}
	var wasSet [2]bool
	newScheduler(t).Run(1, neverPreempt, together(func(t *thread) {
		t.SetTimer(ticker, time.Second)
		sleep(t, 3500*time.Millisecond)
		wasSet = [2]bool{t.StopTimer(ticker), t.StopTimer(ticker)}
		sleep(t, time.Hour)
	}))
	if ticks != 3 || wasSet != [2]bool{true, false} {
		t.Errorf("%d ticks, and stopping twice gives %v", ticks, wasSet)
	}
}

func TestATickerDoesNotHideADeadlock(t *testing.T) {
	o := newScheduler(t).Run(1, neverPreempt, together(func(t *thread) {
		t.SetTimer(&sched.Timer{Period: time.Second}, time.Second)
		waitForEver(t)
	}))
	if o.End != sched.Deadlock {
		t.Errorf("got %+v", o)
	}
}

func TestALoopThatPollsTheClockEnds(t *testing.T) {
	o := newScheduler(t).Run(1, neverPreempt, together(func(t *thread) {
		for t.Now(first) < time.Minute {
			t.BeginLoopRound(sched.ClockLoop)
		}
	}))
	if o.End != sched.Finished || o.Work > 1000 {
		t.Errorf("got %+v", o)
	}
}

func TestQuiesceWaitsForThreadsAndNotForTimers(t *testing.T) {
	progress := 0
	newScheduler(t).Run(1, neverPreempt, asBody(func(main *thread) {
		main.Go(first, func() {
			progress++
			sleep(sched.Current(), time.Hour)
			progress++
		})
		main.Quiesce(second)
		if progress != 1 || main.Elapsed() != 0 {
			t.Errorf("the progress is %d after %v", progress, main.Elapsed())
		}
	}))
}
