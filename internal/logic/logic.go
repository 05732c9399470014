// Package logic is the tree of an exclusion formula: first-order logic over
// the operations of a history, as in Emmi and Enea, "Symbolic Abstract Data
// Type Inference", section 6. The exports print this tree, and the patterns
// engine compiles it.
//
// Variables range over the operations that take effect. The kind of an
// operation stands for the paper's method, completion and read-only labels.
package logic

import (
	"slices"

	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// A Var is a variable. In the formula of a pattern, variable i stands for its operation i.
type Var int

// A Node is a formula: one of the types below.
type Node interface{ node() }

type (
	// And holds if all its parts do.
	And []Node
	// Or holds if one of its parts does.
	Or []Node
	// Not holds if Body does not.
	Not struct{ Body Node }
	// Implies holds if If does not, or Then does.
	Implies struct{ If, Then Node }
	// Exists holds if Body does for some operations.
	Exists struct {
		Vars []Var
		Body Node
	}
	// Forall holds if Body does for every operation.
	Forall struct {
		Var  Var
		Body Node
	}

	// IsKind holds if X is of the scheme's kind with that index.
	IsKind struct {
		X    Var
		Kind int
	}
	// ReadOnly holds if the kind of X is read-only.
	ReadOnly struct{ X Var }
	// Matches holds if X is in the match of Target. Matches never span keys.
	Matches struct{ X, Target Var }
	// Unmatched holds if X is a member whose value no operation adds.
	Unmatched struct{ X Var }
	// Before holds if X takes effect before Y.
	Before struct{ X, Y Var }
	// Less holds if the value of X is less than that of Y.
	Less struct{ X, Y Var }
	// SameKey holds if X and Y have one key.
	SameKey struct{ X, Y Var }
)

func (And) node()       {}
func (Or) node()        {}
func (Not) node()       {}
func (Implies) node()   {}
func (Exists) node()    {}
func (Forall) node()    {}
func (IsKind) node()    {}
func (ReadOnly) node()  {}
func (Matches) node()   {}
func (Unmatched) node() {}
func (Before) node()    {}
func (Less) node()      {}
func (SameKey) node()   {}

// Exclusion returns the formula that holds of the sequential histories that
// spec admits. Its conjunct i excludes pattern i.
func Exclusion(spec *patterns.Spec) And {
	f := make(And, len(spec.Patterns))
	for i, p := range spec.Patterns {
		f[i] = Not{embedding(spec, p)}
	}
	return f
}

// embedding returns the formula that holds of the histories that embed p.
// The order is total, so a chain of Before says all, and keeps the variables apart.
func embedding(spec *patterns.Spec, p patterns.Pattern) Exists {
	kinds := spec.Scheme.Kinds
	first := map[int]Var{} // the operation that stands for each value: its target, if it has one
	for i, op := range p.Ops {
		if _, seen := first[op.Value]; op.Value > 0 && (!seen || kinds[op.Kind].Role == matching.Target) {
			first[op.Value] = Var(i)
		}
	}

	var vars []Var
	var labels, order, whole And
	for i, op := range p.Ops {
		x := Var(i)
		vars = append(vars, x)
		labels = append(labels, IsKind{x, op.Kind})
		switch role, target := kinds[op.Kind].Role, first[op.Value]; {
		case role == matching.Target:
			whole = append(whole, wholeMatch(kinds, p, x))
		case role == matching.Member && kinds[p.Ops[target].Kind].Role == matching.Target:
			labels = append(labels, Matches{x, target})
		case role == matching.Member:
			labels = append(labels, Unmatched{x})
		}
		if i > 0 {
			order = append(order, Before{x - 1, x})
			if spec.Keyed {
				labels = append(labels, SameKey{0, x})
			}
		}
	}
	for v := 1; spec.Ordered && v < len(first); v++ {
		order = append(order, Less{first[v], first[v+1]})
	}
	return Exists{vars, slices.Concat(labels, order, whole)}
}

// wholeMatch says that the match of target holds nothing but read-only
// operations and duplicates of those in the pattern.
func wholeMatch(kinds []matching.Kind, p patterns.Pattern, target Var) Forall {
	y := Var(len(p.Ops))
	allowed := Or{ReadOnly{y}}
	for _, op := range p.Ops {
		same := IsKind{y, op.Kind}
		if op.Value == p.Ops[target].Value && !kinds[op.Kind].ReadOnly && !slices.Contains(allowed, Node(same)) {
			allowed = append(allowed, same)
		}
	}
	return Forall{y, Implies{Matches{y, target}, allowed}}
}
