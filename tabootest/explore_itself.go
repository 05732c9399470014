package tabootest

// Explore, for a type that is held against itself.

import (
	"context"
	"errors"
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

// isOfOneType reports whether two constructors make objects of the same Go type.
func isOfOneType[R, I any](newReference func() R, newImplementation func() I) bool {
	isModel := reflect.TypeFor[R]() == reflect.TypeFor[Model]()
	return reflect.TypeFor[R]() == reflect.TypeFor[I]() && !isModel && newReference != nil && newImplementation != nil
}

// needsSpec reports whether the options ask for something that serial runs cannot judge, or are bad.
func needsSpec(options []Options) bool {
	o, err := mergeOptions(options)
	namesPattern := slices.ContainsFunc(o.Allow, func(name string) bool {
		return name != allowRace && !serial.IsWaiver(name)
	})
	return err != nil || namesPattern || o.Rename != nil || o.Barriers != 0 || o.Serializable
}

// closureOf returns what tells a function from all others, those of the same literal included.
func closureOf[T any](f func() T) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&f)) }

// A selfExploration is one such call of Explore, in the copy.
type selfExploration struct {
	*scheduled
	t      testing.TB
	opts   Options
	target serial.Target // but for what the options say
	search *serial.Search
	// patternNotes names the patterns that the program of a failure can break.
	patternNotes func(*serial.Failure) []interleaving.Note
}

// exploreItself holds a type against its own serial runs, or runs the replay if that is not nil.
// It reports false, and says nothing, if the reference behaves otherwise than the implementation on one goroutine.
func exploreItself[R, I any](
	ctx context.Context, t testing.TB, c *scheduled, newReference func() R, newObject func() I,
	options []Options, replay *serial.Replay,
) bool {
	t.Helper()
	o, _ := mergeOptions(options) // needsSpec has seen that they are good
	e := &selfExploration{scheduled: c, t: t, opts: o}
	e.target = serial.Target{
		Name: c.subject, New: func() any { return newObject() },
		FailsOnRace: relay.UnderRaceDetector(), MayOverspend: o.Schedules == 0 && !c.isTimed,
	}
	if static := reflect.TypeFor[I](); static.Kind() == reflect.Interface && static.NumMethod() > 0 {
		e.target.Contract = static
	}
	target := targetWith(e.target, o)
	if closureOf(newReference) != closureOf(newObject) && replay == nil {
		target.NewReference = func() any { return newReference() }
	}
	e.search = serial.New(ctx, target, c.bounds(o))
	e.patternNotes = func(f *serial.Failure) []interleaving.Note { return namePattern(ctx, e, newObject, o, f) }
	err := e.run(ctx, replay)
	switch {
	case errors.Is(err, serial.ErrReferenceDiffers):
		return false
	case errors.As(err, new(serial.Inconclusive)):
		e.giveNoVerdict(err, "")
	case err != nil:
		t.Fatal("taboo: " + err.Error())
	}
	return true
}

// targetWith completes a target with what the options say about its calls.
func targetWith(target serial.Target, o Options) serial.Target {
	rest, allowsRaces := withoutAllowRace([]Options{o})
	target.Allow, target.AllowsRaces = rest[0].Allow, allowsRaces
	target.Methods, target.Skip, target.SingleCaller = o.Methods, o.Skip, o.SingleCaller
	target.Settings, target.Goroutines, target.Lag = o.Settings, o.Goroutines, lagOf(o)
	return target
}

func (e *selfExploration) run(ctx context.Context, replay *serial.Replay) error {
	e.t.Helper()
	s := e.search
	var failure *serial.Failure
	var schedule interleaving.Schedule
	var remedies []serial.Remedy
	err := e.watch(ctx, e.opts.StuckAfter, s.Heartbeat(), func() (err error) {
		defer s.Close()
		if replay != nil {
			failure, err = s.Replay(replay)
		} else {
			failure, err = s.Run()
		}
		if failure == nil || err != nil {
			return err
		}
		schedule = s.Explain(failure)
		if replay == nil && schedule.Steps != nil {
			remedies = s.Remedies(failure)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case failure != nil:
		logLimits(e.t, s.Opaque(), s.Diverged)
		schedule.Notes = append(e.patternNotes(failure), schedule.Notes...)
		e.t.Fatal(e.explainFailure(failure, schedule, e.adviceOnFailure(ctx, failure, remedies)))
	case replay != nil:
		e.t.Log(replayPassed)
	case s.WhyNoVerdict() != nil && ctx.Err() != nil:
		return tooLate(e.subject)
	case s.WhyNoVerdict() != nil:
		e.giveNoVerdict(s.WhyNoVerdict(), e.adviceOnNoVerdict(ctx))
	default:
		e.t.Log(passText("its sequential behaviour", e.subject, s.Counts, s.Histories()) +
			coverageText(s.Coverage(), ctx.Err() != nil) + e.methodsText())
		logLimits(e.t, s.Opaque(), s.Diverged)
	}
	return nil
}

func (e *selfExploration) giveNoVerdict(reason error, advice string) {
	e.t.Helper()
	e.t.Log("taboo: methods of " + e.subject + e.methodsText())
	e.t.Fatal("taboo: no verdict on " + e.subject + ": " + plain.Text(reason.Error()) + advice)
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
	if schedule.Steps == nil {
		return "taboo: no verdict on " + e.subject + ": a run failed (" + schedule.Headline + "), but not " +
			"again under the same schedule. The usual cause is state that outlives an object"
	}
	res := check.Result{History: history.New(f.Finding.Operations()...)}
	evidence := render.Evidence{Result: res, Schedule: &schedule}
	replay := exploreReplay{itself: serial.ReplayOf(f)}
	return failureText(e.t, new(against.Model), schedule.Headline, evidence, advice+e.replayLine(e.t, replay.Code))
}
