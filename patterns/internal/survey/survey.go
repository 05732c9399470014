// Package survey finds out, from short seeded runs, what must be known of a
// reference before its matching scheme can be sought: which methods patterns
// can express, whether it has keys and compares values, which kinds of
// operation it has, and which of them change the object or add a value.
//
// All of it is a guess that the audit tests later.
package survey

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/trials"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A Survey is what short runs show of a reference.
type Survey struct {
	*trial.Subject // without the methods left out
	LeftOut        []LeftOut
	Keyed, Ordered bool
	Kinds          []Kind

	sampled *matching.Sample
}

// LeftOut is a method that patterns cannot express.
type LeftOut struct{ Name, Reason string }

// small values are those of the histories that will be enumerated.
var small = []history.Value{trial.Int(1), trial.Int(2), trial.Int(3), trial.Int(4), trial.Int(5), trial.Int(6)}

// Of surveys a reference. The error is a *trial.Refusal if a premise fails
// already; the survey then says what was found so far.
func Of(ctx context.Context, whole *trial.Subject) (*Survey, error) {
	s := &Survey{Subject: whole}
	if err := s.findAll(ctx); err != nil {
		return s, err
	}
	if !slices.ContainsFunc(s.Kinds, func(k Kind) bool { return len(k.Adds) > 0 }) {
		return s, refuseAsValueless(ctx, whole)
	}
	return s, nil
}

func (s *Survey) findAll(ctx context.Context) error {
	givesValues, err := s.leaveOutInexpressible(ctx)
	if err != nil {
		return err
	}
	if err := s.checkDeterministic(ctx); err != nil {
		return err
	}
	if err := s.findKeys(ctx, givesValues); err != nil {
		return err
	}
	runs, err := s.randomRuns(ctx, small, s.KeyArgs())
	if err != nil {
		return err
	}
	if err := s.findOrder(ctx, runs); err != nil {
		return err
	}
	return s.findKinds(ctx, runs)
}

// Observer returns the first of the named methods whose calls, in short runs, never
// change the results of others; or "".
func (s *Survey) Observer(ctx context.Context, names []string) (string, error) {
	for _, name := range names {
		runs, err := s.randomRuns(ctx, small, 0)
		if err != nil {
			return "", err
		}
		for n, run := range runs {
			runs[n] = run.Keep(func(i int) bool { return s.Methods[run[i].Method].Name != name })
		}
		if wrong, err := s.FirstWrong(ctx, runs...); err != nil {
			return "", err
		} else if !slices.ContainsFunc(wrong, func(at int) bool { return at >= 0 }) {
			return name, nil
		}
	}
	return "", nil
}

// KeyArgs is how many arguments of each method are its key.
func (s *Survey) KeyArgs() int {
	if s.Keyed {
		return 1
	}
	return 0
}

// randomRuns makes seeded runs of a few methods each, shortest first, with
// arguments from values. The first fixed arguments of every call are values[0].
func (s *Survey) randomRuns(ctx context.Context, values []history.Value, fixed int) ([]trial.Run, error) {
	const runsPerMethod = 48
	mix := trials.Mix{
		Runs: runsPerMethod * len(s.Methods), Methods: slice.UpTo(len(s.Methods)),
		Fewest: 2, Most: 5, Shortest: 2, Longest: 14,
	}
	drawn := trials.Draw(mix, func(random *rand.Rand) func(int) trial.Step {
		pool := values[:1+random.IntN(len(values))]
		return func(m int) trial.Step {
			args := slices.Repeat(values[:1], s.Methods[m].Args)
			for slot := fixed; slot < len(args); slot++ {
				args[slot] = pool[random.IntN(len(pool))]
			}
			return trial.Step{Method: m, Args: args}
		}
	})
	runs := slice.Map(drawn, func(steps []trial.Step) trial.Run { return steps })
	return runs, s.Fill(ctx, runs...)
}

func (s *Survey) checkDeterministic(ctx context.Context) error {
	runs, err := s.randomRuns(ctx, distinctive, 0)
	if err != nil {
		return err
	}
	again, err := s.Repeat(ctx, runs...)
	if err != nil {
		return err
	}
	for i, run := range runs {
		if run.Differs(again[i]) >= 0 {
			return s.RefuseNondeterministic(ctx, run, again[i])
		}
	}
	return nil
}

// findOrder renames the values of runs, first keeping their order and then reversing it.
func (s *Survey) findOrder(ctx context.Context, runs []trial.Run) error {
	spread := []int{2, 5, 7, 8, 12, 23} // other gaps and parities than those of 1, 2, 3...
	var wide, reversed []trial.Run
	for _, run := range runs {
		wide = append(wide, run.Renamed(func(rank int) history.Value { return trial.Int(spread[rank]) }))
		fromTheTop := func(rank int) history.Value { return small[len(small)-1-rank] }
		reversed = append(reversed, run.Renamed(fromTheTop))
	}
	if err := s.Fill(ctx, wide...); err != nil {
		return err
	}
	if err := s.checkAndShrink(ctx, slices.Concat(wide, runs), s.CheckRenaming); err != nil {
		return err
	}
	wrong, err := s.FirstWrong(ctx, reversed...)
	s.Ordered = slices.ContainsFunc(wrong, func(at int) bool { return at >= 0 })
	return err
}

// checkAndShrink applies a check to runs with the reference's results. If that
// refuses, it returns the refusal for the shortest run that it can find.
func (s *Survey) checkAndShrink(ctx context.Context, runs []trial.Run, check func(context.Context, ...trial.Run) error,
) error {
	var refusal *trial.Refusal
	refuses := func(runs ...trial.Run) (bool, error) {
		err := check(ctx, runs...)
		if r, ok := errors.AsType[*trial.Refusal](err); ok {
			refusal = r
			return true, nil
		}
		return false, err
	}
	if refused, err := refuses(runs...); !refused {
		return err
	}
	for _, run := range runs {
		refused, err := refuses(run)
		if refused {
			_, err = s.Shrink(ctx, run, func(r trial.Run) (bool, error) { return refuses(r) })
		}
		if err != nil {
			return err
		}
		if refused {
			break
		}
	}
	return refusal
}
