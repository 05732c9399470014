package tabulate_test

import (
	"reflect"
	"testing"

	"github.com/taboo/taboo/patterns/internal/tabulate"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/patterns/testdata/fixture"
	"github.com/taboo/taboo/testdata/tabled"
)

func TestARingThatOverwrites(t *testing.T) {
	ring := fixture.Of(t, tabled.Ring{Room: 3})
	d, err := tabulate.Find(t.Context(), ring)
	if err != nil || d == nil {
		t.Fatalf("got %v, %v", d, err)
	}
	if d.Table != (laws.Table{Capacity: 3, Evicts: laws.EvictsFirst}) || len(d.Steps) != len(ring.Methods) {
		t.Errorf("got %+v, with %d steps", d.Table, len(d.Steps))
	}
	pop := &laws.Step{Find: laws.First, Cases: []laws.Case{
		{If: []laws.Test{{Is: laws.IsFound}}, Move: laws.Remove, Return: []laws.Term{{Is: laws.EntryValue}}},
		{Return: []laws.Term{{Is: laws.Nil}}},
	}}
	if got := d.Steps[ring.Index("Pop")]; !reflect.DeepEqual(got, pop) {
		t.Errorf("Pop has the step %+v", got)
	}
}

// A meter counts its ticks. No method shows what Note does, and Skip ignores its argument.
type meter struct{ ticks, note int }

func (m *meter) Tick() int  { m.ticks++; return m.ticks }
func (m *meter) Note(n int) { m.note = n }
func (m *meter) Skip(int)   { m.ticks++ }

func TestNoLawHasARivalThatRunsCannotRuleOut(t *testing.T) {
	subject := fixture.Of(t, meter{})
	d, err := tabulate.Find(t.Context(), subject)
	if err != nil || d == nil || len(d.Steps) != 1 || d.Steps[subject.Index("Tick")] == nil {
		t.Errorf("got %+v, %v; want only the law of Tick", d, err)
	}
}

func TestAPlainCollectionGetsNoTable(t *testing.T) {
	if d, err := tabulate.Find(t.Context(), fixture.Builtin(t, "queue")); d != nil || err != nil {
		t.Errorf("got %+v, %v", d, err)
	}
}
