// Package tutorial holds the three stacks of the tutorial: a plain one that
// says what is right, a concurrent one with a bug, and that one fixed.
package tutorial

// Simple is a stack for one goroutine.
type Simple struct{ items []int }

// NewSimple returns an empty stack.
func NewSimple() *Simple { return new(Simple) }

// Push adds v.
func (s *Simple) Push(v int) { s.items = append(s.items, v) }

// Pop removes the newest value, if there is one.
func (s *Simple) Pop() (int, bool) {
	if len(s.items) == 0 {
		return 0, false
	}
	v := s.items[len(s.items)-1]
	s.items = s.items[:len(s.items)-1]
	return v, true
}

// Len returns the number of values.
func (s *Simple) Len() int { return len(s.items) }
