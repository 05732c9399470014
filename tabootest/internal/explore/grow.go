package explore

// Objects that are about to grow, or to shrink. The call that does it is the one
// that does far more work than those before it, which under the scheduler is exact.

import (
	"slices"

	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

const (
	longestFill = 400
	mostEdges   = 2 // of each sort
)

func (c *catalogue) aboutToGrow() {
	if c.Barriers != Unbounded {
		return // filling takes a barrier for each call
	}
	for _, adder := range c.adders() {
		room := min(longestFill, c.Plan.Longest/2)
		if c.Plan.Keys > 0 || slices.Contains(c.Plan.Methods[adder.method].Params, plan.Key) {
			room = min(room, c.Plan.Keys-2) // a cache may hold fewer than its reference
		}
		fill := filling(adder, max(room, 0))
		edges := c.edges(fill, 0)
		for _, i := range edges {
			c.atEdge(fill[:i], fill[i], adder, i)
		}
		if c.Plan.Methods[adder.method].Effect != plan.Adds && edges == nil {
			continue // it may add nothing
		}
		// A slice that doubles, or a ring that wraps, does no work that shows.
		for n := 4; n <= 64 && n+2 < len(fill); n *= 2 {
			for _, filled := range []int{n - 1, n} {
				for _, other := range c.kinds(filled + 2) {
					c.add(n, fill[:filled], fill[filled:filled+1], []move{other})
				}
			}
		}
		if takers := c.moves([]int{1}, plan.Takes); takers != nil && edges != nil {
			full := edges[0] + 1
			moves := slices.Concat(fill[:full], filling(takers[0], full))
			for _, i := range c.edges(moves, full) {
				c.atEdge(moves[:i], moves[i], adder, full)
			}
		}
	}
}

// kinds returns a move that adds and one that takes or, if it is not known which do, all.
func (c *catalogue) kinds(subject int) []move {
	moves := c.moves([]int{subject}, plan.Unknown)
	if c.moves([]int{subject}, plan.Adds) != nil {
		moves = append(moves, move{c.adders()[0].method, subject})
	}
	takers := c.moves([]int{subject}, plan.Takes)
	return append(moves, takers[:min(len(takers), 1)]...)
}

// atEdge has a move that reorganises the object meet each sort of method, on a value that is inside and on new ones.
func (c *catalogue) atEdge(before []move, edge, adder move, filled int) {
	first := len(c.programs)
	for _, other := range slices.Concat(c.kinds(filled+2), c.kinds(1), c.moves([]int{filled}, plan.Reads)) {
		c.add(len(before), before, []move{edge}, []move{other})
	}
	// In a hash table only some keys would set off the same.
	for subject, found := filled+3, 0; subject < filled+64 && found < mostEdges && len(c.Plan.Methods[adder.method].Params) > 0 && c.isSubject(adder.method, 0); subject++ {
		if rival := (move{adder.method, subject}); c.edges(append(slices.Clone(before), rival), len(before)) != nil {
			c.add(len(before), before, []move{edge}, []move{rival})
			found++
		}
	}
	for _, p := range c.programs[first:] {
		p.Seed = c.Seed // the one under which it is an edge
	}
}

// edges makes the moves in a row, and returns the first few, from an index on, that do far more work than those before.
func (c *catalogue) edges(moves []move, from int) (edges []int) {
	trial := c.trial(newProgram(c.round(moves, nil), c.Seed))
	if outcome, _ := trial.Run(search.DefaultChooser()); outcome.End != sched.Finished {
		return nil // a program will show it
	}
	const window, factor, least = 8, 3, 16
	for i := max(from, 2); i < len(moves) && len(edges) < mostEdges; i++ {
		var recent []int
		for _, s := range c.slots[max(i-window, 0):i] {
			recent = append(recent, s.work)
		}
		slices.Sort(recent)
		if c.slots[i].work > factor*recent[len(recent)*3/4]+least {
			edges = append(edges, i)
		}
	}
	return edges
}
