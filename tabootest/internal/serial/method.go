package serial

// The methods that can be called, and the arguments that are made up for them.

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A role says what a parameter is given.
type role uint8

const (
	asKey     role = iota // the key of the call
	asValue               // its value
	asCount               // 1
	asContext             // one that the program may cancel
	asFunc                // a function that returns at once
	asTime                // the present
	asFixed               // a setting, or else a zero
)

type param struct {
	reflect.Type
	role  role
	fixed reflect.Value // if it is not valid, the zero is made anew for each call
}

// A kind is a sort of method.
type kind uint8

const (
	ofObject kind = iota
	ofHandle      // it uses what the call before it has returned
	ofCancel      // it cancels the context of the program
)

// A method is something that a program can call, and what has been learned of it (learn.go).
type method struct {
	name     string
	kind     kind
	function reflect.Value // which takes the receiver first, if the kind is ofObject
	// Of a method of a handle: the type of that, and its name there.
	handle   reflect.Type
	selector string
	params   []param
	results  []reflect.Type
	unhooked sched.Site // if hooks miss something of a call, as of one of an embedded sync.Map

	// From the options.
	mayFail bool
	owner   int // if not 0, the group of methods with a single caller that it is in
	// whyLeftOut, if not empty, says why it is not called. It isUncontrolled if the scheduler cannot follow it.
	whyLeftOut     string
	isUncontrolled bool

	changes      bool // it has changed what another call does
	shows        bool // another call has changed what it does
	returnsGiven bool // it has returned a value that another call was given
	looksUp      bool // it notices another call just if their keys are equal
	variesByRun  bool // the same run has given it two results, so they are not compared
	// What it has been seen to do on one goroutine.
	returns, waits, sleeps, panics bool
	capacity                       int   // if not 0, after so many equal calls the next does something else
	needsHeldValue                 bool  // it fails unless its value is the one that the object holds
	readsWhole                     bool  // it looks at a collection as a whole, so its result is not compared
	isSize                         bool  // it is a survey that must be exact once all other calls have returned
	follows                        []int // if not nil, one of these must succeed just before it is called

	// What it has done in scripts. It isUncertain if a result was left to chance.
	wasCalled, hasReturned, wasLeftToChance bool
}

func (m *method) takes(r role) bool {
	return slices.ContainsFunc(m.params, func(p param) bool { return p.role == r })
}

// closes reports whether the method ends the object's life, as that of io.Closer does.
func (m *method) closes() bool { return m.kind == ofObject && m.name == "Close" }

var (
	contextType  = reflect.TypeFor[context.Context]()
	errorType    = reflect.TypeFor[error]()
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
)

// describeMethod returns a method with the parameters of a function type, from the given one on.
func describeMethod(name string, signature reflect.Type, first int, settings []any) *method {
	m := &method{name: name, results: slices.Collect(signature.Outs())}
	var data []reflect.Type
	for i := first; i < signature.NumIn(); i++ {
		p := param{Type: signature.In(i), role: asFixed}
		isRest := signature.IsVariadic() && i == signature.NumIn()-1
		if isRest {
			p.Type = p.Elem()
		}
		isExtra := len(data) >= 2 && p.Type != data[1]
		setting := slices.IndexFunc(settings, func(s any) bool {
			return s != nil && reflect.TypeOf(s).AssignableTo(p.Type)
		})
		switch {
		case isData(p.Type) && !isExtra:
			p.role = min(role(len(data)), asValue)
			data = append(data, p.Type)
		case setting >= 0:
			p.fixed = reflect.ValueOf(settings[setting])
		case isRest:
			continue // options, most likely
		case isData(p.Type):
			p.role = asCount
		case p.Type == contextType:
			p.role = asContext
		case p.Type == timeType:
			p.role = asTime
		case p.Type == durationType:
			p.fixed = reflect.ValueOf(time.Hour)
		case p.Kind() == reflect.Func:
			p.role = asFunc
		case p.Kind() == reflect.Interface, p.Kind() == reflect.Chan:
			m.whyLeftOut = fmt.Sprintf("it takes a %v; give one in Options.Settings", p.Type)
		}
		m.params = append(m.params, p)
	}
	return m
}

// deepest bounds how far values are made and read.
const deepest = 4

// isData reports whether different values of a type can be made from numbers.
func isData(t reflect.Type) bool {
	return t != durationType && t != timeType && fill(reflect.New(t).Elem(), 1, 0)
}

// fill sets v to the value that a number stands for, and reports whether that depends on the number.
func fill(v reflect.Value, n, depth int) (isSet bool) {
	switch t := v.Type(); {
	case depth > deepest || !v.CanSet() || t == durationType:
		return false
	case v.CanInt():
		v.SetInt(int64(n))
	case v.CanUint():
		v.SetUint(uint64(n))
	case v.CanFloat():
		v.SetFloat(float64(n))
	case t.Kind() == reflect.Bool:
		v.SetBool(n%2 == 1)
	case t.Kind() == reflect.String:
		v.SetString(strconv.Itoa(n))
	case t.Kind() == reflect.Interface && t.NumMethod() == 0:
		v.Set(reflect.ValueOf(n))
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		v.SetBytes([]byte(strconv.Itoa(n)))
	default:
		return fillParts(v, n, depth+1)
	}
	return true
}

