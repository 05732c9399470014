// Package clock orders events by a counter. Readings of the system's clock can
// be reordered with the memory accesses around them, as they are on ARM, and an
// operation then seems to take effect outside its interval. An atomic add cannot.
package clock

import "sync/atomic"

// A Clock counts events. The zero Clock has counted none.
//
// The race detector is kept from seeing it. It would otherwise take every two
// operations that do not overlap to be synchronized, and miss their races.
type Clock struct {
	_ [lineSize]byte
	n atomic.Int64
	_ [lineSize]byte
}

// lineSize keeps the counter from slowing down its neighbours in memory.
const lineSize = 64

// Tick returns the time of a new event, counted from 1.
func (c *Clock) Tick() int64 { return c.Advance(1) }

// Advance counts several events at once, and returns the time of the last.
func (c *Clock) Advance(events int64) int64 {
	hide()
	n := c.n.Add(events)
	show()
	return n
}

// Now returns the time of the latest event.
func (c *Clock) Now() int64 {
	hide()
	n := c.n.Load()
	show()
	return n
}
