package patterns

import (
	"context"
	"errors"
	"strings"
	"testing"

	refs "github.com/taboo/taboo/patterns/testdata/references"
)

func TestChosenMethods(t *testing.T) {
	t.Parallel()
	spec, err := Infer(t.Context(), builtinReference(t, "cas-register"), Options{Methods: []string{"READ", "write"}})
	if err != nil || lines(spec) != lines(builtinSpec(t, "register")) || spec.LeftOut[0].Name != "cas" {
		t.Fatalf("got %+v, %v; want a register without cas", spec, err)
	}
	queue := zero[refs.ListQueue]()
	refusal := refusalOf(t, queue, Options{Methods: []string{"Enqueue", "Dequeue", "String"}})
	if !strings.Contains(refusal.Reason, "String") {
		t.Errorf("got %v", refusal)
	}
	spec, err = Infer(t.Context(), queue.reference(t), Options{Methods: []string{"Enqueue", "Dequeue", "Len"}})
	if err != nil || len(spec.Laws) != 1 || spec.Laws[0].Method != "Len" {
		t.Errorf("got %+v, %v; want the law of Len alone", spec, err)
	}
	if refusal := refusalOf(t, of(refs.NewHashed), Options{Methods: []string{"Add", "Has"}}); len(refusal.LeftOut) > 0 {
		t.Errorf("left out a chosen method: %s", refusal.Explain())
	}
	for method, want := range map[string]string{"Shift": "has no method", "Range": "cannot be called"} {
		_, err := Infer(t.Context(), queue.reference(t), Options{Methods: []string{method}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", method, err, want)
		}
	}
}

func TestMaxWeightGivesNoSpecBeforeAQuietWeight(t *testing.T) {
	t.Parallel()
	for weight, complete := range map[int]bool{1: false, 2: false, 3: true} {
		spec, err := Infer(t.Context(), builtinReference(t, "queue"), Options{MaxWeight: weight})
		if _, limited := errors.AsType[*LimitError](err); limited == complete || (spec != nil) != complete {
			t.Errorf("weight %d: got %v, %v", weight, spec, err)
		}
	}
}

func TestEveryStageStops(t *testing.T) {
	t.Parallel()
	for _, stage := range []string{"trying", "scheme", "weight 2", "auditing"} {
		ctx, cancel := context.WithCancel(t.Context())
		spec, err := Infer(ctx, builtinReference(t, "deque"), Options{Progress: func(now string) {
			if strings.Contains(now, stage) {
				cancel()
			}
		}})
		cancel()
		if spec != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v, %v", stage, spec, err)
		}
	}
}

func TestProperties(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]Audit{
		"queue-peek":     {ValueInvariant: true, Local: true, Parametric: true, Reducibility: 2},
		"set":            {ValueInvariant: true, Local: true, Parametric: true, Reducibility: 1},
		"lock":           {ValueInvariant: true, Parametric: true, Reducibility: 2},
		"priority-queue": {ValueInvariant: true, Local: true, Reducibility: 2},
		"jobs":           {Local: true, Parametric: true, Reducibility: 2},
	} {
		spec, err := Builtin(name)
		if err != nil {
			spec = withPatterns[name].spec(t)
		}
		got := spec.Audit
		if got.Values < 100 || got.Longest < 5000 {
			t.Errorf("%s is audited only to %+v", name, got)
		}
		got.Exhaustive, got.Runs, got.Operations, got.Longest, got.Values = 0, 0, 0, 0, 0
		if got != want {
			t.Errorf("%s: got %#v, want %#v", name, got, want)
		}
	}
}
