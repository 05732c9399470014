// Package madeup makes up the arguments of any method from two small numbers: a key and a value.
//
// Equal numbers give equal arguments, so a call can be made again on another object, and must then do the same.
package madeup

import (
	"context"
	"reflect"
	"regexp"
	"slices"
	"time"
)

// A Role says what a parameter is given.
type Role uint8

// The roles.
const (
	Key      Role = iota // the key of the call
	Value                // its value
	Count                // 1
	Context              // that of the [Maker]
	Callback             // a function, or an interface of one method, that returns at once
	Time                 // the present
	Setting              // a value from the options, or an hour for a duration
	Zero                 // a zero, or a pointer to one
)

// A Param is a parameter. The Type of a variadic one is that of each argument.
type Param struct {
	reflect.Type
	Role       Role
	Setting    reflect.Value
	isVariadic bool
}

// IsData reports whether the argument is made from a number.
func (p Param) IsData() bool { return p.Role == Key || p.Role == Value }

func (p Param) takesBatch() bool {
	return p.IsData() && (p.isVariadic || p.Kind() == reflect.Slice && p.Elem().Kind() != reflect.Uint8)
}

// A Signature says how to call a function.
type Signature struct {
	Params  []Param
	Results []reflect.Type
	// Missing, if not nil, is the type of a parameter for which nothing can be made up.
	Missing reflect.Type
	// FillsArguments, which the caller may set, says that the function writes
	// its results through a pointer. No other call then gets the same one.
	FillsArguments bool
}

var (
	contextType  = reflect.TypeFor[context.Context]()
	errorType    = reflect.TypeFor[error]()
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
)

// Describe returns the signature of a function type, from the given parameter on.
// A parameter that is no key or value gets the first of the settings that it can take.
func Describe(function reflect.Type, first int, settings []any) Signature {
	s := Signature{Results: slices.Collect(function.Outs())}
	var data []reflect.Type
	for i := first; i < function.NumIn(); i++ {
		p := Param{Type: function.In(i), isVariadic: function.IsVariadic() && i == function.NumIn()-1}
		if p.isVariadic {
			p.Type = p.Elem()
		}
		followsKeyAndValue := len(data) >= 2 && p.Type != data[1]
		setting := slices.IndexFunc(settings, func(s any) bool {
			return s != nil && reflect.TypeOf(s).AssignableTo(p.Type)
		})
		switch {
		case isData(p.Type) && !followsKeyAndValue:
			p.Role = min(Role(len(data)), Value)
			data = append(data, p.Type)
		case setting >= 0:
			p.Role, p.Setting = Setting, reflect.ValueOf(settings[setting])
		case p.isVariadic:
			continue // options, most likely
		case isData(p.Type):
			p.Role = Count
		case p.Type == contextType:
			p.Role = Context
		case p.Type == timeType:
			p.Role = Time
		case p.Type == durationType:
			p.Role, p.Setting = Setting, reflect.ValueOf(time.Hour)
		case p.Kind() == reflect.Func, canImplement(p.Type):
			p.Role = Callback
		case p.Kind() == reflect.Interface, p.Kind() == reflect.Chan:
			p.Role, s.Missing = Zero, p.Type
		default:
			p.Role = Zero
		}
		s.Params = append(s.Params, p)
	}
	return s
}

// Takes reports whether some parameter has a role.
func (s *Signature) Takes(role Role) bool {
	return slices.ContainsFunc(s.Params, func(p Param) bool { return p.Role == role })
}

// TakesBatch reports whether some parameter takes several keys or values at once.
func (s *Signature) TakesBatch() bool { return slices.ContainsFunc(s.Params, Param.takesBatch) }

// ReturnsAtMostError reports whether there is no other result than an error.
func (s *Signature) ReturnsAtMostError() bool {
	return !slices.ContainsFunc(s.Results, func(t reflect.Type) bool { return t != errorType })
}

