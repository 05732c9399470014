package search

// Results that depend on one key alone, in a type whose keys are not independent.
//
// Whether a cache still has a key depends on all the others. But if it has, the value is the same as it would be
// without them. Results of such a sort are local. A history is then a violation if the calls on some key are one by
// themselves, with all their other results left open. That takes one short search for each key.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/trials"
)

// timesForLocal is how often trials must have met a sort of result before it is taken to be local.
const timesForLocal = 20

// failureOfOneKey returns the first operation at which a key fails by itself, or -1.
func (t *trial) failureOfOneKey(ctx context.Context) (int32, error) {
	keyed := slices.DeleteFunc(slices.Clone(t.members), func(i int32) bool { return len(t.ops[i].Args) == 0 })
	keys := t.byKey(keyed)
	if len(keys) < 2 {
		return -1, nil
	}
	local, err := t.localSorts(ctx, append(t.keyTrials(t.members), slices.Concat(t.order, t.next)))
	if err != nil || len(local) == 0 {
		return -1, err
	}

	loose := *t.job
	loose.ops, loose.opts = slices.Clone(t.ops), Options{Brief: true, serial: t.opts.serial}
	for _, i := range keyed {
		loose.leaveOpen(&loose.ops[i], local)
	}
	_, failed, _, err := loose.solveParts(ctx, keys, true)
	switch {
	case errors.Is(err, ErrBrief):
		return -1, nil
	case failed == nil:
		return -1, err
	}

	// The calls nearest to the failure are the most likely to show that a result is not local after all.
	prefix := t.before(t.members, failed.stuck())
	stillLocal, err := t.localSorts(ctx, append(t.trialsAround(prefix, failed.stuck()), prefix))
	if stillLocal == nil {
		return -1, err
	}
	for sort, isLocal := range stillLocal {
		if local[sort] && !isLocal {
			return -1, nil
		}
	}
	return failed.stuck(), nil
}

// localSorts makes each run whole, and key by key. It has true for the sorts of result that were often met and always
// the same both ways, and false for those that differed. It is nil if none can be local.
func (j *job) localSorts(ctx context.Context, runs [][]int32) (map[resultSort]bool, error) {
	local, agreed := map[resultSort]bool{}, map[resultSort]int{}
	key := func(i int32) (adapt.Value, bool) { return keyOf(&j.ops[i]), len(j.ops[i].Args) > 0 }
	runner := func(runs ...[]int32) ([][]adapt.Value, error) { return j.Run(ctx, runs...) }
	for _, run := range runs {
		together, alone, err := trials.TogetherAndAlone(run, key, runner)
		if err != nil {
			return nil, err
		}
		for k, i := range run {
			if _, hasKey := key(i); !hasKey {
				continue
			}
			sort := j.sortWithSentinel(j.ops[i].Method, together[k])
			switch {
			case alone[k] == together[k]:
				agreed[sort]++
			case adapt.IsOutcome(alone[k]), adapt.IsOutcome(together[k]):
				return nil, nil // whether a call takes effect at all depends on other keys
			default:
				local[sort] = false
			}
		}
	}
	for sort, times := range agreed {
		if _, hasDiffered := local[sort]; !hasDiffered && times >= timesForLocal {
			local[sort] = true
		}
	}
	return local, nil
}

// sortWithSentinel is sortOfResult, but a sentinel counts as nil.
func (j *job) sortWithSentinel(method int, result adapt.Value) resultSort {
	if result == j.About.Sentinels[method] {
		return sortOfResult(method, adapt.Value{})
	}
	return sortOfResult(method, result)
}

// leaveOpen lets an operation have any result, unless its own is local.
func (j *job) leaveOpen(op *Op, local map[resultSort]bool) {
	isShared := func(result adapt.Value) bool { return !local[j.sortWithSentinel(op.Method, result)] }
	switch {
	case !slices.ContainsFunc(op.Expected, isShared):
	case j.About.Methods[op.Method].Result == adapt.BoolResult && adapt.IsBool(op.Expected[0]):
		op.Expected = []adapt.Value{adapt.False, adapt.True}
	default:
		op.Expected, op.Return = nil, Never
	}
}
