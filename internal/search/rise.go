package search

// Results that only rise, as revisions, offsets, tokens and sums do.
//
// If what a call answers never goes down while the object is used, then a state in which it would answer
// more than an operation did is too late for that operation. A node that still owes it is doomed: no
// order gets from there past its return. Such a node is set aside. It is taken up again only to show how
// far an order can get, once it is known that none gets further.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

// A ceiling is what the gauges of a problem say of its completed operations.
type ceiling struct {
	// limits has for each the numbers of its result that have a gauge. The others are absent.
	limits []reading
	// byMethod lists those that have any such number.
	byMethod map[int32][]int32
	byKey    map[way][]int32 // the same, by their first argument too
	readings []reading       // of the results, by number
}

// newCeiling returns nil if there are no gauges.
func newCeiling(p *problem) *ceiling {
	if len(p.gauges) == 0 {
		return nil
	}
	c := &ceiling{limits: make([]reading, len(p.done)), byMethod: map[int32][]int32{}, byKey: map[way][]int32{}}
	none := readingOf(adapt.Value{})
	for x, done := range p.done {
		c.limits[x] = none
		op := &p.job.ops[done.op]
		if len(op.Expected) != 1 {
			continue
		}
		for part, n := range readingOf(op.Expected[0]) {
			if slices.Contains(p.gauges, gauge{op.Method, part}) {
				c.limits[x][part] = n
			}
		}
		if c.limits[x] != none {
			c.byMethod[done.method] = append(c.byMethod[done.method], int32(x))
			c.byKey[way{op.Method, keyOf(op)}] = append(c.byKey[way{op.Method, keyOf(op)}], int32(x))
		}
	}
	return c
}

// readingAt returns what the call of operation x answers in a state.
func (e *explorer) readingAt(ctx context.Context, state backend.State, x int32) reading {
	c := e.ceiling
	result := e.edge(ctx, state, e.done[x].call).result
	for len(c.readings) <= int(result) {
		c.readings = append(c.readings, readingOf(e.results[len(c.readings)]))
	}
	return c.readings[result]
}

// isTooLate reports whether operation x can no longer have its result, in a state or in any after it.
func (e *explorer) isTooLate(ctx context.Context, state backend.State, x int32) bool {
	for part, n := range e.readingAt(ctx, state, x) {
		if limit := e.ceiling.limits[x][part]; limit != absent && n > limit {
			return true
		}
	}
	return false
}

// hasNoRoom reports whether any change of its state would doom n at an operation that the best order has passed.
func (e *explorer) hasNoRoom(ctx context.Context, n *node) bool {
	for _, g := range e.strict {
		for _, x := range ahead(e.ceiling.byMethod[int32(g.method)], n.frontier) {
			isOpen, limit := e.done[x].opens <= n.frontier, e.ceiling.limits[x][g.part]
			if x >= e.best.frontier || x == e.wild || limit == absent || isOpen && !n.owes(e.done[x].slot) {
				continue
			}
			if e.readingAt(ctx, n.state, x)[g.part] >= limit {
				return true
			}
			if !isOpen {
				break
			}
		}
	}
	return false
}

// ahead returns the first few of some operations that have not returned at a frontier.
func ahead(ops []int32, frontier int32) []int32 {
	const most = 64
	first, _ := slices.BinarySearch(ops, frontier)
	return ops[first:min(first+most, len(ops))]
}

// doomOf returns an operation before the goal that no order from n gets past, or -1. Of each method it asks those
// that are open. If n has just used a pending operation it also asks the next, and the next with the same key.
func (e *explorer) doomOf(ctx context.Context, n *node) int32 {
	if e.ceiling == nil || n.parent == nil || n.state == n.parent.state {
		return -1
	}
	doom := e.goal
	ask := func(ops []int32, asksUnopened bool) {
		for _, x := range ops {
			isOpen := e.done[x].opens <= n.frontier
			if x >= doom || x == e.wild || isOpen && !n.owes(e.done[x].slot) || !isOpen && !asksUnopened {
				continue
			}
			asksUnopened = asksUnopened && isOpen
			if e.isTooLate(ctx, n.state, x) {
				doom = x
			}
		}
	}
	pending, usesPending := n.pendingMove()
	for method := range e.job.About.Methods {
		ask(ahead(e.ceiling.byMethod[int32(method)], n.frontier), usesPending)
		if usesPending {
			key := keyOf(&e.job.ops[e.pending[pending]])
			ask(ahead(e.ceiling.byKey[way{method, key}], n.frontier), true)
		}
	}
	if doom == e.goal {
		return -1
	}
	return doom
}

// A doomed node has been set aside.
type doomed struct {
	*node
	doom int32
}

// setAside keeps a doomed node for as long as it might get further than the best.
func (e *explorer) setAside(draft *node, doom int32) {
	if doom < e.best.frontier {
		return
	}
	if len(e.aside) == cap(e.aside) {
		e.aside = slices.DeleteFunc(e.aside, func(d doomed) bool { return d.doom < e.best.frontier })
		e.aside = slices.Grow(e.aside, len(e.aside)+1)
	}
	n := *draft
	n.marks, n.trail = slices.Clone(n.marks), slices.Clone(n.trail)
	e.aside = append(e.aside, doomed{&n, doom})
}

// bound returns, once e is exhausted, a frontier that no order passes.
func (e *explorer) bound() int32 {
	bound := e.best.frontier
	for _, d := range e.aside {
		bound = max(bound, d.doom)
	}
	return bound
}

// aimAt lowers the goal, and takes up the nodes that may reach it.
func (e *explorer) aimAt(goal int32) {
	e.goal = min(e.goal, goal)
	e.aside = slices.DeleteFunc(e.aside, func(d doomed) bool {
		if d.doom >= e.goal && !e.reached() {
			e.admit(d.node)
			return true
		}
		return false
	})
}

// hasMetAll reports whether e has met every node from which an order gets to a frontier.
func (e *explorer) hasMetAll(frontier int32) bool {
	return e.exhausted() && !slices.ContainsFunc(e.aside, func(d doomed) bool { return d.doom >= frontier })
}
