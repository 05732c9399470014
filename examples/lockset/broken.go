package lockset

// Broken locks the node that it removes one line too late.
type Broken struct{ Set }

// NewBroken returns an empty set.
func NewBroken() *Broken { return new(Broken) }

// Remove takes v out, and reports whether it was present.
func (s *Broken) Remove(v int) bool {
	before, found := s.find(v)
	defer before.mu.Unlock()
	if found == nil {
		return false
	}
	// The bug: whoever holds found's lock may be inserting or removing the node
	// after it, and that change is undone.
	after := found.next.Load()
	found.mu.Lock()
	defer found.mu.Unlock()
	before.next.Store(after)
	return true
}
