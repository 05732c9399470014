package search

// The search of a reference whose calls meet, which package halves does.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/halves"
	"github.com/taboo/taboo/internal/slice"
)

// exactSteps settle a history in which four or five calls overlap.
const exactSteps = 3000

// decideHalves is decide for calls that meet.
func (j *job) decideHalves(ctx context.Context) (Outcome, error) {
	steps := 0
	if j.opts.Brief {
		steps = briefMoves
	}
	out, err := j.searchHalves(ctx, j.byCall, steps, true)
	if errors.Is(err, halves.ErrStepLimit) {
		return Outcome{}, ErrBrief
	} else if err != nil {
		return Outcome{}, err
	}
	if out.Linearizable {
		return Outcome{Linearizable: true, Order: slice.Map(out.Order, func(s halves.Step) Step {
			return Step{int(j.byCall[s.Op]), s.Result}
		})}, nil
	}
	stuck := &j.ops[j.byCall[out.Stuck]]
	prefix := slices.DeleteFunc(slices.Clone(j.byCall), func(i int32) bool { return j.ops[i].Call > stuck.Return })
	if j.opts.Explain {
		prefix = j.shortEnding(ctx, prefix, out)
	}
	return Outcome{
		Stuck:        int(j.byCall[out.Stuck]),
		Prefix:       slice.Map(prefix, func(i int32) int { return int(i) }),
		Approximate:  out.Inconclusive,
		Possible:     out.Possible,
		MorePossible: out.Inconclusive && len(out.Possible) > 0,
	}, nil
}

// searchHalves searches some operations approximately.
// If that fails and is to be confirmed, a brief exact search has its say.
func (j *job) searchHalves(ctx context.Context, members []int32, steps int, confirm bool) (halves.Outcome, error) {
	ops := slice.Map(members, func(i int32) halves.Op {
		op := &j.ops[i]
		return halves.Op{Call: j.Call(i), Called: op.Call, Returned: op.Return, Results: op.Expected}
	})
	approximate, err := halves.Search(ctx, j.Backend, ops, halves.Options{Approximate: true, MaxSteps: steps})
	if err != nil || approximate.Linearizable || !approximate.Inconclusive || !confirm {
		return approximate, err
	}
	exact, err := halves.Search(ctx, j.Backend, ops, halves.Options{MaxSteps: exactSteps})
	if errors.Is(err, halves.ErrStepLimit) {
		return approximate, nil
	}
	return exact, err
}

// shortEnding returns a short end of a failing prefix that fails in the same place. It
// drops what had finished at a moment, on the way that got furthest, when no call was open.
func (j *job) shortEnding(ctx context.Context, prefix []int32, failed halves.Outcome) []int32 {
	for back := 1; back <= len(failed.Quiet); back *= 2 {
		gone := make([]bool, len(j.ops))
		for _, s := range failed.Order[:failed.Quiet[len(failed.Quiet)-back]] {
			gone[j.byCall[s.Op]] = true
		}
		rest := slices.DeleteFunc(slices.Clone(prefix), func(i int32) bool { return gone[i] })
		out, err := j.searchHalves(ctx, rest, briefMoves, !failed.Inconclusive)
		if err != nil {
			break
		}
		failsAsSurely := !out.Linearizable && (failed.Inconclusive || !out.Inconclusive)
		if failsAsSurely && rest[out.Stuck] == j.byCall[failed.Stuck] && slices.Equal(out.Possible, failed.Possible) {
			return rest
		}
	}
	return prefix
}
