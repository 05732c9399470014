// Package hooks is what rewritten code calls in place of the operations that
// goroutines share. On a thread of package sched each is a step; on any other
// goroutine it does what the original would.
//
// A method of the standard library is replaced by one of the same name and type
// on a wrapper, and a function by a method of a type that is named for its package. A call, a method value, a
// defer and a go statement are then all rewritten alike.
//
// What is generic is compiled again in each package for each type, so it does little but call what is not.
//
// Other modules may not import an internal package, so a rewritten build has a
// copy of this one under another path. It shares no state with this one but that of sched.
package hooks

import (
	"reflect"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A Site is the expression that a hook stands for.
type Site = sched.Site

// Read returns *p.
func Read[T any](site Site, p *T) T {
	access(site, p, unsafe.Pointer(p), unsafe.Sizeof(*p), 0)
	return *p
}

// ReadAfter returns the result of a call, after which the compiler reads *p.
func ReadAfter[R, T any](site Site, result R, p *T) R {
	access(site, p, unsafe.Pointer(p), unsafe.Sizeof(*p), 0)
	return result
}

// Write returns p, which is about to be written through.
func Write[T any](site Site, p *T) *T {
	access(site, p, unsafe.Pointer(p), unsafe.Sizeof(*p), sched.Write)
	return p
}

// Update returns p, which is about to be read and written through, as by ++ or
// +=. Those are two steps, so the value that the first saw is put back.
func Update[T any](site Site, p *T) *T {
	if On() {
		old := Read(site, p)
		*Write(site, p) = old
	}
	return p
}

func access(site Site, typed any, p unsafe.Pointer, size uintptr, mode sched.Mode) {
	t := sched.Current()
	if p == nil {
		return
	}
	if t == nil {
		sched.TouchOutside(site, p, size, mode)
		return
	}
	switch t.Access(site, p, size, mode); {
	case !t.Explaining():
	case mode == sched.Write:
		t.NoteLater(func() { t.Note("← %s", reflect.ValueOf(typed).Elem().Interface()) })
	default:
		t.Note("is %s", reflect.ValueOf(typed).Elem().Interface())
	}
}

// Go is a go statement.
func Go(site Site, f func()) {
	if t := sched.Current(); t != nil {
		t.Go(site, f)
		return
	}
	sched.Outsiders.Add(1)
	go func() {
		defer sched.Outsiders.Add(-1)
		f()
	}()
}

// Opaque returns x, the last thing to be evaluated before a call of code that is not rewritten.
func Opaque[T any](site Site, x T) T {
	opaque(site)
	return x
}

// OpaqueFunc returns a method value of such code, with a step before each call.
func OpaqueFunc[F any](site Site, f F) F {
	v := reflect.ValueOf(f)
	return reflect.MakeFunc(v.Type(), func(args []reflect.Value) []reflect.Value {
		if opaque(site); v.Type().IsVariadic() {
			return v.CallSlice(args)
		}
		return v.Call(args)
	}).Interface().(F)
}

// Lent returns x, a slice, a map or a pointer that is given to code that is not rewritten.
func Lent[T any](site Site, x T) T {
	if t := sched.Current(); t != nil {
		lend(t, site, reflect.ValueOf(x))
	}
	return x
}

func lend(t *sched.Thread, site Site, v reflect.Value) {
	size := v.Type().Elem().Size()
	if v.Kind() == reflect.Map {
		size = 1
	} else if v.Kind() == reflect.Slice {
		size *= uintptr(v.Cap())
	}
	if !v.IsNil() {
		t.Lend(site, v.UnsafePointer(), size)
	}
}

func opaque(site Site) {
	if t := sched.Current(); t != nil {
		t.Opaque(site)
	}
}

// Dynamic returns the receiver of a call through an interface, which is opaque unless the method is rewritten.
func Dynamic[T any](site Site, method string, receiver T) T {
	if On() && sched.Resolve(receiver, method).IsOpaque() {
		opaque(site)
	}
	return receiver
}

// Round begins a round of a loop that neither counts nor ranges.
func Round() {
	if t := sched.Current(); t != nil {
		t.LoopsOpenly()
	}
}

// WithOK returns the results of a lookup or a receive, for a variable of a boolean type of its own.
func WithOK[B ~bool, T any](v T, ok bool) (T, B) { return v, B(ok) }

// Results are those of a lookup or a receive.
type Results[T any] struct {
	v  T
	ok bool
}

// Pair makes one value of them.
func Pair[T any](v T, ok bool) Results[T] { return Results[T]{v, ok} }

// WithOKLike is WithOK for the type of its last argument.
func WithOKLike[T any, B ~bool](r Results[T], _ B) (T, B) { return r.v, B(r.ok) }
