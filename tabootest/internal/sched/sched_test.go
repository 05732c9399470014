package sched_test

// These tests announce their steps by hand, as package hooks does for rewritten code.

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

type thread = sched.Thread

var (
	first  = sched.NewSite("/src/code.go", 1, "x")
	second = sched.NewSite("/src/code.go", 2, "x")
	third  = sched.NewSite("/src/code.go", 3, "y")
)

func newScheduler(t *testing.T) *sched.Scheduler {
	s := sched.New()
	t.Cleanup(s.Close)
	return s
}

// chooser is a function as a Chooser.
type chooser func(*sched.Point) int

func (c chooser) Choose(p *sched.Point) int { return c(p) }

var neverPreempt = chooser(func(*sched.Point) int { return 0 })

// together returns a main function that runs each body as a thread.
func together(bodies ...func(*thread)) func(*thread) {
	return func(main *thread) { main.RunTogether(bodies) }
}

// asBody returns a main function that runs the body of a test.
func asBody(body func(*thread)) func(*thread) {
	return func(main *thread) { main.RunBody(func() { body(main) }, func() {}) }
}

// everySchedule runs main with every sequence of choices, depth first, and calls after when each run has ended.
func everySchedule(s *sched.Scheduler, main func(*thread), after func(sched.Outcome)) {
	for untried := [][]int{nil}; len(untried) > 0; {
		given := untried[len(untried)-1]
		untried = untried[:len(untried)-1]
		var taken []int
		after(s.Run(1, chooser(func(p *sched.Point) int {
			option := 0
			if len(taken) < len(given) {
				option = given[len(taken)]
			} else {
				for other := 1; other < len(p.Options); other++ {
					untried = append(untried, append(slices.Clone(taken), other))
				}
			}
			taken = append(taken, option)
			return option
		}), main))
	}
}

// step makes an atomic access, or with sched.Control a step on a lock.
func step(t *thread, site sched.Site, p *int64, mode sched.Mode) {
	t.Step(site)
	t.Touch(unsafe.Pointer(p), 8, mode)
}

// access announces a plain read or write.
func access(t *thread, site sched.Site, p *int64, mode sched.Mode) {
	t.Access(site, unsafe.Pointer(p), 8, mode)
}

func Example() {
	s := sched.New()
	defer s.Close()
	var n int64
	increment := func(t *sched.Thread) {
		step(t, first, &n, 0)
		loaded := n
		step(t, second, &n, sched.Write)
		n = loaded + 1
	}
	preemptOnce := chooser(func(p *sched.Point) int {
		if p.Site() == second && p.Running() == 1 && p.Options[0] == 1 {
			return 1
		}
		return 0
	})
	for _, c := range []sched.Chooser{neverPreempt, preemptOnce} {
		n = 0
		outcome := s.Run(1, c, func(main *sched.Thread) {
			main.RunTogether([]func(*sched.Thread){increment, increment})
		})
		fmt.Printf("preemptions: %d, n: %d\n", outcome.Preemptions, n)
	}
	// Output:
	// preemptions: 0, n: 2
	// preemptions: 1, n: 1
}

func TestEveryOrderOfStepsIsOneSchedule(t *testing.T) {
	order := ""
	twoSteps := func(name string) func(*thread) {
		return func(t *thread) {
			t.Step(first)
			order += name
			t.Step(second)
			order += name
		}
	}
	preemptions := map[string]int{}
	runs := 0
	everySchedule(newScheduler(t), together(twoSteps("a"), twoSteps("b")), func(o sched.Outcome) {
		preemptions[order] = o.Preemptions
		order = ""
		runs++
	})
	want := map[string]int{"aabb": 0, "bbaa": 0, "abba": 1, "baab": 1, "abab": 2, "baba": 2}
	if !maps.Equal(preemptions, want) || runs != len(want) {
		t.Errorf("%d runs gave %v, want %v", runs, preemptions, want)
	}
}

