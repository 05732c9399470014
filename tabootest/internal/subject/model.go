package subject

import (
	"context"
	"errors"
	"time"

	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// A Model is what an implementation is held against: a reference, a spec or both.
type Model struct {
	Reference *reference.Reference
	Spec      *patterns.Spec
	Builtin   bool
	// NoSpec says why there is no spec.
	NoSpec string
}

// Name returns the name of the type.
func (m *Model) Name() string {
	if m.Reference != nil {
		return m.Reference.Name()
	}
	return m.Spec.Name
}

// inferenceLimit ends an inference that would cost more than the search can.
const inferenceLimit = 30 * time.Second

// Infer gives a reference of the user's own its spec, if it has one. If the
// whole type has none, that of the given methods will do.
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
	if err != nil && len(methods) > 0 && len(methods) < len(m.Reference.Methods()) {
		spec, err = patterns.Infer(ctx, m.Reference, patterns.Options{Methods: methods})
	}
	refusal, refused := errors.AsType[*patterns.RefusalError](err)
	switch {
	case err == nil:
		m.Spec = spec
	case refused:
		m.NoSpec = refusal.Reason
	case errors.As(err, new(*patterns.LimitError)):
		m.NoSpec = err.Error()
	case ctx.Err() != nil:
		m.NoSpec = "inference took too long"
	default:
		return err
	}
	return nil
}
