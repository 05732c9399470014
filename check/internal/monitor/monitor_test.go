package monitor_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/taboo/taboo/check/internal/enginetest"
	"github.com/taboo/taboo/check/internal/monitor"
	"github.com/taboo/taboo/testdata/workload"
)

var families = map[string]monitor.Family{
	"queue": monitor.Queue, "queue-peek": monitor.Queue,
	"stack": monitor.Stack, "stack-peek": monitor.Stack,
	"priority-queue": monitor.PriorityQueue, "priority-queue-peek": monitor.PriorityQueue,
	"bag": monitor.Bag, "set": monitor.Set, "register": monitor.Register,
}

func TestAMonitorIsChosenByPatternsAlone(t *testing.T) {
	for name, want := range families {
		spec := *enginetest.Spec(t, name)
		spec.Name = "mine"
		if m := monitor.For(&spec); m == nil || m.Family != want {
			t.Errorf("%s has the monitor %v, want that of %s", name, m, want)
		}
		spec.Patterns = spec.Patterns[1:]
		if m := monitor.For(&spec); m != nil {
			t.Errorf("%s less a pattern has the monitor of %s", name, m.Family)
		}
	}
	if m := monitor.For(enginetest.Spec(t, "deque")); m != nil {
		t.Errorf("a deque has the monitor of %s", m.Family)
	}
}

func TestACoreNamesTheMatchesThatFail(t *testing.T) {
	for _, c := range []struct {
		name, history string
		want          []int32 // the matches of the core, with the floating operations; nil for a pass
	}{
		{"queue", "add(1) @0-5; add(2) @1-2; remove => 2", nil},
		{"queue", "add(9); remove => 9; add(1); add(2); remove => 2; remove => 1", []int32{2, 3, 4, 5}},
		{"stack", "add(1); add(2); remove => 1", []int32{0, 1, 2}},
		{"priority-queue", "add(2); add(1); remove => 1", []int32{0, 1, 2}},
		{"bag", "add(1); remove => nil; remove => 1", []int32{0, 1, 2}},
		{"set", "insert(2) => true; insert(1) => true; contains(1) => false", []int32{1, 2}},
		{"register", "write(1); write(2); read => 1", []int32{0, 1, 2}},
		// A pending remove may have taken one value, once it has been called.
		{"queue", "add(1); remove @5-; remove => nil", nil},
		{"queue", "add(1); remove => nil; remove @15-", []int32{0, 1, 2}},
		{"queue", "add(1); add(2); remove @5-; remove => nil", []int32{0, 1, 2, 3}},
	} {
		spec := enginetest.Spec(t, c.name)
		p := &enginetest.Bind(t, spec, workload.Parse(c.history)).Problem
		out, err := monitor.For(spec).Decide(t.Context(), p, false)
		if err != nil || out.Linearizable != (c.want == nil) {
			t.Errorf("%s: got %+v and %v", c.history, out, err)
		} else if got := p.WithMatches(out.Core); !out.Linearizable && !slices.Equal(got, c.want) {
			t.Errorf("%s: the core is %v, want %v", c.history, got, c.want)
		}
	}
}

func TestMonitorsAgreeWithPorcupine(t *testing.T) {
	for name := range families {
		t.Run(name, func(t *testing.T) {
			spec := enginetest.Spec(t, name)
			enginetest.AgreesWithPorcupine(t, spec, monitor.For(spec).Decide)
		})
	}
}

func TestAnEndedContextGivesNoVerdict(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	spec := enginetest.Spec(t, "stack")
	p := &enginetest.Bind(t, spec, workload.Parse("add(1); add(2); remove => 1")).Problem
	if _, err := monitor.For(spec).Decide(ctx, p, false); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}
