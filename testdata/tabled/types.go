// Package tabled has types whose specs have a table: caches, priority queues and types that compute.
package tabled

import (
	"math/rand/v2"
	"slices"
)

// A Policy says what a Cache does when it is full.
type Policy int

// The policies.
const (
	LRU      Policy = iota
	FIFO            // only a new key counts as a use
	DropsNew        // the new key is not kept
	LFU             // the key that was read least goes
	Random
)

// Cache is a map with room for some keys.
type Cache struct {
	Room    int
	Policy  Policy
	entries []cached
}

type cached struct{ key, value, reads int }

func (c *Cache) find(k int) int {
	return slices.IndexFunc(c.entries, func(e cached) bool { return e.key == k })
}

func (c *Cache) use(i int) {
	if c.Policy == LRU {
		e := c.entries[i]
		c.entries = append(slices.Delete(c.entries, i, i+1), e)
	}
}

// Put reports whether a key was lost.
func (c *Cache) Put(k, v int) bool {
	if i := c.find(k); i >= 0 {
		c.entries[i].value = v
		c.use(i)
		return false
	}
	full, victim := len(c.entries) == c.Room, 0
	switch {
	case full && c.Policy == DropsNew:
		return true
	case full && c.Policy == LFU:
		leastRead := slices.MinFunc(c.entries, func(a, b cached) int { return a.reads - b.reads })
		victim = slices.Index(c.entries, leastRead)
	case full && c.Policy == Random:
		victim = rand.IntN(c.Room)
	}
	if full {
		c.entries = slices.Delete(c.entries, victim, victim+1)
	}
	c.entries = append(c.entries, cached{key: k, value: v})
	return full
}

// Get finds a value.
func (c *Cache) Get(k int) (int, bool) {
	i := c.find(k)
	if i < 0 {
		return 0, false
	}
	c.entries[i].reads++
	defer c.use(i)
	return c.entries[i].value, true
}

// Has reports whether a key is inside.
func (c *Cache) Has(k int) bool { return c.find(k) >= 0 }

// Len counts the keys.
func (c *Cache) Len() int { return len(c.entries) }

// Remove takes a key out.
func (c *Cache) Remove(k int) {
	if i := c.find(k); i >= 0 {
		c.entries = slices.Delete(c.entries, i, i+1)
	}
}

// Forgetful is a map that may lose any key at any time: what the spec of a cache with no law says.
type Forgetful struct {
	Choose func(n int) int
	values map[int]int
}

// Has reports whether a key is still inside.
func (f *Forgetful) Has(k int) bool {
	if _, ok := f.values[k]; ok && f.Choose(2) == 1 {
		delete(f.values, k)
	}
	_, ok := f.values[k]
	return ok
}

// Put stores a value.
func (f *Forgetful) Put(k, v int) bool {
	isNew := !f.Has(k)
	if f.values == nil {
		f.values = map[int]int{}
	}
	f.values[k] = v
	return isNew && f.Choose(2) == 1
}

// Get finds a value, unless that is lost.
func (f *Forgetful) Get(k int) (int, bool) {
	ok := f.Has(k)
	return f.values[k], ok
}

// Remove takes a key out.
func (f *Forgetful) Remove(k int) { delete(f.values, k) }

// Ring is a queue that loses a value in silence when it is full: its oldest, or else the new one.
type Ring struct {
	Room     int
	DropsNew bool
	values   []int
}

// Push adds a value.
func (r *Ring) Push(v int) {
	if len(r.values) == r.Room && r.DropsNew {
		return
	}
	r.values = append(r.values[max(0, len(r.values)+1-r.Room):], v)
}

// Pop takes the oldest value.
func (r *Ring) Pop() (int, bool) {
	if len(r.values) == 0 {
		return 0, false
	}
	v := r.values[0]
	r.values = r.values[1:]
	return v, true
}

// Last returns the newest value.
func (r *Ring) Last() int {
	if len(r.values) == 0 {
		return -1
	}
	return r.values[len(r.values)-1]
}

// Free returns how much room is left.
func (r *Ring) Free() int { return r.Room - len(r.values) }

// Clear empties the ring.
func (r *Ring) Clear() { r.values = nil }

