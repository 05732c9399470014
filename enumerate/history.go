// Package enumerate lists sequential histories up to renaming of values,
// weight by weight, and keeps the minimal violations among them.
//
// A history here is abstract: each operation is a kind and the value of its
// match. No value is added twice. [Alphabet.Histories] lists those of one
// weight, and a [Search] finds the patterns of a type among them. For a type
// whose calls meet, an [OverlapSearch] does so among histories of width 2.
package enumerate

import (
	"iter"
	"slices"
)

// MaxKinds is the most kinds that an alphabet may have, so that a set of kinds fits a word.
const MaxKinds = 64

// A Kind is what the order on histories knows of a kind of operation.
// One that is neither a target nor alone is a member.
// Only calls that meet are Mutual: targets of which two make a match.
type Kind struct{ Target, Alone, ReadOnly, Mutual bool }

// An Alphabet is what the histories of one type are made of.
type Alphabet struct {
	Kinds   []Kind
	Ordered bool // a renaming must keep the order of values
}

// An Op is an index into the kinds, and a positive value, or 0 if the kind is alone.
type Op struct{ Kind, Value int }

// A History is a sequence of operations.
type History []Op

// AppendKey appends bytes that identify a canonical history of fewer than 256 values.
func (h History) AppendKey(key []byte) []byte {
	for _, op := range h {
		key = append(key, byte(op.Kind), byte(op.Value))
	}
	return key
}

// MaxValue returns the largest value in h, or 0.
func (h History) MaxValue() int {
	n := 0
	for _, op := range h {
		n = max(n, op.Value)
	}
	return n
}

// Canonical renames the values of a short history to 1..n, in place: by rank
// if the alphabet is ordered, else by first appearance.
func (a Alphabet) Canonical(h History) History {
	values := make([]int, 0, 16)
	for _, op := range h {
		if op.Value != 0 && !slices.Contains(values, op.Value) {
			values = append(values, op.Value)
		}
	}
	if a.Ordered {
		slices.Sort(values)
	}
	for i, op := range h {
		h[i].Value = slices.Index(values, op.Value) + 1
	}
	return h
}

// Adds reports whether h holds the target of value.
func (a Alphabet) Adds(h History, value int) bool {
	return slices.ContainsFunc(h, func(op Op) bool { return op.Value == value && a.Kinds[op.Kind].Target })
}

// Histories yields every canonical history of a weight. Their number grows
// faster than exponentially: a [Search] lists only those that it needs.
func (a Alphabet) Histories(weight int) iter.Seq[History] {
	return func(yield func(History) bool) {
		var visit func(h History) bool
		visit = func(h History) bool {
			w := a.Weight(h)
			if w == weight && !yield(slices.Clone(h)) {
				return false
			}
			if w > weight {
				return true
			}
			for _, next := range a.extensions(h) {
				if !visit(next) {
					return false
				}
			}
			return true
		}
		visit(nil)
	}
}

// Weight is the number of values and lone operations in a canonical history,
// or the frequency of its most frequent operation if that is larger. Unlike the
// paper's it counts unmatched values, so that no prefix outweighs its history.
func (a Alphabet) Weight(h History) int {
	matches, frequency := h.MaxValue(), 0
	for _, op := range h {
		if a.Kinds[op.Kind].Alone {
			matches++
		} else if !a.Kinds[op.Kind].Mutual { // two mutual operations are a match, not duplicates
			frequency = max(frequency, count(h, op))
		}
	}
	return max(matches, frequency)
}

func count(h History, op Op) int {
	n := 0
	for _, other := range h {
		if other == op {
			n++
		}
	}
	return n
}

// A Removal leads from a history to one just below it.
type Removal struct {
	What Removed
	At   int // the operation removed or, for a match, its target
}

// Removed names what a removal takes out, in words that fit "without the ...".
type Removed string

// The four removals under which a normal type is closed.
const (
	ReadOnly  Removed = "read-only operation"
	Unmatched Removed = "unmatched operation"
	Duplicate Removed = "duplicate"
	Match     Removed = "match"
)

// Removals returns every way to go one step below h.
func (a Alphabet) Removals(h History) []Removal {
	var all []Removal
	for i, op := range h {
		kind := a.Kinds[op.Kind]
		switch {
		case kind.ReadOnly:
			all = append(all, Removal{ReadOnly, i})
		case kind.Target || kind.Alone:
			all = append(all, Removal{Match, i})
		case count(h, op) > 1:
			all = append(all, Removal{Duplicate, i})
		case !a.Adds(h, op.Value):
			all = append(all, Removal{Unmatched, i})
		}
	}
	return all
}

// Takes reports whether r removes operation i of h.
func (r Removal) Takes(h History, i int) bool {
	return i == r.At || r.What == Match && h[i].Value != 0 && h[i].Value == h[r.At].Value
}

// without returns the canonical form of what r leaves of h.
func (a Alphabet) without(h History, r Removal) History {
	rest := make(History, 0, len(h))
	for i, op := range h {
		if !r.Takes(h, i) {
			rest = append(rest, op)
		}
	}
	return a.Canonical(rest)
}

// extensions returns every canonical history that is h and one operation more.
func (a Alphabet) extensions(h History) []History {
	var all []History
	n := h.MaxValue()
	for k, kind := range a.Kinds {
		if kind.Alone {
			all = append(all, h.with(Op{k, 0}))
			continue
		}
		for v := 1; v <= n; v++ {
			if !kind.Target || !a.Adds(h, v) {
				all = append(all, h.with(Op{k, v}))
			}
		}
		all = append(all, h.with(Op{k, n + 1}))
		for rank := 1; a.Ordered && rank <= n; rank++ {
			all = append(all, withNewValue(h, Op{k, rank}))
		}
	}
	return all
}

// with returns a copy of h with op at the end, and no unused capacity.
func (h History) with(op Op) History { return append(append(make(History, 0, len(h)+1), h...), op) }

// withNewValue appends op to h, and moves up the values of h to make room for its own.
func withNewValue(h History, op Op) History {
	next := h.with(op)
	for i := range h {
		if next[i].Value >= op.Value {
			next[i].Value++
		}
	}
	return next
}
