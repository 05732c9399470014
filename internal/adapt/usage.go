package adapt

// Which Go types are values, and which are settings.
//
// Numbers and strings are always values. Whether a struct is a key or a set of
// options, a time.Duration a payload or a time-out, and a slice one value or a
// batch, shows only in how all the methods of the type use it.

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
)

var (
	valueType    = reflect.TypeFor[history.Value]()
	errorType    = reflect.TypeFor[error]()
	contextType  = reflect.TypeFor[context.Context]()
	durationType = reflect.TypeFor[time.Duration]()
	timeType     = reflect.TypeFor[time.Time]()
)

// A usage is how the methods of a type use other types.
type usage struct {
	receiver reflect.Type
	settings []any                // for parameters that are no values
	uses     map[reflect.Type]use // by types without their pointers
}

// A use is where the signatures have one type.
type use struct {
	taken            int  // how many parameters are of it
	first            bool // some method takes it before any other value
	later            bool // some method takes it after another value
	isSettingLike    bool // some method takes it after two values, or takes it and returns another
	returned         bool // some method returns it
	returnedWithBool bool // some method returns it with a bool
}

func newUsage(receiver reflect.Type, methods []reflect.Method, settings []any) *usage {
	u := &usage{receiver: receiver, settings: settings, uses: map[reflect.Type]use{}}
	for _, m := range methods {
		var result reflect.Type
		if f := m.Type; f.NumOut() > 0 && f.Out(0) != errorType && !u.isSelf(f.Out(0)) {
			result = base(f.Out(0))
			use := u.uses[result]
			use.returned = true
			use.returnedWithBool = use.returnedWithBool || f.NumOut() > 1 && f.Out(1).Kind() == reflect.Bool
			u.uses[result] = use
		}
		var before []reflect.Type
		for _, t := range params(m.Type) {
			t = base(t)
			if t == contextType {
				continue
			}
			use := u.uses[t]
			use.taken++
			use.first = use.first || len(before) == 0
			use.later = use.later || len(before) > 0
			followsTwoOthers := len(before) > 1 && !slices.Contains(before, t)
			returnsAnother := result != nil && result != t && result.Kind() != reflect.Bool
			use.isSettingLike = use.isSettingLike || followsTwoOthers || returnsAnother
			u.uses[t] = use
			before = append(before, t)
		}
	}
	return u
}

// params returns the parameters of a method after its receiver, with the type of one argument for a variadic one.
func params(f reflect.Type) []reflect.Type {
	var all []reflect.Type
	for i := 1; i < f.NumIn(); i++ {
		all = append(all, f.In(i))
	}
	if f.IsVariadic() {
		all[len(all)-1] = all[len(all)-1].Elem()
	}
	return all
}

func base(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

func isScalar(t reflect.Type) bool {
	zero := reflect.Zero(t)
	return t == valueType || isText(t) || zero.CanInt() || zero.CanUint() || zero.CanFloat() ||
		t.Kind() == reflect.Interface && t.NumMethod() == 0
}

func isText(t reflect.Type) bool {
	return t.Kind() == reflect.String || t.Kind() == reflect.Slice && isBytes(t)
}

// isBytes reports whether a slice or an array is of plain bytes.
func isBytes(t reflect.Type) bool { return t.Elem() == reflect.TypeFor[byte]() }

func isTime(t reflect.Type) bool { return t == durationType || t == timeType }

// canHold reports whether t has a Go value for each small positive integer.
func canHold(t reflect.Type) bool {
	for depth := 0; depth < 4; depth++ { // a type may be a slice of itself
		switch {
		case isScalar(t), t == timeType, t.Kind() == reflect.UnsafePointer:
			return true
		case t.Kind() == reflect.Struct:
			return len(fields(t)) > 0
		case t.Kind() != reflect.Pointer && t.Kind() != reflect.Slice && (t.Kind() != reflect.Array || t.Len() == 0):
			return false
		}
		t = t.Elem()
	}
	return false
}

// isSelf reports whether t is the type itself, as in Union and Clone.
func (u *usage) isSelf(t reflect.Type) bool {
	isOwnInterface := t.Kind() == reflect.Interface && t.NumMethod() > 0 && u.receiver.Implements(t)
	return isOwnInterface || base(t) == u.receiver.Elem() && !isScalar(t)
}

// isValue reports whether a parameter of type t is an argument of the call in a history.
func (u *usage) isValue(t reflect.Type) bool {
	use := u.uses[base(t)]
	switch {
	case u.isSelf(t), t.PkgPath() != "" && u.setting(t).IsValid():
		return false
	case t.Kind() == reflect.Bool || isTime(t):
		return use.returned && !use.isSettingLike
	default:
		return isScalar(t) || canHold(t) && use.taken > 0 && (use.first || use.returned) || u.isBatch(t)
	}
}

// isBatch reports whether t is a slice of values, and not itself one.
func (u *usage) isBatch(t reflect.Type) bool {
	if t.Kind() != reflect.Slice || isText(t) || !canHold(t) {
		return false
	}
	whole, each := u.uses[t], u.uses[base(t.Elem())]
	return (each.taken > 0 || each.returnedWithBool) && !whole.returnedWithBool && (!whole.returned || !whole.later)
}

// isResult reports whether a result of type t can be read.
func (u *usage) isResult(t reflect.Type) bool {
	switch {
	case u.isSelf(t):
		return false
	case isScalar(base(t)), base(t).Kind() == reflect.Bool, u.isValue(t):
		return true
	case t.Kind() == reflect.Map:
		return u.isResult(t.Key()) && t.Elem().Kind() != reflect.Map && u.isResult(t.Elem())
	}
	return t.Kind() == reflect.Slice && canHold(t) && u.isResult(t.Elem())
}

// entry returns the method Value of t, if t points to an entry of a cache; else the invalid Value.
func (u *usage) entry(t reflect.Type) reflect.Value {
	if m, ok := t.MethodByName("Value"); ok && t.Kind() == reflect.Pointer && !u.isSelf(t) &&
		m.Type.NumIn() == 1 && m.Type.NumOut() == 1 && u.uses[base(m.Type.Out(0))].later {
		return m.Func
	}
	return reflect.Value{}
}

// addressMatters reports whether the addresses in pointers of type t may matter, as
// those of keys do. A node of a list belongs to one object, so is always new.
func (u *usage) addressMatters(t reflect.Type) bool {
	for i := 0; t.Elem().Kind() == reflect.Struct && i < t.Elem().NumField(); i++ {
		if f := t.Elem().Field(i).Type; f == t || f.PkgPath() == "sync/atomic" {
			return false
		}
	}
	return u.uses[t.Elem()].taken > 1
}

// setting returns the setting that was given for type t, or the invalid Value.
func (u *usage) setting(t reflect.Type) reflect.Value {
	for _, s := range u.settings {
		if x := reflect.ValueOf(s); x.IsValid() && x.Type().AssignableTo(t) {
			return x
		}
	}
	return reflect.Value{}
}
