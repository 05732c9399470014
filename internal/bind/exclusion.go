package bind

import (
	"slices"

	"github.com/taboo/taboo/internal/logic"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// Exclusion returns the formula that holds of the sequential histories that
// spec admits. Its conjunct i excludes pattern i.
func Exclusion(spec *patterns.Spec) logic.And {
	f := make(logic.And, len(spec.Patterns))
	for i, p := range spec.Patterns {
		f[i] = logic.Not{Body: embedding(spec, p)}
	}
	return f
}

// embedding returns the formula that holds of the histories that embed p.
// Unless calls meet the order is total, so a chain of Before says all, and keeps the variables apart.
func embedding(spec *patterns.Spec, p patterns.Pattern) logic.Exists {
	kinds := spec.Scheme.Kinds
	first := map[int]logic.Var{} // the operation that stands for each value: its target, if it has one
	for i, op := range p.Ops {
		if _, seen := first[op.Value]; op.Value > 0 && (!seen || kinds[op.Kind].Role == matching.Target) {
			first[op.Value] = logic.Var(i)
		}
	}

	var vars []logic.Var
	var labels, order, whole logic.And
	for i, op := range p.Ops {
		x := logic.Var(i)
		vars = append(vars, x)
		labels = append(labels, logic.IsKind{X: x, Kind: op.Kind})
		switch role, target := kinds[op.Kind].Role, first[op.Value]; {
		case role == matching.Target:
			whole = append(whole, wholeMatch(kinds, p, x))
		case role == matching.Member && kinds[p.Ops[target].Kind].Role == matching.Target:
			labels = append(labels, logic.Matches{X: x, Target: target})
		case role == matching.Member, role == matching.Mutual && len(p.Ops) == 1:
			labels = append(labels, logic.Unmatched{X: x})
		case role == matching.Mutual && i > 0:
			labels = append(labels, logic.Matches{X: x, Target: 0})
		}
		if spec.Meets {
			order = append(order, spanOrder(p, i)...)
		} else if i > 0 {
			order = append(order, logic.Before{X: x - 1, Y: x})
			if spec.Keyed {
				labels = append(labels, logic.SameKey{X: 0, Y: x})
			}
		}
	}
	for v := 1; spec.Ordered && v < len(first); v++ {
		order = append(order, logic.Less{X: first[v], Y: first[v+1]})
	}
	return logic.Exists{Vars: vars, Body: slices.Concat(labels, order, whole)}
}

// spanOrder says which of the operations before number i precede it, and keeps it apart from its duplicates.
func spanOrder(p patterns.Pattern, i int) (order logic.And) {
	for k := range i {
		if p.Spans[k].Precedes(p.Spans[i]) {
			order = append(order, logic.Before{X: logic.Var(k), Y: logic.Var(i)})
		} else if p.Ops[k] == p.Ops[i] {
			order = append(order, logic.Distinct{X: logic.Var(k), Y: logic.Var(i)})
		}
	}
	return order
}

// wholeMatch says that the match of target holds nothing but read-only
// operations and duplicates of those in the pattern.
func wholeMatch(kinds []matching.Kind, p patterns.Pattern, target logic.Var) logic.Forall {
	y := logic.Var(len(p.Ops))
	allowed := logic.Or{logic.ReadOnly{X: y}}
	for _, op := range p.Ops {
		same := logic.IsKind{X: y, Kind: op.Kind}
		isNew := !slices.Contains(allowed, logic.Node(same))
		if op.Value == p.Ops[target].Value && !kinds[op.Kind].ReadOnly && isNew {
			allowed = append(allowed, same)
		}
	}
	return logic.Forall{Var: y, Body: logic.Implies{If: logic.Matches{X: y, Target: target}, Then: allowed}}
}
