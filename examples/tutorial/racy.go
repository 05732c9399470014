package tutorial

import "sync/atomic"

type node struct {
	value int
	next  *node
}

// Racy is a stack for many goroutines. It has a bug, but no data race.
type Racy struct{ top atomic.Pointer[node] }

// NewRacy returns an empty stack.
func NewRacy() *Racy { return new(Racy) }

// Push adds v.
func (s *Racy) Push(v int) {
	for {
		top := s.top.Load()
		if s.top.CompareAndSwap(top, &node{v, top}) {
			return
		}
	}
}

// Pop removes the newest value, if there is one.
func (s *Racy) Pop() (int, bool) {
	top := s.top.Load()
	if top == nil {
		return 0, false
	}
	s.top.Store(top.next) // The bug: top may no longer be the top.
	return top.value, true
}
