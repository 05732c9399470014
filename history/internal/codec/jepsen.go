package codec

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/table"
)

// A jepsenEntry is an entry in any of Jepsen's three notations.
type jepsenEntry struct {
	process    Name
	kind       EventType
	f          []byte
	value, key notation.Form
	time       notation.Form
	rawValue   []byte // in a log, the text of a value that is not parsed
	unswapped  bool   // it has the error didNotSwap
}

// didNotSwap is the error with which convert writes a cas that returned false as :fail.
// The reader knows by it that the cas did happen.
const didNotSwap = "taboo/did-not-swap"

// jepsenType returns the type that a name stands for in any letter case, or 0.
func jepsenType(name []byte) EventType {
	for range 2 { // first as it is, which allocates nothing
		switch string(name) {
		case "invoke":
			return Call
		case "ok":
			return Return
		case "fail":
			return Fail
		case "info":
			return Lost
		}
		name = bytes.ToLower(name)
	}
	return 0
}

func isNemesis(process Name) bool { return strings.EqualFold(process.Text, "nemesis") }

// jepsenMaps returns the events of a history in EDN or JSON.
func (r *reader) jepsenMaps(entries *notation.Entries) func() (Event, error) {
	var e jepsenEntry
	return func() (Event, error) {
		if err := entries.Next(); err != nil {
			return Event{}, r.jepsenEnd(err)
		}
		r.line = entries.Line
		r.collectExtraFields(entries)
		if entries.Has(objectField) {
			if err := r.setObjectFrom(entries.Get(objectField)); err != nil {
				return Event{}, err
			}
		}
		kind, _ := entries.Get(eventField).Name()
		e.process, e.kind = r.nameOf(entries.Get(processField)), jepsenType(kind)
		e.f, _ = entries.Get(methodField).Name()
		e.value, e.key, e.time = entries.Get(valueField), entries.Get(keyField), entries.Get(timeField)
		e.unswapped = e.kind == Fail && bytes.Contains(entries.Text(), []byte(didNotSwap))
		switch anonymous := e.process == (Name{}); {
		case anonymous && e.f == nil && (e.kind == 0 || e.kind == Lost):
			return r.marker(entries), nil
		case anonymous && e.kind != Lost:
			return Event{}, r.errorf("the entry has no process; each needs a process, a type and an f, " +
				"and --field theirs=process maps another name")
		case e.kind == 0:
			return Event{}, r.errorf("the entry's type is %v; it must be invoke, ok, fail or info",
				entries.Get(eventField).Value())
		}
		return r.jepsenEvent(&e)
	}
}

// jepsenEvent returns the event of an entry, paired with its invocation if it is a completion.
func (r *reader) jepsenEvent(e *jepsenEntry) (Event, error) {
	op := r.openCalls.find(e.process)
	switch {
	case isNemesis(e.process), op == nil && e.kind == Lost:
		return r.jepsenNote(e), nil
	case op != nil && e.kind == Call:
		return Event{}, r.errorf("process %s invokes again before its operation at line %d has completed; "+
			"add an :info entry for that one", e.process.forMessage(), op.Line)
	case op == nil && e.kind != Call:
		return Event{}, r.errorf("process %s completes an operation that it did not invoke; "+
			"the history may have lost its start", e.process.forMessage())
	}
	m, isDrain, err := r.jepsenMethod(e, op)
	if err != nil {
		return Event{}, err
	}
	var event Event
	if e.kind == Call {
		op = r.openCalls.start(e.process, m, r.line)
		op.isDrain = isDrain
		event = Event{Call, op}
		err = r.jepsenInvoke(op, e)
	} else {
		if m != op.method && !strings.EqualFold(m.name, op.method.name) || isDrain != op.isDrain {
			return Event{}, r.errorf("process %s completes %s, but invoked another method at line %d",
				e.process.forMessage(), notation.Excerpt(e.f), op.Line)
		}
		err = r.jepsenCompletion(op, e)
		event = r.openCalls.end(op, e.kind, r.line)
	}
	if err == nil && len(r.extraFields) > 0 && e.kind <= Return {
		err = r.checkUnusedFields(&record{
			method: op.method, args: op.Args, result: op.Result, hasResult: op.Result.Kind != table.Nil,
			coversCall: e.kind == Call, coversReturn: e.kind == Return,
		})
	}
	r.timeEvent(event, e.time)
	return event, err
}

