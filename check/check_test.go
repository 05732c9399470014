package check_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/testdata/workload"
)

func read(t *testing.T, text string) *history.History {
	t.Helper()
	h, err := history.Read(t.Context(), strings.NewReader(text), history.ReadOptions{Name: "log"})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// line is a queue whose Serve returns -1 when it is empty.
type line struct{ waiting []int }

func (l *line) Join(v int) { l.waiting = append(l.waiting, v) }
func (l *line) Len() int   { return len(l.waiting) }

func (l *line) Serve() int {
	if len(l.waiting) == 0 {
		return -1
	}
	v := l.waiting[0]
	l.waiting = l.waiting[1:]
	return v
}

// least serves the smallest value first.
type least struct{ line }

func (l *least) Join(v int) {
	l.line.Join(v)
	slices.Sort(l.waiting)
}

// inferred has, by Go type, the function that infers its spec once for all tests.
var inferred sync.Map

// infer returns the reference and the spec of a type. All constructors of one Go type must do the same.
func infer[T any](t *testing.T, constructor func() T) check.Options {
	t.Helper()
	once, _ := inferred.LoadOrStore(reflect.TypeFor[T](), odd(nil, constructor))
	opts := once.(oddType).infer(t)
	if opts.Spec == nil {
		t.Fatalf("%s has no spec", opts.Reference.Name())
	}
	return opts
}

// sequence returns a Violin log of calls that do not overlap, each written "call" or "call=result".
func sequence(calls ...string) string {
	var b strings.Builder
	for _, c := range calls {
		call, result, _ := strings.Cut(c, "=")
		b.WriteString("[1] call " + call + "\n[1] return " + result + "\n")
	}
	return b.String()
}

func TestChoiceOfEngine(t *testing.T) {
	queue, smallest := infer(t, func() *line { return new(line) }), infer(t, func() *least { return new(least) })
	lawless := *queue.Spec
	lawless.Laws, lawless.Derived, lawless.Repeats, lawless.LeftOut = nil, nil, "", []patterns.LeftOut{{Name: "Len"}}
	specOnly, withLaws := check.Options{Spec: &lawless}, check.Options{Spec: queue.Spec}
	lax := *queue.Spec // lacks the pattern against taking a value twice
	lax.Patterns = slices.DeleteFunc(slices.Clone(lax.Patterns), func(p patterns.Pattern) bool {
		return lax.PatternString(p) == "Join(1); Serve => 1; Serve => 1"
	})
	for _, c := range []struct {
		name    string
		opts    check.Options
		log     string
		engine  check.Engine
		verdict check.Verdict
		reason  string
	}{
		{"own queue", queue, sequence("Join(a)", "Join(b)", "Serve=b"), check.Monitor, check.Violation, ""},
		{"sentinel", queue, sequence("Serve=-1", "Join(1)", "Serve=1", "Serve=empty"), check.Monitor,
			check.Linearizable, ""},
		{"sentinel as a value", queue, sequence("Join(-1)", "Serve=-1", "Serve=-1"), check.Search, check.Linearizable,
			""},
		{"least first", smallest, sequence("Join(10)", "Join(9.5)", "Serve=9.5"), check.Monitor, check.Linearizable,
			""},
		{"least first, broken", smallest, sequence("Join(10)", "Join(9)", "Serve=10"), check.Monitor, check.Violation,
			""},
		{"one pattern less", check.Options{Spec: &lax}, sequence("Join(1)", "Serve=1", "Serve=1"), check.Patterns,
			check.Linearizable, ""},
		{"repeated value", queue, sequence("Join(1)", "Join(1)", "Serve=1", "Serve=1"), check.Search,
			check.Linearizable, ""},
		{"repeated value, spec only", specOnly, sequence("Join(1)", "Join(1)"), check.Monitor, check.Unknown,
			"line 3: the value 1 is added a second time"},
		{"left out", queue, sequence("Join(1)", "Len=2"), check.Search, check.Violation, ""},
		{"left out, spec only", specOnly, sequence("Join(1)", "Len=2"), check.Monitor, check.Unknown,
			"line 3: the patterns leave out the method Len"},
		{"repeated value, with laws", withLaws, sequence("Join(1)", "Join(1)", "Serve=1"), check.LockStep,
			check.Linearizable, ""},
		{"a count, with laws", withLaws, sequence("Join(1)", "Len=2"), check.LockStep, check.Violation, ""},
		{"no monitor", check.Options{Builtin: "deque"}, sequence("push_back(1)", "pop_front=1"), check.Patterns,
			check.Linearizable, ""},
		{"monitor forced", check.Options{Builtin: "deque", Engine: check.Monitor}, sequence("pop_back"), check.Monitor,
			check.Unknown, "no monitor"},
		{"no spec", check.Options{Builtin: "mutex"}, sequence("acquire", "acquire"), check.Search, check.Violation, ""},
		{"nil is written", check.Options{Builtin: "register"}, sequence("write(1)", "write(nil)", "read=nil"),
			check.Search, check.Linearizable, ""},
		{"initial value", check.Options{Builtin: "register", Initial: history.Int(0)}, sequence("read=0", "write(1)"),
			check.Monitor, check.Linearizable, ""},
		{"initial value, not nil", check.Options{Builtin: "register", Initial: history.Int(0)}, sequence("read=nil"),
			check.Monitor, check.Violation, ""},
		{"past 64 bits", check.Options{Builtin: "counter"}, sequence("add(9223372036854775807)", "increment",
			"read=9223372036854775808"), check.Search, check.Linearizable, ""},
		{"permits", check.Options{Builtin: "semaphore", Initial: history.Int(2)}, sequence("acquire", "acquire"),
			check.Search, check.Linearizable, ""},
		{"too few permits", check.Options{Builtin: "semaphore", Initial: history.Int(1)},
			sequence("acquire", "acquire"), check.Search, check.Violation, ""},
	} {
		res := decide(t, read(t, c.log), c.opts)
		if res.Engine != c.engine || res.Verdict != c.verdict || !strings.Contains(res.Reason, c.reason) {
			t.Errorf("%s: %s by %s (%s), want %s by %s (%s)", c.name, res.Verdict, res.Engine, res.Reason, c.verdict,
				c.engine, c.reason)
		}
	}
}

func TestHistoriesThatDoNotFit(t *testing.T) {
	for _, c := range []struct{ builtin, log, want string }{
		{"queue", sequence("add(1)", "shuffle"), `log:3: queue has no method "shuffle"`},
		{"queue", sequence("add(1, 2)"), "log:1: add takes 1 argument, not 2"},
		{"queue", sequence("offer(1)=false"), "log:2: offer has no result, but returns false"},
		{"cas-register", sequence("write(1)=timeout"), "log:2: write has no result"},
		{"set", sequence("insert(1)"), "log:2: insert returns true or false, not nil"},
		{"priority-queue", sequence("add(1)", "add(x)"), "have no order"},
		{"", sequence("push(1)", "pop=1"), "choose one with --spec: queue, stack"},
		{"", sequence("add(1)", "read=[1]", "read=1"), "log:5: the read of a set returns a list or a set, not 1"},
		{"", sequence("frob"), "no built-in has the methods frob"},
		{"", "# @object tree\n" + sequence("add(1)"), `the header names "tree"`},
	} {
		_, err := check.History(t.Context(), read(t, c.log), check.Options{Builtin: c.builtin})
		if _, ok := errors.AsType[*history.InputError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: error %v, want %q", c.log, err, c.want)
		}
	}
}

func TestDrains(t *testing.T) {
	entry := func(process, typ, f, value string) string {
		return "{:process " + process + ", :type :" + typ + ", :f :" + f + ", :value " + value + "}\n"
	}
	start := ""
	for _, v := range []string{"1", "2", "3"} {
		start += entry("0", "invoke", "enqueue", v) + entry("0", "ok", "enqueue", v)
	}
	start += entry("1", "invoke", "drain", "nil") + entry("2", "invoke", "dequeue", "nil")
	// -1 is the sentinel, and no value taken.
	lost := entry("2", "ok", "dequeue", "-1") + entry("1", "info", "drain", "nil")
	renamed := strings.NewReplacer("enqueue", "Join", "dequeue", "Serve").Replace(start + lost)
	h, err := history.Read(t.Context(), strings.NewReader(renamed), history.ReadOptions{
		Rename: map[string]string{"dequeue": "Serve"}, Arities: map[string]int{"Join": 1, "Serve": 0},
	})
	if err != nil {
		t.Fatal(err)
	}
	if res := decide(t, h, infer(t, func() *line { return new(line) })); res.Verdict != check.Linearizable {
		t.Errorf("%s (%s) with a sentinel", res.Verdict, res.Reason)
	}
	for rest, want := range map[string]check.Verdict{
		entry("2", "ok", "dequeue", "2") + entry("1", "ok", "drain", "[1 3]"):   check.Linearizable,
		entry("2", "ok", "dequeue", "2") + entry("1", "ok", "drain", "[3 1]"):   check.Violation,
		entry("2", "ok", "dequeue", "nil") + entry("1", "info", "drain", "nil"): check.Linearizable,
		entry("2", "ok", "dequeue", "nil") + entry("1", "fail", "drain", "nil"): check.Violation,
	} {
		if res := decide(t, read(t, start+rest), check.Options{Builtin: "queue"}); res.Verdict != want {
			t.Errorf("%s (%s), want %s, of\n%s", res.Verdict, res.Reason, want, rest)
		}
		res := decide(t, read(t, start+rest), check.Options{Builtin: "queue", Engine: check.Search})
		if res.Verdict != want && res.Verdict != check.Unknown {
			t.Errorf("%s by search, want %s or unknown, of\n%s", res.Verdict, want, rest)
		}
	}
}

func TestCases(t *testing.T) {
	for log, want := range map[string]int{
		// In either order, it is the same pattern.
		"# queue\nenq 1 1 2\ndeq 1 3 6\ndeq 1 4 5\n": 1,

		"# deque\npush_back 1 1 4\npush_front 2 2 3\npop_back 2 5 7\npop_front 1 6 8\n": 4,
	} {
		w := decide(t, read(t, log), check.Options{}).Witness
		if len(w.Cases) != want || w.MoreCases || (want == 1) != (len(w.Cases[0].Given) == 0) {
			t.Errorf("%+v, want %d cases, in\n%s", w, want, log)
		}
	}
}

func TestNarrowGap(t *testing.T) {
	for log, want := range map[string]*check.Gap{
		"# queue\nenq 1 100 200\nenq 2 203 300\ndeq 2 400 500\n": {First: 0, Then: 1, Ticks: 3},
		"# queue\nenq 1 100 200\nenq 2 250 399\ndeq 2 400 500\n": nil, // that narrow gap is not to blame
	} {
		got := decide(t, read(t, log), check.Options{}).Witness.Gap
		if (got == nil) != (want == nil) || got != nil && *got != *want {
			t.Errorf("gap %v, want %v, in\n%s", got, want, log)
		}
	}
}

func TestIndependentObjects(t *testing.T) {
	forEach(t, []string{"queue", "deque", "cas-register", "map"}, func(t *testing.T, name string, rng *rand.Rand) {
		for range 50 {
			var text strings.Builder
			all, want := new(history.History), check.Linearizable
			for key := range int64(4) {
				ops := workload.Generate(rng, workload.Options{Type: name, Ops: 10, Threads: 3, Pending: 1})
				if rng.IntN(4) == 0 {
					workload.Damage(rng, ops)
				}
				if decide(t, history.New(ops...), check.Options{Builtin: name}).Verdict == check.Violation {
					want = check.Violation
				}
				for _, op := range ops {
					op.Args = append([]history.Value{history.Int(key)}, op.Args...)
					all.Append(op)
				}
			}
			if err := history.Write(&text, all, history.JSONLines); err != nil {
				t.Fatal(err)
			}
			keyed, err := history.Read(t.Context(), strings.NewReader(text.String()), history.ReadOptions{Keyed: true})
			if err != nil {
				t.Fatal(err)
			}
			if res := decide(t, keyed, check.Options{Builtin: name}); res.Verdict != want {
				t.Fatalf("%s, want %s, of\n%s", res.Verdict, want, &text)
			}
		}
	})
}

func TestBudgetsEndInUnknown(t *testing.T) {
	// Forty concurrent adds, one value twice, and then a value from nowhere: the search has 40! queues to try.
	var ops []history.Operation
	for v := range int64(40) {
		ops = append(ops, history.Operation{Method: "add", Args: []history.Value{history.Int(max(v, 1))}, Return: 1})
	}
	h := history.New(append(ops, history.Operation{Method: "remove", Result: history.Int(99), Call: 2, Return: 3})...)
	res := decide(t, h, check.Options{Builtin: "queue", Engine: check.Search, MaxMemory: 1})
	if res.Verdict != check.Unknown || !strings.Contains(res.Reason, "memory") {
		t.Errorf("%s (%s), want unknown for lack of memory", res.Verdict, res.Reason)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	h = history.New(workload.Generate(rand.New(rand.NewPCG(1, 1)),
		workload.Options{Type: "queue", Ops: 20000, Threads: 4})...)
	for _, engine := range enginesFor("queue") {
		res, err := check.History(ctx, h, check.Options{Builtin: "queue", Engine: engine})
		if err != nil || res.Verdict != check.Unknown || !strings.Contains(res.Reason, "time limit") {
			t.Errorf("%s: %s (%s), %v; want unknown for lack of time", engine, res.Verdict, res.Reason, err)
		}
	}
}

// The monitor gives up on these pending removes, and the patterns engine finishes.
func TestCompetingPendingRemoves(t *testing.T) {
	h, err := history.ReadFile("testdata/competing-removes.jsonl", history.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	res := decide(t, h, check.Options{Builtin: "stack"})
	if res.Verdict != check.Violation || !res.Witness.Minimal {
		t.Fatalf("%s (%s), want a violation with a minimal witness", res.Verdict, res.Reason)
	}
	if res := decide(t, res.WitnessHistory(), check.Options{Engine: check.Patterns}); res.Verdict != check.Violation {
		t.Errorf("the witness is %s", res.Verdict)
	}
}
