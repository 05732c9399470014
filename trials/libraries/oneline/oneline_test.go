// These tests hold widely used thread-safe types against themselves, with one line and no options.
// They stand apart since Explore compiles again all that its test imports.
package oneline_test

import (
	"context"
	"regexp"
	"testing"
	"time"

	"github.com/Workiva/go-datastructures/queue"
	"github.com/bep/lazycache"
	"github.com/bluele/gcache"
	"github.com/coocood/freecache"
	"github.com/dgraph-io/ristretto/v2"
	"github.com/gammazero/workerpool"
	burrow "github.com/goburrow/cache"
	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/hashicorp/golang-lru/v2/expirable"
	"github.com/jackc/puddle/v2"
	"github.com/jellydator/ttlcache/v3"
	juju "github.com/juju/ratelimit"
	"github.com/moby/locker"
	"github.com/sony/gobreaker"
	"go.uber.org/atomic"
	"go.uber.org/ratelimit"
	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

type exploration func(testing.TB, ...tabootest.Options)

func itself[T any](newObject func() T) exploration {
	return func(t testing.TB, o ...tabootest.Options) { tabootest.Explore(t, newObject, newObject, o...) }
}

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func newGcache() gcache.Cache                   { return gcache.New(2).LRU().Build() }
func newFreecache() *freecache.Cache            { return freecache.NewCache(0) }
func newBurrow() burrow.Cache                   { return burrow.New(burrow.WithMaximumSize(8)) }
func newTwoQueue() *lru.TwoQueueCache[int, int] { return must(lru.New2Q[int, int](4)) }
func newExpirable() *expirable.LRU[int, int]    { return expirable.NewLRU[int, int](2, nil, time.Hour) }
func newTTLCache() *ttlcache.Cache[int, int]    { return ttlcache.New[int, int]() }
func newQueue() *queue.Queue                    { return queue.New(4) }
func newRing() *queue.RingBuffer                { return queue.NewRingBuffer(2) }
func newWorkerPool() *workerpool.WorkerPool     { return workerpool.New(1) }
func newSemaphore() *semaphore.Weighted         { return semaphore.NewWeighted(2) }
func newGroup() *singleflight.Group             { return new(singleflight.Group) }
func newLimiter() *rate.Limiter                 { return rate.NewLimiter(1, 2) }
func newBucket() *juju.Bucket                   { return juju.NewBucket(time.Second, 2) }
func newLeakyBucket() ratelimit.Limiter         { return ratelimit.New(1) }
func newInteger() *atomic.Int64                 { return atomic.NewInt64(0) }

func newLazycache() *lazycache.Cache[int, int] {
	return lazycache.New(lazycache.Options[int, int]{MaxEntries: 8})
}

func newRistretto() *ristretto.Cache[int, int] {
	return must(ristretto.NewCache(&ristretto.Config[int, int]{NumCounters: 100, MaxCost: 1000, BufferItems: 64}))
}

func newPuddle() *puddle.Pool[int] {
	made := new(atomic.Int64)
	construct := func(context.Context) (int, error) { return int(made.Inc()), nil }
	return must(puddle.NewPool(&puddle.Config[int]{Constructor: construct, Destructor: func(int) {}, MaxSize: 1}))
}

func newBreaker() *gobreaker.TwoStepCircuitBreaker {
	return gobreaker.NewTwoStepCircuitBreaker(gobreaker.Settings{})
}

// A library is a type, and what Explore is to say of it.
type library struct {
	name string
	exploration
	want    string
	isQuick bool // with a tenth of the budget it takes under a second
}

// run returns what Explore says: with the default budget in a soak, and else with a tenth of it.
func (l library) run(t *testing.T, o tabootest.Options) string {
	if !testenv.Soak() {
		if !l.isQuick {
			t.Skip("make soak runs this")
		}
		o.Schedules = 20_000
	}
	fake := (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) { l.exploration(t, o) })
	t.Log(fake.Failure + fake.Logged)
	return fake.Failure + fake.Logged
}

