package serial

// The options that may accept a failure, or turn "no verdict" into a verdict.

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A Remedy is names to add to the options. It is yet to be tried on the whole search.
type Remedy struct{ Allow, Skip []string }

// Remedies returns those that may accept just this failure, the narrowest first.
func (s *Search) Remedies(f *Failure) []Remedy {
	var remedies []Remedy
	if f.End == sched.Finished || f.Stalled {
		for _, waiver := range s.waiversFor(f) {
			remedies = append(remedies, Remedy{Allow: []string{waiver}})
		}
	}
	return append(remedies, s.skipsFor(f.Finding)...)
}

// RemediesForNoVerdict returns those that may take away the reason that [Search.WhyNoVerdict] gives.
func (s *Search) RemediesForNoVerdict() []Remedy {
	if s.incompleteRun != nil {
		return s.skipsFor(s.incompleteRun)
	}
	if missed := s.missedMethods(); missed != nil {
		return []Remedy{{Skip: missed}}
	}
	return nil
}

// waiversFor returns those under which a serial run explains the run of a failure.
func (s *Search) waiversFor(f *Failure) (waivers []string) {
	t := f.Finding.trial
	try := func(m *method, waiver string, apply func()) {
		before := *m
		apply()
		if !slices.Contains(waivers, waiver) && s.isExplained(f) {
			waivers = append(waivers, waiver)
		}
		*m = before
	}
	for _, i := range t.scripted {
		m := t.method(i)
		if f.Finding.run.callRecords[i].hasFailed && !m.mayFail {
			try(m, m.name+mayFailSuffix, func() { m.mayFail = true })
		}
		// A flag that no serial run changes can only be there to tell that calls have overlapped.
		for k, result := range m.Results {
			if result.Kind() == reflect.Bool && len(m.Results) > 1 && !m.shows {
				try(m, fmt.Sprintf(mayVaryFormat, m.name, k+1), func() { m.variedResults |= 1 << k })
			}
		}
	}
	return waivers
}

// isExplained runs the schedule of a failure again, and reports whether a serial run now explains it.
func (s *Search) isExplained(f *Failure) (is bool) {
	t := s.trial(f.Finding.trial.program)
	s.Follow(t, f.Schedule)
	run := s.clone()
	s.withSerialSettings(usualYieldLimit, func() { is = t.explain(run) == explained })
	return is
}

// skipsFor returns one remedy for each method of a run without which enough is left to test, the likeliest first.
func (s *Search) skipsFor(f *Finding) (remedies []Remedy) {
	t := f.trial
	suspects := slices.Clone(t.scripted)
	slices.SortStableFunc(suspects, func(a, b int) int { return t.blame(f.run, b) - t.blame(f.run, a) })
	isSeen := map[*method]bool{}
	for _, i := range suspects {
		m := t.method(i)
		if m.kind != ofCancel && !isSeen[m] && s.isTestableWithout(m) {
			remedies = append(remedies, Remedy{Skip: []string{m.name}})
		}
		isSeen[m] = true
	}
	return remedies
}

// blame is highest for Close and for a method of the whole collection, which are the least loss. Next
// comes a call that waits, and then the one in the middle of which most has happened, since it was not atomic.
func (t *trial) blame(run *runRecord, call int) int {
	m, record := t.method(call), &run.callRecords[call]
	mostEvents := 2 * len(run.callRecords)
	clears := t.search.isCollection && m.changes && !m.Takes(madeup.Key) && !m.returnsGiven
	switch {
	case m.closes():
		return mostEvents + 2
	case m.readsWhole || clears:
		return mostEvents + 1
	case record.waits():
		return mostEvents
	}
	return int(record.end - record.begin)
}
