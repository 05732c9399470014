// Package kfifo holds a k-FIFO queue, which reorders by design: Dequeue returns
// one of the k oldest values. For k above 1 it is no linearizable queue.
package kfifo

import (
	"math/rand/v2"
	"sync/atomic"
)

// A Queue is a list of segments of k slots, each slot used once. Goroutines
// start at a random slot of a segment, so they seldom contend for one.
type Queue struct{ head, tail atomic.Pointer[segment] }

type segment struct {
	slots []atomic.Pointer[int] // nil, then a value, then taken
	next  atomic.Pointer[segment]
}

var taken = new(int)

// New returns an empty queue with segments of k slots.
func New(k int) *Queue {
	q, first := new(Queue), newSegment(k)
	q.head.Store(first)
	q.tail.Store(first)
	return q
}

func newSegment(k int) *segment { return &segment{slots: make([]atomic.Pointer[int], k)} }

// Enqueue adds v.
func (q *Queue) Enqueue(v int) {
	for {
		tail := q.tail.Load()
		k := len(tail.slots)
		for i, start := 0, rand.IntN(k); i < k; i++ {
			if tail.slots[(start+i)%k].CompareAndSwap(nil, &v) {
				return
			}
		}
		tail.next.CompareAndSwap(nil, newSegment(k))
		q.tail.CompareAndSwap(tail, tail.next.Load())
	}
}

// Dequeue removes one of the k oldest values, if there is one.
func (q *Queue) Dequeue() (int, bool) {
	for {
		head := q.head.Load()
		next, k := head.next.Load(), len(head.slots) // a segment with a next has no unused slot
		for i, start := 0, rand.IntN(k); i < k; i++ {
			slot := &head.slots[(start+i)%k]
			if v := slot.Load(); v != nil && v != taken && slot.CompareAndSwap(v, taken) {
				return *v, true
			}
		}
		if next != nil {
			q.head.CompareAndSwap(head, next)
		} else if head.next.Load() == nil {
			return 0, false
		}
	}
}
