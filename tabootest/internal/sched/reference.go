package sched

// The clock of a reference. Its calls are made between runs, on ordinary goroutines. On the real clock, what a limiter
// or a cache with a time to live answers there would depend on the machine. So it reads a virtual clock too.

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

var (
	referenceTime  atomic.Int64 // in nanoseconds since referenceEpoch
	referenceEpoch = sync.OnceValue(newEpoch)
)

// inReference lists the goroutines that are in a call of a reference.
var inReference struct {
	sync.Mutex
	goroutines []uintptr
}

// BeginReferenceCall has the calling goroutine read the reference's clock, until it calls EndReferenceCall.
func BeginReferenceCall() {
	inReference.Lock()
	defer inReference.Unlock()
	inReference.goroutines = append(inReference.goroutines, goroutine())
}

// EndReferenceCall ends what BeginReferenceCall began.
func EndReferenceCall() {
	inReference.Lock()
	defer inReference.Unlock()
	if i := slices.Index(inReference.goroutines, goroutine()); i >= 0 {
		inReference.goroutines = slices.Delete(inReference.goroutines, i, i+1)
	}
}

func isInReferenceCall() bool {
	inReference.Lock()
	defer inReference.Unlock()
	return slices.Contains(inReference.goroutines, goroutine())
}

// NowOutside is time.Now for a goroutine that is no thread. As in a run, each virtual reading takes a nanosecond.
func NowOutside() time.Time {
	if !isInReferenceCall() {
		return time.Now()
	}
	return referenceEpoch().Add(time.Duration(referenceTime.Add(1)))
}

// SleepOutside is time.Sleep for a goroutine that is no thread.
func SleepOutside(d time.Duration) {
	if isInReferenceCall() {
		referenceTime.Add(int64(max(d, 0)))
	}
	time.Sleep(d)
}
