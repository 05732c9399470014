package tabootest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/tabootest/internal/against"
	bodies "github.com/taboo/taboo/tabootest/internal/body"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// Interleave runs body again and again, one goroutine at a time and on a virtual
// clock, under every schedule with no preemption, then with one, and so on. It
// fails the test, and shows the schedule line by line, if in some run
//
//   - an assertion on the body's t fails, on any goroutine;
//   - a goroutine panics;
//   - there is a deadlock or a livelock;
//   - two accesses make a data race; or
//   - a goroutine can never end, once the body and its cleanups have.
//
// Options.Allow waives the last two, as "data-race" and "leak".
//
// The body's t belongs to one run, with its cleanups, its context and its log. [Check] and a
// [Recorder] work inside. The body must make all that it uses, and do no real I/O;
// otherwise the test fails with no verdict, and says where.
//
// Interleave builds a rewritten copy of the test, and replays a schedule, as [Explore] does.
// The outcome is the same on every run, and on any number of cores.
func Interleave(t testing.TB, body func(t testing.TB), options ...Options) {
	t.Helper()
	if refuseBubble(t, "Interleave") {
		return
	}
	if err := refuseForBody(body, options); err != nil {
		t.Fatal("taboo: " + err.Error())
		return
	}
	call := relay.Name(t, "body")
	v := &interleaver{scheduled: &scheduled{function: "Interleave", subject: "the body", call: call}}
	v.inCopy(t, v.replay.Code, options, func(ctx context.Context, t testing.TB, options []Options) {
		t.Helper()
		v.ctx, v.t = ctx, t
		var err error
		v.opts, err = mergeOptions(options)
		if err == nil {
			err = v.run(body)
		}
		if _, ok := errors.AsType[bodies.Inconclusive](err); ok {
			err = fmt.Errorf("no verdict on the body: %w", err)
		}
		if err != nil {
			t.Fatal("taboo: " + plainLines(err.Error()))
		}
	})
}

// refuseForBody returns an error for what Interleave cannot honour.
func refuseForBody(body func(testing.TB), options []Options) error {
	o, err := mergeOptions(options)
	switch {
	case err != nil:
		return err
	case body == nil:
		return errors.New("the body is nil")
	case o.Goroutines != 0 || o.Methods != nil || o.Rename != nil || o.SingleCaller != nil || o.Settings != nil ||
		o.Skip != nil || o.Barriers != 0 || o.Serializable:
		return errors.New("Options.Goroutines, Methods, Skip, Rename, SingleCaller, Settings, Barriers " +
			"and Serializable are about calls that Taboo makes up, and Interleave makes up none")
	}
	for _, name := range o.Allow {
		if name != allowLeak && name != allowRace {
			return fmt.Errorf("Options.Allow has %s, and Interleave can allow only %q and %q",
				plain.Quote(name), allowLeak, allowRace)
		}
	}
	return nil
}

// plainLines makes each line of a text safe to print.
func plainLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = plain.Text(line)
	}
	return strings.Join(lines, "\n")
}

// An interleaver is one call of Interleave, in the copy.
type interleaver struct {
	*scheduled
	ctx    context.Context
	t      testing.TB
	opts   Options
	replay bodies.Replay // the one schedule to run, if isReplay
	search *bodies.Search
	checks checksInBody
}

// underWay is the call of Interleave whose body the threads are running, if there is one.
var underWay *interleaver

