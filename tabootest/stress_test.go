package tabootest_test

import (
	"context"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/lockset"
	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/shardmap"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/examples/tutorial"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/atomicfile"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest"
)

type options = tabootest.Options

var (
	builtin = tabootest.Builtin
	brief   = options{Duration: 20 * time.Millisecond}
	// A test that must fail ends when it does, however slow the machine.
	patient = options{Duration: time.Hour}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A trial is a call of Stress that awaits its test, and options that go before its own.
type trial func(testing.TB, options)

func stress[R, I any](newReference func() R, newImplementation func() I, own ...options) trial {
	return func(t testing.TB, first options) {
		tabootest.Stress(t, newReference, newImplementation, append([]options{first}, own...)...)
	}
}

func (run trial) fake(t *testing.T, first options) *faketest.T {
	deadline, _ := t.Deadline()
	return (&faketest.T{Dir: t.TempDir(), Until: deadline}).Run(func(t testing.TB) { run(t, first) })
}

// sample skips a case under -short, unless it is one of these. The race detector runs with -short,
// and needs only one case for each way in which goroutines meet. The others differ in what one goroutine does first.
func sample(t *testing.T, names ...string) {
	if testing.Short() && !slices.Contains(names, strings.ReplaceAll(path.Base(t.Name()), "_", " ")) {
		t.SkipNow()
	}
}

// match checks text against a pattern in which "..." is any text.
func match(t *testing.T, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile("(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\.\.\.`, ".*") +
		"$").MatchString(text) {
		t.Errorf("got:\n%s\nwant:\n%s", text, pattern)
	}
}

func saved(t *testing.T, name string) func() tabootest.Model {
	path := filepath.Join(t.TempDir(), name+".json")
	if err := atomicfile.Write(path, must(patterns.Builtin(name)).Write); err != nil {
		t.Fatal(err)
	}
	return tabootest.SpecFile(path)
}

func TestCorrectTypesAreNeverAccused(t *testing.T) {
	syncNames := options{
		Rename: map[string]string{"LoadOrStore": "PutIfAbsent", "LoadAndDelete": "Delete", "Load": "Get"},
	}
	for name, c := range map[string]struct {
		trial
		logged string
	}{
		"channel": {stress(simple.NewQueue, newChannel),
			"taboo: no violation of Queue seen in tabootest_test.channel after ..."},
		"blocking channel": {stress(fresh[bounded], newPipe),
			"...\n  called: Put, Take\n  not called: Offer (no partner in the implementation)\n..."},
		"channel that refuses": {stress(fresh[bounded], func() offeringPipe { return offeringPipe{newPipe()} }), "..."},
		"sync.Map": {stress(simple.NewMap, fresh[sync.Map], syncNames),
			"...not called: Clear, ..., Swap (no partner in Map)..."},
		"sync.Map, built-in":  {stress(builtin("map"), fresh[sync.Map], syncNames), "..."},
		"sync.Map, by search": {stress(newOverwriting, fresh[sync.Map]), "...called: Delete, Load, Store\n..."},
		"sync.Mutex": {stress(builtin("mutex"), fresh[sync.Mutex]),
			"...called: Lock as acquire, Unlock as release\n..."},
		"TryLock": {stress(fresh[tryMutex], fresh[sync.Mutex]), "...called: Lock, TryLock, Unlock\n..."},
		"counter": {stress(builtin("counter"), fresh[atomic.Int64]),
			"...not checked: the result of Add (counter.add has none)..."},
		"nothing for zero": {stress(fresh[total], fresh[maybeTotal]), "..."},
		"deque":            {stress(builtin("deque"), fresh[deque]), "..."},
		"work-stealing deque": {stress(builtin("work-stealing-deque"), fresh[deque],
			options{SingleCaller: [][]string{{"give", "take"}},
				Rename: map[string]string{"PushBack": "give", "PopBack": "take", "PopFront": "steal"}}), "..."},
		"register":       {stress(builtin("register"), fresh[atomic.Int64]), "..."},
		"cas-register":   {stress(builtin("cas-register"), fresh[atomic.Int64]), "..."},
		"kv":             {stress(builtin("kv"), newTexts), "..."},
		"priority queue": {stress(builtin("priority-queue"), fresh[heap]), "..."},
		"sentinel -1": {stress(simple.NewStack, func() *locked[int] {
			return &locked[int]{empty: -1}
		}), "..."},
		"sentinel 7": {stress(simple.NewStack, func() *locked[int] {
			return &locked[int]{empty: 7}
		}), "..."},
		"two sentinels": {stress(fresh[locked[int]], func() *locked[int] {
			return &locked[int]{empty: -1}
		}), "..."},
		"bytes":                   {stress(simple.NewStack, fresh[locked[uint8]]), "..."},
		"bytes, in the reference": {stress(fresh[locked[uint8]], fresh[locked[int]]), "..."},
		"panics as results":       {stress(fresh[strict], fresh[strict]), "..."},
		"errors for empty":        {stress(simple.NewStack, fresh[fallible]), "..."},
		"Len left out": {stress(tutorial.NewSimple, fresh[locked[int]]),
			"...data races: Len (...; list in Options.Methods to check)\n..."},
		"Len asked for": {stress(tutorial.NewSimple, fresh[locked[int]],
			options{Methods: []string{"Push", "Pop", "Len"}}), "..."},
		"saved queue": {stress(saved(t, "queue"), msqueue.New), "..."},
		"saved set":   {stress(saved(t, "set"), lockset.New), "..."},
		"saved map":   {stress(saved(t, "map"), shardmap.New), "..."},
		"any reference": {stress(tabootest.Reference(must(reference.Of(simple.NewQueue))), msqueue.New),
			"..."},
		"single callers": {stress(builtin("queue"), func() *oneToOne { return &oneToOne{channel: newChannel()} },
			options{SingleCaller: [][]string{{"Enqueue"}, {"Dequeue"}}}), "..."},
	} {
		t.Run(name, func(t *testing.T) {
			sample(t, "channel", "blocking channel", "sync.Mutex", "counter", "saved set", "single callers")
			fake := c.fake(t, brief)
			match(t, fake.Failure, "")
			match(t, fake.Logged, "...taboo: no violation of ...")
			match(t, fake.Logged, c.logged)
		})
	}
}

func TestViolationText(t *testing.T) {
	fake := stress(builtin("queue"), fresh[lifo]).fake(t, patient)
	match(t, strings.ReplaceAll(filepath.ToSlash(fake.Failure), filepath.ToSlash(fake.Dir), "DIR"),
		`taboo: tabootest_test.lifo is not linearizable even on one goroutine: sequential calls differ from queue

  Shortest run found:
    Enqueue(1)
    Enqueue(2)
    Dequeue => 2  <- queue gives 1

violation (queue; 3 operations...)

  It breaks the pattern remove-skips-older:
...
history: DIR/history.jsonl
report:  DIR/report.html...`)

	h := must(history.ReadFile(filepath.Join(fake.Dir, "history.jsonl"), history.ReadOptions{}))
	if res := must(check.History(context.Background(), h, check.Options{})); res.Verdict != check.Violation {
		t.Errorf("the saved history is %s", res.Verdict)
	}
	match(t, string(must(os.ReadFile(filepath.Join(fake.Dir, "report.html")))), "<!...remove-skips-older...")
}

func TestFailures(t *testing.T) {
	never := make(chan struct{})
	defer close(never)
	shared := newChannel()
	one := options{Goroutines: 1}
	for name, c := range map[string]struct {
		trial
		failure string
	}{
		"saved spec": {stress(saved(t, "queue"), fresh[lifo]),
			"taboo: tabootest_test.lifo is not linearizable...remove-skips-older..."},
		"order": {stress(builtin("priority-queue"), fresh[locked[int]]),
			"taboo: tabootest_test.locked is not linearizable..."},
		"lost update": {stress(builtin("counter"), fresh[lossyCounter]),
			"taboo: tabootest_test.lossyCounter is not linearizable...search engine...read..."},
		"added twice": {stress(builtin("set"), fresh[twiceSet]),
			"taboo: tabootest_test.twiceSet is not linearizable...insert(...) => true...insert(...) => true..."},
		"no exclusion": {stress(builtin("mutex"), fresh[noLock]),
			"taboo: tabootest_test.noLock is not linearizable...acquire..."},
		"Delete": {stress(newOverwriting, fresh[keeping]),
			"taboo: tabootest_test.keeping is not linearizable...Delete(...Load(..."},
		"over capacity": {stress(fresh[bounded], func() pipe {
			return make(pipe, capacity+1)
		}), "taboo: tabootest_test.pipe is not linearizable...Put..."},
		"unclear zero": {stress(fresh[maybeTotal], fresh[total]), "taboo: the implementation's Read returns 0 for " +
			"nothing, which maybeTotal.Read also returns as a value; ..."},
		"Len": {stress(tutorial.NewSimple, fresh[shortLen], options{Methods: []string{"Push", "Pop", "Len"}}),
			"taboo: tabootest_test.shortLen is not linearizable...Len => 1..."},

		"panic": {stress(builtin("queue"), newHooked(func() { panic("out of\x1b luck") }), one),
			"taboo: tabootest_test.hooked panicked in remove: out of\\x1b luck\n\ncalls in flight:\n  goroutine 1: " +
				"remove\n" +
				"      tabootest_test.TestFailures.func... (...stress_test.go:...)\n      " +
				"tabootest_test.hooked.Dequeue (...types_test.go:...)\n...\nseed: ...history.jsonl..."},
		"exit": {stress(builtin("queue"), newHooked(runtime.Goexit)),
			"taboo: tabootest_test.hooked ended its goroutine in remove\n\ncalls in flight:\n..."},
		"stuck": {stress(builtin("queue"), newHooked(func() { <-never }), options{StuckAfter: 200 * time.Millisecond}),
			"taboo: tabootest_test.hooked is stuck: no call began or returned for 200ms\n\ncalls in flight:\n  " +
				"goroutine ..."},
		"lost wake-up": {stress(fresh[bounded], func() deafPipe {
			return deafPipe{newPipe(), never}
		}, options{StuckAfter: time.Second}),
			"taboo: tabootest_test.deafPipe is stuck: ...: Take\n..."},

		"a spec that blocks": {stress(saved(t, "mutex"), fresh[sync.Mutex]),
			"taboo: mutex.acquire can block, and a spec..."},
		"no such built-in": {stress(builtin("heap"), newChannel),
			`taboo: no built-in is named "heap"; there are ...`},
		"no such file": {stress(tabootest.SpecFile("missing.json"), newChannel), "taboo: ...missing.json..."},
		"a table's file": {stress(tabootest.SpecFile("../testdata/tabled/counter.json"), newChannel),
			"taboo: ...give the reference..."},
		"nil reference": {stress(tabootest.Reference(nil), newChannel), "taboo: the reference is nil"},
		"nil constructor": {stress(simple.NewQueue, (func() channel)(nil)),
			"taboo: the implementation: the constructor is nil"},
		"one object": {stress(builtin("queue"), func() *channel { return &shared }),
			"taboo: the constructor returned one object twice; ..."},
		"no partners": {stress(simple.NewStack, newChannel),
			"taboo: too few methods pair up for a test: Stack has Pop, Push, and the implementation has Dequeue, " +
				"Enqueue; pair them with Options.Rename"},
		"nothing comes out": {stress(builtin("queue"), newChannel, options{Methods: []string{"Enqueue"}}),
			"taboo: too few methods pair up for a test: ..."},
		"other result": {stress(builtin("queue"), fresh[boolEnqueue]),
			"taboo: tabootest_test.boolEnqueue is not linearizable even on one goroutine..."},
		"bad Methods": {stress(builtin("queue"), newChannel, options{Methods: []string{"Peek"}}),
			`taboo: Options.Methods names "Peek", which is not a method of both: ...`},
		"bad Rename": {stress(builtin("queue"), newChannel, options{Rename: map[string]string{"Take": "remove"}}),
			`taboo: Options.Rename names "Take", but the implementation has Dequeue, Enqueue`},
		"bad group": {stress(builtin("queue"), newChannel, options{SingleCaller: [][]string{{"Take"}}}),
			`taboo: Options.SingleCaller names "Take", ...`},
		"negative": {stress(builtin("queue"), newChannel, options{Goroutines: -1}),
			"taboo: ... cannot be negative; ..."},
	} {
		t.Run(name, func(t *testing.T) {
			sample(t, "lost update", "panic", "exit", "stuck", "lost wake-up")
			match(t, c.fake(t, patient).Failure, c.failure)
		})
	}
}

func TestSeedFromEnvironment(t *testing.T) {
	t.Setenv("TABOO_SEED", "42")
	match(t, stress(builtin("counter"), fresh[lossyCounter]).fake(t, patient).Failure,
		"...\nseed:    42 (TABOO_SEED=42 plans the same calls...")
	t.Setenv("TABOO_SEED", "soon")
	match(t, stress(builtin("queue"), fresh[lifo]).fake(t, patient).Failure, `taboo: TABOO_SEED is "soon"; ...`)
}

// Were the deadline ignored, these would run for an hour.
// It falls wherever it happens to: in pairing, in inference or in a round.
func TestDeadline(t *testing.T) {
	never := make(chan struct{})
	defer close(never)
	for name, run := range map[string]trial{
		"built-in": stress(builtin("map"), fresh[strange]),
		"plain":    stress(simple.NewQueue, newChannel),
		"itself":   stress(fresh[fallible], fresh[fallible]),
		"stuck":    stress(builtin("queue"), newHooked(func() { <-never })),
	} {
		for left := time.Microsecond; left < time.Second/4; left += 2*left + time.Millisecond {
			fake := &faketest.T{Dir: t.TempDir(), Until: time.Now().Add(left)}
			fake.Run(func(t testing.TB) { run(t, options{Duration: time.Hour, StuckAfter: time.Hour}) })
			if fake.Failure != "" || name == "stuck" {
				match(t, fake.Failure, "taboo: no verdict on ...: the test's deadline came ...")
			}
		}
	}
}

func TestObjectsAreClosed(t *testing.T) {
	var open atomic.Int64
	tabootest.Stress(t, builtin("queue"), func() closing { open.Add(1); return closing{newChannel(), &open} }, brief)
	if n := open.Load(); n != 0 {
		t.Errorf("%d objects were left open", n)
	}
}
