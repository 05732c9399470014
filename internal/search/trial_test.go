package search_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/search"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/services"
	"github.com/taboo/taboo/testdata/traffic"
)

func checkService(t *testing.T, w traffic.Workload, ops []traffic.Op) check.Result {
	t.Helper()
	opts := check.Options{Builtin: w.Spec}
	if w.Reference != nil {
		ref, err := w.Reference()
		if err != nil {
			t.Fatal(err)
		}
		opts = check.Options{Reference: ref}
	}
	res, err := check.History(t.Context(), traffic.History(ops), opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// nudge changes a number in one late result by a little, which time-outs and overlaps often excuse.
func nudge(rng *rand.Rand, ops []traffic.Op) {
	for range 20 {
		r := &ops[len(ops)/2+rng.IntN(len(ops)/2)].Result
		if r.Sort == traffic.Number || r.Count > 0 {
			r.Numbers[rng.IntN(max(r.Count, 1))] += []int{-2, -1, 1, 2}[rng.IntN(4)]
			return
		}
	}
}

func TestShortcutsAgreeWithPorcupine(t *testing.T) {
	t.Cleanup(search.StallAtOnce())
	for i, w := range traffic.Workloads() {
		t.Run(w.Name, func(t *testing.T) {
			t.Parallel()
			holdAgainstPorcupine(t, w, uint64(i))
		})
	}
}

func holdAgainstPorcupine(t *testing.T, w traffic.Workload, seed uint64) {
	rounds := 24
	if testenv.Soak() {
		rounds *= 40
	}
	rng, assumed := rand.New(rand.NewPCG(1, seed)), 0
	for round := range rounds {
		ops := w.Generate(rng, traffic.Options{Ops: 120, Clients: 4, TimedOut: 0.05, Stale: round%3 == 0})
		if round%3 == 1 {
			nudge(rng, ops)
		}
		want := w.Porcupine(ops, time.Minute)
		if want == porcupine.Unknown {
			t.Logf("round %d: Porcupine has no answer to compare with", round)
			continue
		}
		res := checkService(t, w, ops)
		if (res.Verdict == check.Linearizable) != (want == porcupine.Ok) || res.Verdict == check.Unknown {
			t.Fatalf("%s, round %d: %s, but Porcupine says %s; assumed %v", w.Name, round, res.Verdict, want,
				res.Assumed)
		}
		if res.Witness == nil {
			continue
		}
		assumed += len(res.Assumed)
		var witness []traffic.Op
		for _, i := range res.Witness.Ops {
			witness = append(witness, ops[i])
		}
		if w.Porcupine(witness, time.Minute) != porcupine.Illegal {
			t.Fatalf("%s, round %d: the witness %v passes", w.Name, round, res.Witness.Ops)
		}
	}
	if assumed == 0 && w.CountsUp {
		t.Errorf("%s: no violation rests on a shortcut", w.Name)
	}
}

func TestAStaleResultAmongTimeOutsIsShownWithAFewCalls(t *testing.T) {
	for _, w := range traffic.Workloads() {
		if !w.CountsUp {
			continue
		}
		rng, res := rand.New(rand.NewPCG(2, 2)), check.Result{Verdict: check.Linearizable}
		for tries := 0; tries < 5 && res.Verdict == check.Linearizable; tries++ { // time-outs may excuse the fault
			res = checkService(t, w, w.Generate(rng,
				traffic.Options{Ops: 1500, Clients: 8, TimedOut: 0.05, Stale: true}))
		}
		if res.Verdict != check.Violation || res.Witness.Stale == nil {
			t.Fatalf("%s: %s, with the witness %+v", w.Name, res.Verdict, res.Witness)
		}
		s := res.Witness.Stale
		if len(s.Ops) > 4 || !slices.Contains(s.Ops, s.After) || !res.History.Precedes(s.After, s.Op) {
			t.Errorf("%s: %+v", w.Name, s)
		}
	}
}

// A rewindable is a sequence that one call can set back, if it knows the last number.
type rewindable struct{ services.Sequence }

func (r *rewindable) Rewind(last int) bool {
	knows := last == r.Last
	if knows {
		r.Last -= 20
	}
	return knows
}

// The numbers count up in every trial but for one late call, which a time-out hides or does not.
func TestARareFallIsNoViolation(t *testing.T) {
	defer search.StallAtOnce()()
	ref, err := reference.Of(func() *rewindable { return new(rewindable) })
	if err != nil {
		t.Fatal(err)
	}
	for _, isPending := range []bool{false, true} {
		ops := traffic.IDs.Generate(rand.New(rand.NewPCG(3, 3)), traffic.Options{Ops: 900, Clients: 12, TimedOut: 0.1})
		h, last, end := traffic.History(ops), 0, int64(0)
		for _, op := range ops {
			if op.Ended > 0 {
				last = max(last, op.Result.Numbers[0])
			}
			end = max(end, op.Began, op.Ended)
		}
		rewind := history.Operation{Method: "Rewind", Args: []history.Value{history.Int(int64(last))}, Call: end + 1}
		rewind.Pending = isPending
		if !isPending {
			rewind.Result, rewind.Return = history.Bool(true), end+2
		}
		h.Append(rewind)
		h.Append(history.Operation{Method: "next", Result: history.Int(int64(last - 19)), Call: end + 3, Return: end +
			4})
		res, err := check.History(t.Context(), h, check.Options{Reference: ref})
		if err != nil || res.Verdict != check.Linearizable {
			t.Errorf("pending %t: %s, %v; assumed %v", isPending, res.Verdict, err, res.Assumed)
		}
	}
}

func TestAnOverwrittenValueOfACacheIsFoundByItsKey(t *testing.T) {
	ops := traffic.LRU.Generate(rand.New(rand.NewPCG(4, 4)), traffic.Options{Ops: 1200, Clients: 6, TimedOut: 0.05})
	isHit := func(op traffic.Op) bool {
		return op.Method == "get" && op.Ended > 0 && op.Result.Sort == traffic.Number
	}
	late := &ops[900+slices.IndexFunc(ops[900:], isHit)]
	isEarlyPut := func(op traffic.Op) bool { return op.Method == "put" && op.Ended > 0 && op.Args[0] == late.Args[0] }
	late.Result.Numbers[0] = ops[slices.IndexFunc(ops, isEarlyPut)].Args[1]

	res := checkService(t, workload("lru"), ops)
	if res.Verdict != check.Violation || !strings.Contains(strings.Join(res.Assumed, "; "), "other first arguments") {
		t.Errorf("%s, assuming %q", res.Verdict, res.Assumed)
	}
}

func workload(name string) traffic.Workload {
	all := traffic.Workloads()
	return all[slices.IndexFunc(all, func(w traffic.Workload) bool { return w.Name == name })]
}

// A tally is a cache of counts, which start again when their key is evicted. No hit is local, though it seems a cache.
type tally struct{ cache services.Cache }

func (c *tally) Put(key, _ int) {
	count, _ := c.cache.Get(key)
	c.cache.Put(key, count%3+1)
}

func (c *tally) Get(key int) (int, bool) { return c.cache.Get(key) }

func TestCountsThatEvictionResetsAreNoViolation(t *testing.T) {
	defer search.StallAtOnce()()
	service := traffic.Service[tally]{
		Draw: func(rng *rand.Rand, _ tally, fresh int) traffic.Call {
			return traffic.LRU.Draw(rng, services.Cache{}, fresh)
		},
		Step: func(c tally, call traffic.Call) (result traffic.Result, _ tally) {
			if call.Method == "put" {
				c.Put(call.Args[0], 0)
			} else if count, isHit := c.Get(call.Args[0]); isHit {
				result = traffic.Result{Sort: traffic.Number, Numbers: [5]int{count}}
			}
			return result, c
		},
	}
	ref, err := reference.Of(func() *tally { return new(tally) })
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(10) {
		ops := service.Generate(rand.New(rand.NewPCG(seed, 5)), traffic.Options{Ops: 300, Clients: 5, TimedOut: 0.03})
		res, err := check.History(t.Context(), traffic.History(ops), check.Options{Reference: ref})
		if err != nil || res.Verdict != check.Linearizable {
			t.Errorf("seed %d: %s, %v; assumed %q", seed, res.Verdict, err, res.Assumed)
		}
	}
}

// The search tries recent pending operations first. It must still find one that takes effect long after its call.
func TestACallThatTimedOutMayTakeEffectMuchLater(t *testing.T) {
	ops := []traffic.Op{{Call: traffic.Call{Method: "next"}, Began: 1}}
	for n := 1; n <= 1000; n++ {
		op := traffic.Op{Call: traffic.Call{Method: "next"}, Began: int64(2 * n), Ended: int64(2*n + 1)}
		op.Result = traffic.Result{Sort: traffic.Number, Numbers: [5]int{n + n/900}}
		ops = append(ops, op)
	}
	if res := checkService(t, workload("ids"), ops); res.Verdict != check.Linearizable {
		t.Errorf("with it: %s", res.Verdict)
	}
	if res := checkService(t, workload("ids"), ops[1:]); res.Verdict != check.Violation {
		t.Errorf("without it: %s", res.Verdict)
	}
}
