package search

import (
	"context"
	"sort"
)

type verdict uint8

const (
	undecided verdict = iota
	passed
	refuted
)

const (
	// The first round allows so many moves, and so many more for each operation.
	firstMoves, movesPerOp = 200, 3
	// Rounds double up to this many moves more than the first.
	longestRound = 1 << 20
	// roundsForEarlierFailure is how long a history that is known to fail is searched for an earlier failure.
	roundsForEarlierFailure = 7
)

// A solver decides one problem, a round at a time.
//
// Showing that no use of many pending operations mends a violation takes the
// exact explorer exponential time. So whenever it stalls, a relaxed one runs
// beside it, which may use each of them again and again. Where that one fails the history surely does, and the
// exact one only has to get as far, to show that it fails no sooner.
type solver struct {
	*problem
	verdict verdict

	exact, relaxed            *explorer
	failsAt                   int32 // the frontier that no order passes, or -1
	moves, roundsSinceFailure int
	movesAllowed              int // moves allowed so far
	contradicted              *contradiction
	hasTriedShortcuts         bool // shortcuts
}

func newSolver(ctx context.Context, j *job, members []int32, hide bool, known *knownSteps) (*solver, error) {
	return newSolverWith(ctx, j, members, hide, known, shortcuts{})
}

func newSolverWith(ctx context.Context, j *job, members []int32, hide bool, known *knownSteps, taken shortcuts,
) (*solver, error) {
	p, err := newProblem(ctx, j, members, known, taken)
	if err != nil {
		return nil, err
	}
	s := &solver{problem: p, exact: newExplorer(p, hide), failsAt: -1, moves: firstMoves + movesPerOp*len(members)}
	s.exact.start()
	if len(p.pending) > 0 {
		s.relaxed = newExplorer(p, hide)
		s.relaxed.reusesPending = true
		s.relaxed.start()
	}
	return s, nil
}

// stopAt makes it enough to pass the returns up to a time, and at it.
func (s *solver) stopAt(rank int32) {
	goal := int32(sort.Search(len(s.done), func(f int) bool { return s.rank(int32(f)) > rank }))
	if goal <= s.failsAt {
		s.failsAt, s.roundsSinceFailure = -1, 0
	}
	s.exact.lowerGoal(goal)
}

// isOverBriefBudget reports whether a brief search would have given up by now.
// A longer history may have a larger object, on which a move costs more.
func (s *solver) isOverBriefBudget() bool {
	const short = 64
	return s.movesAllowed > briefMoves*short/max(len(s.members), short)+movesPerOp*len(s.members)
}

func (s *solver) round(ctx context.Context) error {
	s.movesAllowed += s.moves
	return s.machine.Do(ctx, func() error {
		before := s.exact.best.frontier
		if err := s.exact.run(ctx, s.moves); err != nil {
			return err
		}
		s.updateVerdict()
		if s.verdict != undecided {
			return nil
		}
		if s.hasShortcuts() && s.exact.best.frontier > before && s.failsAt < 0 {
			return nil // it has not stalled again yet
		}
		if s.failsAt >= 0 {
			s.roundsSinceFailure++
		} else if err := s.runRelaxed(ctx); err != nil {
			return err
		}
		s.moves += min(s.moves, longestRound)
		s.updateVerdict()
		return nil
	})
}

func (s *solver) runRelaxed(ctx context.Context) error {
	if s.relaxed == nil {
		return nil
	}
	s.relaxed.lowerGoal(s.exact.goal)
	if err := s.relaxed.run(ctx, s.moves); err != nil {
		return err
	}
	if s.relaxed.reached() {
		s.relaxed = nil
	} else if s.relaxed.exhausted() {
		s.failsAt = s.relaxed.bound()
		s.exact.lowerGoal(s.failsAt)
	}
	return nil
}

func (s *solver) updateVerdict() {
	switch {
	case s.exact.reached() && s.failsAt < 0:
		s.verdict = passed
	case !s.exact.reached() && s.exact.exhausted() && s.exact.bound() > s.exact.best.frontier:
		s.failsAt = s.exact.bound()
		s.exact.lowerGoal(s.failsAt)
	case s.exact.reached(), s.exact.exhausted():
		s.verdict, s.failsAt = refuted, s.exact.best.frontier
	case s.roundsSinceFailure >= roundsForEarlierFailure:
		s.verdict = refuted
	}
}

// order returns the order that gets furthest, as indexes into the job's operations.
func (s *solver) order() []int32 { return s.operations(s.exact.path(s.exact.best)) }

// confirm replays the order that gets furthest, and the call that stops it.
func (s *solver) confirm(ctx context.Context) error {
	if s.choices != nil {
		return s.confirmChoices(ctx)
	}
	order, next := s.order(), s.done[s.exact.best.frontier]
	if _, err := s.job.replay(ctx, order); err != nil {
		return err
	}
	if err := s.confirmShortcuts(ctx); err != nil {
		return err
	}
	step, tried := s.edges[edgeKey{s.exact.best.state, next.call}]
	if !tried || s.standsForOthers(s.exact.best.state) {
		return nil
	}
	results, err := s.job.Run(ctx, append(order, next.op))
	if err == nil && results[0][len(order)] != s.results[step.result] {
		return errDisproved
	}
	return err
}

// stuck returns the operation whose return no order passes.
func (s *solver) stuck() int32 { return s.done[s.failsAt].op }

// failure returns the time of that return.
func (s *solver) failure() int32 { return s.rank(s.failsAt) }