func TestStateTellsOnlyConflictingOrdersApart(t *testing.T) {
	var x, y int64
	for name, c := range map[string]struct {
		a, b         *int64
		modeA, modeB sched.Mode
		states       int
	}{
		"two reads":           {&x, &x, 0, 0, 1},
		"two variables":       {&x, &y, sched.Write, sched.Write, 1},
		"two writes":          {&x, &x, sched.Write, sched.Write, 2},
		"a read and a write":  {&x, &x, 0, sched.Write, 2},
		"a write and a store": {&x, &x, sched.Write, sched.Write | sched.NoAcquire, 2},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScheduler(t)
			states := map[uint64]bool{}
			for starter := range 2 {
				done := 0
				after := func(t *thread) {
					done++
					t.Await(third, sched.When(func() bool { return done == 2 }))
				}
				// The third thread asks for a choice once the others have made their steps, in either order.
				s.Run(1, chooser(func(p *sched.Point) int {
					if p.Options[0] == sched.OwnChoice {
						states[p.State()] = true
					}
					if p.Number == 1 {
						return starter
					}
					return max(slices.Index(p.Options, 3), 0)
				}), together(
					func(t *thread) { step(t, first, c.a, c.modeA); after(t) },
					func(t *thread) { step(t, second, c.b, c.modeB); after(t) },
					func(t *thread) { t.Await(third, sched.When(func() bool { return done == 2 })); t.Pick(2) },
				))
			}
			if len(states) != c.states {
				t.Errorf("%d states, want %d", len(states), c.states)
			}
		})
	}
}

func waitForEver(t *thread) { t.Await(first, sched.When(func() bool { return false })) }

func spinForEver(t *thread) {
	for {
		t.BeginLoopRound(sched.OpenLoop)
		t.Yield(first)
	}
}

func leak(t *thread) { t.Go(first, func() { waitForEver(sched.Current()) }) }

func TestHowARunEnds(t *testing.T) {
	for name, c := range map[string]struct {
		main  func(*thread)
		end   sched.End
		cause string
	}{
		"return":   {together(func(*thread) {}), sched.Finished, ""},
		"wait":     {together(waitForEver), sched.Deadlock, ""},
		"spin":     {together(spinForEver, spinForEver), sched.Livelock, ""},
		"panic":    {together(func(*thread) { panic("oops") }), sched.Panicked, "oops"},
		"fatal":    {together(func(t *thread) { t.Fatal(first, "bad") }), sched.Panicked, "fatal error: bad"},
		"Goexit":   {together(func(*thread) { runtime.Goexit() }), sched.Exited, ""},
		"abandon":  {together(func(t *thread) { t.Abandon(first, "is odd") }), sched.Outside, "code.go:1: x is odd"},
		"a worker": {together(leak), sched.Finished, ""},
		"a leak":   {asBody(leak), sched.Leaked, ""},
		"skipped":  {asBody(func(t *thread) { leak(t); t.Skip() }), sched.Finished, ""},
		"failed":   {asBody(func(t *thread) { t.Fail(0); panic("later") }), sched.Failed, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScheduler(t)
			for range 2 { // a scheduler can be used again, however a run has ended
				if o := s.Run(1, neverPreempt, c.main); o.End != c.end || o.Cause != c.cause {
					t.Errorf("got %+v, want the end %d with %q", o, c.end, c.cause)
				}
			}
		})
	}
}

func TestALeakMayBeAllowed(t *testing.T) {
	s := newScheduler(t)
	s.MayLeak = true
	if o := s.Run(1, neverPreempt, asBody(leak)); o.End != sched.Finished {
		t.Errorf("got %+v", o)
	}
}

func TestALoopThatCountsMayOnlyBeLong(t *testing.T) {
	s := newScheduler(t)
	long := together(func(t *thread) {
		for range 2 * sched.DefaultYieldLimit {
			t.Yield(first)
		}
	})
	if o := s.Run(1, neverPreempt, long); o.End != sched.Livelock || !o.DependsOnLimit || !o.MayEnd {
		t.Errorf("under the default limit: %+v", o)
	}
	if o := s.Run(1, neverPreempt, together(spinForEver)); o.MayEnd {
		t.Errorf("a loop that does not count: %+v", o)
	}
	s.YieldLimit *= 3
	if o := s.Run(1, neverPreempt, long); o.End != sched.Finished {
		t.Errorf("under a higher limit: %+v", o)
	}
}

