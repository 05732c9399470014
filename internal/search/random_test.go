package search_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

// A shape describes random histories.
type shape struct {
	ops, threads, values int
	lost                 float64 // the share of operations that time out
	wrong                int     // how many results are then changed
}

func builtin(t testing.TB, name string) *reference.Reference {
	t.Helper()
	ref, err := reference.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return ref
}

// generate has threads take random turns to call, to take effect and to return.
func generate(t testing.TB, ref *reference.Reference, s shape, random *rand.Rand) []Op {
	methods := ref.Methods()
	var ops []Op
	var order []int
	type thread struct{ op, phase int }
	threads := make([]thread, s.threads)
	for clock, busy := int32(0), 0; len(ops) < s.ops || busy > 0; clock++ {
		switch th := &threads[random.IntN(s.threads)]; {
		case th.phase == 0 && len(ops) < s.ops:
			op := Op{Method: random.IntN(len(methods)), Call: clock, Return: table.Never}
			for range methods[op.Method].Args {
				op.Args = append(op.Args, history.Int(1+random.Int64N(int64(s.values))))
			}
			*th, ops, busy = thread{len(ops), 1}, append(ops, op), busy+1
		case th.phase > 0 && random.Float64() < s.lost/2:
			th.phase, busy = 0, busy-1
		case th.phase == 1:
			th.phase, order = 2, append(order, th.op)
		case th.phase == 2:
			ops[th.op].Return, th.phase, busy = clock, 0, busy-1
		}
	}
	for k, result := range runOps(t, ref, ops, order) {
		ops[order[k]].Result = result
		if result == history.Blocked() {
			ops[order[k]].Result, ops[order[k]].Return = history.Value{}, table.Never
		}
	}
	for range s.wrong {
		spoil(&ops[random.IntN(len(ops))], ops, methods, random)
	}
	return ops
}

// spoil gives op the result of another call of its method, or another method if it has no result.
func spoil(op *Op, ops []Op, methods []reference.Method, random *rand.Rand) {
	for range 20 {
		other := ops[random.IntN(len(ops))]
		if methods[op.Method].Result == reference.NoResult && methods[other.Method].Result == reference.NoResult {
			op.Method, op.Args = other.Method, other.Args
			return
		}
		if other.Method == op.Method && other.Result != op.Result && !other.Pending() {
			op.Result = other.Result
			return
		}
	}
}

func runOps(t testing.TB, ref *reference.Reference, ops []Op, order []int) []history.Value {
	var calls []reference.Call
	for _, i := range order {
		calls = append(calls, reference.Call{Method: ops[i].Method, Args: ops[i].Args})
	}
	results, err := ref.Run(t.Context(), calls)
	if err != nil {
		t.Fatal(err)
	}
	return results[0]
}

// oracle decides ops with Porcupine. Its state is the calls so far, so it owes
// nothing to copies, fingerprints or keys.
func oracle(t testing.TB, ref *reference.Reference, ops []Op) bool {
	model := porcupine.Model{
		Init: func() any { return []int(nil) },
		Step: func(state, input, _ any) (bool, any) {
			op, order := ops[input.(int)], append(slices.Clone(state.([]int)), input.(int))
			return op.Pending() || runOps(t, ref, ops, order)[len(order)-1] == op.Result, order
		},
		Equal: func(a, b any) bool { return slices.Equal(a.([]int), b.([]int)) },
	}
	return porcupine.CheckOperations(model, operations(ops))
}

