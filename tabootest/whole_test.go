package tabootest_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/tabootest"
)

// A crate takes one value, unless it is shut. It has a function for each of its two errors.
type crate struct {
	mu           sync.Mutex
	held         int
	shut         bool
	full, closed func(v int) error
}

func (c *crate) Fill(v int) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.shut:
		return c.closed(v)
	case c.held != 0:
		return c.full(v)
	}
	c.held = v
	return nil
}

func (c *crate) Empty() { c.mu.Lock(); c.held, c.shut = 0, false; c.mu.Unlock() }
func (c *crate) Shut()  { c.mu.Lock(); c.shut = true; c.mu.Unlock() }

// A modelCrate is a crate of another type, so that it counts as a reference.
type modelCrate struct{ crate }

type errorOf = func(v int) error

func crates(full, closed errorOf) func() *crate {
	return func() *crate { return &crate{full: full, closed: closed} }
}

func modelCrates(full, closed errorOf) func() *modelCrate {
	return func() *modelCrate { return &modelCrate{crate{full: full, closed: closed}} }
}

// hastyCrate finds out why it failed only afterwards.
type hastyCrate struct{ crate }

func (c *hastyCrate) Fill(v int) error {
	if c.crate.Fill(v) == nil {
		return nil
	}
	runtime.Gosched()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.held != 0 && !c.shut {
		return c.full(v)
	}
	return c.closed(v)
}

type (
	code     int
	keyError struct{ key int }
	ownError struct{ key int }
	stamped  struct{ at int64 }
)

func (code) Error() string      { return "code" }
func (*keyError) Error() string { return "key" }
func (ownError) Error() string  { return "key" }
func (stamped) Error() string   { return "stamp" }

func fixed(err error) errorOf { return func(int) error { return err } }

func wrapping(cause errorOf) errorOf {
	return func(v int) error { return fmt.Errorf("fill %d at %v: %w", v, time.Now(), cause(v)) }
}

func afresh(format string) errorOf { return func(v int) error { return fmt.Errorf(format, v) } }

// witness is a cell whose CompareExchange shows the value that it saw, by way of a function.
type witness struct {
	v    atomic.Int64
	show func(w *witness, seen int64) int64
}

func (w *witness) Store(v int64) { w.v.Store(v) }

func (w *witness) CompareExchange(old, v int64) (int64, bool) {
	for {
		seen := w.v.Load()
		if seen != old {
			return w.show(w, seen), false
		} else if w.v.CompareAndSwap(old, v) {
			return old, true
		}
	}
}

type modelWitness struct{ witness }

func witnesses(show func(w *witness, seen int64) int64) func() *witness {
	return func() *witness { return &witness{show: show} }
}

func honest(_ *witness, seen int64) int64 { return seen }
func newModelWitness() *modelWitness      { return &modelWitness{witness{show: honest}} }

// The tables below answer a look in different ways.
type (
	nilFinding struct{ table[int] }
	boxedTable struct{ table[any] }
	minusOne   struct{ table[int] }
	twoBools   struct {
		table[int]
		even bool
	}
	otherBools struct{ twoBools }
	failing    struct{ table[int] }
	stamping   struct{ table[int] }
)

func (t *nilFinding) Get(k int) (*int, bool) {
	if v, ok := t.table.Get(k); ok {
		return &v, true
	}
	return nil, true
}

func (t *minusOne) Get(k int) (int, bool) {
	if v, ok := t.table.Get(k); ok {
		return v, true
	}
	return -1, false
}

func (t *twoBools) Get(k int) (int, bool, bool) {
	v, ok := t.table.Get(k)
	return v, ok, ok && (v%2 == 0) == t.even
}

func (t *failing) Get(k int) (int, error) { v, ok := t.table.Get(k); return v, failUnless(ok) }

func (t *stamping) Get(k int) (int, time.Time, bool) {
	v, ok := t.table.Get(k)
	return v, time.Now(), ok
}

// A wordy stack says why it is empty. An odd one has a second reason after it has once held just the value 7.
type wordy struct {
	locked[int]
	mu            sync.Mutex
	empty, wasOdd error
	isOdd         bool
}

type modelWordy struct{ wordy }

func (p *wordy) Push(v int) { p.mu.Lock(); p.locked.Push(v); p.isOdd = v == 7; p.mu.Unlock() }

func (p *wordy) Pop() (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.Len() > 0 {
		return p.locked.Pop(), nil
	} else if p.isOdd && p.wasOdd != nil {
		return 0, p.wasOdd
	}
	return 0, p.empty
}

// A nilWordy stack has no error for "empty", only a nil pointer.
type nilWordy struct{ wordy }

func (w *nilWordy) Pop() (*int, error) {
	if v, _ := w.wordy.Pop(); v != 0 {
		return &v, nil
	}
	return nil, nil
}

// A shyStack gives up when it meets another call, with an error that one goroutine never sees.
type shyStack struct {
	wordy
	busy atomic.Int32
}

