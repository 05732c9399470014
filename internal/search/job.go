package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/slice"
)

// A job is the operations of one object, with their reference. It does not change once made.
type job struct {
	// Backend makes the calls, half by half if they meet. About describes the reference as a whole.
	Backend *backend.Backend
	About   *backend.Description

	opts   Options
	ops    []Op
	byCall []int32
}

func newJob(b *backend.Backend, ops []Op, opts Options) *job {
	byCall := sorted(slice.UpTo(int32(len(ops))), func(i int32) int32 { return ops[i].Call })
	return &job{Backend: cmp.Or(b.Halves(), b), About: b.About(), opts: opts, ops: ops, byCall: byCall}
}

// Call returns the call of operation i.
func (j *job) Call(i int32) adapt.Call {
	return adapt.Call{Method: j.ops[i].Method, Args: j.ops[i].Args}
}

// Gives reports whether operation i may have had a result.
func (j *job) Gives(i int32, result adapt.Value) bool {
	return result != adapt.Blocked && (j.ops[i].Pending() || slices.Contains(j.ops[i].Expected, result))
}

// Run makes each sequence of calls on a fresh object, with any choices.
func (j *job) Run(ctx context.Context, sequences ...[]int32) ([][]adapt.Value, error) {
	runs := slice.Map(sequences, func(sequence []int32) []adapt.Call { return slice.Map(sequence, j.Call) })
	return backend.Run(ctx, j.Backend, runs)
}

// Follow makes a sequence of calls on a fresh object, with choices that give the results expected if any do.
// The last calls have the given filters instead.
func (j *job) Follow(ctx context.Context, sequence []int32, last ...adapt.ResultFilter) ([]adapt.Value, error) {
	filter := func(_, k int) adapt.ResultFilter {
		if logged := len(sequence) - len(last); k >= logged {
			return last[k-logged]
		}
		if op := &j.ops[sequence[k]]; !op.Pending() {
			return adapt.ResultFilter{Only: op.Expected}
		}
		return anyButBlocked
	}
	results, err := backend.Follow(ctx, j.Backend, [][]adapt.Call{slice.Map(sequence, j.Call)}, filter)
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// sorted returns items in the order of their keys. Equal keys keep their order.
func sorted(items []int32, key func(int32) int32) []int32 {
	const few = 256
	if len(items) <= few {
		return slices.SortedStableFunc(slices.Values(items), func(a, b int32) int {
			return cmp.Compare(key(a), key(b))
		})
	}
	order := radix.Order(len(items), func(k int) int64 { return int64(key(items[k])) })
	for k, from := range order {
		order[k] = items[from]
	}
	return order
}
