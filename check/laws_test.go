package check_test

// Laws, repeated values and capacities.

import (
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/testdata/references"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

func TestSequenceEnginesAgreeWithPorcupine(t *testing.T) {
	names := []string{"queue-peek", "stack-peek", "deque-peek", "work-stealing-deque"}
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		seen := map[bool]int{}
		for seen[true]+seen[false] < rounds(60) {
			ops := randomOps(rng, name, 14, 1+rng.IntN(4))
			want := oracle.Linearizable(name, ops)
			if want && seen[true] > seen[false] {
				continue
			}
			seen[want]++
			verify(t, name, ops, check.Sweep, verdictOf(want))
			if name == "queue-peek" {
				verify(t, name, ops, check.LockStep, verdictOf(want))
			}
		}
	})
}

func zero[T any]() *T { return new(T) }

// A claim is held by the first to take it, until it is dropped.
type claim struct{ holder *int }

func (c *claim) Holder() *int { return c.holder }
func (c *claim) Drop()        { c.holder = nil }

func (c *claim) Take(v int) *int {
	old := c.holder
	if old == nil {
		c.holder = &v
	}
	return old
}

// A lawfulType is a type whose methods follow laws.
type lawfulType struct {
	oddType
	engine check.Engine // that some history is to get
}

var lawfulTypes = sync.OnceValue(newLawfulTypes)

func newLawfulTypes() map[string]lawfulType {
	few := []history.Value{history.Int(1), history.Int(2), history.Int(3)}
	return map[string]lawfulType{
		"bounded":    {odd(nil, func() *references.Bounded { return references.NewBounded(3) }), check.LockStep},
		"pipe":       {odd(nil, func() *references.Pipe { return references.NewPipe(2) }), check.LockStep},
		"top stack":  {odd(nil, zero[references.TopStack]), check.Search},
		"agenda":     {odd(nil, zero[references.Agenda]), check.Search},
		"mailbox":    {odd(nil, zero[references.Mailbox]), check.Search},
		"claim":      {odd(nil, zero[claim]), check.Search},
		"permits":    {odd(nil, zero[references.Permits]), check.Search},
		"swapping":   {odd(few, references.NewSwapping), check.Search},
		"slots":      {odd(few, references.NewSlots), check.Search},
		"lanes":      {odd(few, references.NewLanes), check.LockStep},
		"silent set": {odd(few, references.NewSilentSet), check.Search},
	}
}

// leftOut returns the methods that a spec does not speak of.
func leftOut(spec *patterns.Spec) (without []string) {
	for _, m := range spec.LeftOut {
		without = append(without, m.Name)
	}
	return without
}

// The histories are too long to go straight to the search, which is here the oracle.
func TestLawsAgreeWithTheSearch(t *testing.T) {
	types := lawfulTypes()
	forEach(t, slices.Sorted(maps.Keys(types)), func(t *testing.T, name string, rng *rand.Rand) {
		both, engines := types[name].infer(t), map[check.Engine]int{}
		file := check.Options{Spec: both.Spec, Order: true}
		bySearch := func(h *history.History) check.Verdict {
			return decide(t, h, check.Options{Reference: both.Reference}).Verdict
		}
		for round := range rounds(20) {
			shape := workload.Options{
				Reference: both.Reference, Pool: types[name].values, Without: leftOut(both.Spec),
				Ops: 36 + rng.IntN(12), Threads: 1 + rng.IntN(3), Pending: rng.IntN(4) / 2 * 2, Values: 4 * rng.IntN(2),
			}
			for _, m := range both.Spec.Derived {
				if rng.IntN(3) == 0 && len(both.Spec.Methods) > 0 {
					shape.Without = append(shape.Without, m.Name)
				}
			}
			ops := workload.Generate(rng, shape)
			for range round % 3 {
				workload.Damage(rng, ops)
			}
			h, events := history.New(ops...), eventsOf(rng, ops)
			want := bySearch(h)
			for how, res := range map[string]check.Result{"both": decide(t, h, both), "file": decide(t, h, file)} {
				engines[res.Engine]++
				if res.Verdict != want {
					t.Fatalf("%s: %s by %s (%s), want %s\n%s", how, res.Verdict, res.Engine, res.Reason, want,
						show(ops))
				}
				if res.Witness != nil && bySearch(res.WitnessHistory()) != check.Violation {
					t.Fatalf("%s: the witness %v of %s passes\n%s", how, res.Witness.Ops, res.Engine, show(ops))
				}
			}
			got := watch(t, &replay{events: events, pause: 1 + rng.IntN(9)}, check.WatchOptions{Options: file})
			if got.Verdict != bySearch(history.New(opsOf(events)...)) {
				t.Fatalf("watch says %s (%s)\n%s", got.Verdict, got.Reason, show(opsOf(events)))
			}
		}
		if engines[types[name].engine] == 0 {
			t.Errorf("the engines were %v, and never %s", engines, types[name].engine)
		}
	})
}

