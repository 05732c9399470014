package lower_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check/internal/enginetest"
	"github.com/taboo/taboo/check/internal/lower"
	"github.com/taboo/taboo/check/internal/sequence"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/lax"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

func modelOf(spec *patterns.Spec) *lower.Model { return lower.New(spec, bind.Compile(spec)) }

func read(t *testing.T, m *lower.Model, h *history.History) *lower.Log {
	t.Helper()
	log, err := m.Read(h, slice.UpTo(h.Len()))
	if err != nil {
		t.Fatal(err)
	}
	return log
}

func operations(h *history.History) []history.Operation { return slice.Map(slice.UpTo(h.Len()), h.At) }

// A ring is a queue of two values, with a length and a test for emptiness.
type ring struct{ lax.Ring }

func (r *ring) IsEmpty() bool { return r.Len() == 0 }

func TestCallsBecomeOperationsOnASequence(t *testing.T) {
	ref, err := reference.Of(func() *ring { return new(ring) })
	if err != nil {
		t.Fatal(err)
	}
	spec, err := patterns.Infer(t.Context(), ref, patterns.Options{})
	if err != nil {
		t.Fatal(err)
	}
	m := modelOf(spec)
	for call, want := range map[string]sequence.Op{
		"Offer(7) => true":  {Does: sequence.Push},
		"Offer(7) => false": {Does: sequence.Size, MinSize: 2, MaxSize: sequence.Unbounded},
		"Poll => 7":         {Does: sequence.Pop},
		"Poll @0-":          {Does: sequence.Pop, Value: sequence.Any},
		"Poll => nil":       {Does: sequence.Size},
		"Len => 1":          {Does: sequence.Size, MinSize: 1, MaxSize: 1},
		"IsEmpty => true":   {Does: sequence.Size},
		"IsEmpty => false":  {Does: sequence.Size, MinSize: 1, MaxSize: sequence.Unbounded},
		"Clear":             {Does: sequence.Clear},
	} {
		sequences, ok := read(t, m, workload.Parse(call)).Sequences()
		if !ok {
			t.Fatalf("%s is no operation on a sequence", call)
		}
		got := sequences[0].Ops[0]
		got.Call, got.Return, got.End = 0, 0, 0
		if got != want {
			t.Errorf("%s is %+v, want %+v", call, got, want)
		}
	}

	if row, found := read(t, m, workload.Parse("Len => 0; Len => x")).Impossible(); row != 1 || !found {
		t.Errorf("the impossible result is in row %d: %v", row, found)
	}
	for calls, want := range map[string]bool{
		"Offer(1) => true; Offer(2) => true":  false,
		"Offer(1) => true; Offer(1) => true":  true,
		"Offer(1) => false; Offer(1) => true": false,
		"Offer(1) => true; Offer(1) => false": true, // the value itself may be why it was refused
	} {
		if repeat := read(t, m, workload.Parse(calls)).FindRepeat(); (repeat != nil) != want {
			t.Errorf("%s: the repeat is %v", calls, repeat)
		}
	}
}

func TestWeakenLeavesTheCoreCalls(t *testing.T) {
	m := modelOf(enginetest.Spec(t, "cas-register"))
	w := read(t, m, workload.Parse("write(1); cas(1, 2) => true; cas(1, 3) => false")).Weaken()
	got := strings.Join(slice.Map(operations(w.History), history.Operation.String), "; ")
	if want := "write(1); read => 1; write(2)"; got != want || !slices.Equal(w.Rows, []int{0, 1, 1}) || w.OneToOne {
		t.Errorf("got %s from the rows %v, want %s", got, w.Rows, want)
	}
}

func TestAWaiverExcusesItsReadOnlyResults(t *testing.T) {
	weaker, err := enginetest.Spec(t, "queue").Allow("remove-wrongly-nil")
	if err != nil {
		t.Fatal(err)
	}
	for calls, want := range map[string]string{
		"add(1); remove => nil; remove => 1": "{[1] [0 2] true}",
		"add(nil); remove => nil":            "{[] [0 1] false}", // the remove may have taken that nil
	} {
		if got, err := modelOf(weaker).Excuse(workload.Parse(calls)); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%s: got %v and %v, want %s", calls, got, err, want)
		}
	}
}

func TestEachKeyGetsTheResetsOfAll(t *testing.T) {
	m := modelOf(enginetest.Spec(t, "store"))
	log := read(t, m, workload.Parse("store(1, 5); store(2, 6); clear; load(1) => nil"))
	if got := fmt.Sprint(log.ByKey()); got != "[[0 2 3] [1 2]]" || !log.TiesKeys() || !log.OnlyResetsTieKeys() {
		t.Errorf("the rows by key are %s", got)
	}
	if read(t, m, workload.Parse("store(1, 5); load(2) => nil")).TiesKeys() {
		t.Error("keys are tied together without a clear")
	}
}

func TestWhatPrecedesALoneWriteIsObsolete(t *testing.T) {
	m := modelOf(enginetest.Spec(t, "cas-register"))
	for calls, want := range map[string][]int{
		"write(1); read => 1; write(2); read => 2": {0, 1},
		"write(1); read => 1 @10-25; write(2)":     nil,
		"write(1); write(3) @10-; write(2)":        nil,
		"write(1); read => 1; cas(1, 2) => true":   nil,
	} {
		if got := read(t, m, workload.Parse(calls)).Obsolete(); !slices.Equal(got, want) {
			t.Errorf("%s: %v are obsolete, want %v", calls, got, want)
		}
	}
}

// Narrowing keeps the verdict, and weakening keeps a pass.
func TestLoweringsAgreeWithPorcupine(t *testing.T) {
	const name = "cas-register"
	m, rng := modelOf(enginetest.Spec(t, name)), rand.New(rand.NewPCG(1, 2))
	narrowed, refuted := 0, 0
	for range 500 {
		ops := workload.Generate(rng, workload.Options{
			Type: name, Ops: 10, Threads: 3, Pending: 3, Values: 4 * rng.IntN(3),
		})
		workload.Damage(rng, ops)
		log, want := read(t, m, history.New(ops...)), oracle.Linearizable(name, ops)

		h := log.WithPendingNarrowed()
		narrowed += log.History.Info().Pending - h.Info().Pending
		if oracle.Linearizable(name, operations(h)) != want {
			t.Fatalf("narrowing changes the verdict of %#v", ops)
		}
		if w := log.Weaken(); w != nil && !oracle.Linearizable(name, operations(w.History)) {
			refuted++
			if want {
				t.Fatalf("weakening makes a violation of %#v", ops)
			}
		}
	}
	if narrowed == 0 || refuted == 0 {
		t.Errorf("%d operations were narrowed, and %d histories refuted", narrowed, refuted)
	}
}
