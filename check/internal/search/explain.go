package search

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

const (
	// maxPossible is the most results that an explanation lists.
	maxPossible = 6
	// explainMoves bounds the search for each of them.
	explainMoves = 200_000
)

// violation describes the failure of a refuted problem.
func (s *solver) violation(ctx context.Context) (Outcome, error) {
	outcome := Outcome{Stuck: int(s.stuck())}
	for _, i := range s.job.before(s.members, s.stuck()) {
		outcome.Prefix = append(outcome.Prefix, int(i))
	}
	if !s.job.opts.Explain {
		return outcome, nil
	}
	if err := s.machine.Do(ctx, func() error { return s.explain(ctx, &outcome) }); err != nil {
		return Outcome{}, err
	}
	return outcome, nil
}

// explain searches the time of the stuck operation again and again, letting it
// have any result that has not been found possible yet.
func (s *solver) explain(ctx context.Context, outcome *Outcome) error {
	var banned []int32
	for {
		e, more, err := s.another(ctx, banned)
		if err != nil {
			return err
		}
		if outcome.MorePossible = more; e == nil || len(banned) == maxPossible {
			break
		}
		number, cause := e.account(ctx)
		if slices.Contains(banned, number) || number == blocked {
			break // hidden places did not hold together
		}
		banned = append(banned, number)
		if result := s.job.logged(int(s.done[s.failsAt].method), s.results[number]); !slices.Contains(outcome.Possible, result) {
			outcome.Possible = append(outcome.Possible, result)
		}
		outcome.Because = append(outcome.Because, cause...)
	}
	if len(banned) == 0 {
		_, outcome.Because = s.exact.trace(ctx, s.exact.path(s.exact.best), s.failsAt)
	}
	slices.SortFunc(outcome.Possible, adapt.Compare)
	slices.SortFunc(outcome.Because, func(a, b int) int { return int(s.job.ops[a].Call - s.job.ops[b].Call) })
	outcome.Because = slices.Compact(outcome.Because)
	return ctx.Err()
}

// another returns an explorer that has placed the stuck operation with a result
// that is not banned, or else nil and whether there may be such a result.
func (s *solver) another(ctx context.Context, banned []int32) (found *explorer, more bool, err error) {
	if s.lavish != nil && s.lavish.exhausted() {
		if e, err := s.lavish.retry(ctx, s.failsAt, banned); err != nil || !e.reached() && e.exhausted() {
			return nil, false, err
		}
	}
	e, err := s.exact.retry(ctx, s.failsAt, banned)
	if e.reached() {
		return e, true, err
	}
	return nil, !e.exhausted() || !s.exact.exhausted(), err
}

// retry searches again from just before operation x opens, with x wild.
func (e *explorer) retry(ctx context.Context, x int32, banned []int32) (*explorer, error) {
	again := newExplorer(e.problem, e.hide)
	again.goal, again.lavish, again.wild, again.banned = x+1, e.lavish, x, banned
	again.start(e.lastBefore(e.done[x].opens)...)
	return again, again.run(ctx, explainMoves)
}

// lastBefore returns the nodes from which orders go on to reach a frontier,
// that of the best order first.
func (e *explorer) lastBefore(frontier int32) []*node {
	var seeds []*node
	for n := e.best; n != nil && seeds == nil; n = n.parent {
		if n.frontier < frontier {
			seeds = append(seeds, n)
		}
	}
	for _, n := range e.nodes {
		if n.parent != nil && n.parent.frontier < frontier && n.frontier >= frontier {
			seeds = append(seeds, n.parent)
		}
	}
	return seeds
}

// account returns the wild operation's result in the order found, and its cause.
func (e *explorer) account(ctx context.Context) (result int32, cause []int) {
	path := e.path(e.best)
	return e.trace(ctx, path[:slices.Index(path, e.wild)], e.wild)
}

// trace returns the result of operation x after a path, and the operation that
// accounts for it, if any: the last to change the state that was given that
// result as an argument, or else the last to change the state at all.
func (e *explorer) trace(ctx context.Context, path []int32, x int32) (result int32, cause []int) {
	callOf := make([]int32, len(e.pending))
	for _, c := range e.classes {
		for _, i := range c.members {
			callOf[i] = c.call
		}
	}
	var state backend.State
	var changers, calls []int32
	for _, y := range path {
		var call int32
		if y < 0 {
			call = callOf[^y]
		} else {
			call = e.done[y].call
		}
		if to := e.edge(ctx, state, call).to; to != state {
			state, changers, calls = to, append(changers, e.member(y)), append(calls, call)
		}
	}
	result = e.edge(ctx, state, e.done[x].call).result
	for k, call := range slices.Backward(calls) {
		if slices.Contains(e.calls[call].Args, e.results[result]) {
			return result, []int{int(changers[k])}
		}
	}
	if len(changers) > 0 {
		cause = []int{int(changers[len(changers)-1])}
	}
	return result, cause
}
