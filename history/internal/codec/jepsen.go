package codec

import (
	"bytes"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A jepsenEntry is an entry in any of Jepsen's three notations.
type jepsenEntry struct {
	process    Name
	kind       EventType
	f          []byte
	value, key notation.Form
	remark     []byte // in place of a value that is not worth parsing
}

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
			return Event{}, err
		}
		r.line = entries.Line
		if entries.Has(objectField) {
			if err := r.objectField(entries.Get(objectField)); err != nil {
				return Event{}, err
			}
		}
		kind, _ := entries.Get(eventField).Name()
		e.process, e.kind = r.nameOf(entries.Get(processField)), jepsenType(kind)
		e.f, _ = entries.Get(methodField).Name()
		e.value, e.key = entries.Get(valueField), entries.Get(keyField)
		switch {
		case e.process == Name{}:
			return Event{}, r.errorf("the entry has no process; each needs a process, a type and an f")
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
	m, err := r.method(e.f)
	if err != nil {
		return Event{}, err
	}
	isDrain := m.role == drain
	if isDrain {
		if m, err = r.method([]byte("dequeue")); err != nil {
			return Event{}, err
		}
	}
	if e.kind == Call {
		op = r.flight.start(e.process, m, r.line)
		op.isDrain = isDrain
		return Event{Call, op}, r.jepsenInvoke(op, e)
	}
	if m != op.method && !strings.EqualFold(m.name, op.method.name) || isDrain != op.isDrain {
		return Event{}, r.errorf("process %s completes %s, but invoked another method at line %d", e.process.shown(), notation.Excerpt(e.f), op.Line)
	}
	if e.kind == Return {
		err = r.jepsenOK(op, e)
	}
	return r.flight.end(op, e.kind, r.line), err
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
	return Event{note, &Op{Line: r.line, Result: Value{Text: text}}}
}

// splitKey returns the key of an entry in a keyed history, and the value without it.
func (r *reader) splitKey(e *jepsenEntry) (key, value notation.Form, err error) {
	if !e.key.IsNil() || !r.Keyed {
		return e.key, e.value, nil
	}
	key, value, ok := e.value.Pair()
	if !ok {
		return nil, nil, r.errorf("the history is keyed, so the value must be [key value], not %v", e.value.Value())
	}
	return key, value, nil
}

func (r *reader) jepsenInvoke(op *Op, e *jepsenEntry) error {
	if err := r.settleKey(!e.key.IsNil()); err != nil {
		return err
	}
	key, value, err := r.splitKey(e)
	if err != nil {
		return err
	}
	if r.meta.Keyed {
		op.Args = append(op.Args, key.Value())
	}
	m := op.method
	arity := m.arity(r.meta.Keyed)
	if _, second, ok := value.Pair(); ok && !r.meta.Keyed &&
		(second.IsNil() && arity < 2 && m.role != giver || m.role == cas && isPair(second)) && !r.isCASOfPairs(m, value) {
		return r.errorf("the value %v looks like [key value]; if the history has independent keys, use --keyed", value.Value())
	}
	if arity > 1 {
		if !value.Is(notation.List) || int(value[0].N) != arity {
			return r.errorf("%s needs a list of %d values, not %v", plain.Text(m.name), arity, value.Value())
		}
		for item := range value.Items() {
			op.Args = append(op.Args, item.Value())
		}
		return nil
	}
	// A method without arguments may be invoked with junk, but a count given to a stepper is no junk.
	if op.given = value.Value(); arity == 1 || op.given.Kind != table.Nil && (arity == unknown || m.role == stepper) {
		op.Args = append(op.Args, op.given)
	}
	return nil
}

func isPair(f notation.Form) bool {
	_, _, ok := f.Pair()
	return ok
}

// isCASOfPairs reports whether the old value of a cas is a pair or nil, and so no key.
func (r *reader) isCASOfPairs(m *method, value notation.Form) bool {
	old, _, _ := value.Pair()
	return m.role == cas && (old.IsNil() || isPair(old))
}

func (r *reader) jepsenOK(op *Op, e *jepsenEntry) error {
	key, value, err := r.splitKey(e)
	if err != nil {
		return err
	}
	args := op.Args
	if r.meta.Keyed {
		if args = args[1:]; key != nil && key.Value() != op.Args[0] {
			return r.errorf("the key is %v, but was %v in the invocation at line %d", key.Value(), op.Args[0], op.Line)
		}
	}
	if name, _ := value.Name(); string(name) == "ok" && value.Is(notation.Keyword) && op.method.role.acknowledges() {
		value = nil
	}
	switch role := op.method.role; {
	case op.isDrain:
		return r.jepsenDrained(op, value)
	case len(args) > 1:
		if !lists(value, args) {
			op.Result = value.Value()
		}
		if role == cas && value.Is(notation.List) && op.Result.Kind != table.Nil {
			return r.errorf("the cas completes with %v, which is not what line %d invoked", op.Result, op.Line)
		}
		if role == cas && op.Result.Kind == table.Nil {
			op.Result = Value{Kind: table.Bool, N: 1}
		}
	case value.IsNil():
	default:
		op.Result = value.Value()
		if op.Result == op.given && (len(args) == 1 && role != fetcher || role == locker && r.declared("lock") != 1) {
			op.Result = Value{} // an echo
		}
	}
	return nil
}

// lists reports whether f is the list of these values.
func lists(f notation.Form, values []Value) bool {
	if !f.Is(notation.List) || int(f[0].N) != len(values) {
		return false
	}
	for item := range f.Items() {
		if item.Value() != values[0] {
			return false
		}
		values = values[1:]
	}
	return true
}

func (r *reader) jepsenDrained(op *Op, value notation.Form) error {
	op.drained = op.drained[:0]
	if value.IsNil() {
		return nil
	}
	if !value.Is(notation.List) {
		return r.errorf("a drain must complete with a list of values in order, not %v", value.Value())
	}
	op.drained = slices.Grow(op.drained, int(value[0].N))
	for item := range value.Items() {
		op.drained = append(op.drained, item.Value())
	}
	return nil
}
