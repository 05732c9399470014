package exclude

import (
	"context"
	"slices"

	"github.com/taboo/taboo/check/internal/ordersat"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// A node is a completed operation, or one possible effect of a pending one.
// Its index is also its number in the solver.
type node struct {
	lo, hi   int32 // it takes effect in a slot of [lo, hi)
	op       int32
	value    int32
	happens  ordersat.Lit // if it is optional
	kind     int16
	optional bool
	pooled   bool // any pending call of its method may supply it; op is the first
}

// An instance is a rule with a node in each place. Without a rule it is a
// clause on chains or on what pending operations can do, and the nodes that it is about.
type instance struct {
	rule  *rule
	nodes []int32
}

// A grounding is the work on one problem.
type grounding struct {
	*Engine
	*bind.Problem
	pending
	candidate
	ctx       context.Context
	solver    *ordersat.Solver
	maxRounds int // 0 for no limit

	originals []int32 // the problem's number for each value, if they are renumbered
	nodes     []node
	matches   bind.Groups // nodes by value
	instances map[ordersat.Clause]instance
	grounded  map[[2]int32]bool // pairs of values that are grounded in full

	lits    []ordersat.Lit
	scratch []int32
}

func newGrounding(ctx context.Context, e *Engine, p *bind.Problem) *grounding {
	g := &grounding{
		Engine: e, Problem: p, ctx: ctx, solver: ordersat.New(),
		instances: map[ordersat.Clause]instance{}, grounded: map[[2]int32]bool{},
	}
	if !p.Ordered {
		g.renumber()
	}
	g.nodes = make([]node, 0, len(p.Ops))
	g.solver.Reserve(len(p.Ops))
	for i, op := range g.Ops {
		if op.Kind != bind.Pending {
			g.addNode(node{op: int32(i), kind: op.Kind, value: op.Value})
		}
	}
	g.orderChains()
	g.addPending()
	g.matches = bind.GroupBy(len(g.nodes), g.Values, func(n int) int32 { return g.nodes[n].value })
	return g
}

// renumber numbers the values as they come, so that those close in time are close in memory.
func (g *grounding) renumber() {
	p := *g.Problem
	p.Ops = slices.Clone(p.Ops)
	g.Problem = &p
	numbers := make([]int32, p.Values) // plus 1
	for i, op := range p.Ops {
		if op.Value == bind.NoValue {
			continue
		}
		if numbers[op.Value] == 0 {
			g.originals = append(g.originals, op.Value)
			numbers[op.Value] = int32(len(g.originals))
		}
		p.Ops[i].Value = numbers[op.Value] - 1
	}
}

// orderChains demands that the operations of each chain come in the order of their rows.
func (g *grounding) orderChains() {
	var chained []int32
	row := func(n int32) int32 { return g.Ops[g.nodes[n].op].Row }
	for n := range int32(len(g.nodes)) {
		if _, ok := g.Chains[row(n)]; ok {
			chained = append(chained, n)
		}
	}
	slices.SortFunc(chained, func(a, b int32) int { return int(row(a) - row(b)) })
	for k := 1; k < len(chained); k++ {
		if a, b := chained[k-1], chained[k]; g.Chains[row(a)] == g.Chains[row(b)] {
			clause := g.solver.Add([]ordersat.Lit{g.solver.Before(ordersat.Node(a), ordersat.Node(b))})
			g.instances[clause] = instance{nodes: []int32{a, b}}
		}
	}
}

func (g *grounding) addNode(n node) {
	op := g.Ops[n.op]
	n.lo, n.hi = op.Call, min(op.Return, g.End+1)
	if n.optional {
		n.happens = g.solver.Bool(n.lo)
	}
	g.nodes = append(g.nodes, n)
	g.solver.Node(n.lo, n.hi, op.Return == table.Never)
}

// preventers appends the optional nodes that would prevent the instance by taking
// effect. It returns false if a node that is not optional does.
func (g *grounding) preventers(in instance, list []int32) ([]int32, bool) {
	for i := range in.rule.groups {
		group := &in.rule.groups[i]
		v := g.nodes[in.nodes[group.places[0]]].value
		if v == bind.NoValue {
			continue
		}
		for _, n := range g.matches.At(v) {
			if other := &g.nodes[n]; g.prevents(group, other.kind) {
				if !other.optional {
					return list, false
				}
				list = append(list, n)
			}
		}
	}
	return list, true
}

// prevents reports whether a match that has this kind cannot fill the group.
func (g *grounding) prevents(group *group, kind int16) bool {
	if group.unmatched {
		return g.Kind(kind).Role == matching.Target
	}
	return kindBit(kind)&(group.allowed|g.readOnly) == 0
}

// forbid adds the clause that the instance does not happen.
func (g *grounding) forbid(in instance) {
	var possible bool
	g.scratch, possible = g.preventers(in, g.scratch[:0])
	if !possible {
		return
	}
	g.lits = g.lits[:0]
	for _, n := range g.scratch {
		g.lits = append(g.lits, g.nodes[n].happens)
	}
	for place, n := range in.nodes {
		if g.nodes[n].optional {
			g.lits = append(g.lits, g.nodes[n].happens.Not())
		}
		if place > 0 && g.nodes[in.nodes[place-1]].hi > g.nodes[n].lo {
			g.lits = append(g.lits, g.solver.Before(ordersat.Node(n), ordersat.Node(in.nodes[place-1])))
		}
	}
	g.instances[g.solver.Add(g.lits)] = instance{in.rule, slices.Clone(in.nodes)}
}

// A match of more nodes than this is not grounded in full: the clauses grow as a power of its size.
const smallMatch = 6

// learn forbids an instance that the current order has and, if it is of small
// matches, every other instance over the same ones. The orders that come next
// are likely to run into those.
func (g *grounding) learn(in instance) {
	groups := in.rule.groups
	v := g.nodes[in.nodes[groups[0].places[0]]].value
	w := g.nodes[in.nodes[groups[len(groups)-1].places[0]]].value
	hasUnmatched := slices.ContainsFunc(groups, func(g group) bool { return g.unmatched })
	if len(groups) > 2 || hasUnmatched || min(v, w) == bind.NoValue ||
		max(len(g.matches.At(v)), len(g.matches.At(w))) > smallMatch {
		g.forbid(in)
		return
	}
	g.groundAll(v, w)
	g.groundAll(v, v)
	g.groundAll(w, w)
}

// groundAll forbids every instance over the matches of exactly v and w, which may be one.
func (g *grounding) groundAll(v, w int32) {
	pair := [2]int32{min(v, w), max(v, w)}
	if g.grounded[pair] {
		return
	}
	g.grounded[pair] = true
	var nodes [16]int32
	var has [2]kindSet
	for k, value := range pair {
		for _, n := range g.matches.At(value) {
			has[k] |= kindBit(g.nodes[n].kind)
		}
	}
	for i := range g.rules {
		r := &g.rules[i]
		if len(r.groups) > 2 || (len(r.groups) == 1) != (v == w) {
			continue
		}
		first, last := &r.groups[0], &r.groups[len(r.groups)-1]
		for k, inOrder := range [2]bool{first.rank <= last.rank, first.rank >= last.rank && v != w} {
			if inOrder && first.needed&^has[k] == 0 && last.needed&^has[1-k] == 0 {
				g.fill(instance{r, nodes[:0]}, [2]int32{pair[k], pair[1-k]}, 0)
			}
		}
	}
}

// fill forbids every way to complete the instance, with these values for its
// groups, that the intervals allow after slot earliest.
func (g *grounding) fill(in instance, values [2]int32, earliest int32) {
	place := len(in.nodes)
	if place == len(in.rule.kinds) {
		g.forbid(in)
		return
	}
	v := values[1]
	if slices.Contains(in.rule.groups[0].places, place) {
		v = values[0]
	}
	for _, n := range g.matches.At(v) {
		next := &g.nodes[n]
		if next.kind == in.rule.kinds[place] && next.hi > earliest && !slices.Contains(in.nodes, n) {
			g.fill(instance{in.rule, append(in.nodes, n)}, values, max(earliest, next.lo))
		}
	}
}
