package patterns

// Comparing specs of which one or both have a table.

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/patterns/internal/contrast"
	"github.com/taboo/taboo/patterns/internal/machine"
)

// diffTables compares the methods that both specs have. If too few pair up, one that does not is the difference.
func diffTables(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair, opts DiffOptions) (*Difference, error) {
	if slices.ContainsFunc(specs[:], func(s *Spec) bool { return s.Chooses || s.Meets }) {
		return nil, &LimitError{"one spec has a table, and the other chooses or has calls that meet; " +
			"such specs are not compared"}
	}
	isWhole := !slices.ContainsFunc(pairs, func(pair contrast.Pair) bool { return min(pair[0], pair[1]) < 0 })
	if isWhole && sameTables(specs, pairs) {
		return nil, nil
	}
	types := [2]*machine.Type{specs[0].machine(), specs[1].machine()}
	var sentinels [2][]history.Value
	for side, s := range specs {
		sentinels[side] = slice.Map(s.AllMethods(), func(m Method) history.Value { return m.Sentinel })
	}
	found, err := contrast.CompareTables(ctx, types, sentinels, pairs)
	if err != nil {
		return nil, err
	}
	if found.Run != nil {
		return differenceAt(types, found), nil
	}
	if agree, err := agreeAsCores(ctx, specs, pairs, opts); agree || err != nil {
		return nil, err
	}
	return nil, &LimitError{"the specs are stated differently, yet agree on every seeded history that was tried"}
}

// sameTables reports whether two specs have one table, and each pair of methods one step.
func sameTables(specs [2]*Spec, pairs []contrast.Pair) bool {
	if specs[0].Table == nil || specs[1].Table == nil {
		return false
	}
	first, second := *specs[0].Table, *specs[1].Table
	first.Random = second.Random
	return first == second && !slices.ContainsFunc(pairs, func(pair contrast.Pair) bool {
		return !reflect.DeepEqual(lawOf(specs, pair, 0).Step, lawOf(specs, pair, 1).Step)
	})
}

// agreeAsCores reports whether the spec with a core is just that of the paired methods of the other's reference.
// So a counter agrees with the register that its Load and its Store are.
func agreeAsCores(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair, opts DiffOptions) (bool, error) {
	side := slices.IndexFunc(specs[:], func(s *Spec) bool { return s.Table != nil })
	if specs[1-side].Table != nil {
		return false, nil
	}
	narrow := inferPaired(ctx, specs[side], pairs, side, opts)
	if narrow == nil || narrow.Table != nil {
		return false, context.Cause(ctx)
	}
	specs[side] = narrow
	d, err := Diff(ctx, specs[0], specs[1], opts)
	if errors.As(err, new(*LimitError)) {
		return false, nil
	}
	return d == nil, err
}
