package body_test

// What a body can count on: its t, the options, and an honest word on what was covered.

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"sort"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
)

// A scenario is a body, and a pattern of its failure or else of its log.
type scenario struct {
	body func(t testing.TB)
	options
	want string
}

const passes, noVerdict = `^taboo: the body passes`, `^taboo: no verdict on the body: `

func runAll(t *testing.T, scenarios map[string]scenario) {
	for name, s := range scenarios {
		t.Run(name, func(t *testing.T) {
			fake := interleave(t, s.body, quick(), s.options)
			match(t, fake.Failure+fake.Logged, s.want)
		})
	}
}

func broken(body func(testing.TB, bool)) func(testing.TB) {
	return func(t testing.TB) { body(t, true) }
}

func wantPositive(t testing.TB, n int) {
	t.Helper()
	if n <= 0 {
		t.Errorf("%d is not positive", n)
	}
}

func TestTBelongsToTheRun(t *testing.T) {
	runAll(t, map[string]scenario{
		"cleanups run last first, after the context ends": {want: passes, body: func(t testing.TB) {
			order, ctx := "", t.Context()
			t.Cleanup(func() {
				if order != "21" || ctx.Err() == nil || t.Failed() {
					t.Error(order, ctx.Err())
				}
			})
			t.Cleanup(func() { order += "1" })
			t.Cleanup(func() { order += "2" })
			go func() { <-ctx.Done() }()
		}},
		"cleanups run after Fatal": {want: `fails at \S+: first\n.*first.*true.*second.*last cleanup`,
			body: func(t testing.TB) {
				t.Cleanup(func() { t.Log("last cleanup") })
				t.Cleanup(func() { t.Fatal("second") })
				t.Cleanup(func() { t.Log(t.Failed()) })
				t.Fatal("first")
			}},
		"a cleanup may panic": {want: `panics: oops`, body: func(t testing.TB) { t.Cleanup(func() { panic("oops") }) }},
		"a helper's line is its caller's": {want: `fails at (\S+): 0 is not.*fails at \S+  wantPositive\(t, 0\)`,
			body: func(t testing.TB) {
				wantPositive(t, 0)
			}},
		"only the failing log is shown": {want: `this run:\n +\S+ saw 1\n +out\n\n`, body: func(t testing.TB) {
			var n atomic.Int32
			go n.Store(1)
			seen := n.Load()
			t.Log("saw", seen)
			fmt.Fprint(t.Output(), "out")
			if seen == 1 {
				t.Fail()
			}
		}},
		"Fatal from a goroutine is no deadlock": {want: `^taboo: the body fails at \S+: gone`,
			body: func(t testing.TB) {
				done := make(chan bool)
				go func() {
					fatal := t.Fatal // go vet objects to the call itself
					fatal("gone")
					done <- true
				}()
				<-done
			}},
		"an assertion after the end counts": {want: `fails at \S+: late`, body: func(t testing.TB) {
			go func() {
				time.Sleep(time.Hour)
				t.Error("late")
			}()
		}},
		"deferred assertions of an ended run do not": {want: passes + ".*allowed: leak",
			options: options{Allow: []string{"leak"}},
			body: func(t testing.TB) {
				go func() {
					defer t.Error("the goroutine has returned")
					select {}
				}()
			}},
		"Skip ends one schedule": {want: passes + `.*skipped \d+ run`, body: func(t testing.TB) {
			var n atomic.Int32
			go n.Store(1)
			if n.Load() == 0 {
				t.Skip()
			}
		}},
		"Setenv is undone": {want: passes, body: func(t testing.TB) {
			if os.Getenv("TABOO_BODY") != "" {
				t.Error("it is still set")
			}
			t.Setenv("TABOO_BODY", "1")
		}},
		"text stays text": {want: `fails at \S+: \\x1b\[2J\n`, body: func(t testing.TB) { t.Error("\x1b[2J") }},
		"Check with a reference": {want: `^taboo: the body fails at run_test.go.*not linearizable.*Witness`,
			body: func(t testing.TB) {
				var r tabootest.Recorder
				var n atomic.Int64
				inc := func() {
					op, next := r.Process("p").Call("Inc"), n.Load()+1
					n.Store(next)
					op.Return(history.Int(next))
				}
				together(inc, inc)
				tabootest.Check(t, func() *counter { return new(counter) }, r.History())
			}},
		"Interleave within": {want: `^taboo: Interleave cannot be called in the body`, body: func(t testing.TB) {
			tabootest.Interleave(t, func(t testing.TB) { t.Fail() })
		}},
		"Check of nothing": {want: noVerdict + ".*no operations", body: func(t testing.TB) {
			tabootest.Check(t, tabootest.Builtin("queue"), history.New())
		}},
	})
}

type counter struct{ n int }

func (c *counter) Inc() int {
	c.n++
	return c.n
}

func TestSkippingEverySchedule(t *testing.T) {
	var inner *testing.T
	t.Run("inner", func(t *testing.T) {
		inner = t
		tabootest.Interleave(t, func(t testing.TB) { t.Skip("not today") })
	})
	if !inner.Skipped() {
		t.Error("the test was not skipped")
	}
}

func TestTheOuterTIsNoWayToPass(t *testing.T) {
	fake := interleave(t, func(testing.TB) { t.Error("lost") })
	match(t, fake.Failure, noVerdict+"it has failed the t of the test around it")
}

type lineCounter struct{ lines int }

func (c *lineCounter) Write(p []byte) (int, error) {
	c.lines++
	return len(p), nil
}

