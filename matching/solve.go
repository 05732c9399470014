package matching

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/slice"
)

// A solver decides whether some of a query's constraints, by index, can hold
// while some variables are true. Synthesize asks nothing else, so that all solvers
// lead to the same scheme and the same core.
type solver interface {
	satisfiable(ctx context.Context, constraints []int, assumed []*term) (bool, error)
}

// Options adjust [Synthesize]. The zero value is the default.
type Options struct {
	// Z3 is the program that solves, such as "z3". By default an embedded solver does, with the same result.
	Z3 string
	// Query is given the question, in SMT-LIB 2.
	Query func(script string)
	// IgnoreValues lets a scheme look at the kinds of operations alone, as in the paper's Example 14.
	IgnoreValues bool
}

// A ConflictError is a minimal set of trials that no scheme fits together.
type ConflictError struct{ Trials []Trial }

func (e *ConflictError) Error() string { return "no matching scheme fits these executions together" }

// Synthesize returns the scheme that fits a sample and matches least. If there
// is none, the error is a [*ConflictError].
func Synthesize(ctx context.Context, sample *Sample, opts Options) (Scheme, error) {
	if err := sample.validate(); err != nil {
		return Scheme{}, err
	}
	q := newQuery(sample, opts.IgnoreValues)
	if opts.Query != nil {
		opts.Query(q.String())
	}
	if opts.Z3 == "" {
		return q.solve(ctx, newEmbedded(q))
	}
	process, err := startZ3(ctx, opts.Z3, q)
	if err != nil {
		return Scheme{}, err
	}
	defer process.close()
	return q.solve(ctx, process)
}

// solve gives each kind in turn the first of its choices that leaves the constraints satisfiable.
func (q *query) solve(ctx context.Context, s solver) (Scheme, error) {
	all := slice.UpTo(len(q.constraints))
	if ok, err := s.satisfiable(ctx, all, nil); err != nil {
		return Scheme{}, err
	} else if !ok {
		return Scheme{}, q.conflict(ctx, s)
	}
	var scheme Scheme
	var chosen []*term
	for k, kind := range q.Kinds {
		choices := q.choices[k]
		for ; len(choices) > 1; choices = choices[1:] {
			if ok, err := s.satisfiable(ctx, all, append(chosen, choices[0].term)); err != nil {
				return Scheme{}, err
			} else if ok {
				break
			}
		}
		chosen = append(chosen, choices[0].term)
		scheme.Kinds = append(scheme.Kinds, Kind{
			Method: kind.Method, Result: kind.Result, ReadOnly: kind.Change == nil,
			Role: choices[0].role, Slot: choices[0].slot,
		})
	}
	return scheme, nil
}

// core returns a minimal set of constraints that cannot hold, from the last to
// the first, preferring early ones. The shortest prefix that cannot hold with
// the core so far ends in a constraint that the core needs.
func (q *query) core(ctx context.Context, s solver) ([]int, error) {
	var core []int
	for end := len(q.constraints); ; {
		lo := 0
		for lo < end {
			mid := (lo + end) / 2
			ok, err := s.satisfiable(ctx, slices.Concat(slice.UpTo(mid), core), nil)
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

// conflict returns the ConflictError of a query that cannot be satisfied.
func (q *query) conflict(ctx context.Context, s solver) error {
	core, err := q.core(ctx, s)
	if err != nil {
		return err
	}
	conflict := new(ConflictError)
	for _, i := range core {
		conflict.Trials = append(conflict.Trials, q.constraints[i].Trial)
	}
	return conflict
}
