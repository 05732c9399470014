package tabootest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// Options adjust [Stress], [Explore] and [Interleave]. The zero value is the default. Of
// several Options, each field is taken from the last that sets it.
type Options struct {
	// Duration is how long to run rounds: by default from one second to two, by the kinds
	// of round that suit the type, and a tenth of that with -short. Pairing and inference
	// come on top, and the test's deadline cuts it short.
	// Explore and Interleave go by the clock only if this is set.
	Duration time.Duration
	// Goroutines is how many call an object at once. By default it varies, from 2 to at most 8.
	Goroutines int
	// Seed chooses the calls, though not how the scheduler interleaves them. By
	// default it is that of the environment variable TABOO_SEED, or random.
	// For Explore and Interleave it decides the whole search, and is 1 in place of random.
	Seed uint64
	// Methods are the only methods to call, by their names on either side.
	// One that looks at a whole collection, such as Len or Range, is compared only if it is listed.
	Methods []string
	// Skip names methods of the implementation that are not to be called.
	Skip []string
	// Rename pairs a method of the implementation, the key, with one of the reference.
	Rename map[string]string
	// SingleCaller lists groups of methods that only one goroutine may call:
	// {{"Push", "Pop"}} for the owner of a work-stealing deque, or
	// {{"Put"}, {"Take"}} for a single producer and a single consumer.
	SingleCaller [][]string
	// Settings are given to the parameters that are no values, each to those of its
	// type: []any{time.Hour} for a time to live. Without one a parameter gets its zero, except
	// where Explore holds a type against itself: there a duration is an hour, and a cost is 1.
	Settings []any
	// Allow waives patterns or limits by name, for a type that is weaker on purpose: {"remove-wrongly-nil"}
	// for a queue that may say "empty" after losing a race. Methods go by their names on either side.
	// Explore also takes "data-race" and, for a type that is held against itself, "METHOD-may-fail"
	// for a call that may fail and do nothing, and "METHOD-result-2-may-vary" for a result that
	// may be anything. Interleave takes only "data-race" and "leak".
	Allow []string
	// StuckAfter is how long calls may be in flight, with none beginning or
	// ending, before they are held to be stuck. The default is five seconds.
	StuckAfter time.Duration

	// The rest are for Explore and, but for the last two, Interleave.

	// Schedules is how many to run: by default 200,000, or a tenth of that with -short. A long one counts as several.
	Schedules int
	// Preemptions is the most times that a schedule may switch away from a
	// goroutine that could go on. By default only the budget bounds it; see [None].
	Preemptions int
	// Lag is how long, in all of a schedule, goroutines that could run may be held up: a timer
	// that is due within it may fire early. The default is 100 ms; see [None].
	Lag time.Duration
	// Barriers is the most times that a history may have a return and next a call.
	// By default there is no bound; see [None].
	Barriers int
	// Serializable also fails a run whose calls conflict in a cycle: each must come
	// before the next, since it touched some memory first and one of the two wrote.
	Serializable bool
}

// None is the value of Options.Preemptions, Barriers or Lag that allows none, since 0 is the default.
const None = -1

const (
	defaultStuckAfter = 5 * time.Second
	seedVariable      = "TABOO_SEED"
)

// mergeOptions merges the options and fills in the defaults.
func mergeOptions(options []Options) (Options, error) {
	var o Options
	for _, next := range options {
		o.Duration = cmp.Or(next.Duration, o.Duration)
		o.StuckAfter = cmp.Or(next.StuckAfter, o.StuckAfter)
		o.Goroutines = cmp.Or(next.Goroutines, o.Goroutines)
		o.Seed = cmp.Or(next.Seed, o.Seed)
		o.Schedules = cmp.Or(next.Schedules, o.Schedules)
		o.Preemptions = cmp.Or(next.Preemptions, o.Preemptions)
		o.Lag = cmp.Or(next.Lag, o.Lag)
		o.Barriers = cmp.Or(next.Barriers, o.Barriers)
		o.Serializable = cmp.Or(next.Serializable, o.Serializable)
		if next.Methods != nil {
			o.Methods = next.Methods
		}
		if next.Skip != nil {
			o.Skip = next.Skip
		}
		if next.Rename != nil {
			o.Rename = next.Rename
		}
		if next.Allow != nil {
			o.Allow = next.Allow
		}
		if next.Settings != nil {
			o.Settings = next.Settings
		}
		if next.SingleCaller != nil {
			o.SingleCaller = next.SingleCaller
		}
	}
	if o.Duration < 0 || o.StuckAfter < 0 || o.Goroutines < 0 {
		return o, errors.New("Options.Duration, Goroutines and StuckAfter cannot be negative; " +
			"leave them 0 for the defaults")
	}
	if o.Schedules < 0 || o.Preemptions < None || o.Barriers < None || o.Lag < None {
		return o, errors.New("Options.Schedules cannot be negative, nor Preemptions, Barriers and Lag, " +
			"unless they are tabootest.None")
	}
	if text := os.Getenv(seedVariable); o.Seed == 0 && text != "" {
		var err error
		if o.Seed, err = strconv.ParseUint(text, 10, 64); err != nil || o.Seed == 0 {
			return o, fmt.Errorf("%s is %s; give the positive number that a failure printed",
				seedVariable, plain.Quote(text))
		}
	}
	o.StuckAfter = cmp.Or(o.StuckAfter, defaultStuckAfter)
	o.Seed = cmp.Or(o.Seed, 1+rand.Uint64N(1e9))
	return o, nil
}

// isSet reports whether a boolean flag of go test is set. Outside a test it is not, where testing.Short would panic.
func isSet(name string) bool {
	f := flag.Lookup(name)
	return f != nil && f.Value.String() == "true"
}

// testContext returns a context that ends early enough before the test's deadline to report a failure.
func testContext(t testing.TB) (context.Context, context.CancelFunc) {
	if timed, ok := t.(interface{ Deadline() (time.Time, bool) }); ok && !inBubble() {
		if deadline, ok := timed.Deadline(); ok {
			return context.WithDeadline(context.Background(), deadline.Add(-min(time.Until(deadline)/4, 5*time.Second)))
		}
	}
	return context.WithCancel(context.Background())
}

// inBubble reports whether the caller is in a bubble of package testing/synctest, as the first line of its stack says.
func inBubble() bool {
	stack := make([]byte, 128)
	line, _, _ := bytes.Cut(stack[:runtime.Stack(stack, false)], []byte("\n"))
	return bytes.Contains(line, []byte("synctest bubble"))
}

// refuseBubble fails a test that needs real time if it is in a bubble or under the scheduler,
// and reports whether it is.
func refuseBubble(t testing.TB, function string) bool {
	t.Helper()
	if sched.Current() != nil && underWay != nil {
		underWay.search.GiveUp(errors.New(function +
			" cannot be called in the body of Interleave; a Recorder and Check can"))
	}
	if !inBubble() {
		return false
	}
	t.Fatal("taboo: " + function + " needs the real clock, so call it outside synctest.Test; " +
		"a Recorder and Check work inside")
	return true
}
