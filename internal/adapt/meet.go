package adapt

// Calls that meet. A method that returns a function begins a call, and that
// function finishes it. Such a type is adapted as a sequential one, whose state
// is the object and the calls that are open, and which has two methods more.

import (
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
)

// The methods that come after the type's own.
const (
	// Finish finishes one of the open calls, counted from 0 in the order in which they began, and returns its result.
	Finish = "(finish)"
	// Forget drops all open calls. What remains is a state that can be recognised, since it holds no function.
	Forget = "(forget)"
)

// A meeting is an object with its open calls.
type meeting struct {
	object any
	open   []func() Value // nil if there are none
}

// Meets reports whether some of the type's calls come in two halves.
func (t *Type) Meets() bool { return t.receiver == reflect.TypeFor[*meeting]() }

// finishes reports whether a method's result could be the function that finishes its call.
func finishes(m reflect.Method) bool {
	return m.Type.NumOut() == 1 && m.Type.Out(0).Kind() == reflect.Func && m.Type.Out(0).NumIn() == 0
}

// inHalves returns the type with calls that meet, or nil if its methods return no functions that wait for each other.
func (t *Type) inHalves(methods []reflect.Method, settings []any) *Type {
	if !slices.ContainsFunc(methods, finishes) {
		return nil
	}
	whole := slices.Clone(methods) // as if they returned what their functions do
	for i, m := range methods {
		if finishes(m) {
			whole[i].Type = retyped(m.Type, t.receiver, m.Type.Out(0))
		}
	}
	h := &Type{Name: t.Name, Rich: map[string]string{}, Chooses: t.Chooses, receiver: t.receiver}
	u := newUsage(t.receiver, whole, settings)
	for _, m := range whole {
		h.addHalf(u, m)
	}
	h.Methods = append(h.Methods, Method{Name: Finish, Args: 1, Result: ValueResult, Optional: true})
	h.Methods = append(h.Methods, Method{Name: Forget})
	h.callers, h.params = append(h.callers, finish, forget), append(h.params, make([]Param, 1), nil)
	h.receiver = reflect.TypeFor[*meeting]()
	h.construct = func(choose func(int) int) any {
		o, err := t.Adopt(t.construct(choose))
		if err != nil {
			panic(err)
		}
		return &meeting{object: o.receiver}
	}
	if !h.waits() {
		return nil
	}
	return h
}

// retyped returns the type of method f with another receiver, and with the results of another function.
func retyped(f, receiver, results reflect.Type) reflect.Type {
	in, out := []reflect.Type{receiver}, []reflect.Type(nil)
	for i := 1; i < f.NumIn(); i++ {
		in = append(in, f.In(i))
	}
	for i := range results.NumOut() {
		out = append(out, results.Out(i))
	}
	return reflect.FuncOf(in, out, f.IsVariadic())
}

// addHalf adds a method that begins a call or, if it is an ordinary one, makes it whole.
func (t *Type) addHalf(u *usage, m reflect.Method) {
	own := m.Func.Type()
	if own != m.Type {
		t.addBeginning(u, m)
		return
	}
	for i := range own.NumOut() {
		if f := own.Out(i); f.Kind() == reflect.Func && u.sequence(f) == nil {
			const reason = "the function that finishes a call must be its only result, and take no arguments"
			t.Skipped = append(t.Skipped, Skipped{m.Name, reason})
			return
		}
	}
	n := len(t.callers)
	t.add(u, m)
	if len(t.callers) > n {
		call := t.callers[n]
		t.callers[n] = func(receiver any, args []Value, rest *Rest) (Value, error) {
			return call(receiver.(*meeting).object, args, rest)
		}
	}
}

func (t *Type) addBeginning(u *usage, m reflect.Method) {
	s, err := u.signature(m)
	if err == nil && s.callback() != nil {
		err = errors.New("it both takes a function and returns one")
	}
	if err != nil {
		t.Skipped = append(t.Skipped, Skipped{m.Name, err.Error()})
		return
	}
	finished, begin := s.results, m.Func.Call
	if m.Type.IsVariadic() {
		begin = m.Func.CallSlice
	}
	s.Meets, s.results = true, results{}
	onMeeting := retyped(m.Type, reflect.TypeFor[*meeting](), reflect.TypeFor[func()]())
	s.function = reflect.MakeFunc(onMeeting, func(in []reflect.Value) []reflect.Value {
		on := in[0].Interface().(*meeting)
		in[0] = reflect.ValueOf(on.object)
		rest := begin(in)[0]
		on.open = append(on.open, func() Value { return finished.read(rest.Call(nil), nil) })
		return nil
	})
	t.Methods = append(t.Methods, s.Method)
	t.callers = append(t.callers, s.call)
	t.params = append(t.params, s.params)
}

// finish is the caller of Finish. A call that would block stays open.
func finish(receiver any, args []Value, _ *Rest) (result Value, err error) {
	on := receiver.(*meeting)
	k, ok := args[0].Int()
	if !ok || k < 0 || k >= int64(len(on.open)) {
		return Value{}, &ArgError{args[0], "the number of an open call"}
	}
	defer func() {
		cause := recover()
		if result != Blocked && !WouldBlock(cause) {
			on.open = append(append([]func() Value(nil), on.open[:k]...), on.open[k+1:]...)
		}
		if cause != nil {
			panic(cause)
		}
	}()
	return on.open[k](), nil
}

func forget(receiver any, _ []Value, _ *Rest) (Value, error) {
	receiver.(*meeting).open = nil
	return Value{}, nil
}

const (
	// mostOtherCalls is the most calls that are begun to see whether they change how another finishes.
	mostOtherCalls = 7
	// trialTimeout ends the trial of a type whose methods really block, as a lock that returns its unlock does.
	trialTimeout = 3 * time.Second
)

// waits reports whether some call cannot finish at once, or finishes otherwise if
// others have begun. If not, the functions are handles, such as one to cancel with.
func (t *Type) waits() bool {
	answer := make(chan bool, 1)
	go func() {
		found := false
		defer func() { answer <- found }()
		for first, m := range t.Methods {
			if !m.Meets {
				continue
			}
			alone := t.finishAmong(first, first, 0)
			found = found || alone == Blocked
			for other := 0; other < len(t.Methods) && !found; other++ {
				for n := 1; n <= mostOtherCalls && t.Methods[other].Meets && !found; n++ {
					found = t.finishAmong(first, other, n) != alone
				}
			}
		}
	}()
	select {
	case found := <-answer:
		return found
	case <-time.After(trialTimeout):
		return false
	}
}

// finishAmong begins a call and then n of another method, and returns how the first finishes.
func (t *Type) finishAmong(first, other, n int) Value {
	o, err := t.New()
	for i, method := 0, first; i <= n && err == nil; i, method = i+1, other {
		args := make([]Value, t.Methods[method].Args)
		for k := range args {
			args[k] = history.Int(int64(i + 1))
			if t.Methods[method].Bools&(1<<k) != 0 {
				args[k] = history.Bool(true)
			}
		}
		_, err = o.Call(method, args)
	}
	if err != nil {
		return Value{}
	}
	result, _ := o.Call(len(t.Methods)-2, []Value{history.Int(0)}) // it fails if the call did not begin
	return result
}
