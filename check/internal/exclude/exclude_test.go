package exclude_test

import (
	"slices"
	"testing"

	"github.com/taboo/taboo/check/internal/enginetest"
	"github.com/taboo/taboo/check/internal/exclude"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/testdata/workload"
)

func engineOf(t *testing.T, spec *patterns.Spec) *exclude.Engine {
	t.Helper()
	e, err := exclude.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func problemOf(t *testing.T, spec *patterns.Spec, history string) *bind.Problem {
	t.Helper()
	return &enginetest.Bind(t, spec, workload.Parse(history)).Problem
}

func TestDecideAgreesWithPorcupine(t *testing.T) {
	for _, name := range []string{"queue-peek", "stack", "priority-queue", "set", "register", "lock", "deque"} {
		t.Run(name, func(t *testing.T) {
			spec := enginetest.Spec(t, name)
			enginetest.AgreesWithPorcupine(t, spec, engineOf(t, spec).Decide)
		})
	}
}

// The engine knows a type only by its patterns, so a history passes without those that it runs into.
func TestOnlyThePatternsCount(t *testing.T) {
	spec := *enginetest.Spec(t, "queue")
	p := problemOf(t, &spec, "add(1); add(2); remove => 2; remove => 1")
	cases, all := engineOf(t, &spec).Cases(t.Context(), p, 8)
	if len(cases) != 1 || !all || len(cases[0].Open) > 0 {
		t.Fatalf("the cases are %+v, want one that is forced", cases)
	}
	if ops := slice.Map(cases[0].Steps, func(s bind.Step) int32 { return s.Op }); !slices.IsSorted(ops) {
		t.Errorf("the steps of the case are %v, which is not their order", ops)
	}

	spec.Patterns = slices.Delete(slices.Clone(spec.Patterns), cases[0].Pattern, cases[0].Pattern+1)
	if out, err := engineOf(t, &spec).Decide(t.Context(), p, false); err != nil || !out.Linearizable {
		t.Errorf("without that pattern: %+v and %v", out, err)
	}
}

func TestCasesCoverEveryOrderOrSaySo(t *testing.T) {
	spec := enginetest.Spec(t, "deque")
	p := problemOf(t, spec, "push_back(1) @1-4; push_front(2) @2-3; pop_back => 2 @5-7; pop_front => 1 @6-8")
	for limit, want := range map[int]int{8: 4, 2: 2} {
		cases, all := engineOf(t, spec).Cases(t.Context(), p, limit)
		if len(cases) != want || all != (limit > want) || len(cases[0].Open) == 0 {
			t.Errorf("with the limit %d: %+v, and all: %v", limit, cases, all)
		}
	}
}

func TestAPendingRemoveTakesOneValueAfterItsCall(t *testing.T) {
	spec := enginetest.Spec(t, "queue")
	for history, want := range map[string]bool{
		"add(1); add(2); remove @5-; remove @6-; remove => nil":          true,
		"add(1); add(2); remove @5-; remove => nil":                      false,
		"add(1); add(2); remove @5-; remove => nil; remove @35-":         false,
		"add(1); add(2); remove @5-; remove => nil; remove @30-; add(3)": true,
	} {
		out, err := engineOf(t, spec).Decide(t.Context(), problemOf(t, spec, history), false)
		if err != nil || out.Linearizable != want {
			t.Errorf("%s: %+v and %v", history, out, err)
		}
	}
}

func TestAPendingAddIsEffectiveOnlyIfItsValueIsSeen(t *testing.T) {
	spec := enginetest.Spec(t, "queue")
	got := engineOf(t, spec).Effective(problemOf(t, spec, "add(1) @0-; add(2) @1-; remove => 1"))
	if want := []bool{true, false, true}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAPendingOperationHasOneEffectAtMost(t *testing.T) {
	// Here a pending insert may add its value, or take it out.
	spec := *enginetest.Spec(t, "set")
	b := enginetest.Bind(t, &spec, workload.Parse("insert(1) @0-; contains(1) => true; contains(1) => false"))
	insert, remove := b.Ops[0].Method, enginetest.Bind(t, &spec, workload.Parse("remove(1) => true")).Ops[0].Kind
	b.Effects[insert] = append(b.Effects[insert], remove)
	if out, err := engineOf(t, &spec).Decide(t.Context(), &b.Problem, false); err != nil || out.Linearizable {
		t.Errorf("got %+v and %v, though one call cannot both add and take", out, err)
	}
}
