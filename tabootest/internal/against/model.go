// Package against describes what an implementation is held against: a reference, a spec or both.
package against

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// A Model is a reference, a spec or both.
type Model struct {
	Reference *reference.Reference
	Spec      *patterns.Spec
	Builtin   bool
	// Allow names what is waived in Spec.
	Allow []string
	// Type is a Go type that is still to be made the Reference.
	Type *adapt.Type
}

// Builtin returns the model of a built-in.
func Builtin(name string) (Model, error) {
	ref, err := reference.Builtin(name)
	if err != nil {
		return Model{}, err
	}
	spec, err := patterns.Builtin(name)
	if errors.As(err, new(*patterns.RefusalError)) {
		err = nil
	}
	if spec != nil && spec.Table != nil {
		spec = nil // the reference says all that it does
	}
	return Model{Reference: ref, Spec: spec, Builtin: true}, err
}

// ReferenceOf makes a reference of a Go type. That calls its methods.
func ReferenceOf(t *adapt.Type, isBuiltin bool) *reference.Reference {
	return backend.Into[reference.Reference](backend.Local(t, isBuiltin))
}

// Open makes the Type, if there is one, the Reference.
func (m *Model) Open() {
	if m.Type != nil {
		m.Reference, m.Type = ReferenceOf(m.Type, false), nil
	}
}

// Name returns the name of the type.
func (m *Model) Name() string {
	switch {
	case m.Type != nil:
		return m.Type.Name
	case m.Reference != nil:
		return m.Reference.Name()
	}
	return m.Spec.Name
}

// IsSpecOnly reports whether there is no reference to run.
func (m *Model) IsSpecOnly() bool { return m.Reference == nil && m.Spec != nil }

// Chooses reports whether the reference may answer a call in several ways.
func (m *Model) Chooses() bool { return m.Reference != nil && backend.Of(m.Reference).About().Chooses }

// Meets reports whether calls wait for each other to finish, as those of an unbuffered channel do.
func (m *Model) Meets() bool {
	return m.Type != nil && m.Type.Meets() ||
		m.Reference != nil && backend.Of(m.Reference).Halves() != nil ||
		m.Spec != nil && m.Spec.Meets
}

// GoType returns the Go type of the reference, or nil.
func (m *Model) GoType() *adapt.Type {
	if m.Reference == nil {
		return nil
	}
	return backend.Of(m.Reference).Type()
}

// ViewWith returns the Go reference with a change to each method.
func (m *Model) ViewWith(change func(method int, face *adapt.Face)) *reference.Reference {
	t := m.GoType()
	faces := make([]adapt.Face, len(t.Methods))
	for i := range faces {
		faces[i] = t.Face(i)
		change(i, &faces[i])
	}
	return ReferenceOf(t.View(faces), m.Builtin)
}

// UnsteadyError returns the error for a reference that does not repeat itself.
func (m *Model) UnsteadyError() error {
	return fmt.Errorf("the reference %s gives different results to the same calls. %s",
		plain.Text(m.Name()), adapt.ChooseAdvice)
}

// inferenceLimit ends an inference that would cost more than the search can.
const inferenceLimit = 30 * time.Second

// Infer gives a reference of the user's own its spec, if one can be found in
// time. If the whole type has none, that of the given methods will do.
func (m *Model) Infer(ctx context.Context, methods []string) error {
	if m.Spec != nil || m.Builtin {
		return nil
	}
	limit := inferenceLimit
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)/2)
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	spec, err := patterns.Infer(ctx, m.Reference, patterns.Options{})
	isSubset := len(methods) > 0 && len(methods) < len(m.Reference.Methods())
	if (err != nil || spec.Table != nil) && isSubset {
		spec, err = patterns.Infer(ctx, m.Reference, patterns.Options{Methods: methods})
	}
	if err == nil && spec.Table == nil { // of a table, the reference says all that the spec does
		m.Spec = spec
	}
	if ctx.Err() != nil || errors.As(err, new(*patterns.RefusalError)) || errors.As(err, new(*patterns.LimitError)) {
		return nil //nolint:nilerr // the search does without a spec
	}
	return err
}

// Decide decides h.
func (m *Model) Decide(ctx context.Context, h *history.History) (check.Result, error) {
	return check.History(ctx, h, m.CheckOptions())
}

// CheckOptions returns the options for a check against the model.
func (m *Model) CheckOptions() check.Options {
	allow := strings.Join(m.Allow, ",")
	if m.Builtin {
		return check.Options{Builtin: m.Name(), Allow: allow}
	}
	return check.Options{Spec: m.Spec, Reference: m.Reference, Allow: allow}
}
