package hooks

// Package runtime, random numbers, and what libraries reach in the runtime by go:linkname.

import (
	cryptorand "crypto/rand"
	"io"
	"iter"
	"math/big"
	oldrand "math/rand"
	"math/rand/v2"
	"runtime"
	"sync"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// On reports whether the caller is a thread.
func On() bool { return sched.Current() != nil }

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

// SetFinalizer does nothing on a thread: the finalizer would run outside the run.
func (Runtime) SetFinalizer(object, finalizer any) {
	if !On() {
		runtime.SetFinalizer(object, finalizer)
	}
}

// AddCleanup is runtime.AddCleanup, and like SetFinalizer.
func AddCleanup[T, S any](p *T, cleanup func(S), arg S) runtime.Cleanup {
	if On() {
		return runtime.Cleanup{}
	}
	return runtime.AddCleanup(p, cleanup, arg)
}

// LockOSThread does nothing on a thread, which as a coroutine could then not be switched.
func (Runtime) LockOSThread() {
	if !On() {
		runtime.LockOSThread()
	}
}

// UnlockOSThread is like LockOSThread.
func (Runtime) UnlockOSThread() {
	if !On() {
		runtime.UnlockOSThread()
	}
}

// pins says which thread has each processor to itself, and how many times over.
type pins [processors]struct {
	thread *sched.Thread
	depth  int
}

var thePins byte // its address stands for them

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
	p := sched.Attach[pins](t, unsafe.Pointer(&thePins))
	i := p.find(t)
	if i < 0 {
		t.Await(site, p)
		control(t, &thePins, sched.Write, "pins")
		i = p.find(nil)
	}
	p[i].thread = t
	p[i].depth++
	return i
}

// Unpin stands for runtime.procUnpin, on a thread.
func Unpin(site Site) {
	t := begin(site)
	p := sched.Attach[pins](t, unsafe.Pointer(&thePins))
	control(t, &thePins, sched.Write, "unpins")
	if own := &p[p.find(t)]; own.depth == 1 {
		own.thread, own.depth = nil, 0
	} else {
		own.depth--
	}
}

// early is the source of the goroutines that are no threads. In the copy of a test it
// is fixed too, since a seed that a package draws as it starts has a say in every run.
var early struct {
	sync.Mutex
	rand.PCG
}

// Random returns a random number that a run's seed decides.
func Random() uint64 {
	if t := sched.Current(); t != nil {
		return t.Uint64()
	}
	if !sched.InCopy() {
		return rand.Uint64()
	}
	early.Lock()
	defer early.Unlock()
	return early.Uint64()
}

type source struct{}

func (source) Uint64() uint64 { return Random() }
func (source) Int63() int64   { return int64(Random() >> 1) }
func (source) Seed(int64)     {}

// Rand has the functions of math/rand/v2.
func Rand(Site) *rand.Rand { return rand.New(source{}) }

// OldRand has the functions of math/rand.
func OldRand(Site) *oldrand.Rand { return oldrand.New(source{}) }

// CryptoRand has functions of crypto/rand, from which some hash tables take their seeds.
type CryptoRand Site

func (CryptoRand) reader(r io.Reader) io.Reader {
	if r == cryptorand.Reader && On() {
		return OldRand("")
	}
	return r
}

// Read is decided by the run's seed, on a thread.
func (c CryptoRand) Read(b []byte) (int, error) { return io.ReadFull(c.reader(cryptorand.Reader), b) }

// Int is like Read.
func (c CryptoRand) Int(r io.Reader, limit *big.Int) (*big.Int, error) {
	return cryptorand.Int(c.reader(r), limit)
}

// N is rand.N.
func N[I ~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr](n I) I {
	if n <= 0 {
		return rand.N(n)
	}
	return I(Rand("").Uint64N(uint64(n)))
}

// Generator returns the generator to use for r. One that is older than the run would carry a state from the last.
func Generator[R rand.Rand | oldrand.Rand](site Site, r *R) *R {
	t := sched.Current()
	if t == nil {
		return r
	}
	if !isOwn(t, unsafe.Pointer(r)) {
		if own, ok := any(Rand(site)).(*R); ok {
			return own
		}
		return any(OldRand(site)).(*R)
	}
	t.Access(site, unsafe.Pointer(r), 1, sched.Write)
	t.Note("draws")
	return r
}

// made marks a channel or a generator that the run has made.
type made struct{}

func isOwn(t *sched.Thread, p unsafe.Pointer) bool { return sched.Lookup[made](t, p) != nil }

// Made returns a generator that has just been made.
func Made[T any](p *T) *T {
	if t := sched.Current(); t != nil {
		sched.Attach[made](t, unsafe.Pointer(p))
	}
	return p
}
