package adapt

import "github.com/taboo/taboo/history"

// direct returns a caller that needs no reflection, or nil. It knows the usual
// signatures, for which it is some ten times faster. The function is a method
// with its receiver, of type T, as the first parameter.
func direct[T any](function any) caller {
	if call := directWith[T](function, sameValue, func(v history.Value) history.Value { return v }); call != nil {
		return call
	}
	if call := directWith[T](function, toInt, func(n int) history.Value { return history.Int(int64(n)) }); call != nil {
		return call
	}
	if call := directWith[T](function, func(v history.Value) (any, error) { return toAny(v), nil }, fromAny); call != nil {
		return call
	}
	if f, ok := function.(func(T, history.Value) string); ok {
		return unary(sameValue, func(r T, v history.Value) history.Value { return fromString(f(r, v)) })
	}
	return nil
}

func sameValue(v history.Value) (history.Value, error) { return v, nil }

func toInt(v history.Value) (int, error) {
	if n, ok := v.Int(); ok && int64(int(n)) == n {
		return int(n), nil
	}
	return 0, &ArgError{v, "int"}
}

// directWith is direct for methods whose values are all of type V.
func directWith[T, V any](function any, in func(history.Value) (V, error), out func(V) history.Value) caller {
	var none history.Value
	optional := func(v V, ok bool) history.Value {
		if !ok {
			return none
		}
		return out(v)
	}
	switch f := function.(type) {
	case func(T):
		return nullary(func(r T) history.Value { f(r); return none })
	case func(T) V:
		return nullary(func(r T) history.Value { return out(f(r)) })
	case func(T) (V, bool):
		return nullary(func(r T) history.Value { return optional(f(r)) })
	case func(T, V):
		return unary(in, func(r T, v V) history.Value { f(r, v); return none })
	case func(T, V) V:
		return unary(in, func(r T, v V) history.Value { return out(f(r, v)) })
	case func(T, V) bool:
		return unary(in, func(r T, v V) history.Value { return history.Bool(f(r, v)) })
	case func(T, V) (V, bool):
		return unary(in, func(r T, v V) history.Value { return optional(f(r, v)) })
	case func(T, V, V):
		return binary(in, func(r T, v, w V) history.Value { f(r, v, w); return none })
	case func(T, V, V) V:
		return binary(in, func(r T, v, w V) history.Value { return out(f(r, v, w)) })
	case func(T, V, V) bool:
		return binary(in, func(r T, v, w V) history.Value { return history.Bool(f(r, v, w)) })
	case func(T, V, V) (V, bool):
		return binary(in, func(r T, v, w V) history.Value { return optional(f(r, v, w)) })
	}
	return nil
}

func nullary[T any](f func(T) history.Value) caller {
	return func(receiver any, _ []history.Value) (history.Value, error) { return f(receiver.(T)), nil }
}

func unary[T, V any](in func(history.Value) (V, error), f func(T, V) history.Value) caller {
	return func(receiver any, args []history.Value) (history.Value, error) {
		v, err := in(args[0])
		if err != nil {
			return history.Value{}, err
		}
		return f(receiver.(T), v), nil
	}
}

func binary[T, V any](in func(history.Value) (V, error), f func(T, V, V) history.Value) caller {
	return func(receiver any, args []history.Value) (history.Value, error) {
		v, err := in(args[0])
		if err != nil {
			return history.Value{}, err
		}
		w, err := in(args[1])
		if err != nil {
			return history.Value{}, err
		}
		return f(receiver.(T), v, w), nil
	}
}
