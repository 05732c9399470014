package patterns

// From a core to a spec: each other method gets a law or is left out, and the laws are audited together.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/audit"
	"github.com/taboo/taboo/patterns/internal/derive"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// The reasons for which a method has no law.
const (
	reasonNoLaw            = "neither patterns nor a law fit what it does"
	reasonNondeterministic = "the same calls give different results"
	reasonLocking          = "it locks or unlocks the object, by its name"
	reasonChooses          = "the type chooses, and laws give a call only one result"
)

// A draft is a core with the laws found so far.
type draft struct {
	*coreAttempt
	base         Spec // the core, without the patterns that laws make needless
	basis        derive.Basis
	knowsRepeats bool // what the core does with repeats is known
	laws         map[string]*laws.Law
	whyNoLaw     map[string]string // why methods that were tried have no law
	needed       []string          // the methods without which there is no spec
}

// newDraft starts a draft from a core, whose bounded methods are among the capacities.
func newDraft(c *coreAttempt, capacities map[string]*derive.Capacity) *draft {
	d := &draft{
		coreAttempt: c, base: *c.spec, needed: names(c.spec.Methods),
		laws: map[string]*laws.Law{}, whyNoLaw: map[string]string{},
	}
	d.basis.Subject = c.survey.Subject
	for m, name := range d.needed {
		if c.survey.View(m).Bounded {
			d.basis.Bounds = append(d.basis.Bounds, capacities[name].Bound)
		}
	}
	d.dropNeedlessPatterns()
	capacity := math.MaxInt
	for _, edge := range d.basis.Bounds {
		if edge.Count != laws.Keys {
			capacity = min(capacity, edge.N)
		}
	}
	d.basis.Type = d.base.draftMachine(capacity)
	return d
}

// view returns how the patterns see a method without which there is no spec.
func (d *draft) view(name string) trial.View {
	return d.basis.Subject.View(d.basis.Subject.Index(name))
}

// dropNeedlessPatterns drops the patterns that go on after a reset, or past the capacity.
func (d *draft) dropNeedlessPatterns() {
	spec, alphabet := &d.base, d.base.model().Alphabet
	spec.Weights = slices.Clone(spec.Weights)
	spec.Patterns = slices.DeleteFunc(slices.Clone(spec.Patterns), func(p Pattern) bool {
		inside, needless := map[int]bool{}, false
		for i, op := range p.Ops {
			switch kind := spec.Scheme.Kinds[op.Kind]; {
			case kind.Role == matching.Target:
				inside[op.Value] = true
				exceeds := func(e derive.Bound) bool { return e.Count != laws.Keys && len(inside) > e.N }
				needless = needless || slices.ContainsFunc(d.basis.Bounds, exceeds)
			case !kind.ReadOnly:
				delete(inside, op.Value)
			case i < len(p.Ops)-1:
				needless = needless || d.view(kind.Method).HidesEffect
			}
		}
		if needless {
			w := &spec.Weights[alphabet.Weight(p.history())-1]
			w.New, w.Redundant = w.New-1, w.Redundant+1
		}
		return needless
	})
}

// emptySpec returns a spec with no core. Its lists are empty and not nil, as a file must have them.
func emptySpec(name string) Spec {
	scheme := matching.Scheme{Kinds: []matching.Kind{}}
	return Spec{Name: name, Methods: []Method{}, Patterns: []Pattern{}, Scheme: scheme}
}

// countDraft returns the draft of a type with no values, or nil.
func (in *inference) countDraft(ctx context.Context) (*draft, error) {
	in.Progress("looking for a count")
	empty := emptySpec(in.name)
	var basis *derive.Basis
	var err error
	for again := true; again; again = in.leaveOutFailing(err, "") {
		withoutArgs := in.subject.Only(func(m int) bool { return in.subject.Methods[m].Args == 0 })
		basis, err = derive.Count(ctx, withoutArgs, empty.draftMachine(0).Core)
	}
	if basis == nil {
		return nil, err
	}
	d := &draft{
		coreAttempt: &coreAttempt{inference: in, spec: &empty}, base: empty, basis: *basis, knowsRepeats: true,
		laws: map[string]*laws.Law{}, whyNoLaw: map[string]string{},
	}
	d.base.Start = basis.Type.Start
	for _, l := range basis.Type.Laws {
		d.laws[l.Method] = l
		d.needed = append(d.needed, l.Method)
	}
	return d, nil
}

func (d *draft) hasMethod(name string) bool {
	return d.laws[name] != nil || slices.Contains(d.needed, name)
}

func (d *draft) countAmong(names []string) int {
	return len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !d.hasMethod(name) }))
}

// derive seeks the law of a method, if it needs one and that has not been done.
func (d *draft) derive(ctx context.Context, name string) (err error) {
	if d.laws[name] != nil || d.whyNoLaw[name] != "" || slices.Contains(d.needed, name) && !d.view(name).Hides() {
		return nil
	}
	if d.base.Chooses {
		d.whyNoLaw[name] = reasonChooses
		return nil
	}
	if !d.knowsRepeats {
		if d.basis.Type.Repeats, err = d.basis.Repeats(ctx); err != nil {
			return err
		}
		d.knowsRepeats = true
	}
	if len(d.base.Methods) > 0 && isLocking(d.subject.Methods[d.subject.Index(name)]) {
		d.whyNoLaw[name] = reasonLocking
		return nil
	}
	d.Progress("looking for the law of " + name)
	law, isRepeatable, err := d.basis.Law(ctx, d.subject, name)
	d.laws[name] = law
	if !isRepeatable {
		d.whyNoLaw[name] = reasonNondeterministic
	} else if law == nil {
		d.whyNoLaw[name] = reasonNoLaw
	}
	switch {
	case !slices.Contains(d.needed, name):
		return d.unlessLeftOut(err, name)
	case law == nil && err == nil:
		return &trial.Refusal{Reason: "no law fits what " + plain.Text(name) + " does", ShowsNoValues: true}
	}
	return err
}

