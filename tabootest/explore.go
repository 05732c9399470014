package tabootest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/explore"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/search"
	"github.com/taboo/taboo/tabootest/internal/serial"
)

// Explore runs small programs on an implementation, one goroutine at a time,
// under every schedule with no preemption, then with one, and so on. It fails
// the test, as [Stress] does, on a history that is not linearizable, a deadlock,
// a livelock or a panic, and shows the schedule line by line. Under go test -race,
// a data race fails it too. Its arguments are those of Stress.
// The outcome is the same on every run, and on any number of cores.
//
// Given the same constructor twice, or two of one type that behave alike on one goroutine, it calls every method
// that it can, those that wait included, and holds each run against the runs of the same calls made one at a time.
//
// The implementation needs no changes. Explore builds a copy of the test in
// which what goroutines share is under its control, and runs the test again in
// that, up to this call. So it needs the go command and the source, and what the
// test does before the call is done twice.
//
// A failure prints a value for the environment variable TABOO_SCHEDULE, with
// which the test runs that one schedule. A pass logs how far the search went.
func Explore[R, I any](t testing.TB, newReference func() R, newImplementation func() I, options ...Options) {
	t.Helper()
	if refuseBubble(t, "Explore") {
		return
	}
	about := fmt.Sprint(typeName[R](), functionName(newReference), typeName[I](), functionName(newImplementation))
	c := &scheduled{function: "Explore", subject: typeName[I](), call: relay.Name(t, about)}
	var replay exploreReplay
	c.inCopy(t, replay.Code, options, func(ctx context.Context, t testing.TB, options []Options) {
		t.Helper()
		mayBeOwnJudge := isOfOneType(newReference, newImplementation) && !needsSpec(options)
		if mayBeOwnJudge && (!c.isReplay || replay.itself != nil) {
			if exploreItself(ctx, t, c, newReference, newImplementation, options, replay.itself) {
				return
			}
		}
		options, allowsRaces := withoutAllowRace(options)
		e := &exploration{scheduled: c, replay: &replay.against, failsOnRace: relay.UnderRaceDetector() && !allowsRaces}
		var err error
		e.session, err = prepare(ctx, t, newReference, newImplementation, options, c.sequentialRuns(options))
		if err == nil {
			err = e.run(ctx)
		}
		if err != nil {
			e.fail(ctx, err)
		}
	})
}

// An exploreReplay is one run of either search: that of a type against itself, or else that against a reference.
type exploreReplay struct {
	itself  *serial.Replay
	against explore.Replay
}

// Code is the format of a replay.
func (r *exploreReplay) Code(c *search.Codec) {
	isItself := r.itself != nil
	search.Flag(c, &isItself)
	if !isItself {
		r.against.Code(c)
		return
	}
	r.itself = cmp.Or(r.itself, new(serial.Replay))
	r.itself.Code(c)
}

// functionName returns the name of a declared function. That of any other depends on how it was compiled.
func functionName[T any](f func() T) string {
	name := runtime.FuncForPC(reflect.ValueOf(f).Pointer()).Name()
	if own := name[strings.LastIndex(name, "/")+1:]; strings.Count(own, ".") != 1 || strings.Contains(name, "[") {
		return " "
	}
	return " " + name + " "
}

// An exploration is one call of Explore, in the copy.
type exploration struct {
	*session
	*scheduled
	replay      *explore.Replay // the one schedule to run, if isReplay
	failsOnRace bool
}

// withoutAllowRace takes the one name out of Options.Allow that is not for the spec, and reports whether it was there.
func withoutAllowRace(options []Options) (_ []Options, allowsRaces bool) {
	options = slices.Clone(options)
	for i, o := range options {
		if o.Allow != nil {
			allowsRaces = slices.Contains(o.Allow, allowRace)
			isRace := func(name string) bool { return name == allowRace }
			options[i].Allow = slices.DeleteFunc(slices.Clone(o.Allow), isRace)
		}
	}
	return options, allowsRaces
}

func (e *exploration) newSearch(ctx context.Context) *explore.Search {
	opts := explore.Options{
		Options: e.bounds(e.opts), Barriers: bound(e.opts.Barriers), Serializable: e.opts.Serializable,
		Lag: lagOf(e.opts), FailsOnRace: e.failsOnRace,
	}
	return explore.New(ctx, &explore.Target{Driver: &e.Driver, Plan: &e.Plan, Spec: e.Spec, Text: e.CallText,
		Judge: func(ops []history.Operation) (check.Result, error) {
			e.judging.Store(true)
			defer e.judging.Store(false)
			return e.Judge.Decide(ctx, e.Driver.Recorded(ops))
		},
		AlsoBlocks: func(ops []history.Operation) bool {
			return e.referenceBlocks(ctx, history.New(e.Driver.Recorded(ops)...))
		},
	}, opts)
}

func (e *exploration) run(ctx context.Context) error {
	e.t.Helper()
	search := e.newSearch(ctx)
	var failure *explore.Failure
	var schedule interleaving.Schedule
	err := e.watch(ctx, e.opts.StuckAfter, search.Heartbeat(), func() (err error) {
		defer search.Close()
		if e.isReplay {
			failure, schedule, err = search.Replay(e.replay)
			return err
		}
		failure, err = search.Run()
		if failure != nil {
			schedule = search.Explain(failure)
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case failure != nil:
		logLimits(e.t, search.Opaque(), search.Diverged)
		e.fatal(e.explainFailure(failure, schedule))
	case ctx.Err() != nil && search.Histories == 0:
		return tooLate(e.name)
	case e.isReplay:
		e.t.Log(replayPassed)
	case search.Scheduler.CoverageGaps != nil:
		return errors.New("no verdict on " + e.name + ": " + plain.Text(search.Scheduler.CoverageGaps[0]))
	case 2*search.Undecided >= search.Histories:
		reason := cmp.Or(undecidedText(search.Summary), "no schedule was run")
		return errors.New("no verdict on " + e.name + ": " + reason)
	default:
		e.t.Log(e.summary(search, ctx.Err() != nil))
		logLimits(e.t, search.Opaque(), search.Diverged)
	}
	return nil
}
