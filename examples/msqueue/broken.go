package msqueue

// Broken compares the head and then sets it, in two steps.
type Broken struct{ *Queue }

// NewBroken returns an empty queue.
func NewBroken() *Broken { return &Broken{New()} }

// Dequeue removes the oldest value, if there is one.
func (q *Broken) Dequeue() (int, bool) {
	for {
		head, next := q.front()
		if next == nil {
			return 0, false
		}
		// The bug: two goroutines can both pass this test, and take the same value.
		if q.head.Load() == head {
			q.head.Store(next)
			return next.value, true
		}
	}
}
