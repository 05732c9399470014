package patterns

// Inference. First the methods are tried all together, as in the paper: infer_patterns.go.
// If they have no patterns, a smaller core is sought: infer_core.go. Each method
// outside the core then gets a law, or is left out: infer_laws.go.
// A type with no core may have a table in its place: infer_table.go.
// A law gives a call one result, so a type that chooses gets patterns alone.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns/internal/derive"
	"github.com/taboo/taboo/patterns/internal/survey"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/reference"
)

// defaultMaxWeight leaves room: the usual collections are quiet at weight 3.
const defaultMaxWeight = 6

// The reasons for leaving out a method that was not studied.
const (
	reasonNotChosen = "it is not among the methods chosen"
	reasonLists     = "it returns many values at once"
	reasonBlocks    = `it blocks; a call that cannot complete now should panic("would block")`
	reasonBools     = "its values are bools, and patterns need a new value for each call; " +
		"use another type of value, such as int"
)

// Options adjust inference. The zero value is the default.
type Options struct {
	// Methods are those that the spec must speak of, and no others.
	// By default they are all that patterns and laws can express.
	Methods []string
	// MaxWeight is the largest weight to enumerate; 6 by default. If that still
	// adds patterns the error is a [*LimitError].
	MaxWeight int
	// Z3 is the program that finds the matching scheme, such as "z3".
	// By default an embedded solver does, with the same result.
	Z3 string
	// Query is given each question about the scheme, in SMT-LIB 2. The last one decided it.
	Query func(script string)
	// Progress is told in a few words what inference is doing.
	Progress func(stage string)
}

// Infer returns the spec of a reference: the same on every run, and audited.
// The error is a [*RefusalError] if the type has no pattern spec.
func Infer(ctx context.Context, ref *reference.Reference, opts Options) (*Spec, error) {
	if opts.MaxWeight < 0 {
		return nil, fmt.Errorf("the largest weight cannot be %d; give a positive number", opts.MaxWeight)
	}
	if opts.Progress == nil {
		opts.Progress = func(string) {}
	}
	subject := trial.NewSubject(ref)
	in := &inference{
		Options: opts, name: ref.Name(), subject: subject, whole: subject,
		attempts: map[string]*coreAttempt{}, rich: backend.Of(ref).About().Rich,
	}
	if err := in.keepChosen(ref); err != nil {
		return nil, err
	}
	find := in.unlessShared
	if backend.Of(ref).Halves() != nil {
		find = func(ctx context.Context) (*Spec, error) { return in.meetings(ctx, backend.Of(ref)) }
	}
	spec, err := find(ctx)
	if refusal, ok := errors.AsType[*trial.Refusal](err); ok {
		return nil, in.publicRefusal(refusal)
	} else if limit, ok := errors.AsType[*LimitError](err); ok {
		return nil, limit
	} else if limit, ok := errors.AsType[*backend.LimitError](err); ok {
		return nil, &LimitError{limit.Reason}
	}
	return spec, err
}

// unlessShared returns the best spec of a type whose calls take effect one by one, unless its objects share
// state that matters. A method such as ID, which only shows a count of all objects, is just left out.
func (in *inference) unlessShared(ctx context.Context) (*Spec, error) {
	callable := in.subject.Only(func(m int) bool { return !isLocking(in.subject.Methods[m]) })
	sharings, err := survey.Sharings(ctx, callable)
	if err != nil {
		return nil, err
	}
	for _, sharing := range sharings {
		if sharing.ShowsValues {
			return nil, sharing.Refusal
		}
	}
	spec, err := in.best(ctx)
	refusal, isRefused := errors.AsType[*trial.Refusal](err)
	for _, sharing := range sharings {
		isInSpec := err == nil && spec.arity(sharing.Method) >= 0
		mayBeCause := isRefused && !refusal.Nondeterministic &&
			(len(refusal.Suspects) == 0 || slices.Contains(refusal.Suspects, sharing.Method))
		if isInSpec || mayBeCause {
			return nil, sharing.Refusal
		}
	}
	return spec, err
}

// isLocking reports whether a method locks or unlocks, by its name. To unlock a
// free sync.Mutex ends the process, and to lock it makes the next call hang.
func isLocking(m trial.Method) bool {
	return m.Args == 0 && strings.HasSuffix(alias.Fold(m.Name), "lock")
}

