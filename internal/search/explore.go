package search

// An explorer is a best-first search over nodes. A move places one operation
// that changes the state; the operations that then fit without a change are
// placed with it, and the frontier passes every return of one that is spent.
// Which node comes first is the matter of score.go.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

type explorer struct {
	*problem
	goal int32 // the frontier to reach
	// hide lets an operation take a place where the next move wipes out its
	// effect. Several such places need not hold together, so an order found with
	// them must be replayed; but no order is lost.
	hide bool
	// reusesPending lets a pending operation take effect any number of times.
	// No order is lost by that either.
	reusesPending bool
	// anyResultOp, if not -1, is an operation that takes any result but those in banned.
	anyResultOp int32
	banned      []int32
	// anyResultCall is its call, as a question for those results.
	anyResultCall int32

	seen     visitedNodes
	agenda   agenda
	best     *node   // the first to reach the furthest frontier
	nodes    []*node // all that were admitted, if they are wanted for an explanation
	deadEnds []deadEnd
	err      error // the first that the reference gave

	diver  diver
	window window
	draft  node
	recent []int32 // room for recentPending
	// What looking for a place without a move has yielded: by method, and by
	// pair of methods for hiding.
	fits, hides []hitRate

	nodeSlab  slab[node]
	markSlab  slab[uint64]
	trailSlab slab[int32]
}

// A hitRate learns whether a shortcut pays. It only saves time: an operation that
// is not tried for a shortcut is tried as a move.
type hitRate struct{ hits, misses int }

func (y *hitRate) isWorthTrying() bool { return y.misses < 16*(y.hits+1) }

func (y *hitRate) note(hit bool) bool {
	if hit {
		y.hits++
	} else {
		y.misses++
	}
	return hit
}

func newExplorer(p *problem, hide bool) *explorer {
	methods := len(p.job.About.Methods)
	return &explorer{
		problem: p, goal: int32(len(p.done)), hide: hide && p.choices == nil, anyResultOp: -1, seen: visitedNodes{},
		fits: make([]hitRate, methods), hides: make([]hitRate, methods*methods),
	}
}

// start begins the search from nodes, or from a fresh object if there are none.
func (e *explorer) start(nodes ...*node) {
	if len(nodes) == 0 {
		nodes = []*node{{marks: make([]uint64, 2*e.words)}}
	}
	for _, n := range slices.Backward(nodes) {
		seed := *n
		seed.move, seed.finished, seed.onlyUsedPending, seed.hasCompletedMove = 0, false, false, false
		e.admit(&seed)
	}
}

func (e *explorer) reached() bool   { return e.best.frontier >= e.goal }
func (e *explorer) exhausted() bool { return e.agenda.peek() == nil }

// run tries up to so many moves.
func (e *explorer) run(ctx context.Context, moves int) error {
	for tried := e.machine.Tries(); moves*triesPerMove > e.machine.Tries()-tried; moves-- {
		if e.err != nil || e.reached() || e.exhausted() {
			break
		}
		if moves%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		e.move(ctx)
		if e.choices != nil {
			moves -= e.diveIfStalled(ctx)
		}
	}
	return e.err
}

// move works on the first node of the agenda.
func (e *explorer) move(ctx context.Context) {
	if n := e.agenda.peek(); n.finished {
		e.agenda.pop()
	} else {
		e.advance(ctx, n)
	}
}

func (e *explorer) edge(ctx context.Context, from backend.State, call int32) edge {
	return e.step(ctx, from, call, false)
}

// step is follow with the error put aside for run: until then, every call blocks.
func (e *explorer) step(ctx context.Context, from backend.State, call int32, inPlace bool) edge {
	if e.err != nil {
		return edge{blocked, from}
	}
	step, err := e.follow(ctx, from, call, inPlace)
	e.err = err
	return step
}

// hasEdge reports whether a call has a certain edge.
func (e *explorer) hasEdge(ctx context.Context, from backend.State, call int32, step edge) bool {
	return e.edge(ctx, from, call) == step || slices.Contains(e.choices.after(from, call), step)
}

func (e *explorer) accepts(x, result int32) bool {
	if x == e.anyResultOp {
		return result != blocked && !slices.Contains(e.banned, result)
	}
	return slices.Contains(e.done[x].expected[:], result)
}

// advance makes the next move of n, the first node of the agenda. The first lets
// a free operation at the frontier return. Then come the owed operations by time
// of return, the free ones, and the pending.
func (e *explorer) advance(ctx context.Context, n *node) {
	open := e.window.moveTo(e.problem, n.frontier)
	width := int32(len(open))
	if n.move == 0 {
		n.move++
		if !n.owes(e.done[n.frontier].slot) && !n.onlyUsedPending {
			child := e.beginChild(n, n.state)
			child.spend(e.done[n.frontier].slot)
			e.pass(ctx, child)
			return
		}
	}
	for n.move <= 2*width {
		k, owed := (n.move-1)%width, n.move <= width
		n.move++
		if c := &e.done[open[k]]; n.owes(c.slot) == owed && !n.spent(c.slot) && e.place(ctx, n, open[:k], open[k]) {
			return
		}
	}
	e.advancePending(ctx, n, int(n.move-2*width-1))
}

// place tries completed operation x as a move, and reports whether it is one.
// The earlier operations are those open that return before it.
func (e *explorer) place(ctx context.Context, n *node, earlier []int32, x int32) bool {
	call := e.done[x].call
	if x == e.anyResultOp {
		call = e.anyResultCall
	}
	first := e.step(ctx, n.state, call, e.done[x].alone)
	moved := false
	for _, step := range slices.Backward(e.choices.after(n.state, call)) {
		moved = e.placeBy(ctx, n, earlier, x, call, step) || moved
	}
	return e.placeBy(ctx, n, earlier, x, call, first) || moved
}

