// Package tabulate finds the laws of a type that has no core, in terms of a [laws.Table].
//
// Cost: a few hundred short runs of the reference for each method, and some long ones for each
// table that gets that far. Thousands of steps are tried on them, and nearly all fail within a few calls.
//
// Outline: a first pair is a method that changes the object, and one that shows it (pairs.go). Every
// table and every pair of steps (steps.go) is tried on runs of those two. A step leaves its results open, and
// the runs determine them (results.go). What fits is audited (audit.go), and then grows by each other
// method for which a step fits. The draft that speaks of the most methods wins.
package tabulate

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// The search ends once so many first pairs have grown, and takes so many drafts from one.
const mostPairs, mostDrafts = 4, 8

// mostFailedAudits ends the search once first pairs have failed so many audits. A long one counts for longAuditWeight.
const mostFailedAudits, longAuditWeight = 200, 10

// mostAudits is how many steps of a method may fit its short runs and then fail, before it is given up.
const mostAudits = 3

// A Draft is a table with the laws of some methods.
type Draft struct {
	Table laws.Table
	Steps map[int]*laws.Step // by the subject's index of the method
	// Runs, Operations and Longest are the extent of the last audit.
	Runs, Operations, Longest int

	pair firstPair
}

func (d *Draft) with(method int, s *laws.Step) *Draft {
	more := *d
	more.Steps = maps.Clone(d.Steps)
	more.Steps[method] = s
	return &more
}

func (d *Draft) methods() []int { return slices.Sorted(maps.Keys(d.Steps)) }

func (d *Draft) has(test func(*laws.Step) bool) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(d.Steps)), test)
}

func (d *Draft) hasCase(test func(laws.Case) bool) bool {
	return d.has(func(s *laws.Step) bool { return slices.ContainsFunc(s.Cases, test) })
}

func storesValue(c laws.Case) bool { return c.Value != nil }

// KeepsManyValues reports whether the table has room for several entries, which have values or keys.
func (d *Draft) KeepsManyValues() bool {
	return d.Table.Capacity != 1 && (d.Table.Keyed || d.hasCase(storesValue))
}

// storesUnseen returns a method whose law stores something that no method shows, or None.
// Runs cannot have told that law from one that stores anything else.
func (d *Draft) storesUnseen() int {
	shows := func(test laws.Condition, sources ...laws.Source) bool {
		return d.has(func(s *laws.Step) bool { return s.Returns(sources...) || s.Tests(test) })
	}
	marksHoldTotal := d.hasCase(func(c laws.Case) bool { return c.Mark != nil && c.Mark.By.Is == laws.Total })
	showsValues := shows(laws.ValueIs, laws.EntryValue, laws.Listed)
	showsMarks := shows(laws.MarkIs, laws.EntryMark) || d.Table.Order != "" && shows("", laws.EntryValue, laws.EntryKey)
	showsTotal := shows(laws.TotalIs, laws.Total) || showsMarks && marksHoldTotal
	isUnseen := func(c laws.Case) bool {
		return c.Value != nil && !showsValues || c.Mark != nil && !showsMarks || c.Total != nil && !showsTotal
	}
	for _, m := range d.methods() {
		if slices.ContainsFunc(d.Steps[m].Cases, isUnseen) {
			return m
		}
	}
	return spec.None
}

// needsTable reports whether a draft says something that patterns cannot. If it does
// not, the type is a plain collection, and whatever made the audit of its patterns fail still stands.
func (d *Draft) needsTable() bool {
	isSum := func(u *laws.Update) bool { return u != nil && u.Op != laws.Set }
	// To add to the mark of a new entry, which is 0, is only to store a value.
	sums := func(c laws.Case) bool { return isSum(c.Total) || isSum(c.Mark) && c.Move != laws.Insert }
	counts := func(s *laws.Step) bool {
		return s.Moves(laws.Insert) && s.Returns(laws.Entries) || slices.ContainsFunc(s.Cases, sums)
	}
	partner := d.Steps[d.pair.partner]
	return d.Table.Evicts != "" || d.Table.Order != "" || d.has(counts) ||
		partner.Find == laws.ByIndex || partner.Returns(laws.Listed)
}

type search struct {
	*trial.Subject
	ctx          context.Context
	suites       map[suiteKey]*suite
	unusual      map[int][]history.Value // the numbers that each method can take
	failures     map[string]bool         // the methods at which the reference hung or died
	failedAudits int                     // audits that first pairs have failed
	err          error                   // ends the search
}

// Find returns the audited draft that speaks of the most methods, or nil.
func Find(ctx context.Context, subject *trial.Subject) (*Draft, error) {
	s := &search{
		Subject: subject, ctx: ctx,
		suites: map[suiteKey]*suite{}, unusual: map[int][]history.Value{}, failures: map[string]bool{},
	}
	var best *Draft
	grown := 0
	for _, pair := range s.pairs() {
		showsLess := best != nil && best.pair.passes && !pair.passes
		if s.err != nil || s.failedAudits >= mostFailedAudits || grown == mostPairs || showsLess {
			break
		}
		// A pair that passes no value may have shown too little of its writer.
		if best != nil && best.Steps[pair.writer] != nil && (best.pair.passes || best.Steps[pair.partner] != nil) {
			continue
		}
		drafts := s.draftsFrom(pair)
		if len(drafts) > 0 {
			grown++
		}
		for _, d := range drafts {
			if best != nil && len(best.Steps) == len(s.Methods) {
				break
			}
			d = s.grow(d)
			if best == nil || len(d.Steps) > len(best.Steps) {
				best = better(best, s.finish(d))
			}
		}
	}
	if err := cmp.Or(s.err, context.Cause(ctx)); err != nil {
		return nil, err
	}
	return best, nil
}

