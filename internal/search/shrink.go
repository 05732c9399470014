package search

// Shrinking a failing prefix. The order that gets furthest leads up to the stuck
// operation. If some last part of it also runs on a fresh object, what came before
// left nothing that this part shows, and may go. So may the operations that
// changed nothing. A search then confirms that the rest fails at the same place,
// where the same results are possible.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/slice"
)

const (
	// A witness of up to so many operations is read at a glance, and left as it is.
	shortWitness = 12
	// shrinkSearches is how many candidates may turn out not to fail.
	shrinkSearches = 6
)

func (s *solver) shrink(ctx context.Context, outcome *Outcome) error {
	// Where every change raises a result, no earlier one can be left out.
	if len(outcome.Prefix) <= shortWitness || len(s.strict) > 0 {
		return nil
	}
	j, stuck := s.job, s.stuck()
	path := s.exact.path(s.exact.best)
	order, placed, changes := s.operations(path), map[int32]bool{}, map[int32]bool{}
	err := s.machine.Do(ctx, func() error {
		_, changers := s.exact.trace(ctx, path)
		for _, i := range changers {
			changes[i] = true
		}
		return s.exact.err
	})
	if err != nil || s.exact.best.frontier < s.failsAt {
		return err
	}
	if outcome.Stale != nil {
		few := slice.Map(slices.Concat(outcome.Stale.Ops, outcome.Because), func(i int) int32 { return int32(i) })
		slices.Sort(few)
		if done, err := s.failsAlike(ctx, slices.Compact(few), outcome); done || err != nil {
			return err
		}
	}
	// The operations that the explanation names stay, and so does the last that was given the stuck one's result.
	needed := map[int32]bool{}
	for _, i := range outcome.Because {
		needed[int32(i)] = true
	}
	given := func(i int32) bool { return slices.ContainsFunc(j.ops[i].Args, s.isOwnResult) }
	for _, i := range slices.Backward(order) {
		if given(i) && changes[i] {
			needed[i] = true
			break
		}
	}
	for k := 0; outcome.Stale != nil && k < len(outcome.Stale.Ops); k++ {
		needed[int32(outcome.Stale.Ops[k])] = true
	}
	for _, i := range order {
		placed[i] = true
	}
	_, answer, err := s.leadsUp(ctx, order)
	if err != nil {
		return err
	}
	for n, searches := 0, 0; searches < shrinkSearches; n += 1 + n/4 {
		from := max(len(order)-n, 0)
		for _, quiet := range []bool{false, true} {
			var kept []int32
			for k, i := range order {
				if needed[i] || k >= from && (quiet || changes[i]) {
					kept = append(kept, i)
				}
			}
			if runs, same, err := s.leadsUp(ctx, kept); err != nil {
				return err
			} else if !runs || same != answer {
				break
			}
			since := j.ops[stuck].Call
			for _, i := range order[from:] {
				since = min(since, j.ops[i].Call)
			}
			for _, i := range outcome.Prefix {
				if op := &j.ops[i]; !placed[int32(i)] && (!op.Pending() || op.Call >= since || needed[int32(i)]) {
					kept = append(kept, int32(i))
				}
			}
			if done, err := s.failsAlike(ctx, kept, outcome); done || err != nil {
				return err
			}
			searches, n = searches+1, n+n/2
		}
		if from == 0 {
			break
		}
	}
	return nil
}

// leadsUp reports whether an order runs on a fresh object, and what the stuck call must then answer.
func (s *solver) leadsUp(ctx context.Context, order []int32) (runs bool, answer adapt.Value, err error) {
	answer, err = s.answer(ctx, order, nil)
	if errors.Is(err, errDisproved) {
		return false, answer, nil
	}
	if s.choices != nil {
		answer = adapt.Value{} // it is one of several
	}
	return err == nil, answer, err
}

// failsAlike makes these operations the prefix if a brief search of them gets stuck at the same one.
func (s *solver) failsAlike(ctx context.Context, ops []int32, outcome *Outcome) (bool, error) {
	ops = sorted(ops, func(i int32) int32 { return s.job.ops[i].Call })
	again, err := newSolver(ctx, s.job, ops, s.exact.hide, newKnownSteps())
	for err == nil && again.verdict == undecided && !again.isOverBriefBudget() {
		err = again.round(ctx)
	}
	if err != nil || again.verdict != refuted || again.stuck() != s.stuck() {
		return false, err
	}
	var there Outcome
	if err := again.machine.Do(ctx, func() error { return again.explain(ctx, &there) }); err != nil {
		return false, err
	}
	if !slices.Equal(there.Possible, outcome.Possible) {
		return false, nil
	}
	outcome.Prefix, outcome.Because = outcome.Prefix[:0], there.Because
	for _, i := range ops {
		outcome.Prefix = append(outcome.Prefix, int(i))
	}
	return true, nil
}
