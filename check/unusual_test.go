package check_test

// What random histories do not reach: refusals, advice, and types and streams of unusual kinds.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/workload"
)

// outcome puts a verdict, its reason and an error in one text.
func outcome(res check.Result, err error) string {
	return fmt.Sprint(res.Verdict, " ", res.Reason, " ", err)
}

func TestOptionsAndResultsOfUnusualKinds(t *testing.T) {
	t.Parallel()
	queue, shelved := infer(t, zero[line]), ownType(t, "Shelf")
	waivedShelf := shelved
	waivedShelf.Allow = shelfSkipsOlder
	permits := func(n int64) check.Options { return check.Options{Builtin: "semaphore", Initial: history.Int(n)} }
	for _, c := range []struct {
		opts        check.Options
		calls, want string
	}{
		{check.Options{Builtin: "queue", Engine: "fast"}, "add(1)", `there is no engine "fast"`},
		{check.Options{Spec: queue.Spec, Reference: shelved.Reference}, "Join(1)", "which lacks its method"},
		{check.Options{Builtin: "stack", Engine: check.LockStep}, "add(1); remove => 1", "is not used as a queue"},
		{permits(1 << 20), "acquire", "start with fewer"},
		{check.Options{Spec: queue.Spec}, "Join(1); Len => many", "violation"},
		{check.Options{Builtin: "rendezvous"}, "send(1) => panic @0-5; receive => 1 @0-5", "violation"},
		{shelved, "PushAll([1 2]); Pop => 1", "linearizable"},
		{waivedShelf, "PushAll([1 2]); Pop => 2", "only the reference can judge a batch"},
		// To kv, a key with the empty text has no entry.
		{check.Options{Builtin: "kv", Engine: check.Monitor}, `put(1, a) => ok; get(1) => ""`, "violation"},
		{check.Options{Builtin: "kv"}, strings.Repeat(`put(1, a); put(1, ""); `, 20) + "get(1)", "linearizable"},
		{check.Options{Builtin: "kv"}, strings.Repeat(`put(1, a); put(1, ""); `, 20) + "get(1) => a", "violation"},
	} {
		got := outcome(check.History(t.Context(), workload.Parse(c.calls), c.opts))
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.calls, got, c.want)
		}
	}
}

func TestWhatIsWaivableMendsTheHistory(t *testing.T) {
	for calls, want := range map[string][]string{
		"add(1); remove => 1":                      nil,
		"add(1); remove => nil; remove => 1":       {"remove-wrongly-nil"},
		"add(1); add(1); remove => nil":            {"remove-wrongly-nil"}, // a prefix, and no pattern
		"add(1); add(2); remove => 2; remove => 1": {"remove-skips-older"},
	} {
		h := workload.Parse(calls)
		got := decide(t, h, check.Options{Builtin: "queue"}).Waivable()
		res := decide(t, h, check.Options{Builtin: "queue", Allow: strings.Join(got, ",")})
		if !slices.Equal(got, want) || res.Verdict != check.Linearizable {
			t.Errorf("%s: %s with %v waived, want a pass with %v", calls, res.Verdict, got, want)
		}
	}
}

// A long history is decided on another goroutine, which an ended context does not wait for.
func TestAVeryLongHistory(t *testing.T) {
	t.Parallel()
	h := history.New()
	for at := range int64(1<<18 + 1) {
		h.Append(history.Operation{Method: "remove", Call: at, Return: at})
	}
	if res := decide(t, h, check.Options{Builtin: "queue"}); res.Verdict != check.Linearizable || res.History != h {
		t.Errorf("%s (%s), or another history", res.Verdict, res.Reason)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := outcome(check.History(ctx, h, check.Options{Builtin: "queue"})); !strings.Contains(got, "interrupted") {
		t.Errorf("after the end of the context: %s", got)
	}
}

func TestWatchRefusesByName(t *testing.T) {
	bounded := func(builtin string, bound int) check.WatchOptions {
		return check.WatchOptions{Options: check.Options{Builtin: builtin}, Approximate: true, Bound: bound}
	}
	events := func(calls string) []history.Event { return eventsOf(nil, operations(workload.Parse(calls))) }
	for _, c := range []struct {
		opts   check.WatchOptions
		events []history.Event
		want   string
	}{
		{bounded("queue", -1), events("add(1)"), "must not be negative"},
		{bounded("counter", 1), events("increment"), "a bound needs patterns"},
		{bounded("rendezvous", 1), events("send(1) @0-5; receive => 1 @1-2"), "whose calls meet"},
		{bounded("queue", 1), events("add(1)")[1:], "ends, but is not in flight"},
		{check.WatchOptions{}, events("push(1); pop => 1"), "choose one with --spec"},
	} {
		got := outcome(check.Watch(t.Context(), &replay{events: c.events, pause: 1}, c.opts))
		if !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

// A stalled source has some events, and then calls stall and waits for the end of the test.
type stalled struct {
	replay
	stall func()
	end   <-chan struct{}
}

func (s *stalled) Buffered() bool { return s.next < len(s.events) }

func (s *stalled) Next() (history.Event, error) {
	if s.next < len(s.events) {
		return s.replay.Next()
	}
	s.stall()
	<-s.end
	return history.Event{}, errors.New("the test has ended")
}

func TestWatchEndsWithItsContextWhileItWaits(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	source := &stalled{stall: cancel, end: t.Context().Done()}
	source.events = eventsOf(nil, operations(workload.Parse("add(1); remove => 1")))
	got := outcome(check.Watch(ctx, source, check.WatchOptions{Options: check.Options{Builtin: "queue"}}))
	if !strings.Contains(got, "unknown the check was interrupted") {
		t.Errorf("got %s", got)
	}
}

// A user's reference is tried before anything is forgotten, also if it chooses or its calls meet.
func TestWatchForgetsWithAReferenceOfAnyKind(t *testing.T) {
	t.Parallel()
	var ops []history.Operation
	for n := range int64(2300) {
		v := history.Int(n + 1)
		ops = append(ops,
			history.Operation{Method: "Push", Args: []history.Value{v}, Call: 4 * n, Return: 4*n + 2},
			history.Operation{Method: "Pop", Result: v, Call: 4*n + 1, Return: 4*n + 3})
	}
	for _, name := range []string{"choosing Shelf", "Hatch"} {
		opts := ownType(t, name)
		res := watch(t, &replay{events: eventsOf(nil, ops), pause: 8800}, check.WatchOptions{Options: opts})
		if res.Verdict != check.Linearizable || res.Forgotten == 0 || len(res.Assumed) != 1 {
			t.Errorf("%s: %s with %d forgotten, assuming %q", res.Type, res.Verdict, res.Forgotten, res.Assumed)
		}
	}
}
