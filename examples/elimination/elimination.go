// Package elimination holds a stack after Hendler, Shavit and Yerushalmi, and three broken ones.
package elimination

import (
	"runtime"
	"sync/atomic"
)

// A Stack is Treiber's, with a slot beside it. A Push that loses the race for the
// top offers its node there for a moment, and a Pop that loses takes it.
type Stack struct{ top, slot atomic.Pointer[node] }

type node struct {
	value int
	next  *node
}

// New returns an empty stack.
func New() *Stack { return new(Stack) }

// Push adds v.
func (s *Stack) Push(v int) {
	n := &node{value: v}
	for !s.tryPush(n) && !s.offer(n) {
		continue
	}
}

func (s *Stack) tryPush(n *node) bool {
	n.next = s.top.Load()
	return s.top.CompareAndSwap(n.next, n)
}

// offer reports whether a Pop took n.
func (s *Stack) offer(n *node) bool {
	if s.slot.CompareAndSwap(nil, n) {
		runtime.Gosched()
		if !s.slot.CompareAndSwap(n, nil) {
			return true
		}
	}
	return false
}

// Pop removes the newest value, if there is one.
func (s *Stack) Pop() (int, bool) {
	if n := s.pop(); n != nil {
		return n.value, true
	}
	return 0, false
}

func (s *Stack) pop() *node {
	for {
		n := s.top.Load()
		if n == nil || s.top.CompareAndSwap(n, n.next) {
			return n
		}
		if offered := s.slot.Load(); offered != nil && s.slot.CompareAndSwap(offered, nil) {
			n = offered
			return n
		}
	}
}
