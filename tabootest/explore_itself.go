package tabootest

// Explore, for a type that is held against itself.

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/serial"
)

// isOwnJudge reports whether the two constructors are one, and the options ask for nothing that needs a spec.
func isOwnJudge[R, I any](newReference func() R, newImplementation func() I, options []Options) bool {
	other, isSameType := any(newReference).(func() I)
	if _, isModel := any(newReference).(func() Model); isModel || !isSameType || other == nil {
		return false
	}
	o, err := mergeOptions(options)
	namesPattern := slices.ContainsFunc(o.Allow, func(name string) bool {
		return name != allowRace && !strings.HasSuffix(name, serial.MayFail)
	})
	return err == nil && closureOf(other) == closureOf(newImplementation) &&
		!namesPattern && o.Rename == nil && o.Barriers == 0 && !o.Serializable
}

// closureOf returns what tells a function from all others, those of the same literal included.
func closureOf[T any](f func() T) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&f)) }

// A selfExploration is one such call of Explore, in the copy.
type selfExploration struct {
	*scheduled
	t      testing.TB
	search *serial.Search
	// patternNotes names the patterns that the program of a failure can break.
	patternNotes func(*serial.Failure) []interleaving.Note
}

// exploreItself holds a type against its own serial runs.
func exploreItself[I any](t testing.TB, c *scheduled, newObject func() I, options []Options) {
	t.Helper()
	var replay serial.Replay
	c.inCopy(t, replay.Code, options, func(ctx context.Context, t testing.TB, options []Options) {
		t.Helper()
		options, allowsRaces := withoutAllowRace(options)
		o, _ := mergeOptions(options) // isOwnJudge has seen that they are good
		target := serial.Target{
			Name: c.subject, New: func() any { return newObject() }, Methods: o.Methods, Skip: o.Skip, Allow: o.Allow,
			SingleCaller: o.SingleCaller, Settings: o.Settings, Goroutines: o.Goroutines, Lag: lagOf(o),
			FailsOnRace: relay.UnderRaceDetector(), AllowsRaces: allowsRaces,
			MayOverspend: o.Schedules == 0 && !c.isTimed,
		}
		if static := reflect.TypeFor[I](); static.Kind() == reflect.Interface && static.NumMethod() > 0 {
			target.Contract = static
		}
		e := &selfExploration{scheduled: c, t: t, search: serial.New(ctx, target, c.bounds(o))}
		e.patternNotes = func(f *serial.Failure) []interleaving.Note { return namePattern(ctx, e, newObject, o, f) }
		err := e.run(ctx, o, &replay)
		if _, ok := errors.AsType[serial.Inconclusive](err); ok {
			t.Log("taboo: methods of " + c.subject + e.methodsText())
			err = fmt.Errorf("no verdict on %s: %s", c.subject, plain.Text(err.Error()))
		}
		if err != nil {
			t.Fatal("taboo: " + err.Error())
		}
	})
}

func (e *selfExploration) run(ctx context.Context, o Options, replay *serial.Replay) error {
	e.t.Helper()
	s := e.search
	var failure *serial.Failure
	var schedule interleaving.Schedule
	var advice string
	err := e.watch(ctx, o.StuckAfter, s.Heartbeat(), func() (err error) {
		defer s.Close()
		if e.isReplay {
			failure, err = s.Replay(replay)
		} else {
			failure, err = s.Run()
		}
		if failure != nil && err == nil {
			advice = s.Advice(failure)
			schedule = s.Explain(failure)
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case failure != nil:
		logLimits(e.t, s.Opaque(), s.Diverged)
		schedule.Notes = append(e.patternNotes(failure), schedule.Notes...)
		e.t.Fatal(e.explainFailure(failure, schedule, advice))
	case e.isReplay:
		e.t.Log(replayPassed)
	case s.WhyNoVerdict() != nil && ctx.Err() != nil:
		return tooLate(e.subject)
	case s.WhyNoVerdict() != nil:
		return s.WhyNoVerdict()
	default:
		e.t.Log(passText("its sequential behaviour", e.subject, s.Counts, s.Histories()) +
			coverageText(s.Coverage(), ctx.Err() != nil) + e.methodsText())
		logLimits(e.t, s.Opaque(), s.Diverged)
	}
	return nil
}

func (e *selfExploration) methodsText() string {
	return strings.Join(slices.Insert(e.search.MethodLines(), 0, ""), "\n  ")
}

func (e *selfExploration) explainFailure(f *serial.Failure, schedule interleaving.Schedule, advice string) string {
	outcome := f.Outcome
	if f.Finding.HasWrongResults {
		outcome.End = sched.Finished
	}
	schedule.Headline = ifEarly(outcome) + faultHeadline(e.subject, outcome)
	res := check.Result{History: history.New(f.Finding.Operations()...)}
	if schedule.Steps == nil {
		return "taboo: no verdict on " + e.subject + ": a run failed (" + schedule.Headline + "), but not " +
			"again under the same schedule. The usual cause is state that outlives an object"
	}
	evidence := render.Evidence{Result: res, Schedule: &schedule}
	closing := allowHint(f.End)
	if advice != "" {
		closing += "  If that is by design, accept it with the option " + advice + ".\n\n"
	}
	closing += e.replayLine(e.t, serial.ReplayOf(f).Code)
	return failureText(e.t, new(against.Model), schedule.Headline, evidence, closing)
}
