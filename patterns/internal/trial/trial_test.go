package trial_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/testdata/fixture"
)

// answered returns some calls with the subject's results.
func answered(t *testing.T, s *trial.Subject, calls string) trial.Run {
	t.Helper()
	run := fixture.Calls(s.Methods, calls)
	if err := s.Fill(t.Context(), run); err != nil {
		t.Fatal(err)
	}
	return run
}

func TestViewsHideWhatALawWillSay(t *testing.T) {
	for _, c := range []struct {
		view trial.View
		want string
	}{
		{trial.View{}, "insert(1) => true; insert(1) => false"},
		{trial.View{HidesResult: true}, "insert(1); insert(1)"},
		{trial.View{HidesEffect: true}, "insert(1) => true; insert(1) => true"},
		{trial.View{Bounded: true, Full: history.Bool(false)}, "insert(1) => true; insert(1) (blocks)"},
	} {
		seen := fixture.Builtin(t, "set").WithView("insert", c.view)
		if got := seen.Line(answered(t, seen, "insert 1; insert 1")); got != c.want {
			t.Errorf("%+v gives %s", c.view, got)
		}
	}
}

func TestFirstWrongFindsAChangedResult(t *testing.T) {
	queue := fixture.Builtin(t, "queue")
	right := answered(t, queue, "add 1; add 2; remove; remove")
	changed := slices.Clone(right)
	changed[2].Result = trial.Int(2)
	if got, err := queue.FirstWrong(t.Context(), right, changed); err != nil || !slices.Equal(got, []int{-1, 2}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAModelJudgesRunsByItsPatterns(t *testing.T) {
	queue := fixture.Type(fixture.Spec(t, "queue")).Core.Model
	const calls = "add 7; add 8; remove"
	if admitted, err := queue.Admits(answered(t, fixture.Builtin(t, "queue"), calls)); !admitted || err != nil {
		t.Errorf("a queue's run gives %v, %v", admitted, err)
	}
	if admitted, err := queue.Admits(answered(t, fixture.Builtin(t, "stack"), calls)); admitted || err != nil {
		t.Errorf("a stack's run gives %v, %v", admitted, err)
	}
	if _, err := queue.Admits(fixture.Calls(queue.Methods, "add 1; add 1")); !errors.Is(err, trial.ErrTwice) {
		t.Errorf("a value added twice gives %v", err)
	}
}

func TestShrinkKeepsOnlyWhatTheTestNeeds(t *testing.T) {
	stack := fixture.Builtin(t, "stack")
	queue := fixture.Type(fixture.Spec(t, "queue")).Core.Model
	isNoQueue := func(run trial.Run) (bool, error) {
		admitted, err := queue.Admits(run)
		return !admitted, err
	}
	long := answered(t, stack, "remove; add 50; remove; add 40; add 30; add 60; remove; remove; add 70")
	short, err := stack.Shrink(t.Context(), long, isNoQueue)
	if got := stack.Line(short); err != nil || got != "add(1); add(2); remove => 2" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestALongRunIsAbridged(t *testing.T) {
	queue := fixture.Builtin(t, "queue")
	var run trial.Run
	for n := range 100 {
		run = append(run, queue.Call(queue.Index("add"), n+1))
	}
	if got := queue.Line(run); got != "add(1); add(2); ... 97 more ...; add(100)" {
		t.Errorf("got %s", got)
	}
}
