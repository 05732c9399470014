package drive

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A worker is one goroutine of a batch. Workers synchronize only where a round's
// scripts begin and end, so that the race detector sees the races between scripts.
type worker struct {
	*batch
	number int
	stats  runtime.MemStats
	id     atomic.Pointer[string] // how the goroutine's stack trace begins
}

func (w *worker) run() {
	defer func() {
		if w.running.Add(-1) == 0 {
			close(w.done)
		}
	}()
	w.id.Store(new(goroutineID()))
	for i, r := range w.rounds {
		if w.number == 0 {
			// Only this worker calls a round off, so that the others cannot disagree.
			if i > 0 && w.stop.Load() {
				r.cancelled.Store(true)
				return
			}
			w.runCalls(r, r.before, 1)
		}
		w.warm(r.scripts[w.number])
		needsHandshake := i == 0 || r.preempts || len(r.slots) > manyCalls
		if !w.awaitStart(r, needsHandshake) {
			return
		}
		w.runScript(r)
		if int(r.finished.Add(1)) == len(w.workers) {
			w.runCalls(r, r.after, 1)
		}
	}
}

// LeastCalls is how many calls of a script are made even if time is up.
const LeastCalls = 8

// runCalls makes calls, in bursts that share an interval. One step of the clock serves
// for the end of a burst and the beginning of the next: the less a worker does
// between calls, the more of them fit into one call of another.
func (w *worker) runCalls(r *round, script []slot, burst int) {
	var begin int64
	for i := 0; i < len(script) && !w.abandon.Load(); i += burst {
		if i >= LeastCalls+r.unrecorded && !w.MustFinish && w.stop.Load() {
			return
		}
		calls := script[i:min(i+burst, len(script))]
		if shape := calls[0].OnlyAfter; shape != "" && !script[i-1].returnedShape(shape) {
			continue
		}
		w.disturb(r, calls[0].Disturb)
		if calls[0].Disturb != 0 || begin == 0 {
			begin = r.clock.Tick()
		}
		for k := range calls {
			s := &calls[k]
			s.worker = w.number
			s.begin.Store(begin)
			result, ok := w.call(r, s)
			if !ok {
				return
			}
			s.result = result
		}
		begin = r.clock.Advance(2)
		for k := range calls {
			calls[k].end.Store(begin - 1)
		}
	}
}

// warm brings a script into the cache of the worker's core.
func (w *worker) warm(script []slot) {
	for i := range script {
		script[i].worker = w.number
		for _, arg := range script[i].Args {
			script[i].result = arg // only so that it is read; the call overwrites it
		}
	}
}

// call makes a call, and reports whether it returned. One that says "would block" is tried until it does not.
func (w *worker) call(r *round, s *slot) (history.Value, bool) {
	if w.quota != nil {
		defer w.charge(time.Now())
	}
	for !w.abandon.Load() {
		if result, ok := w.attempt(r, s); !ok || result != history.Blocked() {
			return result, ok
		} else if !w.Methods[s.Method].MayBlock {
			return history.Errored(), true
		}
		runtime.Gosched()
	}
	return history.Value{}, false
}

func (w *worker) attempt(r *round, s *slot) (history.Value, bool) {
	returned := false
	defer func() {
		if !returned {
			w.fail(w.crash(r, s, recover()))
		}
	}()
	result, err := w.Attempt(r.object, s.Call)
	returned = true
	if err != nil {
		w.fail(&Fault{Kind: BadArgument, Cause: w.Methods[s.Method].Name + ": " + err.Error()})
	}
	return result, err == nil
}

// Attempt makes a call once. A panic that the reference has too is its result,
// and any other goes on up. The error says that an argument does not fit.
func (d *Driver) Attempt(object adapt.Object, call plan.Call) (result history.Value, err error) {
	if m := &d.Methods[call.Method]; m.MayBlock || m.MayPanic {
		defer func() {
			switch cause := recover(); {
			case cause == nil:
			case m.MayBlock && adapt.WouldBlock(cause):
				result = history.Blocked()
			case m.MayPanic:
				result = history.Panicked()
			default:
				panic(cause)
			}
		}()
	}
	return object.Invoke(call.Method, call.Args)
}

func (w *worker) fail(fault *Fault) {
	if !w.abandon.Swap(true) {
		w.faults <- fault
	}
}
