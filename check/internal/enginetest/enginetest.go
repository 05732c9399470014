// Package enginetest holds an engine for problems of package bind to its contract. Only tests import it.
package enginetest

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

// A Decide is the Decide method of an engine.
type Decide func(ctx context.Context, p *bind.Problem, wantOrder bool) (bind.Outcome, error)

// Spec returns the spec of a built-in.
func Spec(t *testing.T, name string) *patterns.Spec {
	t.Helper()
	spec, err := patterns.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// Bind binds a history to a spec.
func Bind(t *testing.T, spec *patterns.Spec, h *history.History) *bind.Bound {
	t.Helper()
	b, err := bind.Spec(h, spec)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// AgreesWithPorcupine tries seeded histories of a built-in. The verdict must be Porcupine's,
// an order must be a linearization, and the matches of a core must be a violation.
func AgreesWithPorcupine(t *testing.T, spec *patterns.Spec, decide Decide) {
	const rounds = 150
	rng, passes := rand.New(rand.NewPCG(1, 2)), 0
	for range rounds {
		ops := workload.Generate(rng, workload.Options{
			Type: spec.Name, Ops: 4 + rng.IntN(7), Threads: 1 + rng.IntN(4), Pending: rng.IntN(3),
		})
		for range rng.IntN(4) {
			workload.Damage(rng, ops)
		}
		b := Bind(t, spec, history.New(ops...))
		if b.Distinct(&b.Problem) != nil {
			continue
		}
		out, err := decide(t.Context(), &b.Problem, true)
		switch {
		case err != nil || out.Linearizable != oracle.Linearizable(spec.Name, ops):
			t.Fatalf("got %+v and %v for %#v", out, err, ops)
		case out.Linearizable && !isLinearization(b, out.Order):
			t.Fatalf("%v is no linearization of %#v", out.Order, ops)
		case out.Linearizable:
			passes++
		default:
			core := slice.Map(b.WithMatches(out.Core), func(i int32) history.Operation { return ops[i] })
			if oracle.Linearizable(spec.Name, core) {
				t.Fatalf("the core %v of %#v is linearizable", out.Core, ops)
			}
		}
	}
	if passes < rounds/10 || passes > rounds*9/10 {
		t.Errorf("%d of %d histories pass", passes, rounds)
	}
}

func isLinearization(b *bind.Bound, order []bind.Step) bool {
	var run []history.Operation
	placed, now := map[int32]bool{}, int32(0)
	for k, step := range order {
		now = max(now, b.Ops[step.Op].Call)
		if placed[step.Op] || now > b.Ops[step.Op].Return {
			return false
		}
		placed[step.Op] = true

		op := b.History.At(int(step.Op))
		op.Call, op.Return, op.Pending = int64(k), int64(k), false
		op.Result = b.Kind(step.Kind).Result.Result()
		if b.Kind(step.Kind).Result == matching.Value {
			op.Result = b.ValueOf(b.Ops[b.ByValue().At(step.Value)[0]])
		}
		run = append(run, op)
	}
	for i, op := range b.Ops {
		if op.Kind != bind.Pending && !placed[int32(i)] {
			return false
		}
	}
	return oracle.Linearizable(b.Name, run)
}
