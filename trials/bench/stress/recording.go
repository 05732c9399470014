package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest"
)

const recorded, attempts = 1_000_000, 7

// recording prints the time to record an operation that itself takes none.
func recording() {
	const title = "Recording %d operations, half with an argument and half with a result; best of %d"
	heading(fmt.Sprintf(title, recorded, attempts),
		"Goroutines", "Time an operation", "With every page of memory new from the system (no target)")
	for _, goroutines := range []int{1, 2, 8} {
		debug.FreeOSMemory()
		cold := record(goroutines)
		best := cold
		for range attempts {
			best = min(best, record(goroutines))
		}
		ns := float64(best.Nanoseconds()) / recorded
		row(strconv.Itoa(goroutines), judge(fmt.Sprintf("%.0f ns", ns), ns < mostNanoseconds),
			fmt.Sprintf("%d ns", cold.Nanoseconds()/recorded))
	}
}

func record(goroutines int) time.Duration {
	runtime.GC()
	var recorder tabootest.Recorder
	var wg sync.WaitGroup
	start := time.Now()
	for g := range goroutines {
		wg.Go(func() {
			p := recorder.Process(strconv.Itoa(g))
			for i := range int64(recorded / goroutines / 2) {
				p.Call("add", history.Int(i)).Return(history.Value{})
				p.Call("remove").Return(history.Int(i))
			}
		})
	}
	wg.Wait()
	return time.Since(start)
}
