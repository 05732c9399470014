package drive

import (
	"runtime"
	"sync/atomic"

	"github.com/taboo/taboo/history"
)

// A worker is one goroutine of a batch. Workers synchronize only where a round's
// scripts begin and end, so that the race detector sees the races between scripts.
type worker struct {
	*batch
	number int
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
				r.calledOff.Store(true)
				return
			}
			w.play(r, r.before)
		}
		if !w.meet(r, i == 0 || len(r.slots) > manyCalls) {
			return
		}
		w.play(r, r.scripts[w.number])
		if int(r.finished.Add(1)) == len(w.workers) {
			w.play(r, r.after)
		}
	}
}

// leastCalls is how many calls of a script are made even if time is up.
const leastCalls = 8

func (w *worker) play(r *round, script []slot) {
	for i := range script {
		if w.abandon.Load() || i >= leastCalls && !w.Whole && w.stop.Load() {
			return
		}
		s := &script[i]
		if s.If != "" && (script[i-1].end.Load() == 0 || ShapeOf(script[i-1].result) != s.If) {
			continue
		}
		if s.Interrupt {
			interrupt()
		} else if s.Yield {
			runtime.Gosched()
		}
		s.worker = w.number
		s.begin.Store(r.clock.Tick())
		result, ok := w.call(r, s)
		if !ok {
			return
		}
		end := r.clock.Tick()
		s.result = w.Methods[s.Method].read(result)
		s.end.Store(end)
	}
}

// interrupt stops the world for a moment. The scheduler preempts the running
// goroutines at whatever instruction they are, and may go on with others.
func interrupt() {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
}

// call makes a call, and reports whether it returned. One that says "would block" is tried until it does not.
func (w *worker) call(r *round, s *slot) (history.Value, bool) {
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

func (w *worker) attempt(r *round, s *slot) (result history.Value, ok bool) {
	m, returned := &w.Methods[s.Method], false
	defer func() {
		if returned {
			return
		}
		switch cause := recover(); {
		case m.MayBlock && saysWouldBlock(cause):
			result, ok = history.Blocked(), true
		case m.MayPanic && cause != nil:
			result, ok = history.Panicked(), true
		default:
			w.fail(w.crash(r, s, cause))
		}
	}()
	result, err := r.object.Invoke(m.Index, s.Args)
	if returned = true; err != nil {
		w.fail(&Fault{Kind: Unfit, Cause: m.Name + ": " + err.Error()})
	}
	return result, err == nil
}

func (w *worker) fail(fault *Fault) {
	if !w.abandon.Swap(true) {
		w.faults <- fault
	}
}

func (m *Method) read(result history.Value) history.Value {
	switch {
	case m.Void && result.Kind() != history.KindOutcome:
		return history.Value{}
	case result == m.Empty:
		return m.Means
	}
	return result
}
