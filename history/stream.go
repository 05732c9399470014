package history

import (
	"errors"
	"io"

	"github.com/taboo/taboo/history/internal/codec"
)

// An EventType says what happened to an operation.
type EventType uint8

// An operation has a Call, and then at most one of the others.
const (
	Call   = EventType(codec.Call)
	Return = EventType(codec.Return)
	Fail   = EventType(codec.Fail) // the operation did not happen
	Lost   = EventType(codec.Lost) // it stays pending for good
)

// An Event is a step of a run that is still going on.
type Event struct {
	Type EventType
	// ID numbers the operations from 0, in the order of their calls.
	ID int
	// Op is the operation as far as it is known: pending, except in a Return.
	// Its times count the calls and returns from 1.
	Op Operation
	// Echo says that a Return repeats the last argument. Jepsen writes that for no result, so Op has nil.
	Echo bool
}

// A Stream reads events as they arrive, in Violin's format, in Jepsen's, or in
// the event form of JSON Lines. It keeps only the operations in flight.
type Stream struct {
	events *codec.Stream
	name   string
	err    error
	counts [Lost + 1]int
}

// NewStream returns a stream of the events in r. It reads nothing until Next is called.
func NewStream(r io.Reader, opts ReadOptions) *Stream {
	options, err := opts.codec()
	return &Stream{events: codec.NewStream(r, options), name: opts.Name, err: err}
}

// Next waits for the next event. It returns io.EOF at the end, and an
// [*InputError] for a fault or an input without operations. Errors are final.
//
// A Jepsen drain is returned as its dequeues once it completes. If a call or a
// return falls inside it, or it never completes, events cannot express it, and the
// error wraps [errors.ErrUnsupported].
func (s *Stream) Next() (Event, error) {
	if s.err != nil {
		return Event{}, s.err
	}
	e, err := s.events.Next()
	if err != nil {
		s.err = err
		if !errors.Is(err, io.EOF) {
			s.err = inputError(s.name, err)
		}
		return Event{}, s.err
	}
	s.counts[e.Type]++
	op := e.Op
	var args []Value
	if len(op.Args) > 0 {
		args = make([]Value, len(op.Args))
		for i, arg := range op.Args {
			args[i] = valueOf(arg)
		}
	}
	return Event{Type: EventType(e.Type), ID: op.ID, Echo: op.Echo, Op: Operation{
		Process: op.Process.String(), Method: op.Method(), Args: args, Result: valueOf(op.Result),
		Call: op.Call, Return: op.Return, Pending: e.Type != codec.Return, Line: op.Line, ReturnLine: op.ReturnLine,
	}}, nil
}

func valueOf(v codec.Value) Value { return Value{kind: Kind(v.Kind), n: v.N, text: v.Text} }

// Buffered reports whether Next would return without waiting for input.
func (s *Stream) Buffered() bool { return s.err != nil || s.events.Buffered() }

// Info describes the events returned so far. The format, the object and
// whether there are keys are known from the first. Annotations are not kept.
func (s *Stream) Info() Info {
	meta := &s.events.Meta
	return Info{
		File: s.name, Format: Format(meta.Format), Object: meta.Object, Keyed: meta.Keyed,
		Completed: s.counts[Return],
		Pending:   s.counts[Call] - s.counts[Return] - s.counts[Fail],
		Failed:    s.counts[Fail],
		Warnings:  warnings(meta),
	}
}
