// Package matching says which operations of a history belong together.
//
// A match is an operation that adds a value, its target, with all the
// operations that use that value. A matching scheme is the rule that finds the
// matches of any history in which no value is added twice. It gives a role to
// each kind of operation, which is a method with one shape of result. [Synthesize]
// finds the scheme that fits a sample of runs. patterns.Infer draws that sample
// from a reference, and makes the scheme part of the spec.
package matching

import "github.com/taboo/taboo/enumerate"

// A Scheme sorts operations into kinds, and says what each kind matches.
type Scheme struct {
	Kinds []Kind `json:"kinds"`
}

// Alphabet returns the kinds as the order on histories knows them. In an
// ordered alphabet, a renaming must keep the order of values.
func (s Scheme) Alphabet(ordered bool) enumerate.Alphabet {
	a := enumerate.Alphabet{Ordered: ordered}
	for _, k := range s.Kinds {
		a.Kinds = append(a.Kinds, enumerate.Kind{
			Target:   k.Role == Target || k.Role == Mutual,
			Alone:    k.Role == Alone,
			ReadOnly: k.ReadOnly,
			Mutual:   k.Role == Mutual,
		})
	}
	return a
}

// A Kind is a method with one shape of result. "remove => nil" and
// "remove => v" are two kinds.
type Kind struct {
	Method   string `json:"method"`
	Result   Shape  `json:"result"`
	ReadOnly bool   `json:"readOnly"` // such an operation never changes the object
	Role     Role   `json:"role"`

	// Slot is where a Target or a Member carries the value of its match: the
	// index of an argument (a key counts as argument 0), or ResultSlot.
	// It is 0 for a kind that is Alone.
	Slot int `json:"slot"`
}

// ResultSlot is the Slot of a kind whose result is the value of its match.
const ResultSlot = -1

// A Shape is a result without its value.
type Shape string

// The shapes of results.
const (
	None  Shape = "none" // the method has no result
	Nil   Shape = "nil"
	True  Shape = "true"
	False Shape = "false"
	Value Shape = "value"
	Panic Shape = "panic"
	Error Shape = "error"
)

// A Role is the part that a kind of operation plays in its match.
type Role string

// The roles.
const (
	// Target adds the value in its slot, and matches itself.
	Target Role = "target"
	// Member matches the target of the value in its slot. Without one it is unmatched.
	Member Role = "member"
	// Alone matches itself, and nothing else matches it.
	Alone Role = "alone"
	// Mutual gives the value in its slot and returns another. It matches the
	// operation that does the reverse. Only calls that meet have this role.
	Mutual Role = "mutual"
)
