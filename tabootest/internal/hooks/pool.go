package hooks

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A PoolAt stands for a Pool. In each run it begins empty, and then behaves as on one processor.
type PoolAt struct {
	site Site
	p    *sync.Pool
}

// Pool wraps p.
func Pool(site Site, p *sync.Pool) PoolAt { return PoolAt{site, p} }

// poolLayout has the layout of the first fields of a Pool, which never looks at its victim while victimSize is 0.
type poolLayout struct {
	local      unsafe.Pointer
	localSize  uintptr
	victim     unsafe.Pointer
	victimSize uintptr
}

// An item is a value in a Pool. Its Put comes before its Get, and before nothing else.
type item struct {
	value any
	put   sched.Stamp
}

// pooled is what a run has put into a Pool, with what Get prefers last.
type pooled struct {
	items []item
	// hasPrivate says that the last item is the processor's private one, which Get takes before any that is put later.
	hasPrivate bool
}

// state returns what the pool holds. A pool in use points to something, so one that does not has been overwritten.
func (p PoolAt) state(t *sched.Thread) *pooled {
	state := sched.Attach[pooled](t, unsafe.Pointer(p.p))
	inside := (*poolLayout)(unsafe.Pointer(p.p))
	if inside.local == nil && inside.victim == nil {
		*state = pooled{}
		inside.victim = unsafe.Pointer(state)
	}
	return state
}

// Put is a step.
func (p PoolAt) Put(x any) {
	t := beginStep(p.site)
	if t == nil {
		p.p.Put(x)
		return
	}
	if x != nil {
		state := p.state(t)
		at := len(state.items)
		if state.hasPrivate {
			at--
		}
		state.items = slices.Insert(state.items, at, item{x, t.Release()})
		state.hasPrivate = true
	}
	touchControl(t, p.p, sched.Write|sched.Unordered, "")
	t.Note("puts %s", x)
	// What x holds may yet be read in ways that no hook sees, as through a string that shares its bytes.
	if holdsBytes(x) {
		t.Step(p.site)
		t.TouchAll()
	}
}

// Get is a step. At the cost of a preemption it gives any other item, or none, as it may on several processors.
func (p PoolAt) Get() any {
	t := beginStep(p.site)
	if t == nil {
		return p.p.Get()
	}
	state := p.state(t)
	last := len(state.items) - 1
	at := last
	if last >= 0 && t.PickRare() {
		at = t.Pick(last+1) - 1
	}
	switch {
	case last < 0:
		touchControl(t, p.p, sched.Unordered, "is empty")
	case at < 0:
		touchControl(t, p.p, sched.Unordered, "misses what was put, which counts as a preemption")
	default:
		taken := state.items[at]
		state.items = slices.Delete(state.items, at, at+1)
		state.hasPrivate = state.hasPrivate && at != last
		t.Acquire(taken.put)
		touchControl(t, p.p, sched.Write|sched.Unordered, "")
		t.Note("gives %s", taken.value)
		return taken.value
	}
	if p.p.New == nil {
		return nil
	}
	return p.p.New()
}

// holdsBytes reports whether x is a slice of bytes or has one in it, or points to either.
func holdsBytes(x any) bool {
	typ := reflect.TypeOf(x)
	if typ != nil && typ.Kind() == reflect.Pointer {
		typ = typ.Elem()
	}
	return typ != nil && traitsOf(typ).hasBytes
}
