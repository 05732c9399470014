// Package lockset holds a set that is a sorted list with a lock in each node,
// and a broken one with a misplaced lock.
package lockset

import (
	"sync"
	"sync/atomic"
)

// A Set is walked by lock coupling: a goroutine locks the next node before it
// unlocks the last, so none overtakes another.
type Set struct{ head node }

type node struct {
	mu    sync.Mutex // guards changes to next
	value int
	next  atomic.Pointer[node]
}

// New returns an empty set.
func New() *Set { return new(Set) }

// find returns, locked, the last node below v, and the node of v if there is one.
func (s *Set) find(v int) (before, found *node) {
	before = &s.head
	before.mu.Lock()
	for {
		next := before.next.Load()
		switch {
		case next == nil || next.value > v:
			return before, nil
		case next.value == v:
			return before, next
		}
		next.mu.Lock()
		before.mu.Unlock()
		before = next
	}
}

// Insert adds v, and reports whether it was absent.
func (s *Set) Insert(v int) bool {
	before, found := s.find(v)
	defer before.mu.Unlock()
	if found != nil {
		return false
	}
	n := &node{value: v}
	n.next.Store(before.next.Load())
	before.next.Store(n)
	return true
}

// Remove takes v out, and reports whether it was present.
func (s *Set) Remove(v int) bool {
	before, found := s.find(v)
	defer before.mu.Unlock()
	if found == nil {
		return false
	}
	found.mu.Lock()
	defer found.mu.Unlock()
	before.next.Store(found.next.Load())
	return true
}

// Contains reports whether v is present.
func (s *Set) Contains(v int) bool {
	before, found := s.find(v)
	defer before.mu.Unlock()
	return found != nil
}
