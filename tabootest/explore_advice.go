package tabootest

// Advice on a type that is held against itself. An option is advised only once the search has been run with it.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
	"github.com/taboo/taboo/tabootest/internal/serial"
)

// mostRemedies is how many are tried.
const mostRemedies = 4

// adviceOnFailure returns a paragraph with the option that accepts a failure, or "" if none works.
// A failure is not to be kept waiting, so the options are tried with the budget of -short. But the goroutines
// of an object can leave a search without a verdict at any time, so with those it is the whole budget.
func (e *selfExploration) adviceOnFailure(ctx context.Context, f *serial.Failure, remedies []serial.Remedy) string {
	if f.End == sched.Raced && !e.isReplay {
		remedies = slices.Insert(remedies, min(len(remedies), 1), serial.Remedy{Allow: []string{allowRace}})
	}
	bounds := e.bounds(e.opts)
	if bounds.Budget > shortSchedules && !f.Finding.HasBackground() {
		bounds.Budget, bounds.Until = shortSchedules, time.Time{}
		e.target.MayOverspend = true
	}
	option, failsAgain := e.tryRemedies(ctx, remedies, bounds)
	if option == "" {
		return ""
	}
	advice := "  If that is by design, accept it with the option " + option + ".\n"
	if failsAgain {
		advice += "  The test then finds another failure.\n"
	}
	return advice + "\n"
}

// adviceOnNoVerdict returns a sentence with the option under which there is a verdict, or "" if none works.
func (e *selfExploration) adviceOnNoVerdict(ctx context.Context) string {
	option, _ := e.tryRemedies(ctx, e.search.RemediesForNoVerdict(), e.bounds(e.opts))
	if option == "" {
		return ""
	}
	return ". For a verdict on the rest, add the option " + option
}

// tryRemedies returns, as Go source, the first under which the search has a verdict, and whether that is a failure.
// One that leads to no verdict is tried again with what may mend that.
func (e *selfExploration) tryRemedies(
	ctx context.Context, remedies []serial.Remedy, bounds search.Options,
) (option string, fails bool) {
	for tried := 0; tried < mostRemedies && len(remedies) > 0 && ctx.Err() == nil; tried++ {
		remedy := remedies[0]
		remedies = remedies[1:]
		o := e.opts
		o.Allow, o.Skip = slices.Concat(o.Allow, remedy.Allow), slices.Concat(o.Skip, remedy.Skip)
		target := targetWith(e.target, o)
		target.StopsAtIncomplete = true
		s := serial.New(ctx, target, bounds)
		var failure *serial.Failure
		err := e.watch(ctx, o.StuckAfter, s.Heartbeat(), func() (err error) {
			defer s.Close()
			failure, err = s.Find()
			return err
		})
		if err != nil && !errors.As(err, new(serial.Inconclusive)) || ctx.Err() != nil {
			return "", false // the scheduler may still be in a step
		}
		if err == nil && (failure != nil || s.WhyNoVerdict() == nil) {
			return optionText(remedy, o), failure != nil
		}
		if further := s.RemediesForNoVerdict(); further != nil {
			remedy.Skip = slices.Concat(remedy.Skip, further[0].Skip)
			remedies = slices.Insert(remedies, 0, remedy)
		}
	}
	return "", false
}

// optionText returns the fields of the options that a remedy has changed.
func optionText(remedy serial.Remedy, o Options) string {
	var fields []string
	if remedy.Allow != nil {
		fields = append(fields, fmt.Sprintf("Allow: %#v", o.Allow))
	}
	if remedy.Skip != nil {
		fields = append(fields, fmt.Sprintf("Skip: %#v", o.Skip))
	}
	return strings.Join(fields, ", ")
}
