package hooks

// Channels and select. A buffer is the channel's own, so that code which is not
// rewritten can use it too. A value without a buffer goes from thread to thread.

import (
	"reflect"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// channel is what a run knows of one.
type channel struct {
	isOfRun   bool // the run has made it
	closed    bool // the run has closed it
	waiters   []*Case
	timer     *sched.Timer // that sends on it, if one does
	lostValue bool         // isReady has taken from it a value that an outsider sent
	order
}

func channelOf(t *sched.Thread, c reflect.Value) *channel {
	return sched.Attach[channel](t, c.UnsafePointer())
}

// Make returns a channel that has just been made.
func Make[C any](c C) C {
	if t := sched.Current(); t != nil {
		channelOf(t, reflect.ValueOf(c)).isOfRun = true
	}
	return c
}

// A Case is a send or a receive.
type Case struct {
	reflect.SelectCase
	received reflect.Value
	ok       bool

	state     *channel // nil for a nil channel
	selection *selection
}

// A selection is a select that is under way.
type selection struct {
	cases        []*Case
	taken        *Case       // by the thread at the other end
	waitStamp    sched.Stamp // of the thread, when it began to wait
	partnerStamp sched.Stamp // of the thread that has taken its case
}

func (c *Case) sends() bool { return c.Dir == reflect.SelectSend }

// partner returns the first thread that waits at the other end of a channel without a buffer.
func (c *Case) partner() *Case {
	for _, other := range c.state.waiters {
		if c.Chan.Cap() == 0 && other.Dir != c.Dir && other.selection != c.selection && other.selection.taken == nil {
			return other
		}
	}
	return nil
}

func (c *Case) isReady() bool {
	switch {
	case c.state == nil:
		return false
	case c.state.closed || c.partner() != nil:
		return true
	case c.sends():
		return c.Chan.Len() < c.Chan.Cap()
	case c.Chan.Len() > 0 || c.state.lostValue:
		return true
	}
	v, ok := c.Chan.TryRecv() // it may have been closed outside the run
	c.state.lostValue = ok
	return v.IsValid()
}

func (s *selection) Ready() bool {
	return s.taken != nil || slices.ContainsFunc(s.cases, (*Case).isReady)
}

func (s *selection) Foreign() bool {
	return slices.ContainsFunc(s.cases, func(c *Case) bool { return c.state != nil && !c.state.isOfRun })
}

// complete makes the operation, which is ready.
func (c *Case) complete(t *sched.Thread) {
	other := c.partner()
	switch {
	case other != nil && !c.state.closed:
		from, to := c, other
		if other.sends() {
			from, to = other, c
		}
		to.received, to.ok = from.Send, true
		other.selection.taken = other
		other.selection.partnerStamp = t.Release()
		t.Acquire(other.selection.waitStamp)
	case c.sends():
		c.state.beforeSend(t, c.Chan)
		c.Chan.Send(c.Send)
	default:
		c.state.beforeReceive(t, c.Chan)
		c.received, c.ok = c.Chan.Recv()
	}
}

// caseWork is how many steps a case is worth, since it goes through package reflect.
const caseWork = 12

// Select returns the index of the case that it took, or -1 for the default.
func Select(site Site, hasDefault bool, cases ...*Case) int {
	t := beginStep(site)
	if t == nil {
		return selectAsOutsider(site, hasDefault, cases)
	}
	t.AddExtraWork(caseWork * len(cases))
	s := &selection{cases: cases}
	for _, c := range cases {
		c.selection = s
		if !c.Chan.IsNil() {
			c.state = channelOf(t, c.Chan)
			c.abandonIfOutside(t, site)
			t.FireIfDue(c.state.timer)
			if !c.state.isOfRun && c.Chan.Cap() > 0 { // record what earlier runs have left in it
				t.Touch(c.Chan.UnsafePointer(), 1, sched.Control|sched.Unordered)
				t.Note("holds %s", c.Chan.Len())
			}
		}
	}
	if !s.Ready() {
		if hasDefault {
			s.touch(t, 0, "is not ready")
			return -1
		}
		s.wait(t, site)
	}
	s.touch(t, sched.Write, "")
	if s.taken == nil {
		ready := slices.DeleteFunc(slices.Clone(cases), func(c *Case) bool { return !c.isReady() })
		s.taken = ready[t.Pick(len(ready))]
		if s.taken.state.lostValue {
			t.Abandon(site, sched.SharedWithOutsider)
		}
		s.taken.complete(t)
		t.NoteChange()
	}
	if len(cases) > 1 {
		t.Touch(s.taken.Chan.UnsafePointer(), 1, sched.Write|sched.Unordered) // the event that gets the note
	}
	s.taken.note(t)
	return slices.Index(cases, s.taken)
}

// wait blocks the thread until a case is ready, or another thread has taken one.
func (s *selection) wait(t *sched.Thread, site Site) {
	s.touch(t, sched.Write, "is not ready")
	for _, c := range s.cases {
		if c.state != nil {
			c.state.waiters = append(c.state.waiters, c)
		}
	}
	s.waitStamp = t.Release()
	t.Await(site, s)
	t.Acquire(s.partnerStamp)
	for _, c := range s.cases {
		if c.state != nil {
			c.state.waiters = slices.DeleteFunc(c.state.waiters, func(other *Case) bool { return other == c })
		}
	}
}

func (s *selection) touch(t *sched.Thread, mode sched.Mode, what string) {
	for _, c := range s.cases {
		if c.state != nil {
			t.Touch(c.Chan.UnsafePointer(), 1, mode|sched.Unordered)
		}
	}
	t.Note(what)
}

func (c *Case) note(t *sched.Thread) {
	switch {
	case !t.WantsNote():
	case c.sends():
		t.Note("sends %s", c.Send.Interface())
	case c.ok:
		t.Note("gives %s", c.received.Interface())
	default:
		t.Note("is closed")
	}
}

// A Receive is a case that receives.
type Receive[T any] struct{ *Case }

// From returns the case of receiving from c.
func From[T any](c <-chan T) Receive[T] {
	return Receive[T]{&Case{SelectCase: reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(c)}}}
}

