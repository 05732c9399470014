package adapt

import (
	"reflect"

	"github.com/taboo/taboo/history"
)

// Int returns the value n.
func Int(n int64) Value { return history.Int(n) }

// Opaque returns the value that is known only by its text.
func Opaque(text string) Value { return history.Opaque(text) }

// IsString reports whether v is a string.
func IsString(v Value) bool { return v.Kind() == history.KindString }

// IsOpaque reports whether v is such a value.
func IsOpaque(v Value) bool { return v.Kind() == history.KindOpaque }

// Text returns a call of m as "add(1)".
func (m Method) Text(args []Value) string {
	return history.Operation{Method: m.Name, Args: args}.String()
}

// Define returns a type whose methods are given as one function. Unless it chooses, its constructor gets nil.
func Define[T any](name string, methods []Method, chooses bool, construct func(choose func(n int) int) *T,
	call func(object *T, method int, args []Value) Value,
) *Type {
	t := &Type{Name: name, Methods: methods, Chooses: chooses, receiver: reflect.TypeFor[*T]()}
	t.construct = func(choose func(int) int) any { return construct(choose) }
	for m := range methods {
		t.callers = append(t.callers, func(receiver any, args []Value, _ *Rest) (Value, error) {
			return call(receiver.(*T), m, args), nil
		})
	}
	return t
}
