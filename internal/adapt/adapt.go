// Package adapt calls the methods of an ordinary Go type with history values.
//
// It serves references in this process, the implementations that a stress test
// drives, and the small program that is built around a type in another module.
// For that last use its source is compiled in the user's module, so it keeps to
// Go 1.22, the standard library, and the part of package history that has a
// stand-in there.
//
// It is one of the two packages here that are no leaves: it needs the values of
// package history, and reference, tabootest and the command all need it.
package adapt

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/taboo/taboo/history"
)

// A Value is an argument or a result.
type Value = history.Value

// The results that are none of a type's values.
var (
	True     = history.Bool(true)
	False    = history.Bool(false)
	Panicked = history.Panicked()
	Errored  = history.Errored()
	Blocked  = history.Blocked() // the call cannot complete now
	// Refused is for a call that says that it did nothing, where the reference has no such result.
	// It is left out of the history.
	Refused = history.Opaque("refused")
)

// A Result says what a method returns.
type Result uint8

// The sorts of result.
const (
	NoResult    Result = iota
	ValueResult        // T, *T, (T, bool) or (T, error)
	BoolResult         // bool or (bool, error)
	ErrorResult        // error
)

// A Method is a method that can be called.
type Method struct {
	Name   string
	Args   int
	Result Result

	// Optional says that the signature has its own way to return nothing, so
	// that the method needs no sentinel.
	Optional bool
	// Fallible says that a nil result stands for an error.
	Fallible bool
	// Textual says that the result is a Go string.
	Textual bool
	// Lists says that the result is a list or a map of the type's values.
	Lists bool
	// Meets says that the method only begins a call, and that Result is of the function that finishes it.
	Meets bool
	// Strings, Bools and Batches have bit k set if argument k is a Go string or
	// []byte, if it takes only true and false, and if it takes Several values.
	Strings, Bools, Batches uint64
	// Durations has a bit for each time.Duration that is a setting, at its place among
	// the arguments of a call that gives these too. A call gives all of them or none.
	Durations uint64
	// Rest says what it returns besides its result.
	Rest RestShape
}

// Skipped is a method that cannot be called.
type Skipped struct {
	Name, Reason string
}

// A Call is a method, by its index, with arguments.
type Call struct {
	Method int
	Args   []history.Value
}

// A Type is a Go type with a constructor. It is safe for concurrent use.
type Type struct {
	Name    string
	Methods []Method
	Skipped []Skipped
	// Rich has the methods, skipped or not, whose signatures are of more than numbers,
	// strings and any, each with the cause.
	Rich map[string]string
	// Chooses says that the constructor takes a choose function.
	Chooses bool

	construct func(choose func(n int) int) any
	receiver  reflect.Type
	callers   []caller
	params    [][]Param
}

// A Param is what takes an argument.
type Param struct {
	Type reflect.Type
	// Given says that it is a result of a callback.
	Given bool
}

// A caller calls one method, and fills in rest unless that is nil. Its error is an *ArgError.
type caller func(receiver any, args []history.Value, rest *Rest) (history.Value, error)

// Of adapts the type that constructor makes, and calls it once. The methods are
// in alphabetical order. Those of an interface type are the interface's.
// A parameter that is no value gets the first of the settings that it can take, or else its zero.
func Of[T any](constructor func() T, settings ...any) (*Type, error) {
	if constructor == nil {
		return nil, errNoConstructor
	}
	t := &Type{construct: func(func(int) int) any { return constructor() }}
	return t.adapt(interfaceMethods[T](), settings)
}

// interfaceMethods returns the names of the methods of T if it is an interface, and else nil.
func interfaceMethods[T any]() (names []string) {
	if static := reflect.TypeFor[T](); static.Kind() == reflect.Interface {
		for i := range static.NumMethod() {
			names = append(names, static.Method(i).Name)
		}
	}
	return names
}

// OfAny is like Of or OfChoosing, for a type that cannot be named. If only is not empty, it
// lists the methods to consider.
func OfAny(constructor func(choose func(n int) int) any, chooses bool, only ...string) (*Type, error) {
	return (&Type{Chooses: chooses, construct: constructor}).adapt(only, nil)
}

// adapt completes a type that has its constructor.
func (t *Type) adapt(only []string, settings []any) (*Type, error) {
	t.Rich = map[string]string{}
	first, err := t.New()
	if err != nil {
		return nil, err
	}
	t.receiver = reflect.TypeOf(first.receiver)
	t.Name, _, _ = strings.Cut(t.receiver.Elem().Name(), "[")
	if t.Name == "" {
		t.Name = t.receiver.Elem().String()
	}
	var methods []reflect.Method
	for i := range t.receiver.NumMethod() {
		if m := t.receiver.Method(i); len(only) == 0 || slices.Contains(only, m.Name) {
			methods = append(methods, m)
		}
	}
	if halves := t.inHalves(methods, settings); halves != nil {
		return halves, nil
	}
	u := newUsage(t.receiver, methods, settings)
	for _, m := range methods {
		t.add(u, m)
	}
	if len(t.Methods) == 0 {
		return nil, t.uncallable()
	}
	return t, nil
}

