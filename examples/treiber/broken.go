package treiber

import (
	"sync"
	"sync/atomic"
)

// Broken saves allocations by keeping popped nodes on a free list. That is the
// ABA bug of Bouajjani, Emmi, Enea and Hamza, "Tractable Refinement Checking
// for Concurrent Objects", §2.
type Broken struct {
	top atomic.Pointer[cell]

	mu   sync.Mutex
	free []*cell
}

type cell struct {
	value atomic.Int64
	next  atomic.Pointer[cell]
}

// NewBroken returns an empty stack.
func NewBroken() *Broken { return new(Broken) }

// Push adds v.
func (s *Broken) Push(v int) {
	c := s.allocate()
	c.value.Store(int64(v))
	for {
		top := s.top.Load()
		c.next.Store(top)
		if s.top.CompareAndSwap(top, c) {
			return
		}
	}
}

// Pop removes the newest value, if there is one.
func (s *Broken) Pop() (int, bool) {
	for {
		top := s.top.Load()
		if top == nil {
			return 0, false
		}
		next, v := top.next.Load(), top.value.Load()
		// The bug: by now top may have been popped, freed and pushed again. The
		// swap then succeeds, though next and v are those of its former life.
		if s.top.CompareAndSwap(top, next) {
			s.release(top)
			return int(v), true
		}
	}
}

func (s *Broken) allocate() *cell {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.free) == 0 {
		return new(cell)
	}
	c := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	return c
}

func (s *Broken) release(c *cell) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free = append(s.free, c)
}
