package adapt

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A Face is a method of a view: one of the type's, perhaps with another name, fewer arguments or other results.
type Face struct {
	Method
	From  int     // the index of the type's method
	Extra []Value // its last arguments, which the face does not take
	// Read, if not nil, turns the method's result into that of the face.
	Read func(result Value, args []Value) Value
	// Whole, if not nil, then makes one result of that and the rest.
	Whole func(whole Whole, args []Value) Value
}

// Face returns a method as it is.
func (t *Type) Face(method int) Face { return Face{Method: t.Methods[method], From: method} }

// View returns the type with these methods in place of its own.
func (t *Type) View(faces []Face) *Type {
	v := *t
	v.Methods, v.callers, v.params = nil, nil, nil
	for _, f := range faces {
		v.Methods, v.params = append(v.Methods, f.Method), append(v.params, t.params[f.From][:f.Args])
		v.callers = append(v.callers, f.caller(t.callers[f.From]))
	}
	return &v
}

func (f Face) caller(call caller) caller {
	if f.Extra == nil && f.Read == nil && f.Whole == nil {
		return call
	}
	return func(receiver any, args []Value, rest *Rest) (Value, error) {
		if f.Whole != nil {
			rest = new(Rest)
		}
		result, err := call(receiver, append(slices.Clip(args), f.Extra...), rest)
		if err != nil || result == Blocked {
			return result, err
		}
		if f.Read != nil {
			result = f.Read(result, args)
		}
		if f.Whole != nil {
			result = f.Whole(Whole{result, *rest}, args)
		}
		return result, nil
	}
}

// Arrange puts the methods in the order of names, and gives them those names.
// A name is that of a method in other letter case, perhaps with underscores.
func (t *Type) Arrange(names []string) error {
	faces := make([]Face, len(names))
	for k, name := range names {
		i := slices.IndexFunc(t.Methods, func(m Method) bool {
			return strings.EqualFold(m.Name, strings.ReplaceAll(name, "_", ""))
		})
		if i < 0 {
			return fmt.Errorf("%s has no method %s", t.Name, name)
		}
		faces[k] = t.Face(i)
		faces[k].Name = name
	}
	for i := len(t.Methods) - 2; t.Meets() && i < len(t.Methods); i++ {
		faces = append(faces, t.Face(i)) // Finish and Forget
	}
	*t = *t.View(faces)
	return nil
}

// Params returns the parameters that take the arguments of a method.
func (t *Type) Params(method int) []Param { return t.params[method] }

// Fits reports whether the parameter can take v.
func (p Param) Fits(v Value) bool { return new(usage).set(reflect.New(p.Type).Elem(), v) }

// Receiver returns the type of the pointer on which the methods are called.
func (t *Type) Receiver() reflect.Type { return t.receiver }

// Watch returns the type with a constructor that shows each new object to made.
func (t *Type) Watch(made func(Object)) *Type {
	v := *t
	v.construct = func(choose func(int) int) any {
		o, err := t.Adopt(t.construct(choose))
		if err != nil {
			return nil
		}
		made(o)
		return o.receiver
	}
	return &v
}

// Between returns the type with a constructor and methods that each run between two functions.
func (t *Type) Between(before, after func()) *Type {
	v := *t
	v.construct = func(choose func(int) int) any {
		before()
		defer after()
		return t.construct(choose)
	}
	v.callers = make([]caller, len(t.callers))
	for i, call := range t.callers {
		v.callers[i] = func(receiver any, args []Value, rest *Rest) (Value, error) {
			before()
			defer after()
			return call(receiver, args, rest)
		}
	}
	return &v
}
