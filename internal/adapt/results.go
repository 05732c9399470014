package adapt

// Reading what a method returns.

import (
	"fmt"
	"reflect"
	"strings"
)

// results sorts the results of a method into values, bools of which the first says whether there are any, and an error.
type results struct {
	values   []valueReader
	bools    []int
	fallible bool
	failed   Value    // the result of a call that returns an error
	unread   []string // the types of handles and times
	// unshown says that the call's result is what a callback saw, which may leave these out.
	unshown bool
}

// A valueReader reads one of a method's results.
type valueReader struct {
	at   int
	read func(reflect.Value) Value
}

// addResults finds out how to read the results of the method whose type is f.
func (s *signature) addResults(f reflect.Type) error {
	r, n := &s.results, f.NumOut()
	r.fallible, r.failed = n > 0 && f.Out(n-1) == errorType, Errored
	if r.fallible {
		n--
	}
	for i := range n {
		switch t := f.Out(i); {
		case t.Kind() == reflect.Bool:
			r.bools = append(r.bools, i)
		case i > 0 && isTime(t) && !s.isValue(t):
			r.unread = append(r.unread, t.String())
		case s.isResult(t):
			r.values = append(r.values, valueReader{i, fromGo})
		case s.sequence(t) != nil:
			r.values = append(r.values, valueReader{i, s.sequence(t).collect})
		case i == 0 && s.Args == 1 && s.entry(t).IsValid():
			r.values = append(r.values, valueReader{i, entryReader(s.entry(t))})
		case s.Args == 0 && s.callback() == nil:
			return fmt.Errorf("it returns a %v, which is none of the type's values", t)
		default: // a handle
			r.unread = append(r.unread, t.String())
		}
	}
	if len(r.values) == 0 && len(r.bools) > 0 {
		r.values, r.bools = []valueReader{{r.bools[0], fromGo}}, r.bools[1:]
	}
	switch {
	case len(r.values) == 0 && r.fallible:
		s.Result = ErrorResult
	case len(r.values) == 0:
	case f.Out(r.values[0].at).Kind() == reflect.Bool && len(r.bools) == 0:
		s.Result, s.Optional = BoolResult, r.fallible
	default:
		t := f.Out(r.values[0].at)
		r.failed = Value{}
		s.Result, s.Textual, s.Fallible = ValueResult, isText(t) && len(r.values) == 1, r.fallible
		s.Lists = t.Kind() == reflect.Map || t.Kind() == reflect.Func ||
			t.Kind() == reflect.Slice && !isText(t) && (s.isBatch(t) || !s.isValue(t))
		s.Optional = r.fallible || len(r.bools) > 0 || t.Kind() == reflect.Pointer || t == valueType || s.Lists
	}
	return nil
}

// ReaderOf returns what a method with these results is, and the function that reads them.
// It is for code that is interpreted, and so cannot be adapted. An *Error stands for each error.
func ReaderOf(out []reflect.Type) (Method, func([]reflect.Value) Whole, error) {
	s := &signature{usage: newUsage(reflect.TypeFor[*struct{}](), nil, nil)}
	err := s.addResults(reflect.FuncOf(nil, out, false))
	s.Rest = s.results.shape()
	return s.Method, func(out []reflect.Value) (whole Whole) {
		whole.Result = s.results.read(out, &whole.Rest)
		return whole
	}, err
}

// entryReader reads an entry of a cache with its method Value.
func entryReader(method reflect.Value) func(reflect.Value) Value {
	return func(entry reflect.Value) Value {
		if entry.IsNil() {
			return Value{}
		}
		return fromGo(method.Call([]reflect.Value{entry})[0])
	}
}

func (r *results) shape() RestShape {
	shape := RestShape{Bools: len(r.bools), Error: r.fallible, Unread: strings.Join(r.unread, ", ")}
	if r.fallible || len(r.bools) > 0 || r.unshown {
		shape.Values = len(r.values)
	}
	return shape
}

// read returns the result of a call that returned out, and fills in rest unless that is nil.
func (r *results) read(out []reflect.Value, rest *Rest) Value {
	var err error
	if r.fallible {
		err, _ = out[len(out)-1].Interface().(error)
	}
	var result Value
	switch {
	case err != nil && WouldBlock(err):
		return Blocked
	case err != nil:
		result = r.failed
	case len(r.bools) == 0 || out[r.bools[0]].Bool():
		values := make([]Value, 0, 2)
		for _, v := range r.values {
			values = append(values, v.read(out[v.at]))
		}
		result = tuple(values)
	}
	if rest != nil {
		r.readRest(out, err, err == nil && !result.IsNil() && !r.unshown, rest)
	}
	return result
}

// readRest fills in rest. If the values are shown by the result, so is the first bool.
func (r *results) readRest(out []reflect.Value, err error, shown bool, rest *Rest) {
	for k, at := range r.bools {
		if out[at].Bool() && (k > 0 || !shown) {
			rest.Bools |= 1 << k
		}
	}
	if err != nil {
		rest.Error = describeError(err, 0)
	}
	if shown {
		return
	}
	values := make([]Value, len(r.values))
	for k, v := range r.values {
		if x := out[v.at]; !x.IsZero() && x.Kind() != reflect.Func { // an iterator beside false is not meant to be run
			values[k] = v.read(x)
		}
	}
	rest.Hide(values...)
}
