package serial

// What a search that has found nothing has shown.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// Histories returns how many were judged.
func (s *Search) Histories() (n int) {
	for _, count := range s.histories {
		n += count
	}
	return n
}

// Coverage says how far the programs were searched.
func (s *Search) Coverage() search.Coverage {
	return search.CoverageOf(slices.DeleteFunc(slices.Clone(s.tasks), func(task *search.Task[Finding]) bool {
		return task.Program.(*trial).isMisuse
	}))
}

// isTestableWithout reports whether, with a method left out, some call still bears on what another is seen to do.
func (s *Search) isTestableWithout(out *method) bool {
	isLeft := func(m *method) bool {
		hasLeader := m.follows == nil || slices.ContainsFunc(m.follows, func(i int) bool { return s.methods[i] != out })
		return m != out && m.whyLeftOut == "" && hasLeader
	}
	for pair := range s.affects {
		cause, shown := s.methods[pair[0]], s.methods[pair[1]]
		carriesValues := shown.returnsGiven || shown.looksUp || !s.isCollection
		if isLeft(cause) && isLeft(shown) && !shown.readsWhole && carriesValues {
			return true
		}
	}
	return slices.ContainsFunc(s.methods, func(m *method) bool {
		noticesOverlap := m.waits || m.variedResults != 0
		return isLeft(m) && noticesOverlap && m.hasReturned
	})
}

// WhyNoVerdict returns an error if the search has shown too little for a pass.
func (s *Search) WhyNoVerdict() error {
	undecided := s.histories[leftToChance] + s.histories[leftToClock]
	missed := s.missedMethods()
	switch {
	case len(s.Scheduler.CoverageGaps) > 0:
		return Inconclusive(s.Scheduler.CoverageGaps[0])
	case s.smallestLeft > 0:
		return Inconclusive(fmt.Sprintf("the budget ended with %d of the smallest programs not run; "+
			"raise Options.Schedules or Duration, or leave methods out with Options.Skip", s.smallestLeft))
	case missed != nil:
		first := s.methods[slices.IndexFunc(s.methods, func(m *method) bool { return m.name == missed[0] })]
		return Inconclusive(fmt.Sprintf("%s could not be called (%s)", missed[0], first.whyNotCalled()))
	case !s.isTestableWithout(nil):
		return Inconclusive("no call was seen to change what another does, so there is nothing to compare; " +
			"write the calls and what they must do in a body for Interleave")
	case s.incompleteRun != nil:
		return s.incompleteError()
	case 2*undecided >= s.Histories():
		return Inconclusive(fmt.Sprintf("%d of %d histories depend on chance or on timing; "+
			"leave out the methods that do with Options.Skip", undecided, s.Histories()))
	}
	return nil
}

func (s *Search) incompleteError() error {
	return Inconclusive("no serial run was found that does what this run did, but its goroutines have too many " +
		"schedules for all to be tried: " + s.incompleteRun.trial.text(s.incompleteRun.run))
}

// missedMethods returns those that may carry values and could not be called, unless others have carried some.
func (s *Search) missedMethods() []string {
	if slices.ContainsFunc(s.methods, (*method).givesValuesBack) {
		return nil
	}
	return s.names(func(m *method) bool {
		isAsked := m.whyLeftOut == skipped || m.whyLeftOut == unlisted
		return m.kind == ofObject && !m.wasCalled && !isAsked && (m.Takes(madeup.Key) || m.isUncontrolled)
	})
}

// givesValuesBack reports whether the method was called, and finds or takes out what others have put in.
// One that only reads a setting does not.
func (m *method) givesValuesBack() bool {
	return m.wasCalled && (m.looksUp || m.returnsGiven && m.changes)
}

func (m *method) whyNotCalled() string {
	switch {
	case m.whyLeftOut != "":
		return m.whyLeftOut
	case m.panics:
		return "it panics on one goroutine, with the arguments that are made up for it"
	}
	return "no program got to it"
}

func (s *Search) names(isSo func(*method) bool) (names []string) {
	for _, m := range s.methods {
		if m.kind != ofCancel && isSo(m) && !slices.Contains(names, m.name) {
			names = append(names, m.name)
		}
	}
	return names
}

// MethodLines returns lines that say which methods were called, which results were not compared, and why.
func (s *Search) MethodLines() (lines []string) {
	say := func(label string, names []string, reason string) {
		if names != nil {
			lines = append(lines, plain.Text(label+": "+strings.Join(names, ", ")+reason))
		}
	}
	say("called", s.names(func(m *method) bool { return m.wasCalled }), "")
	const lesser = "called for deadlocks, panics and data races"
	say(lesser, s.names(func(m *method) bool { return m.wasCalled && m.readsWhole }),
		" (seldom meant to be exact while others write; list in Options.Methods to compare)")
	closes := s.names(func(m *method) bool { return m.wasCalled && m.closes() && !slices.Contains(s.Methods, m.name) })
	say(lesser, closes, " (and so are the calls beside it)")
	say(lesser, s.names(func(m *method) bool { return m.wasCalled && m.variesByRun }),
		" (its results differ from run to run)")
	say("called beside others, though perhaps meant for set-up",
		s.names(func(m *method) bool { return m.wasCalled && m.isSetter }), " (Options.Skip leaves a method out)")
	say("not always compared", s.names(func(m *method) bool { return m.wasLeftToChance }), " (left to chance)")
	say("never returned", s.names(func(m *method) bool { return m.wasCalled && !m.hasReturned }), "")
	say("waived", s.Allow, "")
	var reasons []string
	for _, m := range s.methods {
		reason := m.whyNotCalled()
		if !m.wasCalled && !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
			names := s.names(func(m *method) bool { return !m.wasCalled && m.whyNotCalled() == reason })
			say("not called", names, " ("+reason+")")
		}
	}
	if n := s.histories[leftToChance] + s.histories[leftToClock]; n > 0 {
		lines = append(lines, fmt.Sprintf("%d of %d histories depend on chance or on timing, and were not decided",
			n, s.Histories()))
	}
	return lines
}