func TestStoreAgreesWithPorcupine(t *testing.T) {
	forEach(t, []string{"store", "cas-register"}, func(t *testing.T, name string, rng *rand.Rand) {
		spec, err := patterns.Builtin(name)
		if err != nil {
			t.Fatal(err)
		}
		for round := range rounds(60) {
			shape := workload.Options{
				Type: name, Ops: 34 + rng.IntN(20), Threads: 1 + rng.IntN(4), Pending: rng.IntN(6),
				Values: 4 * rng.IntN(2),
			}
			for _, m := range spec.Derived {
				if rng.IntN(2) == 0 {
					shape.Without = append(shape.Without, m.Name)
				}
			}
			ops := workload.Generate(rng, shape)
			for range round % 3 {
				workload.Damage(rng, ops)
			}
			want := verdictOf(oracle.Linearizable(name, ops))
			for _, opts := range []check.Options{{Builtin: name, Order: true}, {Spec: spec, Order: true}} {
				res := decide(t, history.New(ops...), opts)
				if res.Verdict == check.Linearizable {
					err = verifyOrder(t, name, res)
				}
				witnessPasses := res.Witness != nil && oracle.Linearizable(name, operations(res.WitnessHistory()))
				if res.Verdict != want || err != nil || witnessPasses {
					t.Fatalf("%s by %s (%s, %v) with %+v, want %s\n%s", res.Verdict, res.Engine, res.Reason, err,
						res.Witness, want, show(ops))
				}
			}
		}
	})
}

func TestPartOfATypeGetsItsBestEngine(t *testing.T) {
	t.Parallel()
	rng, types := rand.New(rand.NewPCG(1, 1)), lawfulTypes()
	roomy := withSpec(t, func() *references.Bounded { return references.NewBounded(200) })
	bounded := types["bounded"].infer(t)
	others := []string{
		"delete", "load_or_store", "load_and_delete", "swap", "compare_and_swap", "compare_and_delete", "clear",
	}
	for name, c := range map[string]struct {
		opts  check.Options
		shape workload.Options
		want  check.Engine
	}{
		"stores and loads": {check.Options{Builtin: "store"}, workload.Options{Type: "store", Without: others},
			check.Monitor},
		"puts and gets": {check.Options{}, workload.Options{Type: "kv", Without: []string{"append"}}, check.Monitor},
		"never full": {roomy, workload.Options{Reference: roomy.Reference,
			Without: []string{"Len", "IsEmpty", "Clear"}}, check.Monitor},
		"often full": {bounded, workload.Options{Reference: bounded.Reference, Without: []string{"Clear"}},
			check.LockStep},
		"repeats, queue": {check.Options{Builtin: "queue"}, workload.Options{Type: "queue", Values: 10},
			check.LockStep},
		"repeats, stack": {check.Options{Builtin: "stack"}, workload.Options{Type: "stack", Values: 10}, check.Sweep},
	} {
		c.shape.Ops, c.shape.Threads, c.shape.Pending = 2000, 4, 20
		res := decide(t, history.New(workload.Generate(rng, c.shape)...), c.opts)
		if res.Verdict != check.Linearizable || res.Engine != c.want {
			t.Errorf("%s: %s by %s, want a pass by %s", name, res.Verdict, res.Engine, c.want)
		}
	}
}

func TestAWitnessNamesItsLaw(t *testing.T) {
	spec := lawfulTypes()["bounded"].infer(t).Spec
	res := decide(t, read(t, sequence("Offer(1)=true", "Offer(2)=true", "Offer(3)=false")), check.Options{Spec: spec})
	if w := res.Witness; w == nil || len(w.Laws) == 0 || spec.Laws[w.Laws[0]].Limit == nil {
		t.Errorf("%s, with %+v", res.Verdict, w)
	}
}

func TestWatchForgetsWhatALawOverwrote(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	events := eventsOf(rng, workload.Generate(rng, workload.Options{Type: "store", Keys: 4, Ops: 10_000, Threads: 3}))
	res := watch(t, &replay{events: events, pause: 1000}, check.WatchOptions{Options: check.Options{Builtin: "store"}})
	if res.Verdict != check.Linearizable || res.History.Len() > 1500 {
		t.Errorf("%s, with %d operations kept", res.Verdict, res.History.Len())
	}
}

// Searched as one, so many keys and threads would get no answer.
func TestKeysAgreeOnWhenTheyWereCleared(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(*seed, 1))
	for range rounds(1) {
		ops := workload.Generate(rng, workload.Options{Type: "store", Keys: 4, Ops: 800, Threads: 24, Pending: 8})
		verify(t, "store", ops, check.Auto, check.Linearizable)
	}
	// Each key alone has a time for the clear, but they have none in common.
	ops := operations(read(t, sequence(slices.Concat(counted(20, "store(0, #)"),
		[]string{"store(1, 1)", "store(2, 2)", "clear", "load(1)=nil", "load(2)=2"}, counted(20, "store(0, #)"))...)))
	ops[22].Return = ops[24].Return
	verify(t, "store", ops, check.Auto, check.Violation)
}