// usesFile matches the names of methods that keep an object on disk.
var usesFile = regexp.MustCompile(`^(Save|Load|Dump).*File`)

func (t *Type) add(u *usage, m reflect.Method) {
	s, err := u.signature(m)
	if cause := whyRich(m.Type, s); cause != "" {
		t.Rich[m.Name] = cause
	}
	if err == nil && isOfEmbeddedMutex(t.receiver, m.Name) {
		err = errors.New("it belongs to the embedded mutex")
	}
	if err == nil && usesFile.MatchString(m.Name) {
		err = errors.New("it would take a value for the name of a file")
	}
	if err != nil {
		t.Skipped = append(t.Skipped, Skipped{m.Name, err.Error()})
		return
	}
	call := direct(m)
	if call == nil {
		call = s.call
	}
	t.Methods = append(t.Methods, s.Method)
	t.callers = append(t.callers, call)
	t.params = append(t.params, s.params)
}

func (t *Type) uncallable() error {
	if len(t.Skipped) == 0 {
		return fmt.Errorf("%s has no exported methods", t.Name)
	}
	return fmt.Errorf("%s has no method that can be called (%s: %s)", t.Name, t.Skipped[0].Name, t.Skipped[0].Reason)
}

// isOfEmbeddedMutex reports whether a method comes from a mutex that the type embeds to
// guard its other methods. Unlocking a free mutex would end the process.
func isOfEmbeddedMutex(receiver reflect.Type, method string) bool {
	if receiver.Elem().Kind() != reflect.Struct {
		return false
	}
	for _, field := range reflect.VisibleFields(receiver.Elem()) {
		mutex := field.Type
		if mutex.Kind() != reflect.Pointer {
			mutex = reflect.PointerTo(mutex)
		}
		if field.Anonymous && (mutex == reflect.TypeFor[*sync.Mutex]() || mutex == reflect.TypeFor[*sync.RWMutex]()) {
			_, has := mutex.MethodByName(method)
			return has
		}
	}
	return false
}

// An Object is an instance of a Type.
type Object struct {
	typ      *Type
	receiver any // always a pointer
}

// New returns a fresh object, whose choices are all 0.
func (t *Type) New() (Object, error) { return t.NewWith(nil) }

// NewWith returns a fresh object whose choices c makes, unless that is nil.
func (t *Type) NewWith(c *Chooser) (o Object, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the constructor panicked: %v", cause)
		}
	}()
	if !t.Chooses {
		return t.Adopt(t.construct(nil))
	} else if c == nil {
		c = NewChooser()
	}
	return t.Adopt(t.construct(c.choose))
}

// Adopt returns x, which is of the constructor's type or a pointer to it, as an Object.
func (t *Type) Adopt(x any) (Object, error) {
	v := reflect.ValueOf(x)
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return Object{}, errors.New("the constructor returned nil")
	}
	if v.Kind() != reflect.Pointer {
		p := reflect.New(v.Type())
		p.Elem().Set(v)
		v = p
	}
	if t.receiver != nil && v.Type() != t.receiver {
		return Object{}, fmt.Errorf("the constructor returned first a %v and then a %v", t.receiver, v.Type())
	}
	return Object{t, v.Interface()}, nil
}

// Receiver returns the pointer on which the methods are called.
func (o Object) Receiver() any { return o.receiver }

// Call calls a method with as many arguments as it takes. A panic is the result
// history.Panicked. The error is an *ArgError, or a misuse of choose. Sentinels come back as they are.
//
// Call takes no lock and writes to no shared memory, so it is as safe for
// concurrent use as the object is, and hides none of its races.
func (o Object) Call(method int, args []history.Value) (result history.Value, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			result = history.Panicked()
			if WouldBlock(cause) {
				result = history.Blocked()
			} else if misuse, ok := cause.(choiceError); ok {
				err = misuse
			}
		}
	}()
	return o.Invoke(method, args)
}

// Invoke is like Call, but lets a panic through with its stack.
func (o Object) Invoke(method int, args []history.Value) (history.Value, error) {
	return o.typ.callers[method](o.receiver, args, nil)
}

// WouldBlock reports whether a panic or an error says that the call cannot complete now.
func WouldBlock(cause any) bool {
	text, _ := cause.(string)
	if err, ok := cause.(error); ok {
		text = err.Error()
	}
	return strings.HasSuffix(text, "would block")
}
