package hooks

// What the buffer and the closing of a channel order, by Go's memory model.

import (
	"reflect"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// order has the stamps that later operations on a channel come after.
type order struct {
	sent     []sched.Stamp // of the values in the buffer that threads have sent, the oldest first
	freed    []sched.Stamp // of the receives whose room in the buffer has not been used again
	closedAt sched.Stamp
}

// beforeSend has send number k+C come after receive number k, where C is the size of the buffer.
func (c *channel) beforeSend(t *sched.Thread, ch reflect.Value) {
	c.sent = append(c.sent, t.Release())
	if len(c.freed) > 0 && len(c.freed)+ch.Len() >= ch.Cap() {
		t.Acquire(c.freed[0])
		c.freed = c.freed[1:]
	}
}

// beforeReceive has a receive come after the send of its value, or after the close if it finds none.
func (c *channel) beforeReceive(t *sched.Thread, ch reflect.Value) {
	waiting := ch.Len()
	if waiting > 0 && c.timer == nil {
		c.freed = append(c.freed, t.Release())
	}
	switch {
	case waiting > 0 && waiting <= len(c.sent):
		t.Acquire(c.sent[0])
		c.sent = c.sent[1:]
	case waiting == 0 && c.closed:
		t.Acquire(c.closedAt)
	default:
		t.AcquireFrom(c.timer) // no thread has sent the value, or closed the channel
	}
}
