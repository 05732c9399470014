package spec_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/laws"
)

func returning(source laws.Source) []laws.Term { return []laws.Term{{Is: source}} }

var (
	ifFound = []laws.Test{{Is: laws.IsFound}}

	// add(k) adds a key that is not inside.
	add = &laws.Step{Find: laws.ByKey, Cases: []laws.Case{
		{If: ifFound, Return: returning(laws.False)},
		{Move: laws.Insert, Return: returning(laws.True)},
	}}
	// use(k) reports whether a key is inside, and counts as a use of it.
	use = &laws.Step{Find: laws.ByKey, Cases: []laws.Case{
		{If: ifFound, Move: laws.Use, Return: returning(laws.True)},
		{Return: returning(laws.False)},
	}}
	// raise(n) adds to the total, and returns it.
	raise = &laws.Step{Cases: []laws.Case{
		{Total: &laws.Update{Op: laws.Add, By: laws.Term{Is: laws.Argument}}, Return: returning(laws.Total)},
	}}
)

// A tableCall is a step with its one argument.
type tableCall struct {
	step *laws.Step
	arg  int64
}

// resultsOf makes some calls on a new table.
func resultsOf(settings laws.Table, calls ...tableCall) string {
	table := spec.Table{Table: &settings}
	line := table.New()
	var results []history.Value
	for _, c := range calls {
		results = append(results, table.Step(&line, c.step, []history.Value{history.Int(c.arg)}, nil, spec.Claim{}))
	}
	return fmt.Sprint(results)
}

func TestAFullTableEvicts(t *testing.T) {
	calls := []tableCall{{add, 1}, {add, 2}, {use, 1}, {add, 3}, {use, 1}, {use, 2}, {use, 3}}
	for evicts, want := range map[laws.Eviction]string{
		laws.EvictsFirst: "[true true true true true false true]", // 2, which was used longest ago
		laws.EvictsNew:   "[true true true true true true false]",
	} {
		if got := resultsOf(laws.Table{Keyed: true, Capacity: 2, Evicts: evicts}, calls...); got != want {
			t.Errorf("evicting the %s entry gives %s", evicts, got)
		}
	}
}

func TestNumbersWrapAround(t *testing.T) {
	for want, settings := range map[string]laws.Table{
		"[100 200 300]": {},
		"[100 -56 44]":  {Bits: 8},
		"[100 200 44]":  {Bits: 8, Unsigned: true},
	} {
		if got := resultsOf(settings, slices.Repeat([]tableCall{{raise, 100}}, 3)...); got != want {
			t.Errorf("%+v gives %s", settings, got)
		}
	}
}

func TestLawsCoverOnlySomeArguments(t *testing.T) {
	cover := spec.Cover{Table: spec.Table{Table: &laws.Table{Keyed: true, Keys: 8}}, Special: history.Value.IsNil}
	for _, c := range []struct {
		tableCall
		isCovered bool
	}{
		{tableCall{add, 7}, true},
		{tableCall{add, 8}, false},
		{tableCall{raise, spec.MaxSum / 2}, true},
		{tableCall{raise, -spec.MaxSum / 2}, false}, // the sizes of the two amounts reach the limit
	} {
		if why := cover.WhyUncovered(c.step, []history.Value{history.Int(c.arg)}); (why == "") != c.isCovered {
			t.Errorf("the argument %d gives %q", c.arg, why)
		}
	}
}
