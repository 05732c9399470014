package sched

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// A collector collects garbage between runs and not within them, so that in a run no address is used twice.
type collector struct {
	percent     int // the settings to go back to
	limit       int64
	heap        [1]metrics.Sample
	last, goal  uint64 // the size of the heap at the last look, and that at which to collect
	wait, every int    // runs until the next look at the heap, and between two looks
}

const (
	// leastGarbage is how much the heap may grow in any case before it is collected.
	leastGarbage = 8 << 20
	// emergencyHeap is the size of heap at which the runtime collects after all.
	emergencyHeap = 1 << 30
	// rarestLook is the most runs between two looks at the size of the heap.
	rarestLook = 32
)

// open turns off the runtime's own collections, until close.
func (c *collector) open() {
	c.percent, c.limit = debug.SetGCPercent(-1), debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(c.limit, emergencyHeap))
	c.heap[0].Name = "/memory/classes/heap/objects:bytes"
}

func (c *collector) close() {
	debug.SetGCPercent(c.percent)
	debug.SetMemoryLimit(c.limit)
}

func (c *collector) size() uint64 {
	metrics.Read(c.heap[:])
	return c.heap[0].Value.Uint64()
}

// collectIfDue comes before each run, and collects if the heap has doubled.
// Reading its size is slow, so that is done rarely.
func (c *collector) collectIfDue() {
	c.wait--
	if c.wait > 0 {
		return
	}
	size := c.size()
	c.every = min(2*c.every+1, rarestLook)
	if size > c.last+leastGarbage {
		c.every = 1
	}
	if size > c.goal {
		runtime.GC()
		size = c.size()
		c.goal = 2*size + leastGarbage
	}
	c.last, c.wait = size, c.every
}
