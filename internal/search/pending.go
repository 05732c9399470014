package search

import (
	"context"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/backend"
)

// Detours are the classes of pending operations worth trying in a state: those
// that change it and, in a barren node, lead elsewhere than from its parent.
type detours struct {
	classes []int32
	tried   int32 // how many classes have been looked at
}

// advancePending makes the pending move number k of n, the first node of the
// agenda. Before the first, n steps back to the score that its children will have.
func (e *explorer) advancePending(ctx context.Context, n *node, k int) {
	n.move++
	if k < 0 {
		n.finished = len(e.classes) == 0 || !e.called(e.classes[0].members[0], n) || e.hasNoRoom(ctx, n)
		if !n.finished {
			e.agenda.pop()
			e.agenda.push(n, score(n)-pendingCost+1)
		}
		return
	}
	if e.ceiling != nil {
		// Where results rise a state is seldom met twice, so its detours are not worth listing.
		n.finished = k == len(e.classes) || !e.called(e.classes[k].members[0], n)
		if !n.finished {
			e.placePending(ctx, n, &e.classes[k])
		}
	} else if c := e.detour(ctx, n, k); c != nil {
		e.placePending(ctx, n, c)
	} else {
		n.finished = true
	}
}

// detour returns class number k of those worth trying at n, or nil.
func (e *explorer) detour(ctx context.Context, n *node, k int) *class {
	before := n.state
	if n.barren {
		before = n.parent.state
	}
	d := e.detours[[2]backend.State{before, n.state}]
	if d == nil {
		d = new(detours)
		e.detours[[2]backend.State{before, n.state}] = d
	}
	for ; len(d.classes) <= k && int(d.tried) < len(e.classes) && e.called(e.classes[d.tried].members[0], n); d.tried++ {
		call := e.classes[d.tried].call
		to := e.edge(ctx, n.state, call).to
		if len(e.choices.after(n.state, call)) > 0 || to != n.state && (!n.barren || to != e.edge(ctx, before, call).to) {
			d.classes = append(d.classes, d.tried)
		}
	}
	if k >= len(d.classes) || !e.called(e.classes[d.classes[k]].members[0], n) {
		return nil
	}
	return &e.classes[d.classes[k]]
}

// called reports whether pending operation i has been called at n.
func (e *explorer) called(i int32, n *node) bool {
	return e.job.ops[e.pending[i]].Call < e.rank(n.frontier)
}

func (e *explorer) placePending(ctx context.Context, n *node, c *class) {
	k := sort.Search(len(c.members), func(k int) bool { return !n.used.has(c.members[k]) })
	if c.endless && (k == len(c.members) || !e.called(c.members[k], n)) {
		k = slices.IndexFunc(c.members, func(i int32) bool { return e.job.ops[e.pending[i]].Repeats })
	}
	if k == len(c.members) || !e.called(c.members[k], n) {
		return
	}
	first := e.edge(ctx, n.state, c.call)
	for _, step := range slices.Backward(e.choices.after(n.state, c.call)) {
		e.placePendingBy(ctx, n, c, c.members[k], step)
	}
	e.placePendingBy(ctx, n, c, c.members[k], first)
}

// placePendingBy places pending operation i, of class c, by one edge of its call.
func (e *explorer) placePendingBy(ctx context.Context, n *node, c *class, i int32, step edge) {
	if step.to == n.state {
		return
	}
	child := e.sketch(n, step.to)
	child.cost++
	if !e.lavish && !n.used.has(i) {
		child.used = n.used.with(i)
	}
	e.hideBehind(ctx, n, c.call, c.method, step)
	child.trail = append(child.trail, ^i)
	e.fitAll(ctx, child)
	child.barren = len(child.trail) == 1
	e.pass(ctx, child)
}
