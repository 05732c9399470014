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
	note // an annotation: its Op has only a Line, a time, and its text as the Result
)

// An Event is a call, or the end of one. It is valid until the next is read.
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

	method       *method
	callID       Name    // the process or the ID by which its return refers to it
	callValue    Value   // the value in its call, which may be an argument or the result told in advance
	isDrain      bool    // it is a Jepsen drain, and method is the dequeue that it repeats
	drained      []Value // the results of a drain
	awaitsArgs   bool    // in Jepsen, the invocation had nil for an argument that its completion may give
	bareKey      bool    // the invocation had a key and no value
	argsCameLate bool    // the completion gave an argument that the invocation lacked

	callAt, returnAt optionalTime
	latestBefore     operationTime // the latest call among the operations that returned above this one's call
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

// forMessage returns the name for a message.
func (n Name) forMessage() string {
	if n.Numbered {
		return n.String()
	}
	return notation.Excerpt([]byte(n.Text))
}

// An openCalls holds the operations in flight, to pair returns with calls.
// It reuses the memory of those that have ended.
type openCalls struct {
	slots  [1024]*Op    // by the number of the call ID, which is quicker than a map
	others map[Name]*Op // those whose slot was taken
	free   []*Op
}

func (f *openCalls) slot(callID Name) **Op { return &f.slots[uint64(callID.N)%uint64(len(f.slots))] }

// find returns the operation in flight under a call ID, or nil.
func (f *openCalls) find(callID Name) *Op {
	if op := *f.slot(callID); op != nil && op.callID == callID {
		return op
	}
	if len(f.others) == 0 {
		return nil
	}
	return f.others[callID]
}

// all returns the operations in flight, in no order.
func (f *openCalls) all() []*Op {
	ops := slices.AppendSeq(slices.Clone(f.slots[:]), maps.Values(f.others))
	return slices.DeleteFunc(ops, func(op *Op) bool { return op == nil })
}

// start returns a new operation under a call ID that none in flight has.
func (f *openCalls) start(callID Name, m *method, line int) *Op {
	var op *Op
	if n := len(f.free); n > 0 {
		op, f.free = f.free[n-1], f.free[:n-1]
	} else {
		op = new(Op)
	}
	// Only these fields need resetting, and that is quicker than clearing the whole struct.
	op.Process, op.callID = callID, callID
	op.method = m
	op.Args = op.Args[:0]
	op.Result, op.callValue = Value{}, Value{}
	op.Line = line
	op.ReturnLine, op.Return = 0, 0
	op.Echo, op.isDrain, op.awaitsArgs, op.argsCameLate, op.bareKey = false, false, false, false, false
	op.callAt.known, op.returnAt.known = false, false
	switch slot := f.slot(callID); {
	case *slot == nil:
		*slot = op
	case f.others == nil:
		f.others = map[Name]*Op{callID: op}
	default:
		f.others[callID] = op
	}
	return op
}

// end returns the last event of op, whose memory the next start may use.
func (f *openCalls) end(op *Op, outcome EventType, line int) Event {
	if slot := f.slot(op.callID); *slot == op {
		*slot = nil
	} else {
		delete(f.others, op.callID)
	}
	if outcome == Return {
		op.ReturnLine = line
	}
	f.free = append(f.free, op)
	return Event{outcome, op}
}