func (s *shyStack) Pop() (int, error) {
	defer s.busy.Add(-1)
	met := s.busy.Add(1) > 1
	runtime.Gosched()
	v, err := s.wordy.Pop()
	if met && err != nil {
		return 0, errors.New("busy")
	}
	return v, err
}

// A polite lock says why it was not taken.
type polite struct {
	mu   sync.Mutex
	held error
}

func (p *polite) Lock()   { p.mu.Lock() }
func (p *polite) Unlock() { p.mu.Unlock() }

func (p *polite) TryLock() error {
	if p.mu.TryLock() {
		return nil
	}
	return p.held
}

type modelPolite struct{ tryMutex }

func (m *modelPolite) TryLock() error { return failUnless(m.tryMutex.TryLock()) }

// A drawing bag gives any of its values.
type drawing struct {
	values []int
	choose func(int) int
}

func (d *drawing) Push(v int) { d.values = append(d.values, v) }

func (d *drawing) Pop() (int, error) {
	if len(d.values) == 0 {
		return 0, errors.New("nothing to draw")
	}
	k := d.choose(len(d.values))
	v := d.values[k]
	d.values = slices.Delete(d.values, k, k+1)
	return v, nil
}

func TestWholeResultsAreCompared(t *testing.T) {
	sentinel := func(text string) errorOf { return fixed(errors.New(text)) }
	full, closed, no := sentinel("full"), sentinel("closed"), sentinel("no")
	alikeA, alikeB := sentinel("failed"), sentinel("failed")
	base := errors.New("unavailable")
	kindA, kindB := fixed(fmt.Errorf("full: %w", base)), fixed(fmt.Errorf("closed: %w", base))
	byKey := func(v int) error { return &keyError{v} }
	byOwnKey := func(v int) error { return ownError{v} }
	byNextKey := func(v int) error { return &keyError{v + 1} }
	byChance := func(int) error { return stamped{rand.Int64()} }
	joined := func(v int) error { return errors.Join(full(v), no(v)) }
	sometimesWrapped := func(v int) error { return []errorOf{full, wrapping(full)}[v%2](v) }
	model := modelCrates(full, closed)
	const passes, alone, racing = "taboo: no violation...", "...even on one goroutine...",
		"...is not linearizable (round..."
	random := witnesses(func(*witness, int64) int64 { return rand.Int64() })
	late := witnesses(func(w *witness, _ int64) int64 {
		runtime.Gosched()
		return w.v.Load()
	})
	newWordy := func(odd errorOf) func() *wordy { return func() *wordy { return &wordy{empty: no(0), wasOdd: odd(0)} } }
	newModelWordy := func(odd errorOf) func() *modelWordy {
		return func() *modelWordy { return &modelWordy{wordy{empty: full(0), wasOdd: odd(0)}} }
	}
	newShy := func() *shyStack { return &shyStack{wordy: wordy{empty: no(0)}} }
	bags := tabootest.Choosing(func(choose func(int) int) *drawing { return &drawing{choose: choose} })
	for name, c := range map[string]struct {
		trial
		said string
	}{
		"the same sentinels": {stress(model, crates(full, closed)), passes},
		"swapped sentinels": {stress(model, crates(closed, full)),
			alone + `Fill(2) => error ("closed")  <- modelCrate gives error ("full")...`},
		"the first sentinel for two":  {stress(model, crates(full, full)), alone},
		"the second sentinel for two": {stress(model, crates(closed, closed)), alone},
		"no error for either":         {stress(model, crates(fixed(nil), fixed(nil))), alone},
		"no error for nothing": {stress(newModelWordy(fixed(nil)), fresh[nilWordy]), alone +
			"nil (zero, no error)..."},
		"wrapped":                 {stress(model, crates(sometimesWrapped, wrapping(wrapping(closed)))), passes},
		"wrapped and swapped":     {stress(model, crates(wrapping(closed), wrapping(full))), alone},
		"joined":                  {stress(modelCrates(joined, closed), crates(joined, closed)), passes},
		"not joined":              {stress(modelCrates(joined, full), crates(full, full)), alone},
		"sentinels with one text": {stress(modelCrates(alikeA, alikeB), crates(alikeA, alikeB)), passes},
		"swapped with one text": {stress(modelCrates(alikeA, alikeB), crates(alikeB, alikeA)), alone +
			`"failed" no. 2...`},
		"one of two with one text": {stress(modelCrates(alikeA, alikeB), crates(alikeA, alikeA)), alone},
		"swapped with one cause":   {stress(modelCrates(kindA, kindB), crates(kindB, kindA)), alone},
		"errors of its own": {stress(modelCrates(alikeA, no), crates(full, closed)),
			passes + `errors of modelCrate: "failed" stands for "full", "no" stands for "closed"...`},
		"its own with the same texts": {stress(modelCrates(sentinel("full"), sentinel("closed")), crates(full, closed)),
			passes},
		"two of its own for one": {stress(model, crates(no, no)), passes + `"closed" stands for "no"...`},
		"one of its own for two": {stress(modelCrates(no, no), crates(full, closed)), alone +
			`"no" stands for...`},
		"made afresh": {stress(model, crates(afresh("no room for %d"), afresh("too late for %d"))),
			passes + `not checked: the numbers in errors such as "no room for #"...`},
		"afresh in the reference": {stress(modelCrates(afresh("a %d"), afresh("b %d")), crates(full, closed)), passes},
		"afresh and swapped": {stress(modelCrates(afresh("a %d"), afresh("b %d")),
			crates(afresh("b %d"), afresh("a %d"))), alone},
		"codes": {stress(model, crates(fixed(code(1)), fixed(code(2)))), passes +
			`"full" stands for ...code{1}...`},
		"swapped codes": {stress(modelCrates(fixed(code(1)), fixed(code(2))),
			crates(fixed(code(2)), fixed(code(1)))), alone},
		"fields": {stress(modelCrates(byKey, closed), crates(byKey, closed)), passes},
		"wrong fields": {stress(modelCrates(byKey, closed), crates(byNextKey, closed)), alone +
			"keyError{3}..."},
		"fields of its own type": {stress(modelCrates(byOwnKey, closed), crates(byKey, closed)), passes +
			"ownError stands for..."},
		"fields that it lacks": {stress(model, crates(byKey, closed)), passes +
			"the fields of the error ...(modelCrate has none)..."},
		"fields by chance": {stress(crates(byChance, closed), crates(byChance, closed)), passes +
			"from run to run..."},
		"the error of another moment": {stress(model, func() *hastyCrate {
			return &hastyCrate{crate{full: full, closed: closed}}
		}, patient),
			racing + `"closed"...`},

		"one error, and a spec": {stress(newModelWordy(fixed(nil)), newWordy(fixed(nil))), passes +
			`"full" stands for "no"...`},
		"an error only in a race": {stress(newModelWordy(fixed(nil)), newShy, patient), racing +
			`nil (zero, error "busy")...`},
		"an error of a type that chooses": {stress(bags, newShy, patient), racing + `"busy"...`},
		"errors under a waiver": {stress(newModelWordy(fixed(nil)), newShy,
			options{Allow: []string{"Pop-wrongly-nil"}}),
			passes + "which error comes from Pop (a spec with waivers..."},
		"an error that no trial shows": {stress(newModelWordy(closed), newWordy(alikeA), options{Seed: 1}),
			passes + `no trial showed what the error "closed"...`},
		"errors of a lock": {stress(fresh[modelPolite], func() *polite {
			return &polite{held: full(0)}
		}), passes + `"no" stands for "full"...`},

		"beside false": {stress(newModelWitness, witnesses(honest)), passes},
		"zero beside false": {stress(newModelWitness, witnesses(func(*witness, int64) int64 { return 0 })),
			alone + "=> nil  <- modelWitness gives nil (..., false)..."},
		"the value of another moment": {stress(late, late, patient), racing + ", false)..."},
		"by chance beside false":      {stress(random, random), passes + "from run to run..."},
		"zeros of two types":          {stress(fresh[table[int]], fresh[boxedTable]), passes},
		"no zero": {stress(fresh[table[int]], fresh[minusOne]), alone +
			"nil (-1, false)  <- table gives nil\n..."},
		"nil beside true": {stress(fresh[table[int]], fresh[nilFinding]), alone + "nil (zero, true)..."},
		"a second bool": {stress(fresh[twoBools], func() *otherBools {
			return &otherBools{twoBools{even: true}}
		}), alone},

		"the reference has one bool": {stress(fresh[table[int]], fresh[twoBools]), passes +
			"the later bools from Get (table has none)..."},
		"the reference has no error": {stress(fresh[table[int]], fresh[failing]), passes +
			"which error comes from Get (table has none)..."},
		"the implementation has no error": {stress(fresh[failing], fresh[table[int]]), passes},
		"a built-in": {stress(builtin("map"), fresh[minusOne]), passes +
			"the value beside false or an error from Get..."},
		"a time": {stress(fresh[table[int]], fresh[stamping]), passes +
			"not checked: the time.Time from Get..."},
	} {
		t.Run(name, func(t *testing.T) {
			sample(t, "wrapped", "the value of another moment")
			got := c.fake(t, brief)
			match(t, got.Failure+got.Logged, c.said)
			if c.said == passes && strings.Contains(got.Logged, "not checked") {
				t.Error(got.Logged)
			}
		})
	}
}

// A careless map now and then returns its key beside false, as one may whose buckets are hashed at random.
type careless struct {
	mu     sync.Mutex
	values map[int]int
}

func (c *careless) Store(k, v int) { c.mu.Lock(); c.values[k] = v; c.mu.Unlock() }

func (c *careless) Load(k int) (int, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	v, ok := c.values[k]
	if !ok && len(c.values) > 1 && rand.IntN(100) == 0 {
		return k, false
	}
	return v, ok
}

func TestARestThatIsRarelyByChanceAccusesNoOne(t *testing.T) {
	newCareless := func() *careless { return &careless{values: map[int]int{}} }
	fake := stress(newCareless, newCareless).fake(t, brief)
	if fake.Failure != "" {
		t.Errorf("the failure is %s\nand the log is %s", fake.Failure, fake.Logged)
	}
}
