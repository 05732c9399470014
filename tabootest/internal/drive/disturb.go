package drive

// Holding a goroutine up in the middle of a call.
//
// Many bugs need one call to pause while others run from start to end, which
// on idle cores hardly ever happens. Stopping the world makes it happen: the
// other goroutines stop as they next enter a function, and the one that stopped
// them is the first to go on, some ten microseconds before they wake.

import (
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/taboo/taboo/tabootest/internal/plan"
)

// runScript makes the worker's concurrent calls.
func (w *worker) runScript(r *round) {
	if r.preempts {
		// A goroutine that is tied to its thread takes twice as long to wake.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
	}
	w.runCalls(r, r.scripts[w.number], r.burst)
}

// jitter is the most turns of an empty loop by which a preemption is put off, so as
// not to meet every call at one point.
const jitter = 512

func (w *worker) disturb(r *round, how plan.Disturbance) {
	switch {
	case how == plan.Yield:
		runtime.Gosched()
	case how == plan.Preempt && w.cores > 1 && w.awaitOthers(r):
		for range rand.IntN(jitter) {
		}
		runtime.ReadMemStats(&w.stats) // it stops the world
	}
}

// awaitOthers reports whether another worker is soon seen to begin a call. Only one waits at a time.
func (w *worker) awaitOthers(r *round) bool {
	then := r.clock.Now()
	if r.awaiting.Swap(true) {
		return false
	}
	defer r.awaiting.Store(false)
	for start := time.Now(); int(r.finished.Load()) < len(w.workers)-1 && time.Since(start) < wakeLimit; {
		if r.clock.Now() > then {
			return true
		}
	}
	return false
}
