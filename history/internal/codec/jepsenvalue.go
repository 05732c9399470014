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
	for _, op := range r.openCalls.all() {
		if op.awaitsArgs && (op.method.lineWithoutArgs == 0 || op.Line < op.method.lineWithoutArgs) {
			op.method.lineWithoutArgs = op.Line
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.methods.all)) {
		if err := r.methods.all[name].checkArgsKnown(); err != nil {
			return err
		}
	}
	return err
}

// checkArgsKnown fails if m's arguments are logged on completion, and some call of it never completed.
func (m *method) checkArgsKnown() error {
	if !m.argsCameLate || m.lineWithoutArgs == 0 {
		return nil
	}
	return source.Errorf(m.lineWithoutArgs,
		"this %s never completes, and like others does not say its value until then; log the value when it is invoked",
		plain.Text(m.logged))
}

// value returns the value of a form by EDN's rules of equality.
func (r *reader) value(f notation.Form) Value {
	v, apart := r.styles.Value(f)
	if apart && !r.warnedOfStyles {
		r.warnedOfStyles = true
		r.warnf(`%s is written otherwise than the values before it; in EDN 1 is not 1.0, and a is not "a"`,
			notation.Excerpt([]byte(v.Text)))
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

// jepsenInvoke gives op the key and the arguments in its invocation.
func (r *reader) jepsenInvoke(op *Op, e *jepsenEntry) error {
	if err := r.checkKeyUse(!e.key.IsNil()); err != nil {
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
	if !r.meta.Keyed && r.looksKeyed(m, value) {
		return r.errorf("the value %v looks like [key value]; if the history has independent keys, use --keyed",
			value.Value())
	}
	if arity > 1 {
		return r.jepsenArguments(op, value, arity)
	}
	// What a method without arguments is invoked with may be its result, told in advance.
	// An amount given to an increment is an argument, though.
	op.callValue = r.value(value)
	if arity == 1 || op.callValue.Kind != table.Nil && (arity == unknownArity || m.role == incrementer) {
		op.Args = append(op.Args, op.callValue)
	}
	op.awaitsArgs = arity == 1 && m.role == storer && value.IsNil()
	return nil
}

// looksKeyed reports whether the value with which m is invoked makes sense only as [key value].
func (r *reader) looksKeyed(m *method, value notation.Form) bool {
	_, second, ok := value.Pair()
	if !ok || r.isCASOfPairs(m, value) {
		return false
	}
	isKeyedRead := second.IsNil() && m.args < 2 && m.role != storer
	isKeyedCAS := m.role == cas && isPair(second)
	return isKeyedRead || isKeyedCAS
}

// jepsenArguments takes the list that a method of several arguments is invoked with.
func (r *reader) jepsenArguments(op *Op, value notation.Form, arity int) error {
	m := op.method
	op.awaitsArgs = m.role == storer || m.role == cas
	if op.awaitsArgs && value.IsNil() {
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
	op.awaitsArgs = op.awaitsArgs && op.Args[len(op.Args)-1].Kind == table.Nil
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

// jepsenCompletion applies an :ok, :fail or :info entry to op.
func (r *reader) jepsenCompletion(op *Op, e *jepsenEntry) error {
	switch {
	case e.kind == Return:
		return r.jepsenOK(op, e)
	case e.unswapped:
		e.kind, op.Result = Return, Value{Kind: table.Bool}
	case e.kind == Lost && op.awaitsArgs:
		// A keyword here is the reason for the time-out, not an argument.
		_, value, err := r.splitKey(op, e)
		mayBeArgument := err == nil && !value.Is(notation.Keyword) && op.method.argsCameLate
		if !mayBeArgument || !r.fillLateArgs(op, value) {
			op.method.lineWithoutArgs = cmp.Or(op.method.lineWithoutArgs, op.Line)
		}
	}
	return op.method.checkArgsKnown()
}

// fillLateArgs gives op the arguments that its invocation left nil, and reports whether the value has any.
func (r *reader) fillLateArgs(op *Op, value notation.Form) bool {
	args, forms := op.Args[r.keyCount():], []notation.Form{value}
	if len(args) > 1 {
		forms = value.List()
	}
	if len(forms) != len(args) || value.IsNil() || isAcknowledgement(value.Value()) || value.Is(notation.Bool) {
		return false
	}
	for k, f := range forms {
		if args[k].Kind == table.Nil && !f.IsNil() {
			args[k] = r.value(f)
			op.argsCameLate, op.method.argsCameLate = true, true
		}
	}
	if len(args) == 1 {
		op.callValue = args[0]
	}
	return op.argsCameLate
}

// jepsenOK gives op its result. A value that only repeats the arguments is no result.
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
	if op.awaitsArgs && r.fillLateArgs(op, value) {
		if err := op.method.checkArgsKnown(); err != nil {
			return err
		}
	}
	if err := r.checkCallValue(op, value, len(args)); err != nil {
		return err
	}
	role := op.method.role
	switch {
	case op.isDrain:
		return r.jepsenDrained(op, value)
	case len(args) > 1:
		if !r.isListOf(value, args) {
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
		repeatsArgument := len(args) == 1 && role != fetcher
		if op.Result == op.callValue && (repeatsArgument || role == locker && r.declaredArity("lock") != 1) {
			op.Result = Value{}
			op.Echo = len(args) == 1
		}
	}
	return nil
}

// checkCallValue refuses a value that a method without arguments was invoked with, unless it is the result or a zero.
func (r *reader) checkCallValue(op *Op, value notation.Form, args int) error {
	if args > 0 || op.callValue.Kind == table.Nil || op.method.role != locker && op.callValue == r.value(value) {
		return nil
	}
	if m := op.method; m.role == locker { // its value is most often the holder
		if !r.warnedOfLockValue {
			r.warnf("the value %v of %s is not read; if it names one of several locks, it must be a :key",
				op.callValue, plain.Text(m.logged))
		}
		r.warnedOfLockValue = true
		return nil
	}
	key, _, isPair := value.Pair()
	returnsAsKey := isPair && key.Value() == op.callValue
	if op.callValue.IsZero() && !returnsAsKey {
		return nil
	}
	return source.Errorf(op.Line, "%s takes no argument, but is invoked with %v; "+
		"if that is a key use --keyed, and to ignore it --field %[1]s:value=result",
		plain.Text(op.method.logged), op.callValue)
}

// isListOf reports whether f is the list of these values.
func (r *reader) isListOf(f notation.Form, values []Value) bool {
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
