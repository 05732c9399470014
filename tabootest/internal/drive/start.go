package drive

// Starting a round's goroutines at one moment.
//
// A round is over sooner than a sleeping thread wakes, so goroutines that are
// merely released together run one after another. They spin instead. And since
// one that has arrived may have lost its core since, two first show that both
// are running by a handshake: they take turns to advance a counter.

import (
	"runtime"
	"time"
)

const (
	// manyCalls makes a round worth a handshake of its own.
	manyCalls = 128
	// handshakeLength is how many steps that has, and handshakeLimit how long to wait for a partner in it.
	handshakeLength = 6
	handshakeLimit  = 2 * time.Millisecond
	// A partner that takes longer than this is probably waiting for the same core.
	wakeLimit = 250 * time.Microsecond

	// A waiting worker yields after so many spins: soon if another needs its core, and else after about 100 µs.
	briefSpins, longSpins = 1 << 8, 1 << 18
	// After so many yields the others are slow or stuck, and it sleeps.
	mostYields = 1 << 10
)

// awaitStart waits until all workers are ready for the round, and reports whether it takes place.
func (w *worker) awaitStart(r *round, needsHandshake bool) bool {
	spins := longSpins
	if len(w.workers) > w.cores {
		spins = briefSpins
	}
	r.arrived.Add(1)
	for n, yields := 1, 0; int(r.arrived.Load()) < len(w.workers); n++ {
		if n < spins {
			continue
		}
		if r.cancelled.Load() || w.abandon.Load() {
			return false
		}
		n, yields = 0, yields+1
		if yields > mostYields {
			time.Sleep(time.Millisecond)
		}
		runtime.Gosched()
	}
	if needsHandshake && min(len(w.workers), w.cores) > 1 {
		w.handshake(r)
	}
	return true
}

func (w *worker) handshake(r *round) {
	start := time.Now()
	for ownStep := int32(-1); ; {
		switch step := r.handshakeSteps.Load(); {
		case step >= handshakeLength:
			return
		case step != ownStep && r.handshakeSteps.CompareAndSwap(step, step+1):
			ownStep = step + 1
		case time.Since(start) > handshakeLimit:
			r.handshakeSteps.Store(handshakeLength)
		case time.Since(start) > wakeLimit && r.changedCore.CompareAndSwap(false, true):
			changeCore()
		}
	}
}
