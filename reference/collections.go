package reference

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// The built-in collections. Each returns nil, the zero value, for "nothing".

type value = history.Value

// A sequence is a list whose ends may be read when it is empty.
type sequence []value

func (s sequence) first() (v value) {
	if len(s) > 0 {
		v = s[0]
	}
	return v
}

func (s sequence) last() (v value) {
	if len(s) > 0 {
		v = s[len(s)-1]
	}
	return v
}

func (s *sequence) takeFirst() (v value) {
	if len(*s) > 0 {
		v, *s = (*s)[0], (*s)[1:]
	}
	return v
}

func (s *sequence) takeLast() (v value) {
	if n := len(*s); n > 0 {
		v, *s = (*s)[n-1], (*s)[:n-1]
	}
	return v
}

type queue struct{ items sequence }

func (q *queue) Add(v value)   { q.items = append(q.items, v) }
func (q *queue) Remove() value { return q.items.takeFirst() }
func (q *queue) Peek() value   { return q.items.first() }

type stack struct{ items sequence }

func (s *stack) Add(v value)   { s.items = append(s.items, v) }
func (s *stack) Remove() value { return s.items.takeLast() }
func (s *stack) Peek() value   { return s.items.last() }

// A priorityQueue keeps its items in rising order, and gives up the largest first.
type priorityQueue struct{ stack }

func (q *priorityQueue) Add(v value) {
	i, _ := slices.BinarySearchFunc(q.items, v, adapt.Compare)
	q.items = slices.Insert(q.items, i, v)
}

// A bag gives up any of its values. It keeps them sorted and counted, so that
// the same contents are one state, and the copies of a value one choice.
type bag struct {
	choose func(n int) int
	values []value
	counts []int
}

func newBag(choose func(n int) int) *bag { return &bag{choose: choose} }

func (b *bag) Add(v value) {
	i, found := slices.BinarySearchFunc(b.values, v, adapt.Compare)
	if !found || b.values[i] != v {
		b.values, b.counts = slices.Insert(b.values, i, v), slices.Insert(b.counts, i, 0)
	}
	b.counts[i]++
}

func (b *bag) Remove() (v value) {
	if len(b.values) == 0 {
		return v
	}
	i := b.choose(len(b.values))
	v, b.counts[i] = b.values[i], b.counts[i]-1
	if b.counts[i] == 0 {
		b.values, b.counts = slices.Delete(b.values, i, i+1), slices.Delete(b.counts, i, i+1)
	}
	return v
}

type deque struct{ items sequence }

func (d *deque) PushFront(v value) { d.items = slices.Insert(d.items, 0, v) }
func (d *deque) PushBack(v value)  { d.items = append(d.items, v) }
func (d *deque) PopFront() value   { return d.items.takeFirst() }
func (d *deque) PopBack() value    { return d.items.takeLast() }
func (d *deque) PeekFront() value  { return d.items.first() }
func (d *deque) PeekBack() value   { return d.items.last() }

type workStealingQueue struct{ tasks sequence }

func (q *workStealingQueue) Give(v value) { q.tasks = append(q.tasks, v) }
func (q *workStealingQueue) Take() value  { return q.tasks.takeFirst() }
func (q *workStealingQueue) Steal() value { return q.tasks.takeFirst() }

type workStealingDeque struct{ workStealingQueue }

func (d *workStealingDeque) Take() value { return d.tasks.takeLast() }
