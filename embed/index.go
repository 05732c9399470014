package embed

import (
	"cmp"
	"math"
	"slices"

	"github.com/taboo/taboo/enumerate"
)

// An index is a history sorted into matches.
type index struct {
	*Matcher
	history   enumerate.History
	matches   []match // in order of first appearance
	ungrouped [][]int // by kind, the places of lone and of unmatched operations
	trees     map[class]*node
}

// A match is the operations of one value, with or without a target.
type match struct {
	class
	value  int
	places []int
}

func newIndex(m *Matcher, h enumerate.History) *index {
	x := &index{Matcher: m, history: h, ungrouped: make([][]int, len(m.alphabet.Kinds)), trees: map[class]*node{}}
	ids := make(map[int]int, len(h)/2)
	matchOf, sizes := make([]int, len(h)), make([]int, len(h))
	for i, op := range h {
		if op.Value == 0 {
			continue
		}
		id, ok := ids[op.Value]
		if !ok {
			id = len(ids)
			ids[op.Value] = id
		}
		matchOf[i] = id
		sizes[id]++
	}
	x.matches = make([]match, len(ids))
	storage := make([]int, len(h))
	for id := range x.matches {
		x.matches[id].places = storage[:0:sizes[id]]
		storage = storage[sizes[id]:]
	}
	for i, op := range h {
		if op.Value != 0 {
			own := &x.matches[matchOf[i]]
			own.value = op.Value
			own.places = append(own.places, i)
			own.kinds |= 1 << op.Kind
			own.matched = own.matched || m.alphabet.Kinds[op.Kind].Target
		}
	}
	for i, op := range h {
		if op.Value == 0 || !x.matches[matchOf[i]].matched {
			x.ungrouped[op.Kind] = append(x.ungrouped[op.Kind], i)
		}
	}
	return x
}

// fits reports whether removals can turn m into a match of class c. From a
// match with a target, only read-only operations and duplicates can go.
func (x *index) fits(m *match, c class) bool {
	hasAllKinds := m.kinds&c.kinds == c.kinds
	extraMutators := m.kinds &^ c.kinds & x.mutators
	return m.matched == c.matched && hasAllKinds && (!c.matched || extraMutators == 0)
}

// A span is a closed interval.
type span struct{ lo, hi int }

var emptySpan = span{math.MaxInt, -1}

func (s span) meets(t span) bool { return max(s.lo, t.lo) <= min(s.hi, t.hi) }
func (s span) join(t span) span  { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }

// A node of a tree holds either two nodes or a few matches.
type node struct {
	left, right *node
	matches     []*match
	box         []span // by kind, where the operations under the node lie; nil in a tree of one leaf
	values      span
}

const leafSize = 4

// tree returns the matches that fit c.
func (x *index) tree(c class) *node {
	if root, ok := x.trees[c]; ok {
		return root
	}
	var fit []*match
	for i := range x.matches {
		if x.fits(&x.matches[i], c) {
			fit = append(fit, &x.matches[i])
		}
	}
	root := &node{matches: fit}
	if len(fit) > 2*leafSize {
		root = x.build(fit, false)
	}
	x.trees[c] = root
	return root
}

// build halves the matches by time or, at every other level of an ordered type, by value.
func (x *index) build(matches []*match, byValue bool) *node {
	n := &node{box: slices.Repeat([]span{emptySpan}, len(x.alphabet.Kinds)), values: emptySpan}
	if len(matches) <= leafSize {
		n.matches = matches
		for _, m := range matches {
			n.values = n.values.join(span{m.value, m.value})
			for _, at := range m.places {
				kind := x.history[at].Kind
				n.box[kind] = n.box[kind].join(span{at, at})
			}
		}
		return n
	}
	if byValue {
		slices.SortFunc(matches, func(a, b *match) int { return cmp.Compare(a.value, b.value) })
	} else if x.alphabet.Ordered {
		slices.SortFunc(matches, func(a, b *match) int { return cmp.Compare(a.places[0], b.places[0]) })
	}
	half := len(matches) / 2
	nextByValue := x.alphabet.Ordered && !byValue
	n.left = x.build(matches[:half], nextByValue)
	n.right = x.build(matches[half:], nextByValue)
	n.values = n.left.values.join(n.right.values)
	for kind := range n.box {
		n.box[kind] = n.left.box[kind].join(n.right.box[kind])
	}
	return n
}
