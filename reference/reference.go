// Package reference turns a plain sequential implementation of a data type into
// something that Taboo can run.
//
// A reference is such an implementation: a Go type ([Of]), one of the built-in
// types ([Builtin]), or a program in any language ([Exec]). It says what is
// right by doing it, so it should be simple. It must be deterministic, but may
// leave choices to Taboo ([Choosing]). A run is
// a sequence of calls on a fresh object. A sentinel is an ordinary value, such
// as 0, -1 or "", that a method returns to say "empty".
package reference

import (
	"context"
	"os/exec"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

// A Reference is a sequential implementation of a data type.
// It is safe for concurrent use.
type Reference struct {
	states //nolint:unused // backend.Of uses its method
}

type states = backend.Holder //nolint:unused // as above

// Of returns the reference whose objects constructor makes. Objects must share
// no state. Of makes a few and calls their methods, to find their sentinels.
//
// The exported methods count, in alphabetical order. Their values may be numbers,
// strings, any, [history.Value], structs, slices or pointers. A context, a
// time.Duration or another setting is no argument of a call. docs/references.md
// has the rules; a method that they do not cover is skipped.
//
// A panic is a result like any other. A call that cannot complete now, as
// acquiring a held mutex cannot, changes nothing and either panics with or
// returns an error whose text ends in "would block". It may also really wait, on
// a channel, a lock or a condition. It takes three seconds to find that a method
// does. From then on GOMAXPROCS is 1 while the reference runs, and each call that
// waits leaves a goroutine behind.
func Of[T any](constructor func() T) (*Reference, error) {
	return local(adapt.Of(constructor))
}

// Choosing is [Of] for a type that may do one of several things, as a pool may return any
// of its elements. Wherever it may, it calls choose, which returns a number from 0 to n-1.
// A history is admitted if some sequence of choices gives its results.
// docs/choices.md has examples, and the limits.
func Choosing[T any](constructor func(choose func(n int) int) T) (*Reference, error) {
	return local(adapt.OfChoosing(constructor))
}

func local(t *adapt.Type, err error) (*Reference, error) {
	if err != nil {
		return nil, err
	}
	return backend.Into[Reference](backend.LocalWaiting(t)), nil
}

// Exec starts a command line, in the system's shell, and returns the reference
// that it implements. The program speaks the JSON Lines protocol of
// docs/references.md. The context bounds only the start: call [Reference.Close]
// to end the program, and any process that it started.
func Exec(ctx context.Context, command string) (*Reference, error) {
	start := func() *exec.Cmd { return backend.Shell(command) }
	b, err := backend.Start(ctx, backend.Program{Name: command, Command: start})
	return backend.Into[Reference](b), err
}

// Name returns the name of the type.
func (r *Reference) Name() string { return backend.Of(r).About().Name }

// A Method is a method of a reference.
type Method struct {
	Name   string
	Args   int // how many arguments it takes
	Result ResultType
	// Sentinel is what the method returns for "empty", or nil if it has no such value.
	Sentinel history.Value
	// ErrorIsNil says that it returns (T, error), so that its errors come back as nil.
	ErrorIsNil bool
}

// A ResultType says what a method returns, if it neither panics nor blocks.
type ResultType uint8

// The types of result.
const (
	NoResult    ResultType = iota // always nil
	ValueResult                   // a value, or nil for nothing
	BoolResult                    // true or false; history.Errored if it can also fail
	ErrorResult                   // nil, or history.Errored
)

// Methods returns the methods that can be called.
func (r *Reference) Methods() []Method {
	about := backend.Of(r).About()
	methods := make([]Method, len(about.Methods))
	for i, m := range about.Methods {
		methods[i] = Method{
			Name: m.Name, Args: m.Args, Result: ResultType(m.Result),
			Sentinel: about.Sentinels[i], ErrorIsNil: m.Fallible,
		}
	}
	return methods
}

// Skipped is a method whose signature keeps it from being called.
type Skipped struct {
	Name, Reason string
}

// Skipped returns the methods that cannot be called.
func (r *Reference) Skipped() []Skipped {
	var skipped []Skipped
	for _, s := range backend.Of(r).About().Skipped {
		skipped = append(skipped, Skipped(s))
	}
	return skipped
}

// A Call is a method with its arguments.
//
// A positive integer suits a parameter of any type that is wide enough. A string
// parameter gets a spelling that keeps the integers' order, and that comes back
// as the integer in a result.
type Call struct {
	Method int // an index into the reference's methods
	Args   []history.Value
}

// Run makes each run of calls on a fresh object, and returns each call's result.
// Many runs at once cost less than one at a time. Any choices are arbitrary, but
// the same for the same calls.
//
// A sentinel comes back as nil. A result may be [history.Panicked],
// [history.Errored] or [history.Blocked], and the run goes on after each.
// If the reference hangs or dies, or an argument does not fit, the error names
// the calls that led there.
func (r *Reference) Run(ctx context.Context, runs ...[]Call) ([][]history.Value, error) {
	results, err := backend.Run(ctx, backend.Of(r), runs)
	if err != nil {
		return nil, err
	}
	backend.HideSentinels(backend.Of(r), runs, results)
	return results, nil
}

// Close ends the process of a reference that has one, and does nothing for others.
func (r *Reference) Close() error { return backend.Of(r).Close() }