func TestPasses(t *testing.T) {
	for _, l := range []library{
		{"gcache", itself(newGcache), `Get, .*Remove, Set, SetWithExpire`, false},
		{"freecache", itself(newFreecache), `Del, .*Get, .*GetOrSet, .*Set, .*Update`, false},
		{"2Q", itself(newTwoQueue), `Add, Contains, Get, Keys, Len, Peek, Purge, Remove, Resize, Values`, true},
		{"expirable", itself(newExpirable), `Add, Contains, Get, GetOldest, .*Remove, RemoveOldest, Resize`, true},
		{"ttlcache", itself(newTTLCache), `Delete, .*Get, .*GetOrSet, .*Set, `, false},
		{"Queue", itself(newQueue), `Dispose, .*Get, .*Poll, Put`, true},
		{"workerpool", itself(newWorkerPool), `Stop, .*Submit, SubmitWait`, false},
		{"puddle", itself(newPuddle), `Acquire, .*TryAcquire, .*Resource.Release`, false},
		{"locker", itself(locker.New), `Lock, Unlock`, false},
		{"semaphore", itself(newSemaphore), `Acquire, Release, TryAcquire`, true},
		{"juju", itself(newBucket), `Take, TakeAvailable, .*Wait`, true},
		{"uber ratelimit", itself(newLeakyBucket), `Take`, true},
		{"gobreaker", itself(newBreaker), `Allow, .*Allow.func`, true},
		{"uber atomic", itself(newInteger), `Add, .*CompareAndSwap, .*Load, .*Store, .*Swap`, true},
	} {
		t.Run(l.name, func(t *testing.T) {
			want := `^taboo: no violation(.*\n)+  called: .*` + l.want
			if !regexp.MustCompile(want).MatchString(l.run(t, tabootest.Options{})) {
				t.Errorf("want %s", want)
			}
		})
	}
}

// Each of these does something that no serial run is seen to do, by design or not. Its advice is followed in a soak.
func TestAccusations(t *testing.T) {
	advice := regexp.MustCompile(`the option (Allow|Skip): \[\]string\{(.*)\}`)
	for _, l := range []library{
		{"lazycache", itself(newLazycache), `is not linearizable`, false},
		{"ristretto", itself(newRistretto), `(?s)(deadlocks|closed channel).*{"Close", "Clear"}`, false},
		{"goburrow", itself(newBurrow), `no verdict.*add the option Skip.*"InvalidateAll"`, false},
		{"RingBuffer", itself(newRing), `(?s)is not linearizable.*"Offer-may-fail"`, true},
		{"rate", itself(newLimiter), `(?s)is not linearizable.*"WaitN-may-fail"`, false},
		{"singleflight", itself(newGroup), `(?s)is not linearizable.*"Do-result-3-may-vary"`, true},
	} {
		t.Run(l.name, func(t *testing.T) {
			said := l.run(t, tabootest.Options{})
			if !regexp.MustCompile(l.want).MatchString(said) {
				t.Errorf("want %s", l.want)
			}
			option := advice.FindStringSubmatch(said)
			if option == nil || !testenv.Soak() {
				return
			}
			names := regexp.MustCompile(`[\w.-]+`).FindAllString(option[2], -1)
			advised := map[string]tabootest.Options{"Allow": {Allow: names}, "Skip": {Skip: names}}[option[1]]
			if regexp.MustCompile(`^taboo: no verdict`).MatchString(l.run(t, advised)) {
				t.Error("the advice leads to no verdict")
			}
		})
	}
}

func TestSemaphoreAgainstMutex(t *testing.T) {
	newBinary := func() *semaphore.Weighted { return semaphore.NewWeighted(1) }
	tabootest.Explore(t, tabootest.Builtin("mutex"), newBinary, tabootest.Options{Schedules: 5000})
}
