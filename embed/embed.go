// Package embed decides whether a sequential history embeds a pattern, and where.
//
// Source: the formula EMBED of Emmi and Enea, "Symbolic Abstract Data Type
// Inference", section 6.
//
// Cost: about n log n for a history of n operations and a pattern of two
// values; n to the number of values at worst.
//
// Outline: the values of the pattern are given matches of the history, one
// after another. Once all have one, the pattern is embedded if it is a
// subsequence. Before that, the earliest and latest places of the operations
// given so far leave each of the others a window, and a tree of bounding boxes
// skips the matches that lie outside.
package embed

import (
	"math"
	"slices"

	"github.com/taboo/taboo/enumerate"
)

// A Matcher looks for a fixed list of patterns. It is safe for concurrent use.
type Matcher struct {
	alphabet enumerate.Alphabet
	mutators kindSet
	plans    []plan
}

type kindSet uint64

// A plan is a pattern with its operations sorted into groups, one for each value.
type plan struct {
	ops     enumerate.History
	groups  []group
	groupOf []int // for each operation; ungrouped if it needs no particular match
}

const ungrouped = -1

// A group is the operations of a pattern that have one value.
type group struct {
	value int
	class class
}

// A class is what a match must be made of to stand for a value of a pattern.
type class struct {
	kinds   kindSet
	matched bool
}

// New returns a matcher for the given canonical patterns. The alphabet has at most [enumerate.MaxKinds] kinds.
func New(alphabet enumerate.Alphabet, patterns []enumerate.History) *Matcher {
	m := &Matcher{alphabet: alphabet}
	for k, kind := range alphabet.Kinds {
		if !kind.ReadOnly {
			m.mutators |= 1 << k
		}
	}
	for _, p := range patterns {
		m.plans = append(m.plans, newPlan(alphabet, p))
	}
	return m
}

func newPlan(alphabet enumerate.Alphabet, pattern enumerate.History) plan {
	p := plan{ops: pattern}
	for _, op := range pattern {
		matched := alphabet.Adds(pattern, op.Value)
		if op.Value == 0 || !matched && !alphabet.Ordered {
			p.groupOf = append(p.groupOf, ungrouped)
			continue
		}
		g := slices.IndexFunc(p.groups, func(g group) bool { return g.value == op.Value })
		if g < 0 {
			g = len(p.groups)
			p.groups = append(p.groups, group{op.Value, class{matched: matched}})
		}
		p.groups[g].class.kinds |= 1 << op.Kind
		p.groupOf = append(p.groupOf, g)
	}
	return p
}

// An Embedding is a pattern, and the place in the history of each of its operations.
type Embedding struct {
	Pattern int
	At      []int
}

// Find returns the first pattern that h embeds. Its values may be any positive
// numbers, but none may be added twice.
func (m *Matcher) Find(h enumerate.History) (Embedding, bool) {
	s := search{index: newIndex(m, h)}
	for i := range m.plans {
		p := &m.plans[i]
		if len(p.ops) > len(h) {
			continue
		}
		s.plan = p
		s.assigned = s.assigned[:0]
		if need := 2 * len(p.ops) * (len(p.groups) + 1); len(s.places) < need {
			s.places = make([]int, need)
		}
		if s.extend() {
			earliest, _ := s.bounds(len(p.groups))
			return Embedding{i, earliest}, true
		}
	}
	return Embedding{}, false
}

// A search assigns matches to the groups of one plan.
type search struct {
	*index
	plan     *plan
	assigned []*match // for the first groups
	places   []int    // the bounds of every depth
}

// bounds returns, for the search at a depth, the earliest and the latest place
// of each operation. One that has no match yet lies strictly between its two.
func (s *search) bounds(depth int) (earliest, latest []int) {
	n := len(s.plan.ops)
	places := s.places[2*n*depth:]
	return places[:n:n], places[n : 2*n]
}

// extend reports whether the matches assigned so far are part of an embedding.
func (s *search) extend() bool {
	depth := len(s.assigned)
	if !s.placeEarliest() {
		return false
	}
	if depth == len(s.plan.groups) {
		return true
	}
	s.placeLatest()
	return s.visit(s.tree(s.plan.groups[depth].class))
}

// candidates returns the places among which operation i of the pattern must
// be, and false if its group has no match yet.
func (s *search) candidates(i int) ([]int, bool) {
	g := s.plan.groupOf[i]
	switch {
	case g == ungrouped:
		return s.ungrouped[s.plan.ops[i].Kind], true
	case g < len(s.assigned):
		return s.assigned[g].places, true
	}
	return nil, false
}

// placeEarliest puts each operation that has candidates as early as it can go, and reports whether all have a place.
func (s *search) placeEarliest() bool {
	earliest, _ := s.bounds(len(s.assigned))
	at := -1
	for i, op := range s.plan.ops {
		if places, ok := s.candidates(i); ok {
			j, _ := slices.BinarySearch(places, at+1)
			for j < len(places) && s.history[places[j]].Kind != op.Kind {
				j++
			}
			if j == len(places) {
				return false
			}
			at = places[j]
		}
		earliest[i] = at
	}
	return true
}

// placeLatest does the same from the end. It cannot fail once placeEarliest has succeeded.
func (s *search) placeLatest() {
	_, latest := s.bounds(len(s.assigned))
	at := len(s.history)
	for i, op := range slices.Backward(s.plan.ops) {
		if places, ok := s.candidates(i); ok {
			j, _ := slices.BinarySearch(places, at)
			for s.history[places[j-1]].Kind != op.Kind {
				j--
			}
			at = places[j-1]
		}
		latest[i] = at
	}
}

// visit tries the matches under a node for the next group.
func (s *search) visit(n *node) bool {
	if n.box != nil && !s.meetsWindows(n) {
		return false
	}
	if n.left != nil {
		return s.visit(n.left) || s.visit(n.right)
	}
	values := s.valueWindow()
	for _, m := range n.matches {
		if !values.meets(span{m.value, m.value}) || slices.Contains(s.assigned, m) {
			continue
		}
		s.assigned = append(s.assigned, m)
		if s.extend() {
			return true
		}
		s.assigned = s.assigned[:len(s.assigned)-1]
	}
	return false
}

// meetsWindows reports whether the box of n meets every window of the next group.
func (s *search) meetsWindows(n *node) bool {
	depth := len(s.assigned)
	earliest, latest := s.bounds(depth)
	for i, op := range s.plan.ops {
		if s.plan.groupOf[i] == depth && !n.box[op.Kind].meets(span{earliest[i] + 1, latest[i] - 1}) {
			return false
		}
	}
	return n.values.meets(s.valueWindow())
}

// valueWindow returns the values that the next group may have.
func (s *search) valueWindow() span {
	window := span{0, math.MaxInt}
	if !s.alphabet.Ordered {
		return window
	}
	next := s.plan.groups[len(s.assigned)].value
	for g, m := range s.assigned {
		if s.plan.groups[g].value < next {
			window.lo = max(window.lo, m.value+1)
		} else {
			window.hi = min(window.hi, m.value-1)
		}
	}
	return window
}
