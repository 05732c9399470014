package codec

import (
	"errors"
	"io"
	"iter"
	"strconv"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

// Version is the newest version of Taboo's JSON Lines, and the one that is written.
const Version = 1

// A jsonLines reads Taboo's own format, in either of its forms.
type jsonLines struct {
	*reader
	*notation.Entries
	// A logger that calls a field by another name never writes it, and writes an unfamiliar one.
	sawResult, sawReturn bool
	wantsResult          int // the first line that would have been misread
}

// next moves to the next entry that is no header.
func (j *jsonLines) next() error {
	for {
		if err := j.Next(); err != nil {
			return j.checkEnd(err)
		}
		j.line = j.Line
		if j.Has(objectField) {
			if err := j.objectField(j.Get(objectField)); err != nil {
				return err
			}
		}
		if j.Has(methodField) || j.Has(eventField) || j.Has(callField) || !j.Has(versionField) && !j.Has(headerObjectField) {
			if !j.Has(headerObjectField) {
				return nil
			}
			return j.sameObject([]byte(j.nameOf(j.Get(headerObjectField)).String()))
		}
		if err := j.header(); err != nil {
			return err
		}
	}
}

func (j *jsonLines) header() error {
	version := j.Get(versionField).Value()
	if version.Kind == table.String {
		version = word([]byte(version.Text))
	}
	switch {
	case version.Kind == table.Int && version.N > Version:
		return j.errorf("this history is in format version %d, and this Taboo reads up to version %d; install a newer Taboo", version.N, Version)
	case version.Kind != table.Nil && version != Value{Kind: table.Int, N: Version}:
		return j.errorf("the format version is %v; write %d", version, Version)
	}
	j.Other = "" // a header may have any other fields
	return j.objectField(j.Get(headerObjectField))
}

func (j *jsonLines) checkEnd(err error) error {
	if !errors.Is(err, io.EOF) || j.Other == "" {
		return err
	}
	missing, line := "return", j.keyLine
	if j.sawReturn || j.rows == nil {
		missing, line = "result", j.wantsResult
	}
	if line == 0 || missing == "result" && j.sawResult {
		return err
	}
	return source.Errorf(line, "no operation has a %q, and some have %s; rename that field if it is the %[1]s, or else write %[1]q: null",
		missing, notation.Excerpt([]byte(j.Other)))
}

// outcome is that of reader, at no cost where the entry has none of the fields.
func (j *jsonLines) outcome() (EventType, error) {
	if !j.HasAny(1<<statusField|1<<errorField|1<<pendingField|1<<failedField|1<<okField|1<<timeoutField) && (j.rows == nil || !j.Has(eventField)) {
		return 0, nil
	}
	return j.reader.outcome(func(f notation.Field) Value { return j.Get(f).Value() })
}

func (j *jsonLines) method() (*method, error) {
	name, _ := j.Get(methodField).Name()
	return j.reader.method(name)
}

// arguments appends the key and the arguments of the current entry.
func (j *jsonLines) arguments(args []Value) ([]Value, error) {
	for f := range argumentForms(j.Entries) {
		args = append(args, f.Value())
	}
	return args, j.settleKey(!j.Get(keyField).IsNil())
}

func argumentForms(e *notation.Entries) iter.Seq[notation.Form] {
	return func(yield func(notation.Form) bool) {
		if key := e.Get(keyField); !key.IsNil() && !yield(key) {
			return
		}
		if list := e.Get(argumentsField); list.Is(notation.List) {
			list.Items()(yield)
		} else if !list.IsNil() {
			yield(list)
		}
	}
}

// result returns the result of an operation. One that is missing is nil, unless another field may be it.
func (j *jsonLines) result(m *method, args int) (Value, error) {
	switch {
	case j.Has(resultField):
		j.sawResult = true
		return j.Get(resultField).Value(), nil
	case !needsResult(m, args):
	case !j.Get(valueField).IsNil():
		return Value{}, j.errorf(`the operation has no "result", but has %v under another name; rename that field if it is the result, or else write "result": null`,
			j.Get(valueField).Value())
	case j.wantsResult == 0:
		j.wantsResult = j.line
	}
	return Value{}, nil
}

// readOperations reads the form with an operation a line.
func (j *jsonLines) readOperations(w *rowWriter) error {
	var op timed
	var known templates
	for {
		if err := j.Seek(); err != nil {
			return j.checkEnd(err)
		}
		known.read(w)
		if err := j.next(); err != nil {
			return err
		}
		rows := w.t.Len()
		if err := j.operation(w, &op); err != nil {
			return err
		}
		if w.t.Len() > rows && w.clock.exact == nil {
			known.learn(j.Entries, w.t)
		}
	}
}

func (j *jsonLines) operation(w *rowWriter, op *timed) (err error) {
	if op.method, err = j.method(); err != nil {
		return err
	}
	if op.args, err = j.arguments(op.args[:0]); err != nil {
		return err
	}
	op.process = j.nameOf(j.Get(processField))
	if op.result, err = j.result(op.method, len(op.args)); err != nil {
		return err
	}
	how, err := j.outcome()
	if err != nil {
		return err
	}
	ret := j.Get(returnField)
	j.sawReturn = j.sawReturn || ret != nil
	if happened, err := w.settleOutcome(op, how, !ret.IsNil()); !happened {
		return err
	}
	if err := j.time(w, j.Get(callField), &op.call); err != nil {
		return err
	}
	if !op.pending {
		if err := j.time(w, ret, &op.ret); err != nil {
			return err
		}
	}
	return w.addTimed(op)
}

func (j *jsonLines) time(w *rowWriter, f notation.Form, s *stamp) (err error) {
	switch {
	case f.Is(notation.Int):
		*s, w.clock.doubt.matters = stamp{whole: f[0].N}, true
		err = w.clock.use(numbers)
	case f.Is(notation.Number), f.Is(notation.String):
		*s, err = w.clock.parse(trim(f[0].Text), j.line)
	case f.IsNil():
		return j.errorf(`the operation has no "call" time; each needs a method and a call time, and each that returned a return time`)
	default:
		return j.errorf("%v is no time; write a number, or a date in quotes", f.Value())
	}
	return j.fault(err)
}

// event reads the form with a call or a return a line.
func (j *jsonLines) event() (Event, error) {
	if err := j.next(); err != nil {
		return Event{}, err
	}
	name, _ := j.Get(eventField).Name()
	kind, process := eventType(name), j.nameOf(j.Get(processField))
	ticket := process
	if id := j.Get(idField); !id.IsNil() {
		ticket = j.nameOf(id)
	}
	op := j.flight.find(ticket)
	switch {
	case kind == 0:
		return Event{}, j.errorf(`the event is %v; it must be "call", "return", "fail" or "lost"`, j.Get(eventField).Value())
	case ticket == Name{}:
		return Event{}, j.errorf(`the event has neither a "process" nor an "id" to pair a return with its call`)
	case op != nil && kind == Call:
		return Event{}, j.errorf(`%s calls again before its call at line %d has ended; give each call in flight its own "id"`, ticket.shown(), op.Line)
	case kind == Call:
		return j.callEvent(ticket, process)
	case op == nil:
		return Event{}, j.errorf(`%s has no call in flight; an "id", if there is one, must be that of the call`, ticket.shown())
	case kind == Return:
		how, err := j.outcome()
		if err != nil {
			return Event{}, err
		}
		if kind = max(how, Return); kind != Return {
			break
		}
		if op.Result, err = j.result(op.method, len(op.Args)); err != nil {
			return Event{}, err
		}
		// A verdict on events may come before their end, so a doubt cannot wait for it.
		if err := j.checkEnd(io.EOF); !errors.Is(err, io.EOF) {
			return Event{}, err
		}
	}
	return j.flight.end(op, kind, j.line), nil
}

func (j *jsonLines) callEvent(ticket, process Name) (Event, error) {
	m, err := j.method()
	if err != nil {
		return Event{}, err
	}
	op := j.flight.start(ticket, m, j.line)
	op.Process = process
	if op.Args, err = j.arguments(op.Args); err != nil {
		return Event{}, err
	}
	return Event{Call, op}, j.requireKey(op.Args)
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

func writeJSONLines(o *output) {
	o.text(`{"format":"taboo-history","version":` + strconv.Itoa(Version))
	if o.meta.Object != "" {
		o.text(`,"object":`).value(text(o.meta.Object), appendJSON)
	}
	o.text("}").endLine()
	for i := range o.t.Len() {
		row := o.t.Row(i)
		o.text("{")
		if row.Process != 0 {
			o.text(`"process":`).value(processValue(o.t.ProcessName(row.Process)), appendJSON).text(",")
		}
		o.text(`"method":`).value(text(o.t.Methods()[row.Method]), appendJSON)
		args := o.args(row)
		if o.meta.Keyed {
			o.text(`,"key":`).value(args[0], appendJSON)
			args = args[1:]
		}
		o.text(`,"arguments":[`).list(args, ",", appendJSON).text(`],"result":`).value(decode(o.t, row.Result), appendJSON)
		call, ret := o.plan.times(i)
		if o.text(`,"call":`).int(call).text(`,"return":`); row.IsPending() {
			o.text("null")
		} else {
			o.int(ret)
		}
		o.text("}").endLine()
	}
}
