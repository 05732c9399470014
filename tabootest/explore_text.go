package tabootest

// What Explore says.

import (
	"fmt"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/tabootest/internal/explore"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// faultHeadline says what is wrong with a run of calls that has failed.
func faultHeadline(name string, run sched.Outcome) string {
	switch run.End {
	case sched.Deadlock:
		return name + " deadlocks"
	case sched.Livelock:
		return name + " livelocks: under a fair schedule, no call returns"
	case sched.Panicked:
		return name + " panicked: " + plain.Text(run.Cause)
	case sched.Raced:
		return name + " has a data race on " + plain.Text(run.Cause)
	case sched.Exited:
		return name + " ended the goroutine of a call"
	case sched.Outside:
		return "no verdict on " + name + ": " + plain.Text(run.Cause)
	}
	return name + " is not linearizable"
}

func (e *exploration) headline(f *explore.Failure) string {
	if f.End == sched.Finished && f.Finding.Result.Verdict != check.Violation {
		return e.name + " is not conflict serializable"
	}
	return faultHeadline(e.name, f.Outcome)
}

func (e *exploration) explainFailure(f *explore.Failure, schedule interleaving.Schedule) string {
	res := f.Finding.Result
	closing := "  The failure did not come again under the same schedule, so its steps cannot be shown.\n\n"
	if res.Verdict != check.Violation {
		res = check.Result{History: history.New(e.Driver.Recorded(f.Finding.Operations)...)}
	}
	schedule.Headline = e.headline(f)
	if f.End == sched.Outside {
		closing = "" // the headline says all, and such a run need not come again
	} else {
		schedule.Headline = ifEarly(f.Outcome) + schedule.Headline
	}
	evidence := render.Evidence{Result: res}
	if schedule.Steps != nil {
		evidence.Schedule = &schedule
		replay := exploreReplay{against: *explore.ReplayOf(f)}
		closing = allowHint(f.End) + e.replayLine(e.t, replay.Code)
	}
	return failureText(e.t, &e.Model, schedule.Headline, evidence, closing)
}

func (e *exploration) summary(s *explore.Search, outOfTime bool) string {
	var b strings.Builder
	b.WriteString(passText(e.referenceName(), e.name, s.Counts, s.Histories))
	if e.opts.Serializable {
		b.WriteString(", no conflict cycle")
	}
	if s.Barriers != explore.Unbounded {
		fmt.Fprintf(&b, ", with at most %s", plain.Count(s.Barriers, "barrier"))
	}
	b.WriteString(coverageText(s.Coverage, outOfTime))
	if text := undecidedText(s.Summary); text != "" {
		b.WriteString("\n  " + text)
	}
	return b.String() + e.methodsText()
}

// passText is the first line of a pass.
func passText(reference, name string, tally search.Counts, histories int) string {
	return fmt.Sprintf("taboo: no violation of %s in %s under sequential consistency: "+
		"%d schedules (%d of them random), %d distinct histories",
		reference, name, tally.Schedules, tally.Random, histories)
}

// coverageText says how far a search went. Each line comes after a line break.
func coverageText(s search.Coverage, outOfTime bool) string {
	var b strings.Builder
	var bounds []string
	for k, n := range s.Exhausted {
		if n > s.Whole && (k == len(s.Exhausted)-1 || n > s.Exhausted[k+1]) {
			bounds = append(bounds, fmt.Sprintf("%d up to %s", n, plain.Count(k, "preemption")))
		}
	}
	if s.Whole > 0 {
		bounds = append(bounds, fmt.Sprintf("%d with any number of preemptions", s.Whole))
	}
	if bounds != nil {
		programs := plain.Count(s.Programs, "small program")
		fmt.Fprintf(&b, "\n  exhausted, of %s: %s", programs, strings.Join(bounds, ", "))
	}
	if outOfTime {
		b.WriteString("\n  the test's deadline cut the search short")
	}
	return b.String()
}

func undecidedText(s explore.Summary) string {
	if s.Undecided == 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d histories could not be decided (%s)",
		s.Undecided, s.Histories, plain.Text(s.WhyUndecided))
}

// logLimits says what the search had no control of.
func logLimits(t testing.TB, opaque []string, hasDiverged bool) {
	t.Helper()
	if len(opaque) > 0 {
		t.Log("taboo: not rewritten, and so run as one step: " + plain.List(opaque))
	}
	if hasDiverged {
		t.Log("taboo: a replay diverged: the same schedule did not give the same run, " +
			"so the search went on with random schedules. " +
			"The usual causes are state that outlives an object, and addresses that are hashed or compared.")
	}
}
