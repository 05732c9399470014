package check_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/pool"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/choosing"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

func chooser[T any](constructor func(func(int) int) T) *reference.Reference {
	ref, err := reference.Choosing(constructor)
	if err != nil {
		panic(err)
	}
	return ref
}

func TestChoicesAgreeWithPorcupine(t *testing.T) {
	types := map[string]struct {
		ref    *reference.Reference
		model  string
		infers bool
	}{
		"swap":      {chooser(choosing.NewSwapBag), "bag", testenv.Soak()},
		"map":       {chooser(choosing.NewMapBag), "bag", testenv.Soak()},
		"pool":      {chooser(pool.NewPool), "pool", testenv.Soak()},
		"lossy":     {chooser(choosing.NewLossyQueue), "lossy queue", true},
		"leaky":     {chooser(choosing.NewLeakyQueue), "lossy queue", testenv.Soak()},
		"allocator": {chooser(pool.NewAllocator), "allocator", false},
	}
	names := []string{"swap", "map", "pool", "lossy", "leaky", "allocator"}
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		c, verdicts := types[name], map[check.Verdict]int{}
		ways := []check.Options{{Reference: c.ref, Order: true}}
		if c.infers {
			spec, err := patterns.Infer(t.Context(), c.ref, patterns.Options{})
			if err != nil {
				t.Fatal(err)
			}
			ways = append(ways, check.Options{Reference: c.ref, Spec: spec}, check.Options{Spec: spec})
		}
		for round := range rounds(150) {
			opts := workload.Options{
				Reference: c.ref, Ops: 4 + rng.IntN(9), Threads: 2 + rng.IntN(3), Pending: rng.IntN(3),
				Without: []string{"Len"},
			}
			if name == "allocator" || round%3 == 0 {
				opts.Values = 4
			}
			ops := workload.Generate(rng, opts)
			for range 1 + round%3 {
				workload.Damage(rng, ops)
			}
			want := verdictOf(oracle.Linearizable(c.model, ops))
			verdicts[want]++
			for _, way := range ways {
				res := decide(t, history.New(ops...), way)
				if res.Verdict != want && (res.Verdict != check.Unknown || way.Reference != nil || opts.Values == 0) {
					t.Fatalf("%s by %s (%s), want %s\n%s", res.Verdict, res.Engine, res.Reason, want, show(ops))
				}
				if w := res.Witness; w != nil && len(ops) > len(w.Ops) {
					var part []history.Operation
					for _, i := range w.Ops {
						part = append(part, ops[i])
					}
					if oracle.Linearizable(c.model, part) {
						t.Fatalf("the witness %v by %s is no violation\n%s", w.Ops, res.Engine, show(ops))
					}
				}
			}
		}
		if min(verdicts[check.Violation], verdicts[check.Linearizable]) < rounds(150)/10 {
			t.Errorf("the verdicts are %v, which tests too little", verdicts)
		}
	})
}

func TestChoicesAtTheirEdges(t *testing.T) {
	t.Parallel()
	either := chooser(choosing.NewEither)
	for _, c := range []struct {
		ref       *reference.Reference
		run, want string
	}{
		{either, "+1 +2 -1 -2 +3 +4 -3", "linearizable"},
		{either, "+1 +2 -2 -1 +3 +4 -4", "linearizable"},
		{either, "+1 +2 -1 -2 +3 +4 -4", "violation"},
		{chooser(choosing.NewCareless), "+1 -1", "linearizable"},
		{chooser(choosing.NewCareless), "-1", "it called choose(0)"},
		{chooser(choosing.NewVast), "+1 +2 -2", "unknown Vast can choose in more than 65536 ways at the call Remove"},
		{chooser(choosing.NewStubborn), "+1 -1", "it chose more than 8192 times in one call"},
	} {
		h := history.New()
		for i, word := range strings.Fields(c.run) {
			op := history.Operation{Method: "Add", Call: int64(i), Return: int64(i)}
			v := history.Int(int64(word[1] - '0'))
			op.Args = []history.Value{v}
			if word[0] == '-' {
				op.Method, op.Args, op.Result = "Remove", nil, v
			}
			h.Append(op)
		}
		res, err := check.History(t.Context(), h, check.Options{Reference: c.ref})
		got := string(res.Verdict) + " " + res.Reason
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s on %s: got %s, want %s", c.ref.Name(), c.run, got, c.want)
		}
	}
}

// A bag of one's own has the monitor, and its pass is replayed, however many values it holds and however they repeat.
func TestOwnBagOfManyValues(t *testing.T) {
	t.Parallel()
	ref, rng := chooser(choosing.NewSwapBag), rand.New(rand.NewPCG(3, 4))
	spec, err := patterns.Infer(t.Context(), ref, patterns.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		ops, values int
		opts        check.Options
		engine      check.Engine
	}{
		{20_000, 0, check.Options{Reference: ref, Spec: spec}, check.Monitor},
		{2000, 5, check.Options{Reference: ref, Spec: spec}, ""},
		{1000, 0, check.Options{Builtin: "bag", Engine: check.Search}, check.Search},
	} {
		ops := workload.Generate(rng, workload.Options{Type: "bag", Ops: c.ops, Threads: 3, Values: c.values,
			Pending: 1})
		last := history.Operation{
			Method: "remove", Result: history.Int(-5), Call: int64(4 * c.ops), Return: int64(4 * c.ops),
		}
		histories := map[check.Verdict]*history.History{
			check.Linearizable: history.New(ops...), check.Violation: history.New(append(ops, last)...),
		}
		for want, h := range histories {
			if res := decide(t, h, c.opts); res.Verdict != want || c.engine != "" && res.Engine != c.engine {
				t.Errorf("%d operations: %s by %s (%s), want %s by %s", c.ops, res.Verdict, res.Engine, res.Reason,
					want, c.engine)
			}
		}
	}
}

func TestProgramThatChooses(t *testing.T) {
	t.Parallel()
	ref, err := reference.Exec(t.Context(), testenv.Tool(t, "python3")+" ../examples/python/bag.py")
	if err != nil {
		t.Fatal(err)
	}
	defer ref.Close()
	rng := rand.New(rand.NewPCG(5, 6))
	for range rounds(40) {
		ops := workload.Generate(rng, workload.Options{Reference: ref, Ops: 10, Threads: 3, Pending: rng.IntN(3)})
		workload.Damage(rng, ops)
		res := decide(t, history.New(ops...), check.Options{Reference: ref})
		if want := verdictOf(oracle.Linearizable("bag", ops)); res.Verdict != want {
			t.Fatalf("%s (%s), want %s\n%s", res.Verdict, res.Reason, want, show(ops))
		}
	}
}