// Timers gives out the job with the earliest deadline. Tie picks one of those that have it, oldest first.
type Timers struct {
	Tie  func(n int) int
	jobs [][2]int
}

// At adds a job.
func (t *Timers) At(deadline, job int) { t.jobs = append(t.jobs, [2]int{deadline, job}) }

// Next takes a job with the earliest deadline.
func (t *Timers) Next() (deadline, job int) {
	if len(t.jobs) == 0 {
		panic("would block")
	}
	var tied []int
	for i, j := range t.jobs {
		if len(tied) == 0 || j[0] < t.jobs[tied[0]][0] {
			tied = append(tied[:0], i)
		} else if j[0] == t.jobs[tied[0]][0] {
			tied = append(tied, i)
		}
	}
	i := tied[t.Tie(len(tied))]
	next := t.jobs[i]
	t.jobs = slices.Delete(t.jobs, i, i+1)
	return next[0], next[1]
}

// Sum is a number that wraps around as its type does.
type Sum[N int8 | uint8 | int | uint64] struct{ Total N }

// Add returns the new total.
func (s *Sum[N]) Add(n N) N { s.Total += n; return s.Total }

// Dec subtracts 1.
func (s *Sum[N]) Dec() { s.Total-- }

// Load returns the total.
func (s *Sum[N]) Load() N { return s.Total }

// Swap sets the total, and returns the old one.
func (s *Sum[N]) Swap(n N) N {
	old := s.Total
	s.Total = n
	return old
}

// CompareAndSwap sets the total if it is as given.
func (s *Sum[N]) CompareAndSwap(old, n N) bool {
	same := s.Total == old
	if same {
		s.Total = n
	}
	return same
}

// Tallies has a sum for each key.
type Tallies map[string]int

// Add adds to the sum of a key.
func (t Tallies) Add(k string, n int) { t[k] += n }

// Get returns the sum of a key.
func (t Tallies) Get(k string) int { return t[k] }

// Delete sets the sum of a key back to 0.
func (t Tallies) Delete(k string) { delete(t, k) }

// Tickets counts up from after Last.
type Tickets struct{ Last int }

// Next returns the next number.
func (t *Tickets) Next() int { t.Last++; return t.Last }

// Journal is a log whose entries have offsets.
type Journal struct{ entries []int }

// Append returns the offset of the new entry.
func (j *Journal) Append(v int) int { j.entries = append(j.entries, v); return len(j.entries) - 1 }

// Page returns a few entries from an offset on.
func (j *Journal) Page(from int) []int {
	from = min(max(from, 0), len(j.entries))
	return append([]int{}, j.entries[from:min(from+2, len(j.entries))]...)
}

// At returns the entry at an offset.
func (j *Journal) At(offset int) (int, bool) {
	if offset < 0 || offset >= len(j.entries) {
		return 0, false
	}
	return j.entries[offset], true
}

// Versions is a store whose writes count up: all together, or for each key.
type Versions struct {
	PerKey   bool
	revision int
	entries  map[int][2]int
}

// Put returns the version of the write.
func (s *Versions) Put(k, v int) int {
	if s.entries == nil {
		s.entries = map[int][2]int{}
	}
	if s.PerKey {
		s.revision = s.entries[k][1]
	}
	s.revision++
	s.entries[k] = [2]int{v, s.revision}
	return s.revision
}

// Get returns a value with its version.
func (s *Versions) Get(k int) (value, version int) { return s.entries[k][0], s.entries[k][1] }

// PutIf writes if the key has a version.
func (s *Versions) PutIf(k, v, version int) bool {
	same := s.entries[k][1] == version
	if same {
		s.Put(k, v)
	}
	return same
}

// Fence is a lock that hands out fencing tokens.
type Fence struct {
	token int
	held  bool
}

// Acquire returns a new token, unless the lock is held.
func (f *Fence) Acquire() (int, bool) {
	if f.held {
		return 0, false
	}
	f.token++
	f.held = true
	return f.token, true
}

// Holds reports whether a token is that of the holder.
func (f *Fence) Holds(token int) bool { return f.held && token == f.token }

// Release frees the lock if the token is that of its holder.
func (f *Fence) Release(token int) bool {
	holds := f.Holds(token)
	f.held = f.held && !holds
	return holds
}
