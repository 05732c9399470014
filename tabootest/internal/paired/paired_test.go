package paired_test

import (
	"testing"
	"time"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A table is a map. If it isForgetful, its Delete does nothing.
type table struct {
	values      map[int]int
	isForgetful bool
}

func (t *table) Get(k int) (int, bool) { v, ok := t.values[k]; return v, ok }
func (t *table) Put(k, v int)          { t.values[k] = v }

func (t *table) Delete(k int) {
	if !t.isForgetful {
		delete(t.values, k)
	}
}

// The methods, in their order.
const del, get, put = 0, 1, 2

// runnerOf pairs each method of a table with that of a correct one.
func runnerOf(t *testing.T, isForgetful bool) *paired.Runner {
	typeOf := func(isForgetful bool) *adapt.Type {
		adapted, err := adapt.Of(func() *table { return &table{map[int]int{}, isForgetful} })
		if err != nil {
			t.Fatal(err)
		}
		return adapted
	}
	sides := paired.Sides{Model: against.Model{Type: typeOf(false)}, Impl: typeOf(isForgetful), Patience: time.Hour}
	sides.Open()
	var pairs []paired.Pair
	for i, m := range sides.Methods() {
		pairs = append(pairs, paired.Pair{Method: m, ModelIndex: i, ImplIndex: i})
	}
	return sides.Runner(pairs)
}

func TestFirstMismatch(t *testing.T) {
	for isForgetful, want := range map[bool]int{false: -1, true: 2} {
		r := runnerOf(t, isForgetful)
		ops, err := r.RunImpl(t.Context(), []plan.Call{r.Plan.Call(put, 1), r.Plan.Call(del, 1), r.Plan.Call(get, 1)})
		if err != nil {
			t.Fatal(err)
		}
		if at, _, err := r.FirstMismatch(t.Context(), ops); at != want || err != nil {
			t.Errorf("%v: the mismatch is at %d, %v", ops, at, err)
		}
	}
}

func TestWhatRunsOfTheReferenceShow(t *testing.T) {
	r := runnerOf(t, false)
	behaviours, err := r.Observe(t.Context())
	if err != nil || !behaviours[get].ReturnsGiven || paired.AnyBlocks(behaviours) {
		t.Errorf("the behaviours are %+v, %v", behaviours, err)
	}
	if err := r.FindEffects(t.Context()); err != nil {
		t.Fatal(err)
	}
	for method, want := range []plan.Effect{del: plan.Takes, get: plan.Reads, put: plan.Adds} {
		if got := r.Plan.Methods[method].Effect; got != want {
			t.Errorf("%s has the effect %d", r.Pairs[method].Name, got)
		}
	}
	if are, err := r.HasIndependentKeys(t.Context()); !are {
		t.Errorf("the keys are not independent: %v", err)
	}
	if is, _ := r.Runner(r.Pairs[:put]).IsTestable(t.Context()); is {
		t.Error("there is something to test without Put")
	}
}
