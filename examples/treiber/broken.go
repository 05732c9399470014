package treiber

import "sync/atomic"

// Broken saves allocations by keeping popped nodes on a free list. That is the
// ABA bug of Bouajjani, Emmi, Enea and Hamza, "Tractable Refinement Checking
// for Concurrent Objects", §2.
type Broken struct{ used, free list }

type list struct{ top atomic.Pointer[cell] }

type cell struct {
	value atomic.Int64
	next  atomic.Pointer[cell]
}

// NewBroken returns an empty stack.
func NewBroken() *Broken { return new(Broken) }

// Push adds v.
func (s *Broken) Push(v int) {
	c, _ := s.free.pop()
	if c == nil {
		c = new(cell)
	}
	c.value.Store(int64(v))
	s.used.push(c)
}

// Pop removes the newest value, if there is one.
func (s *Broken) Pop() (int, bool) {
	c, v := s.used.pop()
	if c == nil {
		return 0, false
	}
	s.free.push(c)
	return v, true
}

func (l *list) push(c *cell) {
	for {
		top := l.top.Load()
		c.next.Store(top)
		if l.top.CompareAndSwap(top, c) {
			return
		}
	}
}

func (l *list) pop() (*cell, int) {
	for {
		top := l.top.Load()
		if top == nil {
			return nil, 0
		}
		next, v := top.next.Load(), top.value.Load()
		// The bug: by now top may have been popped, freed and pushed again. The
		// swap then succeeds, though next and v are those of its former life.
		if l.top.CompareAndSwap(top, next) {
			return top, int(v)
		}
	}
}
