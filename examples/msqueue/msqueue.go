// Package msqueue holds the lock-free queue of Michael and Scott, and a broken
// one whose head is not updated atomically.
package msqueue

import "sync/atomic"

// A Queue is a linked list. Its head is a node whose value has been taken, and
// its tail is the last node or lags just behind.
type Queue struct{ head, tail atomic.Pointer[node] }

type node struct {
	value int
	next  atomic.Pointer[node]
}

// New returns an empty queue.
func New() *Queue {
	q, first := new(Queue), new(node)
	q.head.Store(first)
	q.tail.Store(first)
	return q
}

// Enqueue adds v.
func (q *Queue) Enqueue(v int) {
	n := &node{value: v}
	for {
		tail := q.tail.Load()
		if next := tail.next.Load(); next != nil {
			q.tail.CompareAndSwap(tail, next) // finish another goroutine's Enqueue
		} else if tail.next.CompareAndSwap(nil, n) {
			q.tail.CompareAndSwap(tail, n)
			return
		}
	}
}

// Dequeue removes the oldest value, if there is one.
func (q *Queue) Dequeue() (int, bool) {
	for {
		head, next := q.front()
		if next == nil {
			return 0, false
		}
		if q.head.CompareAndSwap(head, next) {
			return next.value, true
		}
	}
}

// front returns the head and the node after it, and keeps the tail from falling behind that.
func (q *Queue) front() (head, next *node) {
	head = q.head.Load()
	next = head.next.Load()
	if next != nil && q.tail.Load() == head {
		q.tail.CompareAndSwap(head, next)
	}
	return head, next
}