func TestASpinningThreadGivesWayAtNoCost(t *testing.T) {
	var flag int64
	rounds := 0
	o := newScheduler(t).Run(1, neverPreempt, together(
		func(t *thread) {
			for step(t, first, &flag, 0); flag == 0; step(t, first, &flag, 0) {
				rounds++
			}
		},
		func(t *thread) { step(t, second, &flag, sched.Write); flag = 1 },
	))
	if o.End != sched.Finished || o.Preemptions != 0 || rounds != 3 {
		t.Errorf("after %d rounds: %+v", rounds, o)
	}
}

func TestALoopOfPlainReadsGivesWayInTheEnd(t *testing.T) {
	var flag int64
	o := newScheduler(t).Run(1, neverPreempt, together(
		func(t *thread) {
			for flag == 0 {
				access(t, first, &flag, 0)
			}
		},
		func(*thread) { flag = 1 },
	))
	if o.End != sched.Finished {
		t.Errorf("got %+v", o)
	}
}

func TestThreadsThatYieldCannotStarveAThird(t *testing.T) {
	isSet := false
	poll := func(t *thread) {
		for !isSet {
			t.Yield(first)
		}
	}
	avoidTheThird := chooser(func(p *sched.Point) int {
		return max(slices.IndexFunc(p.Options[:p.Free], func(id int) bool { return id != 3 }), 0)
	})
	o := newScheduler(t).Run(1, avoidTheThird, together(poll, poll, func(*thread) { isSet = true }))
	if o.End != sched.Finished {
		t.Errorf("got %+v", o)
	}
}

func TestThreadsThatAreLeftRunTheirDeferredCalls(t *testing.T) {
	var order []string
	newScheduler(t).Run(1, neverPreempt, together(func(t *thread) {
		t.Cleanup(func() { order = append(order, "cleanup") })
		defer func() { order = append(order, fmt.Sprint("deferred ", t.IsOver())) }()
		waitForEver(t)
		order = append(order, "went on")
	}))
	if want := []string{"deferred true", "cleanup"}; !slices.Equal(order, want) {
		t.Errorf("got %q, want %q", order, want)
	}
}

func TestOnlyARarePickIsAPreemption(t *testing.T) {
	costs := map[string]int{}
	picked := ""
	main := together(func(t *thread) { picked = fmt.Sprint(t.Pick(2), t.PickRare()) })
	everySchedule(newScheduler(t), main, func(o sched.Outcome) { costs[picked] = o.Preemptions })
	if want := (map[string]int{"0 false": 0, "1 false": 0, "0 true": 1, "1 true": 1}); !maps.Equal(costs, want) {
		t.Errorf("got %v, want %v", costs, want)
	}
}

func TestTheSeedDecidesRandomNumbers(t *testing.T) {
	s := newScheduler(t)
	draw := func(seed uint64) (n uint64) {
		if o := s.Run(seed, neverPreempt, func(t *thread) { n = t.Uint64() }); !o.UsedRandom {
			t.Errorf("got %+v", o)
		}
		return n
	}
	if a, b, again := draw(1), draw(2), draw(1); a == b || a != again {
		t.Errorf("the seeds 1, 2 and 1 give %d, %d and %d", a, b, again)
	}
}

func TestCurrentIsNilOnOtherGoroutines(t *testing.T) {
	newScheduler(t).Run(1, neverPreempt, func(main *thread) {
		seen := make(chan *thread)
		go func() { seen <- sched.Current() }()
		var unscheduled *thread
		main.RunUnscheduled(func() { unscheduled = sched.Current() })
		if <-seen != nil || unscheduled != nil || sched.Current() != main {
			t.Error("a goroutine is taken for another")
		}
	})
}

func TestStepsAllocateNothing(t *testing.T) {
	s := newScheduler(t)
	var memory [2][64]int64
	allocations := func(steps int) float64 {
		write := func(t *thread) {
			for i := range steps {
				step(t, first, &memory[0][i], sched.Write)
				access(t, second, &memory[1][i], 0)
			}
		}
		main := together(write, write)
		return testing.AllocsPerRun(20, func() { s.Run(1, neverPreempt, main) })
	}
	if many, few := allocations(64), allocations(1); many > few+1 {
		t.Errorf("%v allocations with many steps, and %v with few", many, few)
	}
}
