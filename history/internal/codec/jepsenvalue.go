package codec

// What the value of a Jepsen entry is: a key, arguments, a result, or the arguments again.

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// jepsenEnd passes on the error that ends the entries. At their end it refuses an operation whose argument never came.
func (r *reader) jepsenEnd(err error) error {
	if !errors.Is(err, io.EOF) {
		return err
	}
	for _, op := range r.flight.all() {
		if op.blank && (op.method.lostBlank == 0 || op.Line < op.method.lostBlank) {
			op.method.lostBlank = op.Line
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.methods.all)) {
		if err := r.methods.all[name].checkBlank(); err != nil {
			return err
		}
	}
	return err
}

func (m *method) checkBlank() error {
	if !m.late || m.lostBlank == 0 {
		return nil
	}
	return source.Errorf(m.lostBlank, "this %s never completes, and like others does not say its value until then; log the value when it is invoked",
		plain.Text(m.logged))
}

// value returns the value of a form by EDN's rules of equality.
func (r *reader) value(f notation.Form) Value {
	v, apart := r.styles.Value(f)
	if apart && !r.mixesStyles {
		r.mixesStyles = true
		r.warnf("%s is written otherwise than the values before it; in EDN 1 is not 1.0, and a is not \"a\"", notation.Excerpt([]byte(v.Text)))
	}
	return v
}

// splitKey returns the key of an entry in a keyed history, and the value without it.
// A method that takes nothing else may be invoked with the key alone.
func (r *reader) splitKey(op *Op, e *jepsenEntry) (key, value notation.Form, err error) {
	if !e.key.IsNil() || !r.Keyed {
		return e.key, e.value, nil
	}
	key, value, isPair := e.value.Pair()
	switch arity := op.method.arity(true); {
	case e.kind != Call && op.bareKey && (!isPair || key.Value() != op.Args[0]):
		return nil, e.value, nil
	case isPair:
		return key, value, nil
	case arity > 1 && len(e.value.List()) == arity+1:
		items := e.value.List()
		return items[0], notation.ListOf(items[1:]), nil
	case e.kind == Call && arity <= 0 && !e.value.IsNil() && !e.value.Is(notation.List):
		op.bareKey = true
		return e.value, nil, nil
	}
	return nil, nil, r.errorf("the history is keyed, so the value must be [key value], not %v", e.value.Value())
}

func (r *reader) jepsenInvoke(op *Op, e *jepsenEntry) error {
	if err := r.settleKey(!e.key.IsNil()); err != nil {
		return err
	}
	key, value, err := r.splitKey(op, e)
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
		return r.jepsenArguments(op, value, arity)
	}
	// What a method without arguments is invoked with may be its result, told in advance. A count given to a stepper is not.
	op.given = r.value(value)
	if arity == 1 || op.given.Kind != table.Nil && (arity == unknown || m.role == stepper) {
		op.Args = append(op.Args, op.given)
	}
	op.blank = arity == 1 && m.role == giver && value.IsNil()
	return nil
}

