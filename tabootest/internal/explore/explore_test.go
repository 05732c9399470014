package explore_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/ring"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
)

type (
	options     = tabootest.Options
	exploration func(testing.TB, ...options)
)

func exploring[R, I any](newReference func() R, newImplementation func() I) exploration {
	return func(t testing.TB, o ...options) { tabootest.Explore(t, newReference, newImplementation, o...) }
}

func queue[I any](newImplementation func() I) exploration {
	return exploring(tabootest.Builtin("queue"), newImplementation)
}

func zero[T any]() *T { return new(T) }

func (e exploration) fake(t *testing.T, o ...options) *faketest.T {
	return (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) { e(t, o...) })
}

func match(t *testing.T, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile("(?s)" + pattern).MatchString(text) {
		t.Errorf("want %s in:\n%s", pattern, text)
	} else {
		t.Log(text)
	}
}

func TestFailures(t *testing.T) {
	const wrong = `(is not linearizable|panicked)`
	for name, c := range map[string]struct {
		exploration
		options
		want string
	}{
		"no lock": {queue(zero[fifo]), options{},
			wrong + `.*nothing orders these two lines.*1 preemption.*q.items is`},
		"map with no lock": {exploring(tabootest.Builtin("set"), func() bareSet { return bareSet{} }), options{},
			`fatal error: concurrent map|is not linearizable`},
		"list":        {queue(zero[listQueue]), options{}, wrong + `.*preempted before list.go`},
		"if for for":  {queue(lockedBy(condLock(true))), options{}, wrong + `.*c.Wait\(\)`},
		"gives up":    {queue(lockedBy(impatientLock)), options{}, wrong + `.*2 preemptions`},
		"times out":   {queue(lockedBy(timedLock(time.Millisecond))), options{}, wrong + `.*a timer fires`},
		"hasty actor": {queue(actor(true)), options{}, `is not linearizable`},
		"growing": {queue(zero[growingQueue]), options{},
			`is not linearizable.*1 preemption.*q.fifo.items = larger`},
		"resizing": {queue(zero[movingQueue]), options{}, `is not linearizable.*1 preemption.*q.fifo.items = moved`},
		"crossed locks": {queue(within(crossedLocks)), options{},
			`deadlocks.*1 preemption.*first locks(.*waits for ever at \S+  second.Lock){2}`},
		"read lock twice": {queue(within(rereader)), options{}, `deadlocks.*rw.RLock`},
		"livelock":        {queue(lockedBy(politeLock)), options{}, `livelocks.*1 preemption.*loops for ever`},
		"blocking call": {queue(lockedBy(blockingLock)), options{StuckAfter: 500 * time.Millisecond},
			`no verdict.*one step has not ended.*reflect.chanrecv.*types_test.go`},
		"global worker": {queue(within(delegate)), options{},
			`no verdict.*types_test.go:\d+: worker.* not under the scheduler`},
		"lost update": {exploring(zero[tally], zero[tally]), options{Barriers: 1},
			`is not linearizable.*1 preemption and 1 barrier:.*c.n\+\+`},
		"no barrier": {queue(msqueue.NewBroken), options{Barriers: tabootest.None},
			`is not linearizable.* and 0 barriers`},
		"cycle": {queue(msqueue.New), options{Serializable: true},
			`is not conflict serializable.*The cycle:.*must come before` +
				`.*\(a\) q.\w+.* at msqueue.go.*must come before`},
		"bad option": {queue(msqueue.New), options{Preemptions: -2},
			`^taboo: Options.Schedules cannot be negative`},
	} {
		t.Run(name, func(t *testing.T) {
			fake := c.fake(t, c.options)
			match(t, fake.Failure+"\n"+fake.Logged, c.want)
			if fake.Failure == "" || len(fake.Failure) > 12_000 {
				t.Errorf("the failure has %d bytes", len(fake.Failure))
			}
		})
	}
}

func TestPasses(t *testing.T) {
	newOrderedSet := func() *orderedSet { return &orderedSet{members: map[*int]*atomic.Int32{}} }
	for name, c := range map[string]struct {
		exploration
		options
		want string
	}{
		"channel":       {exploration: queue(lockedBy(channelLock))},
		"tickets":       {exploration: queue(lockedBy(ticketLock))},
		"counting":      {exploration: queue(lockedBy(countingLock))},
		"backing off":   {exploration: queue(lockedBy(backOffLock))},
		"cond":          {exploration: queue(lockedBy(condLock(false)))},
		"long time-out": {exploration: queue(lockedBy(timedLock(time.Hour)))},
		"actor":         {exploration: queue(actor(false))},
		"blocking":      {exploration: exploring(zero[simplePipe], newPipe)},
		"map order":     {exploration: exploring(tabootest.Builtin("set"), newOrderedSet)},
		"diverging":     {queue(lockedBy(moodyLock)), options{}, `a replay diverged`},
		"serializable":  {queue(ring.New), options{Serializable: true}, `no conflict cycle`},
		"no preemption": {queue(msqueue.NewBroken), options{Preemptions: tabootest.None},
			`small programs: \d+ up to 0 preemptions\n`},
		"no barrier": {exploring(zero[tally], zero[tally]), options{Barriers: tabootest.None},
			`with at most 0 barriers`},
	} {
		t.Run(name, func(t *testing.T) {
			fake := c.fake(t, options{Schedules: 8000}, c.options)
			hasDiverged := strings.Contains(fake.Logged, "diverged")
			if fake.Failure != "" || strings.Contains(fake.Logged, "guarded.") || hasDiverged != (name == "diverging") {
				t.Error(fake.Failure, fake.Logged)
			}
			match(t, fake.Logged, `no violation .* under sequential consistency: \d+ schedules.*`+c.want)
		})
	}
}

func TestOutcomeIsTheSameEveryTime(t *testing.T) {
	var logs []string
	for _, cores := range []string{"1", "3"} {
		t.Setenv("GOMAXPROCS", cores)
		logs = append(logs, queue(lockedBy(backOffLock)).fake(t, options{Schedules: 8000}).Logged)
	}
	if logs[0] != logs[1] {
		t.Error(logs)
	}
}

// Wherever the deadline falls, in the build or in the copy, the test says so.
func TestDeadline(t *testing.T) {
	for _, left := range []time.Duration{0, 5 * time.Millisecond, 50 * time.Millisecond, 500 * time.Millisecond} {
		fake := (&faketest.T{TB: t, Dir: t.TempDir(), Until: time.Now().Add(left)}).Run(func(t testing.TB) {
			queue(lockedBy(blockingLock))(t, options{StuckAfter: time.Hour})
		})
		const beforeSearch = `^taboo: no verdict on explore_test.guarded: the test's deadline came`
		const inSearch = `^taboo: no violation.*deadline cut the search short`
		match(t, fake.Failure+fake.Logged, beforeSearch+"|"+inSearch)
	}
}

func TestReport(t *testing.T) {
	fake := queue(msqueue.NewBroken).fake(t)
	page, err := os.ReadFile(filepath.Join(fake.Dir, "report.html"))
	if err != nil || !regexp.MustCompile(`(?s)Witness.*The interleaving.*q.head.Store\(next\)`).Match(page) {
		t.Errorf("%v: %s", err, page)
	}
}
