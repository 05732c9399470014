package references

import (
	"container/list"
	"slices"
	"strings"
	"sync"
)

// The types in this file have no patterns. Overwriting, Tasks and LRU have a table.

// Overwriting is a ring that drops its oldest value when it is full.
type Overwriting struct {
	capacity int
	items    fifo
}

func NewOverwriting(capacity int) *Overwriting { return &Overwriting{capacity: capacity} }

func (q *Overwriting) Pop() (int, bool) { return q.items.pop() }

func (q *Overwriting) Push(v int) {
	if len(q.items) == q.capacity {
		q.items.pop()
	}
	q.items.push(v)
}

// Picky is a ring of two values that overwrites, and that takes no negative value.
type Picky struct{ items fifo }

func (q *Picky) Pop() (int, bool) { return q.items.pop() }

func (q *Picky) Push(v int) {
	if v >= 0 {
		q.items = append(q.items[max(len(q.items)-1, 0):], v)
	}
}

// Bag pops in map order.
type Bag map[int]bool

func NewBag() Bag { return Bag{} }

func (b Bag) Add(v int) { b[v] = true }

func (b Bag) Pop() (int, bool) {
	for v := range b {
		delete(b, v)
		return v, true
	}
	return 0, false
}

// Shared keeps the values of all its objects in one place.
type Shared struct{}

var shared struct {
	sync.Mutex
	fifo
}

func (Shared) Push(v int) {
	shared.Lock()
	defer shared.Unlock()
	shared.push(v)
}

func (Shared) Pop() (int, bool) {
	shared.Lock()
	defer shared.Unlock()
	return shared.pop()
}

// Quirky is a queue that loses the values for which Loses holds.
type Quirky struct {
	Loses func(value, calls int) bool
	items fifo
	calls int
}

func (q *Quirky) Pop() (int, bool) {
	q.calls++
	return q.items.pop()
}

func (q *Quirky) Push(v int) {
	q.calls++
	if !q.Loses(v, q.calls) {
		q.items.push(v)
	}
}

// EvenFirst serves even values before odd ones.
type EvenFirst struct{ classes TwoClasses }

func (q *EvenFirst) Pop() (int, bool) { return q.classes.Next() }

func (q *EvenFirst) Push(v int) {
	if v%2 == 0 {
		q.classes.Urgent(v)
	} else {
		q.classes.Normal(v)
	}
}

// Switching is a queue that acts as a stack while it holds just Size values.
type Switching struct {
	Size  int
	items fifo
}

func (q *Switching) Push(v int) { q.items.push(v) }

func (q *Switching) Pop() (int, bool) {
	if len(q.items) == q.Size {
		return (*PanicStack)(&q.items).Pop(), true
	}
	return q.items.pop()
}

// Unwrapped is a ring that forgets, when it grows past 32 slots, that its values may wrap around.
type Unwrapped struct{ Ring[int] }

func NewUnwrapped() *Unwrapped { return &Unwrapped{*NewRing[int]()} }

func (r *Unwrapped) Push(v int) {
	if r.size == len(r.slots) && r.size >= 32 {
		r.head = 0
	}
	r.Ring.Push(v)
}

// Tasks takes a priority apart from the value.
type Tasks struct{ values, priorities []int }

func (t *Tasks) Push(v, priority int) {
	t.values, t.priorities = append(t.values, v), append(t.priorities, priority)
}

func (t *Tasks) Pop() (int, bool) {
	if len(t.values) == 0 {
		return 0, false
	}
	i := slices.Index(t.priorities, slices.Max(t.priorities))
	v := t.values[i]
	t.values, t.priorities = slices.Delete(t.values, i, i+1), slices.Delete(t.priorities, i, i+1)
	return v, true
}

// LRU forgets the key that was used least recently.
type LRU struct {
	capacity int
	recency  list.List
	entries  map[int]*list.Element
}

type entry struct{ key, value int }

func NewLRU(capacity int) *LRU { return &LRU{capacity: capacity, entries: map[int]*list.Element{}} }

func (c *LRU) Get(key int) (int, bool) {
	e, ok := c.entries[key]
	if !ok {
		return 0, false
	}
	c.recency.MoveToFront(e)
	return e.Value.(entry).value, true
}

func (c *LRU) Put(key, value int) {
	if e, ok := c.entries[key]; ok {
		c.recency.Remove(e)
	} else if len(c.entries) == c.capacity {
		delete(c.entries, c.recency.Remove(c.recency.Back()).(entry).key)
	}
	c.entries[key] = c.recency.PushFront(entry{key, value})
}

// Hashed is a set that takes values with the same low bits for equal.
type Hashed map[uint16]bool

func NewHashed() Hashed { return Hashed{} }

func (s Hashed) Add(v int)      { s[uint16(v)] = true }
func (s Hashed) Has(v int) bool { return s[uint16(v)] }

// Folded is a set that ignores letter case.
type Folded map[string]bool

func NewFolded() Folded { return Folded{} }

func (s Folded) Add(v string)      { s[strings.ToLower(v)] = true }
func (s Folded) Has(v string) bool { return s[strings.ToLower(v)] }
