package trial

// A reference that chooses has no one answer to a run. Fill then takes any.
// Replay and Wrong ask whether some choices give the results that the run has,
// and Branch asks for every result of its last call.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

// mostBranches is how many results of one call Branch looks for: more than a short run has values and shapes.
const mostBranches = 16

// Chooses reports whether the reference does. Such a subject has no views.
func (s *Subject) Chooses() bool { return backend.Of(s.ref).About().Chooses }

// Steers reports whether long runs can be followed quickly through the choices.
func (s *Subject) Steers() bool { return backend.Of(s.ref).Steers() }

// closestResults returns the reference's results, with choices that keep to those of the runs for as long as possible.
func (s *Subject) closestResults(ctx context.Context, runs []Run) ([][]history.Value, error) {
	if !s.Chooses() {
		return s.results(ctx, runs)
	}
	return s.follow(ctx, runs, func(r, k int) adapt.ResultFilter {
		return adapt.ResultFilter{Only: s.rawResults(runs[r][k])}
	})
}

// rawResults returns what the method may return for the result of a step.
func (s *Subject) rawResults(step Step) []history.Value {
	if step.Result.IsNil() {
		return []history.Value{step.Result, s.Sentinels[step.Method]}
	}
	return []history.Value{step.Result}
}

func (s *Subject) follow(ctx context.Context, runs []Run, filter func(r, k int) adapt.ResultFilter,
) ([][]history.Value, error) {
	calls := make([][]adapt.Call, len(runs))
	for r, run := range runs {
		for _, step := range run {
			calls[r] = append(calls[r], adapt.Call{Method: s.indexes[step.Method], Args: step.Args})
		}
	}
	results, err := backend.Follow(ctx, backend.Of(s.ref), calls, filter)
	if err == nil {
		backend.HideSentinels(backend.Of(s.ref), calls, results)
	}
	return results, err
}

// Branch returns each run with each result that its last step can have after the others. It may change the runs.
func (s *Subject) Branch(ctx context.Context, runs []Run) ([]Run, error) {
	if !s.Chooses() {
		return runs, s.Fill(ctx, runs...)
	}
	var all []Run
	known := make([][]history.Value, len(runs)) // the last results of each
	for round := 0; round < mostBranches && len(runs) > 0; round++ {
		results, err := s.follow(ctx, runs, func(r, k int) adapt.ResultFilter {
			if k == len(runs[r])-1 {
				return adapt.ResultFilter{Not: known[r]}
			}
			return adapt.ResultFilter{Only: s.rawResults(runs[r][k])}
		})
		if err != nil {
			return nil, err
		}
		open := 0
		for r, run := range runs {
			answered, last := slices.Clone(run), len(run)-1
			answered[last].Result = results[r][last]
			if answered.firstOtherResult(results[r]) < 0 && !slices.Contains(known[r], results[r][last]) {
				runs[open] = run
				known[open] = append(known[r], s.rawResults(answered[last])...)
				all = append(all, answered)
				open++
			}
		}
		runs = runs[:open]
	}
	return all, nil
}