// jepsenMethod returns the method that an entry stands for: a drain is dequeues, and a transaction of one step is
// that step. It sets the entry's key and value to match. Op is the invocation, if e is a completion.
func (r *reader) jepsenMethod(e *jepsenEntry, op *Op) (m *method, isDrain bool, err error) {
	if m, err = r.method(e.f); err != nil {
		return nil, false, err
	}
	if len(r.Fields) > 0 {
		r.jepsenMapped(e, m)
	}
	isDrain = m.role == drain
	switch {
	case isDrain:
		m, err = r.method([]byte("dequeue"))
	case m.role == transaction && e.kind > Return:
		m, e.value = op.method, nil
	case m.role == transaction:
		m, err = r.unwrapSingleStep(e, m)
	}
	return m, isDrain, err
}

// jepsenMapped gives an entry the value that the mappings call for.
func (r *reader) jepsenMapped(e *jepsenEntry, m *method) {
	arguments, results := r.mapped(m, argumentsField), r.mapped(m, resultField)
	extraFields := results
	if e.kind == Call {
		extraFields = arguments
	}
	if extraFields == nil {
		extraFields = r.mapped(m, valueField)
	}
	if value := r.extraField("value"); value != nil && extraFields == nil {
		isTaken := slices.Contains(slices.Concat(arguments, results, r.mapped(m, 0)), value)
		if !isTaken { // it is mapped for other methods only
			extraFields = []*extraField{value}
		}
	}
	var forms []notation.Form
	for _, s := range extraFields {
		forms = append(forms, s.form)
	}
	for _, s := range slices.Concat(extraFields, arguments, results) {
		s.used = true
	}
	if len(forms) == 1 {
		e.value = forms[0]
	} else if len(forms) > 1 {
		e.value = notation.ListOf(forms)
	}
}

// ErrSeveralSteps says that transactions must be read whole, though the first were taken for operations on registers.
var ErrSeveralSteps = errors.New("this transaction is more than one read or write, and those above it were not; " +
	"give --spec txn")

// unwrapSingleStep turns a transaction of one step, as in [[:w key value]], into an
// operation on the register of that key.
// If the file's first transaction is of any other shape, all are read whole, as calls of the method m.
func (r *reader) unwrapSingleStep(e *jepsenEntry, m *method) (*method, error) {
	var step []notation.Form
	if steps := e.value.List(); len(steps) == 1 {
		step = steps[0].List()
	}
	name := ""
	if len(step) == 3 && !step[1].IsNil() && e.key.IsNil() {
		action, _ := step[0].Name()
		name = map[string]string{"r": "read", "read": "read", "w": "write", "write": "write",
			"cas": "cas"}[string(action)]
	}
	switch {
	case name != "":
		e.key, e.value = step[1], step[2]
		return r.method([]byte(name))
	case r.firstOperationLine != 0:
		return nil, r.atLine(ErrSeveralSteps)
	}
	m.role, m.args, m.keyedArgs = fetcher, 1, 1
	return m, nil
}

// jepsenNote returns an entry as an annotation.
func (r *reader) jepsenNote(e *jepsenEntry) Event {
	text := string(e.f)
	if v := e.value.Value(); v.Kind == table.String {
		text += " " + v.Text
	} else if v.Kind != table.Nil {
		text += " " + string(v.Append(nil, false))
	} else if rawValue, _ := unwrap(e.rawValue, '"', '"'); len(rawValue) > 0 && string(rawValue) != "nil" {
		text += " " + string(rawValue)
	}
	return Event{note, &Op{Line: r.line, Result: Value{Text: text}, callAt: r.eventTime(e.time)}}
}
