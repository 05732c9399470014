package adapt

// Calls without reflection, for the usual signatures. They are some ten times
// faster, and under stress a goroutine then spends its time inside the object.

import (
	"reflect"
	"strconv"
	"unsafe"

	"github.com/taboo/taboo/history"
)

// anyPointer stands for any pointer as a receiver. All are passed alike.
type anyPointer = unsafe.Pointer

// A codec converts between history values and a Go type.
type codec[V any] struct {
	in  func(Value) (V, error)
	out func(V) Value
}

var (
	asValue = codec[Value]{func(v Value) (Value, error) { return v, nil }, func(v Value) Value { return v }}
	asAny   = codec[any]{func(v Value) (any, error) { return toAny(v), nil }, fromAny}
	asInt   = codec[int]{func(v Value) (int, error) {
		if n, ok := v.Int(); ok && int64(int(n)) == n {
			return int(n), nil
		}
		return 0, &ArgError{v, "int"}
	}, func(n int) Value { return history.Int(int64(n)) }}
	asString = codec[string]{func(v Value) (string, error) {
		if v.Kind() == history.KindInt || v.Kind() == history.KindString {
			return toString(v), nil
		}
		return "", &ArgError{v, "string"}
	}, fromString}
)

// directCallers has one for each pair of types of the first argument and of the other values.
var directCallers = []func(function any) caller{
	directCaller(asValue, asValue), directCaller(asValue, asString), directCaller(asAny, asAny),
	directCaller(asInt, asInt), directCaller(asInt, asString), directCaller(asInt, asAny),
	directCaller(asString, asInt), directCaller(asString, asString), directCaller(asString, asAny),
}

// direct returns a caller of a method that needs no reflection, or nil.
func direct(m reflect.Method) caller {
	plain := func(t reflect.Type) reflect.Type {
		if t == reflect.TypeFor[int64]() && strconv.IntSize == 64 {
			return reflect.TypeFor[int]()
		}
		return t
	}
	in := append([]reflect.Type{reflect.TypeFor[anyPointer]()}, params(m.Type)...)
	out := make([]reflect.Type, m.Type.NumOut())
	if m.Type.IsVariadic() || len(in)+len(out) > 5 {
		return nil
	}
	for i := range in {
		in[i] = plain(in[i])
	}
	for i := range out {
		out[i] = plain(m.Type.Out(i))
	}
	held := reflect.New(m.Type)
	held.Elem().Set(m.Func)
	function := reflect.NewAt(reflect.FuncOf(in, out, false), held.UnsafePointer()).Elem().Interface()
	for _, try := range directCallers {
		if call := try(function); call != nil {
			return call
		}
	}
	return nil
}

func directCaller[K, V any](key codec[K], value codec[V]) func(function any) caller {
	var none Value
	optional := func(rest *Rest, v V, ok bool) Value {
		if !ok {
			if rest != nil {
				rest.Hide(value.out(v))
			}
			return none
		}
		result := value.out(v)
		if rest != nil && result.IsNil() {
			rest.Bools = 1
		}
		return result
	}
	return func(function any) caller {
		switch f := function.(type) {
		case func(anyPointer):
			return nullary(func(r anyPointer, _ *Rest) Value { f(r); return none })
		case func(anyPointer) V:
			return nullary(func(r anyPointer, _ *Rest) Value { return value.out(f(r)) })
		case func(anyPointer) (V, bool):
			return nullary(func(r anyPointer, rest *Rest) Value {
				result, ok := f(r)
				return optional(rest, result, ok)
			})
		case func(anyPointer, K):
			return unary(key, func(r anyPointer, k K, _ *Rest) Value { f(r, k); return none })
		case func(anyPointer, K) V:
			return unary(key, func(r anyPointer, k K, _ *Rest) Value { return value.out(f(r, k)) })
		case func(anyPointer, K) bool:
			return unary(key, func(r anyPointer, k K, _ *Rest) Value { return history.Bool(f(r, k)) })
		case func(anyPointer, K) (V, bool):
			return unary(key, func(r anyPointer, k K, rest *Rest) Value {
				result, ok := f(r, k)
				return optional(rest, result, ok)
			})
		case func(anyPointer, K, V):
			return binary(key, value, func(r anyPointer, k K, v V, _ *Rest) Value { f(r, k, v); return none })
		case func(anyPointer, K, V) V:
			return binary(key, value, func(r anyPointer, k K, v V, _ *Rest) Value { return value.out(f(r, k, v)) })
		case func(anyPointer, K, V) bool:
			return binary(key, value, func(r anyPointer, k K, v V, _ *Rest) Value { return history.Bool(f(r, k, v)) })
		case func(anyPointer, K, V) (V, bool):
			return binary(key, value, func(r anyPointer, k K, v V, rest *Rest) Value {
				result, ok := f(r, k, v)
				return optional(rest, result, ok)
			})
		}
		return nil
	}
}

func address(receiver any) anyPointer { return reflect.ValueOf(receiver).UnsafePointer() }

func nullary(f func(anyPointer, *Rest) Value) caller {
	return func(receiver any, _ []Value, rest *Rest) (Value, error) { return f(address(receiver), rest), nil }
}

func unary[K any](key codec[K], f func(anyPointer, K, *Rest) Value) caller {
	return func(receiver any, args []Value, rest *Rest) (Value, error) {
		k, err := key.in(args[0])
		if err != nil {
			return Value{}, err
		}
		return f(address(receiver), k, rest), nil
	}
}

func binary[K, V any](key codec[K], value codec[V], f func(anyPointer, K, V, *Rest) Value) caller {
	return func(receiver any, args []Value, rest *Rest) (Value, error) {
		k, err := key.in(args[0])
		if err != nil {
			return Value{}, err
		}
		v, err := value.in(args[1])
		if err != nil {
			return Value{}, err
		}
		return f(address(receiver), k, v, rest), nil
	}
}
