package hooks

// Methods whose receiver the rewriter cannot hand to a hook, above all those of interfaces.
//
//	x.Stop()    Method(Receiver(site, "Stop", x).Stop)()
//
// Receiver finds the declaration that the call reaches. If that needs a hook, it stores a
// substitute for the goroutine, which Method, called right after it, applies to the method value.

import (
	"reflect"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A substitute makes, of a method value, the one to use in its place.
type substitute func(reflect.Value) reflect.Value

// substitutes are those that wait for Method, by goroutine.
var substitutes struct {
	count atomic.Int64
	sync.Mutex
	of map[uintptr]substitute
}

// Receiver returns x, whose method is called with nothing in between.
func Receiver[T any](site Site, name string, x T) T {
	if IsThread() {
		dispatch(site, name, x, true)
	}
	return x
}

// EarlyReceiver returns x, whose method is called once the arguments have been worked out.
func EarlyReceiver[T any](site Site, name string, x T) T {
	if IsThread() {
		dispatch(site, name, x, false)
	}
	return x
}

// BoundReceiver returns x, whose method may be called at any time, and by any goroutine.
func BoundReceiver[T any](site Site, name string, x T) T {
	dispatch(site, name, x, false)
	return x
}

// Method returns the method to call in place of f.
func Method[F any](f F) F {
	if substitutes.count.Load() == 0 {
		return f
	}
	if replace := takeSubstitute(); replace != nil {
		return replace(reflect.ValueOf(f)).Interface().(F)
	}
	return f
}

// MethodExpression returns one such as sync.Locker.Lock, whose first argument is the receiver.
func MethodExpression[F any](site Site, name string, f F) F {
	v := reflect.ValueOf(f)
	return reflect.MakeFunc(v.Type(), func(args []reflect.Value) []reflect.Value {
		replace := substituteFor(site, name, args[0].Interface(), true)
		if replace == nil {
			return invoke(v, args)
		}
		return invoke(replace(args[0].MethodByName(name)), args[1:])
	}).Interface().(F)
}

// MayCopy returns x, on which a method is called that is not exported, and that may take a copy of what x points to.
func MayCopy[T any](site Site, x T) T {
	if t := sched.Current(); t != nil {
		mayCopy(t, site, reflect.ValueOf(x))
	}
	return x
}

func mayCopy(t *sched.Thread, site Site, v reflect.Value) {
	if v.Kind() != reflect.Pointer || v.IsNil() {
		return
	}
	if t.Races(site) {
		t.RacyLibraryStep(site)
	}
	t.LibraryMayTouch(site, v.UnsafePointer(), v.Type().Elem().Size(), 0)
}

func dispatch(site Site, name string, receiver any, isImmediate bool) {
	replace := substituteFor(site, name, receiver, isImmediate)
	if replace == nil {
		return
	}
	substitutes.Lock()
	defer substitutes.Unlock()
	if substitutes.of == nil {
		substitutes.of = map[uintptr]substitute{}
	}
	substitutes.of[sched.Goroutine()] = replace
	substitutes.count.Add(1)
}

func takeSubstitute() substitute {
	substitutes.Lock()
	defer substitutes.Unlock()
	replace, ok := substitutes.of[sched.Goroutine()]
	if ok {
		delete(substitutes.of, sched.Goroutine())
		substitutes.count.Add(-1)
	}
	return replace
}

// substituteFor returns nil if the method is to be called as it is.
func substituteFor(site Site, name string, value any, isImmediate bool) substitute {
	m := sched.ResolveMethod(value, name)
	if !m.IsOpaque() {
		return recordCopy(site, m, isImmediate)
	}
	entry := entryOf(m.Owner, name)
	receiver := m.Receiver()
	if v := reflect.ValueOf(receiver); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil // calling it panics, as it would have
	}
	if locker, ok := receiver.(readLocker); ok {
		entry = Entry{Treatment: Hooked, wrap: func(site Site, _ any) any { return readLocker{site, locker.m} }}
	}
	switch {
	case entry.Treatment == Inert:
		return nil
	case entry.Treatment == Hooked && entry.wrap == nil:
		return func(f reflect.Value) reflect.Value { return atomicCall(site, receiver, name, f) }
	case entry.Treatment == Hooked:
		return func(f reflect.Value) reflect.Value {
			return reflect.MakeFunc(f.Type(), func(args []reflect.Value) []reflect.Value {
				return invoke(methodOf(entry.wrap(site, receiver), name), args)
			})
		}
	case entry.Treatment == Copied:
		entry.Treatment = Computes // this is the original, which the library itself has made
	}
	call := libraryCall{site: site, treatment: entry.Treatment, receiver: reflect.ValueOf(receiver)}
	call.isExclusive = entry.isExclusive
	return call.wrap
}

// recordCopy records the read by which a method with a value receiver gets its copy.
// It does so now if the call is immediate, and otherwise returns a substitute that does.
func recordCopy(site Site, m sched.Method, isImmediate bool) substitute {
	p, size := m.Copied()
	if p == nil {
		return nil
	}
	read := func() {
		if t := sched.Current(); t != nil {
			t.Access(site, p, size, 0)
			t.Note("copies its receiver")
		}
	}
	if isImmediate {
		read()
		return nil
	}
	return func(f reflect.Value) reflect.Value {
		return reflect.MakeFunc(f.Type(), func(args []reflect.Value) []reflect.Value {
			read()
			return invoke(f, args)
		})
	}
}

type methodKey struct {
	owner reflect.Type
	name  string
}

var (
	entries       sync.Map // from methodKey to Entry
	methodIndexes sync.Map // from methodKey to int
)

// bodyPackage has the testing.TB of a run, which takes what steps it needs by itself.
const bodyPackage = "github.com/taboo/taboo/tabootest/internal/body"

// entryOf returns the entry for a method of a type that is not rewritten.
func entryOf(owner reflect.Type, name string) Entry {
	key := methodKey{owner, name}
	if entry, ok := entries.Load(key); ok {
		return entry.(Entry)
	}
	entry := Entry{Treatment: OneStep}
	path := owner.PkgPath()
	switch {
	case IsStandard(path):
		typeName, _, _ := strings.Cut(owner.Name(), "[")
		entry = Lookup(path, typeName, name)
	case path == bodyPackage:
		entry.Treatment = Inert
	case path == reflect.TypeFor[Entry]().PkgPath():
		entry.Treatment = Computes
	}
	entries.Store(key, entry)
	return entry
}

// IsStandard reports whether a package that is not rewritten is of the standard library. The others are Taboo's.
func IsStandard(path string) bool {
	top, _, _ := strings.Cut(path, "/")
	return !strings.Contains(top, ".")
}

// methodOf is MethodByName, with a cache.
func methodOf(wrapper any, name string) reflect.Value {
	v := reflect.ValueOf(wrapper)
	key := methodKey{v.Type(), name}
	index, ok := methodIndexes.Load(key)
	if !ok {
		method, _ := v.Type().MethodByName(name)
		index = method.Index
		methodIndexes.Store(key, index)
	}
	return v.Method(index.(int))
}

// EnterMethod stands for what no hook sees of a call that Taboo makes:
// the whole method, if it is not rewritten, or else the receiver's copy.
func EnterMethod(t *sched.Thread, site Site, method sched.Method) {
	if method.IsOpaque() {
		BeforeMethod(t, site, method.Receiver())
	} else if copied, size := method.Copied(); copied != nil {
		t.Access(site, copied, size, 0)
		t.Note("copies its receiver")
	}
}
