// Package patterns infers the specification of a data type from a reference
// implementation.
//
// A sequential history is admitted if the reference gives the same results. A
// pattern is a history that is not admitted, though every history is that
// remains when a read-only operation, an unmatched operation, a duplicate or a
// whole match is removed from it. A history embeds a pattern if such removals
// turn it into the pattern. A spec is the list of a type's patterns: the type
// admits exactly the histories that embed none.
package patterns

import "github.com/taboo/taboo/matching"

// A Spec is the specification of a data type.
type Spec struct {
	Name    string    `json:"name"`
	Methods []Method  `json:"methods"`
	LeftOut []LeftOut `json:"leftOut,omitempty"`

	// Keyed says that the first argument of every method is a key, that
	// operations on different keys are independent, and that the patterns are
	// those of one key.
	Keyed bool `json:"keyed"`
	// Ordered says that the type compares values. A pattern is then embedded
	// only by values that are in the same order as its own.
	Ordered bool `json:"ordered"`

	Scheme   matching.Scheme `json:"scheme"`
	Patterns []Pattern       `json:"patterns"`
}

// A Method is a method that the patterns speak of.
type Method struct {
	Name string `json:"name"`
	Args int    `json:"args"` // how many, a key included
}

// LeftOut is a method of the reference that the patterns do not speak of.
type LeftOut struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// A Pattern is a minimal sequential history that the type does not admit.
type Pattern struct {
	Ops []Op `json:"ops"`
}

// An Op is one operation of a pattern.
type Op struct {
	// Kind is an index into the kinds of the spec's scheme.
	Kind int `json:"kind"`
	// Value numbers the value in the kind's slot from 1, or is 0 for a kind
	// that is alone. A member whose value has no target in the pattern is unmatched.
	Value int `json:"value"`
}
