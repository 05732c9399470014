package patterns

// The search for a core, for a type whose methods have no patterns all together.
//
// Cost: some tens of attempts, of which most fail within their first short runs.
//
// Outline: a start is two methods, one that adds values and one that shows them. A view may
// hide what a law will say of either: a result, a reset, a capacity. From the first
// start that has patterns, the core grows by each method that passes values and
// has no law. If it did not grow, and an adder has no law, a start of its own may do better.

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/taboo/taboo/patterns/internal/derive"
	"github.com/taboo/taboo/patterns/internal/survey"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// The search ends after so many starts have failed on short runs, or on the long ones of an audit.
const maxStarts, maxAudits = 24, 2

// methodViews are some methods, each with its view.
type methodViews map[string]trial.View

func (c methodViews) has(name string) bool {
	_, ok := c[name]
	return ok
}

func (c methodViews) with(name string, v trial.View) methodViews {
	more := maps.Clone(c)
	more[name] = v
	return more
}

// hides reports whether some view changes what its method does. Evidence from such runs would confuse the user.
func (c methodViews) hides() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(c)), trial.View.Hides)
}

type coreSearch struct {
	*inference
	links          []survey.Link
	valueMethods   []string // the methods of the links, in the order in which a core takes them in
	capacities     map[string]*derive.Capacity
	starts, audits int   // how many have failed
	refusal        error // the one with the best evidence so far
}

// run returns the draft that speaks of the most methods that pass values, or nil.
func (s *coreSearch) run(ctx context.Context) (best *draft, err error) {
	if err := s.findLinks(ctx); err != nil {
		return nil, err
	}
	if len(s.links) > 0 && survey.Evicts(ctx, s.subject, s.links[0]) {
		if table, err := s.table(ctx); table != nil || err != nil {
			return nil, cmp.Or[error](err, errEvicts)
		}
	}
	for i, link := range s.links {
		if i > 0 && s.links[i-1].Adder == link.Adder {
			continue
		}
		hasGrown := best != nil && len(best.needed) > 2
		if hasGrown || best != nil && (best.hasMethod(link.Adder) || !s.fitsBeside(best, link.Adder)) {
			continue
		}
		d, err := s.fromAdder(ctx, link.Adder, best)
		if err != nil {
			return nil, err
		}
		best = cmp.Or(d, best)
	}
	return best, nil
}

func (s *coreSearch) findLinks(ctx context.Context) (err error) {
	s.Progress("looking for a core")
	for again := true; again; again = s.leaveOutFailing(err, "") {
		s.links, err = survey.Links(ctx, s.subject)
	}
	// Removals come first, since a peek and a reset can stand in for one, but less plainly.
	var takers, adders, others []string
	for _, l := range s.links {
		adders = append(adders, l.Adder)
		if l.Takes {
			takers = append(takers, l.Observer)
		}
		others = append(others, l.Observer)
		if !l.Empty.IsNil() {
			s.subject = s.subject.WithView(l.Observer, trial.View{Empty: l.Empty})
		}
	}
	for _, name := range slices.Concat(takers, adders, others) {
		if !slices.Contains(s.valueMethods, name) {
			s.valueMethods = append(s.valueMethods, name)
		}
	}
	return err
}

func (s *coreSearch) adds(name string) bool {
	return slices.ContainsFunc(s.links, func(l survey.Link) bool { return l.Adder == name })
}

// fitsBeside reports whether a method has the arguments to stand beside the adder of a draft, and a signature as plain.
func (s *coreSearch) fitsBeside(d *draft, name string) bool {
	m, inCore := s.subject.Index(name), d.basis.Subject.Methods
	if m < 0 {
		return false
	}
	method, adder := s.subject.Methods[m], inCore[slices.IndexFunc(d.needed, s.adds)]
	if s.adds(name) {
		return method.Args == adder.Args && (adder.Rich || !method.Rich)
	}
	return method.Args <= adder.Args && method.Args >= d.survey.KeyArgs()
}

// views returns the ways to see a method in a core, the plainest first.
func (s *coreSearch) views(ctx context.Context, name string) ([]trial.View, error) {
	m := s.subject.Index(name)
	if m < 0 {
		return nil, nil
	}
	view := s.subject.View(m)
	if !s.adds(name) {
		view.AsBool = slices.ContainsFunc(s.links, func(l survey.Link) bool {
			return l.Observer == name && l.ReturnsArgument
		})
		return []trial.View{view}, nil
	}
	capacity, known := s.capacities[name]
	if !known {
		var err error
		if capacity, err = derive.CapacityOf(ctx, s.subject, m); err != nil {
			return nil, s.unlessLeftOut(err, name)
		}
		s.capacities[name] = capacity
	}
	switch {
	case capacity != nil:
		view.Bounded, view.Full = true, capacity.Full
	case !s.subject.Methods[m].Void:
		return []trial.View{view, {HidesResult: true}}, nil
	}
	return []trial.View{view}, nil
}

