// Package shardmap holds a map that is split into shards with a lock each, and
// a broken one with a check-then-act race.
package shardmap

import "sync"

// A Map keeps the first value put under a key, until the key is deleted.
type Map struct{ shards [4]shard }

type shard struct {
	sync.RWMutex
	entries map[int]int
}

// New returns an empty map.
func New() *Map {
	m := new(Map)
	for i := range m.shards {
		m.shards[i].entries = map[int]int{}
	}
	return m
}

func (m *Map) shard(key int) *shard { return &m.shards[uint(key)%uint(len(m.shards))] }

// PutIfAbsent returns the value of key if it has one, and otherwise gives it v.
func (m *Map) PutIfAbsent(key, v int) (int, bool) {
	s := m.shard(key)
	s.Lock()
	defer s.Unlock()
	old, present := s.entries[key]
	if !present {
		s.entries[key] = v
	}
	return old, present
}

// Get returns the value of key, if it has one.
func (m *Map) Get(key int) (int, bool) {
	s := m.shard(key)
	s.RLock()
	defer s.RUnlock()
	v, present := s.entries[key]
	return v, present
}

// Delete removes the value of key, if it has one.
func (m *Map) Delete(key int) (int, bool) {
	s := m.shard(key)
	s.Lock()
	defer s.Unlock()
	v, present := s.entries[key]
	delete(s.entries, key)
	return v, present
}
