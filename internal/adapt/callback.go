package adapt

// Functions as arguments. One that gives a value, as that of Compute does,
// returns arguments of the call. Any other is a visitor, as that of Range is,
// and says "go on". What either is shown becomes the result of the call.

import (
	"reflect"
	"slices"
	"sync"
)

// A callback is a parameter that is a function.
type callback struct {
	typ   reflect.Type
	shown []int // its parameters that are values
	found int   // its parameter that says whether there is a value, or -1
	gives []int // its results that are arguments of the call
}

// callback describes a function type, or returns nil if none can be made up.
func (u *usage) callback(f reflect.Type) *callback {
	if f.Kind() != reflect.Func || f.IsVariadic() || u.setting(f).IsValid() {
		return nil
	}
	c := &callback{typ: f, found: -1}
	for i := range f.NumIn() {
		switch t := f.In(i); {
		case t.Kind() == reflect.Bool && (!u.isValue(t) || i > 0 && f.In(i-1) == t):
			c.found = i
		case u.isResult(t):
			c.shown = append(c.shown, i)
		case t != contextType:
			return nil
		}
	}
	for i := range f.NumOut() {
		switch t := f.Out(i); {
		case t == errorType, t.Kind() == reflect.Bool && f.NumOut() == 1 && c.found < 0, isTime(t) && !u.isValue(t):
		case t.Kind() == reflect.Bool, u.isValue(t):
			c.gives = append(c.gives, i)
		default:
			return nil
		}
	}
	if len(c.gives) == 0 && len(c.shown) == 0 {
		return nil
	}
	return c
}

// A callbackRecord is what a callback was shown during one call. The object may keep
// the function and call it later, from any goroutine.
type callbackRecord struct {
	*callback
	mu   sync.Mutex
	over bool
	seen []Value
}

// make returns the function, which gives args.
func (c *callback) make(u *usage, args []Value) (reflect.Value, *callbackRecord, error) {
	s, out := &callbackRecord{callback: c}, make([]reflect.Value, c.typ.NumOut())
	for i := range out {
		out[i] = reflect.New(c.typ.Out(i)).Elem()
		if out[i].Kind() == reflect.Bool {
			out[i].SetBool(true)
		}
	}
	for k, i := range c.gives {
		var err error
		if out[i], err = u.toGo(args[k], c.typ.Out(i)); err != nil {
			return reflect.Value{}, nil, err
		}
	}
	return reflect.MakeFunc(c.typ, func(in []reflect.Value) []reflect.Value {
		s.record(in)
		return slices.Clone(out)
	}), s, nil
}

func (s *callbackRecord) record(in []reflect.Value) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.over {
		return
	}
	if len(s.gives) > 0 {
		s.seen = nil // a lock-free update tries again, and the last try counts
	}
	for _, i := range s.shown {
		if s.found < 0 || in[s.found].Bool() {
			s.seen = append(s.seen, fromGo(in[i]))
		}
	}
}

// result returns the result of a call with these arguments, given the method's own.
func (s *callbackRecord) result(own Value, args []Value) Value {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.over = true
	var saw Value
	switch {
	case len(s.shown) == 0 || IsOutcome(own):
		return own
	case len(s.gives) == 0 && len(s.shown) == 2:
		saw = mapOf(s.seen)
	case len(s.gives) == 0:
		saw = List(s.seen...)
	default:
		for _, arg := range args { // the key, or the new value, tells nothing
			if i := slices.Index(s.seen, arg); i >= 0 && len(s.seen) > 1 {
				s.seen = slices.Delete(s.seen, i, i+1)
			}
		}
		saw = tuple(s.seen)
	}
	if own.IsNil() || len(s.gives) > 0 && slices.Contains(args, own) {
		return saw
	}
	return List(saw, own)
}

// tuple returns nothing, the one value, or a list.
func tuple(values []Value) Value {
	switch len(values) {
	case 0:
		return Value{}
	case 1:
		return values[0]
	}
	return List(values...)
}

// sequence returns the callback that an iterator such as iter.Seq takes, or nil if t is none.
func (u *usage) sequence(t reflect.Type) *callback {
	if t.Kind() != reflect.Func || t.NumIn() != 1 || t.NumOut() != 0 {
		return nil
	}
	if c := u.callback(t.In(0)); c != nil && len(c.gives) == 0 {
		return c
	}
	return nil
}

// collect returns what an iterator yields.
func (c *callback) collect(iterator reflect.Value) Value {
	yield, s, _ := c.make(nil, nil) // only an argument can be unfit
	iterator.Call([]reflect.Value{yield})
	return s.result(Value{}, nil)
}
