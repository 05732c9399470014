package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/taboo/taboo/check/internal/exclude"
	"github.com/taboo/taboo/check/internal/lower"
	"github.com/taboo/taboo/check/internal/monitor"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// A checker holds histories against one type.
type checker struct {
	*dataType
	underWaiver *dataType // the type under its waiver, or nil if nothing is waived
	engine      Engine
	initial     history.Value

	// For a stream:
	partial bool             // the histories lack operations that were forgotten
	reading []bind.Ambiguity // how its ambiguous methods are read, whatever the window shows
}

// A dataType is a spec, a reference or both, with the spec's engines.
type dataType struct {
	name  string
	spec  *patterns.Spec       // may be nil
	ref   *reference.Reference // may be nil, if spec is not
	entry catalog.Entry        // of the built-in with that name, if there is one

	builtin bool // its spec needs no confirming
	// wholeReads says that the type is the set with a read of all its members.
	wholeReads bool

	// The rest follows from the spec.
	core   *spec.Core
	waiver *spec.Waiver // nil for a strict spec
	// knowsRepeats says that a history without a value that it adds twice is linearizable if the whole is.
	knowsRepeats bool
	monitor      *monitor.Monitor // nil if the spec has none
	patterns     func() (*exclude.Engine, error)
	model        func() *lower.Model
}

func newChecker(ctx context.Context, h *history.History, opts Options) (*checker, error) {
	if !slices.Contains([]Engine{Auto, Monitor, Patterns, LockStep, Sweep, Search}, opts.Engine) {
		return nil, fmt.Errorf("there is no engine %s", plain.Quote(string(opts.Engine)))
	}
	c := &checker{engine: opts.Engine, initial: opts.Initial}
	if opts.Spec != nil {
		if err := opts.Spec.Validate(); err != nil {
			return nil, fmt.Errorf("the spec is not valid: %w", err)
		}
	}
	waived := opts.Spec.Waived()
	opts.Spec = opts.Spec.Strict()
	if opts.Allow != "" {
		waived = slices.Concat(waived, strings.Split(opts.Allow, ","))
	}
	if opts.Reference != nil {
		opts = withDurations(ctx, h, opts)
	}
	if opts.Spec != nil && opts.Reference != nil {
		if m := bind.MissingMethod(opts.Reference, opts.Spec); m != "" {
			name := plain.Text(opts.Reference.Name())
			return nil, fmt.Errorf("the spec is not that of %s, which lacks its method %s", name, plain.Text(m))
		}
	}
	if opts.Spec != nil || opts.Reference != nil {
		c.dataType = newDataType(opts.Spec, opts.Reference)
		return c, c.allow(waived)
	}
	var err error
	if c.dataType, err = chooseType(h, opts.Builtin); err != nil {
		return nil, err
	}
	return c, c.allow(waived)
}

// withDurations has the reference take its durations as arguments if that is how the history or the spec has them.
func withDurations(ctx context.Context, h *history.History, opts Options) Options {
	timed := bind.Timed(opts.Reference)
	if timed == nil {
		return opts
	}
	fits := func(ref *reference.Reference) bool {
		_, err := bind.Methods(h, "", bind.SignaturesOf(ref))
		return err == nil
	}
	hasSpecMethods := func(ref *reference.Reference) bool { return bind.MissingMethod(ref, opts.Spec) == "" }
	switch {
	case opts.Spec != nil && hasSpecMethods(timed) && !hasSpecMethods(opts.Reference):
		opts.Reference = timed
	case fits(timed) && !fits(opts.Reference):
		opts.Reference = timed
		if opts.Spec != nil {
			opts.Spec, _ = patterns.Infer(ctx, timed, patterns.Options{}) // without one, the search decides
		}
	}
	return opts
}

func newDataType(s *patterns.Spec, ref *reference.Reference) *dataType {
	// A table has no engine but the search, which does as well on the reference, and is then
	// exact where the table leaves something open. One that forgets by chance can judge nothing.
	if s != nil && s.Table != nil && s.Table.Random {
		ref = nil
	}
	if s == nil || s.Table != nil && ref != nil {
		return &dataType{name: ref.Name(), entry: catalog.Named(ref.Name()), ref: ref}
	}
	compiled := bind.Compile(s)
	return &dataType{
		name: s.Name, entry: catalog.Named(s.Name), spec: s, ref: ref,
		core: compiled.Core, waiver: compiled.Waiver, knowsRepeats: s.Repeats != "", monitor: monitor.For(s),
		patterns: sync.OnceValues(func() (*exclude.Engine, error) { return exclude.New(s) }),
		model:    sync.OnceValue(func() *lower.Model { return lower.New(s, compiled) }),
	}
}

// builtins caches the built-in types by name.
var builtins sync.Map

func builtin(name string) (*dataType, error) {
	if t, ok := builtins.Load(name); ok {
		return t.(*dataType), nil
	}
	ref, err := reference.Builtin(name)
	if err != nil {
		return nil, err
	}
	spec, err := patterns.Builtin(name)
	if _, refused := errors.AsType[*patterns.RefusalError](err); err != nil && !refused {
		return nil, err
	}
	t := newDataType(spec, ref)
	t.builtin = true
	builtins.Store(name, t)
	return t, nil
}

// needsConfirmation reports whether what the spec says is to be held against the reference.
func (t *dataType) needsConfirmation() bool { return t.ref != nil && !t.builtin }

func (t *dataType) meets() bool {
	return t.spec != nil && t.spec.Meets || t.ref != nil && backend.Of(t.ref).Halves() != nil
}

// coversRepeats reports whether the spec can be run on a value that is added twice.
func (t *dataType) coversRepeats() bool { return t.knowsRepeats && t.model().Family != spec.Other }

// onlyReads reports whether a method is known never to change the object.
func (t *dataType) onlyReads(method string) bool {
	if t.spec == nil {
		return t.builtin && method == t.entry.Reads
	}
	m := t.core.Index(method)
	return m != spec.None && len(t.core.Effects[m]) == 0 && t.spec.LawOf(method) == nil
}

// runnable returns a reference that does what the spec says.
func (t *dataType) runnable() *reference.Reference {
	if t.builtin {
		return t.ref
	}
	return t.model().Reference
}

// renaming says whether the reference may get other values for those of h.
func (t *dataType) renaming(h *history.History) bind.Renaming {
	if t.spec == nil || t.spec.Table != nil {
		return bind.Renaming{}
	}
	return bind.Renaming{Allowed: !bind.CallsLeftOut(h, t.spec), Ordered: t.spec.Ordered}
}

// firstEngine returns the engine that is tried first, given the one that is asked for.
func (t *dataType) firstEngine(asked Engine) Engine {
	switch {
	case asked != Auto:
		return asked
	case t.monitor != nil:
		return Monitor
	case t.spec != nil && len(t.spec.Methods) > 0:
		return Patterns
	}
	return Search
}

// signatures returns the methods of the type.
func (t *dataType) signatures() []bind.Signature {
	if t.ref != nil {
		return bind.SignaturesOf(t.ref)
	}
	return bind.Signatures(t.spec)
}
