package explored_test

import (
	"testing"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/hashicorp/golang-lru/v2/expirable"
	"golang.org/x/sync/semaphore"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

// passesAlone requires a type to pass against itself, with some methods called.
func passesAlone[T any](t *testing.T, called string, newObject func() T) {
	t.Helper()
	budget := tabootest.Options{Schedules: 20_000}
	if testenv.Soak() {
		budget.Schedules = 0
	}
	ends(t, false, "called: "+called+"\n", func(t testing.TB) { tabootest.Explore(t, newObject, newObject, budget) })
}

func TestSemaphoreAgainstItself(t *testing.T) {
	newSemaphore := func() *semaphore.Weighted { return semaphore.NewWeighted(2) }
	ends(t, false, "called: Acquire, Release, TryAcquire", func(t testing.TB) {
		tabootest.Explore(t, newSemaphore, newSemaphore, tabootest.Options{Schedules: 20_000})
	})
}

func TestSemaphoreAgainstMutex(t *testing.T) {
	newSemaphore := func() *semaphore.Weighted { return semaphore.NewWeighted(1) }
	ends(t, false, "called: Acquire, Release", func(t testing.TB) {
		tabootest.Explore(t, tabootest.Builtin("mutex"), newSemaphore, tabootest.Options{Schedules: 5000})
	})
}

func TestCachesAgainstThemselves(t *testing.T) {
	const common = "Add, Contains, Get, "
	passesAlone(t, common+"Keys, Len, Peek, Purge, Remove, Resize, Values", func() *lru.TwoQueueCache[int, int] {
		cache, _ := lru.New2Q[int, int](4) // the size is good
		return cache
	})
	passesAlone(t, common+"GetOldest, Keys, Len, Peek, Purge, Remove, RemoveOldest, Resize, Values",
		func() *expirable.LRU[int, int] { return expirable.NewLRU[int, int](2, nil, time.Hour) })
}
