package explore

// Programs on objects that are about to grow or to shrink. The call that resizes an object is found
// by its work, which the scheduler counts exactly: it does far more than the calls before it.

import (
	"slices"

	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

const (
	// longestFill is the most values that are put into an object in search of a resize.
	longestFill = 400
	// mostResizes is how many resizes are tried, of those that grow an object and of those that shrink it.
	mostResizes = 2
)

// addResizes adds programs in which a call that resizes the object races with another.
func (c *programSet) addResizes() {
	if c.Barriers != Unbounded {
		return // filling takes a barrier for each call
	}
	for _, adder := range c.adders() {
		room := min(longestFill, c.Plan.MaxCalls/2)
		if c.Plan.MaxKeys > 0 || slices.Contains(c.Plan.Methods[adder.method].Params, plan.Key) {
			room = min(room, c.Plan.MaxKeys-2) // a cache may hold fewer than its reference
		}
		fill := filling(adder, max(room, 0))
		resizes := c.findResizes(fill, 0)
		for _, i := range resizes {
			c.addAtResize(fill[:i], fill[i], adder, i)
		}
		if c.Plan.Methods[adder.method].Effect != plan.Adds && resizes == nil {
			continue // it may add nothing
		}
		c.addAtPowersOfTwo(fill)
		if takers := c.moves([]int{1}, plan.Takes); takers != nil && resizes != nil {
			full := resizes[0] + 1
			moves := slices.Concat(fill[:full], filling(takers[0], full))
			for _, i := range c.findResizes(moves, full) {
				c.addAtResize(moves[:i], moves[i], adder, full)
			}
		}
	}
}

// addAtPowersOfTwo adds programs on objects that are filled up to a power of two, or to one less.
// A slice that doubles, or a ring that wraps, does no extra work by which it could be found.
func (c *programSet) addAtPowersOfTwo(fill []move) {
	for n := 4; n <= 64 && n+2 < len(fill); n *= 2 {
		for _, filled := range []int{n - 1, n} {
			for _, other := range c.movesOfEachEffect(filled + 2) {
				c.add(n, fill[:filled], fill[filled:filled+1], []move{other})
			}
		}
	}
}

// movesOfEachEffect returns a move that adds, one that takes, and all whose effect is not known.
func (c *programSet) movesOfEachEffect(subject int) []move {
	moves := c.moves([]int{subject}, plan.Unknown)
	if c.moves([]int{subject}, plan.Adds) != nil {
		moves = append(moves, move{c.adders()[0].method, subject})
	}
	takers := c.moves([]int{subject}, plan.Takes)
	return append(moves, takers[:min(len(takers), 1)]...)
}

// addAtResize adds programs in which a move that resizes the object races with each sort of method,
// on a value that is inside and on a new one.
func (c *programSet) addAtResize(before []move, resize, adder move, filled int) {
	first := len(c.programs)
	onNew, onOldest := c.movesOfEachEffect(filled+2), c.movesOfEachEffect(1)
	for _, other := range slices.Concat(onNew, onOldest, c.moves([]int{filled}, plan.Reads)) {
		c.add(len(before), before, []move{resize}, []move{other})
	}
	// Two calls may both want to resize. In a hash table only some keys would, so those are sought.
	takesSubject := len(c.Plan.Methods[adder.method].Params) > 0 && c.isSubject(adder.method, 0)
	found := 0
	for subject := filled + 3; takesSubject && subject < filled+64 && found < mostResizes; subject++ {
		rival := move{adder.method, subject}
		if c.findResizes(append(slices.Clone(before), rival), len(before)) != nil {
			c.add(len(before), before, []move{resize}, []move{rival})
			found++
		}
	}
	for _, p := range c.programs[first:] {
		p.Seed = c.Seed // the seed under which the resize was seen
	}
}

// findResizes makes the moves one after another. It returns the indexes of the first few,
// from an index on, that do far more work than the moves before them.
func (c *programSet) findResizes(moves []move, from int) (resizes []int) {
	trial := c.trial(newProgram(c.round(moves, nil), c.Seed))
	if outcome, _ := trial.Run(search.DefaultChooser()); outcome.End != sched.Finished {
		return nil // the search will report the failure
	}
	const window, factor, least = 8, 3, 16
	for i := max(from, 2); i < len(moves) && len(resizes) < mostResizes; i++ {
		var recent []int
		for _, s := range c.slots[max(i-window, 0):i] {
			recent = append(recent, s.work)
		}
		slices.Sort(recent)
		usual := recent[len(recent)*3/4]
		if c.slots[i].work > factor*usual+least {
			resizes = append(resizes, i)
		}
	}
	return resizes
}
