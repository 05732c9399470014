package check_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

var (
	effort = flag.Int("effort", 1, "multiply the number of random histories, and from 10 on enumerate larger ones")
	seed   = flag.Uint64("seed", 1, "seed of the random histories")
)

var (
	monitored = []string{
		"queue", "queue-peek", "stack", "stack-peek", "priority-queue", "priority-queue-peek", "bag", "set", "register",
	}
	patterned = append([]string{"lock", "work-stealing-queue", "work-stealing-deque", "deque", "map"}, monitored...)
)

// soakFactor is how many times the usual number of random histories a soak tries.
const soakFactor = 40

// rounds returns how many random histories to try, given the usual number.
func rounds(usual int) int {
	if testenv.Soak() {
		usual *= soakFactor
	}
	return usual * *effort
}

// halfRounds is rounds for a costly test, which leaves half of its usual number to the soak.
func halfRounds(usual int) int {
	if testenv.Soak() {
		return rounds(usual)
	}
	return rounds(usual / 2)
}

func enginesFor(name string) []check.Engine {
	if slices.Contains(monitored, name) {
		return []check.Engine{check.Monitor, check.Patterns, check.Search}
	}
	return []check.Engine{check.Patterns, check.Search}
}

// forEach runs a parallel subtest for each built-in, with a seeded source.
func forEach(t *testing.T, names []string, test func(t *testing.T, name string, rng *rand.Rand)) {
	t.Parallel()
	for i, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, name, rand.New(rand.NewPCG(*seed, uint64(i))))
		})
	}
}

// randomOps returns up to most operations, damaged or not, some with pending ones and equal timestamps.
func randomOps(rng *rand.Rand, name string, most, values int) []history.Operation {
	opts := workload.Options{
		Type: name, Ops: 2 + rng.IntN(most-1), Threads: 1 + rng.IntN(5), Values: values, Tick: rng.IntN(4),
	}
	if rng.IntN(2) == 0 {
		opts.Pending = 1 + rng.IntN(4)
	}
	ops := workload.Generate(rng, opts)
	for range rng.IntN(7) {
		workload.Damage(rng, ops)
	}
	return ops
}

func show(ops []history.Operation) string {
	var b strings.Builder
	for i, op := range ops {
		fmt.Fprintf(&b, "%3d: [%d, %d] %v\n", i, op.Call, op.Return, op)
	}
	return b.String()
}

func decide(t *testing.T, h *history.History, opts check.Options) check.Result {
	t.Helper()
	res, err := check.History(t.Context(), h, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func verdictOf(linearizable bool) check.Verdict {
	if linearizable {
		return check.Linearizable
	}
	return check.Violation
}

// verifyOrder replays a linearization on the reference.
func verifyOrder(t *testing.T, name string, res check.Result) error {
	ref, err := reference.Builtin(name)
	if err != nil {
		return err
	}
	h, placed := res.History, map[int]bool{}
	var calls []reference.Call
	latest := -1 // the step that was called last
	for _, step := range res.Order {
		op := h.At(step.Op)
		if placed[step.Op] || latest >= 0 && h.Precedes(step.Op, latest) || !op.Pending && op.Result != step.Result {
			return fmt.Errorf("step %v of %v is out of place", step, res.Order)
		}
		placed[step.Op] = true
		if latest < 0 || op.Call > h.At(latest).Call {
			latest = step.Op
		}
		m := slices.IndexFunc(ref.Methods(), func(m reference.Method) bool { return m.Name == op.Method })
		calls = append(calls, reference.Call{Method: m, Args: op.Args})
	}
	for i, op := range h.All() {
		if !op.Pending && !placed[i] {
			return fmt.Errorf("operation %d is not in %v", i, res.Order)
		}
	}
	asOrdered := func(_, k int) adapt.ResultFilter {
		return adapt.ResultFilter{Only: []history.Value{res.Order[k].Result}}
	}
	results, err := backend.Follow(t.Context(), backend.Of(ref), [][]reference.Call{calls}, asOrdered)
	if err != nil {
		return err
	}
	for k, step := range res.Order {
		if results[0][k] != step.Result {
			return fmt.Errorf("step %d of %v gives %v on the reference", k, res.Order, results[0][k])
		}
	}
	return nil
}

// valueOf returns what names the match of an operation of a built-in, or nil if it is alone or may take any value.
func valueOf(op history.Operation) history.Value {
	switch {
	case op.Result.Kind() == history.KindInt:
		return op.Result
	case len(op.Args) == 0 || op.Method == "get" || op.Method == "delete":
		return history.Value{}
	}
	return op.Args[len(op.Args)-1]
}

func isReadOnly(op history.Operation) bool {
	switch op.Method {
	case "peek", "read", "contains", "get":
		return true
	case "lock", "put_if_absent":
		return !op.Result.IsNil()
	}
	return !op.Pending && (valueOf(op).IsNil() || op.Result == history.Bool(false))
}

// verifyWitness checks with Porcupine that a witness is a violation, and a minimal one.
func verifyWitness(name string, res check.Result) error {
	w := res.Witness
	var ops, pending []history.Operation
	for i, op := range res.History.All() {
		if slices.Contains(w.Ops, i) {
			ops = append(ops, op)
		} else if op.Pending && valueOf(op).IsNil() {
			pending = append(pending, op)
		}
	}
	if oracle.Linearizable(name, ops) {
		return fmt.Errorf("the witness %v is linearizable", w.Ops)
	}
	if w.Prefix != nil {
		return nil
	}
	if oracle.Linearizable(name, append(pending, ops...)) {
		return fmt.Errorf("the witness %v leaves out a pending operation that mends it", w.Ops)
	}
	if !w.Minimal || len(w.Cases) == 0 {
		return fmt.Errorf("the witness %+v is not finished", w)
	}
	for i, op := range ops {
		if isReadOnly(op) && !oracle.Linearizable(name, slices.Delete(slices.Clone(ops), i, i+1)) {
			return fmt.Errorf("the witness %v does not need %v", w.Ops, op)
		}
		if v := valueOf(op); !v.IsNil() && !oracle.Linearizable(name,
			slices.DeleteFunc(slices.Clone(ops), func(other history.Operation) bool { return valueOf(other) == v })) {
			return fmt.Errorf("the witness %v does not need the value %v", w.Ops, v)
		}
	}
	return nil
}

// verify checks a result and its evidence.
func verify(t *testing.T, name string, ops []history.Operation, engine check.Engine, want check.Verdict) {
	t.Helper()
	res := decide(t, history.New(ops...), check.Options{Builtin: name, Engine: engine, Order: true})
	var err error
	switch {
	case res.Verdict != want || engine != check.Auto && res.Engine != engine:
		err = fmt.Errorf("%s by %s (%s), want %s", res.Verdict, res.Engine, res.Reason, want)
	case want == check.Linearizable:
		err = verifyOrder(t, name, res)
	default:
		err = verifyWitness(name, res)
	}
	if err != nil {
		t.Fatalf("engine %q: %v\n%s", engine, err, show(ops))
	}
}

// The next engine hides an order that fails the gate from the verdict, so every test is also a test that none does.
func TestMain(m *testing.M) {
	var rejected atomic.Bool
	check.OnRejection(func(engine check.Engine, h *history.History, err error) {
		if !rejected.Swap(true) {
			fmt.Printf("FAIL: an order of the %s engine failed the gate: %v\n%s", engine, err, show(operations(h)))
		}
	})
	if status := m.Run(); status != 0 || rejected.Load() {
		os.Exit(1)
	}
}