// sequential returns the spec of a type whose calls take effect one by one.
func (in *inference) sequential(ctx context.Context) (*Spec, error) {
	d, why := in.draftWithAllMethods(ctx)
	err := why
	if d == nil && !in.subject.Chooses() {
		d, err = in.draftWithSmallerCore(ctx, why)
	}
	var spec *Spec
	if err == nil {
		spec, err = in.specOf(ctx, d)
	}
	if errors.Is(why, errExchanges) && errors.As(err, new(*trial.Refusal)) {
		in.needsEvidence = true
		_, explained := in.draftWithAllMethods(ctx)
		why = cmp.Or(explained, why)
		if errors.Is(err, errExchanges) {
			err = why
		}
	}
	// A refusal with evidence says more than one without.
	if refusal, ok := errors.AsType[*trial.Refusal](err); ok {
		if first, ok := errors.AsType[*trial.Refusal](why); ok && len(refusal.Examples) == 0 && !first.ShowsNoValues {
			return nil, first
		}
	}
	return spec, err
}

// An inference is the state of one call of Infer.
type inference struct {
	Options
	name          string
	subject       *trial.Subject
	whole         *trial.Subject          // with every method
	leftOut       []LeftOut               // the methods that the subject lacks
	chosen        []string                // the reference's names for Methods
	rich          map[string]string       // as in adapt.Type
	inexpressible map[string]string       // why patterns could not express methods, when all were tried together
	attempts      map[string]*coreAttempt // by the key of their subject
	needsEvidence bool                    // the type is refused, and an attempt is made only for its evidence
	failure       error                   // the first time that the reference hung or died

	soughtTable bool
	asTable     *Spec // nil if there is none
}

// keepChosen narrows the subject to the methods asked for.
func (in *inference) keepChosen(ref *reference.Reference) error {
	var names []string
	for _, m := range in.subject.Methods {
		names = append(names, m.Name)
	}
	callable := len(names)
	for _, m := range ref.Skipped() {
		names = append(names, m.Name)
		in.leftOut = append(in.leftOut, LeftOut(m))
	}
	for _, name := range in.Methods {
		switch m := alias.Method(strings.TrimSpace(name), names); {
		case m < 0:
			return fmt.Errorf("%s has no method %s; choose among %s",
				plain.Text(in.name), plain.Quote(name), plain.List(names[:callable]))
		case m >= callable:
			reason := plain.Text(in.leftOut[m-callable].Reason)
			return fmt.Errorf("the method %s cannot be called: %s", plain.Text(names[m]), reason)
		default:
			in.chosen = append(in.chosen, names[m])
		}
	}
	for m, name := range names[:callable] {
		switch method := backend.Of(ref).About().Methods[m]; {
		case len(in.Methods) > 0 && !slices.Contains(in.chosen, name):
			in.leaveOut(name, reasonNotChosen)
		case method.Lists && len(in.Methods) > 0:
			return fmt.Errorf("the method %s cannot be called for a spec: %s", plain.Text(name), reasonLists)
		case method.Lists:
			in.leaveOut(name, reasonLists)
		case method.Bools != 0:
			in.leaveOut(name, reasonBools)
		}
	}
	return nil
}

func (in *inference) leaveOut(name, reason string) {
	in.subject = in.subject.Without(name)
	in.leftOut = append(in.leftOut, LeftOut{name, reason})
}

// failedMethod returns the method at whose call the reference hung or died, if that is what err says.
func failedMethod(err error) string {
	if failure, ok := errors.AsType[*backend.Failure](err); ok {
		return failure.Method()
	}
	return ""
}

// leaveOutFailing leaves out a method if err says that the reference failed, and
// reports whether it did. The method is the one named, or else the one called last.
func (in *inference) leaveOutFailing(err error, name string) bool {
	failure, ok := errors.AsType[*backend.Failure](err)
	name = cmp.Or(name, failedMethod(err))
	if !ok || len(in.Methods) > 0 || in.subject.Index(name) < 0 {
		return false
	}
	reason := reasonBlocks
	if !failure.Hung() {
		reason = "a call of it failed: " + failure.Err.Error()
	}
	in.leaveOut(name, reason)
	in.failure = cmp.Or(in.failure, err)
	return true
}

// unlessLeftOut returns err, or nil if leaveOutFailing has dealt with it.
func (in *inference) unlessLeftOut(err error, name string) error {
	if in.leaveOutFailing(err, name) {
		return nil
	}
	return err
}

