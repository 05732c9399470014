package patterns

// Which methods of two specs are compared with each other.

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/patterns/internal/contrast"
	"github.com/taboo/taboo/patterns/laws"
)

// pairMethods returns each method of either spec with its partner, or with -1.
func pairMethods(specs [2]*Spec, rename map[string]string) ([]contrast.Pair, error) {
	var pairs []contrast.Pair
	methods := [2][]Method{specs[0].AllMethods(), specs[1].AllMethods()}
	free := [2][]string{names(methods[0]), names(methods[1])} // "" once paired
	join := func(a, b int) bool {
		if a < 0 || b < 0 || free[0][a] == "" || methods[0][a].Args != methods[1][b].Args {
			return false
		}
		pairs = append(pairs, contrast.Pair{a, b})
		free[0][a], free[1][b] = "", ""
		return true
	}
	named := func(side int, name string) int {
		if i := slices.Index(free[side], name); i >= 0 && name != "" {
			return i
		}
		isAlike := func(m string) bool { return m != "" && alias.Fold(m) == alias.Fold(name) }
		return slices.IndexFunc(free[side], isAlike)
	}
	for _, theirs := range slices.Sorted(maps.Keys(rename)) {
		ours := rename[theirs]
		if !join(named(0, ours), named(1, theirs)) && !join(named(0, theirs), named(1, ours)) {
			return nil, fmt.Errorf("cannot pair %s with %s; name one of %s and one of %s, "+
				"once each and with as many arguments",
				plain.Quote(theirs), plain.Quote(ours), plain.List(names(methods[0])), plain.List(names(methods[1])))
		}
	}
	for a, name := range free[0] {
		join(a, named(1, name))
	}
	cores := [2][]string{free[0][:len(specs[0].Methods)], free[1][:len(specs[1].Methods)]}
	for _, among := range [][2][]string{cores, free} {
		for a, name := range among[0] {
			b := alias.Method(name, among[1])
			if name != "" && b >= 0 && alias.Method(among[1][b], among[0]) == a {
				join(a, b)
			}
		}
	}
	for side := range free {
		for m, name := range free[side] {
			if name != "" {
				lone := contrast.Pair{-1, -1}
				lone[side] = m
				pairs = append(pairs, lone)
			}
		}
	}
	return pairs, nil
}

// mayGoUncompared reports whether a method without a partner may be ignored. It may not if its spec
// needs it, or if the other type has it too and inference, which knew of such laws, found none.
func mayGoUncompared(specs [2]*Spec, pair contrast.Pair, all []contrast.Pair, fresh [2]bool) bool {
	lacking := slices.Index(pair[:], -1)
	if lacking < 0 {
		return false
	}
	having := 1 - lacking
	name, other := specs[having].AllMethods()[pair[having]].Name, specs[lacking]
	if !fresh[lacking] && slices.Contains(other.LeftOut, LeftOut{name, reasonBlocks}) && !specs[having].Meets {
		return true
	}
	if isNeeded(specs[having], pair[having], all, having) {
		return false
	}
	mayBeOlder := len(other.Laws) == 0 || specs[having].Table != nil && other.Table == nil
	hasNoLaw := slices.ContainsFunc(other.LeftOut, func(m LeftOut) bool {
		return m.Name == name && m.Reason != reasonNotChosen
	})
	return !fresh[lacking] && mayBeOlder || !hasNoLaw
}

// isNeeded reports whether a method of one side must have a partner: it is a core method, or one of a count.
// In a table, all methods need one until those that have one can both change the object and show it.
func isNeeded(s *Spec, method int, pairs []contrast.Pair, side int) bool {
	if s.Table == nil {
		return method < len(s.Methods) || len(s.Methods) == 0
	}
	changes, shows := false, false
	for _, pair := range pairs {
		if min(pair[0], pair[1]) >= 0 {
			step := s.LawOf(s.Derived[pair[side]].Name).Step
			changes = changes || slices.ContainsFunc(step.Cases, func(c laws.Case) bool { return c.Changes() })
			shows = shows || step.Returns(laws.EntryValue, laws.EntryKey, laws.EntryMark, laws.Total, laws.Listed) ||
				step.Find == laws.ByKey && !step.Moves(laws.Insert) && step.Returns(laws.True)
		}
	}
	return !changes || !shows
}

// corePairs returns the pairs of core methods, and whether each core method is in one.
func corePairs(specs [2]*Spec, pairs []contrast.Pair) ([]contrast.Pair, bool) {
	cores := slices.DeleteFunc(slices.Clone(pairs), func(pair contrast.Pair) bool {
		return min(pair[0], pair[1]) < 0 || pair[0] >= len(specs[0].Methods) || pair[1] >= len(specs[1].Methods)
	})
	return cores, len(cores) == len(specs[0].Methods) && len(cores) == len(specs[1].Methods)
}

// lacksCoreMethod reports whether some core method of one side is not to be compared.
func lacksCoreMethod(s *Spec, pairs []contrast.Pair, side int) bool {
	isUnpaired := func(m int) bool { return contrast.PairOf(pairs, side, m) < 0 }
	return slices.ContainsFunc(slice.UpTo(len(s.Methods)), isUnpaired)
}

// withPairedCores replaces a spec of which some core method is not to be compared by the spec
// that its reference has with only the other methods, if there is one. The two can then be compared exactly.
func withPairedCores(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair, opts DiffOptions,
) ([2]*Spec, []contrast.Pair, error) {
	for side, s := range specs {
		if !lacksCoreMethod(s, pairs, side) {
			continue
		}
		narrow := inferPaired(ctx, s, pairs, side, opts)
		if narrow == nil {
			continue
		}
		specs[side], pairs = narrow, slices.Clone(pairs)
		for i, pair := range pairs {
			if pair[side] >= 0 {
				pairs[i][side] = slices.Index(names(narrow.AllMethods()), s.AllMethods()[pair[side]].Name)
			}
		}
	}
	return specs, pairs, context.Cause(ctx)
}

// inferPaired returns the spec that the reference of one side has with only the methods in some pairs, or nil.
func inferPaired(ctx context.Context, s *Spec, pairs []contrast.Pair, side int, opts DiffOptions) *Spec {
	var methods []string
	for _, pair := range pairs {
		if pair[side] >= 0 {
			methods = append(methods, s.AllMethods()[pair[side]].Name)
		}
	}
	if opts.References[side] == nil || methods == nil {
		return nil
	}
	narrow, _ := Infer(ctx, opts.References[side], Options{Methods: methods}) // without one, runs are compared
	return narrow
}
