// Package references holds types written in everyday styles. Those in this file have patterns.
package references

import (
	"container/heap"
	"container/list"
	"errors"
	"fmt"
	"slices"
)

// ListQueue wraps container/list, and has the usual methods that patterns cannot express.
type ListQueue struct{ items list.List }

func (q *ListQueue) Enqueue(v any) { q.items.PushBack(v) }

func (q *ListQueue) Dequeue() (any, bool) {
	if q.items.Len() == 0 {
		return nil, false
	}
	return q.items.Remove(q.items.Front()), true
}

func (q *ListQueue) Len() int       { return q.items.Len() }
func (q *ListQueue) IsEmpty() bool  { return q.items.Len() == 0 }
func (q *ListQueue) Clear()         { q.items.Init() }
func (q *ListQueue) String() string { return fmt.Sprintf("queue of %d", q.items.Len()) }

func (q *ListQueue) Range(visit func(any) bool) {
	for e := q.items.Front(); e != nil && visit(e.Value); e = e.Next() {
	}
}

type ints []int

func (h ints) Len() int           { return len(h) }
func (h ints) Less(i, j int) bool { return h[i] < h[j] }
func (h ints) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *ints) Push(v any)        { *h = append(*h, v.(int)) }

func (h *ints) Pop() any {
	v := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return v
}

// MinHeap wraps container/heap, and fails when empty.
type MinHeap struct{ items ints }

func (h *MinHeap) Insert(v int) { heap.Push(&h.items, v) }

func (h *MinHeap) ExtractMin() (int, error) {
	if len(h.items) == 0 {
		return 0, errors.New("empty heap")
	}
	return heap.Pop(&h.items).(int), nil
}

// Words gives up the string that sorts last, or "".
type Words struct{ sorted []string }

func (w *Words) Add(word string) {
	i, _ := slices.BinarySearch(w.sorted, word)
	w.sorted = slices.Insert(w.sorted, i, word)
}

func (w *Words) Last() (word string) {
	if n := len(w.sorted); n > 0 {
		word, w.sorted = w.sorted[n-1], w.sorted[:n-1]
	}
	return word
}

// Ring is a generic ring that grows.
type Ring[T any] struct {
	slots      []T
	head, size int
}

func NewRing[T any]() *Ring[T] { return &Ring[T]{slots: make([]T, 2)} }

func (r *Ring[T]) Push(v T) {
	if r.size == len(r.slots) {
		r.slots, r.head = slices.Concat(r.slots[r.head:], r.slots[:r.head], make([]T, r.size)), 0
	}
	r.slots[(r.head+r.size)%len(r.slots)] = v
	r.size++
}

func (r *Ring[T]) Pop() *T {
	if r.size == 0 {
		return nil
	}
	v := r.slots[r.head]
	r.head, r.size = (r.head+1)%len(r.slots), r.size-1
	return &v
}

// fifo is the queue that several types here start from.
type fifo []int

func (q *fifo) push(v int) { *q = append(*q, v) }

func (q *fifo) pop() (v int, ok bool) {
	ok = len(*q) > 0
	if ok {
		v, *q = (*q)[0], (*q)[1:]
	}
	return v, ok
}

// TwoClasses serves urgent values first.
type TwoClasses struct{ urgent, normal fifo }

func (q *TwoClasses) Urgent(v int) { q.urgent.push(v) }
func (q *TwoClasses) Normal(v int) { q.normal.push(v) }

func (q *TwoClasses) Next() (int, bool) {
	if len(q.urgent) > 0 {
		return q.urgent.pop()
	}
	return q.normal.pop()
}

// PanicStack panics when empty. It is a slice, not a struct.
type PanicStack []int

func (s *PanicStack) Push(v int) { *s = append(*s, v) }

func (s *PanicStack) Pop() int {
	v := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	return v
}

// SentinelStack returns -1 when empty.
type SentinelStack struct{ items PanicStack }

func (s *SentinelStack) Push(v int) { s.items.Push(v) }

func (s *SentinelStack) Pop() int {
	if len(s.items) == 0 {
		return -1
	}
	return s.items.Pop()
}

// Bytes has room for few distinct values.
type Bytes struct{ items fifo }

func (q *Bytes) Put(b byte) { q.items.push(int(b)) }

func (q *Bytes) Get() (byte, bool) {
	v, ok := q.items.pop()
	return byte(v), ok
}

// Indexed is a queue with a read-only view that patterns cannot express.
type Indexed struct{ items fifo }

func (q *Indexed) Push(v int)       { q.items.push(v) }
func (q *Indexed) Pop() (int, bool) { return q.items.pop() }

func (q *Indexed) At(i int) (int, bool) {
	if i < 0 || i >= len(q.items) {
		return 0, false
	}
	return q.items[i], true
}

// Unique is a queue that turns away what it already holds.
type Unique struct{ items fifo }

func (q *Unique) Pop() (int, bool) { return q.items.pop() }

func (q *Unique) Push(v int) bool {
	absent := !slices.Contains(q.items, v)
	if absent {
		q.items.push(v)
	}
	return absent
}

// Channel blocks when it is empty, and when it holds Size values.
type Channel struct {
	Size  int
	items fifo
}

func (c *Channel) Send(v int) {
	if len(c.items) == c.Size {
		panic("would block")
	}
	c.items.push(v)
}

func (c *Channel) Receive() int {
	v, ok := c.items.pop()
	if !ok {
		panic("would block")
	}
	return v
}

// Table is a map whose Put overwrites, and that cannot delete.
type Table map[string]int

func NewTable() Table { return Table{} }

func (t Table) Put(key string, v int) { t[key] = v }
func (t Table) Size() int             { return len(t) }

func (t Table) Get(key string) (int, bool) {
	v, ok := t[key]
	return v, ok
}

func (t Table) Has(key string) bool {
	_, ok := t[key]
	return ok
}

// Topics has a queue for each key.
type Topics map[string]fifo

func NewTopics() Topics { return Topics{} }

func (t Topics) Publish(topic string, v int) { t[topic] = append(t[topic], v) }

func (t Topics) Consume(topic string) (int, bool) {
	q := t[topic]
	v, ok := q.pop()
	t[topic] = q
	return v, ok
}

// Jobs moves each value through two queues, so that Start uses a value and keeps it.
type Jobs struct{ waiting, running fifo }

func (j *Jobs) Submit(v int)        { j.waiting.push(v) }
func (j *Jobs) Finish() (int, bool) { return j.running.pop() }

func (j *Jobs) Start() (int, bool) {
	v, ok := j.waiting.pop()
	if ok {
		j.running.push(v)
	}
	return v, ok
}
