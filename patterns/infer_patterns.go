package patterns

// The patterns of one set of methods, after Emmi and Enea, "Symbolic Abstract Data Type Inference".
//
// There are four stages, each in a package that gives its cost: survey tries the
// methods, matching finds the scheme, enumerate lists the patterns, and audit
// holds them against long runs.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/audit"
	"github.com/taboo/taboo/patterns/internal/survey"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A coreAttempt is an attempt to find the patterns of some methods.
type coreAttempt struct {
	*inference
	survey *survey.Survey
	spec   *Spec  // without laws or methods left out
	draft  *draft // of a search for a core
	// tentative says that it is one attempt of many, which uses the embedded solver and gives up sooner.
	tentative bool
	audited   bool
	err       error // why it has no patterns, or failed its audit
}

// tentativeHistories is some five times what a deque with two peeks takes.
const tentativeHistories = 60_000

// A tooLargeError is a limit that fewer methods may stay within.
type tooLargeError struct{ *LimitError }

func (e tooLargeError) Unwrap() error { return e.LimitError }

// errExchanges is a refusal without evidence. That is costly to find, and needed only if the type gets no spec at all.
var errExchanges = &trial.Refusal{Reason: "one operation has two values that matter", ShowsNoValues: true}

// attempt finds the patterns of a subject, but does not audit them.
func (in *inference) attempt(ctx context.Context, subject *trial.Subject, tentative bool) *coreAttempt {
	in.Progress("trying its methods")
	c := &coreAttempt{inference: in, tentative: tentative}
	c.survey, c.err = survey.Of(ctx, subject)
	if c.err != nil {
		return c
	}
	if c.survey.Exchanges() && !in.needsEvidence {
		c.err = errExchanges
		return c
	}
	if len(c.survey.Kinds) > enumerate.MaxKinds {
		c.err = c.sizeError(fmt.Errorf("there are more than %d kinds of operation", enumerate.MaxKinds))
		return c
	}
	c.spec = &Spec{Name: in.name, Keyed: c.survey.Keyed, Ordered: c.survey.Ordered, Chooses: subject.Chooses()}
	for m := range c.survey.Methods {
		c.spec.Methods = append(c.spec.Methods, methodOf(c.survey.Subject, m))
	}
	c.err = c.findScheme(ctx)
	if c.err == nil {
		c.err = c.findPatterns(ctx)
	}
	return c
}

func methodOf(s *trial.Subject, m int) Method {
	return Method{s.Methods[m].Name, s.Methods[m].Args, s.Sentinels[m], s.ErrorIsNil(m)}
}

func (in *inference) sizeError(err error) error {
	reason := fmt.Sprintf("the patterns of %s are unknown: %v; choose fewer methods", plain.Text(in.name), err)
	return tooLargeError{&LimitError{reason}}
}

func (in *inference) maxWeightError() error {
	const format = "the patterns of %s are unknown: weight %d still added some, so there may be more; " +
		"allow a larger weight"
	return &LimitError{fmt.Sprintf(format, plain.Text(in.name), cmp.Or(in.MaxWeight, defaultMaxWeight))}
}

func (c *coreAttempt) findScheme(ctx context.Context) (err error) {
	c.Progress("finding the matching scheme")
	var opts matching.Options
	if !c.tentative {
		opts = matching.Options{Z3: c.Z3, Query: c.Query}
	}
	c.spec.Scheme, err = c.survey.Scheme(ctx, opts)
	return err
}

func (c *coreAttempt) findPatterns(ctx context.Context) error {
	model := trial.NewModel(c.survey.Methods, c.spec.Scheme.Kinds, c.spec.Keyed, c.spec.Ordered)
	search := enumerate.Search{
		Alphabet:  model.Alphabet,
		Oracle:    c.survey.Oracle(model),
		Chooses:   c.spec.Chooses,
		MaxWeight: cmp.Or(c.MaxWeight, defaultMaxWeight),
		Progress: func(weight, histories int) {
			c.Progress(fmt.Sprintf("weight %d, %d histories", weight, histories))
		},
	}
	if c.tentative {
		search.MaxHistories = tentativeHistories
	}
	err := search.Run(ctx)
	if abnormal, ok := errors.AsType[*enumerate.AbnormalError](err); ok {
		return audit.Abnormal(ctx, c.survey.Subject, model, abnormal.Admitted)
	}
	switch {
	case errors.Is(err, enumerate.ErrMaxWeight):
		return c.maxWeightError()
	case errors.Is(err, enumerate.ErrMaxHistories):
		return c.sizeError(err)
	case err != nil:
		return err
	}
	for _, count := range search.Counts {
		c.spec.Weights = append(c.spec.Weights, Weight(count))
	}
	c.spec.setPatterns(search.Patterns)
	if err := c.spec.Validate(); err != nil {
		return &trial.Refusal{Reason: "what it does fits no well-formed spec: " + err.Error()}
	}
	return nil
}

func (s *Spec) setPatterns(found []enumerate.History) {
	for _, h := range found {
		p := Pattern{Ops: make([]Op, len(h))}
		for i, op := range h {
			p.Ops[i] = Op(op)
		}
		s.Patterns = append(s.Patterns, p)
	}
	s.sortPatterns()
}

// sortPatterns lists the shortest first, and those of one length by their lines.
func (s *Spec) sortPatterns() {
	slices.SortFunc(s.Patterns, func(a, b Pattern) int {
		return cmp.Or(len(a.Ops)-len(b.Ops), strings.Compare(s.PatternString(a), s.PatternString(b)))
	})
}

// audit audits the patterns, if there are any and that has not been done, and returns c.err.
func (c *coreAttempt) audit(ctx context.Context) error {
	if c.err != nil || c.audited {
		return c.err
	}
	c.Progress("auditing the patterns")
	model := c.spec.model()
	model.Methods = c.survey.Methods
	var b audit.Bounds
	width := audit.Reducibility(c.spec.histories())
	b, c.err = audit.Patterns(ctx, c.survey.Subject, model, width)
	c.audited = true
	c.spec.Audit = Audit{
		Exhaustive: b.Exhaustive, Runs: b.Runs, Operations: b.Operations, Longest: b.Longest, Values: b.Values,
		ValueInvariant: c.spec.compiled().ValueInvariant(), Local: audit.Local(model), Parametric: !c.spec.Ordered,
		Reducibility: width,
	}
	return c.err
}
