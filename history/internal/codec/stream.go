package codec

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

// A Stream reads events as they arrive. It keeps only the operations in flight.
type Stream struct {
	// Meta is filled in by the first Next.
	Meta table.Meta

	r        *reader
	calls    int
	position int64

	ahead Event // read by Buffered, and not yet returned
	err   error

	// A drain is held back until it completes, and then handed out as its dequeues.
	drain           *Op
	drainEventsLeft int // how many of their calls and returns are left

	// A call whose argument may come with its completion is held back until then, and so is all after it.
	held         []Event
	awaitingArgs map[int]*Op // those calls in held, by ID
	heldErr      error       // what ended the input after them
}

// NewStream returns a stream that reads nothing until it is asked for an event.
func NewStream(in io.Reader, opts Options) *Stream {
	s := &Stream{awaitingArgs: map[int]*Op{}}
	s.r = newReader(source.NewLive(in), &s.Meta, opts)
	return s
}

// Next returns the next event. An error, io.EOF at the end, is final.
func (s *Stream) Next() (Event, error) {
	if s.ahead.Type != 0 || s.err != nil {
		e := s.ahead
		s.ahead = Event{}
		return e, s.err
	}
	e, err := s.read()
	if err != nil {
		s.err = err
		return Event{}, err
	}
	return e, nil
}

// Buffered reports whether Next would return without reading. The last event is no longer valid after it.
func (s *Stream) Buffered() bool {
	if s.ahead.Type != 0 || s.err != nil {
		return true
	}
	if s.r.events == nil {
		return false
	}
	s.r.src.NoWait = true
	e, err := s.read()
	s.r.src.NoWait = false
	switch {
	case err == nil:
		s.ahead = e
	case errors.Is(err, source.ErrWouldWait):
		return false
	default:
		s.err = err
	}
	return true
}

// read returns the next event, but not before its arguments are known.
func (s *Stream) read() (Event, error) {
	for len(s.held) == 0 || s.awaitingArgs[s.held[0].Op.ID] != nil && s.heldErr == nil {
		if s.heldErr != nil {
			return Event{}, s.heldErr
		}
		e, err := s.readOne()
		switch {
		case errors.Is(err, source.ErrWouldWait), len(s.held) == 0 && (err != nil || !e.Op.awaitsArgs):
			return e, err
		case errors.Is(err, io.EOF):
			s.heldErr = err
		case err != nil:
			return Event{}, err // what is held may lack its arguments
		default:
			s.hold(e)
		}
	}
	e := s.held[0]
	s.held = s.held[1:]
	return e, nil
}

// hold queues a copy of an event. A completion gives its arguments to a call that awaits them.
func (s *Stream) hold(e Event) {
	op := *e.Op
	op.Args = slices.Clone(op.Args)
	s.held = append(s.held, Event{e.Type, &op})
	if call := s.awaitingArgs[op.ID]; call != nil {
		call.Args = op.Args
		delete(s.awaitingArgs, op.ID)
	} else if e.Type == Call && op.awaitsArgs {
		s.awaitingArgs[op.ID] = &op
	}
}

// readOne returns the next event of an operation, with drains turned into dequeues.
func (s *Stream) readOne() (Event, error) {
	if s.r.events == nil {
		if err := s.r.recognise(); err != nil {
			return Event{}, err
		}
		if s.r.events == nil {
			return Event{}, errors.New("this lists whole operations, and a stream needs calls and returns in order; " +
				"use taboo check, or write the events of JSON Lines, Violin or Jepsen")
		}
	}
	for s.drainEventsLeft == 0 {
		e, err := s.r.events()
		switch {
		case err != nil:
			return Event{}, s.end(err)
		case e.Type == note:
		case e.Op.isDrain || s.drain != nil && e.Type <= Return:
			if err := s.holdDrain(e); err != nil {
				return Event{}, err
			}
		default:
			return s.number(e), nil
		}
	}
	return s.nextDequeue(), nil
}

func (s *Stream) end(err error) error {
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case s.drain != nil:
		return s.unsupported()
	case s.calls == 0:
		return s.r.noOperations()
	}
	return err
}

// number gives an event its position, and a call its ID.
func (s *Stream) number(e Event) Event {
	switch e.Type {
	case Call:
		s.position++
		e.Op.ID, e.Op.Call = s.calls, s.position
		s.calls++
	case Return:
		s.position++
		e.Op.Return = s.position
	}
	return e
}

// holdDrain takes an event of a drain, or a call or a return during one.
func (s *Stream) holdDrain(e Event) error {
	switch {
	case s.drain == nil:
		s.drain = e.Op
	case e.Op != s.drain || e.Type == Lost:
		return s.unsupported()
	case e.Type == Return && len(e.Op.drained) > 0:
		s.drainEventsLeft = 2 * len(e.Op.drained)
	default:
		s.drain = nil
	}
	return nil
}

func (s *Stream) unsupported() error {
	return &source.Error{Line: s.drain.Line, Err: fmt.Errorf(
		"%w in a stream: a drain that others overlap, or that never completes; use taboo check", errors.ErrUnsupported)}
}

func (s *Stream) nextDequeue() Event {
	op, e := s.drain, Event{Call, s.drain}
	op.Result, op.Return, op.ReturnLine = Value{}, 0, 0
	s.drainEventsLeft--
	if s.drainEventsLeft%2 == 0 {
		e.Type = Return
		op.ReturnLine = s.r.line
		op.Result = op.drained[len(op.drained)-1-s.drainEventsLeft/2]
	}
	if s.drainEventsLeft == 0 {
		s.drain = nil
	}
	return s.number(e)
}
