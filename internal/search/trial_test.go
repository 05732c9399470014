package search_test

import (
	"math/rand/v2"
	"slices"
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
	defer search.StallAtOnce()()
	rounds := 24
	if testenv.Soak() {
		rounds *= 40
	}
	for i, w := range traffic.Workloads() {
		rng, assumed := rand.New(rand.NewPCG(1, uint64(i))), 0
		for round := range rounds {
			ops := w.Generate(rng, traffic.Options{Ops: 120, Clients: 4, TimedOut: 0.05, Stale: round%3 == 0})
			if round%3 == 1 {
				nudge(rng, ops)
			}
			want := w.Porcupine(ops, time.Minute)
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
