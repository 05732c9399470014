package examples_test

import (
	"regexp"
	"sync"
	"testing"

	"github.com/taboo/taboo/examples/elimination"
	"github.com/taboo/taboo/examples/handoff"
	"github.com/taboo/taboo/examples/kfifo"
	"github.com/taboo/taboo/examples/lockset"
	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/pool"
	"github.com/taboo/taboo/examples/prealloc"
	"github.com/taboo/taboo/examples/ring"
	"github.com/taboo/taboo/examples/shardmap"
	"github.com/taboo/taboo/examples/treiber"
	"github.com/taboo/taboo/examples/tutorial"
	"github.com/taboo/taboo/examples/twolock"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

type exploration func(testing.TB, ...tabootest.Options)

func explore[I any](builtin string, newImplementation func() I) exploration {
	return func(t testing.TB, options ...tabootest.Options) {
		tabootest.Explore(t, tabootest.Builtin(builtin), newImplementation, options...)
	}
}

func TestExploreFinds(t *testing.T) {
	const usualSchedules = 200_000 // the default, which -short would cut
	const alone = `(even on one goroutine|with 0 preemptions)`
	for _, c := range []struct {
		name    string
		explore exploration
		want    string
	}{
		// Table 1 of "Tractable Refinement Checking for Concurrent Objects".
		{"B1-head", explore("queue", twolock.NewBrokenHead), `with 2 preemptions.*preempted before broken.go:11`},
		{"B1-tail", explore("queue", twolock.NewBrokenTail), `with 2 preemptions.*preempted before broken.go:11`},
		{"B2-treiber", explore("stack", treiber.NewBroken), `with 1 preemption `},
		{"B3-push", explore("stack", treiber.NewBrokenPush), `with 1 preemption .*preempted before nonatomic.go:8`},
		{"B3-pop", explore("stack", treiber.NewBrokenPop), `with 1 preemption .*preempted before nonatomic.go:8`},
		{"B4", explore("stack", elimination.NewBrokenBrace), `with 2 preemptions.*broken.go:20`},
		{"B5", explore("stack", elimination.NewBrokenAssignment), `with 2 preemptions.*broken.go:42`},
		{"B2-elimination", explore("stack", elimination.NewBrokenABA), `with \d preemptions? .*s.free gives`},
		{"B6", explore("set", lockset.NewBroken), `with \d preemptions? .*broken.go:18`},
		{"B7", explore("queue", prealloc.NewBroken), alone},

		{"msqueue", explore("queue", msqueue.NewBroken), `with 1 preemption .*preempted before broken.go:18`},
		{"msqueue as a bag", explore("bag", msqueue.NewBroken), `with 1 preemption .*remove-twice`},
		{"shardmap", explore("map", shardmap.NewBroken), `with 1 preemption .*broken.go:17`},
		{"tutorial", explore("stack", tutorial.NewRacy), `with 1 preemption .*preempted before racy.go:32`},
		{"buffered", explore("rendezvous", handoff.NewBuffered), `send-before-receive.*with 0 preemptions`},
		{"exchanger", explore("exchanger", handoff.NewBrokenExchanger), `exchange-without-partner`},
		{"ring", explore("queue", ring.NewBroken), alone},
		{"kfifo", explore("queue", func() *kfifo.Queue { return kfifo.New(4) }), alone},
	} {
		t.Run(c.name, func(t *testing.T) {
			fake := (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) {
				c.explore(t, tabootest.Options{Schedules: usualSchedules})
			})
			t.Log(fake.Failure)
			if !regexp.MustCompile(`(?s)^taboo: \S+ is not linearizable.*` + c.want).MatchString(fake.Failure) {
				t.Errorf("want %s\n%s", c.want, fake.Logged)
			}
		})
	}
}

func TestExplorePasses(t *testing.T) {
	budget := tabootest.Options{Schedules: 8000}
	if testenv.Soak() {
		budget.Schedules = 0
	}
	for name, explore := range map[string]exploration{
		"twolock":     explore("queue", twolock.New),
		"treiber":     explore("stack", treiber.New),
		"elimination": explore("stack", elimination.New),
		"lockset":     explore("set", lockset.New),
		"prealloc":    explore("queue", prealloc.New),
		"msqueue":     explore("queue", msqueue.New),
		"shardmap":    explore("map", shardmap.New),
		"tutorial":    explore("stack", tutorial.NewFixed),
		"ring":        explore("queue", ring.New),
		"channel":     explore("rendezvous", handoff.New),
		"exchanger":   explore("exchanger", handoff.NewExchanger),
		"kfifo":       explore("queue", func() *kfifo.Queue { return kfifo.New(1) }),
		"kfifo as a bag": func(t testing.TB, options ...tabootest.Options) {
			options = append(options, tabootest.Options{Allow: []string{"remove-wrongly-nil"}})
			explore("bag", func() *kfifo.Queue { return kfifo.New(2) })(t, options...)
		},
		"sync.Pool": func(t testing.TB, options ...tabootest.Options) {
			newPool := func() *sync.Pool { return new(sync.Pool) }
			tabootest.Explore(t, tabootest.Choosing(pool.NewPool), newPool, options...)
		},
	} {
		t.Run(name, func(t *testing.T) { explore(t, budget) })
	}
}
