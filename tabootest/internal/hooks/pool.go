package hooks

import (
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

// poolInside is how a Pool begins. It never looks at its victim while victimSize is 0.
type poolInside struct {
	local      unsafe.Pointer
	localSize  uintptr
	victim     unsafe.Pointer
	victimSize uintptr
}

// pooled is what a run has put into a Pool.
type pooled struct {
	private any   // goes first
	shared  []any // and of these, the latest
}

// items returns what the pool holds. A pool in use points to something, so one that does not has been overwritten.
func (p PoolAt) items(t *sched.Thread) *pooled {
	items := sched.Attach[pooled](t, unsafe.Pointer(p.p))
	inside := (*poolInside)(unsafe.Pointer(p.p))
	if inside.local == nil && inside.victim == nil {
		*items = pooled{}
		inside.victim = unsafe.Pointer(items)
	}
	return items
}

// Put is a step.
func (p PoolAt) Put(x any) {
	t := begin(p.site)
	if t == nil {
		p.p.Put(x)
		return
	}
	switch items := p.items(t); {
	case x == nil:
	case items.private == nil:
		items.private = x
	default:
		items.shared = append(items.shared, x)
	}
	control(t, p.p, sched.Write, "")
	t.Note("puts %s", x)
}

// Get is a step. At the cost of a preemption it misses what was put, as it may on another processor.
func (p PoolAt) Get() any {
	t := begin(p.site)
	if t == nil {
		return p.p.Get()
	}
	switch items := p.items(t); {
	case items.private == nil && len(items.shared) == 0:
		control(t, p.p, 0, "is empty")
	case t.Mishap():
		control(t, p.p, 0, "misses what was put, which counts as a preemption")
	default:
		x := items.take()
		control(t, p.p, sched.Write, "")
		t.Note("gives %s", x)
		return x
	}
	if p.p.New == nil {
		return nil
	}
	return p.p.New()
}

func (items *pooled) take() (x any) {
	if items.private != nil {
		x, items.private = items.private, nil
		return x
	}
	last := len(items.shared) - 1
	x, items.shared = items.shared[last], items.shared[:last]
	return x
}