func (d *draft) deriveAll(ctx context.Context, methods trial.Methods) error {
	for _, m := range methods {
		if err := d.derive(ctx, m.Name); err != nil {
			return err
		}
	}
	return nil
}

// finish gives every other method a law if it can, and returns the audited spec, without its methods left out.
func (d *draft) finish(ctx context.Context) (*Spec, error) {
	if err := d.deriveAll(ctx, d.subject.Methods); err != nil {
		return nil, err
	}
	if err := d.dropCoincidences(ctx); err != nil {
		return nil, err
	}
	bounds, err := d.auditLaws(ctx)
	if err != nil {
		return nil, err
	}
	spec := d.base
	spec.Audit = d.spec.Audit
	spec.Audit.Reducibility = audit.Reducibility(spec.histories())
	spec.Audit.LawRuns = bounds.Runs
	spec.Audit.LawOperations = bounds.Operations
	spec.Audit.LawLongest = bounds.Longest
	for m, method := range d.subject.Methods {
		if law := d.laws[method.Name]; law != nil {
			spec.Laws = append(spec.Laws, *law)
			spec.Repeats = d.basis.Type.Repeats
			if spec.method(method.Name) < 0 {
				spec.Derived = append(spec.Derived, methodOf(d.subject, m))
			}
		}
	}
	order := []laws.Kind{laws.Reset, laws.Definition, laws.Counting}
	slices.SortStableFunc(spec.Laws, func(a, b laws.Law) int {
		return slices.Index(order, a.Kind) - slices.Index(order, b.Kind)
	})
	if err := spec.Validate(); err != nil {
		return nil, &trial.Refusal{Reason: "what it does fits no well-formed spec: " + err.Error()}
	}
	return &spec, nil
}

// dropCoincidences leaves out each method whose law holds only because the methods that have none are never called.
func (d *draft) dropCoincidences(ctx context.Context) error {
	for _, lawless := range d.subject.Methods {
		if d.whyNoLaw[lawless.Name] != reasonNoLaw || lawless.Args == 0 {
			continue
		}
		for _, m := range d.subject.Methods {
			law := d.laws[m.Name]
			if law == nil || slices.Contains(d.needed, m.Name) {
				continue
			}
			isCoincidence, err := d.basis.IsCoincidence(ctx, d.subject, law, lawless.Name)
			if err != nil && failedMethod(err) == "" {
				return err
			}
			if isCoincidence {
				d.laws[m.Name] = nil
				d.whyNoLaw[m.Name] = fmt.Sprintf("it follows %s only until %s is called", law.Look.Method, lawless.Name)
			}
		}
	}
	return nil
}

// auditLaws drops one law after another, or the rule for repeats, until the rest pass the audit.
func (d *draft) auditLaws(ctx context.Context) (audit.Bounds, error) {
	type droppedLaw struct {
		*laws.Law
		beside   []string // the other methods in the run that it failed
		restored bool     // it has had its second chance
	}
	var dropped []*droppedLaw
	for {
		subject := d.subject.Only(func(m int) bool { return d.hasMethod(d.subject.Methods[m].Name) })
		t := *d.basis.Type
		t.Methods, t.Laws = subject.Methods, nil
		for _, m := range t.Methods {
			t.Laws = append(t.Laws, d.laws[m.Name])
		}
		if !slices.ContainsFunc(t.Laws, func(l *laws.Law) bool { return l != nil }) {
			return audit.Bounds{}, nil
		}
		d.Progress("auditing the laws")
		bounds, err := audit.Laws(ctx, subject, t.Final())
		mismatch, isMismatch := errors.AsType[*audit.Mismatch](err)
		if !isMismatch {
			name := failedMethod(err)
			if name != "" && !slices.Contains(d.needed, name) && d.leaveOutFailing(err, name) {
				continue
			}
			return bounds, err
		}
		refusal := &trial.Refusal{Reason: "a history goes against the patterns and the laws of its short histories"}
		refusal = refusal.Show(t.Methods, mismatch.Run, "admitted")
		blamed := slices.IndexFunc(refusal.Suspects, func(name string) bool { return !slices.Contains(d.needed, name) })
		t.Repeats = ""
		switch {
		case d.basis.Type.Repeats != "" && !t.Judge(mismatch.Run).Wrong:
			d.basis.Type.Repeats = ""
		case blamed < 0:
			return bounds, refusal
		default:
			// A method that was blamed beside this one may only have shown its fault, and gets a second chance.
			name := refusal.Suspects[blamed]
			for _, earlier := range dropped {
				if !earlier.restored && slices.Contains(earlier.beside, name) {
					earlier.restored = true
					d.laws[earlier.Method], d.whyNoLaw[earlier.Method] = earlier.Law, ""
				}
			}
			again := slices.ContainsFunc(dropped, func(earlier *droppedLaw) bool { return earlier.Method == name })
			dropped = append(dropped, &droppedLaw{d.laws[name], refusal.Suspects[blamed+1:], again})
			d.laws[name], d.whyNoLaw[name] = nil, reasonNoLaw
		}
	}
}
