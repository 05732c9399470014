package tabootest_test

// Methods that Stress calls though it cannot compare their results.

import (
	"context"
	"io"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A rereading table takes its read lock twice in Len, and so deadlocks with a writer that comes in between.
type rereading struct {
	mu     sync.RWMutex
	values map[int]int
}

func (r *rereading) Set(k, v int)  { r.mu.Lock(); defer r.mu.Unlock(); r.values[k] = v }
func (r *rereading) Get(k int) int { r.mu.RLock(); defer r.mu.RUnlock(); return r.values[k] }

func (r *rereading) Len() int {
	r.mu.RLock()
	defer r.mu.RUnlock()
	runtime.Gosched()
	r.mu.RLock()
	defer r.mu.RUnlock()
	return len(r.values)
}

// A sampling table panics if two calls of its random Sample meet.
type sampling struct {
	table[int]
	isBusy atomic.Bool
}

func (s *sampling) Sample() int { defer alone(&s.isBusy)(); return rand.Int() }

// A furnished table has what a history cannot hold, and a setter of each sort.
type furnished struct {
	table[int]
	limit  atomic.Int64
	leases *atomic.Int64
}

type visitor interface{ Visit(k int) bool }

func (f *furnished) SetLimit(n int64)      { f.limit.Store(n) }
func (f *furnished) Limit() int64          { return f.limit.Load() }
func (*furnished) OnEvict(func())          { panic("OnEvict is for set-up") }
func (*furnished) Accept(k int, v visitor) { v.Visit(k) }
func (*furnished) Dump(io.Writer)          {}
func (*furnished) Explode(func(chan int))  { panic("even on one goroutine") }

// Stream holds the lock until its channel is read.
func (f *furnished) Stream() <-chan int {
	values := make(chan int)
	go func() {
		defer f.locked()()
		values <- len(f.m)
	}()
	return values
}

func (f *furnished) Lease(context.Context) (release func(), err error) {
	f.leases.Add(1)
	return func() { f.leases.Add(-1) }, nil
}

func TestUncomparedMethodsFail(t *testing.T) {
	newRereading := func() *rereading { return &rereading{values: map[int]int{}} }
	deadlocks := stress(newRereading, newRereading, options{StuckAfter: 300 * time.Millisecond})
	match(t, deadlocks.fake(t, patient).Failure, "taboo: tabootest_test.rereading is stuck...: Len\n...")
	panics := stress(fresh[sampling], fresh[sampling])
	match(t, panics.fake(t, patient).Failure, "taboo: tabootest_test.sampling panicked in Sample: two callers...")
}

func TestASkippedMethodIsNotCalledAtAll(t *testing.T) {
	fake := stress(fresh[sampling], fresh[sampling], options{Skip: []string{"Sample"}}).fake(t, brief)
	match(t, fake.Failure+fake.Logged, "taboo: no violation...not called: Sample (in Options.Skip)...")
	fake = stress(fresh[sampling], fresh[sampling], options{Skip: []string{"Simple"}}).fake(t, brief)
	match(t, fake.Failure, `taboo: Options.Skip names "Simple", but the implementation has Del, Get, Sample, Set`)
}

func TestUncomparedMethodsAreNamed(t *testing.T) {
	var leases atomic.Int64
	newFurnished := func() *furnished { return &furnished{leases: &leases} }
	fake := stress(newFurnished, newFurnished).fake(t, brief)
	match(t, fake.Failure, "")
	for _, line := range []string{
		"data races: Accept, Lease (a history cannot hold",
		"not called: Dump (it takes a io.Writer",
		"not called: Explode (",
		"not called: Stream (",
		"not called: OnEvict (it may be meant for set-up)",
		"perhaps meant for set-up: SetLimit (",
	} {
		match(t, fake.Logged, "..."+line+"...")
	}
	if leases.Load() != 0 {
		t.Errorf("%d leases were not released", leases.Load())
	}
}
