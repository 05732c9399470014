// Package patterns infers the specification of a data type from a reference
// implementation.
//
// A sequential history is admitted if the reference can give the same results. A
// match is an operation that adds a value, with all that use it (see [matching]).
// An operation is unmatched if it uses a value that none adds, and a duplicate
// if its match has another of the same kind.
//
// A pattern is a history that is not admitted, but would be without any one
// read-only operation, unmatched operation, duplicate or whole match.
// A history embeds a pattern if such removals turn it into the pattern. A type
// is normal if they never turn an admitted history into one that is not. A spec
// lists the patterns of a normal type, which admits exactly the histories that
// embed none.
//
// The patterns speak of a few core methods. What other methods do, such as
// Delete, Swap and Len, and when an add fails, is said by [laws].
//
// A type whose calls meet, such as an unbuffered channel, admits no sequential
// history. Its patterns are found among those in which two operations may overlap.
//
// The weight of a history is its number of matches, or the count of its most
// often repeated operation if that is larger. [Infer] enumerates histories
// weight by weight, and then audits the patterns: it holds them against the
// reference on far longer runs. An audit is a test, not a proof.
package patterns

import (
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// A Spec is the specification of a data type.
type Spec struct {
	Name    string    `json:"name"`
	Methods []Method  `json:"methods"`           // the core: those that the patterns speak of
	Derived []Method  `json:"derived,omitempty"` // those that only laws speak of
	LeftOut []LeftOut `json:"leftOut,omitempty"`

	// Keyed says that the first argument of every method that has one is a key,
	// that core operations on different keys are independent, and that the
	// patterns are those of one key.
	Keyed bool `json:"keyed"`
	// Ordered says that the type compares values. A pattern is then embedded
	// only by values that are in the same order as its own.
	Ordered bool `json:"ordered"`
	// Chooses says that the reference does, so that the patterns may admit several results of one call.
	// Such a spec has no laws.
	Chooses bool `json:"chooses,omitempty"`

	// Meets says that calls take effect in pairs. The patterns are then histories whose operations
	// may overlap, each of one match, and there are no laws.
	Meets bool `json:"meets,omitempty"`

	Scheme   matching.Scheme `json:"scheme"`
	Patterns []Pattern       `json:"patterns"`

	// Laws has one law for each derived method, and at most one for each core method.
	Laws []laws.Law `json:"laws,omitempty"`
	// Repeats says what becomes of a value that is added again. Only a spec with laws may say.
	Repeats laws.Repeats `json:"repeats,omitempty"`
	// Start is the count of a new object, in a spec that has laws but no core.
	Start int `json:"start,omitempty"`
	// Table is what the laws speak of, in the spec of a cache, a priority queue or a type that computes.
	// It has no core.
	Table *laws.Table `json:"table,omitempty"`

	// Weights and Audit are the bounds within which the spec was inferred.
	Weights []Weight `json:"weights,omitempty"`
	Audit   Audit    `json:"audit"`

	waiver *waiver // nil unless the spec is from Allow
}

// A Method is a method that the patterns or the laws speak of.
type Method struct {
	Name string `json:"name"`
	Args int    `json:"args"` // how many, a key included
	// Sentinel is what the method returns for "empty", if that is not nil.
	Sentinel history.Value `json:"-"`
	// ErrorIsNil says that it returns an error for "empty", which a log may spell "error".
	ErrorIsNil bool `json:"errorIsNil,omitempty"`
}

// LeftOut is a method of the reference that the spec does not speak of.
type LeftOut struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// A Pattern is a minimal history that the type does not admit. It is sequential unless calls meet.
type Pattern struct {
	Ops []Op `json:"ops"`
	// Spans has the time of each operation, if calls meet. A history that embeds
	// the pattern has its orderings, and may have any others.
	Spans []enumerate.Span `json:"spans,omitempty"`
}

// An Op is one operation of a pattern.
type Op struct {
	// Kind is an index into the kinds of the spec's scheme.
	Kind int `json:"kind"`
	// Value numbers the value in the kind's slot from 1, or is 0 for a kind
	// that is alone. A member whose value has no target in the pattern is unmatched.
	// A mutual operation gives 1 and takes 2, or the reverse.
	Value int `json:"value"`
}

// A Weight counts the histories of one weight that inference tried.
type Weight struct {
	Weight    int `json:"weight"`
	Admitted  int `json:"admitted"`
	Redundant int `json:"redundant"` // violations that embed a smaller one
	New       int `json:"new"`       // patterns
}

// An Audit says how far the patterns were held against the reference, and
// which properties of a collection the type has, in the sense of Emmi and Enea,
// "Sound, Complete, and Tractable Linearizability Monitoring for Concurrent
// Collections". Within these bounds the reference was deterministic and
// normal, and treated values opaquely, but for their order if the spec is Ordered.
type Audit struct {
	Exhaustive int `json:"exhaustive"` // every run of up to so many operations was tried
	Runs       int `json:"runs"`       // how many runs were tried in all
	Operations int `json:"operations"` // in all those runs
	Longest    int `json:"longest"`    // the most operations in one run
	Values     int `json:"values"`     // the most values added in one run

	// ValueInvariant says that an operation that uses a value removes it or is read-only.
	ValueInvariant bool `json:"valueInvariant"`
	// Local says that an operation touches exactly the values in its arguments and result.
	Local bool `json:"local"`
	// Parametric says that any one-to-one renaming of values keeps a history admitted.
	Parametric bool `json:"parametric"`
	// Reducibility is the k such that a history is admitted if what it does with every k values is.
	Reducibility int `json:"reducibility"`

	// The fields above are of the core.
	// These are Runs, Operations and Longest for all the methods together, in a spec with laws.
	LawRuns       int `json:"lawRuns,omitempty"`
	LawOperations int `json:"lawOperations,omitempty"`
	LawLongest    int `json:"lawLongest,omitempty"`
}

// method returns the index of the method with just that name, or -1.
func (s *Spec) method(name string) int {
	return slices.IndexFunc(s.Methods, func(m Method) bool { return m.Name == name })
}

func names(methods []Method) []string {
	list := make([]string, len(methods))
	for i, m := range methods {
		list[i] = m.Name
	}
	return list
}

// allMethodNames returns the names of AllMethods, and then of the methods left out.
func (s *Spec) allMethodNames() []string {
	list := names(s.AllMethods())
	for _, m := range s.LeftOut {
		list = append(list, m.Name)
	}
	return list
}
