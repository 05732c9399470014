package blocking

// Calls that meet: which can finish if they are made together.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/halves"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// Groups returns the groups of calls that are sure to finish, by the spec if there is one, and else by the reference.
func Groups(ctx context.Context, r *paired.Runner, t *plan.Type) ([]plan.Group, error) {
	if r.Spec != nil {
		return groupsOfSpec(r), nil
	}
	return groupsOfReference(ctx, r, t)
}

// turnOfKind returns the call of one of the spec's kinds. Its First is -1 if the method has no
// partner. Its OnlyAfter is the result by which the method gives up, if it can.
func turnOfKind(r *paired.Runner, kind int) plan.Turn {
	method := r.Spec.Scheme.Kinds[kind].Method
	pair := slices.IndexFunc(r.Pairs, func(p paired.Pair) bool { return p.Name == method })
	turn := plan.Turn{First: pair, Then: plan.None}
	if kinds := r.Kinds(method); len(kinds) > 1 {
		givingUp := slices.IndexFunc(kinds, func(k matching.Kind) bool { return k.Role == matching.Alone })
		turn.OnlyAfter = kinds[givingUp].Result
	}
	return turn
}

func mayGiveUp(turn plan.Turn) bool { return turn.OnlyAfter != "" }

// groupsOfSpec returns the partners that both wait, each also with a first try by a method that may give up.
// Methods that give up are also called freely, if some of them can meet.
func groupsOfSpec(r *paired.Runner) (groups []plan.Group) {
	add := func(group ...plan.Turn) {
		if !slices.ContainsFunc(groups, func(g plan.Group) bool { return slices.Equal(g, group) }) {
			groups = append(groups, group)
		}
	}
	partners, _ := r.Spec.Partners()
	for _, kinds := range partners {
		a, b := turnOfKind(r, kinds[0]), turnOfKind(r, kinds[1])
		switch {
		case a.First < 0 || b.First < 0:
		case mayGiveUp(a) && mayGiveUp(b):
			add(a)
			add(b)
		case !mayGiveUp(a) && !mayGiveUp(b):
			add(a, b)
		}
	}
	for _, group := range groups {
		for _, kinds := range partners {
			for side := 0; side < 2 && len(group) == 2; side++ {
				try, other := turnOfKind(r, kinds[side]), turnOfKind(r, kinds[1-side])
				if at := slices.Index(group, other); at >= 0 && try.First >= 0 && mayGiveUp(try) {
					try.Then = group[1-at].First
					add(try, other)
				}
			}
		}
	}
	return groups
}

// groupsOfReference returns the least groups that can finish, if they can also do so a few times over.
func groupsOfReference(ctx context.Context, r *paired.Runner, t *plan.Type) (groups []plan.Group, err error) {
	const times, steps = 4, 10_000
	model := backend.Of(r.Reference).Halves()
	modelIndexes := slice.Map(r.Pairs, func(p paired.Pair) int { return p.ModelIndex })
	least, err := halves.Groups(ctx, model, modelIndexes)
	for _, methods := range least {
		group := slice.Map(methods, func(m int) plan.Turn {
			return plan.Turn{First: slices.Index(modelIndexes, m), Then: plan.None}
		})
		var ops []halves.Op
		for n := range int32(times) {
			for k, turn := range group {
				call := adapt.Call{Method: methods[k], Args: t.Call(turn.First, len(ops)+1).Args}
				ops = append(ops, halves.Op{Call: call, Called: 2 * n, Returned: 2*n + 1})
			}
		}
		opts := halves.Options{Approximate: true, Width: len(group), MaxSteps: steps}
		outcome, err := halves.Search(ctx, model, ops, opts)
		if err != nil && !errors.Is(err, halves.ErrStepLimit) {
			return nil, err
		}
		if outcome.Linearizable && (len(group) > 1 || r.Pairs[group[0].First].Meets) { // not Close, say
			groups = append(groups, group)
		}
	}
	return groups, err
}

// CanMeet reports whether some calls have one of the groups among them.
func CanMeet(groups []plan.Group, calls []plan.Call) bool {
	return slices.ContainsFunc(groups, func(group plan.Group) bool {
		left := slice.Map(calls, func(c plan.Call) int { return c.Method })
		for _, turn := range group {
			at := slices.Index(left, turn.First)
			if at < 0 {
				return false
			}
			left = slices.Delete(left, at, at+1)
		}
		return true
	})
}
