package exclude

// Finding the embeddings of the rules in one total order.
//
// The ways in which the matches can fill one group of a rule are its tuples:
// the positions of their operations, and their value. Once some groups are
// filled, each coordinate of the next is confined to a range. So the tuples are
// indexed by bounding boxes, and a rule of two groups costs about O(n log n).
//
// An embedding that the last order did not have includes a match that has moved.
// So once few move, each group in turn is filled first, and only with those.

import (
	"math"
	"slices"

	"github.com/taboo/taboo/check/internal/ordersat"
	"github.com/taboo/taboo/internal/bind"
)

// A candidate is the solver's current order, of the nodes that take effect in it.
type candidate struct {
	order    []int32
	kinds    []int16     // by position
	values   []int32     // by position
	byKind   bind.Groups // positions
	byValue  bind.Groups // positions
	kindsOf  []kindSet   // by value
	indexes  []*index
	embedded bool

	positions []int64 // by node, in the solver; unplaced if it does not take effect
	moved     []bool  // by value, and then by node for those without one
	fewMoved  bool    // so few have moved that a search starts only from those
}

const unplaced = -1

// moverOfNode returns the index of a node in candidate.moved.
func (g *grounding) moverOfNode(n int32) int {
	if v := g.nodes[n].value; v != bind.NoValue {
		return int(v)
	}
	return g.Values + int(n)
}

func (g *grounding) moverOfTuple(tuple []int32) int {
	if v := tuple[len(tuple)-1]; v != bind.NoValue {
		return int(v)
	}
	return g.moverOfNode(g.order[tuple[0]])
}

// readCandidate takes the solver's current order as the candidate, and notes what has moved.
func (g *grounding) readCandidate() {
	if g.positions == nil {
		g.positions = slices.Repeat([]int64{unplaced}, len(g.nodes))
		g.moved = make([]bool, g.Values+len(g.nodes))
	}
	moves := 0
	for n, node := range g.nodes {
		now := g.solver.Position(ordersat.Node(n))
		if node.optional && !g.solver.True(node.happens) {
			now = unplaced
		}
		if now != g.positions[n] {
			g.positions[n] = now
			g.moved[g.moverOfNode(int32(n))] = true
			moves++
		}
	}
	g.fewMoved = 2*moves < len(g.nodes)
	isAbsent := func(n int32) bool { return int(n) >= len(g.nodes) || g.positions[n] == unplaced }
	g.order = slices.DeleteFunc(g.solver.Order(), isAbsent)
	g.kinds, g.values = g.kinds[:0], g.values[:0]
	g.kindsOf, g.indexes = make([]kindSet, g.Values), nil
	for _, n := range g.order {
		node := &g.nodes[n]
		g.kinds, g.values = append(g.kinds, node.kind), append(g.values, node.value)
		if node.value != bind.NoValue {
			g.kindsOf[node.value] |= kindBit(node.kind)
		}
	}
	g.byKind = bind.GroupBy(len(g.order), len(g.Scheme.Kinds), func(at int) int32 { return int32(g.kinds[at]) })
	g.byValue = bind.GroupBy(len(g.order), g.Values, func(at int) int32 { return g.values[at] })
}

// Of the embeddings that share their first group, a round takes this many.
// One would do; a few more save rounds.
const embeddingsPerTuple = 4

// findEmbeddings learns from the embeddings in the candidate, and reports whether there are any.
func (g *grounding) findEmbeddings() bool {
	g.embedded = false
	var unfinished []int
	for i := 0; i < len(g.rules) && g.ctx.Err() == nil; i++ {
		r := &g.rules[i]
		for first := 0; first < len(r.groups) && (first == 0 || g.fewMoved); first++ {
			s := g.newSearch(r, first)
			try := func(tuple []int32) {
				s.quota = embeddingsPerTuple
				if !g.solver.Refuted() && (!s.fill(0, tuple) || s.quota < embeddingsPerTuple) {
					unfinished = append(unfinished, g.moverOfTuple(tuple))
				}
			}
			if len(r.groups) == 1 {
				g.tuples(&r.groups[0], true, try)
				continue
			}
			x := g.index(&s.groups[0])
			for tuple := range slices.Chunk(x.starts(g), x.width) {
				try(tuple)
			}
		}
	}
	clear(g.moved)
	for _, moverOfNode := range unfinished {
		g.moved[moverOfNode] = true
	}
	return g.embedded
}

// starts returns the tuples of x with which a search is to start.
func (x *index) starts(g *grounding) []int32 {
	if !g.fewMoved {
		return x.tuples
	}
	if x.moved == nil {
		x.moved = []int32{}
		for tuple := range slices.Chunk(x.tuples, x.width) {
			if g.moved[g.moverOfTuple(tuple)] {
				x.moved = append(x.moved, tuple...)
			}
		}
	}
	return x.moved
}

