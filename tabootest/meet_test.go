package tabootest_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
	"github.com/taboo/taboo/testdata/meeting"
)

// A handover is a channel under other names.
type handover chan string

func (p handover) Put(v string) { p <- v }
func (p handover) Take() string { return <-p }

type selecting chan int

func (c selecting) Send(v int) { c <- v }
func (c selecting) Recv() int  { return <-c }

func (c selecting) TrySend(v int) bool {
	select {
	case c <- v:
		return true
	default:
		return false
	}
}

func (c selecting) TryReceive() (v int, ok bool) {
	select {
	case v, ok = <-c:
	default:
	}
	return v, ok
}

// A gate lets calls go so many at a time.
type gate struct {
	mu            sync.Mutex
	size, arrived int
	open          chan struct{}
}

func (g *gate) Await() {
	g.mu.Lock()
	open := g.open
	g.arrived++
	if g.arrived == g.size {
		close(open)
		g.arrived, g.open = 0, make(chan struct{})
	}
	g.mu.Unlock()
	<-open
}

func zeroOf[T any]() *T { return new(T) }

func TestStressOfMeetings(t *testing.T) {
	brief, patient := tabootest.Options{Duration: time.Millisecond}, tabootest.Options{Duration: time.Hour}
	rendezvous, channel, barrier := tabootest.Builtin("rendezvous"), zeroOf[meeting.Channel], zeroOf[meeting.Barrier]
	newHandover := func() handover { return make(handover) }
	gateOf := func(n int) func() *gate { return func() *gate { return &gate{size: n, open: make(chan struct{})} } }
	for _, c := range []struct {
		want   string
		fails  bool
		stress func(t testing.TB)
	}{
		{"called: Put as send, Take as receive", false,
			func(t testing.TB) { tabootest.Stress(t, rendezvous, newHandover, brief) }},
		{"called: Put as send, Take as receive", false, func(t testing.TB) {
			tabootest.Stress(t, tabootest.SpecFile("../patterns/builtin/rendezvous.json"), newHandover,
				tabootest.Options{Duration: time.Millisecond, SingleCaller: [][]string{{"Put"}}})
		}},
		{"called: Recv as Receive, Send, TryReceive, TrySend\n", false,
			func(t testing.TB) { tabootest.Stress(t, channel, func() selecting { return make(selecting) }, brief) }},
		{"Barrier is checked by search", false, func(t testing.TB) { tabootest.Stress(t, barrier, gateOf(3), brief) }},
		{"is not linearizable", true, func(t testing.TB) { tabootest.Stress(t, barrier, gateOf(1), patient) }},
		{"need 3 goroutines to meet", true, func(t testing.TB) {
			tabootest.Stress(t, barrier, gateOf(3),
				tabootest.Options{Goroutines: 2})
		}},
		{"sure to meet", true, func(t testing.TB) { tabootest.Stress(t, rendezvous, gateOf(2)) }},
		{"give it as the reference", true, func(t testing.TB) { tabootest.Stress(t, channel, channel) }},
	} {
		fake := (&faketest.T{Dir: t.TempDir()}).Run(c.stress)
		if (fake.Failure != "") != c.fails || !strings.Contains(fake.Logged+fake.Failure, c.want) {
			t.Errorf("want %q in\n%s%s", c.want, fake.Logged, fake.Failure)
		}
	}
}
