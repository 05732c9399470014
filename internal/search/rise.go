package search

// Results that only rise, as revisions, offsets, tokens and sums do.
//
// If what a call answers never goes down while the object is used, then a state in which it would answer
// more than an operation did is too late for that operation. A node that still owes it is a dead end: no
// order gets from there past its return. Such a node is set aside. It is taken up again only to show how
// far an order can get, once it is known that none gets further.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

// upperLimits are what the rising numbers of a problem say of its completed operations.
type upperLimits struct {
	// limits has for each the numbers of its result that rise. The others are absent.
	limits []numbers
	// byMethod lists those that have any such number.
	byMethod         map[int32][]int32
	byKey            map[resultSort][]int32 // the same, by their first argument too
	numbersOfResults []numbers              // of the results, by number
}

// newUpperLimits returns nil if no numbers rise.
func newUpperLimits(p *problem) *upperLimits {
	if len(p.rising) == 0 {
		return nil
	}
	c := &upperLimits{
		limits: make([]numbers, len(p.done)), byMethod: map[int32][]int32{}, byKey: map[resultSort][]int32{},
	}
	none := numbersOf(adapt.Value{})
	for x, done := range p.done {
		c.limits[x] = none
		op := &p.job.ops[done.op]
		if len(op.Expected) != 1 {
			continue
		}
		for part, n := range numbersOf(op.Expected[0]) {
			if slices.Contains(p.rising, resultPart{op.Method, part}) {
				c.limits[x][part] = n
			}
		}
		if c.limits[x] != none {
			c.byMethod[done.method] = append(c.byMethod[done.method], int32(x))
			c.byKey[resultSort{op.Method, keyOf(op)}] = append(c.byKey[resultSort{op.Method, keyOf(op)}], int32(x))
		}
	}
	return c
}

// numbersAt returns what the call of operation x answers in a state.
func (e *explorer) numbersAt(ctx context.Context, state backend.State, x int32) numbers {
	c := e.upperLimits
	result := e.edge(ctx, state, e.done[x].call).result
	for len(c.numbersOfResults) <= int(result) {
		c.numbersOfResults = append(c.numbersOfResults, numbersOf(e.results[len(c.numbersOfResults)]))
	}
	return c.numbersOfResults[result]
}

// isTooLate reports whether operation x can no longer have its result, in a state or in any after it.
func (e *explorer) isTooLate(ctx context.Context, state backend.State, x int32) bool {
	for part, n := range e.numbersAt(ctx, state, x) {
		if limit := e.upperLimits.limits[x][part]; limit != absent && n > limit {
			return true
		}
	}
	return false
}

// hasNoRoom reports whether any change of its state would make n a dead end at an
// operation that the best order has passed.
func (e *explorer) hasNoRoom(ctx context.Context, n *node) bool {
	for _, g := range e.strict {
		for _, x := range ahead(e.upperLimits.byMethod[int32(g.method)], n.frontier) {
			isOpen, limit := e.done[x].opens <= n.frontier, e.upperLimits.limits[x][g.part]
			if x >= e.best.frontier || x == e.anyResultOp || limit == absent || isOpen && !n.owes(e.done[x].slot) {
				continue
			}
			if e.numbersAt(ctx, n.state, x)[g.part] >= limit {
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

// blockingReturn returns an operation before the goal that no order from n gets past, or -1. Of each method it asks
// those that are open. If n has just used a pending operation it also asks the next, and the next with the same key.
func (e *explorer) blockingReturn(ctx context.Context, n *node) int32 {
	if e.upperLimits == nil || n.parent == nil || n.state == n.parent.state {
		return -1
	}
	blockedAt := e.goal
	ask := func(ops []int32, asksUnopened bool) {
		for _, x := range ops {
			isOpen := e.done[x].opens <= n.frontier
			if x >= blockedAt || x == e.anyResultOp || isOpen && !n.owes(e.done[x].slot) || !isOpen && !asksUnopened {
				continue
			}
			asksUnopened = asksUnopened && isOpen
			if e.isTooLate(ctx, n.state, x) {
				blockedAt = x
			}
		}
	}
	pending, usesPending := n.pendingMove()
	for method := range e.job.About.Methods {
		ask(ahead(e.upperLimits.byMethod[int32(method)], n.frontier), usesPending)
		if usesPending {
			key := keyOf(&e.job.ops[e.pending[pending]])
			ask(ahead(e.upperLimits.byKey[resultSort{method, key}], n.frontier), true)
		}
	}
	if blockedAt == e.goal {
		return -1
	}
	return blockedAt
}

// A deadEnd is a node from which no order gets past the return of some operation.
type deadEnd struct {
	*node
	blockedAt int32
}

// setAside keeps a dead end for as long as it might get further than the best.
func (e *explorer) setAside(draft *node, blockedAt int32) {
	if blockedAt < e.best.frontier {
		return
	}
	if len(e.deadEnds) == cap(e.deadEnds) {
		e.deadEnds = slices.DeleteFunc(e.deadEnds, func(d deadEnd) bool { return d.blockedAt < e.best.frontier })
		e.deadEnds = slices.Grow(e.deadEnds, len(e.deadEnds)+1)
	}
	n := *draft
	n.marks, n.trail = slices.Clone(n.marks), slices.Clone(n.trail)
	e.deadEnds = append(e.deadEnds, deadEnd{&n, blockedAt})
}

// bound returns, once e is exhausted, a frontier that no order passes.
func (e *explorer) bound() int32 {
	bound := e.best.frontier
	for _, d := range e.deadEnds {
		bound = max(bound, d.blockedAt)
	}
	return bound
}

// lowerGoal lowers the goal, and takes up the nodes that may reach it.
func (e *explorer) lowerGoal(goal int32) {
	e.goal = min(e.goal, goal)
	e.deadEnds = slices.DeleteFunc(e.deadEnds, func(d deadEnd) bool {
		if d.blockedAt >= e.goal && !e.reached() {
			e.admit(d.node)
			return true
		}
		return false
	})
}

// hasMetAll reports whether e has met every node from which an order gets to a frontier.
func (e *explorer) hasMetAll(frontier int32) bool {
	return e.exhausted() && !slices.ContainsFunc(e.deadEnds, func(d deadEnd) bool { return d.blockedAt >= frontier })
}