// tuples yields the tuples of a group by first position; with one set, only one for each.
func (g *grounding) tuples(group *group, one bool, yield func(tuple []int32)) {
	tuple := make([]int32, len(group.places)+1)
	var extend func(k int, later []int32) bool
	extend = func(k int, later []int32) bool {
		if k == len(group.places) {
			yield(tuple)
			return !one
		}
		for j, at := range later {
			if g.kinds[at] == group.kinds[k] {
				tuple[k] = at
				if !extend(k+1, later[j+1:]) || one {
					return false
				}
			}
		}
		return true
	}

	preventing := ^(group.allowed | g.readOnly)
	if group.unmatched {
		preventing = g.targets
	}
	for j, at := range g.byKind.At(int32(group.kinds[0])) {
		if j&0xff == 0 && g.ctx.Err() != nil || g.solver.Refuted() {
			return
		}
		v := g.values[at]
		tuple[0], tuple[len(group.places)] = at, v
		if one && g.fewMoved && !g.moved[g.moverOfTuple(tuple)] {
			continue
		}
		if v == bind.NoValue {
			yield(tuple)
		} else if has := g.kindsOf[v]; has&preventing == 0 && has&group.needed == group.needed {
			positions := g.byValue.At(v)
			from, _ := slices.BinarySearch(positions, at)
			extend(1, positions[from+1:])
		}
	}
}

// index returns the index of a group's tuples, which groups of one shape share.
func (g *grounding) index(group *group) *index {
	for _, x := range g.indexes {
		sameKinds := slices.Equal(x.group.kinds, group.kinds)
		if sameKinds && x.group.allowed == group.allowed && x.group.unmatched == group.unmatched {
			return x
		}
	}
	x := &index{group: group, width: len(group.places) + 1}
	g.tuples(group, false, func(tuple []int32) { x.tuples = append(x.tuples, tuple...) })
	g.indexes = append(g.indexes, x)
	return x
}

// A search fills the groups of one rule in turn.
type search struct {
	*grounding
	rule   *rule
	groups []group   // the rule's, in the order of their filling
	others []*index  // for the groups after the first
	boxes  [][]int32 // likewise
	at     []int32   // positions, by place
	values []int32   // by group
	quota  int       // how many more embeddings are wanted
}

func (g *grounding) newSearch(r *rule, first int) *search {
	s := &search{
		grounding: g, rule: r, groups: slices.Concat(r.groups[first:], r.groups[:first]),
		at: make([]int32, len(r.kinds)), values: make([]int32, len(r.groups)),
	}
	for k := 1; k < len(s.groups); k++ {
		x := g.index(&s.groups[k])
		if x.boxes == nil {
			x.build(len(g.order))
		}
		s.others, s.boxes = append(s.others, x), append(s.boxes, make([]int32, 2*x.width))
	}
	return s
}

// fill puts a tuple in group k and goes on to the rest. It reports whether more embeddings are wanted.
func (s *search) fill(k int, tuple []int32) bool {
	group := &s.groups[k]
	v := tuple[len(group.places)]
	if v != bind.NoValue && !group.unmatched && slices.Contains(s.values[:k], v) {
		return true
	}
	s.values[k] = v
	for j, place := range group.places {
		s.at[place] = tuple[j]
	}
	if k+1 < len(s.groups) {
		return s.others[k].find(s.boxFor(k+1), func(tuple []int32) bool { return s.fill(k+1, tuple) })
	}
	nodes := make([]int32, len(s.at))
	for place, at := range s.at {
		nodes[place] = s.order[at]
	}
	s.embedded = true
	s.learn(instance{s.rule, nodes})
	s.quota--
	return s.quota > 0
}

// boxFor returns the box that the groups before k leave for its tuple.
func (s *search) boxFor(k int) []int32 {
	group, box := &s.groups[k], s.boxes[k-1]
	for d := 0; d < len(box); d += 2 {
		box[d], box[d+1] = math.MinInt32, math.MaxInt32
	}
	narrow := func(d int, above bool, bound int32) {
		if above {
			box[2*d] = max(box[2*d], bound+1)
		} else {
			box[2*d+1] = min(box[2*d+1], bound-1)
		}
	}
	for j := range k {
		filled := &s.groups[j]
		for d, place := range group.places {
			for _, other := range filled.places {
				narrow(d, other < place, s.at[other])
			}
		}
		if group.rank > 0 && filled.rank > 0 {
			narrow(len(group.places), filled.rank < group.rank, s.values[j])
		}
	}
	return box
}
