package exclude

// Pending operations. Each effect that one might have is an optional node.
//
// A pending remove might have taken any value, and a node for each pair would
// leave the solver to prove that n+1 values do not fit n removes. So where that
// is a method's only effect, its pending calls form a pool, each value has one
// node, and the k-th such node to take effect must follow the k-th call.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/check/internal/ordersat"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/matching"
)

type pending struct {
	pools   [][]int32               // by method: operations, by call
	markers map[int32]ordersat.Node // by operation: a node at its call
	viable  map[[2]kindSet]bool     // the answers of canHold
}

// addPending adds a node for each effect of a pending operation that could matter.
func (g *grounding) addPending() {
	g.pools = make([][]int32, len(g.Methods))
	g.markers = map[int32]ordersat.Node{}
	g.viable = map[[2]kindSet]bool{}
	if !slices.ContainsFunc(g.Ops, func(op bind.Op) bool { return op.Kind == bind.Pending }) {
		return
	}
	has := make([]kindSet, g.Values) // the kinds of each value's completed operations
	for _, n := range g.nodes {
		if n.value != bind.NoValue {
			has[n.value] |= kindBit(n.kind)
		}
	}
	// The kinds that pending operations may have: with each value that they name, and with any value.
	may, anywhere := make([]kindSet, g.Values), kindSet(0)
	var floating []int32
	for i, op := range g.Ops {
		if op.Kind != bind.Pending {
			continue
		}
		effects := g.Effects[op.Method]
		for _, k := range effects {
			if g.Kind(k).Slot == matching.ResultSlot {
				anywhere |= kindBit(k)
			} else if has[op.Value] != 0 { // a match of pending operations alone can be left out
				may[op.Value] |= kindBit(k)
				g.addNode(node{op: int32(i), kind: k, value: op.Value, optional: true})
			}
		}
		if g.Floats(op) {
			floating = append(floating, int32(i))
		}
	}

	slices.SortFunc(floating, func(i, j int32) int { return cmp.Compare(g.Ops[i].Call, g.Ops[j].Call) })
	for _, i := range floating {
		m := g.Ops[i].Method
		pooled := len(g.Effects[m]) == 1
		if pooled {
			g.pools[m] = append(g.pools[m], i)
			if len(g.pools[m]) > 1 {
				continue
			}
		}
		for _, k := range g.Effects[m] {
			if g.Kind(k).Slot != matching.ResultSlot {
				continue
			}
			for v, kinds := range has {
				// A duplicate can be left out, too.
				if kinds != 0 && kinds&kindBit(k) == 0 && g.canHold(kinds|kindBit(k), may[v]|anywhere) {
					g.addNode(node{op: i, kind: k, value: int32(v), optional: true, pooled: pooled})
				}
			}
		}
	}
}

// canHold reports whether a match with the given kinds, and any of the optional
// ones, can be ordered so that it breaks no rule by itself.
func (g *grounding) canHold(given, optional kindSet) bool {
	key := [2]kindSet{given &^ g.readOnly, optional}
	ok, known := g.viable[key]
	if !known {
		ok = g.canArrange(nil, key[0], optional&^given)
		g.viable[key] = ok
	}
	return ok
}

// canArrange reports whether order, followed by all the kinds of given and some of optional, can break no rule.
func (g *grounding) canArrange(order []int16, given, optional kindSet) bool {
	const longest = 5 // beyond this the orders are too many to try, and the solver finds out
	if len(order) == longest || given == 0 && !g.breaksAlone(order) {
		return true
	}
	for k := range int16(len(g.Scheme.Kinds)) {
		bit := kindBit(k)
		if (given|optional)&bit != 0 && g.canArrange(append(slices.Clip(order), k), given&^bit, optional&^bit) {
			return true
		}
	}
	return false
}

// breaksAlone reports whether one match with these kinds, in this order, breaks a rule by itself.
func (g *grounding) breaksAlone(order []int16) bool {
	return slices.ContainsFunc(g.rules, func(r rule) bool {
		rest := r.kinds
		for _, k := range order {
			if len(r.groups) > 1 || g.prevents(&r.groups[0], k) {
				return false
			}
			if len(rest) > 0 && rest[0] == k {
				rest = rest[1:]
			}
		}
		return len(rest) == 0
	})
}

// checkPending adds clauses against effects in the candidate that the pending
// operations cannot all have, and reports whether there are any.
func (g *grounding) checkPending() (broken bool) {
	used := make([][]int32, len(g.Methods))
	exceeded := make([]bool, len(g.Methods))
	effect := map[int32]int32{}
	for _, n := range g.order {
		node := &g.nodes[n]
		if !node.optional {
			continue
		}
		if node.pooled {
			m := g.Ops[node.op].Method
			used[m] = append(used[m], n)
			if !exceeded[m] && g.exceedsPool(g.pools[m], used[m]) {
				broken, exceeded[m] = true, true
			}
		} else if other, twice := effect[node.op]; twice {
			clause := g.solver.Add([]ordersat.Lit{node.happens.Not(), g.nodes[other].happens.Not()})
			g.instances[clause] = instance{nodes: []int32{n, other}}
			broken = true
		} else {
			effect[node.op] = n
		}
	}
	return broken
}

// exceedsPool reports whether the last of the nodes that use a pool comes before
// the call that it needs. If so it demands that one of them be late enough, or not happen.
func (g *grounding) exceedsPool(pool, used []int32) bool {
	k := len(used) - 1
	if k < len(pool) && g.solver.Slot(ordersat.Node(used[k])) >= g.Ops[pool[k]].Call {
		return false
	}
	var lits []ordersat.Lit
	for _, n := range used {
		lits = append(lits, g.nodes[n].happens.Not())
		if k < len(pool) {
			lits = append(lits, g.solver.Before(g.marker(pool[k]), ordersat.Node(n)))
		}
	}
	g.instances[g.solver.Add(lits)] = instance{nodes: slices.Clone(used)}
	return true
}

func (g *grounding) marker(op int32) ordersat.Node {
	n, ok := g.markers[op]
	if !ok {
		n = g.solver.Node(g.Ops[op].Call, g.Ops[op].Call+1, false)
		g.markers[op] = n
	}
	return n
}
