package halves

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

const (
	// LargestGroup is the most calls that are tried together.
	LargestGroup = 8
	// largestMixedGroup is the most calls of different methods. A larger group is all of one method.
	largestMixedGroup = 3
	// groupSteps is enough to finish a group, and keeps the search of one that cannot short.
	groupSteps = 500
)

// Groups returns the least lists of these methods whose calls, made together on a fresh
// object, can all finish: one method that need not wait, a send and a receive, three at a barrier.
func Groups(ctx context.Context, b *backend.Backend, methods []int) (groups [][]int, err error) {
	for queue := [][]int{nil}; len(queue) > 0; queue = queue[1:] {
		for _, m := range methods {
			group := append(slices.Clone(queue[0]), m)
			tooLarge := len(group) > LargestGroup || len(group) > largestMixedGroup && group[0] != m
			holds := func(smaller []int) bool { return isSubset(smaller, group) }
			if !slices.IsSorted(group) || tooLarge || slices.ContainsFunc(groups, holds) {
				continue
			}
			ops := make([]Op, len(group))
			for i, method := range group {
				args := slices.Repeat([]adapt.Value{adapt.Int(1)}, b.About().Methods[method].Args)
				ops[i].Call = adapt.Call{Method: method, Args: args}
			}
			out, err := Search(ctx, b, ops, Options{Approximate: true, Width: len(ops), MaxSteps: groupSteps})
			switch {
			case err != nil && !errors.Is(err, ErrStepLimit):
				return nil, err
			case out.Linearizable:
				groups = append(groups, group)
			default:
				queue = append(queue, group)
			}
		}
	}
	return groups, nil
}

// isSubset reports whether one sorted list is a part of another.
func isSubset(part, whole []int) bool {
	for _, m := range whole {
		if len(part) > 0 && part[0] == m {
			part = part[1:]
		}
	}
	return len(part) == 0
}
