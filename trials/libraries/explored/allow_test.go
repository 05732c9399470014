package explored_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/puzpuzpuz/xsync/v4"

	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

func newMPMC() *xsync.MPMCQueue[int] { return xsync.NewMPMCQueue[int](2) }

// An echoing queue hands out its last value again where the queue inside says "empty" during another dequeue.
type echoing struct {
	queue        *xsync.MPMCQueue[int]
	mu           sync.Mutex
	last, taking int
}

func newEchoing() *echoing { return &echoing{queue: newMPMC()} }

func (q *echoing) TryEnqueue(v int) bool { return q.queue.TryEnqueue(v) }

func (q *echoing) TryDequeue() (int, bool) {
	q.mu.Lock()
	q.taking++
	q.mu.Unlock()
	v, ok := q.queue.TryDequeue()
	q.mu.Lock()
	defer q.mu.Unlock()
	q.taking--
	if ok {
		q.last = v
	} else if q.taking > 0 && q.last != 0 {
		return q.last, true
	}
	return v, ok
}

var (
	falseEmpty = tabootest.Options{Allow: []string{"remove-wrongly-nil"}}
	// A reference that has the queue's capacity also knows when it is not full.
	falseEmptyOrFull = tabootest.Options{Allow: []string{"TryDequeue-wrongly-nil", "TryEnqueue-wrongly-false"}}
)

// ends requires a test to fail with some words, or to pass with them in its log.
func ends(t *testing.T, fails bool, want string, test func(testing.TB)) {
	t.Helper()
	fake := (&faketest.T{TB: t, Dir: t.TempDir()}).Run(test)
	t.Log(fake.Logged, fake.Failure)
	if fails != (fake.Failure != "") || !strings.Contains(fake.Failure+fake.Logged, want) {
		t.Errorf("want %q", want)
	}
}

func TestStressOnMPMCQueue(t *testing.T) {
	queue := tabootest.Builtin("queue")
	ends(t, false, "waived: remove-wrongly-nil", func(t testing.TB) { tabootest.Stress(t, queue, newMPMC, falseEmpty) })
	ends(t, false, "waived: TryDequeue-wrongly-nil, TryEnqueue-wrongly-false",
		func(t testing.TB) { tabootest.Stress(t, newMPMC, newMPMC, falseEmptyOrFull) })
	if testenv.Soak() { // Stress finds a race only with luck and two cores
		ends(t, true, "remove-twice", func(t testing.TB) {
			tabootest.Stress(t, queue, newEchoing, falseEmpty, tabootest.Options{Duration: time.Minute})
		})
	}
}

func TestExploreOnMPMCQueue(t *testing.T) {
	queue, budget := tabootest.Builtin("queue"), tabootest.Options{Schedules: 10_000}
	if testenv.Soak() {
		budget.Schedules = 0
	}
	ends(t, true, `Allow: []string{"remove-wrongly-nil"}`, func(t testing.TB) { tabootest.Explore(t, queue, newMPMC) })
	ends(t, false, "waived: remove-wrongly-nil", func(t testing.TB) {
		tabootest.Explore(t, queue, newMPMC, falseEmpty,
			budget)
	})
	ends(t, true, "remove-twice", func(t testing.TB) { tabootest.Explore(t, queue, newEchoing, falseEmpty) })
	ends(t, true, `Allow: []string{"TryEnqueue-wrongly-false"}`, func(t testing.TB) {
		tabootest.Explore(t, newMPMC, newMPMC, tabootest.Options{Allow: falseEmptyOrFull.Allow[:1]})
	})
	ends(t, false, "waived: ", func(t testing.TB) { tabootest.Explore(t, newMPMC, newMPMC, falseEmptyOrFull, budget) })
}
