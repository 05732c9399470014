package subject

// Which methods are not called, and how a test says so.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/screen"
	"github.com/taboo/taboo/tabootest/internal/uncompared"
)

func (s *Subject) note(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *Subject) leaveOut(method, reason string) {
	s.leftOut = append(s.leftOut, adapt.Skipped{Name: method, Reason: reason})
}

// leaveOutSkipped takes the methods of Options.Skip out of the implementation, and out of a reference of the same type.
func (s *Subject) leaveOutSkipped() error {
	if len(s.opts.Skip) == 0 {
		return nil
	}
	for _, name := range s.opts.Skip {
		if _, isMethod := s.Impl.Receiver().MethodByName(name); !isMethod {
			return fmt.Errorf("Options.Skip names %s, but %s", plain.Quote(name), s.ImplHas())
		}
		s.leaveOut(name, "in Options.Skip")
	}
	if s.IsOwnReference {
		s.Type = withoutMethods(s.Type, s.opts.Skip)
	}
	s.Impl = withoutMethods(s.Impl, s.opts.Skip)
	return nil
}

func withoutMethods(t *adapt.Type, names []string) *adapt.Type {
	var faces []adapt.Face
	for i, m := range t.Methods {
		if !slices.Contains(names, m.Name) {
			faces = append(faces, t.Face(i))
		}
	}
	return t.View(faces)
}

func (s *Subject) noteUnpaired() {
	isListed := len(s.opts.Methods) > 0
	for i, m := range s.Impl.Methods {
		isPaired := slices.ContainsFunc(s.Pairs, func(p paired.Pair) bool { return p.ImplIndex == i })
		switch {
		case m.Name == "Close" || isPaired:
		case isListed:
			s.leaveOut(m.Name, "not in Options.Methods")
		default:
			s.leaveOut(m.Name, cmp.Or(s.WhyUnpaired[i], "no partner in "+s.Name()))
		}
	}
	for i, m := range s.ModelMethods {
		isPaired := slices.ContainsFunc(s.Pairs, func(p paired.Pair) bool { return p.ModelIndex == i })
		if !s.Builtin && !isListed && m.Name != "Close" && !isPaired {
			s.leaveOut(m.Name, "no partner in the implementation")
		}
	}
	s.leftOut = append(s.leftOut, s.Impl.Skipped...)
}

// looksUp reports whether a method only shows what is there for its argument.
func looksUp(m plan.Method) bool {
	return m.Effect == plan.Reads && m.Shows != plan.ShowsNothing && len(m.Params) > 0
}

// The reasons for not comparing a method that only looks.
const (
	readsWholeReason   = "seldom meant to be exact while others write; list in Options.Methods to check"
	showsNothingReason = "not seen to change or show anything; list in Options.Methods to check"
)

// leaveOutWholeReads drops the pairs that look at a collection as a whole, unless they were asked
// for or too little would be left: a concurrent Len or Range is seldom meant to be exact.
func (s *Subject) leaveOutWholeReads(ctx context.Context) error {
	if len(s.opts.Methods) > 0 || len(s.Pairs) == 0 {
		return nil
	}
	readsWhole, err := s.findWholeReads(ctx)
	if err != nil || readsWhole == nil {
		return err
	}
	var kept, dropped []paired.Pair
	for i, pair := range s.Pairs {
		if readsWhole[i] {
			dropped = append(dropped, pair)
		} else {
			kept = append(kept, pair)
		}
	}
	if isTestable, err := s.Runner(kept).IsTestable(ctx); !isTestable {
		return err
	}
	for _, pair := range dropped {
		why := readsWholeReason
		if !pair.Lists && (pair.Result == adapt.NoResult || pair.Args > 0) {
			why = showsNothingReason
		}
		s.leaveOut(s.ImplName(pair), why)
	}
	s.Pairs = kept
	return nil
}

// findWholeReads says of each pair whether it only looks, and at no one value. It returns nil for no collection.
func (s *Subject) findWholeReads(ctx context.Context) (readsWhole []bool, err error) {
	r := s.Runner(s.Pairs)
	behaviours, err := r.Observe(ctx)
	if err != nil {
		return nil, err
	}
	if s.Reference == nil {
		return slice.Map(s.Pairs, func(p paired.Pair) bool {
			return !s.Changes(p.Name) && p.Args == 0 && len(s.Kinds(p.Name)) == 0
		}), nil
	}
	if err := r.FindEffects(ctx); err != nil {
		return nil, err
	}
	isKeyed := slices.ContainsFunc(r.Plan.Methods, looksUp)
	if !isKeyed && !slices.ContainsFunc(behaviours, func(b paired.Behaviour) bool { return b.ReturnsGiven }) {
		return nil, nil
	}
	hasPop := false // a method without arguments takes a value out, so one that shows it is a peek
	for i, m := range r.Plan.Methods {
		hasPop = hasPop || len(m.Params) == 0 && m.Effect == plan.Takes && behaviours[i].ReturnsGiven
	}
	for i, pair := range s.Pairs {
		m := r.Plan.Methods[i]
		showsNothing := m.Shows == plan.ShowsNothing && (!isKeyed || pair.Args == 0)
		isPeek := behaviours[i].ReturnsGiven && (!isKeyed || hasPop)
		isOfWhole := pair.Lists || showsNothing || pair.Args == 0 && !isPeek
		readsWhole = append(readsWhole, m.Effect == plan.Reads && isOfWhole && !behaviours[i].Blocks)
	}
	return readsWhole, nil
}

// isSetter reports whether a method of the implementation looks as if it is meant for set-up.
func (s *Subject) isSetter(name string) bool {
	m, ok := s.Impl.Receiver().MethodByName(name)
	return ok && madeup.IsSetter(m)
}

