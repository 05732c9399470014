package search

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A testBody is a program of any code. A run is wrong if it ends badly, or if the code returns a complaint.
type testBody struct {
	scheduler *sched.Scheduler
	code      func() (complaint string)
	complaint string
}

func (b *testBody) Run(chooser sched.Chooser) (sched.Outcome, int) {
	b.complaint = ""
	outcome := b.scheduler.Run(1, chooser, func(t *sched.Thread) {
		t.RunBody(func() { b.complaint = b.code() }, func() {})
	})
	if outcome.End != sched.Finished {
		b.complaint = fmt.Sprint("end ", outcome.End)
	}
	return outcome, 0
}

func (b *testBody) Judge() (*string, error) {
	if b.complaint == "" {
		return nil, nil
	}
	return new(b.complaint), nil
}

func searchOf(t *testing.T, opts Options, code func() string) (*Search[string], *Task[string]) {
	s := New(t.Context(), opts, func(a, b *string) bool { return *a == *b })
	t.Cleanup(s.Close)
	return s, &Task[string]{Program: &testBody{scheduler: s.Scheduler, code: code}}
}

var ample = Options{Budget: 1_000_000, Preemptions: Unbounded}

func cover(s *Search[string], task *Task[string]) *Failure[string] {
	s.Cover([]*Task[string]{task}, func() bool { return false })
	return s.failure
}

// inParallel runs each function as a thread, and waits for them all.
func inParallel(functions ...func()) {
	var bodies []func(*sched.Thread)
	for _, f := range functions {
		bodies = append(bodies, func(*sched.Thread) { f() })
	}
	sched.Current().RunTogether(bodies)
}

// adding returns a function that adds to a counter so many times, each in one step.
func adding(n *atomic.Int32, times int) func() {
	return func() {
		for i := range times {
			hooks.Atomic(sites[i], n).Add(1)
		}
	}
}

func twoAdders() string {
	var n atomic.Int32
	inParallel(adding(&n, 3), adding(&n, 3))
	return ""
}

// Two threads of three steps have 20 orders. One with k preemptions is k+2 blocks of one thread's steps.
func TestAPassRunsEachScheduleWithinItsBound(t *testing.T) {
	s, task := searchOf(t, ample, twoAdders)
	for bound, want := range []int{2, 6, 14, 18, 20, 20} {
		if got := s.Exhaust(task, bound); !got.Complete || got.Schedules != want {
			t.Errorf("up to %d preemptions: got %+v, want %d schedules", bound, got, want)
		}
	}
}

func TestPruningSkipsReorderingsOfIndependentSteps(t *testing.T) {
	s, task := searchOf(t, ample, func() string {
		var a, b atomic.Int32
		inParallel(adding(&a, 5), adding(&b, 5))
		return ""
	})
	pruned := s.Exhaust(task, 10).Schedules
	s.NoPruning = true
	if all := s.Exhaust(task, 10).Schedules; all != 252 || pruned > all/2 {
		t.Errorf("%d schedules of %d were run", pruned, all)
	}
}

// randomCode returns three threads of random additions to two counters, which note in results what they have seen.
func randomCode(seed uint64, results map[[3]int32]bool) func() string {
	return func() string {
		rng := rand.New(rand.NewPCG(seed, 0))
		var counters [2]atomic.Int32
		var seen [3]int32
		var threads []func()
		for i := range seen {
			targets := []int{rng.IntN(2), rng.IntN(2), rng.IntN(2)}[:1+rng.IntN(3)]
			threads = append(threads, func() {
				for k, target := range targets {
					seen[i] = 10*seen[i] + hooks.Atomic(sites[k], &counters[target]).Add(1)
				}
			})
		}
		inParallel(threads...)
		results[seen] = true
		return ""
	}
}

func TestPruningLosesNoResultWithinTheBound(t *testing.T) {
	s, _ := searchOf(t, ample, nil)
	for seed := range uint64(100) {
		bound := 1 + int(seed%3)
		resultsOf := func(noPruning bool) map[[3]int32]bool {
			results := map[[3]int32]bool{}
			s.NoPruning = noPruning
			s.Exhaust(&Task[string]{Program: &testBody{scheduler: s.Scheduler, code: randomCode(seed, results)}}, bound)
			return results
		}
		if got, want := resultsOf(false), resultsOf(true); !maps.Equal(got, want) {
			t.Fatalf("seed %d: %d results with up to %d preemptions, want %d", seed, len(got), bound, len(want))
		}
	}
}

func TestCoverageClaimsOnlyWhatWasRun(t *testing.T) {
	for name, c := range map[string]struct {
		Options
		fewerThan int
		whole     bool
	}{
		"no limit":       {ample, 5, true},
		"a bound":        {Options{Budget: 1000, Preemptions: 1}, 2, false},
		"a small budget": {Options{Budget: 5, Preemptions: Unbounded}, 1, false},
		"no time":        {Options{Budget: 1000, Preemptions: Unbounded, Until: time.Unix(1, 0)}, 0, false},
	} {
		t.Run(name, func(t *testing.T) {
			s, task := searchOf(t, c.Options, twoAdders)
			cover(s, task)
			if fewerThan, whole := task.Covered(); fewerThan != c.fewerThan || whole != c.whole {
				t.Errorf("got %d and %v, want %d and %v", fewerThan, whole, c.fewerThan, c.whole)
			}
		})
	}
}

