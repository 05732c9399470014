package derive_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/derive"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/patterns/testdata/fixture"
)

// basisOf returns the core of a built-in, and its reference with all methods.
func basisOf(t *testing.T, name string) (*derive.Basis, *trial.Subject) {
	t.Helper()
	typ, whole := fixture.Type(fixture.Spec(t, name)), fixture.Builtin(t, name)
	typ.Methods, typ.Laws = typ.Core.Methods, make([]*laws.Law, len(typ.Core.Methods))
	return &derive.Basis{Subject: fixture.Arranged(whole, typ.Methods), Type: typ}, whole
}

func TestTheLawOfCompareAndSwap(t *testing.T) {
	basis, whole := basisOf(t, "cas-register")
	want := &laws.Law{
		Kind: laws.Definition, Method: "cas",
		Look: &laws.Call{Method: "read"},
		If:   &laws.Term{Is: laws.Argument, N: 0},
		Then: laws.Branch{
			Change: laws.Invoke, Call: &laws.Call{Method: "write", Args: []int{1}}, Return: laws.Term{Is: laws.True},
		},
		Else: &laws.Branch{Return: laws.Term{Is: laws.False}},
	}
	got, isRepeatable, err := basis.Law(t.Context(), whole, "cas")
	if err != nil || !isRepeatable || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v, %v", got, isRepeatable, err)
	}
}

func TestWhatBecomesOfRepeatedValues(t *testing.T) {
	for name, want := range map[string]laws.Repeats{"queue": laws.Copies, "set": laws.Once} {
		basis, _ := basisOf(t, name)
		if got, err := basis.Repeats(t.Context()); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

// A shelf takes so many values. Its other methods make it a semaphore.
type shelf struct{ room int }

func (s *shelf) Offer(int) bool { return s.Acquire() }
func (s *shelf) Release()       { s.room++ }

func (s *shelf) Acquire() bool {
	if s.room == 0 {
		return false
	}
	s.room--
	return true
}

func TestACapacityIsWhereAddsBeginToFail(t *testing.T) {
	small, vast := fixture.Of(t, shelf{700}), fixture.Of(t, shelf{1 << 20})
	got, err := derive.CapacityOf(t.Context(), small, small.Index("Offer"))
	if err != nil || got == nil || got.N != 700 || got.Count != laws.Values || got.Full != history.Bool(false) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := derive.CapacityOf(t.Context(), vast, vast.Index("Offer")); got != nil || err != nil {
		t.Errorf("a capacity past the longest run gives %+v, %v", got, err)
	}
}

func TestACountIsReadByUsingItUp(t *testing.T) {
	noCore := fixture.Type(fixture.Spec(t, "mutex")).Core
	basis, err := derive.Count(t.Context(), fixture.Of(t, shelf{3}).Without("Offer"), noCore)
	if err != nil || basis == nil {
		t.Fatalf("got %v, %v", basis, err)
	}
	changes := []laws.Change{basis.Type.Laws[0].Then.Change, basis.Type.Laws[1].Then.Change}
	if basis.Type.Start != 3 || !slices.Equal(changes, []laws.Change{laws.Lower, laws.Raise}) {
		t.Errorf("it starts at %d, and Acquire and Release %v", basis.Type.Start, changes)
	}
}
