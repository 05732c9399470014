package hooks

// Calls of code that is not rewritten.

import (
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// Library returns a function that is not rewritten, with what its treatment asks for around each call.
func Library[F any](site Site, treatment Treatment, f F) F {
	return libraryCall{site: site, treatment: treatment}.wrap(reflect.ValueOf(f)).Interface().(F)
}

// Callee is Library for a function that is about to be called.
func Callee[F any](site Site, treatment Treatment, f F) F {
	if !IsThread() {
		return f
	}
	return Library(site, treatment, f)
}

// BeforeCall returns x, the last thing to be evaluated before a call that cannot be wrapped: one of C,
// one that is given a pointer as a uintptr, or one of Taboo, which looks for the line of its caller.
func BeforeCall[T any](site Site, treatment Treatment, x T) T {
	if t := sched.Current(); t != nil {
		libraryCall{site: site, treatment: treatment}.enter(t, nil)
	}
	return x
}

// BeforeUnknownCall is BeforeCall for code that may touch memory of which its arguments say nothing.
func BeforeUnknownCall[T any](site Site, x T) T {
	if t := sched.Current(); t != nil {
		t.LibraryMayTouchAll()
	}
	return BeforeCall(site, OneStep, x)
}

// BeforeMethod comes before a call of a library's method, on a receiver, by code that is not rewritten either.
func BeforeMethod(t *sched.Thread, site Site, receiver any) {
	libraryCall{site: site, treatment: OneStep, receiver: reflect.ValueOf(receiver)}.enter(t, nil).assumeWrites(t)
}

// Then returns its second argument.
func Then[T any](_ int, x T) T { return x }

// A libraryCall is a place where such code is called.
type libraryCall struct {
	site        Site
	treatment   Treatment
	receiver    reflect.Value   // if it is a method
	isExclusive bool            // see Entry
	held        []reflect.Value // what the function may have kept of an earlier call, which returned it
}

func invoke(f reflect.Value, args []reflect.Value) []reflect.Value {
	if f.Type().IsVariadic() {
		return f.CallSlice(args)
	}
	return f.Call(args)
}

// wrap returns f with the steps and the accesses of the call around it. A function that f returns is wrapped too.
func (c libraryCall) wrap(f reflect.Value) reflect.Value {
	return reflect.MakeFunc(f.Type(), func(args []reflect.Value) []reflect.Value {
		t := sched.Current()
		if t == nil {
			return invoke(f, args)
		}
		given := append(slices.Clip(c.held), args...)
		reached := c.enter(t, given)
		t.NoteChange() // it may change anything
		work := t.Work()
		results := invoke(f, args)
		if t.Work() == work {
			reached.recordWrites(t)
		} else { // it has called rewritten code, and there is no telling who has written what
			c.footprintOf(given).assumeWrites(t)
		}
		for i, result := range results {
			if result.Kind() == reflect.Func && !result.IsNil() {
				resultsSite := c
				resultsSite.held = given
				results[i] = resultsSite.wrap(result)
			}
		}
		return results
	})
}

// What a call is worth in steps, at a guess: in itself, and for each value that is looked at to find its footprint.
const callWork, lookWork = 30, 4

const refusal = "does I/O, or something else that the scheduler does not model"

// enter comes before the call. It is a step if the call races, or if what it is given has locks of its own.
func (c libraryCall) enter(t *sched.Thread, args []reflect.Value) *footprint {
	if c.treatment == Refused {
		t.Abandon(c.site, refusal)
	}
	reached := c.footprintOf(args)
	t.AddExtraWork(callWork + lookWork*reached.looks)
	switch {
	case reached.doesIO:
		t.Abandon(c.site, refusal)
	case c.treatment == OneStep || reached.hasLocks:
		t.Opaque(c.site)
		reached = c.footprintOf(args) // other threads may have run
	case t.Races(c.site):
		t.RacyLibraryStep(c.site)
		reached = c.footprintOf(args)
	}
	reached.recordReads(t)
	return reached
}

// atomicCall wraps a method of a type of sync/atomic, for a caller that cannot name that type.
func atomicCall(site Site, receiver any, name string, f reflect.Value) reflect.Value {
	atom := reflect.ValueOf(receiver)
	return reflect.MakeFunc(f.Type(), func(args []reflect.Value) []reflect.Value {
		t := beginStep(site)
		isSwap := name == "CompareAndSwap"
		value, isValue := receiver.(*atomic.Value)
		if isSwap && isValue && t != nil && isOvertaken(t, site, value, args[0].Interface(), args[1].Interface()) {
			return []reflect.Value{reflect.ValueOf(false)}
		}
		results := f.Call(args)
		mode, format := sched.Write, "← %s"
		if name == "Load" || isSwap && !results[0].Bool() {
			mode, format = 0, "is %s"
		}
		if touchAtom(t, site, atom.UnsafePointer(), atom.Type().Elem().Size(), mode) {
			t.Note(format, atom.MethodByName("Load").Call(nil)[0].Interface())
		}
		return results
	})
}
