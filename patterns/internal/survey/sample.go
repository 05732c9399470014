package survey

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

const (
	// sampleLength is the length of the longest executions sampled.
	sampleLength = 4
	// sampleWidth bounds the executions of one length, for types with many methods or arguments.
	sampleWidth = 600
)

// A pair is an admitted execution, and one made from it that the reference rejects.
type pair struct {
	admitted, rejected trial.Run
	removed            uint // the steps taken out, as bits; none if a value was changed
}

// Scheme returns the matching scheme that fits short runs of the reference.
// If there is none, the error is a *trial.Refusal.
func (s *Survey) Scheme(ctx context.Context, opts matching.Options) (matching.Scheme, error) {
	if s.sampled == nil {
		sample, err := s.sample(ctx)
		if err != nil {
			return matching.Scheme{}, err
		}
		s.sampled = sample
	}
	scheme, err := matching.Synthesize(ctx, s.sampled, opts)
	conflict, ok := errors.AsType[*matching.ConflictError](err)
	if !ok {
		return scheme, err
	}
	refusal := &trial.Refusal{Reason: conflict.Error()}
	for _, t := range conflict.Trials {
		refusal = refusal.Show(s.Methods, s.run(t.Admitted), "admitted")
		if t.Rejected != nil {
			refusal = refusal.Show(s.Methods, s.run(t.Rejected), "but not")
		}
	}
	return scheme, refusal
}

func (s *Survey) sample(ctx context.Context) (*matching.Sample, error) {
	admitted, err := s.executions(ctx)
	if err != nil {
		return nil, err
	}
	pairs, err := s.pairs(ctx, admitted)
	sample := &matching.Sample{Ordered: s.Ordered, Trials: make([]matching.Trial, 0, len(pairs)+len(admitted))}
	for _, p := range pairs {
		sample.Trials = append(sample.Trials, s.trial(p))
	}
	for _, run := range admitted {
		sample.Trials = append(sample.Trials, s.trial(pair{admitted: run}))
	}
	// The survey's own examples cover the kinds that need longer executions than those.
	for _, kind := range s.Kinds {
		c := matching.Candidate{
			Method: s.Methods[kind.Method].Name, Result: kind.Shape, Slots: s.slots(kind), Adds: kind.Adds,
		}
		if kind.Change != nil {
			run := kind.Change.Run.Renumbered()
			c.Change = new(s.trial(pair{admitted: run}))
			if kind.Change.At < len(run)-1 {
				*c.Change = s.trial(pair{run, run.Without(kind.Change.At), 1 << kind.Change.At})
			}
		}
		if kind.Shape == matching.Value {
			run := kind.Example.Renumbered()
			c.Forged = s.trial(pair{run, with(run, len(run)-1, matching.ResultSlot, unused(run)), 0})
		}
		sample.Kinds = append(sample.Kinds, c)
	}
	return sample, cmp.Or(err, context.Cause(ctx))
}

func (s *Survey) trial(p pair) matching.Trial {
	ops := func(run trial.Run) []matching.Op {
		ops := slices.Grow([]matching.Op(nil), len(run))
		for _, step := range run {
			ops = append(ops, matching.Op{Kind: s.KindOf(step), Args: step.Args, Result: step.Result})
		}
		return ops
	}
	return matching.Trial{Admitted: ops(p.admitted), Rejected: ops(p.rejected), Removed: p.removed}
}

func (s *Survey) run(ops []matching.Op) trial.Run {
	run := make(trial.Run, len(ops))
	for i, op := range ops {
		run[i] = trial.Step{Method: s.Kinds[op.Kind].Method, Args: op.Args, Result: op.Result}
	}
	return run
}

// executions returns the short admitted runs that add no value twice, and in
// which only the last step may be read-only. The shortest come first.
func (s *Survey) executions(ctx context.Context) ([]trial.Run, error) {
	var all []trial.Run
	growing := []trial.Run{nil}
	for range sampleLength {
		level, err := s.Branch(ctx, trial.Thin(s.Extend(growing, s.KeyArgs()), 4*sampleWidth))
		if err != nil {
			return nil, err
		}
		level = slices.DeleteFunc(level, func(r trial.Run) bool { return s.KindOf(r[len(r)-1]) < 0 || s.AddsTwice(r) })
		level = trial.Thin(level, sampleWidth)
		all = append(all, level...)
		endsReadOnly := func(r trial.Run) bool { return s.Kinds[s.KindOf(r[len(r)-1])].Change == nil }
		growing = slices.DeleteFunc(level, endsReadOnly)
	}
	return all, nil
}

// pairs returns what can be made of the executions, by taking steps out or
// changing one value, so that the last result is the first to be wrong.
func (s *Survey) pairs(ctx context.Context, admitted []trial.Run) ([]pair, error) {
	var all []pair
	for _, run := range admitted {
		for removed := uint(1); removed < 1<<(len(run)-1); removed++ {
			all = append(all, pair{run, run.Keep(func(i int) bool { return removed>>i&1 == 0 }), removed})
		}
		for _, other := range s.variants(run) {
			all = append(all, pair{run, other, 0})
		}
	}
	candidates := make([]trial.Run, len(all))
	for i, p := range all {
		candidates[i] = p.rejected
	}
	wrong, err := s.FirstWrong(ctx, candidates...)
	var kept []pair
	for i, p := range all {
		if wrong[i] == len(p.rejected)-1 {
			kept = append(kept, p)
		}
	}
	return kept, err
}

// variants returns run with one value replaced by another of its own, or by a new one.
func (s *Survey) variants(run trial.Run) []trial.Run {
	var all []trial.Run
	values := append(run.Arguments(), unused(run))
	for i, step := range run {
		for _, slot := range s.slots(s.Kinds[s.KindOf(step)]) {
			for _, v := range slices.Backward(values) {
				if v == step.At(slot) {
					continue
				}
				if other := with(run, i, slot, v); !s.AddsTwice(other) {
					all = append(all, other)
				}
			}
		}
	}
	return all
}

// unused returns a number above every argument of run.
func unused(run trial.Run) history.Value {
	var n int64
	if values := run.Arguments(); len(values) > 0 {
		n, _ = values[len(values)-1].Int()
	}
	return history.Int(n + 1)
}

func with(run trial.Run, i, slot int, v history.Value) trial.Run {
	other := slices.Clone(run)
	other[i] = run[i].With(slot, v)
	return other
}

// slots returns where an operation of a kind has values, its result first.
func (s *Survey) slots(kind Kind) []int {
	var slots []int
	if kind.Shape == matching.Value {
		slots = append(slots, matching.ResultSlot)
	}
	for slot := s.KeyArgs(); slot < s.Methods[kind.Method].Args; slot++ {
		slots = append(slots, slot)
	}
	return slots
}