// quickOracle is Porcupine on numbered states, for histories too long for oracle.
func quickOracle(t testing.TB, ref *reference.Reference, ops []Op) (ok bool) {
	var terms *bind.Translation
	if _, err := bind.Translate(t.Context(), ref, ops, bind.Renaming{}, func(t *bind.Translation) error {
		terms = t
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	machine := terms.Backend.Machine(slice.Map(slice.UpTo(int32(len(ops))), terms.Call))
	known := map[[2]int]backend.Outcome{}
	model := porcupine.Model{
		Init: func() any { return backend.State(0) },
		Step: func(state, input, _ any) (bool, any) {
			from, i := state.(backend.State), input.(int)
			step, isKnown := known[[2]int{int(from), i}]
			if !isKnown {
				outcomes, _ := machine.Step(t.Context(), from, int32(i), adapt.ResultFilter{}, false)
				step, known[[2]int{int(from), i}] = outcomes[0], outcomes[0]
			}
			return ops[i].Pending() || step.Result == ops[i].Result, step.To
		},
	}
	if err := machine.Do(t.Context(), func() error {
		ok = porcupine.CheckOperations(model, operations(ops))
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return ok
}

func operations(ops []Op) (list []porcupine.Operation) {
	for i, op := range ops {
		list = append(list, porcupine.Operation{Input: i, Call: int64(op.Call), Return: int64(op.Return)})
	}
	return list
}

type updateVerdict func(testing.TB, *reference.Reference, []Op) bool

// agree holds Decide, and all its evidence, against a judge on random histories.
func agree(t *testing.T, ref *reference.Reference, linearizable updateVerdict, rounds, size int) {
	random := rand.New(rand.NewPCG(uint64(size), 7))
	violations := 0
	for round := range rounds {
		s := shape{
			ops: size/2 + random.IntN(size/2+1), threads: 2 + round%4, values: 2 + round%3,
			lost: 0.1 * float64(round%5%3), wrong: 1 + round%2,
		}
		ops := generate(t, ref, s, random)
		got, err := decide(t.Context(), ref, ops, options{Options: Options{Explain: true}})
		if want := linearizable(t, ref, ops); err != nil || got.Linearizable != want {
			t.Fatalf("got %v, %v; want %v for\n%s", got.Linearizable, err, want, show(ref, ops))
		}
		if got.Linearizable {
			checkOrder(t, ref, ops, got.Order)
		} else {
			violations++
			checkPrefix(t, ref, ops, got.Outcome, linearizable)
		}
	}
	if violations < rounds/20 || violations > rounds-rounds/20 {
		t.Errorf("%d of %d histories are violations, which tests too little", violations, rounds)
	}
}

func checkOrder(t testing.TB, ref *reference.Reference, ops []Op, steps []Step) {
	var order []int
	placed, latest := make([]bool, len(ops)), int32(0)
	for _, step := range steps {
		latest = max(latest, ops[step.Op].Call)
		if ops[step.Op].Return < latest || placed[step.Op] {
			t.Fatalf("operation %d is out of place in %v for\n%s", step.Op, steps, show(ref, ops))
		}
		order, placed[step.Op] = append(order, step.Op), true
	}
	for k, result := range runOps(t, ref, ops, order) {
		if op := ops[order[k]]; result != steps[k].Result || !op.Pending() && result != op.Result {
			t.Fatalf("step %d of %v gives %v for\n%s", k, steps, result, show(ref, ops))
		}
	}
	for i, op := range ops {
		if !placed[i] && !op.Pending() {
			t.Fatalf("operation %d is missing from %v", i, steps)
		}
	}
}

// checkPrefix checks that the prefix fails, and that each possible result gets the search further.
func checkPrefix(t testing.TB, ref *reference.Reference, ops []Op, got Outcome, linearizable updateVerdict) {
	var prefix []Op
	for _, i := range got.Prefix {
		prefix = append(prefix, ops[i])
	}
	stuck := slices.Index(got.Prefix, got.Stuck)
	if stuck < 0 || linearizable(t, ref, prefix) {
		t.Fatalf("%+v is no failing prefix of\n%s", got, show(ref, ops))
	}
	results := slices.Clone(got.Possible)
	for _, op := range ops {
		if op.Method == ops[got.Stuck].Method && !op.Pending() && !slices.Contains(results, op.Result) &&
			!got.MorePossible {
			results = append(results, op.Result)
		}
	}
	for k, result := range results {
		prefix[stuck].Result = result
		again, err := decide(t.Context(), ref, prefix, options{})
		further := again.Linearizable || prefix[again.Stuck].Return > prefix[stuck].Return
		if err != nil || further != (k < len(got.Possible)) {
			t.Fatalf("%+v is wrong about %v (%v) for\n%s", got, result, err, show(ref, ops))
		}
	}
}

func show(ref *reference.Reference, ops []Op) (text string) {
	for i, op := range ops {
		shown := history.Operation{
			Method: ref.Methods()[op.Method].Name, Args: op.Args, Result: op.Result, Pending: op.Pending(),
		}
		text += fmt.Sprintf("%d: [%d, %d] %v\n", i, op.Call, op.Return, shown)
	}
	return text
}

func TestBuiltinsAgreeWithPorcupine(t *testing.T) {
	for _, name := range meeting.Sequential() {
		t.Run(name, func(t *testing.T) {
			if backend.Of(builtin(t, name)).About().Chooses {
				t.Skip("these oracles know one outcome of a call; package check has those for choices")
			}
			agree(t, builtin(t, name), oracle, 200, 8)
			agree(t, builtin(t, name), quickOracle, 60, 16)
		})
	}
}

func TestLongHistoriesAgreeWithPorcupine(t *testing.T) {
	for _, name := range []string{"register", "cas-register", "lock", "kv"} {
		t.Run(name, func(t *testing.T) { agree(t, builtin(t, name), quickOracle, 300, 40) })
	}
}
