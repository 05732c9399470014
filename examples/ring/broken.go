package ring

// Broken trusts its consumers to keep up. No short test shows the fault.
type Broken struct{ *Queue }

// NewBroken returns an empty queue.
func NewBroken() *Broken { return &Broken{New()} }

// Enqueue adds v.
func (q *Broken) Enqueue(v int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.put(v) // The bug: in a full ring this overwrites the oldest value.
}
