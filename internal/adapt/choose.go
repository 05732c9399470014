package adapt

// Types that choose. Such a type is a deterministic one with a further input:
// the numbers that its choose function returns, which are its choices. Those of
// the constructor count among those of an object's first call.

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"
)

// The limits on one call.
const (
	// MaxWays is the most sequences of choices that are followed. Each costs a copy of the object.
	MaxWays = 1 << 16
	// maxChoices ends a call that chooses again and again until a choice suits it.
	maxChoices = 1 << 13
)

// ChooseAdvice shows how to rewrite a reference that uses real randomness.
const ChooseAdvice = "If it may do one of several things, let Taboo make the choice. " +
	`Take it as a parameter of the constructor:

    func New(choose func(n int) int) *T { return &T{choose: choose} }

and write t.choose(n) in place of rand.Intn(n), or of the first key that ranging over a map gives.
In a Go test, pass tabootest.Choosing(New) or use reference.Choosing(New).`

// OfChoosing is Of for a constructor that takes a choose function.
func OfChoosing[T any](constructor func(choose func(n int) int) T, settings ...any) (*Type, error) {
	if constructor == nil {
		return nil, errNoConstructor
	}
	t := &Type{Chooses: true, construct: func(choose func(int) int) any { return constructor(choose) }}
	return t.adapt(interfaceMethods[T](), settings)
}

var errNoConstructor = errors.New("the constructor is nil")

// A Chooser makes the choices of some objects, for one call at a time.
type Chooser struct {
	// Unscripted makes the choices past the end of the script. If it is nil they are 0.
	Unscripted func(n int) int
	// Made lists the choices since Begin, and Sizes the n of each.
	Made, Sizes []int

	script []int
	choose func(int) int // one for all objects, so that it is no part of their states
}

// NewChooser returns a chooser without a script.
func NewChooser() *Chooser {
	c := new(Chooser)
	c.choose = c.next
	return c
}

// Begin starts a call, whose choices are the numbers of the script, each modulo its n.
func (c *Chooser) Begin(script []int) { c.script, c.Made, c.Sizes = script, c.Made[:0], c.Sizes[:0] }

// Continue starts a call with what the last one left of the script.
func (c *Chooser) Continue() { c.Begin(c.script[min(len(c.Made), len(c.script)):]) }

// A choiceError is a misuse of the choose function.
type choiceError struct{ error }

func (c *Chooser) next(n int) (choice int) {
	switch {
	case n < 1:
		panic(choiceError{fmt.Errorf("it called choose(%d), which has no number to return; "+
			"choose only where there is something to choose from", n)})
	case len(c.Made) == maxChoices:
		panic(choiceError{fmt.Errorf("it chose more than %d times in one call; "+
			"choose once among the choices that suit, and do not try until one does", maxChoices)})
	case len(c.Made) < len(c.script):
		choice = c.script[len(c.Made)] % n
	case c.Unscripted != nil:
		choice = c.Unscripted(n)
	}
	c.Made, c.Sizes = append(c.Made, choice), append(c.Sizes, n)
	return choice
}

// Ways lists every sequence of choices of one call, by the scripts that lead to
// them. Those that depart least often from the first come first.
type Ways struct {
	open  []fork
	found int // other than the first
}

// A fork stands for the scripts that begin alike, and end in a number below next other than taken.
type fork struct {
	before      []int
	next, taken int
}

// Add notes the choices that a call made under a script of some length; the first is empty.
// It reports whether the ways are still within MaxWays. It keeps made.
func (w *Ways) Add(scripted int, made, sizes []int) bool {
	for i := scripted; i < len(sizes); i++ {
		if sizes[i]-1 >= MaxWays-w.found {
			return false
		}
		w.found += sizes[i] - 1
		w.open = append(w.open, fork{made[:i:i], sizes[i], made[i]})
	}
	return true
}

// Next returns a script that is still to be tried, or nil.
func (w *Ways) Next() []int {
	for len(w.open) > 0 {
		f := &w.open[0]
		f.next--
		if f.next < 0 {
			w.open = w.open[1:]
		} else if f.next != f.taken {
			return append(f.before, f.next)
		}
	}
	return nil
}

// A ResultFilter says which results of a call are wanted. The zero Wish takes all.
type ResultFilter struct {
	Only []Value // if not nil, no others
	Not  []Value
}

// Accepts reports whether a result is wanted.
func (w ResultFilter) Accepts(result Value) bool {
	return (w.Only == nil || slices.Contains(w.Only, result)) && !slices.Contains(w.Not, result)
}

// Place looks for one of the values in the slices, and among the sorted keys of the maps, that the object holds.
// It returns its index there and the length, or 0 and 0. That is a good guess at the choice that yields it.
func (o Object) Place(values []Value) (index, length int) {
	const depth = 4
	return place(reflect.ValueOf(o.receiver), values, depth)
}

func place(x reflect.Value, values []Value, depth int) (index, length int) {
	switch kind := x.Kind(); {
	case depth == 0:
	case kind == reflect.Pointer:
		return place(x.Elem(), values, depth-1)
	case kind == reflect.Struct:
		for i := 0; i < x.NumField() && length == 0; i++ {
			field := x.Field(i)
			readable := reflect.NewAt(field.Type(), unsafe.Pointer(field.UnsafeAddr())).Elem()
			index, length = place(readable, values, depth-1)
		}
	case kind == reflect.Slice && isScalar(base(x.Type().Elem())):
		for i := range x.Len() {
			if slices.Contains(values, fromGo(x.Index(i))) {
				return i, x.Len()
			}
		}
	case kind == reflect.Map && isScalar(x.Type().Key()):
		keys := make([]Value, 0, x.Len())
		for _, key := range x.MapKeys() {
			keys = append(keys, fromGo(key))
		}
		slices.SortFunc(keys, Compare)
		if i := slices.IndexFunc(keys, func(key Value) bool { return slices.Contains(values, key) }); i >= 0 {
			return i, len(keys)
		}
	}
	return index, length
}
