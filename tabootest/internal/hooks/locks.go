package hooks

// The locks of package sync. A thread really takes the lock, once it would not
// have to wait, so that code which is not rewritten sees it taken.

import (
	"sync"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// control records a step on an object that holds no data.
func control[T any](t *sched.Thread, object *T, mode sched.Mode, what string) {
	t.Touch(unsafe.Pointer(object), 1, mode|sched.Control)
	t.Note(what)
}

// The modes of the steps on a lock. One that does not get it orders nothing.
const (
	locks, unlocks = sched.Write | sched.NoRelease, sched.Write | sched.NoAcquire
	findsTaken     = sched.Write | sched.Unordered
)

// The ways in which a thread can keep others from a lock.
const holding, reading, wanting = "holds %s", "holds %s to read", "keeps new readers out, and waits to lock %s,"

type tryLocker interface {
	sync.Locker
	TryLock() bool
}

// holds is what a run has done to a lock.
type holds struct {
	lock             tryLocker
	address          unsafe.Pointer
	writer           bool
	readers, waiting int // the latter are writers
}

func holdsOf[L any, P interface {
	*L
	tryLocker
}](t *sched.Thread, lock P) *holds {
	latest := sched.Attach[*holds](t, unsafe.Pointer(lock))
	h := *latest
	// A lock that is overwritten while it is held is a new one. Those who wait for the old one are never woken.
	if h == nil || h.writer && h.isFree() {
		h = &holds{lock: lock, address: unsafe.Pointer(lock)}
		*latest = h
		// The lock may outlive a run that ends while it is held.
		t.Cleanup(func() {
			if h.writer || h.readers > 0 {
				*lock = *new(L)
			}
		})
	}
	return h
}

func (h *holds) Foreign() bool { return !h.writer && h.readers == 0 }

func (h *holds) Address() unsafe.Pointer { return h.address }

func (h *holds) locked(t *sched.Thread) {
	h.writer = true
	t.Hold(h.address, holding)
}

func (h *holds) unlocked(t *sched.Thread) {
	h.writer = false
	t.EndHold(h.address, holding)
}

func (h *holds) lockedToRead(t *sched.Thread) {
	h.readers++
	t.Hold(h.address, reading)
}

// The conditions that a lock can be taken.
type (
	writable struct{ *holds }
	readable struct{ *holds }
)

func (h *holds) isFree() bool {
	if !h.lock.TryLock() {
		return false
	}
	h.lock.Unlock()
	return true
}

func (w writable) Ready() bool { return !w.writer && w.isFree() }

func (r readable) Ready() bool {
	return r.waiting == 0 && !r.writer && !isWriteLocked(r.lock.(*sync.RWMutex))
}

func isWriteLocked(m *sync.RWMutex) bool {
	if !m.TryRLock() {
		return true
	}
	m.RUnlock()
	return false
}

// A MutexAt stands for a Mutex.
type MutexAt struct {
	site Site
	m    *sync.Mutex
}

// Mutex wraps m.
func Mutex(site Site, m *sync.Mutex) MutexAt { return MutexAt{site, m} }

// Lock is a step.
func (m MutexAt) Lock() {
	t := sched.Current()
	if t == nil || m.m == nil {
		m.m.Lock()
		return
	}
	h := holdsOf(t, m.m)
	t.Await(m.site, writable{h})
	m.m.Lock()
	h.locked(t)
	control(t, m.m, locks, "locks")
}

// TryLock is a step.
func (m MutexAt) TryLock() bool {
	t := begin(m.site)
	locked := m.m.TryLock()
	if t != nil && tried(t, m.m, locked, locks) {
		holdsOf(t, m.m).locked(t)
	}
	return locked
}

func tried[L any](t *sched.Thread, lock *L, locked bool, mode sched.Mode) bool {
	if locked {
		control(t, lock, mode, "locks")
	} else {
		control(t, lock, mode|sched.Unordered, "is taken")
	}
	return locked
}

// Unlock is a step.
func (m MutexAt) Unlock() {
	if t := begin(m.site); t != nil {
		h := holdsOf(t, m.m)
		if (writable{h}).Ready() {
			t.Fatal(m.site, "sync: unlock of unlocked mutex")
		}
		h.unlocked(t)
		control(t, m.m, unlocks, "unlocks")
	}
	m.m.Unlock()
}

// An RWMutexAt stands for an RWMutex.
type RWMutexAt struct {
	site Site
	m    *sync.RWMutex
}

// RWMutex wraps m.
func RWMutex(site Site, m *sync.RWMutex) RWMutexAt { return RWMutexAt{site, m} }

// Lock is a step, or two if it must wait: a writer that waits keeps new readers out.
func (m RWMutexAt) Lock() {
	t := begin(m.site)
	if t == nil {
		m.m.Lock()
		return
	}
	h := holdsOf(t, m.m)
	if !m.m.TryLock() {
		h.waiting++
		control(t, m.m, findsTaken, "is taken")
		t.Hold(h.address, wanting)
		t.Await(m.site, writable{h})
		t.EndHold(h.address, wanting)
		h.waiting--
		m.m.Lock()
	}
	h.locked(t)
	control(t, m.m, locks, "locks")
}

// TryLock is a step.
func (m RWMutexAt) TryLock() bool {
	t := begin(m.site)
	if t == nil {
		return m.m.TryLock()
	}
	h := holdsOf(t, m.m)
	if !tried(t, m.m, h.waiting == 0 && m.m.TryLock(), locks) {
		return false
	}
	h.locked(t)
	return true
}

// Unlock is a step.
func (m RWMutexAt) Unlock() {
	if t := begin(m.site); t != nil {
		if !isWriteLocked(m.m) {
			t.Fatal(m.site, "sync: Unlock of unlocked RWMutex")
		}
		holdsOf(t, m.m).unlocked(t)
		control(t, m.m, unlocks, "unlocks")
	}
	m.m.Unlock()
}

// RLock is a step.
func (m RWMutexAt) RLock() {
	if t := sched.Current(); t != nil && m.m != nil {
		h := holdsOf(t, m.m)
		t.Await(m.site, readable{h})
		h.lockedToRead(t)
		control(t, m.m, 0, "locks to read")
	}
	m.m.RLock()
}

// TryRLock is a step.
func (m RWMutexAt) TryRLock() bool {
	t := begin(m.site)
	if t == nil {
		return m.m.TryRLock()
	}
	h := holdsOf(t, m.m)
	if !tried(t, m.m, h.waiting == 0 && m.m.TryRLock(), 0) {
		return false
	}
	h.lockedToRead(t)
	return true
}

// RUnlock is a step.
func (m RWMutexAt) RUnlock() {
	if t := begin(m.site); t != nil {
		h := holdsOf(t, m.m)
		if h.writer && isWriteLocked(m.m) || (writable{h}).Ready() {
			t.Fatal(m.site, "sync: RUnlock of unlocked RWMutex")
		}
		h.readers--
		t.EndHold(h.address, reading)
		control(t, m.m, sched.ReadRelease, "unlocks")
	}
	m.m.RUnlock()
}

// RLocker returns a Locker whose methods are steps.
func (m RWMutexAt) RLocker() sync.Locker { return readLocker(m) }

type readLocker RWMutexAt

func (r readLocker) Lock()   { RWMutexAt(r).RLock() }
func (r readLocker) Unlock() { RWMutexAt(r).RUnlock() }
