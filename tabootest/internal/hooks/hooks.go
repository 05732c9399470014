// Package hooks is what rewritten code calls in place of the operations that
// goroutines share. On a thread of package sched each is a step; on any other
// goroutine it does what the original would.
//
// A method of the standard library is replaced by one of the same name and type
// on a wrapper, and a function by a method of a type that is named for its package.
// A call, a method value, a defer and a go statement are then all rewritten alike.
// The rewriter writes the exported names into code as text, so the compiler does not notice a renaming.
//
// Generic hooks are compiled again in each package for each type, so they leave their work to plain functions.
//
// Other modules may not import an internal package, so a rewritten build has a
// copy of this one under another path. It shares no state with this one but that of sched.
package hooks

import (
	"context"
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

// ReadInto is ReadAfter, but reads *p itself, into a variable that the compiler then reads in its place.
func ReadInto[R, T any](site Site, result R, p, variable *T) R {
	*variable = Read(site, p)
	return result
}

// ReadAmong is ReadAfter where other reads follow in the same expression, with no switch between.
func ReadAmong[R, T any](site Site, result R, p *T) R {
	if t := sched.Current(); t != nil && t.Races(site) {
		t.NoteCoverageGap(site, "has a data race, and stands before a call, "+
			"where it cannot be set apart from the next read; give it a statement of its own")
	}
	return ReadAfter(site, result, p)
}

// Write returns p, which is about to be written through.
func Write[T any](site Site, p *T) *T {
	access(site, p, unsafe.Pointer(p), unsafe.Sizeof(*p), sched.Write)
	return p
}

// Update returns p, which is about to be read and written through, as by ++ or
// +=. On a thread those are two steps, so the value that the first saw is put back.
func Update[T any](site Site, p *T) *T {
	if !IsThread() {
		return Write(site, p)
	}
	old := Read(site, p)
	*Write(site, p) = old
	return p
}

// access comes before a plain read or write. Typed is p with its type, for the note.
func access(site Site, typed any, p unsafe.Pointer, size uintptr, mode sched.Mode) {
	if p == nil || !sched.InRun() { // a reference is rewritten too, and inference calls it millions of times
		return
	}
	t := sched.Current()
	if t == nil {
		sched.TouchOutside(site, p, size, mode)
		return
	}
	t.Access(site, p, size, mode)
	switch {
	case !t.WantsNote():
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

// LoopRound comes between two rounds of a loop whose header neither counts nor ranges.
func LoopRound(kind sched.LoopKind) {
	if t := sched.Current(); t != nil {
		t.BeginLoopRound(kind)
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

// UseContext has the tests' own contexts made by the rewritten copy of package context.
func UseContext(withCancel func(context.Context) (context.Context, context.CancelFunc)) {
	sched.WithCancel = withCancel
}

// Into sets a variable, which then stands for a call that has been made ahead of its place.
func Into[T any](variable *T, v T) int {
	*variable = v
	return 0
}

// Remember returns v, and keeps it in a variable too.
func Remember[T any](variable *T, v T) T {
	*variable = v
	return v
}

// Keep returns the result of a call, after which the compiler evaluates what is given next.
func Keep[R, T any](result R, _ T) R { return result }
