package ordersat

// The theory of order. Every node has a position within its interval, and
// positions ascend along every asserted edge. An edge that goes against them is
// fitted in as by Pearce and Kelly, "A Dynamic Topological Sort Algorithm for
// Directed Acyclic Graphs": only nodes between its two ends can be in the way.
// Taking an edge away needs no work.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/internal/radix"
)

// A Node is something to be ordered.
type Node int32

// A position is a slot of time in the high half, and a place within it in the low.
// Places start in the middle and move by ones, so they stay within their slot.
type position int64

func middle(slot int32) position { return position(slot)<<32 | 1<<31 }

func (p position) slot() int32 { return int32(p >> 32) }

type node struct {
	at     position
	lo, hi int32 // its slots, hi included
	edges  []edge
	yields bool // it moves rather than others

	visit int64
	via   Lit // the edge by which the latest search came
}

// An edge joins a node to another. Its literal says that the node is the earlier.
type edge struct {
	other Node
	lit   Lit
}

type order struct {
	nodes    []node
	pairs    map[[2]Node]Lit
	searches int64
	reached  [2][]Node
}

// Reserve makes room for so many nodes.
func (s *Solver) Reserve(nodes int) { s.nodes = slices.Grow(s.nodes, nodes) }

// Node adds a node that must lie in the slots [lo, hi). A node that yields starts as
// late as it can and gives way to others; any other starts in the middle.
func (s *Solver) Node(lo, hi int32, yields bool) Node {
	n := node{lo: lo, hi: hi - 1, yields: yields, at: middle(lo + (hi-1-lo)/2)}
	if yields {
		n.at = middle(n.hi)
	}
	s.nodes = append(s.nodes, n)
	return Node(len(s.nodes) - 1)
}

// Slot returns the slot that n has in the current order.
func (s *Solver) Slot(n Node) int32 { return s.nodes[n].at.slot() }

// Position returns a number that stays the same for as long as n does not move.
func (s *Solver) Position(n Node) int64 { return int64(s.nodes[n].at) }

// Order returns all the nodes in the current order.
func (s *Solver) Order() []int32 {
	return radix.Order(len(s.nodes), func(n int) int64 { return int64(s.nodes[n].at) })
}

func (o *order) precedes(a, b Node) bool {
	return cmp.Or(cmp.Compare(o.nodes[a].at, o.nodes[b].at), cmp.Compare(a, b)) < 0
}

// Before returns the literal that a is before b. The two must share a slot.
func (s *Solver) Before(a, b Node) Lit {
	if a > b {
		return s.Before(b, a).Not()
	}
	l, ok := s.pairs[[2]Node{a, b}]
	if !ok {
		if s.pairs == nil {
			s.pairs = map[[2]Node]Lit{}
		}
		l = s.newVariable(a, b, max(s.nodes[a].lo, s.nodes[b].lo))
		s.pairs[[2]Node{a, b}] = l
		s.nodes[a].edges = append(s.nodes[a].edges, edge{b, l})
		s.nodes[b].edges = append(s.nodes[b].edges, edge{a, l.Not()})
	}
	return l
}

// ends returns the earlier and the later node of an order literal.
func (s *Solver) ends(l Lit) (Node, Node) {
	v := &s.vars[l.variable()]
	if l&1 == 1 {
		return v.to, v.from
	}
	return v.from, v.to
}

// A direction is 0 along edges and 1 against them, and so can be applied to a literal with ^.
type direction = Lit

const forward, backward direction = 0, 1

func (s *Solver) holds(l Lit) bool { return s.value[l] > 0 && s.vars[l.variable()].asserted }

// assert fits the edge of l into the order. If it cannot, it returns a clause
// that is false now and true of every order.
func (s *Solver) assert(l Lit) []Lit {
	a, b := s.ends(l)
	from, to := &s.nodes[a], &s.nodes[b]
	if from.at < to.at {
		return nil
	}
	s.searches++
	last := s.search(b, forward, from.at)
	if from.visit == s.searches {
		return s.path([]Lit{l.Not()}, a, b, forward)
	}
	first := s.search(a, backward, to.at)
	earliest, latest := s.nodes[first].lo, s.nodes[last].hi
	if earliest > latest {
		return s.path(s.path([]Lit{l.Not()}, last, b, forward), first, a, backward)
	}

	// Meet at a pivot between the two: what leads to a goes before it, and what b leads to after.
	slot := to.at.slot() + (from.at.slot()-to.at.slot())/2
	if from.yields != to.yields {
		slot = from.at.slot()
		if from.yields {
			slot = to.at.slot()
		}
	}
	pivot := min(max(middle(min(max(slot, earliest), latest)), to.at), from.at)
	s.shift(a, backward, pivot-1)
	s.shift(b, forward, pivot)
	return nil
}

// search marks the nodes that start reaches without passing limit, and returns
// the one whose interval is most in the way of moving them all.
func (s *Solver) search(start Node, dir direction, limit position) Node {
	reached := append(s.reached[dir][:0], start)
	s.nodes[start].visit = s.searches
	tightest := start
	for k := 0; k < len(reached); k++ {
		n := &s.nodes[reached[k]]
		if t := &s.nodes[tightest]; dir == forward && n.hi < t.hi || dir == backward && n.lo > t.lo {
			tightest = reached[k]
		}
		for _, e := range n.edges {
			if !s.holds(e.lit ^ dir) {
				continue
			}
			next := &s.nodes[e.other]
			if next.visit != s.searches && (dir == forward && next.at <= limit || dir == backward && next.at >= limit) {
				next.visit, next.via = s.searches, e.lit^dir
				reached = append(reached, e.other)
			}
		}
	}
	s.reached[dir] = reached
	return tightest
}

// path appends the negated edges by which the search from start came to n.
func (s *Solver) path(lits []Lit, n, start Node, dir direction) []Lit {
	for n != start {
		via := s.nodes[n].via
		lits = append(lits, via.Not())
		n, _ = s.ends(via ^ dir)
	}
	return lits
}

// shift moves start at least as far as to, and what it leads to as little as is needed.
func (s *Solver) shift(start Node, dir direction, to position) {
	step := position(1 - 2*dir)
	moving := s.reached[dir]
	// The old positions sort the nodes that were reached topologically, so each is seen once.
	slices.SortFunc(moving, func(a, b Node) int { return int(step) * cmp.Compare(s.nodes[a].at, s.nodes[b].at) })
	if (to-s.nodes[start].at)*step > 0 {
		s.nodes[start].at = to
	}
	s.searches++
	for _, n := range moving {
		s.nodes[n].visit = s.searches
	}
	for k := 0; k < len(moving); k++ {
		n := &s.nodes[moving[k]]
		n.visit = 0
		for _, e := range n.edges {
			next := &s.nodes[e.other]
			if s.holds(e.lit^dir) && (next.at-n.at)*step <= 0 {
				next.at = n.at + step
				if next.visit != s.searches { // a neighbour within the slot, just beyond those reached
					next.visit = s.searches
					moving = append(moving, e.other)
				}
			}
		}
	}
	s.reached[dir] = moving
}

// recentre returns the places within each slot to the middle, keeping their order.
func (s *Solver) recentre() {
	const drift = 1 << 24
	hasDrifted := func(n node) bool {
		d := n.at - middle(n.at.slot())
		return d > drift || d < -drift
	}
	if !slices.ContainsFunc(s.nodes, hasDrifted) {
		return
	}
	previous := position(-1)
	for _, n := range s.Order() {
		previous = max(previous+1, middle(s.nodes[n].at.slot()))
		s.nodes[n].at = previous
	}
}
