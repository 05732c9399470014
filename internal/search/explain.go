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
	if s.job.opts.BlameLast {
		s.failsAt = int32(len(s.done) - 1)
	}
	outcome := Outcome{Stuck: int(s.stuck()), Carries: len(s.standIns) > 0, Local: s.keyFails}
	for _, g := range s.rising {
		outcome.Rising = append(outcome.Rising, s.job.About.Methods[g.method].Name)
	}
	outcome.Rising = slices.Compact(outcome.Rising)
	for _, i := range s.job.before(s.members, s.stuck()) {
		outcome.Prefix = append(outcome.Prefix, int(i))
	}
	if !s.job.opts.Explain {
		return outcome, nil
	}
	err := s.machine.Do(ctx, func() error {
		if len(outcome.Prefix) > shortWitness {
			outcome.Stale = s.staleness(ctx)
		}
		if s.hasShortcuts() && s.exact.best.frontier < s.failsAt {
			outcome.MorePossible = true
			return s.exact.err
		}
		return s.explain(ctx, &outcome)
	})
	if err == nil && s.hasShortcuts() && slices.ContainsFunc(outcome.Possible, s.isOwnResult) {
		return Outcome{}, errDisproved
	}
	if err == nil {
		err = s.shrink(ctx, &outcome)
	} else if isLimit(err) {
		outcome.MorePossible = true
	}
	if err != nil && !isLimit(err) { // the verdict needs no more choices followed
		return Outcome{}, err
	}
	return outcome, nil
}

// isOwnResult reports whether the stuck operation had a result.
func (s *solver) isOwnResult(result adapt.Value) bool { return s.job.Gives(s.stuck(), result) }

// explain searches the time of the stuck operation again and again, letting it
// have any result that has not been found possible yet.
func (s *solver) explain(ctx context.Context, outcome *Outcome) error {
	var banned []int32
	isIncomplete := false
	for {
		e, more, err := s.findAnotherResult(ctx, banned)
		if err != nil {
			return err
		}
		outcome.MorePossible = more
		if e == nil || len(banned) == maxPossible {
			break
		}
		path := e.path(e.best)
		path = path[:slices.Index(path, s.failsAt)]
		end, changers := e.trace(ctx, path)
		result, err := s.answer(ctx, s.operations(path), banned)
		if err != nil {
			return err
		}
		number := s.number(result)
		if s.standsForOthers(end) {
			number, isIncomplete = e.edge(ctx, end, e.anyResultCall).result, true
		}
		if slices.Contains(banned, number) || number == blocked {
			return errDisproved
		}
		banned = append(banned, number)
		s.addPossible(result, changers, outcome)
	}
	if _, changers := s.exact.trace(ctx, s.exact.path(s.exact.best)); len(banned) == 0 && len(changers) > 0 {
		outcome.Because = []int{int(changers[len(changers)-1])}
	}
	outcome.MorePossible = outcome.MorePossible || isIncomplete
	slices.SortFunc(outcome.Possible, adapt.Compare)
	slices.SortFunc(outcome.Because, func(a, b int) int { return int(s.job.ops[a].Call - s.job.ops[b].Call) })
	outcome.Because = slices.Compact(outcome.Because)
	return ctx.Err()
}

// findAnotherResult returns an explorer that has placed the stuck operation with a result
// that is not banned, or else nil and whether there may be such a result.
func (s *solver) findAnotherResult(ctx context.Context, banned []int32) (found *explorer, more bool, err error) {
	if s.relaxed != nil && s.relaxed.hasMetAll(s.failsAt) {
		if e, err := s.relaxed.retry(ctx, s.failsAt, banned); err != nil || !e.reached() && e.exhausted() {
			return nil, false, err
		}
	}
	e, err := s.exact.retry(ctx, s.failsAt, banned)
	if e.reached() {
		return e, true, err
	}
	return nil, !e.exhausted() || !s.exact.hasMetAll(s.failsAt), err
}

// retry searches again from just before operation x opens, and lets x have any result that is not banned.
func (e *explorer) retry(ctx context.Context, x int32, banned []int32) (*explorer, error) {
	again := newExplorer(e.problem, e.hide)
	again.goal, again.reusesPending, again.anyResultOp, again.banned = x+1, e.reusesPending, x, banned
	again.anyResultCall = e.choices.askBut(e.done[x].call, e.anyResultBut(banned))
	again.start(e.lastBefore(e.done[x].opens)...)
	if e.hasShortcuts() {
		return again, again.run(ctx, explainMoves/32) // it has been seen that the orders are many
	}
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

// anyResultBut returns the filter for any result that is not banned.
func (p *problem) anyResultBut(banned []int32) adapt.ResultFilter {
	filter := adapt.ResultFilter{Not: []adapt.Value{adapt.Blocked}}
	for _, number := range banned {
		filter.Not = append(filter.Not, p.results[number])
	}
	return filter
}

// answer returns a result of the stuck operation after an order: if it can, one that is not banned.
func (s *solver) answer(ctx context.Context, order, banned []int32) (adapt.Value, error) {
	j := s.job
	results, err := j.Follow(ctx, append(slices.Clip(order), s.stuck()), s.anyResultBut(banned))
	if err != nil {
		return adapt.Value{}, err
	}
	for k, i := range order {
		if !j.Gives(i, results[k]) {
			return adapt.Value{}, errDisproved
		}
	}
	return results[len(order)], nil
}

// addPossible adds a result that the stuck operation can have, and the operation that accounts
// for it: the last of the changers that was given that result as an argument, or else the last of them all.
func (s *solver) addPossible(result adapt.Value, changers []int32, outcome *Outcome) {
	j := s.job
	if slices.Contains(outcome.Possible, result) {
		return
	}
	outcome.Possible = append(outcome.Possible, result)
	for _, i := range slices.Backward(changers) {
		if slices.Contains(j.ops[i].Args, result) {
			outcome.Because = append(outcome.Because, int(i))
			return
		}
	}
	if len(changers) > 0 {
		outcome.Because = append(outcome.Because, int(changers[len(changers)-1]))
	}
}

// trace returns the state after some first part of the best path, and those of its operations that change the state.
func (e *explorer) trace(ctx context.Context, path []int32) (state backend.State, changers []int32) {
	if e.choices != nil {
		return e.retrace(path)
	}
	states := e.statesAlong(ctx, path)
	for k, x := range path {
		method := int32(e.job.ops[e.member(x)].Method)
		isUnread := e.texts != nil && e.standsForOthers(states[k]) && e.hasNoResult(method)
		if states[k+1] != states[k] || isUnread {
			changers = append(changers, e.member(x))
		}
	}
	return states[len(path)], changers
}
