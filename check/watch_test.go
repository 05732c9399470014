package check_test

import (
	"cmp"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/workload"
)

// A replay is a source of events that pauses after every so many.
type replay struct {
	events      []history.Event
	next, pause int
	keyed       bool
}

func (r *replay) Next() (history.Event, error) {
	if r.next == len(r.events) {
		return history.Event{}, io.EOF
	}
	r.next++
	return r.events[r.next-1], nil
}

func (r *replay) Buffered() bool     { return r.next%r.pause != 0 }
func (r *replay) Info() history.Info { return history.Info{Keyed: r.keyed} }

// eventsOf returns the events of ops. Of the pending operations, some are given up for lost, and some fail.
func eventsOf(rng *rand.Rand, ops []history.Operation) []history.Event {
	var events []history.Event
	for id, op := range ops {
		events = append(events, history.Event{Type: history.Call, ID: id, Op: op})
		end := history.Return
		if op.Pending {
			op.Return = op.Call + rng.Int64N(30)
			end = []history.EventType{history.Call, history.Lost, history.Lost, history.Fail}[rng.IntN(4)]
			if end == history.Call {
				continue
			}
		}
		events = append(events, history.Event{Type: end, ID: id, Op: op})
	}
	time := func(e history.Event) int64 {
		if e.Type == history.Call {
			return 2 * e.Op.Call
		}
		return 2*e.Op.Return + 1
	}
	slices.SortStableFunc(events, func(a, b history.Event) int { return cmp.Compare(time(a), time(b)) })
	for i := range events {
		if events[i].Type == history.Call {
			events[i].Op.Result = history.Value{}
		}
	}
	return events
}

// opsOf returns the history that these events make.
func opsOf(events []history.Event) []history.Operation {
	var ops []history.Operation
	index := map[int]int{}
	for at, e := range events {
		switch e.Type {
		case history.Call:
			index[e.ID] = len(ops)
			ops = append(ops, history.Operation{Method: e.Op.Method, Args: e.Op.Args, Call: int64(at), Pending: true})
		case history.Return:
			op := &ops[index[e.ID]]
			op.Result, op.Return, op.Pending = e.Op.Result, int64(at), false
		case history.Fail:
			ops[index[e.ID]].Method = ""
		}
	}
	return slices.DeleteFunc(ops, func(op history.Operation) bool { return op.Method == "" })
}

func randomEvents(rng *rand.Rand, name string) []history.Event {
	opts := workload.Options{
		Type: name, Ops: 4 + rng.IntN(36), Threads: 1 + rng.IntN(5), Pending: rng.IntN(2) * rng.IntN(3),
	}
	if rng.IntN(5) == 0 {
		opts.Ops, opts.Values = 4+rng.IntN(12), 2+rng.IntN(5)
	}
	ops := workload.Generate(rng, opts)
	if rng.IntN(4) > 0 {
		workload.Damage(rng, ops)
	}
	return eventsOf(rng, ops)
}

