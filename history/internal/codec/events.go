package codec

import (
	"maps"
	"slices"
	"strconv"

	"github.com/taboo/taboo/history/internal/notation"
)

// An EventType says what happened to an operation.
type EventType uint8

// The types of event. Package history documents the first four.
const (
	Call EventType = iota + 1
	Return
	Fail
	Lost
	note // no operation's: Op has only a Line, and its text as the Result
)

// An Event is good until the next is read.
type Event struct {
	Type EventType
	Op   *Op
}

// An Op is an operation in flight.
type Op struct {
	Process          Name
	Args             []Value
	Result           Value
	Line, ReturnLine int
	Echo             bool // as table.Echo

	// ID and the times are set by whoever consumes the events.
	ID           int
	Call, Return int64

	method  *method
	ticket  Name    // what its return will name
	given   Value   // the value of the call, where that need not be an argument
	isDrain bool    // its method is the dequeue that it repeats
	drained []Value // the results of a drain
	blank   bool    // in Jepsen, the invocation had nil for an argument that its completion may give
	bareKey bool    // the invocation had a key and no value
	late    bool    // the completion gave it

	callAt, returnAt moment
	follows          operationTime // the latest of the operations that the file has wholly before this one
}

// Method returns the name of op's method.
func (op *Op) Method() string { return op.method.name }

// String returns the name as it was spelt.
func (n Name) String() string {
	if n.Numbered {
		return strconv.FormatInt(n.N, 10)
	}
	return n.Text
}

// shown returns the name for a message.
func (n Name) shown() string {
	if n.Numbered {
		return n.String()
	}
	return notation.Excerpt([]byte(n.Text))
}

// A flight pairs returns with calls. Its memory follows the operations in flight.
type flight struct {
	slots  [1024]*Op // by number, where that is free
	others map[Name]*Op
	free   []*Op
}

func (f *flight) slot(ticket Name) **Op { return &f.slots[uint64(ticket.N)%uint64(len(f.slots))] }

// find returns the operation in flight under a ticket, or nil.
func (f *flight) find(ticket Name) *Op {
	if op := *f.slot(ticket); op != nil && op.ticket == ticket {
		return op
	}
	if len(f.others) == 0 {
		return nil
	}
	return f.others[ticket]
}

// all returns the operations in flight, in no order.
func (f *flight) all() []*Op {
	return slices.DeleteFunc(slices.AppendSeq(slices.Clone(f.slots[:]), maps.Values(f.others)), func(op *Op) bool { return op == nil })
}

// start returns a new operation under a ticket that none in flight has.
func (f *flight) start(ticket Name, m *method, line int) *Op {
	var op *Op
	if n := len(f.free); n > 0 {
		op, f.free = f.free[n-1], f.free[:n-1]
	} else {
		op = new(Op)
	}
	op.Process, op.ticket, op.method, op.Args, op.Result = ticket, ticket, m, op.Args[:0], Value{}
	op.Line, op.ReturnLine, op.Return, op.isDrain, op.blank, op.late, op.bareKey = line, 0, 0, false, false, false, false
	op.Echo = false
	op.given, op.callAt.known, op.returnAt.known = Value{}, false, false
	switch slot := f.slot(ticket); {
	case *slot == nil:
		*slot = op
	case f.others == nil:
		f.others = map[Name]*Op{ticket: op}
	default:
		f.others[ticket] = op
	}
	return op
}

// end returns the last event of op, whose memory the next start may use.
func (f *flight) end(op *Op, how EventType, line int) Event {
	if slot := f.slot(op.ticket); *slot == op {
		*slot = nil
	} else {
		delete(f.others, op.ticket)
	}
	if how == Return {
		op.ReturnLine = line
	}
	f.free = append(f.free, op)
	return Event{how, op}
}
