package history_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
	"github.com/taboo/taboo/testdata/workload"
)

// Each history is converted twice in a row, by a reader that knows no spec,
// and checked each time by one that does. Its witness must fail in its own format.
func TestConversionsKeepTheVerdict(t *testing.T) {
	for i, name := range meeting.Sequential() {
		t.Run(name, func(t *testing.T) {
			rng, opts := rand.New(rand.NewPCG(7, uint64(i))), optionsFor(t, name)
			converted := map[check.Verdict]int{}
			for range 120 {
				h := damagedRun(rng, name)
				if h.Len() == 0 {
					continue // every call blocked
				}
				want := decide(t, h, name).Verdict
				for range 2 {
					var b strings.Builder
					if history.Write(&b, h, formats[rng.IntN(len(formats))]) != nil {
						continue
					}
					res := decide(t, read(t, b.String(), opts), name)
					if res.Verdict != want {
						t.Fatalf("%s became %s:\n%s\nwas written as\n%s", want, res.Verdict, shape(h), b.String())
					}
					if res.Witness != nil && res.Witness.Prefix == nil {
						witness := write(t, res.History.Select(res.Witness.Ops), res.History.Info().Format)
						if got := decide(t, read(t, witness, opts), name).Verdict; got != check.Violation {
							t.Fatalf("this witness is %s:\n%s", got, witness)
						}
					}
					converted[want]++
					h = read(t, b.String(), options{})
				}
			}
			if converted[check.Linearizable] < 20 || converted[check.Violation] < 5 {
				t.Errorf("too few conversions to tell: %v", converted)
			}
		})
	}
}

func optionsFor(t *testing.T, name string) options {
	ref, err := reference.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	opts := options{Arities: map[string]int{}}
	for _, m := range ref.Methods() {
		opts.Arities[m.Name] = m.Args
	}
	return opts
}

func damagedRun(rng *rand.Rand, name string) *history.History {
	ops := workload.Generate(rng, workload.Options{
		Type: name, Ops: 3 + rng.IntN(8), Threads: 1 + rng.IntN(3), Pending: rng.IntN(4) / 2, Values: 3 * rng.IntN(2),
		Tick: rng.IntN(4),
	})
	for range rng.IntN(4) {
		workload.Damage(rng, ops)
	}
	h := history.New(ops...)
	meta := table.Of(h).Meta()
	meta.Touching = rng.IntN(2) == 0
	if rng.IntN(2) == 0 {
		meta.Object = name
	}
	return h
}

func decide(t *testing.T, h *history.History, name string) check.Result {
	t.Helper()
	res, err := check.History(t.Context(), h, check.Options{Builtin: name})
	if err != nil {
		t.Fatalf("%v, in %s: %s", err, h.Info().Format, operations(h))
	}
	return res
}