func fillParts(v reflect.Value, n, depth int) (isSet bool) {
	switch t := v.Type(); t.Kind() {
	case reflect.Slice:
		v.Set(reflect.MakeSlice(t, 1, 1))
		return fill(v.Index(0), n, depth)
	case reflect.Array:
		return v.Len() > 0 && fill(v.Index(0), n, depth)
	case reflect.Map:
		key, value := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		fill(value, n, depth)
		v.Set(reflect.MakeMap(t))
		isSet = fill(key, n, depth)
		v.SetMapIndex(key, value)
	case reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		return fill(v.Elem(), n, depth)
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).Kind() != reflect.Pointer {
				isSet = fill(v.Field(i), n, depth) || isSet
			}
		}
	}
	return isSet
}

func valueOf(t reflect.Type, n int) reflect.Value {
	v := reflect.New(t).Elem()
	fill(v, n, 0)
	return v
}

// number returns what a parameter that is data gets. Of two values, as in CompareAndSwap, the first is a usual one.
func (m *method) number(index int, c Call) int {
	switch {
	case m.params[index].role == asKey:
		return c.Key
	case m.params[index].role == asCount:
		return 1
	case slices.ContainsFunc(m.params[index+1:], func(p param) bool { return p.role == asValue }):
		return c.Key
	}
	return c.Value
}

// argument makes up one argument of a call.
func (r *runner) argument(t *sched.Thread, m *method, index int, c Call) reflect.Value {
	switch p := m.params[index]; {
	case p.role == asContext && c.IsCancellable:
		return reflect.ValueOf(r.context)
	case p.role == asContext:
		return reflect.ValueOf(context.Background())
	case p.role == asTime:
		return reflect.ValueOf(t.TimeAt(t.Elapsed()))
	case p.role == asFunc:
		return callback(p.Type, c.Key)
	case p.role != asFixed:
		return r.datum(p.Type, m.number(index, c))
	case p.fixed.IsValid():
		return p.fixed
	default:
		return valueOf(p.Type, 0)
	}
}

type datumKey struct {
	reflect.Type
	number int
}

// datum returns the value for a number. Within a run, equal numbers give the same pointer.
func (r *runner) datum(t reflect.Type, n int) reflect.Value {
	if t.Kind() != reflect.Pointer {
		return valueOf(t, n)
	}
	key := datumKey{t, n}
	if _, ok := r.pointers[key]; !ok {
		r.pointers[key] = valueOf(t, n)
	}
	return r.pointers[key]
}

// loaded is added to a key to give the value that a loader has for it.
const loaded = 10

// callback returns a function whose results depend only on the key and on its arguments, so that
// it does not matter how often it is called, or for which of two like calls. It says yes, and never fails.
func callback(signature reflect.Type, key int) reflect.Value {
	return reflect.MakeFunc(signature, func(args []reflect.Value) (results []reflect.Value) {
		n := loaded + key
		for _, arg := range args {
			old, _ := strconv.Atoi(strings.Trim(new(reader).text(arg, 0), `"`)) // 0 if it is no number
			n += old
		}
		for t := range signature.Outs() {
			switch {
			case t.Kind() == reflect.Bool:
				results = append(results, valueOf(t, 1))
			case t.Kind() == reflect.Func:
				results = append(results, callback(t, key))
			case t.PkgPath() != "" && t.Kind() <= reflect.Uint64:
				results = append(results, reflect.Zero(t)) // a named integer is most likely one of a few constants
			default:
				results = append(results, valueOf(t, n))
			}
		}
		return results
	})
}

// argumentTexts returns the arguments of a call, for people.
func (m *method) argumentTexts(c Call) (texts []string) {
	for i, p := range m.params {
		text := "…"
		switch {
		case p.role == asContext && c.IsCancellable:
			text = "ctx"
		case p.role == asContext:
			text = "Background"
		case p.role == asTime:
			text = "now"
		case p.role == asFunc:
			text = "func"
		case p.role != asFixed:
			text = new(reader).text(valueOf(p.Type, m.number(i, c)), 0)
		case p.fixed.IsValid() && p.Kind() != reflect.Interface:
			text = new(reader).text(p.fixed, 0)
		}
		texts = append(texts, text)
	}
	return texts
}

// handleMethods returns the ways to use a result up: calling it, or a method of it that returns at most an error.
func handleMethods(result reflect.Type, settings []any) (methods []*method) {
	if result.Kind() == reflect.Func {
		methods = append(methods, describeMethod("func", result, 0, settings))
	}
	if result.Kind() == reflect.Pointer || result.Kind() == reflect.Interface || result.Kind() == reflect.Struct {
		for own := range result.Methods() {
			first := 1
			if result.Kind() == reflect.Interface {
				first = 0
			}
			m := describeMethod(own.Name, own.Type, first, settings)
			if own.IsExported() && len(m.params) == 0 && m.returnsOnly(errorType) {
				methods = append(methods, m)
			}
		}
	}
	for _, m := range methods {
		m.kind, m.handle, m.selector = ofHandle, result, m.name
	}
	return methods
}

// returnsOnly reports whether each result has one of some types.
func (m *method) returnsOnly(types ...reflect.Type) bool {
	return !slices.ContainsFunc(m.results, func(t reflect.Type) bool { return !slices.Contains(types, t) })
}

// lists reports whether the method returns many values, or shows them to a function.
func (m *method) lists() bool {
	return m.takes(asFunc) && !m.takes(asKey) || slices.ContainsFunc(m.results, func(t reflect.Type) bool {
		return t.Kind() == reflect.Map || t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8
	})
}
