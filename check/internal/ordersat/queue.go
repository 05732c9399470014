package ordersat

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/internal/radix"
)

// A queue ranks variables for decision: by time at first, and those of the
// latest conflict before all others.
type queue struct {
	links []link
	head  int32
	// Every variable ahead of cursor has a value.
	cursor int32
	top    int64
}

type link struct {
	prev, next int32
	stamp      int64 // falls along the list
}

func (q *queue) reset(n int, time func(v int) int64) {
	q.links = slices.Grow(q.links[:0], n)[:n]
	q.head = -1
	for _, v := range slices.Backward(radix.Order(n, time)) {
		q.pushFront(v)
	}
	q.cursor = q.head
}

func (q *queue) pushFront(v int32) {
	q.top++
	q.links[v] = link{prev: -1, next: q.head, stamp: q.top}
	if q.head >= 0 {
		q.links[q.head].prev = v
	}
	q.head = v
}

// bump moves variables that have values to the front, keeping their order.
func (q *queue) bump(vars []int32) {
	slices.SortFunc(vars, func(v, w int32) int { return cmp.Compare(q.links[v].stamp, q.links[w].stamp) })
	for _, v := range vars {
		l := q.links[v]
		if l.prev < 0 {
			continue
		}
		if q.cursor == v {
			q.cursor = l.next
		}
		q.links[l.prev].next = l.next
		if l.next >= 0 {
			q.links[l.next].prev = l.prev
		}
		q.pushFront(v)
	}
}

// restore notes that v has lost its value.
func (q *queue) restore(v int32) {
	if int(v) < len(q.links) && (q.cursor < 0 || q.links[v].stamp > q.links[q.cursor].stamp) {
		q.cursor = v
	}
}

// next returns the first variable that is open, or -1.
func (q *queue) next(open func(v int32) bool) int32 {
	for q.cursor >= 0 && !open(q.cursor) {
		q.cursor = q.links[q.cursor].next
	}
	return q.cursor
}
