package tabootest_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/examples/simple"
)

// A fickle queue finds nothing at every third try, even on one goroutine. Its names give no hint of what they do.
type fickle struct {
	mu            sync.Mutex
	items         []int
	tries         int
	newest, keeps bool
}

func (q *fickle) Give(v int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.items = append(q.items, v)
}

func (q *fickle) Grab() (int, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.tries++
	if q.tries%3 == 0 || len(q.items) == 0 {
		return 0, false
	}
	at := 0
	if q.newest {
		at = len(q.items) - 1
	}
	v := q.items[at]
	if !q.keeps || q.tries < 4 {
		q.items = slices.Delete(q.items, at, at+1)
	}
	return v, true
}

func TestAllow(t *testing.T) {
	of := func(newest, keeps bool) func() *fickle {
		return func() *fickle { return &fickle{newest: newest, keeps: keeps} }
	}
	allow := func(names ...string) options { return options{Allow: names} }
	queue, renamed := builtin("queue"), options{Rename: map[string]string{"Give": "add", "Grab": "remove"}}
	for _, c := range []struct {
		run          trial
		logs, blames string
	}{
		{run: stress(queue, of(false, false), allow("remove-wrongly-nil")),
			logs: "Give as add, Grab as remove\n  waived: remove-wrongly-nil"},
		{run: stress(queue, of(true, false), allow("Grab-wrongly-nil", "remove-skips-older")),
			logs: "waived: remove-wrongly-nil, remove-skips-older"},
		{run: stress(simple.NewQueue, of(false, false), allow("Grab-wrongly-nil")), logs: "-wrongly-nil"},
		{run: stress(queue, of(false, false), renamed),
			blames: `waive it with the option Allow: []string{"remove-wrongly-nil"}`},
		{run: stress(queue, of(false, true), renamed, allow("remove-wrongly-nil")),
			blames: "It breaks the pattern remove-twice"},
		{run: stress(queue, of(false, false), renamed, allow("empty")),
			blames: `Options.Allow: queue has nothing named "empty" to waive; the names are`},
	} {
		length := brief
		if c.blames != "" {
			length = patient
		}
		if fake := c.run.fake(t, length); !strings.Contains(fake.Logged, c.logs) ||
			!strings.Contains(fake.Failure, c.blames) || c.blames == "" && fake.Failure != "" {
			t.Errorf("want %s%s, got\n%s\n%s", c.logs, c.blames, fake.Logged, fake.Failure)
		}
	}
}
