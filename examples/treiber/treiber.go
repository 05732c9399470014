// Package treiber holds Treiber's lock-free stack, and a broken one with the ABA bug.
package treiber

import "sync/atomic"

// A Stack is a linked list whose top is replaced by compare-and-swap. Since the
// garbage collector reuses no node that a goroutine still holds, a top that
// compares equal has the same nodes below it.
type Stack struct{ top atomic.Pointer[node] }

type node struct {
	value int
	next  *node
}

// New returns an empty stack.
func New() *Stack { return new(Stack) }

// Push adds v.
func (s *Stack) Push(v int) {
	n := &node{value: v}
	for {
		n.next = s.top.Load()
		if s.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

// Pop removes the newest value, if there is one.
func (s *Stack) Pop() (int, bool) {
	for {
		top := s.top.Load()
		if top == nil {
			return 0, false
		}
		if s.top.CompareAndSwap(top, top.next) {
			return top.value, true
		}
	}
}