func TestAllow(t *testing.T) {
	leak, race := options{Allow: []string{"leak"}}, options{Allow: []string{"data-race"}}
	runAll(t, map[string]scenario{
		"a sender":                {broken(abandonedSender), leak, passes},
		"a ticker":                {broken(tickerLeak), leak, passes},
		"a deadlock is still one": {broken(lockOrder), leak, `deadlocks`},
		"a race":                  {broken(racyCounter), race, passes},
		"a leak is still one":     {broken(abandonedSender), race, `leaks 1 goroutine`},
		"an unknown name":         {broken(lockOrder), options{Allow: []string{"leaks"}}, `can allow only "leak" and`},
		"an option of Explore":    {broken(lockOrder), options{Barriers: 1}, `Interleave makes up none`},
		"a bad option":            {broken(lockOrder), options{Lag: -time.Second}, `cannot be negative`},
		"a trace still names races": {func(t testing.TB) {
			n := 0
			together(func() { n++ }, func() { n++ })
			wantPositive(t, n-1)
		}, race, `^taboo: the body fails.*A data race on n: nothing orders these two lines`},
	})
}

func TestRacesAndLibraries(t *testing.T) {
	runAll(t, map[string]scenario{
		"a lock that the scheduler cannot see": {want: passes, body: func(testing.TB) {
			logger := log.New(new(lineCounter), "", 0)
			together(func() { logger.Print("a") }, func() {
				time.Sleep(time.Second)
				logger.Print("b")
			})
		}},
		"a race in a callback": {want: `data race on compared`, body: func(testing.TB) {
			compared := 0
			sortSome := func() {
				s := []int{2, 1}
				sort.Slice(s, func(i, k int) bool {
					compared++
					return s[i] < s[k]
				})
			}
			together(sortSome, sortSome)
		}},
		"a buffer": {want: `data race on b\n.*writes b at.*// b is used; b is changed`, body: func(testing.TB) {
			var b strings.Builder
			together(func() { b.WriteString("a") }, func() { b.WriteString("b") })
		}},
		"buffers that grow, at other addresses in each run": {want: passes, body: func(testing.TB) {
			together(func() {
				for range 200 {
					new(strings.Builder).Grow(1000)
				}
			})
		}, options: options{Schedules: 5000}},
		"a variable that := uses again": {want: `data race on err\n`, body: func(t testing.TB) {
			var err error
			go func() { t.Log(err) }()
			n, err := fmt.Sscan("")
			t.Log(n)
		}},
		"a named result": {want: `data race on err\n`, body: func(t testing.TB) {
			t.Log(func() (err error) {
				go func() { t.Log(err) }()
				return context.Canceled
			}())
		}},
		"a named result that is waited for": {want: passes, body: func(t testing.TB) {
			t.Log(func() (err error) {
				var wg sync.WaitGroup
				defer wg.Wait()
				wg.Go(func() { err = context.Canceled })
				return
			}())
		}},
		"a loop's variable": {want: passes, body: func(t testing.TB) {
			for i := 0; i < 2; i++ {
				go func() { t.Log(i) }()
			}
		}},
		"a library that only reads": {want: passes, body: func(t testing.TB) {
			words := []string{"a", "b"}
			join := func() { t.Log(strings.Join(words, ""), words[0]) }
			together(join, join)
		}},
		"a condition variable": {want: passes, body: func(t testing.TB) {
			missedSignal(t, false)
			ifForFor(t, false)
		}},
		"a collection in the run": {want: passes, body: func(testing.TB) {
			churn := func() {
				for range 3 {
					*new(int) = 1
					runtime.GC()
				}
			}
			together(churn, churn)
		}, options: options{Schedules: 20}},
	})
}

func TestAPassSaysWhatWasCovered(t *testing.T) {
	adders := func(goroutines, adds int) func(testing.TB) {
		return func(testing.TB) {
			var wg sync.WaitGroup
			var n atomic.Int32
			for range goroutines {
				wg.Go(func() {
					for range adds {
						n.Add(1)
					}
				})
			}
			wg.Wait()
		}
	}
	runAll(t, map[string]scenario{
		"all":         {body: adders(2, 2), want: `covered: every schedule\n`},
		"a bound":     {adders(2, 2), options{Preemptions: 1}, `covered: all schedules with up to 1 preemption\n`},
		"a sample":    {body: adders(30, 1), want: `covered: a sample`},
		"a long loop": {body: adders(1, 40), want: `covered: all schedules.*only in their first rounds`},
		"chance": {want: `covered: all schedules for one seed`, body: func(t testing.TB) {
			wantPositive(t, 1+rand.IntN(10))
		}},
		"chance finds bugs": {want: `fails at \S+: 0 is not`,
			body: func(t testing.TB) { wantPositive(t, rand.IntN(10)) }},
		"no livelock, but long": {body: adders(1, 2_000_000), want: noVerdict + `a run had not ended.*at run_test.go`},
		"too long":              {adders(8, 20_000), options{Schedules: 3000}, noVerdict + `its runs are so long`},
	})
}

func TestAFailureHasTheSameBytes(t *testing.T) {
	var failures []string
	dir := t.TempDir()
	for i, cores := range []string{"1", "3"} {
		t.Run(cores, func(t *testing.T) {
			t.Setenv("GOMAXPROCS", cores)
			fake := &faketest.T{TB: t, Dir: dir}
			fake.Run(func(t testing.TB) { tabootest.Interleave(t, broken(poolRunsTooMany)) })
			shown, _, _ := strings.Cut(fake.Failure, "replay:")
			failures = append(failures, shown)
			if shown == "" || shown != failures[0] {
				t.Errorf("failure %d is:\n%s\nand the first:\n%s", i, shown, failures[0])
			}
		})
	}
}