// startsOf returns the starts with one adder: all, or just the likeliest.
func (s *coreSearch) startsOf(ctx context.Context, adder string, all bool) ([]methodViews, error) {
	observers := 1
	if all {
		observers = 3
	}
	links := slices.DeleteFunc(slices.Clone(s.links), func(l survey.Link) bool {
		return l.Adder != adder || s.subject.Index(l.Observer) < 0
	})
	views, err := s.views(ctx, adder)
	var starts, undone []methodViews
	for _, l := range links[:min(len(links), observers)] {
		for _, view := range views {
			seen := s.subject.View(s.subject.Index(l.Observer))
			seen.AsBool = l.ReturnsArgument
			starts = append(starts, methodViews{adder: view, l.Observer: seen})
			seen.HidesEffect = true
			if l.Takes && all {
				undone = append(undone, methodViews{adder: view, l.Observer: seen})
			}
		}
	}
	return append(starts, undone...), err
}

// fromAdder returns an audited draft from the first start with this adder that has
// patterns, if it is better than the best.
func (s *coreSearch) fromAdder(ctx context.Context, adder string, best *draft) (*draft, error) {
	starts, err := s.startsOf(ctx, adder, best == nil)
	for _, start := range starts {
		if err != nil || s.starts >= maxStarts || s.audits >= maxAudits {
			break
		}
		c := s.try(ctx, start)
		if c.err == nil || c.audited {
			return s.fromStart(ctx, start, best)
		}
		s.starts++
		refusal, isRefused := errors.AsType[*trial.Refusal](c.err)
		if isRefused && !refusal.ShowsNoValues && s.refusal == nil && !start.hides() {
			s.refusal = refusal
		}
		err = s.unlessAvoidable(c.err)
	}
	return nil, err
}

// unlessAvoidable returns nil for an error that another choice of methods may avoid.
func (s *coreSearch) unlessAvoidable(err error) error {
	if errors.As(err, new(*trial.Refusal)) || errors.As(err, new(*LimitError)) {
		return nil
	}
	return s.unlessLeftOut(err, "")
}

// try returns the attempt on some methods.
// It is refused if patterns cannot express one of them, or if no law fits what a view hides.
func (s *coreSearch) try(ctx context.Context, methods methodViews) *coreAttempt {
	subject := s.subject.Only(func(m int) bool { return methods.has(s.subject.Methods[m].Name) })
	for _, m := range subject.Methods {
		subject = subject.WithView(m.Name, methods[m.Name])
	}
	key := subject.Key()
	c := s.attempts[key]
	if c == nil {
		c = s.attempt(ctx, subject, true)
		s.attempts[key] = c
	}
	if c.err == nil && len(c.spec.Methods) < len(methods) {
		c.err = &trial.Refusal{ShowsNoValues: true}
	}
	if c.err == nil && c.draft == nil {
		c.draft = newDraft(c, s.capacities)
		c.err = c.draft.deriveAll(ctx, subject.Methods)
	}
	return c
}

// fromStart grows a start and audits the result. It tries again without a method that the audit blames.
func (s *coreSearch) fromStart(ctx context.Context, start methodViews, best *draft) (*draft, error) {
	excluded := map[string]bool{}
	for {
		c := s.try(ctx, start)
		if c.err == nil {
			d, err := s.grow(ctx, start, excluded)
			if err == nil && best != nil {
				// Audit before comparing: false laws may fit the samples of a core that shows little.
				_, err = d.auditLaws(ctx)
			}
			if err != nil || best != nil && d.countAmong(s.valueMethods) <= best.countAmong(s.valueMethods) {
				return nil, s.unlessAvoidable(err)
			}
			c = d.coreAttempt
			if c.audit(ctx) == nil {
				return d, nil
			}
		}
		refusal, refused := errors.AsType[*trial.Refusal](c.err)
		if !refused {
			return nil, s.unlessAvoidable(c.err)
		}
		blamed := slices.IndexFunc(refusal.Suspects, func(name string) bool { return !start.has(name) })
		if blamed < 0 {
			s.audits++
			if s.audits == 1 && !start.hides() {
				s.refusal = refusal
			}
			return nil, nil
		}
		excluded[refusal.Suspects[blamed]] = true
	}
}

// grow takes into the core the methods that pass values and have no law: all at once
// if it then still has patterns, or else one by one. After each step the laws are sought
// anew, since one that held may not, now that more can be seen.
func (s *coreSearch) grow(ctx context.Context, methods methodViews, excluded map[string]bool) (*draft, error) {
	d := s.try(ctx, methods).draft
	var lawless []string
	for _, name := range s.valueMethods {
		if excluded[name] || d.hasMethod(name) || !s.fitsBeside(d, name) {
			continue
		}
		if err := d.derive(ctx, name); err != nil {
			return nil, err
		}
		if d.whyNoLaw[name] == reasonNoLaw {
			lawless = append(lawless, name)
		}
	}
	distinct, err := survey.Distinct(ctx, s.subject, d.needed, lawless)
	if err != nil {
		return d, s.unlessAvoidable(err)
	}
	all, choices := methods, []methodViews{}
	for _, name := range lawless {
		views, err := s.views(ctx, name)
		if err != nil {
			return nil, err
		}
		for i, view := range views {
			choices = append(choices, methods.with(name, view))
			if i == 0 && slices.Contains(distinct, name) {
				all = all.with(name, view)
			}
		}
	}
	for _, larger := range slices.Insert(choices, 0, all) {
		if len(larger) == len(methods) {
			continue
		}
		err := s.try(ctx, larger).err
		if err == nil {
			return s.grow(ctx, larger, excluded)
		}
		if err := s.unlessAvoidable(err); err != nil {
			return nil, err
		}
	}
	return d, nil
}
