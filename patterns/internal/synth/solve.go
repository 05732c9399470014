package synth

import (
	"context"
	"slices"

	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A solver decides whether some of a query's constraints, by index, can hold
// while some variables are true. Solve asks nothing else, so that all solvers
// lead to the same scheme and the same core.
type solver interface {
	satisfiable(ctx context.Context, constraints []int, assumed []*term) (bool, error)
}

// Solve returns the least scheme, by the given Z3 program or, without one, by
// the embedded solver. If there is none, the error is a *trial.Refusal.
func (q *Query) Solve(ctx context.Context, z3 string) (matching.Scheme, error) {
	if z3 == "" {
		return q.solve(ctx, newEmbedded(q))
	}
	process, err := startZ3(ctx, z3, q)
	if err != nil {
		return matching.Scheme{}, err
	}
	defer process.close()
	return q.solve(ctx, process)
}

func (q *Query) solve(ctx context.Context, s solver) (matching.Scheme, error) {
	all := indexes(len(q.constraints))
	if ok, err := s.satisfiable(ctx, all, nil); err != nil {
		return matching.Scheme{}, err
	} else if !ok {
		return matching.Scheme{}, q.refuse(ctx, s)
	}
	var scheme matching.Scheme
	var chosen []*term
	for k, kind := range q.survey.Kinds {
		choices := q.choices[k]
		for ; len(choices) > 1; choices = choices[1:] {
			if ok, err := s.satisfiable(ctx, all, append(chosen, choices[0].term)); err != nil {
				return matching.Scheme{}, err
			} else if ok {
				break
			}
		}
		chosen = append(chosen, choices[0].term)
		scheme.Kinds = append(scheme.Kinds, matching.Kind{
			Method: q.survey.Methods[kind.Method].Name, Result: kind.Shape, ReadOnly: kind.Change == nil,
			Role: choices[0].role, Slot: choices[0].slot,
		})
	}
	return scheme, nil
}

func indexes(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// core returns a minimal set of constraints that cannot hold, from the last to
// the first, preferring early ones. The shortest prefix that cannot hold with
// the core so far ends in a constraint that the core needs.
func (q *Query) core(ctx context.Context, s solver) ([]int, error) {
	var core []int
	for end := len(q.constraints); ; {
		lo := 0
		for lo < end {
			mid := (lo + end) / 2
			ok, err := s.satisfiable(ctx, slices.Concat(indexes(mid), core), nil)
			if err != nil {
				return nil, err
			}
			if ok {
				lo = mid + 1
			} else {
				end = mid
			}
		}
		if end == 0 {
			return core, nil
		}
		end--
		core = append(core, end)
	}
}

func (q *Query) refuse(ctx context.Context, s solver) error {
	core, err := q.core(ctx, s)
	if err != nil {
		return err
	}
	refusal := &trial.Refusal{Reason: "no matching scheme fits these executions together"}
	for _, i := range core {
		c := q.constraints[i]
		refusal = refusal.Show(q.survey.Methods, c.admitted, "admitted")
		if c.rejected != nil {
			refusal = refusal.Show(q.survey.Methods, c.rejected, "but not")
		}
	}
	return refusal
}
