package plan_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// The methods of each type below.
const add, take = 0, 1

func queue() *plan.Type {
	return &plan.Type{
		Methods: []plan.Method{
			{Params: []plan.Param{plan.Fresh}, Effect: plan.Adds, Owner: plan.Anyone},
			{Effect: plan.Takes, ReturnsTaken: true, Owner: plan.Anyone},
		},
		HasPatterns: true, Shuffle: true, MaxCalls: 256, Cores: 2, ResizesAt: []int{16},
		Value: func(n int) history.Value { return history.Int(int64(n)) },
	}
}

// rounds returns a few batches of each kind that suits a type.
func rounds(t *plan.Type) (all []plan.Round) {
	for kind, share := range t.Shares() {
		for i := range 3 * min(share, 1) {
			all = append(all, t.Batch(1, plan.Kind(kind), i)...)
		}
	}
	return all
}

func count(calls []plan.Call, method int) int {
	return len(slices.DeleteFunc(slices.Clone(calls), func(c plan.Call) bool { return c.Method != method }))
}

func TestTheSeedDecidesTheRounds(t *testing.T) {
	first, again, other := queue().Batch(1, plan.Short, 0), queue().Batch(1, plan.Short, 0),
		queue().Batch(2, plan.Short, 0)
	if !reflect.DeepEqual(first, again) || reflect.DeepEqual(first, other) {
		t.Error("equal seeds, and no others, must give equal rounds")
	}
}

func TestValuesAreFreshAndCanAllBeTakenOut(t *testing.T) {
	for _, r := range rounds(queue()) {
		seen := map[history.Value]bool{}
		for _, call := range slices.Concat(r.Before, slices.Concat(r.Scripts...)) {
			if call.Method != add {
				continue
			}
			if seen[call.Args[0]] {
				t.Fatalf("%v is added twice in %v", call.Args[0], r)
			}
			seen[call.Args[0]] = true
		}
		if count(r.After, take) <= len(seen) {
			t.Fatalf("a value could stay unseen after %v", r)
		}
	}
}

func TestOnlyItsOwnerCallsAMethod(t *testing.T) {
	owned := queue()
	owned.Methods[take].Owner = 1
	for _, r := range rounds(owned) {
		for g, script := range r.Scripts {
			if g != 1 && count(script, take) > 0 {
				t.Fatalf("goroutine %d takes in %v", g, r)
			}
		}
	}
}

func TestEachCallThatWaitsHasOneThatWakesIt(t *testing.T) {
	pipe, rendezvous := queue(), queue()
	pipe.Turns = []plan.Turn{{First: add, Then: take, CanSplit: true}}
	rendezvous.Groups = []plan.Group{{{First: add, Then: plan.None}, {First: take, Then: plan.None}}}
	rendezvous.Turns = rendezvous.Groups[0]
	for _, r := range slices.Concat(rounds(pipe), rounds(rendezvous)) {
		calls := slices.Concat(r.Scripts...)
		if count(calls, add) != count(calls, take) || len(r.Before)+len(r.After) > 0 {
			t.Fatalf("%v would deadlock", r)
		}
	}
}

func TestEachKeyOfAGrowingRoundIsLookedAt(t *testing.T) {
	table := queue()
	table.MaxKeys, table.Methods = 64, []plan.Method{
		{Params: []plan.Param{plan.Key, plan.Fresh}, Effect: plan.Adds, Owner: plan.Anyone},
		{Params: []plan.Param{plan.Key}, Effect: plan.Reads, Shows: plan.ShowsValue, Owner: plan.Anyone},
	}
	for _, r := range table.Batch(1, plan.Grow, 0) {
		for _, call := range slices.Concat(r.Scripts...) {
			if !slices.ContainsFunc(r.After, func(look plan.Call) bool { return look.Args[0] == call.Args[0] }) {
				t.Fatalf("the key of %v is not looked at", call)
			}
		}
	}
}
