// Package ring holds a queue in a circular buffer that grows, and a broken one
// that exceeds its capacity.
package ring

import "sync"

const initialSlots = 32

// A Queue is a circular buffer under a lock.
type Queue struct {
	mu          sync.Mutex
	slots       []int
	first, size int
}

// New returns an empty queue.
func New() *Queue { return &Queue{slots: make([]int, initialSlots)} }

// Enqueue adds v.
func (q *Queue) Enqueue(v int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.size == len(q.slots) {
		q.slots = append(q.slots, q.slots...) // the values now lie in a row from first
	}
	q.put(v)
}

func (q *Queue) put(v int) {
	q.slots[(q.first+q.size)%len(q.slots)] = v
	q.size++
}

// Dequeue removes the oldest value, if there is one.
func (q *Queue) Dequeue() (int, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.size == 0 {
		return 0, false
	}
	v := q.slots[q.first]
	q.first, q.size = (q.first+1)%len(q.slots), q.size-1
	return v, true
}
