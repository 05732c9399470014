package hooks

// Package runtime, coroutines, and what libraries reach in the runtime by go:linkname.

import (
	"iter"
	"runtime"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// IsThread reports whether the caller is a thread.
func IsThread() bool { return sched.Current() != nil }

// Pull is iter.Pull. On a thread, the coroutine is that thread for as long as it runs.
func Pull[V any](seq iter.Seq[V]) (next func() (V, bool), stop func()) {
	pairs, stop := Pull2(func(yield func(V, struct{}) bool) {
		seq(func(v V) bool { return yield(v, struct{}{}) })
	})
	return func() (V, bool) {
		v, _, ok := pairs()
		return v, ok
	}, stop
}

// Pull2 is like Pull.
func Pull2[K, V any](seq iter.Seq2[K, V]) (next func() (K, V, bool), stop func()) {
	var puller *sched.Thread // that has last called next or stop, or nil
	adopt := func() {
		if puller != nil {
			puller.Adopt()
		}
	}
	realNext, realStop := iter.Pull2(func(yield func(K, V) bool) {
		adopt()
		seq(func(k K, v V) bool {
			defer adopt()
			return yield(k, v)
		})
	})
	next = func() (K, V, bool) {
		puller = sched.Current()
		defer adopt()
		return realNext()
	}
	stop = func() {
		puller = sched.Current()
		defer adopt()
		realStop()
	}
	return next, stop
}

// processors is how many the copy of a test seems to have, so that it behaves alike on every machine.
const processors = 4

// Runtime has functions of package runtime.
type Runtime Site

// Gosched gives way.
func (r Runtime) Gosched() {
	if t := sched.Current(); t != nil {
		t.Yield(Site(r))
	} else {
		runtime.Gosched()
	}
}

// NumCPU is fixed.
func (Runtime) NumCPU() int {
	if sched.InCopy() {
		return processors
	}
	return runtime.NumCPU()
}

// GOMAXPROCS is fixed.
func (Runtime) GOMAXPROCS(n int) int {
	if sched.InCopy() {
		return processors
	}
	return runtime.GOMAXPROCS(n)
}

// NumGoroutine counts the threads, on a thread.
func (r Runtime) NumGoroutine() int {
	t := beginStep(Site(r))
	if t == nil {
		return runtime.NumGoroutine()
	}
	t.TouchAll()
	return t.Live()
}

// GC only gives way, on a thread: within a run no address may be used twice.
func (r Runtime) GC() {
	if IsThread() {
		r.Gosched()
	} else {
		runtime.GC()
	}
}

// SetFinalizer does nothing on a thread: the finalizer would run outside the run.
func (Runtime) SetFinalizer(object, finalizer any) {
	if !IsThread() {
		runtime.SetFinalizer(object, finalizer)
	}
}

// AddCleanup is runtime.AddCleanup, and like SetFinalizer.
func AddCleanup[T, S any](p *T, cleanup func(S), arg S) runtime.Cleanup {
	if IsThread() {
		return runtime.Cleanup{}
	}
	return runtime.AddCleanup(p, cleanup, arg)
}

// LockOSThread does nothing on a thread, which as a coroutine could then not be switched.
func (Runtime) LockOSThread() {
	if !IsThread() {
		runtime.LockOSThread()
	}
}

// UnlockOSThread is like LockOSThread.
func (Runtime) UnlockOSThread() {
	if !IsThread() {
		runtime.UnlockOSThread()
	}
}

// pins says which thread has each processor to itself, and how many times over.
type pins [processors]struct {
	thread *sched.Thread
	depth  int
}

var pinsKey byte // the run keeps them under its address

// find returns the processor that t has or, given nil, one that is free; or else -1.
func (p *pins) find(t *sched.Thread) int {
	for i := range p {
		if p[i].thread == t {
			return i
		}
	}
	return -1
}

func (p *pins) Ready() bool { return p.find(nil) >= 0 }

// Pin stands for runtime.procPin, on a thread.
func Pin(site Site) int {
	t := sched.Current()
	p := sched.Attach[pins](t, unsafe.Pointer(&pinsKey))
	i := p.find(t)
	if i < 0 {
		t.Await(site, p)
		touchControl(t, &pinsKey, sched.Write, "pins")
		i = p.find(nil)
	}
	p[i].thread = t
	p[i].depth++
	return i
}

// Unpin stands for runtime.procUnpin, on a thread.
func Unpin(site Site) {
	t := beginStep(site)
	p := sched.Attach[pins](t, unsafe.Pointer(&pinsKey))
	touchControl(t, &pinsKey, sched.Write, "unpins")
	if own := &p[p.find(t)]; own.depth == 1 {
		own.thread, own.depth = nil, 0
	} else {
		own.depth--
	}
}
