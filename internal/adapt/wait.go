package adapt

// Methods that really wait, on a channel, a lock or a condition.
//
// A call of such a method runs on a goroutine of its own. It waits if it has not returned once no
// goroutine can run. It is then left behind with its object, which it might yet change, and the calls that
// completed are made again on a new one. This takes a process that does nothing else.

import (
	"errors"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync/atomic"
	"time"
)

const (
	// The first few calls that wait are given time, so that a method that only sleeps is soon found out.
	waitsGivenTime, timeGiven = 4, 25 * time.Millisecond
	// yieldsPerLook is how often other goroutines get their turn before it is asked whether any can run.
	yieldsPerLook = 4
	// spareHeap is how far the heap may grow past twice its live size.
	spareHeap = 32 << 20
)

var errReturnedLate = errors.New("a call that seemed to wait for another returned by itself, " +
	`after a sleep or a timer; a call that cannot complete now should panic("would block")`)

// A waitingRoom makes the calls that may wait.
type waitingRoom struct {
	typ          *Type
	waits        int
	returnedLate atomic.Bool
	busy, heap   []metrics.Sample
}

// A replayable is an object with the calls that it has completed.
type replayable struct {
	room      *waitingRoom // which a search must not copy
	build     func() any
	receiver  any // nil if a call waits in it
	completed []Call
	waiting   []Call // since the last that completed
}

// Waiting returns the type with the result Blocked for each call of the named methods that waits.
// It takes over the scheduling and the garbage collection of the process.
func (t *Type) Waiting(names []string) *Type {
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1) // a call that helps the collector may seem to wait
	room := &waitingRoom{
		typ:  t,
		busy: samples("/sched/goroutines/runnable:goroutines", "/sched/goroutines/not-in-go:goroutines"),
		heap: samples("/memory/classes/heap/objects:bytes", "/gc/heap/live:bytes"),
	}
	v := *t
	v.receiver, v.callers = nil, nil
	v.construct = func(choose func(int) int) any {
		build := func() any {
			room.collectGarbage()
			object, _ := t.Adopt(t.construct(choose)) // it has made such an object before
			return object.receiver
		}
		return &replayable{room: room, build: build}
	}
	for m, method := range t.Methods {
		mayWait := slices.Contains(names, method.Name)
		v.callers = append(v.callers, func(receiver any, args []Value, rest *Rest) (Value, error) {
			return receiver.(*replayable).call(Call{m, args}, mayWait, rest)
		})
	}
	return &v
}

func samples(names ...string) []metrics.Sample {
	list := make([]metrics.Sample, len(names))
	for i, name := range names {
		list[i].Name = name
	}
	return list
}

// amount returns the value of a sample, or 0 if this release of Go has no such metric.
func amount(s metrics.Sample) uint64 {
	if s.Value.Kind() != metrics.KindUint64 {
		return 0
	}
	return s.Value.Uint64()
}

func (w *waitingRoom) collectGarbage() {
	metrics.Read(w.heap)
	if amount(w.heap[0]) > 2*amount(w.heap[1])+spareHeap {
		runtime.GC()
	}
}

func (r *replayable) call(call Call, mayWait bool, rest *Rest) (Value, error) {
	if r.room.returnedLate.Load() {
		return Value{}, errReturnedLate
	}
	isSame := func(other Call) bool { return other.Method == call.Method && slices.Equal(other.Args, call.Args) }
	if slices.ContainsFunc(r.waiting, isSame) {
		return Blocked, nil
	}
	if r.receiver == nil {
		r.receiver = r.build()
		for _, earlier := range r.completed {
			_, _ = Object{r.room.typ, r.receiver}.Call(earlier.Method, earlier.Args) // as the first time
		}
	}
	waiting := r.waiting
	r.completed, r.waiting = append(r.completed, call), nil // before the call, which may panic
	invoke, receiver := r.room.typ.callers[call.Method], r.receiver
	if !mayWait {
		return invoke(receiver, call.Args, rest)
	}
	var result Value
	var err error
	if r.room.completes(func() { result, err = invoke(receiver, call.Args, rest) }) {
		return result, err
	}
	r.receiver, r.completed, r.waiting = nil, r.completed[:len(r.completed)-1], append(waiting, call)
	return Blocked, nil
}

// completes makes a call, and reports whether it returns. It passes on a panic.
func (w *waitingRoom) completes(call func()) bool {
	var settled atomic.Bool // by the call's return, or by giving up on it
	var cause any
	go func() {
		defer func() {
			cause = recover()
			if settled.Swap(true) {
				w.returnedLate.Store(true)
			}
		}()
		call()
	}()
	w.yieldUntilIdle(&settled)
	if !settled.Load() && w.waits < waitsGivenTime {
		time.Sleep(timeGiven)
		w.yieldUntilIdle(&settled)
	}
	if !settled.Swap(true) {
		w.waits++
		return false
	}
	if cause != nil {
		panic(cause)
	}
	return true
}

// yieldUntilIdle lets the other goroutines run until a flag is set, or none of them can.
func (w *waitingRoom) yieldUntilIdle(done *atomic.Bool) {
	for {
		for range yieldsPerLook {
			runtime.Gosched()
			if done.Load() {
				return
			}
		}
		metrics.Read(w.busy)
		if amount(w.busy[0])+amount(w.busy[1]) == 0 {
			return
		}
	}
}
