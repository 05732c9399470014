// Package cases has a type for each thing that verify models, and for each that it refuses.
package cases

import (
	"errors"
	"math/bits"
	"sync"
	"sync/atomic"
)

// Generic is a register made of generics, closures, interfaces, a slice and a global.
type Generic[T any] struct {
	lock  sync.Locker
	cells []*struct{ v T }
}

var errNever = errors.New("never")

func newGeneric() *Generic[int] {
	return &Generic[int]{lock: new(sync.Mutex), cells: []*struct{ v int }{{}}}
}

func (g *Generic[T]) with(f func()) error {
	g.lock.Lock()
	defer func() { g.lock.Unlock() }()
	if len(g.cells) == 0 {
		return errNever
	}
	f()
	return nil
}

func (g *Generic[T]) Write(v T) { _ = g.with(func() { g.cells[0].v = v }) }
func (g *Generic[T]) Read() (v T) {
	_ = g.with(func() { v = g.cells[0].v })
	return v
}

// Boxed is a register in an atomic.Value.
type Boxed struct{ v atomic.Value }

func (b *Boxed) Write(v any) { b.v.Store(v) }
func (b *Boxed) Read() any   { return b.v.Load() }

// Spin is a lock that trusts its callers.
type Spin struct{ state uint32 }

func (s *Spin) Unlock() { atomic.StoreUint32(&s.state, 0) }
func (s *Spin) Lock() {
	for tries := 0; atomic.SwapUint32(&s.state, 1) != 0; tries++ {
	}
}

// Crowded lets a goroutine in when the count of those that wait has wrapped.
type Crowded struct {
	Spin
	inside atomic.Uint32
}

func (c *Crowded) Lock() {
	if n := c.inside.Add(1); n%16 != 0 {
		c.Spin.Lock()
	}
	c.inside.Add(^uint32(0))
}

// Forgetful does not always unlock.
type Forgetful struct {
	mu sync.Mutex
	v  int
}

func (f *Forgetful) Read() int { f.mu.Lock(); defer f.mu.Unlock(); return f.v }
func (f *Forgetful) Write(v int) {
	f.mu.Lock()
	if f.v == v {
		return
	}
	f.v = v
	f.mu.Unlock()
}

// Shared writes under a read lock.
type Shared struct {
	mu sync.RWMutex
	v  int
}

func (s *Shared) Read() int   { s.mu.RLock(); defer s.mu.RUnlock(); return s.v }
func (s *Shared) Write(v int) { s.mu.RLock(); s.v = 0; s.v = v; s.mu.RUnlock() }

// Guarded is Shared with the right lock.
type Guarded struct{ Shared }

func (g *Guarded) Write(v int) { g.mu.Lock(); g.v = 0; g.v = v; g.mu.Unlock() }

// Helped is linearizable, but a write takes effect when another goroutine moves it on.
type Helped struct {
	mu   sync.Mutex
	word atomic.Int32 // an offer in the high bits, the value in the low
}

func (h *Helped) help() int32 {
	for {
		w := h.word.Load()
		if w < 4 {
			return w
		}
		h.word.CompareAndSwap(w, w>>2)
	}
}

func (h *Helped) Read() int32 { return h.word.Load() & 3 }
func (h *Helped) Write(v int32) {
	for {
		if w := h.help(); h.word.CompareAndSwap(w, w|v<<2) {
			h.help()
			return
		}
	}
}

type Growing struct{ p atomic.Pointer[int] }

func (g *Growing) Write(v int) { g.p.Store(&v) } // growing

type Counting struct {
	Boxed
	writes atomic.Int64
}

func (c *Counting) Write(v any) { c.writes.Add(1); c.Boxed.Write(v) } // counting

type Mapped struct{ m map[int]int }

func (m *Mapped) Write(v int) { m.m[0] = v } // mapped

type Spawning struct{ Boxed }

func (s *Spawning) Write(v any) { go s.Boxed.Write(v) } // spawning

type Torn struct{ pair [2]int }

func (t *Torn) Write(v int) { t.pair = [2]int{v, v} } // torn
func (t *Torn) Read() int   { return t.pair[0] }

// Unordered reads its value after the unlock if gc compiles it, and before it in SSA form.
type Unordered struct {
	mu sync.Mutex
	v  int
}

func (u *Unordered) unlock() int { u.mu.Unlock(); return 0 }
func (u *Unordered) Write(v int) { u.mu.Lock(); u.v = 7; u.v = v; u.mu.Unlock() }
func (u *Unordered) Read() int   { u.mu.Lock(); return u.v + u.unlock() } // unordered

// Implied reads its receiver after bump if gc compiles it.
type Implied struct{}

type count struct{ n int }

func (c *count) bump() int   { c.n++; return 0 }
func (c count) plus(int) int { return c.n }

func (Implied) Read() int { c := new(count); return c.plus(c.bump()) } // implied

// Copying is not linearizable, since copy reads and then writes.
type Copying struct{ from, to [1]int }

func (c *Copying) Set(v int) { c.from[0] = v }
func (c *Copying) Move()     { copy(c.to[:], c.from[:]) } // copying
func (c *Copying) Get() int  { return c.to[0] }

type Blank struct{ _, v int }

func (b *Blank) Write(v int) { *b = Blank{v, v} } // blank

// Overtaken deadlocks only because a writer that waits keeps new readers out.
type Overtaken struct {
	Guarded
	other sync.Mutex
}

