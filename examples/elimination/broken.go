package elimination

import (
	"runtime"
	"sync"
)

// BrokenBrace has a brace in the wrong place.
type BrokenBrace struct{ Stack }

// NewBrokenBrace returns an empty stack.
func NewBrokenBrace() *BrokenBrace { return new(BrokenBrace) }

// Push adds v.
func (s *BrokenBrace) Push(v int) {
	for n := (&node{value: v}); !s.tryPush(n); {
		if s.slot.CompareAndSwap(nil, n) {
			runtime.Gosched()
		} // The bug: a Push that found the slot full goes on as if its node had been taken.
		if !s.slot.CompareAndSwap(n, nil) {
			return
		}
	}
}

// BrokenAssignment lacks an assignment.
type BrokenAssignment struct{ Stack }

// NewBrokenAssignment returns an empty stack.
func NewBrokenAssignment() *BrokenAssignment { return new(BrokenAssignment) }

// Pop removes the newest value, if there is one.
func (s *BrokenAssignment) Pop() (int, bool) {
	for {
		n := s.top.Load()
		if n == nil {
			return 0, false
		}
		if s.top.CompareAndSwap(n, n.next) {
			return n.value, true
		}
		if offered := s.slot.Load(); offered != nil && s.slot.CompareAndSwap(offered, nil) {
			return n.value, true // The bug: n is still the old top, and not the node offered.
		}
	}
}

// BrokenABA uses its nodes again.
type BrokenABA struct {
	Stack
	free sync.Pool
}

// NewBrokenABA returns an empty stack.
func NewBrokenABA() *BrokenABA {
	return &BrokenABA{free: sync.Pool{New: func() any { return new(node) }}}
}

// Push adds v.
func (s *BrokenABA) Push(v int) {
	n := s.free.Get().(*node)
	n.value = v
	for !s.tryPush(n) && !s.offer(n) {
		continue
	}
}

// Pop removes the newest value, if there is one.
func (s *BrokenABA) Pop() (int, bool) {
	n := s.pop()
	if n == nil {
		return 0, false
	}
	defer s.free.Put(n) // The bug: another goroutine may hold n, and take it for the same top when it comes back.
	return n.value, true
}
