// Package prealloc holds a lock-free queue whose nodes are made in advance, and a
// broken one that has no more than those.
package prealloc

import "sync/atomic"

const capacity = 2

// A Queue is that of Michael and Scott, with a supply of nodes.
type Queue struct {
	head, tail atomic.Pointer[node]
	supply     [capacity + 1]node
	used       atomic.Int64
}

type node struct {
	value int
	next  atomic.Pointer[node]
}

// New returns an empty queue.
func New() *Queue {
	q := new(Queue)
	first := q.take()
	q.head.Store(first)
	q.tail.Store(first)
	return q
}

// take returns a node of the supply, or nil.
func (q *Queue) take() *node {
	if i := q.used.Add(1) - 1; i <= capacity {
		return &q.supply[i]
	}
	return nil
}

// Enqueue adds v.
func (q *Queue) Enqueue(v int) {
	n := q.take()
	if n == nil {
		n = new(node)
	}
	q.link(n, v)
}

func (q *Queue) link(n *node, v int) {
	n.value = v
	for {
		tail := q.tail.Load()
		linked := tail.next.CompareAndSwap(nil, n)
		q.tail.CompareAndSwap(tail, tail.next.Load()) // on to the next node, whoever linked it
		if linked {
			return
		}
	}
}

// Dequeue removes the oldest value, if there is one.
func (q *Queue) Dequeue() (int, bool) {
	for {
		head := q.head.Load()
		next := head.next.Load()
		if next == nil {
			return 0, false
		}
		if q.head.CompareAndSwap(head, next) {
			return next.value, true
		}
	}
}
