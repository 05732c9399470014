package search

// Contradictions that the laws of numbers show with no search, however many operations are pending.
//
// Cost: a few sorts for each link.

import (
	"cmp"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/adapt"
)

// A contradiction is of completed operations, by their numbers.
type contradiction struct {
	last int32 // no order gets past its return
	// stale would have to come before after, which returned before it was called. Both are -1 if it is not that simple.
	stale, after int32
}

// contradiction returns the one that is complete soonest.
func (p *problem) contradiction() (first contradiction, found bool) {
	all := p.contradictionsByLinks()
	for _, s := range p.sums {
		if x := p.firstOutOfBounds(s); x >= 0 {
			all = append(all, contradiction{x, -1, -1})
		}
	}
	if p.keyFails {
		x := slices.IndexFunc(p.done, func(c completed) bool { return c.op == p.keyFailsAt })
		all = append(all, contradiction{int32(x), -1, -1})
	}
	if len(all) == 0 {
		return first, false
	}
	return slices.MinFunc(all, func(a, b contradiction) int { return cmp.Compare(a.last, b.last) }), true
}

// A deadline says that an operation must take effect before another returns.
type deadline struct {
	by   int32 // that other one
	last int32 // the last to return of the operations that show this
}

// A showing is a completed operation with a number that it shows.
type showing struct {
	x int32
	n int64
}

// contradictionsByLinks puts each operation before those that show more than its own result allows.
// It thus has their deadlines, and those may be over before it is called.
func (p *problem) contradictionsByLinks() (found []contradiction) {
	const longestChain = 3
	deadlines := make([]deadline, len(p.done))
	for x := range deadlines {
		deadlines[x] = deadline{int32(x), int32(x)}
	}
	for range longestChain {
		for _, l := range p.links {
			found = append(found, p.passOn(l, deadlines)...)
		}
	}
	return found
}

func (p *problem) passOn(l link, deadlines []deadline) (found []contradiction) {
	keyFor := func(x int32) adapt.Value {
		if l.sameKey {
			return keyOf(&p.job.ops[p.done[x].op])
		}
		return adapt.Value{}
	}
	// For each key: what is shown, the most first, and the earliest deadline up to each.
	showings, earliest := map[adapt.Value][]showing{}, map[adapt.Value][]deadline{}
	for x, done := range p.done {
		if op := &p.job.ops[done.op]; op.Method == l.from.method && len(op.Expected) == 1 {
			key := keyFor(int32(x))
			showings[key] = append(showings[key], showing{int32(x), shownBy(op, op.Expected[0])[l.from.part]})
		}
	}
	for key, all := range showings {
		slices.SortStableFunc(all, func(a, b showing) int { return cmp.Compare(b.n, a.n) })
		soonest := deadlines[all[0].x]
		for _, s := range all {
			if deadlines[s.x].by < soonest.by {
				soonest = deadlines[s.x]
			}
			earliest[key] = append(earliest[key], soonest)
		}
	}

	for _, x := range p.upperLimits.byMethod[int32(l.to.method)] {
		limit, all := p.upperLimits.limits[x][l.to.part], showings[keyFor(x)]
		above := sort.Search(len(all), func(k int) bool { return all[k].n <= limit-l.margin })
		if limit == absent || above == 0 || earliest[keyFor(x)][above-1].by >= deadlines[x].by {
			continue
		}
		d := earliest[keyFor(x)][above-1]
		d.last = max(d.last, x)
		if d.by < p.done[x].opens {
			found = append(found, contradiction{d.last, x, d.by})
		} else {
			deadlines[x] = d
		}
	}
	return found
}

// firstOutOfBounds returns the first operation to return a sum that cannot be, or -1. A sum has at most what has
// been called. It has at least what has returned, and what an earlier result shows of the pending operations.
func (p *problem) firstOutOfBounds(s sum) int32 {
	const largest = 1 << 32 // so that no sum overflows
	amounts := map[int32]int64{}
	for _, i := range p.members {
		op := &p.job.ops[i]
		amount, isInt := s.amounts[op.Method], true
		if amount == byArgument {
			amount, isInt = op.Args[0].Int()
		}
		if !isInt || amount < 0 || amount > largest || op.Repeats {
			return -1
		}
		amounts[i] = amount
	}

	// least has for each frontier a lower bound of the sum, from the operations that have returned.
	least := make([]int64, 1, len(p.done)+1)
	least[0] = s.start
	var returned, called, calledAndCompleted int64
	unexplained, members := s.start, p.members
	for x, done := range p.done {
		for ; len(members) > 0 && p.job.ops[members[0]].Call < p.rank(int32(x)); members = members[1:] {
			called += amounts[members[0]]
			if !p.job.ops[members[0]].Pending() {
				calledAndCompleted += amounts[members[0]]
			}
		}
		n := p.upperLimits.limits[x][s.part]
		if int(done.method) == s.method && n != absent {
			if n < least[done.opens] || n > s.start+called {
				return int32(x)
			}
			unexplained = max(unexplained, n-calledAndCompleted)
		}
		returned += amounts[done.op]
		least = append(least, returned+unexplained)
	}
	return -1
}
