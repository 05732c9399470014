package shardmap

// Broken takes the write lock only for a key that it found absent.
type Broken struct{ *Map }

// NewBroken returns an empty map.
func NewBroken() *Broken { return &Broken{New()} }

// PutIfAbsent returns the value of key if it has one, and otherwise gives it v.
func (m *Broken) PutIfAbsent(key, v int) (int, bool) {
	if old, present := m.Get(key); present {
		return old, true
	}
	s := m.shard(key)
	s.Lock()
	defer s.Unlock()
	s.entries[key] = v // The bug: another goroutine may have put a value since Get.
	return 0, false
}