func TestCoverageOfSeveralTasks(t *testing.T) {
	got := CoverageOf([]*Task[string]{{done: 1, whole: true}, {done: 1}, {done: 2}, {done: 3, hasTooManyPoints: true}})
	if got.Programs != 4 || got.Whole != 1 || !slices.Equal(got.Exhausted, []int{3, 2}) {
		t.Errorf("got %+v", got)
	}
}

func TestCodeThatDoesNotRepeatItselfIsNotCovered(t *testing.T) {
	runs := 0
	s, task := searchOf(t, ample, func() string {
		runs++
		sched.Current().MixState(uint64(runs))
		return twoAdders()
	})
	cover(s, task)
	if fewerThan, whole := task.Covered(); !s.Diverged || fewerThan > 0 || whole {
		t.Errorf("diverged is %v, and the coverage is %d and %v", s.Diverged, fewerThan, whole)
	}
}

// lostUpdate has a plain n++ on each of two threads, which the scheduler must first learn to be steps.
func lostUpdate() string {
	n := 0
	increment := func() { *hooks.Update(sites[0], &n)++ }
	inParallel(increment, increment)
	if n != 2 {
		return "an update is lost"
	}
	return ""
}

func TestAFailureIsReplayedByANewSearch(t *testing.T) {
	var schedule Schedule
	t.Run("search", func(t *testing.T) {
		f := cover(searchOf(t, ample, lostUpdate))
		if f == nil || f.Preemptions != 1 {
			t.Fatalf("got %+v", f)
		}
		schedule = f.Schedule
	})
	t.Run("the same code", func(t *testing.T) {
		s, task := searchOf(t, ample, lostUpdate)
		if f, err := s.Replay(task.Program, schedule); f == nil {
			t.Errorf("there is no failure, and the error is %v", err)
		}
	})
	t.Run("other code", func(t *testing.T) {
		s, task := searchOf(t, ample, func() string { return "" })
		if _, err := s.Replay(task.Program, schedule); !errors.Is(err, ErrScheduleMismatch) {
			t.Errorf("got %v", err)
		}
	})
}

func TestRandomSchedulesFindAFailure(t *testing.T) {
	for name, sample := range map[string]func(*Search[string], Program[string]){
		"even chances": (*Search[string]).Sample,
		"by rank":      (*Search[string]).SampleByRank,
	} {
		t.Run(name, func(t *testing.T) {
			s, task := searchOf(t, ample, lostUpdate)
			sample(s, task.Program)
			if s.failure == nil || s.Simplify(s.failure).Preemptions != 1 {
				t.Errorf("got %+v", s.failure)
			}
		})
	}
}

func TestALongWaitIsNoLivelock(t *testing.T) {
	s, task := searchOf(t, Options{Budget: 2000}, func() string {
		for range 2 * sched.DefaultYieldLimit {
			hooks.Runtime(sites[0]).Gosched()
		}
		return ""
	})
	if f := cover(s, task); f != nil || s.Schedules == 0 {
		t.Errorf("after %d schedules: %+v", s.Schedules, f)
	}
}

func TestSimplifyPrefersAFailureWithNoEarlyTimer(t *testing.T) {
	s, task := searchOf(t, ample, func() string {
		hooks.Time(sites[1]).AfterFunc(time.Millisecond, func() {})
		return lostUpdate()
	})
	for s.failure == nil || s.failure.Lagged == 0 {
		s.failure = nil
		s.Sample(task.Program)
	}
	if f := s.Simplify(s.failure); f.Lagged != 0 || f.Preemptions != 1 {
		t.Errorf("got %+v", f.Outcome)
	}
}

func TestADeadlockIsDescribed(t *testing.T) {
	site := func(line int, text string) sched.Site { return sched.NewSite("bank.go", line, text) }
	starts := []sched.Site{site(1, ""), site(2, "")}
	outer, inner := site(10, "from"), site(11, "to")
	s, task := searchOf(t, ample, func() string {
		var accounts [2]sync.Mutex
		var group sync.WaitGroup
		for i, start := range starts {
			hooks.WaitGroup(start, &group).Go(func() {
				from, to := hooks.Mutex(outer, &accounts[i]), hooks.Mutex(inner, &accounts[1-i])
				from.Lock()
				defer from.Unlock()
				to.Lock()
				defer to.Unlock()
			})
		}
		hooks.WaitGroup(sites[3], &group).Wait()
		return ""
	})
	f := s.Repeat(s.Simplify(cover(s, task)), 1)
	n := NewNarrator(s.Scheduler, f.Outcome, -1)
	n.NameByOrigin("body")
	for i := range s.Scheduler.Events {
		n.AddStep(i)
	}
	n.AddNotes()
	n.SetDistances()
	var got []string
	for _, c := range n.Notes[0].Citations {
		got = append(got, c.Text+" "+c.Line.Place())
	}
	want := []string{
		"body waits for ever at counting.go:3",
		"go@bank.go:1 waits for ever at bank.go:11",
		"go@bank.go:2 holds from since bank.go:10",
		"go@bank.go:2 waits for ever at bank.go:11",
		"go@bank.go:1 holds from since bank.go:10",
	}
	if !slices.Equal(got, want) || n.Preemptions != 1 {
		t.Errorf("with %d preemptions: got %q, want %q", n.Preemptions, got, want)
	}
}
