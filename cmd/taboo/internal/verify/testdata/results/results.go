// Package results has types that differ in what they return, or in methods that are beyond reach.
package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

var (
	ErrFull, ErrClosed = errors.New("full"), errors.New("closed")
	errAlike, errTwin  = errors.New("failed"), errors.New("failed")
)

// A Failing gives the errors of a box that is full and of one that is shut.
type Failing func(shut bool, v int) error

func Shared(shut bool, _ int) error   { return either(shut, ErrClosed, ErrFull) }
func Swapped(shut bool, v int) error  { return Shared(!shut, v) }
func Never(bool, int) error           { return nil }
func OnlyFull(bool, int) error        { return ErrFull }
func Alike(shut bool, _ int) error    { return either(shut, errAlike, errTwin) }
func Afresh(shut bool, _ int) error   { return either(shut, errors.New("no. 1"), errors.New("no. 2")) }
func Crossed(shut bool, v int) error  { return Afresh(!shut, v) }
func Coded(shut bool, _ int) error    { return either(shut, Code(1), Code(2)) }
func Recoded(shut bool, v int) error  { return Coded(!shut, v) }
func Keyed(shut bool, v int) error    { return either(shut, ErrClosed, &Rejected{v, "full"}) }
func Miskeyed(shut bool, v int) error { return Keyed(shut, 3-v) }
func Wrapping(shut bool, v int) error { return wrapper{Shared(shut, v)} }
func Waiting(bool, int) error         { return errors.New("it would block") }

func either(first bool, a, b error) error {
	if first {
		return a
	}
	return b
}

type (
	Code     int
	Rejected struct {
		Value int
		why   string
	}
	wrapper struct{ error }
)

func (Code) Error() string        { return "code" }
func (r *Rejected) Error() string { return fmt.Sprint(r.Value, r.why) }
func (w wrapper) Unwrap() error   { return w.error }

// A Box is filled once, unless it is shut.
type Box struct {
	mu         sync.Mutex
	full, shut bool
	Fail       Failing
}

func (b *Box) Shut() { b.mu.Lock(); b.shut = true; b.mu.Unlock() }

func (b *Box) Fill(v int) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.full || b.shut {
		return b.Fail(b.shut, v)
	}
	b.full = true
	return nil
}

// A PlainBox says only yes or no.
type PlainBox struct{ spent bool }

func (b *PlainBox) Shut()         { b.spent = true }
func (b *PlainBox) Fill(int) bool { was := b.spent; b.spent = true; return !was }

// Pairs returns its last two values, and whether they are equal.
type Pairs struct {
	word  atomic.Int32
	Hasty bool
}

func (p *Pairs) Push(v int32) {
	for old := p.word.Load(); !p.word.CompareAndSwap(old, old%4*4+v); old = p.word.Load() {
	}
}

func (p *Pairs) Both() (older, newer int32, any, same bool) {
	first := p.word.Load()
	second := first
	if p.Hasty {
		second = p.word.Load()
	}
	return first / 4, first % 4, first != 0, second/4 == second%4
}

type Cell struct{ v int32 }

func (c *Cell) Write(v int32) { c.v = v }
func (c *Cell) Read() int32   { return c.v }

// Found says that it has found nil.
type Found struct{ v atomic.Value }

func (f *Found) Write(v any)       { f.v.Store(v) }
func (f *Found) Read() (any, bool) { return f.v.Load(), true }

// Printing has three methods that are beyond reach, each for another reason.
type Printing struct{ v atomic.Int32 }

func (p *Printing) Write(v int32)                { p.v.Store(v) }
func (p *Printing) Read() int32                  { return p.v.Load() }
func (p *Printing) MarshalJSON() ([]byte, error) { return json.Marshal(p.Read()) }
func (p *Printing) String() string               { return fmt.Sprint(p.Read()) }
func (p *Printing) Scan(text []byte)             { p.Write(int32(len(text))) }

// ByValue is made as a value, and only one of its methods takes that.
type ByValue struct{ v *atomic.Int32 }

func NewByValue() ByValue        { return ByValue{new(atomic.Int32)} }
func (b ByValue) Read() int32    { return b.v.Load() }
func (b *ByValue) Write(v int32) { b.v.Store(v); b.v.Store(v % 2) }

type Guarded struct {
	sync.RWMutex
	Cell
}

func (g *Guarded) Write(v int32) { g.Lock(); g.v = v; g.Unlock() }
func (g *Guarded) Read() int32   { g.RLock(); defer g.RUnlock(); return g.v }

// NewUnordered starts at 0 or at 1, as the compiler chooses.
func NewUnordered() *Cell {
	c := new(Cell)
	values := []int32{c.v, func() int32 { c.v++; return 0 }()}
	c.v = values[0]
	return c
}

// A Borrowing has a lock by way of an interface.
type Borrowing struct {
	sync.Locker
	Cell
}

func (b *Borrowing) Write(v int32) { b.Lock(); b.v = v; b.Unlock() }
func (b *Borrowing) Read() int32   { b.Lock(); defer b.Unlock(); return b.v }

// A Lock is nothing but its embedded mutex.
type Lock struct{ sync.Mutex }

// A Gate has a mutex for its own use, and methods with the names of a lock's.
type Gate struct {
	sync.Mutex
	held bool
}

func (g *Gate) Release() { g.Lock(); g.held = false; g.Unlock() }

func (g *Gate) Acquire() {
	for was := true; was; g.Unlock() {
		g.Lock()
		was, g.held = g.held, true
	}
}
