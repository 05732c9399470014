package hooks

// The locks of package sync. A thread really takes the lock, once it would not
// have to wait, so that code which is not rewritten sees it taken.

import (
	"sync"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// touchControl records a step on an object that holds no data.
func touchControl[T any](t *sched.Thread, object *T, mode sched.Mode, what string) {
	t.Touch(unsafe.Pointer(object), 1, mode|sched.Control)
	t.Note(what)
}

// The modes of the steps on a lock. One that does not get it orders nothing.
const (
	locks, unlocks = sched.Write | sched.NoRelease, sched.Write | sched.NoAcquire
	findsTaken     = sched.Write | sched.Unordered
)

// The ways in which a thread can keep others from a lock.
const (
	holding = "holds %s"
	reading = "holds %s to read"
	wanting = "keeps new readers out, and waits to lock %s,"
)

type tryLocker interface {
	sync.Locker
	TryLock() bool
}

// lockState is what a run has done to a lock.
type lockState struct {
	lock    tryLocker
	address unsafe.Pointer
	writer  bool
	readers int
	waiting int // how many writers wait
}

// stateOfLock returns what the run has done to a lock.
func stateOfLock[L any, P interface {
	*L
	tryLocker
}](t *sched.Thread, lock P) *lockState {
	latest := sched.Attach[*lockState](t, unsafe.Pointer(lock))
	h := *latest
	// A lock that is overwritten while it is held is a new one. Those who wait for the old one are never woken.
	if h == nil || h.writer && h.isFree() {
		h = &lockState{lock: lock, address: unsafe.Pointer(lock)}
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

func (h *lockState) Foreign() bool { return !h.writer && h.readers == 0 }

func (h *lockState) Address() unsafe.Pointer { return h.address }

func (h *lockState) locked(t *sched.Thread) {
	h.writer = true
	t.Hold(h.address, holding)
}

func (h *lockState) unlocked(t *sched.Thread) {
	h.writer = false
	t.EndHold(h.address, holding)
}

func (h *lockState) lockedToRead(t *sched.Thread) {
	h.readers++
	t.Hold(h.address, reading)
}

// The conditions that a lock can be taken.
type (
	writable struct{ *lockState }
	readable struct{ *lockState }
)

// isFree reports whether the real lock could be taken.
func (h *lockState) isFree() bool {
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
	h := stateOfLock(t, m.m)
	t.Await(m.site, writable{h})
	m.m.Lock()
	h.locked(t)
	touchControl(t, m.m, locks, "locks")
}

// TryLock is a step.
func (m MutexAt) TryLock() bool {
	t := beginStep(m.site)
	locked := m.m.TryLock()
	if t != nil && tried(t, m.m, locked, locks) {
		stateOfLock(t, m.m).locked(t)
	}
	return locked
}

// tried records a TryLock or a TryRLock, and returns whether it succeeded.
func tried[L any](t *sched.Thread, lock *L, locked bool, mode sched.Mode) bool {
	if locked {
		touchControl(t, lock, mode, "locks")
	} else {
		touchControl(t, lock, mode|sched.Unordered, "is taken")
	}
	return locked
}

// Unlock is a step.
func (m MutexAt) Unlock() {
	if t := beginStep(m.site); t != nil {
		h := stateOfLock(t, m.m)
		if (writable{h}).Ready() {
			t.Fatal(m.site, "sync: unlock of unlocked mutex")
		}
		h.unlocked(t)
		touchControl(t, m.m, unlocks, "unlocks")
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
	t := beginStep(m.site)
	if t == nil {
		m.m.Lock()
		return
	}
	h := stateOfLock(t, m.m)
	if !m.m.TryLock() {
		h.waiting++
		touchControl(t, m.m, findsTaken, "is taken")
		t.Hold(h.address, wanting)
		t.Await(m.site, writable{h})
		t.EndHold(h.address, wanting)
		h.waiting--
		m.m.Lock()
	}
	h.locked(t)
	touchControl(t, m.m, locks, "locks")
}

// TryLock is a step.
func (m RWMutexAt) TryLock() bool {
	t := beginStep(m.site)
	if t == nil {
		return m.m.TryLock()
	}
	h := stateOfLock(t, m.m)
	if !tried(t, m.m, h.waiting == 0 && m.m.TryLock(), locks) {
		return false
	}
	h.locked(t)
	return true
}

// Unlock is a step.
func (m RWMutexAt) Unlock() {
	if t := beginStep(m.site); t != nil {
		if !isWriteLocked(m.m) {
			t.Fatal(m.site, "sync: Unlock of unlocked RWMutex")
		}
		stateOfLock(t, m.m).unlocked(t)
		touchControl(t, m.m, unlocks, "unlocks")
	}
	m.m.Unlock()
}

// RLock is a step.
func (m RWMutexAt) RLock() {
	if t := sched.Current(); t != nil && m.m != nil {
		h := stateOfLock(t, m.m)
		t.Await(m.site, readable{h})
		h.lockedToRead(t)
		touchControl(t, m.m, 0, "locks to read")
	}
	m.m.RLock()
}

// TryRLock is a step.
func (m RWMutexAt) TryRLock() bool {
	t := beginStep(m.site)
	if t == nil {
		return m.m.TryRLock()
	}
	h := stateOfLock(t, m.m)
	if !tried(t, m.m, h.waiting == 0 && m.m.TryRLock(), 0) {
		return false
	}
	h.lockedToRead(t)
	return true
}

// RUnlock is a step.
func (m RWMutexAt) RUnlock() {
	if t := beginStep(m.site); t != nil {
		h := stateOfLock(t, m.m)
		if h.writer && isWriteLocked(m.m) || (writable{h}).Ready() {
			t.Fatal(m.site, "sync: RUnlock of unlocked RWMutex")
		}
		h.readers--
		t.EndHold(h.address, reading)
		touchControl(t, m.m, sched.ReadRelease, "unlocks")
	}
	m.m.RUnlock()
}

// RLocker returns a Locker whose methods are steps.
func (m RWMutexAt) RLocker() sync.Locker { return readLocker(m) }

type readLocker RWMutexAt

func (r readLocker) Lock()   { RWMutexAt(r).RLock() }
func (r readLocker) Unlock() { RWMutexAt(r).RUnlock() }
