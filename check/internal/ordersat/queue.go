package ordersat

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/internal/radix"
)

// A queue ranks variables for decision: by time at first, and those of the
// latest conflict before all others.
type queue struct {
	byTime []int32
	cursor int     // every variable before it in byTime has a value, or has been bumped
	stamps []int64 // the complement of a variable's place in byTime or, once it is bumped, when that was
	top    int64

	// bumped holds the bumped variables that have lost their values, with the stamps they had then.
	bumped []stamped
	sorted bool
}

type stamped struct {
	stamp    int64
	variable int32
}

func (q *queue) reset(n int, time func(v int) int64) {
	*q = queue{byTime: radix.Order(n, time), stamps: slices.Grow(q.stamps[:0], n)[:n]}
	for at, v := range q.byTime {
		q.stamps[v] = ^int64(at)
	}
}

// bump moves variables that have values to the front, keeping their order.
func (q *queue) bump(vars []int32) {
	slices.SortFunc(vars, func(v, w int32) int { return cmp.Compare(q.stamps[v], q.stamps[w]) })
	for _, v := range vars {
		q.top++
		q.stamps[v] = q.top
	}
}

// restore notes that v has lost its value.
func (q *queue) restore(v int32) {
	switch {
	case int(v) >= len(q.stamps):
	case q.stamps[v] < 0:
		q.cursor = min(q.cursor, int(^q.stamps[v]))
	default:
		q.bumped = append(q.bumped, stamped{q.stamps[v], v})
		q.sorted = false
	}
}

// next returns the first variable that is open, or -1.
func (q *queue) next(open func(v int32) bool) int32 {
	if !q.sorted {
		slices.SortFunc(q.bumped, func(a, b stamped) int { return cmp.Compare(a.stamp, b.stamp) })
		q.bumped, q.sorted = slices.Compact(q.bumped), true
	}
	for n := len(q.bumped); n > 0; n-- {
		last := q.bumped[n-1]
		q.bumped = q.bumped[:n-1]
		if open(last.variable) {
			return last.variable
		}
	}
	for ; q.cursor < len(q.byTime); q.cursor++ {
		if open(q.byTime[q.cursor]) {
			return q.byTime[q.cursor]
		}
	}
	return -1
}