// better returns the draft with more methods, or the first. Either may be nil.
func better(first, second *Draft) *Draft {
	if first == nil || second != nil && len(second.Steps) > len(first.Steps) {
		return second
	}
	return first
}

// fill has the reference answer some runs, and reports whether it did.
func (s *search) fill(runs ...trial.Run) bool {
	calledFailure := func(run trial.Run) bool {
		return slices.ContainsFunc(run, func(step trial.Step) bool { return s.failures[s.Methods[step.Method].Name] })
	}
	if s.err != nil || len(s.failures) > 0 && slices.ContainsFunc(runs, calledFailure) {
		return false
	}
	err := s.Fill(s.ctx, runs...)
	if failure, ok := errors.AsType[*backend.Failure](err); ok {
		s.failures[failure.Method()] = true
	} else {
		s.err = err
	}
	return err == nil
}

// grow gives each other method a law, if one fits. A method that seems to do nothing
// is tried again at the end, since another may have come to show what it does.
func (s *search) grow(d *Draft) *Draft {
	var postponed []int
	for m := range s.Methods {
		if d.Steps[m] == nil && s.hasNoVisibleEffect(d, m) {
			postponed = append(postponed, m)
		} else if d.Steps[m] == nil {
			d = s.withLaw(d, m)
		}
	}
	for _, m := range postponed {
		if !s.hasNoVisibleEffect(d, m) {
			d = s.withLaw(d, m)
		}
	}
	return d
}

// hasNoVisibleEffect reports whether runs cannot tell a method from one that has a constant result and no effect.
// Any law that fits it then has that rival.
func (s *search) hasNoVisibleEffect(d *Draft, method int) bool {
	runs := s.suiteFor(d, append(d.methods(), method))
	if runs == nil {
		return true
	}
	idle := s.fitResults(d.with(method, &laws.Step{Cases: []laws.Case{{}}}), runs, method)
	return idle != nil && saysNothing(idle, idle.Steps[method])
}

// withLaw returns the draft with the first step of a method that fits and passes the short audit, if there is one.
func (s *search) withLaw(d *Draft, method int) *Draft {
	runs := s.suiteFor(d, append(d.methods(), method))
	audits := 0
	for _, step := range stepsOf(d, s.Methods[method]) {
		fitted := s.fitResults(d.with(method, step), runs, method)
		if fitted == nil {
			continue
		}
		if larger := s.audited(fitted, method); larger != nil {
			return larger
		}
		audits++
		if audits == mostAudits {
			break
		}
	}
	return d
}

// audited returns a draft if the law of one of its methods says something and passes the short audit.
func (s *search) audited(d *Draft, method int) *Draft {
	if saysNothing(d, d.Steps[method]) {
		return nil
	}
	if s.audit(d, false) == spec.None {
		return d
	}
	if loose := withEitherResult(d, method); loose != nil && s.audit(loose, false) == spec.None {
		return loose
	}
	return nil
}

// saysNothing reports whether a law says nothing of the object. To return its capacity is to say something.
func saysNothing(d *Draft, s *laws.Step) bool {
	c := &s.Cases[0]
	if len(s.Cases) > 1 || c.Changes() {
		return false
	}
	capacity := laws.Term{Is: laws.Number, N: d.Table.Capacity}
	return !slices.ContainsFunc(c.Return, func(t laws.Term) bool { return !isConstant(t) || t == capacity && t.N > 0 })
}

// withEitherResult returns a draft in which a method that adds to a store that may forget
// returns true or false as it likes, as one does that tells of an eviction. It returns nil for any other.
func withEitherResult(d *Draft, method int) *Draft {
	step := *d.Steps[method]
	at := slices.IndexFunc(step.Cases, func(c laws.Case) bool { return c.Move == laws.Insert })
	if d.Table.Evicts != laws.EvictsAny || at < 0 {
		return nil
	}
	if result := step.Cases[at].Return[0].Is; result != laws.True && result != laws.False {
		return nil
	}
	step.Cases = slices.Clone(step.Cases)
	step.Cases[at].Return = []laws.Term{{Is: laws.Either}}
	return d.with(method, &step)
}

// finish drops the laws that store what nothing shows, or that fail the long audit.
// It returns nil if what remains is no spec.
func (s *search) finish(d *Draft) *Draft {
	for d.needsTable() {
		blamed := d.storesUnseen()
		if blamed == spec.None {
			blamed = s.audit(d, true)
		}
		switch blamed {
		case spec.None:
			d.Table.Random = d.Table.Evicts == laws.EvictsAny && !s.forgetsAlike(d)
			return d
		case d.pair.writer, d.pair.partner:
			return nil
		default:
			delete(d.Steps, blamed)
		}
	}
	return nil
}
