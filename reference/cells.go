package reference

// The built-ins that hold a single thing.

import (
	"math/big"

	"github.com/taboo/taboo/history"
)

type register struct{ held value }

func (r *register) Write(v value) { r.held = v }
func (r *register) Read() value   { return r.held }

func (r *register) CAS(old, v value) bool {
	if r.held != old {
		return false
	}
	r.held = v
	return true
}

type lock struct{ holder value }

// Lock returns the holder, or nil if it made key the holder.
func (l *lock) Lock(key value) value {
	holder := l.holder
	if holder.IsNil() {
		l.holder = key
	}
	return holder
}

func (l *lock) Unlock() value {
	holder := l.holder
	l.holder = value{}
	return holder
}

// await says that a call cannot complete now, unless ready.
func await(ready bool) {
	if !ready {
		panic("would block")
	}
}

type mutex struct{ held bool }

func (m *mutex) Acquire() { await(!m.held); m.held = true }
func (m *mutex) Release() { await(m.held); m.held = false }

// A semaphore starts with no permits.
type semaphore struct{ permits int }

func (s *semaphore) Acquire() { await(s.permits > 0); s.permits-- }
func (s *semaphore) Release() { s.permits++ }

type counter struct{ total, wraps int64 } // the count is total + wraps·2^64

func (c *counter) Increment() { c.Add(1) }
func (c *counter) Decrement() { c.Add(-1) }

func (c *counter) Add(n int64) {
	before := c.total
	c.total += n
	if n > 0 && c.total < before {
		c.wraps++
	} else if n < 0 && c.total > before {
		c.wraps--
	}
}

func (c *counter) Read() value {
	if c.wraps == 0 {
		return history.Int(c.total)
	}
	count := new(big.Int).Lsh(big.NewInt(c.wraps), 64)
	v, _ := history.Number(count.Add(count, big.NewInt(c.total)).String()) // always a numeral
	return v
}
