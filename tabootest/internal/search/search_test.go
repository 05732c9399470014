package search

import (
	"math/rand/v2"
	"reflect"
	"sync/atomic"
	"testing"

	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// counting is a program with a judge of its own. Its threads take idle steps, and
// each then adds 1 to a counter in two steps. A run is wrong if so many updates are lost.
type counting struct {
	scheduler     *sched.Scheduler
	threads, idle int
	lost          int
	total         int
}

type shortfall struct{ lost int }

var sites = func() (all []sched.Site) {
	for line := range 64 {
		all = append(all, sched.NewSite("counting.go", line, "n"))
	}
	return all
}()

func (c *counting) Run(chooser sched.Chooser) (sched.Outcome, int) {
	var n, noise atomic.Int32
	add := func(*sched.Thread) {
		for i := range c.idle {
			hooks.Atomic(sites[2+i], &noise).Add(1)
		}
		hooks.Atomic(sites[1], &n).Store(hooks.Atomic(sites[0], &n).Load() + 1)
	}
	bodies := make([]func(*sched.Thread), c.threads)
	for i := range bodies {
		bodies[i] = add
	}
	outcome := c.scheduler.Run(1, chooser, func(t *sched.Thread) { t.RunTogether(bodies) })
	c.total = int(n.Load())
	return outcome, 0
}

func (c *counting) Judge() (*shortfall, error) {
	if lost := c.threads - c.total; lost >= c.lost {
		return &shortfall{lost}, nil
	}
	return nil, nil
}

func newSearch(t *testing.T, c *counting, seed uint64) *Search[shortfall] {
	opts := Options{Budget: 50_000, Preemptions: Unbounded, Seed: seed}
	s := New(t.Context(), opts, func(_, _ *shortfall) bool { return true })
	c.scheduler = s.Scheduler
	return s
}

func TestAnyJudgeWillDo(t *testing.T) {
	for lost, fails := range map[int]bool{1: true, 2: true, 3: false} {
		c := &counting{threads: 3, lost: lost}
		s, task := newSearch(t, c, 1), &Task[shortfall]{Program: c}
		s.Cover([]*Task[shortfall]{task}, func() bool { return false })
		f, err := s.Found()
		if _, isWhole := task.Covered(); err != nil || (f != nil) != fails || isWhole == fails {
			t.Errorf("losing %d: the failure is %v, the error %v, and whole is %v", lost, f, err, isWhole)
		}
		s.Close()
	}
}

// restless takes any option, and so preempts at most points.
type restless struct{ *rand.Rand }

func (r restless) Choose(p *sched.Point) int { return r.IntN(len(p.Options)) }

// One preemption loses any number of updates, and the schedules of six threads are far too many to search.
func TestEditingFindsTheOnePreemption(t *testing.T) {
	for seed := range uint64(10) {
		c := &counting{threads: 6, idle: 4, lost: 1}
		s := newSearch(t, c, seed)
		chooser := restless{rand.New(rand.NewPCG(seed, 0))}
		for s.failure == nil {
			s.try(c, &loggingChooser{chooser: chooser})
		}
		found := s.failure
		f := s.reroute(found, editBudget)
		if found.Preemptions < 10 || f.Preemptions != 1 {
			t.Errorf("seed %d: %d preemptions have become %d", seed, found.Preemptions, f.Preemptions)
		}
		if again, err := s.Replay(c, f.Schedule); again == nil || *again.Finding != *f.Finding {
			t.Errorf("seed %d: the replay gives %v and %v", seed, again, err)
		}
		s.Close()
	}
}

func TestAWordIsItsOwnersAlone(t *testing.T) {
	want := Schedule{Facts: []sched.Fact{7}, Deviations: []deviation{{At: 3, Option: 1}}, YieldLimit: 200}
	word := EncodeReplay("one", want.Code)
	var got Schedule
	if isOwn, err := DecodeReplay(word, "two", got.Code); isOwn || err != nil {
		t.Errorf("for another test: %v, %v", isOwn, err)
	}
	if _, err := DecodeReplay(word[:len(word)/2], "one", got.Code); err == nil {
		t.Error("half a word was read")
	}
	if isOwn, err := DecodeReplay(word, "one", got.Code); !isOwn || err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v, %v", got, isOwn, err)
	}
}

func TestADamagedWordIsAnError(t *testing.T) {
	hugeList := EncodeReplay("one", func(c *Codec) { Number(c, new(1<<30)) })
	tooShort := EncodeReplay("one", func(*Codec) {})
	for _, word := range []string{"", "not base 64", "AAAA", hugeList, tooShort} {
		if _, err := DecodeReplay(word, "one", new(Schedule).Code); err == nil {
			t.Errorf("%q was read", word)
		}
	}
}

func TestSamplingFindsFewerPreemptions(t *testing.T) {
	c := &counting{threads: 6, idle: 4, lost: 1}
	s := newSearch(t, c, 1)
	defer s.Close()
	chooser := restless{rand.New(rand.NewPCG(1, 0))}
	for s.failure == nil {
		s.try(c, &loggingChooser{chooser: chooser})
	}
	if f := s.sampleFewer(s.failure); f.Preemptions != 1 {
		t.Errorf("%d preemptions are left", f.Preemptions)
	}
}