func (v *interleaver) run(body func(testing.TB)) error {
	v.t.Helper()
	v.search = bodies.New(v.ctx, v.t, body, bodies.Options{
		Options: v.bounds(v.opts), Lag: lagOf(v.opts), LagIsDefault: v.opts.Lag == 0,
		AllowLeaks: slices.Contains(v.opts.Allow, allowLeak), AllowRaces: slices.Contains(v.opts.Allow, allowRace),
	})
	var failure *bodies.Failure
	var schedule interleaving.Schedule
	err := v.watch(v.ctx, v.opts.StuckAfter, v.search.Heartbeat(), func() (err error) {
		defer v.search.Close()
		underWay = v
		defer func() { underWay = nil }()
		if v.isReplay {
			failure, schedule, err = v.search.Replay(&v.replay)
		} else {
			failure, schedule, err = v.search.Run()
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case failure != nil:
		v.t.Fatal(v.explainFailure(failure, schedule))
	case v.isReplay:
		v.t.Log(replayPassed)
	case v.search.Skips == v.search.Runs:
		v.t.Skip(cmp.Or(plainLines(v.search.SkipText), "taboo: the body skips every schedule"))
	default:
		if err := v.checkCoverage(); err != nil {
			return err
		}
		v.t.Log(v.summary())
	}
	return nil
}

// fewestSchedules is how many a pass needs, unless there are no more or the options ask for fewer.
const fewestSchedules = 20

// checkCoverage returns an error if a search that has found nothing has shown too little.
func (v *interleaver) checkCoverage() error {
	s := v.search
	reachedBound := s.Preemptions >= 0 && s.FewerThan > s.Preemptions
	coversLittle := !s.Whole && !reachedBound && s.FewerThan < 2 // not even all schedules with one preemption
	switch {
	case len(s.Scheduler.CoverageGaps) > 0:
		return bodies.Inconclusive(strings.Join(s.Scheduler.CoverageGaps, "\n"))
	case coversLittle && v.ctx.Err() != nil:
		return tooLate(v.subject)
	case coversLittle && s.Schedules < min(fewestSchedules, s.Budget):
		return bodies.Inconclusive("its runs are so long that the budget ended after " +
			plain.Count(s.Schedules, "schedule") + "; make it do less, or raise Options.Schedules or Duration")
	}
	return nil
}

func (v *interleaver) summary() string {
	s := v.search
	var b strings.Builder
	fmt.Fprintf(&b, "taboo: the body passes under sequential consistency: %s of up to %s",
		plain.Count(s.Schedules, "schedule"), plain.Count(s.Goroutines, "goroutine"))
	if s.Random > 0 {
		fmt.Fprintf(&b, ", %s of them random", plain.Number(s.Random))
	}
	addIf := func(isSo bool, text string) {
		if isSo {
			b.WriteString("\n  " + text)
		}
	}
	addIf(true, "covered: "+v.coverage())
	addIf(s.Skips > 0, "the body skipped "+plain.Count(s.Skips, "run"))
	addIf(v.opts.Allow != nil, "allowed: "+plain.List(v.opts.Allow))
	addIf(s.ExactClock, "the clock was exact, as that of package synctest is, since the body counts on that")
	addIf(s.KeptState != "", "kept from run to run, with no effect that shows: "+plain.Text(s.KeptState))
	addIf(v.ctx.Err() != nil, "the test's deadline cut the search short")
	addIf(len(s.Opaque()) > 0, "not rewritten, and so run as one step: "+plain.List(s.Opaque()))
	return b.String()
}

// coverage says "every schedule" only if there is no other.
func (v *interleaver) coverage() string {
	s := v.search
	text := "a sample of the schedules; even those with no preemption are too many, or too long"
	switch {
	case s.Whole && s.Seeds == 0 && !s.SkippedRounds:
		return "every schedule"
	case s.Whole:
		text = "all schedules"
	case s.FewerThan > 0:
		text = "all schedules with up to " + plain.Count(s.FewerThan-1, "preemption")
	}
	if s.Seeds > 0 && s.FewerThan > 0 {
		others := plain.Count(s.Seeds-1, "other")
		text += " for one seed of its random numbers and orders of maps, and a sample for " + others
	}
	if s.SkippedRounds && s.FewerThan > 0 {
		text += "; long loops are preempted only in their first rounds"
	}
	return text
}

func (v *interleaver) explainFailure(f *bodies.Failure, schedule interleaving.Schedule) string {
	schedule.Headline = bodyHeadline(f, schedule)
	res, model := check.Result{History: history.New()}, new(against.Model)
	if f.Finding.Violation != nil {
		res, model = *f.Finding.Violation, &v.checks.accused
	}
	evidence := render.Evidence{Result: res, Schedule: &schedule}
	closing := allowHint(f.End) + v.replayLine(v.t, v.search.ReplayOf(f).Code)
	// No waiver is suggested for a violation, since Check takes none.
	return "taboo: " + schedule.Headline + "\n\n" + evidence.Text() + "\n" + closing + save(v.t, model, evidence)
}

func bodyHeadline(f *bodies.Failure, schedule interleaving.Schedule) string {
	const longest = 100
	text := "the body fails"
	switch f.End {
	case sched.Deadlock:
		text = "the body deadlocks"
	case sched.Livelock:
		text = "the body livelocks: under a fair schedule, goroutines go on and it never ends"
	case sched.Leaked:
		text = "the body leaks " + plain.Count(f.LeakedThreads, "goroutine")
	case sched.Raced:
		text = "the body has a data race on " + plain.Text(f.Cause)
	case sched.Panicked:
		text = "the body panics: " + plain.Text(f.Cause)
	default:
		last := schedule.Steps[len(schedule.Steps)-1]
		if last.Kind == interleaving.FaultStep && last.Line.File != "" {
			text += " at " + last.Line.Place()
		}
		if line := mainMessage(f.Finding.Message); line != "" {
			text += ": " + plain.Shorten(plain.Text(line), longest)
		}
	}
	return ifEarly(f.Outcome) + text
}

// mainMessage returns the first line of a message or, if it has labelled parts as those of testify do, its error.
func mainMessage(message string) string {
	if _, labelled, ok := strings.Cut(message, "\tError: "); ok {
		return strings.Join(strings.Fields(nextLabel.Split(labelled, 2)[0]), " ")
	}
	line, _, _ := strings.Cut(strings.TrimSpace(message), "\n")
	return line
}

var nextLabel = regexp.MustCompile(`\n\t\w|\n\s*\n`)
