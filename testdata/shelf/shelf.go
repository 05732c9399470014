// Package shelf has references in which features come together: methods with laws, choices, calls that
// meet, a read of all the values, keys and batches. A test picks the features by the methods that it calls.
package shelf

import "slices"

// A Shelf is a queue or, if it chooses, a bag.
type Shelf struct {
	items  []int
	choose func(n int) int
}

// New returns a queue.
func New() *Shelf { return new(Shelf) }

// NewChoosing returns a bag.
func NewChoosing(choose func(n int) int) *Shelf { return &Shelf{choose: choose} }

// Push adds a value.
func (s *Shelf) Push(v int) { s.PushAll(v) }

// PushAll adds a batch.
func (s *Shelf) PushAll(values ...int) {
	if s.choose == nil {
		s.items = append(s.items, values...)
		return
	}
	for _, v := range values { // a bag keeps them sorted
		at, _ := slices.BinarySearch(s.items, v)
		s.items = slices.Insert(s.items, at, v)
	}
}

// Pop takes a value.
func (s *Shelf) Pop() (int, bool) {
	if len(s.items) == 0 {
		return 0, false
	}
	at := 0
	if s.choose != nil {
		at = s.choose(len(s.items))
	}
	v := s.items[at]
	s.items = slices.Delete(s.items, at, at+1)
	return v, true
}

// Discard takes a value, and does not say which.
func (s *Shelf) Discard() { s.Pop() }

// Len counts the values.
func (s *Shelf) Len() int { return len(s.items) }

// Values returns them all, sorted.
func (s *Shelf) Values() []int { return slices.Sorted(slices.Values(s.items)) }

// Shelves has a shelf for each key.
type Shelves struct {
	byKey  map[string]*Shelf
	choose func(n int) int
}

// NewShelves returns queues.
func NewShelves() *Shelves { return NewChoosingShelves(nil) }

// NewChoosingShelves returns bags.
func NewChoosingShelves(choose func(n int) int) *Shelves {
	return &Shelves{map[string]*Shelf{}, choose}
}

func (s *Shelves) at(key string) *Shelf {
	if s.byKey[key] == nil {
		s.byKey[key] = NewChoosing(s.choose)
	}
	return s.byKey[key]
}

// Push adds a value.
func (s *Shelves) Push(key string, v int) { s.at(key).Push(v) }

// PushAll adds a batch.
func (s *Shelves) PushAll(key string, values ...int) { s.at(key).PushAll(values...) }

// Pop takes a value.
func (s *Shelves) Pop(key string) (int, bool) { return s.at(key).Pop() }

// Len counts the values of a key.
func (s *Shelves) Len(key string) int { return s.at(key).Len() }

// Values returns those of a key, sorted.
func (s *Shelves) Values(key string) []int { return s.at(key).Values() }

// A Hatch is a shelf with no room: a Push and a Pop meet.
type Hatch struct {
	pushes, pops []*call
	choose       func(n int) int
}

type call struct {
	value int
	met   bool
}

// NewHatch returns a hatch that serves the call that has waited longest.
func NewHatch() *Hatch { return new(Hatch) }

// NewChoosingHatch returns one that serves any.
func NewChoosingHatch(choose func(n int) int) *Hatch { return &Hatch{choose: choose} }

// join has a call meet one of the others, or else wait among its own.
func (h *Hatch) join(c *call, own, others *[]*call) func() int {
	if len(*others) == 0 {
		*own = append(*own, c)
	} else {
		at := 0
		if h.choose != nil {
			at = h.choose(len(*others))
		}
		other := (*others)[at]
		*others = slices.Delete(*others, at, at+1)
		c.value, other.value, c.met, other.met = other.value, c.value, true, true
	}
	return func() int {
		if !c.met {
			panic("would block")
		}
		return c.value
	}
}

// Push hands a value over.
func (h *Hatch) Push(v int) func() {
	finish := h.join(&call{value: v}, &h.pushes, &h.pops)
	return func() { finish() }
}

// PushAll hands over the last value of a batch.
func (h *Hatch) PushAll(values ...int) func() { return h.Push(values[len(values)-1]) }

// Pop is handed a value.
func (h *Hatch) Pop() func() int { return h.join(new(call), &h.pops, &h.pushes) }

// Len counts the values inside, of which there are none.
func (h *Hatch) Len() int { return 0 }

// Values returns them.
func (h *Hatch) Values() []int { return nil }