func watch(t *testing.T, source *replay, opts check.WatchOptions) check.Result {
	t.Helper()
	res, err := check.Watch(t.Context(), source, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestWatchStopsAtTheFirstViolation(t *testing.T) {
	forEach(t, append([]string{"cas-register"}, patterned...), func(t *testing.T, name string, rng *rand.Rand) {
		opts := check.Options{Builtin: name}
		for range rounds(60) {
			events := randomEvents(rng, name)
			verdict := func(n int) check.Verdict { return decide(t, history.New(opsOf(events[:n])...), opts).Verdict }
			eager := &replay{events: events, pause: 1}
			res := watch(t, eager, check.WatchOptions{Options: opts})
			batched := watch(t, &replay{events: events, pause: 2 + rng.IntN(20)}, check.WatchOptions{Options: opts})
			if want := verdict(len(events)); res.Verdict != want || batched.Verdict != want {
				t.Fatalf("%s, and %s in batches; want %s\n%s", res.Verdict, batched.Verdict, want, show(opsOf(events)))
			}
			if res.Verdict == check.Violation &&
				(verdict(eager.next) != check.Violation || verdict(eager.next-1) != check.Linearizable) {
				t.Fatalf("stopped after %d events, which is not the first violation\n%s", eager.next,
					show(opsOf(events)))
			}
		}
	})
}

func TestBoundedWatchInventsNothing(t *testing.T) {
	forEach(t, patterned, func(t *testing.T, name string, rng *rand.Rand) {
		found := 0
		for range rounds(50) {
			events := randomEvents(rng, name)
			opts := check.WatchOptions{Options: check.Options{Builtin: name}, Approximate: true, Bound: rng.IntN(5)}
			switch res := watch(t, &replay{events: events, pause: 1 + rng.IntN(4)}, opts); res.Verdict {
			case check.Linearizable:
				t.Fatalf("a bound cannot show linearizability\n%s", show(opsOf(events)))
			case check.Violation:
				found++
				if decide(t, history.New(opsOf(events)...), opts.Options).Verdict != check.Violation {
					t.Fatalf("bound %d invents a violation\n%s", opts.Bound, show(opsOf(events)))
				}
			}
		}
		if found == 0 {
			t.Error("no violation was found")
		}
	})
}

// The empty remove fits until the peek returns, and shows that 3 was still inside.
func TestWatchKeepsWhatALatePeekUndoes(t *testing.T) {
	three := history.Int(3)
	ops := []history.Operation{
		{Method: "add", Args: []history.Value{three}, Call: 0, Return: 1},
		{Method: "remove", Call: 2, Return: 4},
		{Method: "remove", Result: three, Call: 3, Return: 6},
		{Method: "peek", Result: three, Call: 5, Return: 7},
	}
	for _, name := range []string{"queue", "stack", "priority-queue"} {
		res := watch(t, &replay{events: eventsOf(nil, ops), pause: 1},
			check.WatchOptions{Options: check.Options{Builtin: name}})
		if res.Verdict != check.Violation {
			t.Errorf("%s: %s", name, res.Verdict)
		}
	}
}

// Histories with much overlap, many peeks and almost no values are the hardest to forget any of.
func TestWatchOnCrowdedHistories(t *testing.T) {
	names := []string{"queue-peek", "stack-peek", "priority-queue-peek", "register", "set", "lock", "deque"}
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		opts := check.Options{Builtin: name}
		for range rounds(100) {
			ops := workload.Generate(rng, workload.Options{Type: name, Ops: 6 + rng.IntN(12), Threads: 1,
				Pending: rng.IntN(3) / 2, Values: rng.IntN(6) / 5 * 3})
			for _, op := range ops {
				if isReadOnly(op) && rng.IntN(3) > 0 {
					ops = append(ops, op)
				}
			}
			// Moving operations a little, and stretching them, leaves the history on the edge of linearizability.
			for i := range ops {
				ops[i].Call += rng.Int64N(9) - 4
				ops[i].Return = ops[i].Call + rng.Int64N(1+rng.Int64N(16))
			}
			events := eventsOf(rng, ops)
			want := decide(t, history.New(opsOf(events)...), opts).Verdict
			if got := watch(t, &replay{events: events, pause: 1},
				check.WatchOptions{Options: opts}).Verdict; got != want {
				t.Fatalf("%s, want %s\n%s", got, want, show(opsOf(events)))
			}
			bounded := check.WatchOptions{Options: opts, Approximate: true, Bound: rng.IntN(4)}
			if want == check.Linearizable &&
				watch(t, &replay{events: events, pause: 1}, bounded).Verdict != check.Unknown {
				t.Fatalf("bound %d invents a violation\n%s", bounded.Bound, show(opsOf(events)))
			}
		}
	})
}

func TestBoundedWatchKeepsARepeatedWrite(t *testing.T) {
	ops := operations(workload.Parse("write(2) @1-9; write(3) @2-4; read => 3 @3-5; write(3) @6-7; write(1) @8-11; " +
		"write(3) @10-14; write(1) @12-15; read => 2 @13-16"))
	opts := check.WatchOptions{Options: check.Options{Builtin: "register"}, Approximate: true, Bound: 1}
	if res := watch(t, &replay{events: eventsOf(nil, ops), pause: 1}, opts); res.Verdict != check.Unknown {
		t.Errorf("%s, want unknown", res.Verdict)
	}
}

func TestWatchForgets(t *testing.T) {
	forEach(t, monitored, func(t *testing.T, name string, rng *rand.Rand) {
		const total = 20000
		events := eventsOf(rng, workload.Generate(rng, workload.Options{Type: name, Ops: total, Threads: 8}))
		res := watch(t, &replay{events: events, pause: 500}, check.WatchOptions{Options: check.Options{Builtin: name}})
		if res.Verdict != check.Linearizable || res.Forgotten+res.History.Len() != total ||
			res.History.Len() > total/8 {
			t.Errorf("%s with %d operations kept and %d forgotten", res.Verdict, res.History.Len(), res.Forgotten)
		}
	})
}

func TestForgottenValueIsCaught(t *testing.T) {
	one := history.Int(1)
	ops := []history.Operation{
		{Method: "add", Args: []history.Value{one}, Call: 0, Return: 1},
		{Method: "remove", Result: one, Call: 2, Return: 3},
		{Method: "remove", Call: 4, Return: 5},
		{Method: "remove", Result: one, Call: 6, Return: 7},
	}
	res := watch(t, &replay{events: eventsOf(nil, ops), pause: 1},
		check.WatchOptions{Options: check.Options{Builtin: "queue"}})
	if res.Verdict != check.Violation || res.Forgotten != 3 {
		t.Errorf("%s with %d forgotten, want a violation with 3", res.Verdict, res.Forgotten)
	}
}
