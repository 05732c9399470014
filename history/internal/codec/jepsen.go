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
	remark     []byte // in place of a value that is not worth parsing
	unswapped  bool   // it has the error didNotSwap
}

// didNotSwap is the error with which convert writes a cas that returned false as :fail, and by which it reads that back.
const didNotSwap = "taboo/did-not-swap"

func jepsenType(name []byte) EventType {
	for range 2 {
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
		r.gather(entries)
		if entries.Has(objectField) {
			if err := r.objectField(entries.Get(objectField)); err != nil {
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
			return Event{}, r.errorf("the entry has no process; each needs a process, a type and an f, and --field theirs=process maps another name")
		case e.kind == 0:
			return Event{}, r.errorf("the entry's type is %v; it must be invoke, ok, fail or info", entries.Get(eventField).Value())
		}
		return r.jepsenEvent(&e)
	}
}

func (r *reader) jepsenEvent(e *jepsenEntry) (Event, error) {
	op := r.flight.find(e.process)
	switch {
	case isNemesis(e.process), op == nil && e.kind == Lost:
		return r.jepsenNote(e), nil
	case op != nil && e.kind == Call:
		return Event{}, r.errorf("process %s invokes again before its operation at line %d has completed; add an :info entry for that one", e.process.shown(), op.Line)
	case op == nil && e.kind != Call:
		return Event{}, r.errorf("process %s completes an operation that it did not invoke; the history may have lost its start", e.process.shown())
	}
	m, isDrain, err := r.jepsenMethod(e, op)
	if err != nil {
		return Event{}, err
	}
	var event Event
	if e.kind == Call {
		op = r.flight.start(e.process, m, r.line)
		op.isDrain = isDrain
		event, err = Event{Call, op}, r.jepsenInvoke(op, e)
	} else {
		if m != op.method && !strings.EqualFold(m.name, op.method.name) || isDrain != op.isDrain {
			return Event{}, r.errorf("process %s completes %s, but invoked another method at line %d", e.process.shown(), notation.Excerpt(e.f), op.Line)
		}
		err = r.jepsenCompletion(op, e)
		event = r.flight.end(op, e.kind, r.line)
	}
	if err == nil && len(r.spares) > 0 && e.kind <= Return {
		err = r.account(&record{op.method, op.Args, op.Result, op.Result.Kind != table.Nil, e.kind == Call, e.kind == Return})
	}
	r.timeEvent(event, e.time)
	return event, err
}

// jepsenMethod returns the method that an entry stands for, and gives the entry the key and the value of that.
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
		m, err = r.onlyStep(e, m)
	}
	return m, isDrain, err
}

// jepsenMapped gives an entry the value that the mappings call for.
func (r *reader) jepsenMapped(e *jepsenEntry, m *method) {
	arguments, results := r.mapped(m, argumentsField), r.mapped(m, resultField)
	spares := results
	if e.kind == Call {
		spares = arguments
	}
	if spares == nil {
		spares = r.mapped(m, valueField)
	}
	if value := r.spare("value"); spares == nil && value != nil && !slices.Contains(slices.Concat(arguments, results, r.mapped(m, 0)), value) {
		spares = []*spare{value} // it is mapped for other methods only
	}
	var forms []notation.Form
	for _, s := range spares {
		forms = append(forms, s.form)
	}
	for _, s := range slices.Concat(spares, arguments, results) {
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

// onlyStep turns a transaction of one step, as in [[:w key value]], into an operation on the register of that key.
// If the first is any other, all are read whole, as calls of the method m.
func (r *reader) onlyStep(e *jepsenEntry, m *method) (*method, error) {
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
	case r.keyLine != 0:
		return nil, r.fault(ErrSeveralSteps)
	}
	m.role, m.args, m.keyedArgs = fetcher, 1, 1
	return m, nil
}

func (r *reader) jepsenNote(e *jepsenEntry) Event {
	text := string(e.f)
	if v := e.value.Value(); v.Kind == table.String {
		text += " " + v.Text
	} else if v.Kind != table.Nil {
		text += " " + string(v.Append(nil, false))
	} else if remark, _ := unwrap(e.remark, '"', '"'); len(remark) > 0 && string(remark) != "nil" {
		text += " " + string(remark)
	}
	return Event{note, &Op{Line: r.line, Result: Value{Text: text}, callAt: r.eventTime(e.time)}}
}
