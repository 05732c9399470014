package check

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/check/internal/gate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
)

// Accepting an engine's answer: a pass must come through the gate, and a violation is held against the reference.

// errRejected says that an order has failed the gate, though the reference had no part in that.
var errRejected = &bind.UndecidableError{
	Reason: "an engine found an order that is no linearization, which is a fault in Taboo",
}

// noteRejection is told of each such order. The tests fail on it.
var noteRejection = func(Engine, *history.History, error) {}

// accept carries an answer back, and returns nil if it is to be believed.
// A pass then has one order, or none if none was needed.
func (l *lowering) accept(ctx context.Context, a *answer) error {
	a.assume(assumedSpec, l.waiver != nil && l.checker.needsConfirmation() && !a.replayed)
	if a.verdict == Violation {
		if why := l.possibleBatch(); why != nil {
			a.final = true
			return why
		}
		if l.needsConfirmation() && !l.want.skipConfirmation && !a.byReference {
			if err := l.confirmViolation(ctx, a); err != nil {
				return err
			}
		}
		l.carryBack(a)
		return l.confirmUnderWaiver(ctx, a)
	}

	l.carryBack(a)
	byUser := l.needsConfirmation() && !l.want.skipConfirmation
	err := l.pass(ctx, a, byUser)
	switch {
	case !errors.Is(err, gate.ErrMalformed) && !errors.Is(err, gate.ErrNotAdmitted):
		return err
	case a.guessed:
		return errNotApplicable
	case byUser && errors.Is(err, gate.ErrNotAdmitted) && a.byReference:
		return fmt.Errorf("reference %s %w", plain.Text(l.name), backend.ErrUnsteady)
	case byUser && errors.Is(err, gate.ErrNotAdmitted):
		return errReferenceDisagrees
	}
	noteRejection(a.engine, l.logged, err)
	return errRejected
}

// pass takes the orders of an answer through the gate, as one. byUser says that a user's reference is to judge.
func (l *lowering) pass(ctx context.Context, a *answer, byUser bool) error {
	if a.partners != nil {
		if err := gate.Partners(a.meetings, a.partners); err != nil || !byUser && !l.want.order {
			return err
		}
		matches := matchesOf(a.meetings, a.partners)
		if byUser {
			if err := l.confirmMatches(ctx, matches, a); err != nil {
				return err
			}
		}
		a.orders, a.replayed = [][]Step{slices.Concat(matches...)}, true
	}

	judged, err := l.checker.inReferenceTerms(l.logged, len(a.orders) > 0)
	if err != nil {
		return err
	}
	steps := merge(l.logged, a.orders)
	order := gate.Order{
		History: judged, Rows: rowsOf(steps), Elsewhere: a.monitored,
		Results: slice.Map(steps, func(s Step) history.Value { return s.Result }),
	}
	renamed := false
	judge := l.judge(a, byUser, &renamed)
	if l.excused != nil {
		judge = gate.Excusing(l.excused, judge)
	}
	if err := gate.Pass(ctx, order, judge); err != nil {
		return err
	}
	a.assume(assumedRenaming, renamed)
	for k := 0; l.want.order && k < len(steps); k++ {
		if op := l.logged.At(steps[k].Op); op.Pending {
			steps[k].Result = order.Results[k]
		} else {
			steps[k].Result = op.Result
		}
	}
	a.orders = [][]Step{steps}
	return nil
}

// judge returns what says whether the type admits the order of an answer.
func (l *lowering) judge(a *answer, byUser bool, renamed *bool) gate.Judge {
	c := l.checker
	switch {
	case a.replayed:
		return func(context.Context, gate.Order) (bool, error) { return true, nil }
	case l.waiver != nil:
		return l.specJudge()
	case byUser, a.byReference, c.spec == nil, c.builtin && !c.spec.Chooses:
		return gate.ByReference(c.ref, c.renaming(l.logged), renamed)
	}
	return c.specJudge()
}

// specJudge returns the judge that knows only the spec. It tries the cheap judges first.
func (t *dataType) specJudge() gate.Judge {
	byPatterns := func(ctx context.Context, o gate.Order) (bool, error) {
		if t.callsALaw(o.History) {
			return false, nil
		}
		return gate.ByPatterns(withoutLaws(t.spec))(ctx, o)
	}
	if t.waiver != nil && !t.waiver.Stepwise {
		return byPatterns
	}
	m := t.model()
	if !m.MakesChoices() {
		return gate.Any(gate.ByLaws(t.spec, m.Machine, false), byPatterns)
	}
	return gate.Any(
		byPatterns, gate.ByLaws(t.spec, m.Machine, false), gate.ByLaws(t.spec, m.Machine, true),
		gate.ByReference(m.Reference, bind.Renaming{}, new(bool)),
	)
}

// callsALaw reports whether h calls a method that is more than a core call, of which patterns cannot speak.
func (t *dataType) callsALaw(h *history.History) bool {
	rows, signatures := table.Of(h), bind.Signatures(t.spec)
	isBeyondCore := slice.Map(rows.Methods(), func(name string) bool {
		m := bind.Find(name, signatures)
		return m < 0 || m >= len(t.spec.Methods) || t.spec.LawOf(signatures[m].Name) != nil
	})
	for i := range rows.Len() {
		if isBeyondCore[rows.Row(i).Method] {
			return true
		}
	}
	return false
}

// withoutLaws returns the spec of the core calls that laws make.
func withoutLaws(s *patterns.Spec) *patterns.Spec {
	core := *s
	core.Laws, core.Derived, core.LeftOut, core.Repeats = nil, nil, nil, ""
	return &core
}
