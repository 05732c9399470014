package codec

import (
	"cmp"
	"errors"
	"io"

	"github.com/taboo/taboo/history/internal/notation"
)

// event reads the form with a call or a return a line.
func (j *jsonLines) event() (Event, error) {
	isMarker, err := j.next()
	if err != nil {
		return Event{}, err
	}
	if isMarker {
		return j.marker(j.Entries), nil
	}
	e, err := j.callOrEnd()
	if err == nil {
		j.timeEvent(e, j.Get(timeField))
	}
	return e, err
}

func (j *jsonLines) callOrEnd() (Event, error) {
	name, _ := j.Get(eventField).Name()
	kind, process := eventType(name), j.nameOf(j.Get(processField))
	if f := j.Get(eventField); f.Is(notation.Bool) {
		kind = Call + EventType(f[0].N) // as in Porcupine: false is a call, and true a return
	}
	callID := process
	if id := j.Get(idField); !id.IsNil() {
		callID = j.nameOf(id)
	}
	op := j.openCalls.find(callID)
	switch {
	case kind == 0:
		return Event{}, j.errorf(`the event is %v; it must be "call", "return", "fail" or "lost"`,
			j.Get(eventField).Value())
	case callID == Name{}:
		return Event{}, j.errorf(`the event has neither a "process" nor an "id" to pair a return with its call`)
	case op != nil && kind == Call:
		return Event{}, j.errorf(`%s calls again before its call at line %d has ended; `+
			`give each call in flight its own "id"`, callID.forMessage(), op.Line)
	case kind == Call:
		return j.callEvent(callID, process)
	case op == nil:
		return Event{}, j.errorf(`%s has no call in flight; an "id", if there is one, must be that of the call`,
			callID.forMessage())
	case kind == Return:
		outcome, err := j.outcome()
		if err != nil {
			return Event{}, err
		}
		kind = max(outcome, Return)
		if kind != Return {
			break
		}
		o := record{method: op.method, args: op.Args, coversReturn: true}
		if err := j.complete(&o); err != nil {
			return Event{}, err
		}
		op.Result = o.result
		// A stream may get its verdict before it ends, so the check for a misnamed result cannot wait for the end.
		if err := j.checkEnd(io.EOF); !errors.Is(err, io.EOF) {
			return Event{}, err
		}
	}
	return j.openCalls.end(op, kind, j.line), nil
}

func (j *jsonLines) callEvent(callID, process Name) (Event, error) {
	m, err := j.method()
	if err != nil {
		return Event{}, err
	}
	op := j.openCalls.start(callID, m, j.line)
	op.Process = process
	o := record{method: m, coversCall: true}
	if o.args, err = j.arguments(op.Args); err == nil {
		err = j.takeExtraFields(&o)
	}
	op.method, op.Args = o.method, o.args
	return Event{Call, op}, cmp.Or(err, j.requireKey(op.Args))
}

func eventType(name []byte) EventType {
	switch string(name) {
	case "call", "Call", "CALL", "invoke":
		return Call
	case "return":
		return Return
	}
	return statusType(name)
}
