// Package simple holds the plain sequential types that the concurrent examples
// are held against. None is safe for concurrent use, and none needs to be.
package simple

// A Queue gives back its oldest value first.
type Queue struct{ items []int }

// NewQueue returns an empty queue.
func NewQueue() *Queue { return new(Queue) }

// Enqueue adds v.
func (q *Queue) Enqueue(v int) { q.items = append(q.items, v) }

// Dequeue removes the oldest value, if there is one.
func (q *Queue) Dequeue() (int, bool) {
	if len(q.items) == 0 {
		return 0, false
	}
	v := q.items[0]
	q.items = q.items[1:]
	return v, true
}

// A Stack gives back its newest value first.
type Stack struct{ items []int }

// NewStack returns an empty stack.
func NewStack() *Stack { return new(Stack) }

// Push adds v.
func (s *Stack) Push(v int) { s.items = append(s.items, v) }

// Pop removes the newest value, if there is one.
func (s *Stack) Pop() (int, bool) {
	if len(s.items) == 0 {
		return 0, false
	}
	v := s.items[len(s.items)-1]
	s.items = s.items[:len(s.items)-1]
	return v, true
}

// A Set holds each value at most once.
type Set struct{ members map[int]bool }

// NewSet returns an empty set.
func NewSet() *Set { return &Set{map[int]bool{}} }

// Insert adds v, and reports whether it was absent.
func (s *Set) Insert(v int) bool {
	absent := !s.members[v]
	s.members[v] = true
	return absent
}

// Remove takes v out, and reports whether it was present.
func (s *Set) Remove(v int) bool {
	present := s.members[v]
	delete(s.members, v)
	return present
}

// Contains reports whether v is present.
func (s *Set) Contains(v int) bool { return s.members[v] }

// A Map keeps the first value put under a key, until the key is deleted.
type Map struct{ entries map[int]int }

// NewMap returns an empty map.
func NewMap() *Map { return &Map{map[int]int{}} }

// PutIfAbsent returns the value of key if it has one, and otherwise gives it v.
func (m *Map) PutIfAbsent(key, v int) (int, bool) {
	old, present := m.entries[key]
	if !present {
		m.entries[key] = v
	}
	return old, present
}

// Get returns the value of key, if it has one.
func (m *Map) Get(key int) (int, bool) {
	v, present := m.entries[key]
	return v, present
}

// Delete removes the value of key, if it has one.
func (m *Map) Delete(key int) (int, bool) {
	v, present := m.entries[key]
	delete(m.entries, key)
	return v, present
}