func (o *Overtaken) Get() int { o.other.Lock(); defer o.other.Unlock(); return o.Read() }
func (o *Overtaken) Load() int {
	o.mu.RLock()
	defer o.mu.RUnlock()
	o.other.Lock()
	defer o.other.Unlock()
	return o.v
}

// Numbered is the reference for a lock whose Acquire has a result. Lax lets all in once it has been released.
type Numbered struct{ held bool }

func (n *Numbered) Acquire() int { n.set(true); return 1 }
func (n *Numbered) Release()     { n.set(false) }
func (n *Numbered) set(held bool) {
	if n.held == held {
		panic("would block")
	}
	n.held = held
}

type Lax struct{ state atomic.Int32 }

func (l *Lax) Release() { l.state.Store(2) }
func (l *Lax) Acquire() int {
	for !l.state.CompareAndSwap(0, 1) && l.state.Load() != 2 {
	}
	return 1
}

type Extra struct{ Boxed }

func (e *Extra) Reset() {}

// Odd is a register with names that say nothing. Odder has the same names, and is none.
type Odd struct{ v atomic.Int32 }
type Odder struct{ Odd }

func (o *Odd) Hand(v int32)   { o.v.Store(v) }
func (o *Odd) Show() int32    { return o.v.Load() }
func (o *Odder) Hand(v int32) { o.v.CompareAndSwap(0, v) }

// Erring is a slot that says no with an error.
type Erring struct{ v atomic.Int32 }

func (e *Erring) Take() (int32, bool) { v := e.v.Swap(0); return v, v != 0 }
func (e *Erring) Put(v int32) error {
	if !e.v.CompareAndSwap(0, v) {
		return errNever
	}
	return nil
}

// Less returns 0 both for nothing and for a value, which MaybeLess tells apart.
type Less struct{ n atomic.Int32 }
type MaybeLess struct{ n int32 }

func (l *Less) Write(v int32)            { l.n.Store(v - 1) }
func (l *Less) Read() int32              { return l.n.Load() }
func (m *MaybeLess) Write(v int32)       { m.n = v }
func (m *MaybeLess) Read() (int32, bool) { return m.n - 1, m.n > 0 }

// Circle has a cycle of three calls, each of which is interrupted, and none shorter.
type Circle struct {
	cells [3]atomic.Bool
	turns [3]sync.Mutex
}

func (c *Circle) pass(i int) {
	c.turns[i].Lock()
	c.cells[i].Store(true)
	c.cells[(i+1)%3].Load()
	c.turns[i].Unlock()
}

func (c *Circle) A() { c.pass(0) }
func (c *Circle) B() { c.pass(1) }
func (c *Circle) C() { c.pass(2) }

// TwoPhase gives up its first lock early, and is serializable all the same.
type TwoPhase struct {
	first, second sync.Mutex
	x, y          int
}

func (t *TwoPhase) Set(v int) {
	t.first.Lock()
	t.x = v
	t.second.Lock()
	t.first.Unlock()
	t.y = v
	t.second.Unlock()
}

// Sums has no state. As its own reference, it holds the interpreter against the compiler.
type Sums struct{}

func (Sums) Narrow(a, b int8) int8 { return (a*77-b*101)/(b-2) ^ -a<<b>>1 }
func (Sums) Wide(a, b uint64) uint64 {
	zeros := bits.LeadingZeros16(uint16(a)) + bits.TrailingZeros8(uint8(b-1))
	return (a-b*3)>>(a*30)%(^b) + uint64(int16(a*20000)) + uint64(zeros)
}

func (Sums) Loops(a, odd int) (n int) {
	defer func() { n = n*2 + min(a, 2) }()
	items := append(make([]int, 0, 4), 1, 2, a)
	copy(items[1:], items)
	x, y := 1, 2
	for i, item := range items[:a] {
		x, y = y, x+item
		if odd > 2 && i%2 == 0 {
			continue
		}
		n += x &^ i
	}
	return n
}

func (Sums) Kinds(v any, a int) (int, error) {
	type pair struct{ a, b int }
	if v == any(3) {
		return 0, errNever
	}
	if n, ok := v.(int); ok && (pair{n, 1} == pair{a, 1}) {
		return [3]int{4, 5, 6}[a], nil
	}
	return -a, nil
}

// Flickering shows a value that was never written. Its count of writes has no bound, so no proof gets that far.
type Flickering struct {
	writes atomic.Int64
	v      atomic.Int32
}

func (f *Flickering) Read() int32 { return f.v.Load() }
func (f *Flickering) Write(v int32) {
	f.writes.Add(1)
	f.v.Store(9)
	f.v.Store(v)
}

// Switch takes a boolean, and Sticky is one that cannot be turned off.
type (
	Switch struct{ on atomic.Bool }
	Sticky struct{ Switch }
)

func (s *Switch) Set(on bool) { s.on.Store(on) }
func (s *Switch) IsOn() bool  { return s.on.Load() }
func (s *Sticky) Set(on bool) { s.on.CompareAndSwap(false, on) }

// Picky panics where a register does not.
type Picky struct{ Boxed }

func (p *Picky) Write(v int) {
	if v == 2 {
		panic("two")
	}
	p.Boxed.Write(v)
}

// Pairwise has a Write with one argument more than a register's.
type Pairwise struct{ Boxed }

func (p *Pairwise) Write(a, b int) { p.Boxed.Write(a + b) }

// Closed has no exported methods.
type Closed struct{}