// Value returns what the case received.
func (r Receive[T]) Value() (v T) {
	reflect.ValueOf(&v).Elem().Set(r.received)
	return v
}

// OK reports whether that was sent.
func (r Receive[T]) OK() bool { return r.ok }

// RecvOK is <-c with two results.
func RecvOK[T any](site Site, c <-chan T) (T, bool) {
	r := From(c)
	Select(site, false, r.Case)
	return r.Value(), r.ok
}

// Recv is <-c.
func Recv[T any](site Site, c <-chan T) T {
	v, _ := RecvOK(site, c)
	return v
}

// A Sender is a channel to send to.
type Sender[T any] struct {
	site Site
	c    chan<- T
}

// To wraps c.
func To[T any](site Site, c chan<- T) Sender[T] { return Sender[T]{site, c} }

// Case returns the case of sending v.
func (s Sender[T]) Case(v T) *Case {
	value := reflect.ValueOf(&v).Elem() // of type T, even if that is an interface
	return &Case{SelectCase: reflect.SelectCase{Dir: reflect.SelectSend, Chan: reflect.ValueOf(s.c), Send: value}}
}

// Send is c <- v.
func (s Sender[T]) Send(v T) { Select(s.site, false, s.Case(v)) }

// Close is close.
func Close[T any](site Site, c chan<- T) { closeChannel(site, reflect.ValueOf(c)) }

func closeChannel(site Site, v reflect.Value) {
	t := beginStep(site)
	if t != nil && v.Kind() == reflect.Chan && !v.IsNil() && outsiderWaitsAt(end{object: v.UnsafePointer()}) {
		t.Abandon(site, sched.SharedWithOutsider)
	}
	v.Close()
	if touchAtom(t, site, v.UnsafePointer(), 1, sched.Write|sched.Unordered) {
		t.Note("closes")
	}
	if t != nil {
		state := channelOf(t, v)
		state.closed = true
		state.closedAt = t.Release()
	}
}

// Len is len, of a channel.
func Len[C any](site Site, c C) int {
	t, v := beginStep(site), reflect.ValueOf(c)
	if Cap(site, c) == 0 {
		return 0
	}
	if touchAtom(t, site, v.UnsafePointer(), 1, sched.Unordered) {
		t.Note("holds %s", v.Len())
	}
	return v.Len()
}

// Cap is cap, of a channel. As in Go, a timer's channel seems to have no buffer.
func Cap[C any](_ Site, c C) int {
	v := reflect.ValueOf(c)
	if t := sched.Current(); t != nil && !v.IsNil() && channelOf(t, v).timer != nil {
		return 0
	}
	return v.Cap()
}

// A ChanRange is a range loop over a channel.
type ChanRange[T any] struct {
	site Site
	c    <-chan T
}

// RangeChan returns a loop, and variables for it. The second is of no use, and makes it like the other loops.
func RangeChan[T any](site Site, c <-chan T) (loop ChanRange[T], v T, _ bool) {
	return ChanRange[T]{site, c}, v, false
}

// Next sets the variable, and reports whether the loop goes on.
func (r ChanRange[T]) Next(v *T, _ *bool) bool {
	next, ok := RecvOK(r.site, r.c)
	if ok {
		*v = next
	}
	return ok
}
