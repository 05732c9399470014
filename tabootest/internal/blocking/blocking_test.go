package blocking_test

import (
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/blocking"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// runnerOf pairs the methods of a built-in with themselves. They are in the order of its listing.
func runnerOf(t *testing.T, builtin string) *paired.Runner {
	model, err := against.Builtin(builtin)
	if err != nil {
		t.Fatal(err)
	}
	sides := paired.Sides{Model: model, Impl: model.GoType()}
	var pairs []paired.Pair
	for i, m := range sides.Methods() {
		pairs = append(pairs, paired.Pair{Method: m, ModelIndex: i, ImplIndex: i})
	}
	return sides.Runner(pairs)
}

func TestAReleaseUndoesAnAcquire(t *testing.T) {
	const acquire, release = 0, 1
	r := runnerOf(t, "mutex")
	behaviours, err := r.Observe(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	turns, err := blocking.Turns(t.Context(), r, &r.Plan, behaviours)
	if want := []plan.Turn{{First: acquire, Then: release, OnlyAfter: matching.Nil}}; !slices.Equal(turns, want) {
		t.Errorf("the turns are %+v, %v", turns, err)
	}
	once := []history.Operation{{Method: "acquire"}}
	if !blocking.AllBlock(t.Context(), r, once, once) || blocking.AllBlock(t.Context(), r, nil, once) {
		t.Error("an acquire blocks just if another has come before")
	}
}

func TestASendMeetsAReceive(t *testing.T) {
	send, receive := plan.Call{Method: 0}, plan.Call{Method: 1}
	r := runnerOf(t, "rendezvous")
	for _, source := range []string{"spec", "reference"} {
		groups, err := blocking.Groups(t.Context(), r, &r.Plan)
		if !blocking.CanMeet(groups, []plan.Call{receive, send}) || blocking.CanMeet(groups, []plan.Call{send, send}) {
			t.Errorf("by the %s the groups are %+v, %v", source, groups, err)
		}
		r.Spec = nil
	}
}
