package contrast_test

import (
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/contrast"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/patterns/testdata/fixture"
)

// inOrder pairs the first two methods of each side.
var inOrder = []contrast.Pair{{0, 0}, {1, 1}}

func side(t *testing.T, name string) contrast.Side {
	core := fixture.Type(fixture.Spec(t, name)).Core
	return contrast.Side{Model: core.Model, Patterns: core.Compiled.Patterns}
}

func TestPatternsDifferByAShortestHistory(t *testing.T) {
	for other, want := range map[string]string{
		"queue":          "",
		"stack":          "add(1); add(2); remove => 1",
		"priority-queue": "add(1); add(2); remove => 1",
	} {
		sides := [2]contrast.Side{side(t, "queue"), side(t, other)}
		found, err := contrast.ComparePatterns(t.Context(), sides, inOrder)
		if got := sides[found.Side].Line(found.Run); err != nil || got != want {
			t.Errorf("queue and %s: got %q, %v", other, got, err)
		}
	}
}

// semaphore returns the built-in, with a release that waits at a limit.
func semaphore(t *testing.T, limit int) *machine.Type {
	typ := fixture.Type(fixture.Spec(t, "semaphore"))
	release := typ.Methods.Index("release")
	typ.Laws[release] = new(*typ.Laws[release])
	typ.Laws[release].Limit = &laws.Limit{Count: laws.Values, N: limit, Return: laws.Term{Is: laws.Waits}}
	return typ.Final()
}

func TestLawsAreComparedUpToTheirLimits(t *testing.T) {
	found, err := contrast.CompareLaws(t.Context(), [2]*machine.Type{semaphore(t, 500), semaphore(t, 501)}, inOrder)
	if err != nil || len(found.Run) != 501 || found.Side != 1 || !found.Instead.Blocked() {
		t.Errorf("got %d calls, admitted by side %d, %v", len(found.Run), found.Side, err)
	}
}

// counter returns a table with an Add and a Read, whose total has so many bits.
func counter(t *testing.T, bits int) *machine.Type {
	typ := fixture.Type(fixture.Spec(t, "mutex")) // for its empty core
	typ.Table, typ.Start = &laws.Table{Bits: bits}, 0
	typ.Methods[0].Name, typ.Methods[0].Args = "Add", 1
	typ.Methods[1].Name, typ.Methods[1].Void = "Read", false
	add := laws.Case{
		Total: &laws.Update{Op: laws.Add, By: laws.Term{Is: laws.Argument}}, Return: []laws.Term{{Is: laws.None}},
	}
	read := laws.Case{Return: []laws.Term{{Is: laws.Total}}}
	for m, only := range []laws.Case{add, read} {
		typ.Laws[m] = &laws.Law{Step: &laws.Step{Cases: []laws.Case{only}}}
	}
	return typ.Final()
}

func TestTablesAreComparedWhereTheirNumbersWrapAround(t *testing.T) {
	noSentinels := [2][]history.Value{{{}, {}}, {{}, {}}}
	types := [2]*machine.Type{counter(t, 32), counter(t, 64)}
	found, err := contrast.CompareTables(t.Context(), types, noSentinels, inOrder)
	if err != nil || len(found.Run) != 3 || found.Run[2].Result == found.Instead.Result {
		t.Errorf("got %q, %v; want two adds and a read", types[0].Methods.Line(found.Run), err)
	}
}
