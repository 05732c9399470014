package adapt

import (
	"context"
	"fmt"
	"math/bits"
	"reflect"
	"slices"
)

// A signature is how to call a method through reflection.
type signature struct {
	*usage
	Method
	function reflect.Value
	inputs   []input
	params   []Param
	results  results
}

// An input is how a parameter is filled: with a setting, with a callback, or else with an argument.
type input struct {
	typ      reflect.Type
	setting  reflect.Value
	callback *callback
	batch    bool
}

// signature describes a method, or says why it cannot be called.
func (u *usage) signature(m reflect.Method) (*signature, error) {
	s := &signature{usage: u, Method: Method{Name: m.Name}, function: m.Func}
	for i, t := range params(m.Type) {
		if err := s.addParameter(t, m.Type.IsVariadic() && i == m.Type.NumIn()-2); err != nil {
			return nil, err
		}
	}
	if err := s.addResults(m.Type); err != nil {
		return nil, err
	}
	if c := s.callback(); c != nil && len(c.shown) > 0 {
		s.Result, s.Textual = ValueResult, false
		s.Lists = len(c.gives) == 0
		s.Optional = s.Lists || c.found >= 0
		s.results.unshown = len(c.gives) > 0
	}
	s.Rest = s.results.shape()
	return s, nil
}

// whyRich says why a method's signature is of more than numbers, strings and any, or returns "".
// Spec files of format 1 hold these words, which therefore stay as they are. s may be nil.
func whyRich(f reflect.Type, s *signature) string {
	simple := func(t reflect.Type) bool {
		zero := reflect.Zero(t)
		return t == valueType || t.Kind() == reflect.String || zero.CanInt() || zero.CanUint() || zero.CanFloat() ||
			t.Kind() == reflect.Interface && t.NumMethod() == 0
	}
	for i, t := range params(f) {
		options := f.IsVariadic() && i == f.NumIn()-2 && (s == nil || !s.inputs[i].batch)
		if !simple(t) && !options {
			return fmt.Sprintf("it takes a %v, which is no number, string or any", t)
		}
	}
	if f.NumOut() == 0 || f.NumOut() == 1 && f.Out(0) == errorType {
		return ""
	}
	first := f.Out(0)
	if first.Kind() == reflect.Pointer {
		first = first.Elem()
	}
	switch {
	case f.NumOut() > 2:
		return fmt.Sprintf("it has %d results", f.NumOut())
	case !simple(first) && first.Kind() != reflect.Bool:
		return fmt.Sprintf("it returns a %v, which is no single value", f.Out(0))
	case f.NumOut() == 2 && f.Out(1).Kind() != reflect.Bool && f.Out(1) != errorType:
		return fmt.Sprintf("its second result is a %v, and no bool or error", f.Out(1))
	}
	return ""
}

// callback returns the method's callback, or nil.
func (s *signature) callback() *callback {
	for _, in := range s.inputs {
		if in.callback != nil {
			return in.callback
		}
	}
	return nil
}

func (s *signature) addParameter(t reflect.Type, variadic bool) error {
	in := input{typ: t}
	if variadic {
		in.typ = reflect.SliceOf(t)
	}
	switch given, c := s.setting(t), s.usage.callback(t); {
	case s.isValue(t):
		in.batch = variadic || s.isBatch(t)
		if in.batch {
			s.Batches |= 1 << s.Args
			t = in.typ.Elem()
		}
		s.addArgument(t, false)
	case variadic:
		in.setting = reflect.Zero(in.typ)
		if given.IsValid() {
			in.setting = reflect.Append(in.setting, given)
		}
	case given.IsValid():
		in.setting = given
	case t == contextType:
		in.setting = reflect.ValueOf(context.Background())
	case c != nil && s.callback() == nil:
		in.callback = c
		for _, i := range c.gives {
			s.addArgument(t.Out(i), true)
		}
	case t.Kind() == reflect.Bool, isTime(t),
		s.Args > 0 && !s.uses[base(t)].returned && !s.isSelf(t) &&
			!slices.Contains([]reflect.Kind{reflect.Func, reflect.Chan, reflect.Interface}, t.Kind()):
		in.setting = reflect.Zero(t)
	default:
		return fmt.Errorf("it takes a %v, which Taboo cannot make up", t)
	}
	if in.typ == durationType && in.setting.IsValid() {
		s.Durations |= 1 << (s.Args + bits.OnesCount64(s.Durations))
	}
	s.inputs = append(s.inputs, in)
	return nil
}

func (s *signature) addArgument(t reflect.Type, given bool) {
	if isText(t) {
		s.Strings |= 1 << s.Args
	}
	if t.Kind() == reflect.Bool {
		s.Bools |= 1 << s.Args
	}
	s.Args, s.params = s.Args+1, append(s.params, Param{t, given})
}

// call is a caller.
func (s *signature) call(receiver any, args []Value, rest *Rest) (Value, error) {
	in, left := append(make([]reflect.Value, 0, 4), reflect.ValueOf(receiver)), args
	var saw *callbackRecord
	for _, p := range s.inputs {
		var err error
		x := p.setting
		switch {
		case x.IsValid() && (p.typ != durationType || len(args) == s.Args):
		case p.callback != nil:
			x, saw, err = p.callback.make(s.usage, left)
			left = left[len(p.callback.gives):]
		case p.batch:
			x, err = s.toBatch(left[0], p.typ)
			left = left[1:]
		default:
			x, err = s.toGo(left[0], p.typ)
			left = left[1:]
		}
		if err != nil {
			return Value{}, err
		}
		in = append(in, x)
	}
	call := s.function.Call
	if s.function.Type().IsVariadic() {
		call = s.function.CallSlice
	}
	out := call(in)
	if BeforeReading != nil {
		BeforeReading(out)
	}
	result := s.results.read(out, rest)
	if saw != nil {
		result = saw.result(result, args)
	}
	return result, nil
}

// BeforeReading is given the results of a call before they are read, if a package has set it as it started.
var BeforeReading func(results []reflect.Value)