func (s *Subject) noteSetters() {
	setters := slices.DeleteFunc(slice.Map(s.Pairs, s.ImplName), func(name string) bool { return !s.isSetter(name) })
	if len(setters) > 0 {
		s.note("called beside others, though perhaps meant for set-up: %s (Options.Skip leaves a method out)",
			plain.List(setters))
	}
}

// planUncompared gives rounds to the methods that are left out only since their results cannot be compared.
// With no scheduler, that is safe only if no call blocks, and any goroutine may call any method.
func (s *Subject) planUncompared(ctx context.Context) {
	if s.Plan.Turns != nil || len(s.opts.Methods) > 0 || s.opts.SingleCaller != nil {
		return
	}
	s.Uncompared = uncompared.New(&s.Plan, &s.Driver, s.opts.Settings)
	var stillLeftOut []adapt.Skipped
	for _, m := range s.leftOut {
		switch {
		case !s.isOnlyUncomparable(m) || partner.IsRisky(m.Name) || slices.Contains(s.opts.Skip, m.Name):
		case s.isSetter(m.Name):
			m.Reason = "it may be meant for set-up"
		case s.Uncompared.Add(ctx, m.Name, s.TrialPatience()):
			if slices.Contains(s.Impl.Skipped, m) {
				m.Reason = "a history cannot hold what it takes or returns"
			}
			s.onlyCalled = append(s.onlyCalled, m)
			continue
		}
		stillLeftOut = append(stillLeftOut, m)
	}
	s.leftOut = stillLeftOut
}

// isOnlyUncomparable reports whether nothing but its results or its signature is
// known to speak against calling a method.
func (s *Subject) isOnlyUncomparable(m adapt.Skipped) bool {
	if slices.Contains(s.Impl.Skipped, m) {
		isForSignature := strings.HasPrefix(m.Reason, "it takes ") || strings.HasPrefix(m.Reason, "it returns ")
		return s.IsOwnReference && isForSignature
	}
	return m.Reason == readsWholeReason || m.Reason == showsNothingReason || m.Reason == screen.ByChance
}

// checkTestable returns an error unless some call shows what another did.
func (s *Subject) checkTestable(ctx context.Context) error {
	isTestable, err := s.Runner(s.Pairs).IsTestable(ctx)
	switch {
	case isTestable || err != nil:
		return err
	case s.Reference != nil && !s.IsOwnReference && !backend.Of(s.Reference).Steady(ctx):
		return s.UnsteadyError()
	case len(s.Pairs) > 0 && (s.IsOwnReference || len(s.Pairs) == len(s.ModelMethods)):
		return fmt.Errorf("nothing to test: no method that can be called (%s) changes what another returns",
			plain.List(slice.Map(s.Pairs, s.ImplName)))
	case s.IsOwnReference:
		return errors.New("nothing to test: no method can be called; " +
			"for a lock or another type that waits, give a reference")
	}
	return fmt.Errorf("too few methods pair up for a test: %s; pair them with Options.Rename", s.BothHave())
}

// noteUncompared says what is returned and not compared, and what the reference's own errors stand for.
func (s *Subject) noteUncompared() {
	isCalled := func(comparisonIndex int) bool {
		return slices.ContainsFunc(s.Pairs, func(p paired.Pair) bool {
			return p.ComparisonIndex == comparisonIndex && (p.Theirs == nil || !s.IsSpecOnly())
		})
	}
	for _, what := range s.Judge.Comparison.Unchecked(s.Name(), isCalled) {
		s.note("not checked: %s", what)
	}
	if own := s.Judge.Comparison.OwnErrors(); own != nil {
		s.note("errors of %s: %s", s.Name(), plain.List(own))
	}
}

// Summary returns lines that say which methods are called, why the others are not, and what else is left out.
func (s *Subject) Summary() (lines []string) {
	if called := s.calledNames(); called != nil {
		lines = append(lines, "called: "+plain.List(called))
	}
	lines = append(lines, linesByReason("called for deadlocks, panics and data races", s.onlyCalled)...)
	if s.Uncompared != nil && s.Uncompared.Abandoned {
		lines = append(lines, "the rounds of those ended early, with calls that wait or panic on one goroutine too")
	}
	lines = append(lines, linesByReason("not called", s.leftOut)...)
	if name := s.Judge.UnknownError(); name != "" {
		lines = append(lines, fmt.Sprintf(
			"not checked: errors, and values beside them (no trial showed what the error %s of %s stands for)",
			name, s.Name()))
	}
	lines = append(lines, s.notes...)
	if method := s.Judge.RestByChanceIn; method != "" {
		lines = append(lines, fmt.Sprintf(
			"not checked: more than the first result of each call (the reference's %s gives others by chance)", method))
	}
	return slice.Map(lines, plain.Text)
}

func (s *Subject) calledNames() (names []string) {
	if s.runner == nil {
		return nil
	}
	for _, pair := range s.Pairs {
		name := s.ImplName(pair)
		switch {
		case slices.ContainsFunc(s.leftOut, func(m adapt.Skipped) bool { return m.Name == name }):
		case alias.Fold(name) != alias.Fold(pair.TheirName):
			names = append(names, name+" as "+pair.TheirName)
		default:
			names = append(names, name)
		}
	}
	return names
}

// linesByReason returns a line for each reason, with the methods that have it.
func linesByReason(label string, methods []adapt.Skipped) []string {
	var reasons []string
	names := map[string][]string{}
	for _, m := range methods {
		if names[m.Reason] == nil {
			reasons = append(reasons, m.Reason)
		}
		names[m.Reason] = append(names[m.Reason], m.Name)
	}
	return slice.Map(reasons, func(reason string) string {
		return label + ": " + strings.Join(names[reason], ", ") + " (" + reason + ")"
	})
}