// jepsenArguments takes the list that a method of several arguments is invoked with.
func (r *reader) jepsenArguments(op *Op, value notation.Form, arity int) error {
	m := op.method
	op.blank = m.role == giver || m.role == cas
	if op.blank && value.IsNil() {
		op.Args = append(op.Args, make([]Value, arity)...)
		return nil
	}
	if !value.Is(notation.List) || int(value[0].N) != arity {
		advice := ""
		if len(value.List()) == arity+1 && !r.meta.Keyed {
			advice = "; if the first is a key, use --keyed"
		}
		return r.errorf("%s needs a list of %d values, not %v%s", plain.Text(m.name), arity, value.Value(), advice)
	}
	for item := range value.Items() {
		op.Args = append(op.Args, r.value(item))
	}
	op.blank = op.blank && op.Args[len(op.Args)-1].Kind == table.Nil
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

func (r *reader) jepsenCompletion(op *Op, e *jepsenEntry) error {
	switch {
	case e.kind == Return:
		return r.jepsenOK(op, e)
	case e.unswapped:
		e.kind, op.Result = Return, Value{Kind: table.Bool}
	case e.kind == Lost && op.blank:
		if _, value, err := r.splitKey(op, e); err != nil || value.Is(notation.Keyword) || !op.method.late || !r.fillBlank(op, value) {
			op.method.lostBlank = cmp.Or(op.method.lostBlank, op.Line)
		}
	}
	return op.method.checkBlank()
}

// fillBlank gives op the arguments that its invocation left nil, and reports whether the value has any.
func (r *reader) fillBlank(op *Op, value notation.Form) bool {
	args, forms := op.Args[r.keys():], []notation.Form{value}
	if len(args) > 1 {
		forms = value.List()
	}
	if len(forms) != len(args) || value.IsNil() || isAcknowledgement(value.Value()) || value.Is(notation.Bool) {
		return false
	}
	for k, f := range forms {
		if args[k].Kind == table.Nil && !f.IsNil() {
			args[k], op.late, op.method.late = r.value(f), true, true
		}
	}
	if len(args) == 1 {
		op.given = args[0]
	}
	return op.late
}

func (r *reader) jepsenOK(op *Op, e *jepsenEntry) error {
	key, value, err := r.splitKey(op, e)
	if err != nil {
		return err
	}
	args := op.Args
	if r.meta.Keyed {
		args = args[1:]
		if key != nil && key.Value() != op.Args[0] {
			return r.errorf("the key is %v, but was %v in the invocation at line %d", key.Value(), op.Args[0], op.Line)
		}
	}
	if name, _ := value.Name(); string(name) == "ok" && value.Is(notation.Keyword) && op.method.role.acknowledges() {
		value = nil
	}
	if op.blank && r.fillBlank(op, value) {
		if err := op.method.checkBlank(); err != nil {
			return err
		}
	}
	if err := r.checkForetold(op, value, len(args)); err != nil {
		return err
	}
	switch role := op.method.role; {
	case op.isDrain:
		return r.jepsenDrained(op, value)
	case len(args) > 1:
		if !r.lists(value, args) {
			op.Result = r.value(value)
		}
		if role == cas && value.Is(notation.List) && op.Result.Kind != table.Nil {
			return r.errorf("the cas completes with %v, which is not what line %d invoked", op.Result, op.Line)
		}
		if role == cas && op.Result.Kind == table.Nil {
			op.Result = Value{Kind: table.Bool, N: 1}
		}
	case value.IsNil():
	default:
		op.Result = r.value(value)
		if op.Result == op.given && (len(args) == 1 && role != fetcher || role == locker && r.declared("lock") != 1) {
			op.Result, op.Echo = Value{}, len(args) == 1
		}
	}
	return nil
}

// checkForetold refuses a value that a method without arguments was invoked with, unless it is the result or a zero.
func (r *reader) checkForetold(op *Op, value notation.Form, args int) error {
	if args > 0 || op.given.Kind == table.Nil || op.method.role != locker && op.given == r.value(value) {
		return nil
	}
	if m := op.method; m.role == locker { // its value is most often the holder
		if !r.lockNamed {
			r.warnf("the value %v of %s is not read; if it names one of several locks, it must be a :key", op.given, plain.Text(m.logged))
		}
		r.lockNamed = true
		return nil
	}
	if key, _, ok := value.Pair(); op.given.IsZero() && (!ok || key.Value() != op.given) {
		return nil
	}
	return source.Errorf(op.Line, "%s takes no argument, but is invoked with %v; if that is a key use --keyed, and to ignore it --field %[1]s:value=result",
		plain.Text(op.method.logged), op.given)
}

// lists reports whether f is the list of these values.
func (r *reader) lists(f notation.Form, values []Value) bool {
	if !f.Is(notation.List) || int(f[0].N) != len(values) {
		return false
	}
	for item := range f.Items() {
		if r.value(item) != values[0] {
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
		op.drained = append(op.drained, r.value(item))
	}
	return nil
}
