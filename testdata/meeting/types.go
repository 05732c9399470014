// Package meeting has references whose calls meet, as users might write them, and a
// brute-force judge of their histories that shares nothing with Taboo's engines.
package meeting

import "slices"

type waiter struct {
	value int
	met   bool
}

func wait(until bool) {
	if !until {
		panic("would block")
	}
}

// A line is the calls of one sort that wait.
type line []*waiter

// serve meets the first in line, if there is one.
func (l *line) serve(v int) (int, bool) {
	if len(*l) == 0 {
		return 0, false
	}
	w := (*l)[0]
	*l = (*l)[1:]
	given := w.value
	w.value, w.met = v, true
	return given, true
}

// join meets the first of the others, or else waits in l.
func (l *line) join(v int, others *line) *waiter {
	if got, ok := others.serve(v); ok {
		return &waiter{got, true}
	}
	*l = append(*l, &waiter{value: v})
	return (*l)[len(*l)-1]
}

// Channel is an unbuffered channel, with the two forms of a select that has a default.
type Channel struct{ senders, receivers line }

// Send waits for a receiver.
func (c *Channel) Send(v int) func() {
	w := c.senders.join(v, &c.receivers)
	return func() { wait(w.met) }
}

// Receive waits for a sender.
func (c *Channel) Receive() func() int {
	w := c.receivers.join(0, &c.senders)
	return func() int { wait(w.met); return w.value }
}

// TrySend serves a receiver that is waiting.
func (c *Channel) TrySend(v int) bool { _, ok := c.receivers.serve(v); return ok }

// TryReceive serves a sender that is waiting.
func (c *Channel) TryReceive() (int, bool) { return c.senders.serve(0) }

// Timed is an exchanger whose calls may give up.
type Timed struct{ waiting line }

// Exchange gives up if no partner has come.
func (t *Timed) Exchange(v int) func() (int, bool) {
	w := t.waiting.join(v, &t.waiting)
	return func() (int, bool) {
		t.waiting = slices.DeleteFunc(t.waiting, func(other *waiter) bool { return other == w })
		return w.value, w.met
	}
}

// Barrier lets calls go three at a time.
type Barrier struct{ arrived, round int }

// Await waits for the others.
func (b *Barrier) Await() func() {
	round := b.round
	b.arrived++
	if b.arrived == 3 {
		b.arrived, b.round = 0, b.round+1
	}
	return func() { wait(b.round > round) }
}

// Closable is a channel whose receives find nothing once it is closed.
type Closable struct {
	c      Channel
	closed bool
}

// Close lets receivers go without a value.
func (c *Closable) Close() { c.closed = true }

// Send is a channel's.
func (c *Closable) Send(v int) func() { return c.c.Send(v) }

// Receive gives up once it is closed.
func (c *Closable) Receive() func() (int, bool) {
	w := c.c.receivers.join(0, &c.c.senders)
	return func() (int, bool) {
		wait(w.met || c.closed)
		c.c.receivers = slices.DeleteFunc(c.c.receivers, func(other *waiter) bool { return other == w })
		return w.value, w.met
	}
}

// Limited is a channel whose sends block for good after some number.
type Limited struct {
	c    Channel
	Left int
}

// Receive is a channel's.
func (l *Limited) Receive() func() int { return l.c.Receive() }

// Send counts towards the limit.
func (l *Limited) Send(v int) func() {
	wait(l.Left > 0)
	l.Left--
	return l.c.Send(v)
}

// Leaky is a channel on which a send of Lost returns at once.
type Leaky struct {
	c    Channel
	Lost int
}

// Receive is a channel's.
func (l *Leaky) Receive() func() int { return l.c.Receive() }

// Send is where the leak is.
func (l *Leaky) Send(v int) func() {
	if v == l.Lost {
		return func() {}
	}
	return l.c.Send(v)
}

// Buffered is a channel whose sends do not wait.
type Buffered struct{ c Channel }

// Send does not wait.
func (b *Buffered) Send(v int) { b.c.Send(v) }

// Receive waits for a value.
func (b *Buffered) Receive() func() int { return b.c.Receive() }

// Cancellable is a queue whose Add returns a handle, and whose calls do not meet.
type Cancellable struct{ items []int }

// Add returns a function that is only a handle.
func (c *Cancellable) Add(v int) (cancel func()) {
	c.items = append(c.items, v)
	return func() { c.items = slices.DeleteFunc(c.items, func(item int) bool { return item == v }) }
}

// Remove takes the oldest value.
func (c *Cancellable) Remove() (v int, ok bool) {
	if len(c.items) == 0 {
		return 0, false
	}
	v, c.items = c.items[0], c.items[1:]
	return v, true
}
