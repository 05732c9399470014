package hooks

// The rest of package sync.

import (
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A CondAt stands for a Cond.
type CondAt struct {
	site Site
	c    *sync.Cond
}

// Cond wraps c.
func Cond(site Site, c *sync.Cond) CondAt { return CondAt{site, c} }

// tickets number the waiters of a Cond, as the runtime does.
type tickets struct{ taken, called int }

// Wait is the steps of joining the waiters, unlocking, being woken and locking.
func (c CondAt) Wait() {
	t := beginStep(c.site)
	if t == nil {
		countWaiter(1, end{object: unsafe.Pointer(c.c)})
		defer countWaiter(-1, end{object: unsafe.Pointer(c.c)})
		c.c.Wait()
		return
	}
	line := sched.Attach[tickets](t, unsafe.Pointer(c.c))
	ticket := line.taken
	line.taken++
	touchControl(t, c.c, sched.Write|sched.Unordered, "joins the waiters")
	Method(Receiver(c.site, "Unlock", c.c.L).Unlock)()
	t.Await(c.site, sched.When(func() bool { return line.called > ticket }))
	touchControl(t, c.c, 0, "wakes")
	Method(Receiver(c.site, "Lock", c.c.L).Lock)()
}

// Signal is a step.
func (c CondAt) Signal() {
	c.wake(1)
	c.c.Signal()
}

// Broadcast is a step.
func (c CondAt) Broadcast() {
	c.wake(1 << 30)
	c.c.Broadcast()
}

func (c CondAt) wake(most int) {
	if t := beginStep(c.site); t != nil {
		if outsiderWaitsAt(end{object: unsafe.Pointer(c.c)}) {
			t.Abandon(c.site, sched.SharedWithOutsider)
		}
		line := sched.Attach[tickets](t, unsafe.Pointer(c.c))
		woken := min(most, line.taken-line.called)
		line.called += woken
		touchControl(t, c.c, sched.Write|sched.NoAcquire, "")
		t.Note("wakes %s", woken)
	}
}

// A WaitGroupAt stands for a WaitGroup.
type WaitGroupAt struct {
	site Site
	wg   *sync.WaitGroup
}

// WaitGroup wraps wg.
func WaitGroup(site Site, wg *sync.WaitGroup) WaitGroupAt { return WaitGroupAt{site, wg} }

// counterOf returns the counter of a WaitGroup, which is the upper half of its state.
func counterOf(wg *sync.WaitGroup) int {
	return int(int32((*atomic.Uint64)(unsafe.Pointer(wg)).Load() >> 32))
}

// A waitGroupState is what a run has done to a WaitGroup.
type waitGroupState struct {
	added     int // the sum of what threads have added
	timesZero int // how often the counter has come to 0
}

func (w WaitGroupAt) state(t *sched.Thread) *waitGroupState {
	n := sched.Lookup[waitGroupState](t, unsafe.Pointer(w.wg))
	if n == nil {
		n = sched.Attach[waitGroupState](t, unsafe.Pointer(w.wg))
		// The WaitGroup may outlive a run that ends before its goroutines do.
		t.Cleanup(func() {
			if left := min(n.added, counterOf(w.wg)); left > 0 && sched.Outsiders.Load() == 0 {
				w.wg.Add(-left)
			}
		})
	}
	return n
}

// Add is a step.
func (w WaitGroupAt) Add(delta int) {
	t := beginStep(w.site)
	w.wg.Add(delta)
	if t == nil {
		sched.TouchOutside(w.site, unsafe.Pointer(w.wg), 1, sched.Write)
		return
	}
	n := w.state(t)
	n.added += delta
	if counterOf(w.wg) == 0 {
		n.timesZero++
	}
	mode := sched.Write | sched.NoAcquire
	if delta > 0 {
		mode |= sched.NoRelease // only Done comes before Wait
	}
	touchControl(t, w.wg, mode, "")
	t.Note("← %s", counterOf(w.wg))
}

// Done is a step.
func (w WaitGroupAt) Done() { w.Add(-1) }

// Go is the steps of Add and, on a new thread, Done.
func (w WaitGroupAt) Go(f func()) {
	w.Add(1)
	Go(w.site, func() {
		defer func() {
			if cause := recover(); cause != nil {
				panic(cause)
			}
			w.Done()
		}()
		f()
	})
}

// A zero is the condition that a counter has come to 0.
type zero struct {
	*waitGroupState
	wg     *sync.WaitGroup
	before int
}

func (z *zero) Ready() bool   { return z.timesZero > z.before }
func (z *zero) Foreign() bool { return counterOf(z.wg) != z.added }

// Wait is a step, or two if it must wait.
func (w WaitGroupAt) Wait() {
	t := beginStep(w.site)
	if t == nil {
		w.wg.Wait()
		return
	}
	touchControl(t, w.wg, 0, "looks")
	if counterOf(w.wg) == 0 {
		return
	}
	n := w.state(t)
	t.Await(w.site, &zero{n, w.wg, n.timesZero})
	touchControl(t, w.wg, 0, "wakes")
	if counterOf(w.wg) != 0 {
		panic("sync: WaitGroup is reused before previous Wait has returned")
	}
}

// A OnceAt stands for a Once.
type OnceAt struct {
	site Site
	o    *sync.Once
}

// Once wraps o.
func Once(site Site, o *sync.Once) OnceAt { return OnceAt{site, o} }

// running says that something is under way. As a Condition it waits for the end of that.
type running bool

func (r *running) Ready() bool { return !bool(*r) }

// A busyOnce is the condition that no thread is in the function of a Once.
type busyOnce struct {
	*running
	once *sync.Once
}

func (b busyOnce) Address() unsafe.Pointer { return unsafe.Pointer(b.once) }

const insideOnce = "is in the function of %s"

// Do is a step, and another when f ends.
func (o OnceAt) Do(f func()) {
	t := sched.Current()
	if t == nil {
		o.o.Do(f)
		return
	}
	busy := sched.Attach[running](t, unsafe.Pointer(o.o))
	first := false
	t.Await(o.site, busyOnce{busy, o.o})
	o.o.Do(func() {
		*busy, first = true, true
		touchControl(t, o.o, sched.Write, "begins")
		t.Hold(unsafe.Pointer(o.o), insideOnce)
		defer func() {
			t.Step(o.site)
			*busy = false
			t.EndHold(unsafe.Pointer(o.o), insideOnce)
			touchControl(t, o.o, sched.Write, "ends")
		}()
		f()
	})
	if !first {
		touchControl(t, o.o, 0, "is done")
	}
}

// OnceFunc is sync.OnceFunc.
func OnceFunc(f func()) func() {
	values := OnceValues(func() (_, _ struct{}) { f(); return })
	return func() { values() }
}

// OnceValue is sync.OnceValue.
func OnceValue[T any](f func() T) func() T {
	values := OnceValues(func() (T, bool) { return f(), true })
	return func() T {
		v, _ := values()
		return v
	}
}

var onceSite = sched.NewSite("", 0, "sync.Once")

// OnceValues is sync.OnceValues.
func OnceValues[T, U any](f func() (T, U)) func() (T, U) {
	gate, values := Once(onceSite, new(sync.Once)), sync.OnceValues(f)
	return func() (T, U) {
		gate.Do(func() { values() })
		return values()
	}
}

// A SyncMapAt stands for a sync.Map. Each method is one step, but for Range.
type SyncMapAt struct {
	site Site
	m    *sync.Map
}

// SyncMap wraps m.
func SyncMap(site Site, m *sync.Map) SyncMapAt { return SyncMapAt{site, m} }

// step begins a step on a key, and returns what ends it.
func (m SyncMapAt) step(key any) (end func(wrote bool)) {
	t := beginStep(m.site)
	return func(wrote bool) {
		mode, format := sched.Mode(0), "has %[2]s under %[1]s"
		if wrote {
			mode, format = sched.Write, "now "+format
		}
		if wrote && t != nil {
			rankPointers(t, key)
		}
		if touchAtom(t, m.site, unsafe.Pointer(m.m), 1, mode) {
			v, _ := m.m.Load(key)
			t.Note(format, key, v)
		}
	}
}

// Load is a step.
func (m SyncMapAt) Load(key any) (any, bool) {
	m.step(key)(false)
	return m.m.Load(key)
}

// Store is a step.
func (m SyncMapAt) Store(key, value any) { m.Swap(key, value) }

// Delete is a step.
func (m SyncMapAt) Delete(key any) { m.LoadAndDelete(key) }

// Clear is a step.
func (m SyncMapAt) Clear() {
	defer m.step(nil)(true)
	m.m.Clear()
}

// Swap is a step.
func (m SyncMapAt) Swap(key, value any) (any, bool) {
	defer m.step(key)(true)
	return m.m.Swap(key, value)
}

// LoadOrStore is a step.
func (m SyncMapAt) LoadOrStore(key, value any) (any, bool) {
	end := m.step(key)
	actual, loaded := m.m.LoadOrStore(key, value)
	end(!loaded)
	return actual, loaded
}

// LoadAndDelete is a step.
func (m SyncMapAt) LoadAndDelete(key any) (any, bool) {
	end := m.step(key)
	value, loaded := m.m.LoadAndDelete(key)
	end(loaded)
	return value, loaded
}

// CompareAndSwap is a step.
func (m SyncMapAt) CompareAndSwap(key, old, value any) bool {
	end := m.step(key)
	swapped := m.m.CompareAndSwap(key, old, value)
	end(swapped)
	return swapped
}

// CompareAndDelete is a step.
func (m SyncMapAt) CompareAndDelete(key, old any) bool {
	end := m.step(key)
	deleted := m.m.CompareAndDelete(key, old)
	end(deleted)
	return deleted
}

// Range is a step that lists the keys, and one that loads each.
func (m SyncMapAt) Range(f func(key, value any) bool) {
	t := beginStep(m.site)
	if t == nil {
		m.m.Range(f)
		return
	}
	var entries []entry
	for key := range m.m.Range {
		entries = append(entries, entry{key: reflect.ValueOf(&key).Elem()})
	}
	t.Touch(unsafe.Pointer(m.m), 1, 0)
	t.Note("has %s keys", len(entries))
	for _, e := range arrange(t, entries) {
		if value, ok := m.Load(e.key.Interface()); ok && !f(e.key.Interface(), value) {
			return
		}
	}
}
