package subject

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/reference"
)

// A Model is what an implementation is held against: a reference, a spec or both.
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

// Open makes the Type, if there is one, the Reference. That calls its methods.
func (m *Model) Open() {
	if m.Type != nil {
		m.Reference, m.Type = backend.Into[reference.Reference](backend.Local(m.Type, false)), nil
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

func (m *Model) specOnly() bool { return m.Reference == nil && m.Spec != nil }

// goType returns the Go type of the reference, or nil.
func (m *Model) goType() *adapt.Type {
	if m.Reference == nil {
		return nil
	}
	return backend.Of(m.Reference).Type()
}

// A method is a method of the model.
type method struct {
	adapt.Method
	sentinel history.Value
}

func (m *Model) methods() (methods []method) {
	if m.Reference != nil {
		about := backend.Of(m.Reference).About()
		for i, own := range about.Methods {
			methods = append(methods, method{own, about.Sentinels[i]})
		}
		return methods
	}
	for _, own := range m.Spec.AllMethods() {
		result := adapt.ErrorResult
		switch {
		case m.gives(own.Name, matching.None):
			result = adapt.NoResult
		case m.gives(own.Name, matching.True), m.gives(own.Name, matching.False):
			result = adapt.BoolResult
		case m.gives(own.Name, matching.Value):
			result = adapt.ValueResult
		}
		methods = append(methods, method{adapt.Method{Name: own.Name, Args: own.Args, Result: result, Optional: true}, own.Sentinel})
	}
	return methods
}

// gives reports whether the spec lets a method have that shape of result.
func (m *Model) gives(method string, shape matching.Shape) bool {
	return slices.Contains(m.Spec.Shapes(method), shape)
}

// kinds returns the spec's kinds of a method.
func (m *Model) kinds(method string) []matching.Kind {
	if m.Spec == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(m.Spec.Scheme.Kinds), func(k matching.Kind) bool { return k.Method != method })
}

// added returns the argument that a law may add, or -1.
func (m *Model) added(law *laws.Law) int {
	calls := []*laws.Call{law.Look, law.Then.Call}
	if law.Else != nil {
		calls = append(calls, law.Else.Call)
	}
	for _, call := range slices.DeleteFunc(calls, func(c *laws.Call) bool { return c == nil }) {
		for _, k := range m.kinds(call.Method) {
			if k.Role == matching.Target && k.Slot >= 0 {
				return call.Args[k.Slot]
			}
		}
	}
	return -1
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
	if (err != nil || spec.Table != nil) && len(methods) > 0 && len(methods) < len(m.Reference.Methods()) {
		spec, err = patterns.Infer(ctx, m.Reference, patterns.Options{Methods: methods})
	}
	// Of a table, the reference says all that the spec does.
	if err == nil && spec.Table == nil {
		m.Spec = spec
	} else if err != nil && ctx.Err() == nil && !errors.As(err, new(*patterns.RefusalError)) &&
		!errors.As(err, new(*patterns.LimitError)) {
		return err
	}
	return nil
}

// Decide decides h.
func (m *Model) Decide(ctx context.Context, h *history.History) (check.Result, error) {
	return check.History(ctx, h, m.Options())
}

// Options returns those for a check against the model.
func (m *Model) Options() check.Options {
	if m.Builtin {
		return check.Options{Builtin: m.Name(), Allow: strings.Join(m.Allow, ",")}
	}
	return check.Options{Spec: m.Spec, Reference: m.Reference, Allow: strings.Join(m.Allow, ",")}
}
