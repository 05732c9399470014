package search

import (
	"context"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/backend"
)

// usefulClasses are the classes of pending operations worth trying in a state: those
// that change it and, in a node that only used a pending operation, lead elsewhere than from its parent.
type usefulClasses struct {
	classes []int32
	tried   int32 // how many classes have been looked at
}

// advancePending makes the pending move number k of n, the first node of the agenda.
// It tries the recent operations all at once, and then the others class by class. Before each of the two, n steps back
// to just above the score that its children will have.
func (e *explorer) advancePending(ctx context.Context, n *node, k int) {
	n.move++
	switch k {
	case 0:
		n.finished = len(e.pending) == 0 || !e.called(0, n) || e.hasNoRoom(ctx, n)
		if !n.finished {
			e.stepBack(n, n.penaltyForRecent())
		}
	case 1:
		e.stepBack(n, oldPenalty)
		for _, i := range e.recentPending(n) {
			e.placePending(ctx, n, &e.classes[e.classOf[i]], n.penaltyForRecent())
		}
	default:
		c := e.classToTry(ctx, n, k-2)
		n.finished = c == nil
		if c != nil {
			e.placePending(ctx, n, c, oldPenalty)
		}
	}
}

// stepBack moves n, the first node of the agenda, to just before its children with a penalty.
func (e *explorer) stepBack(n *node, penalty int32) {
	e.agenda.pop()
	e.agenda.push(n, n.score()-penalty+1)
}

// classToTry returns class number k of those worth trying at n, or nil.
func (e *explorer) classToTry(ctx context.Context, n *node, k int) *class {
	if e.upperLimits == nil {
		return e.usefulClass(ctx, n, k)
	}
	// Where results rise a state is seldom met twice, so its useful classes are not worth listing.
	if !e.isCalledClass(k, n) {
		return nil
	}
	return &e.classes[k]
}

// usefulClass is classToTry by the list of the useful classes.
func (e *explorer) usefulClass(ctx context.Context, n *node, k int) *class {
	before := n.state
	if n.onlyUsedPending {
		before = n.parent.state
	}
	d := e.usefulClasses[[2]backend.State{before, n.state}]
	if d == nil {
		d = new(usefulClasses)
		e.usefulClasses[[2]backend.State{before, n.state}] = d
	}
	for ; len(d.classes) <= k && e.isCalledClass(int(d.tried), n); d.tried++ {
		call := e.classes[d.tried].call
		to := e.edge(ctx, n.state, call).to
		hasChoices := len(e.choices.after(n.state, call)) > 0
		if hasChoices || to != n.state && (!n.onlyUsedPending || to != e.edge(ctx, before, call).to) {
			d.classes = append(d.classes, d.tried)
		}
	}
	if k >= len(d.classes) || !e.isCalledClass(int(d.classes[k]), n) {
		return nil
	}
	return &e.classes[d.classes[k]]
}

// isCalledClass reports whether there is a class number k, of which an operation has been called at n.
func (e *explorer) isCalledClass(k int, n *node) bool {
	return k < len(e.classes) && e.called(e.classes[k].members[0], n)
}

// called reports whether pending operation i has been called at n.
func (e *explorer) called(i int32, n *node) bool {
	return e.job.ops[e.pending[i]].Call < e.rank(n.frontier)
}

func (e *explorer) placePending(ctx context.Context, n *node, c *class, penalty int32) {
	k := sort.Search(len(c.members), func(k int) bool { return !n.used.has(c.members[k]) })
	if c.endless && (k == len(c.members) || !e.called(c.members[k], n)) {
		k = slices.IndexFunc(c.members, func(i int32) bool { return e.job.ops[e.pending[i]].Repeats })
	}
	if k == len(c.members) || !e.called(c.members[k], n) {
		return
	}
	first := e.edge(ctx, n.state, c.call)
	for _, step := range slices.Backward(e.choices.after(n.state, c.call)) {
		e.placePendingBy(ctx, n, c, c.members[k], step, penalty)
	}
	e.placePendingBy(ctx, n, c, c.members[k], first, penalty)
}

// placePendingBy places pending operation i, of class c, by one edge of its call.
func (e *explorer) placePendingBy(ctx context.Context, n *node, c *class, i int32, step edge, penalty int32) {
	if step.to == n.state {
		return
	}
	child := e.beginChild(n, step.to)
	child.penalty += penalty
	if !e.reusesPending && !n.used.has(i) {
		child.used = n.used.with(i)
	}
	e.hideBehind(ctx, n, c.call, c.method, step)
	child.trail = append(child.trail, ^i)
	e.fitAll(ctx, child)
	child.onlyUsedPending = len(child.trail) == 1
	e.pass(ctx, child)
}