// placeBy is place for one edge of the call.
func (e *explorer) placeBy(ctx context.Context, n *node, earlier []int32, x, call int32, step edge) bool {
	c := &e.done[x]
	changes := step.to != n.state
	if !e.accepts(x, step.result) || !changes && !n.owes(c.slot) {
		return false
	}
	if changes && n.onlyUsedPending && e.hasEdge(ctx, n.parent.state, call, step) {
		return false
	}
	// Of two that are alike, it is no loss to place first the one that returns first.
	for _, y := range earlier {
		if d := &e.done[y]; d.call == c.call && d.expected == c.expected && x != e.anyResultOp && y != e.anyResultOp &&
			!n.spent(d.slot) && n.owes(d.slot) == n.owes(c.slot) {
			return false
		}
	}
	n.hasCompletedMove = true
	child := e.beginChild(n, step.to)
	if changes {
		child.spend(c.slot)
		e.hideBehind(ctx, n, c.call, c.method, step)
	} else {
		child.free(c.slot)
		e.fits[c.method].note(true)
	}
	child.trail = append(child.trail, x)
	e.fitAll(ctx, child)
	e.pass(ctx, child)
	return true
}

// beginChild begins a child of n in the draft.
func (e *explorer) beginChild(n *node, state backend.State) *node {
	e.draft = node{
		parent: n, marks: append(e.draft.marks[:0], n.marks...), trail: e.draft.trail[:0],
		used: n.used, state: state, frontier: n.frontier, penalty: n.penalty,
	}
	return &e.draft
}

// hideBehind frees the operations that could come just before a move and leave
// no trace, as one write does before another.
func (e *explorer) hideBehind(ctx context.Context, n *node, call, method int32, step edge) {
	if !e.hide || !e.hasNoResult(method) {
		return
	}
	for _, x := range e.window.open {
		c := &e.done[x]
		y := &e.hides[int(method)*len(e.fits)+int(c.method)]
		if !e.draft.owes(c.slot) || !y.isWorthTrying() || !e.hasNoResult(c.method) {
			continue
		}
		before := e.edge(ctx, n.state, c.call)
		if y.note(e.accepts(x, before.result) && e.edge(ctx, before.to, call) == step) {
			e.draft.free(c.slot)
			e.draft.trail = append(e.draft.trail, x)
		}
	}
}

// hasNoResult reports whether a method has no result.
func (e *explorer) hasNoResult(method int32) bool {
	return e.job.About.Methods[method].Result == adapt.NoResult
}

// fitAll places the operations that fit n without a change.
func (e *explorer) fitAll(ctx context.Context, n *node) {
	for _, x := range e.window.open {
		e.fit(ctx, n, x)
	}
}

// pass moves the frontier of n past the operations that are spent, and admits it.
// It stops at a free one, which may yet be needed in a later place.
func (e *explorer) pass(ctx context.Context, n *node) {
	opened := e.window.opened
	for n.frontier < e.goal && n.spent(e.done[n.frontier].slot) {
		n.clearSlot(e.done[n.frontier].slot)
		n.frontier++
		for ; opened < len(e.opening) && e.done[e.opening[opened]].opens <= n.frontier; opened++ {
			e.fit(ctx, n, e.opening[opened])
		}
	}
	if blockedAt := e.blockingReturn(ctx, n); blockedAt >= 0 {
		e.setAside(n, blockedAt)
	} else {
		e.admit(n)
	}
}

func (e *explorer) fit(ctx context.Context, n *node, x int32) {
	c := &e.done[x]
	if y := &e.fits[c.method]; n.owes(c.slot) && !c.alone && y.isWorthTrying() {
		if step := e.edge(ctx, n.state, c.call); y.note(step.to == n.state) && e.accepts(x, step.result) {
			n.free(c.slot)
			n.trail = append(n.trail, x)
		}
	}
}

// admit puts a copy of a node on the agenda, unless another dominates it.
func (e *explorer) admit(draft *node) {
	b, ok := e.seen.admit(draft)
	if !ok {
		return
	}
	n := &e.nodeSlab.clone([]node{*draft})[0]
	n.marks, n.trail = e.markSlab.clone(n.marks), e.trailSlab.clone(n.trail)
	n.peer, e.seen[b] = e.seen[b], n
	e.agenda.push(n, n.score())
	if e.best == nil || n.frontier > e.best.frontier {
		e.best = n
	}
	if e.job.opts.Explain && e.anyResultOp < 0 {
		e.nodes = append(e.nodes, n)
	}
}

// path returns the order that leads to n, as in node.trail. An operation that
// was placed twice has its later place.
func (e *explorer) path(n *node) []int32 {
	var path []int32
	placed := make([]bool, len(e.done))
	for ; n != nil; n = n.parent {
		for _, x := range slices.Backward(n.trail) {
			if x < 0 || !placed[x] {
				path = append(path, x)
			}
			if x >= 0 {
				placed[x] = true
			}
		}
	}
	slices.Reverse(path)
	return path
}

// member returns an entry of a trail as an index into the job's operations.
func (p *problem) member(x int32) int32 {
	if x < 0 {
		return p.pending[^x]
	}
	return p.done[x].op
}

// operations returns a path as indexes into the job's operations.
func (p *problem) operations(path []int32) []int32 {
	ops := make([]int32, len(path))
	for k, x := range path {
		ops[k] = p.member(x)
	}
	return ops
}
