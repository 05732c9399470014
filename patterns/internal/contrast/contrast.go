// Package contrast finds a shortest history that just one of two specs admits.
//
// Cost: a search for patterns in each pattern if the schemes are the same, and
// otherwise in up to maxHistories short histories.
//
// Outline: what a spec admits is closed under removals. So under one scheme, if
// a history embeds a pattern of one spec and the other admits it, the other
// admits that pattern too: the patterns, in every order of their values, are the
// only candidates. Under different schemes they merely bound the length, and
// the shorter histories that both specs admit are extended one by one.
package contrast

import (
	"context"
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// maxHistories keeps the search under different schemes to a few seconds.
const maxHistories = 300_000

// A Side is one of the two specs.
type Side struct {
	*trial.Model
	Patterns []enumerate.History
}

// A Pair is a method's index on each side, or -1 where it is missing.
type Pair [2]int

// PairOf returns the index of the pair that has a method of one side, or -1.
func PairOf(pairs []Pair, side, method int) int {
	return slices.IndexFunc(pairs, func(pair Pair) bool { return pair[side] == method })
}

// A Finding is a history that only one side admits, or none.
type Finding struct {
	Run     trial.Run // in the methods of that side
	Side    int
	Pattern int // of the other side, that the run embeds; or -1
	// Tried is, if there is no run and longer ones may yet differ, the length up to which none does.
	Tried int
}

// A comparison holds what has been found so far. The method of a step in its runs is an index into its pairs.
type comparison struct {
	sides   [2]Side
	pairs   []Pair
	ordered bool
	best    Finding
}

// ComparePatterns compares two specs whose methods are all among the pairs.
func ComparePatterns(ctx context.Context, sides [2]Side, pairs []Pair) (Finding, error) {
	c := &comparison{sides: sides, pairs: pairs, ordered: sides[0].Alphabet.Ordered || sides[1].Alphabet.Ordered}
	longest := 0
	for _, side := range []int{1, 0} {
		for _, p := range sides[side].Patterns {
			longest = max(longest, len(p))
			c.tryOrders(ctx, side, slices.Clone(p), 1)
		}
	}
	if !c.sameScheme() {
		c.search(ctx, longest+1)
	}
	return c.best, context.Cause(ctx)
}

// tryOrders tries a pattern of one side with its values from the given one up in every order that matters.
func (c *comparison) tryOrders(ctx context.Context, side int, p enumerate.History, from int) {
	if ctx.Err() != nil || c.best.Run != nil && len(p) >= len(c.best.Run) {
		return
	}
	if from >= p.MaxValue() || !c.ordered || c.sides[side].Alphabet.Ordered {
		run := c.sides[side].Concrete(p)
		for i, step := range run {
			run[i].Method = PairOf(c.pairs, side, step.Method)
		}
		c.try(run)
		return
	}
	for other := from; other <= p.MaxValue(); other++ {
		swapped := slices.Clone(p)
		for i, op := range p {
			switch op.Value {
			case from:
				swapped[i].Value = other
			case other:
				swapped[i].Value = from
			}
		}
		c.tryOrders(ctx, side, swapped, from+1)
	}
}

// inMethodsOf returns a run in the methods of one side, or nil if that lacks one.
func (c *comparison) inMethodsOf(side int, run trial.Run) trial.Run {
	own := slices.Clone(run)
	for i, step := range run {
		own[i].Method = c.pairs[step.Method][side]
		if own[i].Method < 0 {
			return nil
		}
	}
	return own
}

// try keeps a run if it is the shortest difference yet, and reports whether both sides admit it.
func (c *comparison) try(run trial.Run) bool {
	var own [2]trial.Run
	var admitted [2]bool
	for side := range c.sides {
		own[side] = c.inMethodsOf(side, run)
		if own[side] != nil {
			var err error
			if admitted[side], err = c.sides[side].Admits(own[side]); err != nil {
				return false
			}
		}
	}
	if admitted[0] != admitted[1] && (c.best.Run == nil || len(run) < len(c.best.Run)) {
		side := slices.Index(admitted[:], true)
		c.best = Finding{Run: own[side], Side: side, Pattern: -1}
		if own[1-side] != nil {
			other := c.sides[1-side]
			if reading := other.Abstract(own[1-side]); reading.Possible() {
				c.best.Pattern = other.Embedded(reading)
			}
		}
	}
	return admitted[0] && admitted[1]
}

func (c *comparison) sameScheme() bool {
	a, b := c.sides[0], c.sides[1]
	same := a.Keyed == b.Keyed && len(a.Kinds) == len(b.Kinds)
	for _, pair := range c.pairs {
		if pair[0] < 0 || pair[1] < 0 {
			return false
		}
		for _, k := range a.KindsOf[pair[0]] {
			isAlike := func(other int) bool { return visiblePart(a.Kinds[k]) == visiblePart(b.Kinds[other]) }
			same = same && slices.ContainsFunc(b.KindsOf[pair[1]], isAlike)
		}
	}
	return same
}

// visiblePart returns a kind without what no history shows.
func visiblePart(k matching.Kind) matching.Kind {
	k.Method = ""
	if k.Result == matching.None {
		k.Result = matching.Nil
	}
	return k
}

// search extends what both sides admit, up to the given length or to the best difference so far.
func (c *comparison) search(ctx context.Context, longest int) {
	level, tried := []trial.Run{nil}, 0
	for length := 1; c.best.Run == nil && length <= longest || length < len(c.best.Run); length++ {
		var next []trial.Run
		for _, run := range level {
			for _, longer := range c.extensions(run) {
				tried++
				if tried > maxHistories && length > 1 || ctx.Err() != nil {
					return
				}
				if c.try(longer) {
					next = append(next, longer)
				}
			}
			if len(c.best.Run) == length {
				return
			}
		}
		level, c.best.Tried = next, length
	}
}

// extensions returns run, whose arguments are 1..n, with every further step that a side might admit.
func (c *comparison) extensions(run trial.Run) []trial.Run {
	var all []trial.Run
	args := func(m int) int {
		side := slices.IndexFunc(c.pairs[m][:], func(own int) bool { return own >= 0 })
		return c.sides[side].Methods[c.pairs[m][side]].Args
	}
	for _, longer := range c.withCalls(run, args) {
		last := &longer[len(run)]
		for _, result := range c.results(last.Method, longer.Arguments()) {
			last.Result = result
			all = append(all, longer.Renumbered())
		}
	}
	return all
}

// withCalls returns run with every further call, up to renaming.
// Its values are spread, to leave room between them for new ones.
func (c *comparison) withCalls(run trial.Run, args func(method int) int) []trial.Run {
	const gap = 32
	var all []trial.Run
	spread := run.Renamed(func(rank int) history.Value { return trial.Int(gap * (rank + 1)) })
	var fill func(step trial.Step)
	fill = func(step trial.Step) {
		longer := append(slices.Clip(spread), step)
		if len(step.Args) == args(step.Method) {
			all = append(all, longer)
			return
		}
		for _, v := range c.arguments(longer.Arguments(), gap) {
			fill(trial.Step{Method: step.Method, Args: append(slices.Clip(step.Args), v)})
			if len(all) > maxHistories {
				return
			}
		}
	}
	for m := range c.pairs {
		fill(trial.Step{Method: m})
	}
	return all
}

// arguments returns the values, a larger one and, if order matters, one below each.
func (c *comparison) arguments(values []history.Value, gap int64) []history.Value {
	all := slices.Clone(values)
	var below int64
	for _, v := range values {
		n, _ := v.Int()
		if c.ordered {
			all = append(all, history.Int((below+n)/2))
		}
		below = n
	}
	return append(all, history.Int(below+gap))
}

// results returns every result that a method has on either side, with the given values.
func (c *comparison) results(method int, values []history.Value) []history.Value {
	var all []history.Value
	for side, own := range c.pairs[method] {
		for i := 0; own >= 0 && i < len(c.sides[side].KindsOf[own]); i++ {
			shape := c.sides[side].Kinds[c.sides[side].KindsOf[own][i]].Result
			results := values
			if shape != matching.Value {
				results = []history.Value{shape.Result()}
			}
			for _, r := range results {
				if !slices.Contains(all, r) {
					all = append(all, r)
				}
			}
		}
	}
	return all
}
