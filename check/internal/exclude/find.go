package exclude

// Finding the embeddings of the rules in one total order.
//
// The ways in which the matches can fill one group of a rule are its tuples:
// the positions of their operations, and their value. Once some groups are
// filled, each coordinate of the next is confined to a range. So the tuples are
// indexed by bounding boxes, and a rule of two groups costs about O(n log n).

import (
	"math"
	"slices"

	"github.com/taboo/taboo/internal/bind"
)

// A candidate is the solver's current order, of the nodes that take effect in it.
type candidate struct {
	order    []int32
	byKind   bind.Groups // positions
	byValue  bind.Groups // positions
	kindsOf  []kindSet   // by value
	indexes  []*index
	embedded bool
}

func (g *grounding) snapshot() {
	g.order = slices.DeleteFunc(g.solver.Order(), func(n int32) bool {
		return int(n) >= len(g.nodes) || g.nodes[n].optional && !g.solver.True(g.nodes[n].happens)
	})
	values, kinds := make([]int32, len(g.order)), make([]int32, len(g.order))
	g.kindsOf, g.indexes = make([]kindSet, g.Values), nil
	for at, n := range g.order {
		node := &g.nodes[n]
		values[at], kinds[at] = node.value, int32(node.kind)
		if node.value != bind.NoValue {
			g.kindsOf[node.value] |= only(node.kind)
		}
	}
	g.byKind = bind.GroupBy(len(g.order), len(g.Scheme.Kinds), func(at int) int32 { return kinds[at] })
	g.byValue = bind.GroupBy(len(g.order), g.Values, func(at int) int32 { return values[at] })
}

// Of the embeddings that share their first group, a round takes this many.
// One would do; a few more save rounds.
const perTuple = 4

// findEmbeddings learns from the embeddings in the candidate, and reports whether there are any.
func (g *grounding) findEmbeddings() bool {
	g.embedded = false
	for i := range g.rules {
		r := &g.rules[i]
		s := search{grounding: g, rule: r, at: make([]int32, len(r.kinds)), values: make([]int32, len(r.groups))}
		for k := 1; k < len(r.groups); k++ {
			s.others = append(s.others, g.index(&r.groups[k]))
			s.boxes = append(s.boxes, make([]int32, 2*(len(r.groups[k].places)+1)))
		}
		g.tuples(&r.groups[0], len(r.groups) == 1, func(tuple []int32) {
			s.quota = perTuple
			s.fill(0, tuple)
		})
		if g.ctx.Err() != nil || g.solver.Refuted() {
			break
		}
	}
	return g.embedded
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
			if g.nodes[g.order[at]].kind == group.kinds[k] {
				if tuple[k] = at; !extend(k+1, later[j+1:]) || one {
					return false
				}
			}
		}
		return true
	}

	var needed kindSet
	for _, k := range group.kinds {
		needed |= only(k)
	}
	spoiling := ^(group.allowed | g.readOnly)
	if group.unmatched {
		spoiling = g.targets
	}
	for j, at := range g.byKind.At(int32(group.kinds[0])) {
		if j&0xff == 0 && g.ctx.Err() != nil || g.solver.Refuted() {
			return
		}
		v := g.nodes[g.order[at]].value
		tuple[0], tuple[len(group.places)] = at, v
		if v == bind.NoValue {
			yield(tuple)
		} else if has := g.kindsOf[v]; has&spoiling == 0 && has&needed == needed {
			positions := g.byValue.At(v)
			from, _ := slices.BinarySearch(positions, at)
			extend(1, positions[from+1:])
		}
	}
}

// index returns the index of a group's tuples, which groups of one shape share.
func (g *grounding) index(group *group) *index {
	for _, x := range g.indexes {
		if x.group.allowed == group.allowed && x.group.unmatched == group.unmatched && slices.Equal(x.group.kinds, group.kinds) {
			return x
		}
	}
	x := &index{group: group, width: len(group.places) + 1}
	g.tuples(group, false, func(tuple []int32) { x.tuples = append(x.tuples, tuple...) })
	x.build()
	g.indexes = append(g.indexes, x)
	return x
}

// A search fills the groups of one rule in turn.
type search struct {
	*grounding
	rule   *rule
	others []*index  // for the groups after the first
	boxes  [][]int32 // likewise
	at     []int32   // positions, by place
	values []int32   // by group
	quota  int
}

// fill puts a tuple in group k and goes on to the rest. It reports whether more embeddings are wanted.
func (s *search) fill(k int, tuple []int32) bool {
	group := &s.rule.groups[k]
	v := tuple[len(group.places)]
	if v != bind.NoValue && !group.unmatched && slices.Contains(s.values[:k], v) {
		return true
	}
	s.values[k] = v
	for j, place := range group.places {
		s.at[place] = tuple[j]
	}
	if k+1 < len(s.rule.groups) {
		return s.others[k].query(1, s.confine(k+1), func(tuple []int32) bool { return s.fill(k+1, tuple) })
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

// confine returns the box that the groups before k leave for its tuple.
func (s *search) confine(k int) []int32 {
	group, box := &s.rule.groups[k], s.boxes[k-1]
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
		filled := &s.rule.groups[j]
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
