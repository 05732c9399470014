// Package services has references for the parts of distributed systems, as their users write them.
package services

import "slices"

// A Sequence hands out numbers that count up from 1.
type Sequence struct{ Last int }

// Next returns a number that no other call gets.
func (s *Sequence) Next() int {
	s.Last++
	return s.Last
}

// PageSize is the most entries that one read of a Journal returns.
const PageSize = 5

// A Journal only grows.
type Journal struct{ Entries []int }

// Append returns the offset of the new entry.
func (j *Journal) Append(entry int) int {
	j.Entries = append(j.Entries, entry)
	return len(j.Entries) - 1
}

// Read returns a page of the entries from an offset on.
func (j *Journal) Read(offset int) []int {
	rest := j.Entries[min(max(offset, 0), len(j.Entries)):]
	return append([]int{}, rest[:min(len(rest), PageSize)]...)
}

// Keys is how many keys the stores have. Any other number stands for one of them.
const Keys = 8

// A Record is a value with the stamp of its last change.
type Record struct{ Value, Stamp int }

// Revisions is a store that stamps each change with one count for all keys.
type Revisions struct {
	Records [Keys]Record
	Latest  int
}

// Put returns the revision of the change.
func (s *Revisions) Put(key, value int) int {
	s.Latest++
	s.Records[key&(Keys-1)] = Record{value, s.Latest}
	return s.Latest
}

// Get returns a value with its revision.
func (s *Revisions) Get(key int) (value, revision int) {
	r := s.Records[key&(Keys-1)]
	return r.Value, r.Stamp
}

// Cas puts a value if the key has not changed since a revision.
func (s *Revisions) Cas(key, revision, value int) bool {
	if _, now := s.Get(key); now != revision {
		return false
	}
	s.Put(key, value)
	return true
}

// Versions is a store that counts the changes of each key apart.
type Versions struct{ Records [Keys]Record }

// Put returns the new version.
func (s *Versions) Put(key, value int) int {
	r := &s.Records[key&(Keys-1)]
	*r = Record{value, r.Stamp + 1}
	return r.Stamp
}

// Get returns a value with its version.
func (s *Versions) Get(key int) (value, version int) {
	r := s.Records[key&(Keys-1)]
	return r.Value, r.Stamp
}

// Cas puts a value if the key has a version.
func (s *Versions) Cas(key, version, value int) bool {
	if _, now := s.Get(key); now != version {
		return false
	}
	s.Put(key, value)
	return true
}

// A Fence is a lock whose every holder gets a higher token.
type Fence struct {
	Token  int
	IsHeld bool
}

// Acquire returns the new token, unless the lock is held.
func (f *Fence) Acquire() (token int, ok bool) {
	if f.IsHeld {
		return 0, false
	}
	*f = Fence{f.Token + 1, true}
	return f.Token, true
}

// Write reports whether a token is that of the holder.
func (f *Fence) Write(token int) bool { return *f == Fence{token, true} }

// Release frees the lock if the token is that of its holder.
func (f *Fence) Release(token int) bool {
	if !f.Write(token) {
		return false
	}
	f.Expire()
	return true
}

// Expire frees the lock, whoever holds it.
func (f *Fence) Expire() { f.IsHeld = false }

// A Cache holds four keys, and forgets the one that was used longest ago.
type Cache struct {
	Slots [4]Slot // the latest first
	Used  int
}

// A Slot is a key with its value.
type Slot struct{ Key, Value int }

func (c *Cache) find(key int) int {
	return slices.IndexFunc(c.Slots[:c.Used], func(s Slot) bool { return s.Key == key })
}

// Put stores a value.
func (c *Cache) Put(key, value int) {
	at := c.find(key)
	if at < 0 {
		c.Used = min(c.Used+1, len(c.Slots))
		at = c.Used - 1
	}
	copy(c.Slots[1:], c.Slots[:at])
	c.Slots[0] = Slot{key, value}
}

// Get finds a value, which counts as a use.
func (c *Cache) Get(key int) (int, bool) {
	at := c.find(key)
	if at < 0 {
		return 0, false
	}
	c.Put(key, c.Slots[at].Value)
	return c.Slots[0].Value, true
}

// Accounts is how many a Ledger has.
const Accounts = 5

// A Ledger moves money between accounts, none of which may be overdrawn.
type Ledger struct{ Balances [Accounts]int }

// NewLedger returns one with 20 in each account.
func NewLedger() *Ledger { return &Ledger{[Accounts]int{20, 20, 20, 20, 20}} }

// Transfer reports whether there was enough to move.
func (l *Ledger) Transfer(from, to, amount int) bool {
	if l.Balances[uint(from)%Accounts] < amount {
		return false
	}
	l.Balances[uint(from)%Accounts] -= amount
	l.Balances[uint(to)%Accounts] += amount
	return true
}

// Read returns all the balances.
func (l *Ledger) Read() []int { return slices.Clone(l.Balances[:]) }
