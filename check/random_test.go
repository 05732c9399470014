package check_test

import (
	"math/rand/v2"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

func TestEnginesAgreeWithPorcupine(t *testing.T) {
	forEach(t, patterned, func(t *testing.T, name string, rng *rand.Rand) {
		histories, violations, longest := halfRounds(500), 0, 12
		if testenv.Soak() {
			longest = 14 // the search then takes seconds on a few
		}
		for range histories {
			ops := randomOps(rng, name, longest, 0)
			if addsTwice(name, ops) {
				verify(t, name, ops, check.Auto, verdictOf(oracle.Linearizable(name, ops)))
				continue
			}
			want := verdictOf(oracle.Linearizable(name, ops))
			if want == check.Violation {
				violations++
			}
			for _, engine := range enginesFor(name) {
				verify(t, name, ops, engine, want)
			}
		}
		if violations < histories/4 || violations > 3*histories/4 {
			t.Errorf("%d of %d histories are violations, want about half", violations, histories)
		}
	})
}

func addsTwice(name string, ops []history.Operation) bool {
	added := map[history.Value]bool{}
	for _, op := range ops {
		if name == "set" && op.Method == "insert" && op.Result != history.Bool(false) {
			if added[op.Args[0]] {
				return true
			}
			added[op.Args[0]] = true
		}
	}
	return false
}

func TestRepeatedValuesAgreeWithPorcupine(t *testing.T) {
	names := append([]string{"cas-register", "mutex", "kv", "counter", "semaphore"}, patterned...)
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		for range rounds(100) {
			ops := randomOps(rng, name, 12, 2+rng.IntN(6))
			want := verdictOf(oracle.Linearizable(name, ops))
			res := decide(t, history.New(ops...), check.Options{Builtin: name, Order: true})
			if res.Verdict != want {
				t.Fatalf("%s by %s (%s), want %s\n%s", res.Verdict, res.Engine, res.Reason, want, show(ops))
			}
			if want == check.Linearizable {
				if err := verifyOrder(t, name, res); err != nil {
					t.Fatalf("%v\n%s", err, show(ops))
				}
			}
		}
	})
}

// These are beyond Porcupine. The monitor and the patterns engine share no
// algorithm, a linearization proves itself, and a witness is small enough to try.
func TestLargerHistories(t *testing.T) {
	forEach(t, patterned, func(t *testing.T, name string, rng *rand.Rand) {
		for round := range rounds(12) {
			opts := workload.Options{
				Type: name, Ops: 50 + rng.IntN(250), Threads: 2 + rng.IntN(12), Pending: rng.IntN(2) * rng.IntN(8),
			}
			if round == 0 { // long enough for pending removes to be settled in windows
				opts = workload.Options{Type: name, Ops: 12000, Threads: 4, Pending: 6}
			}
			ops := workload.Generate(rng, opts)
			damaged := round%2 == 1
			if damaged {
				workload.Damage(rng, ops)
			}
			want := check.Linearizable
			if damaged {
				want = decide(t, history.New(ops...), check.Options{Builtin: name}).Verdict
			}
			for _, engine := range enginesFor(name) {
				if engine != check.Search && !addsTwice(name, ops) {
					verify(t, name, ops, engine, want)
				}
			}
		}
	})
}

// Many pending removes among few values make deadlines compete, and the search for them branch.
func TestScarcePendingRemoves(t *testing.T) {
	names := []string{"queue-peek", "stack-peek", "priority-queue-peek", "bag", "deque"}
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		for range rounds(400) {
			ops := workload.Generate(rng, workload.Options{Type: name, Ops: 8 + rng.IntN(9), Threads: 2 + rng.IntN(3)})
			for i := range ops {
				if op := &ops[i]; len(op.Args) == 0 && !isReadOnly(*op) && rng.IntN(2) == 0 {
					op.Pending, op.Result, op.Call = true, history.Value{}, op.Call+rng.Int64N(8)
				}
			}
			want := verdictOf(oracle.Linearizable(name, ops))
			for _, engine := range enginesFor(name) {
				verify(t, name, ops, engine, want)
			}
		}
	})
}

// Beyond a few dozen operations, a history with a few repeats is tried with patterns before the search.
func TestFewRepeatsInLongerHistories(t *testing.T) {
	names := []string{"queue-peek", "stack-peek", "priority-queue-peek", "deque"}
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		byPatterns := 0
		for range rounds(50) {
			ops := workload.Generate(rng, workload.Options{Type: name, Ops: 40, Threads: 2, Values: 20,
				Pending: rng.IntN(3)})
			if rng.IntN(2) == 0 {
				workload.Damage(rng, ops)
			}
			res := decide(t, history.New(ops...), check.Options{Builtin: name, Order: true})
			if want := verdictOf(oracle.Linearizable(name, ops)); res.Verdict != want {
				t.Fatalf("%s by %s, want %s\n%s", res.Verdict, res.Engine, want, show(ops))
			}
			if res.Engine != check.Search {
				byPatterns++
				verify(t, name, ops, check.Auto, res.Verdict)
			}
		}
		if byPatterns < rounds(50)/3 {
			t.Errorf("only %d histories were decided without the search", byPatterns)
		}
	})
}
