package examples_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/taboo/taboo/examples/kfifo"
	"github.com/taboo/taboo/examples/lockset"
	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/ring"
	"github.com/taboo/taboo/examples/shardmap"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/examples/treiber"
	"github.com/taboo/taboo/examples/tutorial"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
)

var brief = tabootest.Options{Duration: 50 * time.Millisecond}

func TestCorrect(t *testing.T) {
	t.Run("treiber", func(t *testing.T) { tabootest.Stress(t, simple.NewStack, treiber.New, brief) })
	t.Run("msqueue", func(t *testing.T) { tabootest.Stress(t, simple.NewQueue, msqueue.New, brief) })
	t.Run("lockset", func(t *testing.T) { tabootest.Stress(t, simple.NewSet, lockset.New, brief) })
	t.Run("ring", func(t *testing.T) { tabootest.Stress(t, simple.NewQueue, ring.New, brief) })
	t.Run("shardmap", func(t *testing.T) { tabootest.Stress(t, simple.NewMap, shardmap.New, brief) })
	t.Run("1-fifo", func(t *testing.T) {
		tabootest.Stress(t, simple.NewQueue, func() *kfifo.Queue { return kfifo.New(1) }, brief)
	})
}

type stressTest func(testing.TB, tabootest.Options)

func stressOf[R, I any](newReference func() R, newImplementation func() I) stressTest {
	return func(t testing.TB, o tabootest.Options) { tabootest.Stress(t, newReference, newImplementation, o) }
}

// A race may or may not show in one run, so only the benchmark insists that it
// does. What holds on every run is that these bugs need two goroutines, and that
// they show as nothing but a violation: no panic, no stuck call, no data race.
func TestRacesNeedTwoGoroutines(t *testing.T) {
	for name, stress := range map[string]stressTest{
		"treiber":  stressOf(simple.NewStack, treiber.NewBroken),
		"msqueue":  stressOf(simple.NewQueue, msqueue.NewBroken),
		"lockset":  stressOf(simple.NewSet, lockset.NewBroken),
		"shardmap": stressOf(simple.NewMap, shardmap.NewBroken),
		"tutorial": stressOf(tutorial.NewSimple, tutorial.NewRacy),
	} {
		t.Run(name, func(t *testing.T) {
			stress(t, tabootest.Options{Goroutines: 1, Duration: 20 * time.Millisecond})
			fake := (&faketest.T{Dir: t.TempDir()}).Run(func(t testing.TB) { stress(t, brief) })
			if !regexp.MustCompile(`^$|^taboo: \S+ is not linearizable`).MatchString(fake.Failure) {
				t.Error(fake.Failure)
			}
		})
	}
}

func TestSequentialBugsAreCaught(t *testing.T) {
	patient := tabootest.Options{Duration: time.Hour}
	for name, stress := range map[string]func(testing.TB){
		"ring.Broken": func(t testing.TB) { tabootest.Stress(t, simple.NewQueue, ring.NewBroken, patient) },
		"kfifo.Queue": func(t testing.TB) {
			tabootest.Stress(t, simple.NewQueue, func() *kfifo.Queue { return kfifo.New(4) }, patient)
		},
	} {
		fake := (&faketest.T{Dir: t.TempDir()}).Run(stress)
		want := `(?s)^taboo: ` + name + ` is not linearizable.*Witness \(\d operations, minimal\)`
		if !regexp.MustCompile(want).MatchString(fake.Failure) {
			t.Errorf("%s: the failure is:\n%s", name, fake.Failure)
		}
	}
}
