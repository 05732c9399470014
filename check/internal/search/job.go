package search

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/radix"
)

// A job is the operations of one object, in the terms of a reference. It does not change once made.
type job struct {
	*bind.Translation
	opts   Options
	ops    []Op
	byCall []int32
}

func newJob(t *bind.Translation, ops []Op, opts Options) *job {
	byCall := sorted(bind.InTurn(len(ops)), func(i int32) int32 { return ops[i].Call })
	return &job{Translation: t, opts: opts, ops: ops, byCall: byCall}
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
