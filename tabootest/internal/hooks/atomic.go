package hooks

// Package sync/atomic.

import (
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// An Atom stands for one of the types of sync/atomic, or for a variable that its functions are given.
type Atom[T any] struct {
	site    Site
	address unsafe.Pointer
	size    uintptr
	atom    atom[T]
}

type atom[T any] interface {
	Load() T
	Store(T)
	Swap(T) T
	CompareAndSwap(T, T) bool
}

// Atomic wraps p.
func Atomic[T, A any, P interface {
	*A
	Load() T
	Store(T)
	Swap(T) T
	CompareAndSwap(T, T) bool
}](site Site, p P) Atom[T] {
	return Atom[T]{site, unsafe.Pointer(p), unsafe.Sizeof(*p), p}
}

// beginStep returns the calling thread, if there is one, once it is its turn.
func beginStep(site Site) *sched.Thread {
	t := sched.Current()
	if t != nil {
		t.Step(site)
	}
	return t
}

// touchAtom records an atomic access, and reports whether it needs a note.
func touchAtom(t *sched.Thread, site Site, p unsafe.Pointer, size uintptr, mode sched.Mode) bool {
	if t == nil {
		sched.TouchOutside(site, p, size, mode)
		return false
	}
	t.Touch(p, size, mode)
	return t.WantsNote()
}

// loaded records an atomic load that has been made, and returns its value.
func loaded[T any](t *sched.Thread, site Site, p unsafe.Pointer, size uintptr, v T) T {
	if touchAtom(t, site, p, size, 0) {
		t.Note("is %s", v)
	}
	return v
}

// stored records an atomic write that has been made.
func stored[T any](t *sched.Thread, site Site, p unsafe.Pointer, size uintptr, mode sched.Mode, v T) {
	if touchAtom(t, site, p, size, sched.Write|mode) {
		t.Note("← %s", v)
	}
}

// Load is a step.
func (a Atom[T]) Load() T {
	t := beginStep(a.site)
	return loaded(t, a.site, a.address, a.size, a.atom.Load())
}

// Store is a step.
func (a Atom[T]) Store(v T) {
	t := beginStep(a.site)
	a.atom.Store(v)
	stored(t, a.site, a.address, a.size, sched.NoAcquire, v)
}

// CompareAndSwap is a step. One that fails only reads.
func (a Atom[T]) CompareAndSwap(old, v T) bool {
	t := beginStep(a.site)
	if value, ok := any(a.atom).(*atomic.Value); ok && t != nil && isOvertaken(t, a.site, value, old, v) {
		return false
	}
	swapped := a.atom.CompareAndSwap(old, v)
	compared(t, a.site, a.address, a.size, swapped, old, a.atom.Load)
	return swapped
}

// isOvertaken makes the first of the two steps of atomic.Value.CompareAndSwap, and reports whether the second fails.
// The real method compares the contents and then swaps the pointer to them, so it fails if an equal value is
// stored in between.
func isOvertaken(t *sched.Thread, site Site, value *atomic.Value, old, v any) bool {
	now := value.Load()
	if now == nil || reflect.TypeOf(now) != reflect.TypeOf(v) || now != old {
		return false
	}
	words := (*[2]unsafe.Pointer)(unsafe.Pointer(value))
	contents := words[1]
	loaded(t, site, unsafe.Pointer(value), unsafe.Sizeof(*value), now)
	t.Step(site)
	if words[1] == contents {
		return false
	}
	t.Touch(unsafe.Pointer(value), unsafe.Sizeof(*value), 0)
	t.Note("has been stored to since it was compared: no swap")
	return true
}

// compared records a compare-and-swap that has been made.
func compared[T any](t *sched.Thread, site Site, p unsafe.Pointer, size uintptr, swapped bool, old T, now func() T) {
	switch {
	case swapped && touchAtom(t, site, p, size, sched.Write):
		t.Note("← %s, was %s", now(), old)
	case !swapped && touchAtom(t, site, p, size, 0):
		t.Note("is %s, not %s: no swap", now(), old)
	}
}

// wordAt returns the first bytes of an atom.
func wordAt(p unsafe.Pointer, size uintptr) (word [8]byte) {
	copy(word[:], unsafe.Slice((*byte)(p), size))
	return word
}

// noteChange tells the scheduler if an atom has changed. A loop that swaps in the same value is only waiting.
func noteChange(t *sched.Thread, p unsafe.Pointer, size uintptr, before [8]byte) {
	if wordAt(p, size) != before {
		t.NoteChange()
	}
}

func (a Atom[T]) modify(f func(T) T, v T) T {
	t := beginStep(a.site)
	if t != nil && a.address != nil {
		defer noteChange(t, a.address, a.size, wordAt(a.address, a.size))
	}
	result := f(v)
	stored(t, a.site, a.address, a.size, 0, a.atom.Load())
	return result
}

// Swap is a step.
func (a Atom[T]) Swap(v T) T { return a.modify(a.atom.Swap, v) }

// Add is a step.
func (a Atom[T]) Add(v T) T { return a.modify(a.atom.(interface{ Add(T) T }).Add, v) }

// And is a step.
func (a Atom[T]) And(v T) T { return a.modify(a.atom.(interface{ And(T) T }).And, v) }

// Or is a step.
func (a Atom[T]) Or(v T) T { return a.modify(a.atom.(interface{ Or(T) T }).Or, v) }

// Load wraps a function such as atomic.LoadInt64.
func Load[T any](site Site, load func(*T) T) func(*T) T {
	return func(p *T) T {
		t := beginStep(site)
		return loaded(t, site, unsafe.Pointer(p), unsafe.Sizeof(*p), load(p))
	}
}

// Store wraps a function such as atomic.StoreInt64.
func Store[T any](site Site, store func(*T, T)) func(*T, T) {
	return func(p *T, v T) {
		t := beginStep(site)
		store(p, v)
		stored(t, site, unsafe.Pointer(p), unsafe.Sizeof(v), sched.NoAcquire, v)
	}
}

// Modify wraps a function such as atomic.AddInt64 or atomic.SwapInt64.
func Modify[T any](site Site, modify func(*T, T) T) func(*T, T) T {
	return func(p *T, v T) T {
		t := beginStep(site)
		if t != nil && p != nil {
			defer noteChange(t, unsafe.Pointer(p), unsafe.Sizeof(v), wordAt(unsafe.Pointer(p), unsafe.Sizeof(v)))
		}
		result := modify(p, v)
		if touchAtom(t, site, unsafe.Pointer(p), unsafe.Sizeof(v), sched.Write) {
			t.Note("← %s", *p)
		}
		return result
	}
}

// CompareAndSwap wraps a function such as atomic.CompareAndSwapInt64.
func CompareAndSwap[T any](site Site, swap func(*T, T, T) bool) func(*T, T, T) bool {
	return func(p *T, old, v T) bool {
		t := beginStep(site)
		swapped := swap(p, old, v)
		compared(t, site, unsafe.Pointer(p), unsafe.Sizeof(v), swapped, old, func() T { return *p })
		return swapped
	}
}
