package adapt

// Methods that really wait, on a channel, a lock or a condition.
//
// A call of such a method runs on a goroutine of its own. It waits if it has not returned once no
// goroutine can run. It is then left behind with its object, which it might yet change, and the calls that
// completed are made again on a new one.
//
// A process that Taboo has built does nothing else, so it soon comes to rest. In a user's process other work may
// go on all the time. There the call's goroutine is looked up in a stack dump, which is much slower.

import (
	"bytes"
	"errors"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// The first few calls that wait are given time, so that a method that only sleeps is soon found out.
	waitsGivenTime, timeGiven = 4, 25 * time.Millisecond
	// yieldsPerLook is how often other goroutines get their turn before it is asked whether any can run.
	yieldsPerLook = 4
	// heapAllowance is how far the heap may grow past twice its live size.
	heapAllowance = 32 << 20
	// A user's process is given so many looks, and so much time, to come to rest. Then stack dumps are taken.
	looksBeforeDump, timeBeforeDump = 4, 200 * time.Millisecond
)

var errReturnedLate = errors.New("a call that seemed to wait for another returned by itself, " +
	`after a sleep or a timer; a call that cannot complete now should panic("would block")`)

// oneAtATime is held during a call that may wait. Two callers would otherwise keep each other busy.
var oneAtATime sync.Mutex

// A waitDetector makes the calls that may wait.
type waitDetector struct {
	typ          *Type
	ownsProcess  bool
	waits        int // how many calls have waited
	returnedLate atomic.Bool
	busy, heap   []metrics.Sample
}

// A replayable is an object with the calls that it has completed.
type replayable struct {
	room      *waitDetector // which a search must not copy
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
	return t.waiting(names, true)
}

// WaitingInProcess is Waiting for a process that has other work. It changes no setting, but is
// quick only while GOMAXPROCS is 1.
func (t *Type) WaitingInProcess(names []string) *Type { return t.waiting(names, false) }

func (t *Type) waiting(names []string, ownsProcess bool) *Type {
	room := &waitDetector{
		typ:         t,
		ownsProcess: ownsProcess,
		busy: samples("/sched/goroutines/runnable:goroutines", "/sched/goroutines/not-in-go:goroutines",
			"/sched/goroutines/running:goroutines"),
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

func (w *waitDetector) collectGarbage() {
	if !w.ownsProcess {
		return
	}
	metrics.Read(w.heap)
	if amount(w.heap[0]) > 2*amount(w.heap[1])+heapAllowance {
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

// A startedCall is a call on a goroutine of its own.
type startedCall struct {
	settled   atomic.Bool  // by its return, or by giving up on it
	goroutine atomic.Value // how a stack dump begins that goroutine, as the string "goroutine 7 ["
	// otherSyscalls is how many goroutines were in system calls before it began.
	otherSyscalls uint64
}

// completes makes a call, and reports whether it returns. It passes on a panic.
func (w *waitDetector) completes(call func()) bool {
	oneAtATime.Lock()
	defer oneAtATime.Unlock()
	var started startedCall
	if !w.ownsProcess {
		metrics.Read(w.busy)
		started.otherSyscalls = amount(w.busy[1])
	}
	var cause any
	go func() {
		defer func() {
			cause = recover()
			if started.settled.Swap(true) {
				w.returnedLate.Store(true)
			}
		}()
		if !w.ownsProcess {
			started.goroutine.Store(ownHeader())
		}
		call()
	}()
	w.yieldUntilIdle(&started)
	if !started.settled.Load() && w.waits < waitsGivenTime {
		time.Sleep(timeGiven)
		w.yieldUntilIdle(&started)
	}
	if !started.settled.Swap(true) {
		w.waits++
		return false
	}
	if cause != nil {
		panic(cause)
	}
	return true
}

// yieldUntilIdle lets the other goroutines run until a call has returned, or cannot go on.
func (w *waitDetector) yieldUntilIdle(call *startedCall) {
	began := time.Now()
	for looks := 1; ; looks++ {
		for range yieldsPerLook {
			runtime.Gosched()
			if call.settled.Load() {
				return
			}
		}
		metrics.Read(w.busy)
		runnable, inSyscalls, running := amount(w.busy[0]), amount(w.busy[1]), amount(w.busy[2])
		if runnable == 0 && inSyscalls <= call.otherSyscalls && running <= 1 {
			return
		}
		if !w.ownsProcess && looks >= looksBeforeDump && time.Since(began) > timeBeforeDump {
			call.pollUntilBlocked()
			return
		}
	}
}

// pollUntilBlocked takes ever rarer stack dumps until the call has returned or is blocked.
// That may be never, so other calls may be made meanwhile.
func (c *startedCall) pollUntilBlocked() {
	oneAtATime.Unlock()
	defer oneAtATime.Lock()
	for pause := time.Millisecond; !c.settled.Load() && !c.isBlocked(); pause *= 2 {
		time.Sleep(pause)
	}
}

// ownHeader returns how a stack dump begins the calling goroutine, up to its state.
func ownHeader() string {
	var start [64]byte
	header, _, _ := bytes.Cut(start[:runtime.Stack(start[:], false)], []byte("["))
	return string(header) + "["
}

// isBlocked reports whether a stack dump shows the call waiting on a channel, a lock or a condition.
func (c *startedCall) isBlocked() bool {
	header, hasBegun := c.goroutine.Load().(string)
	if !hasBegun {
		return false
	}
	const bytesPerGoroutine = 2 << 10
	for size := bytesPerGoroutine * runtime.NumGoroutine(); ; size *= 2 {
		dump := make([]byte, size)
		length := runtime.Stack(dump, true)
		if length == size {
			continue
		}
		_, state, _ := bytes.Cut(dump[:length], []byte("\n"+header))
		return slices.ContainsFunc([]string{"chan ", "select", "sync."}, func(prefix string) bool {
			return bytes.HasPrefix(state, []byte(prefix))
		})
	}
}
