package tabootest

// What the tests under the scheduler have in common: the rewritten copy, the budget, replay, and the watch on steps.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

const (
	scheduleVariable = "TABOO_SCHEDULE"
	defaultSchedules = 200_000
	shortSchedules   = defaultSchedules / 10

	replayPassed = "taboo: the schedule in " + scheduleVariable + " does not fail; no other was run"
)

// A scheduled is one call of Explore or Interleave.
type scheduled struct {
	function string // which of them
	subject  string // what a verdict is on
	call     string // the name of the call, which it has in the copy too

	isReplay bool        // only the schedule in the environment is to be run
	isTimed  bool        // the options give a Duration
	judging  atomic.Bool // a history is being checked, so no step is stuck
}

// inCopy has work done in the rewritten copy of the test, and says here what it said there.
// If the environment has a schedule for this call, that is first read in the given format.
func (c *scheduled) inCopy(
	t testing.TB, format func(*search.Codec), options []Options, work func(context.Context, testing.TB, []Options),
) {
	t.Helper()
	if word := os.Getenv(scheduleVariable); word != "" {
		var err error
		if c.isReplay, err = search.DecodeReplay(word, c.call, format); err != nil {
			t.Fatal("taboo: " + scheduleVariable + " cannot be read: " + err.Error())
			return
		}
	}
	if !sched.InCopy() {
		c.startCopy(t)
		return
	}
	relay.Serve(t, c.call, func(t testing.TB) {
		t.Helper()
		ctx, cancel := testContext(t)
		defer cancel()
		c.isTimed = slices.ContainsFunc(options, func(o Options) bool { return o.Duration > 0 })
		if os.Getenv(seedVariable) == "" {
			options = append([]Options{{Seed: 1}}, options...)
		}
		work(ctx, t, options)
	})
}

func (c *scheduled) startCopy(t testing.TB) {
	t.Helper()
	ctx, cancel := testContext(t)
	defer cancel()
	if err := relay.CheckVersion(runtime.Version()); err != nil {
		t.Fatal("taboo: no verdict on " + c.subject + ": " + err.Error())
		return
	}
	program, err := relay.Copy(ctx, c.isReplay)
	if ctx.Err() != nil {
		t.Fatal("taboo: " + tooLate(c.subject).Error())
		return
	} else if err != nil {
		t.Fatal("taboo: no verdict on " + c.subject + ": " + c.function + " could not build its rewritten copy " +
			"of the test, for which it needs the go command and the source: " + err.Error())
		return
	}
	var echo io.Writer
	if c.isReplay {
		echo = os.Stdout
		t.Log("taboo: to debug this schedule, keep " + scheduleVariable + " set and run: dlv exec " +
			program.Path + " -- -test.run '" + relay.Pattern(t) + "'")
	}
	outcome, err := relay.Run(t, program.Path, c.call, echo)
	if errors.Is(err, context.DeadlineExceeded) {
		err = tooLate(c.subject)
	}
	if err != nil {
		t.Fatal("taboo: " + err.Error())
		return
	}
	outcome.Tell(t)
}

// bound turns an option into a bound.
func bound(option int) int {
	if option == 0 {
		return search.Unbounded
	}
	return max(option, 0)
}

// bounds returns the bounds of the search.
func (c *scheduled) bounds(o Options) search.Options {
	opts := search.Options{Preemptions: bound(o.Preemptions), Seed: o.Seed}
	switch {
	case c.isTimed:
		opts.Budget, opts.Until = math.MaxInt/8, time.Now().Add(o.Duration)
	case isSet("test.short"):
		opts.Budget = shortSchedules
	}
	opts.Budget = cmp.Or(o.Schedules, opts.Budget, defaultSchedules)
	return opts
}

// The names in Options.Allow that are not those of patterns.
const allowLeak, allowRace = "leak", "data-race"

// ifEarly returns what the headline of a failure begins with.
func ifEarly(o sched.Outcome) string {
	if o.Lagged > 0 {
		return "if a timer fires early, "
	}
	return ""
}

// lagOf returns how far the clock may get ahead of goroutines that could run.
func lagOf(o Options) time.Duration { return max(cmp.Or(o.Lag, sched.DefaultLag), 0) }

// allowHint tells of the option that waives a failure, if one does.
func allowHint(end sched.End) string {
	name, ok := map[sched.End]string{sched.Leaked: allowLeak, sched.Raced: allowRace}[end]
	if !ok {
		return ""
	}
	return fmt.Sprintf("  If that is by design, waive it with the option Allow: []string{%q}.\n\n", name)
}

// replayLine tells how to run the schedule that format shows.
func (c *scheduled) replayLine(t testing.TB, format func(*search.Codec)) string {
	word := search.EncodeReplay(c.call, format)
	return fmt.Sprintf("replay:  %s=%s go test -run '%s'\n", scheduleVariable, word, relay.Pattern(t))
}

// watch runs a search and waits for it, unless its pulse stands still, since a step does not end.
func (c *scheduled) watch(ctx context.Context, patience time.Duration, pulse *atomic.Int64, run func() error) error {
	done := make(chan error, 1)
	go func() { done <- run() }()
	watch, ended := drive.NewWatchdog(patience), ctx.Done()
	defer watch.Stop()
	for {
		select {
		case err := <-done:
			return err
		case <-ended:
			watch.Hurry()
			ended = nil
		case <-watch.C:
			isDebugged := c.isReplay && !relay.IsServing()
			if isDebugged || c.judging.Load() || !watch.Stuck(pulse.Load()) {
				continue
			}
			if ctx.Err() != nil {
				return tooLate(c.subject)
			}
			return c.stuckStepError(patience)
		}
	}
}

// stuckStepError describes the thread whose step does not end.
func (c *scheduled) stuckStepError(patience time.Duration) error {
	frames := drive.FramesOf(func(trace string) bool {
		head, _, _ := strings.Cut(trace, "\n")
		return strings.Contains(trace, "sched.(*Thread).guarded") && !strings.Contains(head, "coroutine")
	})
	for i, frame := range frames {
		frames[i] = "\n      " + plain.Text(frame)
	}
	return fmt.Errorf("no verdict on %s: one step has not ended in %v. It blocks where %s has no control, "+
		"as in a system call or in code that is not rewritten, or it loops and touches nothing shared:%s",
		c.subject, patience, c.function, strings.Join(frames, ""))
}