// draftWithAllMethods returns the draft whose core is every method with a plain signature that patterns can express.
// If a refusal involves a read-only method, the rest are tried again without that one.
func (in *inference) draftWithAllMethods(ctx context.Context) (*draft, error) {
	subject := in.subject.Only(func(m int) bool { return !in.subject.Methods[m].Rich })
	setAside := map[string]string{}
	var lastRefusal error
	for {
		c := in.attempt(ctx, subject, false)
		in.attempts[c.survey.Key()] = c
		err := c.audit(ctx)
		refusal, refused := errors.AsType[*trial.Refusal](err)
		if refused && refusal.ShowsNoValues && lastRefusal != nil {
			return nil, lastRefusal
		}
		lastRefusal = err
		in.inexpressible = maps.Clone(setAside)
		for _, m := range c.survey.LeftOut {
			in.inexpressible[m.Name] = m.Reason
		}
		if err == nil {
			return newDraft(c, nil), nil
		}
		if !refused || refusal.ShowsNoValues || len(in.Methods) > 0 {
			return nil, err
		}
		name, err := c.survey.Observer(ctx, refusal.Suspects)
		if name == "" {
			return nil, cmp.Or(err, lastRefusal)
		}
		setAside[name] = "it is read-only, and with it the type has no pattern spec: " + refusal.Reason
		subject = subject.Without(name)
	}
}

// draftWithSmallerCore returns a draft with a smaller core, or with none, given why
// the methods have no patterns together.
func (in *inference) draftWithSmallerCore(ctx context.Context, why error) (*draft, error) {
	if !errors.As(why, new(*trial.Refusal)) && !errors.As(why, new(tooLargeError)) && !in.leaveOutFailing(why, "") {
		return nil, why
	}
	s := &coreSearch{inference: in, capacities: map[string]*derive.Capacity{}}
	d, err := s.run(ctx)
	if d != nil && (in.Z3 != "" || in.Query != nil) {
		d.tentative = false
		err = d.findScheme(ctx)
	} else if err == nil && len(s.links) == 0 {
		d, err = in.countDraft(ctx)
	}
	if d == nil && err == nil && s.refusal == nil {
		return nil, cmp.Or(in.failure, why)
	}
	in.inexpressible = nil
	if d == nil {
		return nil, cmp.Or(err, s.refusal)
	}
	return d, err
}

// specOf returns the spec of a draft, with the reason for each method that it leaves out.
func (in *inference) specOf(ctx context.Context, d *draft) (*Spec, error) {
	spec, err := d.finish(ctx)
	if err != nil {
		return nil, err
	}
	spec.LeftOut = slices.Clone(in.leftOut)
	for _, m := range in.subject.Methods {
		if reason := d.whyNoLaw[m.Name]; reason != "" {
			spec.LeftOut = append(spec.LeftOut, LeftOut{m.Name, reason})
		}
	}
	// A spec of patterns alone says why those cannot express a method, so that its file stays the same.
	for i := 0; i < len(spec.LeftOut) && len(spec.Laws) == 0 && in.inexpressible != nil; i++ {
		m := &spec.LeftOut[i]
		m.Reason = cmp.Or(in.rich[m.Name], in.inexpressible[m.Name], m.Reason)
	}
	if err := in.requireChosen(spec); err != nil {
		return nil, err
	}
	return spec, nil
}

// requireChosen sorts the methods that a spec leaves out, and refuses it if one of them was asked for.
func (in *inference) requireChosen(spec *Spec) error {
	sortByName(spec.LeftOut)
	for _, m := range spec.LeftOut {
		if slices.Contains(in.chosen, m.Name) {
			in.inexpressible = nil
			reason := "no spec has the chosen method " + plain.Text(m.Name) + ": " + m.Reason
			return &trial.Refusal{Reason: reason, Suspects: []string{m.Name}}
		}
	}
	return nil
}

func sortByName(methods []LeftOut) {
	slices.SortFunc(methods, func(a, b LeftOut) int { return strings.Compare(a.Name, b.Name) })
}

// publicRefusal returns a refusal for the caller. A method that it shows is not listed as left out.
func (in *inference) publicRefusal(refusal *trial.Refusal) *RefusalError {
	e := &RefusalError{
		Name: in.name, Reason: refusal.Reason, LeftOut: slices.Clone(in.leftOut),
		Nondeterministic: refusal.Nondeterministic,
	}
	for _, m := range in.subject.Methods {
		if reason := in.inexpressible[m.Name]; reason != "" {
			e.LeftOut = append(e.LeftOut, LeftOut{m.Name, reason})
		}
	}
	isShown := func(m LeftOut) bool { return slices.Contains(refusal.Suspects, m.Name) }
	e.LeftOut = slices.DeleteFunc(e.LeftOut, isShown)
	sortByName(e.LeftOut)
	for _, example := range refusal.Examples {
		e.Evidence = append(e.Evidence, Evidence(example))
	}
	return e
}