// ReturnsChannel reports whether a result is a channel, or has one for an exported field.
func (s *Signature) ReturnsChannel() bool {
	isChannel := func(f reflect.StructField) bool { return f.IsExported() && f.Type.Kind() == reflect.Chan }
	return slices.ContainsFunc(s.Results, func(t reflect.Type) bool {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if t.Kind() == reflect.Struct {
			return slices.ContainsFunc(reflect.VisibleFields(t), isChannel)
		}
		return t.Kind() == reflect.Chan
	})
}

// Numbers are what the arguments of one call are made from.
type Numbers struct {
	Key, Value int
	// IsBatch gives two items to a parameter that takes several: that of its number, and that of the next.
	IsBatch bool
}

// Number returns what a parameter that is data is made from.
// Of two values, as in CompareAndSwap, the first is the one that goes with the key.
func (s *Signature) Number(index int, numbers Numbers) int {
	hasLaterValue := slices.ContainsFunc(s.Params[index+1:], func(p Param) bool { return p.Role == Value })
	switch role := s.Params[index].Role; {
	case role == Count:
		return 1
	case role == Key || hasLaterValue:
		return numbers.Key
	}
	return numbers.Value
}

// A Maker makes arguments. It gives the same pointer for equal numbers, until it is reset.
type Maker struct {
	Context  context.Context
	Now      time.Time
	pointers map[numbered]reflect.Value
}

type numbered struct {
	reflect.Type
	number int
}

// Reset forgets the pointers.
func (m *Maker) Reset() { clear(m.pointers) }

// WasOverwritten reports whether a pointer for a number no longer points to what the number stands for.
func (m *Maker) WasOverwritten(number int) bool {
	for key, pointer := range m.pointers {
		restored := reflect.New(key.Elem()).Elem()
		restored.Set(pointer.Elem())
		fill(restored, number, 1)
		if key.number == number && !reflect.DeepEqual(restored.Interface(), pointer.Elem().Interface()) {
			return true
		}
	}
	return false
}

// Append appends the arguments for a parameter, as reflect.Value.Call takes them: one, or two of a variadic batch.
func (m *Maker) Append(args []reflect.Value, s *Signature, index int, numbers Numbers) []reflect.Value {
	p := s.Params[index]
	switch p.Role {
	case Context:
		return append(args, reflect.ValueOf(m.Context))
	case Time:
		return append(args, reflect.ValueOf(m.Now))
	case Callback:
		return append(args, callback(p.Type, numbers.Key))
	case Setting:
		return append(args, p.Setting)
	case Zero:
		return append(args, valueOf(p.Type, 0))
	}
	n := s.Number(index, numbers)
	switch {
	case s.FillsArguments:
		return append(args, valueOf(p.Type, n))
	case !numbers.IsBatch || !p.takesBatch():
		return append(args, m.data(p.Type, n))
	case p.isVariadic:
		return append(args, m.data(p.Type, n), m.data(p.Type, n+1))
	}
	return append(args, reflect.AppendSlice(valueOf(p.Type, n), valueOf(p.Type, n+1)))
}

// Arguments appends all the arguments of a call.
func (m *Maker) Arguments(args []reflect.Value, s *Signature, numbers Numbers) []reflect.Value {
	for index := range s.Params {
		args = m.Append(args, s, index, numbers)
	}
	return args
}

func (m *Maker) data(t reflect.Type, n int) reflect.Value {
	if t.Kind() != reflect.Pointer {
		return valueOf(t, n)
	}
	if m.pointers == nil {
		m.pointers = map[numbered]reflect.Value{}
	}
	key := numbered{t, n}
	if _, isKnown := m.pointers[key]; !isKnown {
		m.pointers[key] = valueOf(t, n)
	}
	return m.pointers[key]
}

var setterName = regexp.MustCompile(`^((Set|With|On|Use)[A-Z]|(Enable|Disable|Configure|Register|Init)([A-Z]|$))`)

// IsSetter reports whether a method looks like one that is called before its object is shared: it has
// a name such as SetLogger or OnEvict, takes at most one argument, and returns at most an error or the object.
func IsSetter(m reflect.Method) bool {
	for result := range m.Type.Outs() {
		if result != errorType && !m.Type.In(0).AssignableTo(result) {
			return false
		}
	}
	return m.Type.NumIn() <= 2 && setterName.MatchString(m.Name)
}
