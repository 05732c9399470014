package subject

// What a type whose calls can block allows.

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// findTurns finds, for a type whose calls can block, the calls and the pairs of
// calls that leave it as ready as they found it.
func (s *Subject) findTurns(ctx context.Context, habits []habit) error {
	if !slices.ContainsFunc(habits, func(h habit) bool { return h.blocks }) {
		return nil
	}
	fresh, _, err := s.readiness(ctx, habits)
	if err != nil {
		return err
	}
	idle := make([]bool, len(s.pairs)) // so far, it has changed nothing
	for i := range idle {
		idle[i] = !habits[i].blocks
	}
	for a := range s.pairs {
		afterA, first, err := s.readiness(ctx, habits, a)
		if err != nil {
			return err
		}
		if afterA == nil || slices.Equal(afterA, fresh) {
			idle[a] = idle[a] && afterA != nil
			continue
		}
		idle[a] = false
		for b := range s.pairs {
			afterB, _, err := s.readiness(ctx, habits, a, b)
			if err != nil {
				return err
			}
			idle[b] = idle[b] && slices.Equal(afterB, afterA)
			if slices.Equal(afterB, fresh) {
				s.Plan.Turns = append(s.Plan.Turns, s.turn(a, b, first, habits))
			}
		}
	}
	if len(s.Plan.Turns) == 0 {
		return fmt.Errorf("calls of %s can block, and no call undoes another, so any round might deadlock; leave the blocking methods out of Options.Methods, or use a Recorder", plain.Text(s.Name()))
	}
	for i, p := range s.pairs {
		if idle[i] {
			s.Plan.Turns = append(s.Plan.Turns, plan.Turn{First: i, Then: plan.None})
		} else if !plan.InTurns(s.Plan.Turns, i) {
			s.leave(s.impl.Methods[p.impl].Name, "it might leave a call blocked for good")
		}
	}
	s.Driver.MustFinish = true
	return nil
}

func (s *Subject) turn(a, b int, first history.Value, habits []habit) plan.Turn {
	// An unlock "blocks" in a reference, but must follow its own goroutine's lock.
	waits := habits[b].first == history.Blocked() && (s.pairs[b].Result == adapt.ValueResult || !habits[a].blocks)
	// A call that has only one result, such as a nil error, never fails.
	results := maps.Clone(habits[a].results)
	delete(results, history.Blocked())
	always := (s.pairs[a].Result == adapt.NoResult || len(results) == 1) && !habits[a].panics
	return plan.Turn{First: a, Then: b, OnlyAfter: drive.ShapeOf(first), CanSplit: waits && always}
}

// readiness makes the calls of some pairs, and returns the first one's result
// and how often each method that can block could then be repeated before it
// does. That is nil if one of the calls itself blocks or panics.
func (s *Subject) readiness(ctx context.Context, habits []habit, pairs ...int) (counts []int, first history.Value, err error) {
	var prefix []plan.Call
	for _, i := range pairs {
		prefix = append(prefix, s.Plan.Call(i, 1))
	}
	var runs [][]plan.Call
	for i := range s.pairs {
		if habits[i].blocks {
			runs = append(runs, append(slices.Clone(prefix), slices.Repeat([]plan.Call{s.Plan.Call(i, 1)}, s.Plan.MaxCalls)...))
		}
	}
	results, err := s.expect(ctx, runs...)
	if err != nil {
		return nil, first, err
	}
	if own := results[0][:len(prefix)]; slices.Contains(own, history.Blocked()) || slices.Contains(own, history.Panicked()) {
		return nil, first, nil
	}
	for _, run := range results {
		counts = append(counts, slices.Index(run[len(prefix):], history.Blocked()))
	}
	return counts, results[0][0], nil
}

// AllBlock reports whether the reference, after the steps, blocks each of the calls too.
func (s *Subject) AllBlock(ctx context.Context, steps, calls []history.Operation) bool {
	if s.Plan.Groups != nil {
		return s.cannotMeet(calls)
	}
	ops := slices.Concat(steps, calls)
	for i := range calls {
		ops[len(steps)+i].Result, ops[len(steps)+i].Pending = history.Blocked(), false
	}
	results, err := s.nearest(ctx, ops)
	return err == nil && !slices.ContainsFunc(results[0][len(steps):], func(v history.Value) bool { return v != history.Blocked() })
}
