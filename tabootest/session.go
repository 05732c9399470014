package tabootest

// What the tests that make up their own calls have in common.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/pairup"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/subject"
)

// A session is one test of an implementation.
type session struct {
	*subject.Subject // nil if the test could not begin
	t                testing.TB
	opts             Options
	name             string // of the implementation
}

// prepare pairs the methods, and holds the two sides against each other on one goroutine. Its error is for fail.
// The scheduler is nil for Stress.
func prepare[R, I any](
	ctx context.Context, t testing.TB, newReference func() R, newImplementation func() I,
	options []Options, scheduler drive.Scheduler,
) (s *session, err error) {
	s = &session{t: t, name: typeName[I]()}
	if s.opts, err = mergeOptions(options); err != nil {
		return s, err
	}
	model, err := modelOf(newReference, s.opts.Settings)
	if err != nil {
		return s, err
	}
	if scheduler != nil && model.Type != nil {
		model.Type = model.Type.Between(sched.BeginReferenceCall, sched.EndReferenceCall)
	}
	impl, err := subject.Adapt(newImplementation, s.opts.Settings...)
	if err != nil {
		return s, fmt.Errorf("the implementation: %w", err)
	}
	s.Subject, err = subject.New(ctx, model, impl, subject.Options{
		Options: pairup.Options{
			Methods: s.opts.Methods, Rename: s.opts.Rename,
			SingleCaller: s.opts.SingleCaller, Settings: s.opts.Settings,
		},
		Skip: s.opts.Skip, Allow: s.opts.Allow, Goroutines: s.opts.Goroutines, Patience: s.opts.StuckAfter,
		Scheduler: scheduler,
	})
	if ctx.Err() != nil && !errors.As(err, new(*drive.Fault)) { // trials that were cut short show nothing
		return s, tooLate(s.name)
	}
	return s, err
}

// tooLate is the error of a test whose deadline came before it had any finding.
func tooLate(name string) error {
	return errors.New("no verdict on " + name + ": the test's deadline came first; give go test a longer -timeout")
}

// fail ends the test for an error.
func (s *session) fail(ctx context.Context, err error) {
	s.t.Helper()
	text := "taboo: " + err.Error()
	if fault, ok := errors.AsType[*drive.Fault](err); ok {
		text = s.explainFault(ctx, fault)
	} else if mismatch, ok := errors.AsType[*subject.Mismatch](err); ok {
		text = s.explainMismatch(ctx, mismatch)
	}
	s.fatal(text)
}

// fatal ends the test, and logs which methods it called.
func (s *session) fatal(text string) {
	s.t.Helper()
	if methods := s.methodsText(); methods != "" {
		s.t.Log("taboo: methods of " + s.name + methods)
	}
	s.t.Fatal(text)
}

// methodsText says which methods are called and what is left out. Each line comes after a line break.
func (s *session) methodsText() string {
	var b strings.Builder
	if s.Subject != nil {
		for _, line := range s.Summary() {
			b.WriteString("\n  " + line)
		}
	}
	return b.String()
}

// referenceName returns the name of what the implementation is held against.
func (s *session) referenceName() string {
	if s.IsOwnReference {
		return "its sequential behaviour"
	}
	return plain.Text(s.Name())
}

// typeName returns the name of T with its package, and without pointers or type arguments.
func typeName[T any]() string {
	name, _, _ := strings.Cut(strings.TrimLeft(reflect.TypeFor[T]().String(), "*"), "[")
	return cmp.Or(plain.Text(name), "the implementation")
}
