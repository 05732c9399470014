package check

// The reference has the last word. A spec is only audited: a ring of ten
// thousand slots gets the spec of a queue, and so does a queue that drops one
// value that was not tried. So what a user's spec says of a history is a
// proposal, and the search decides wherever the reference disagrees.
//
// A pass stands once the gate has replayed its order, and is then exact.
//
// A violation is exact if a brief search of the whole history fails too. Where
// the orders are too many for that, it stands if the witness fails on the
// reference, and if the reference keeps to the spec in the two orders that show
// the witness the most and the least of the other operations.

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/check/internal/gate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/search"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// What a verdict may rest on.
const (
	assumedRenaming = "the type treats the log's values as it does the numbers that stood for them, " +
		"since its methods cannot take them"
	assumedKeys = "calls with different first arguments do not affect each other, " +
		"as in trials with this history's calls"
	assumedRest = "the operations outside the witness cannot mend it; the type kept to its spec " +
		"in trials with them, but their orders are too many to search"
	assumedWitness   = "the witness fails on the type as it does on the spec; its orders are too many to search"
	assumedFunctions = "the functions that finish calls hold nothing that their results and the object do not " +
		"show; without that, the orders are too many to search"
	assumedSpec = "the type keeps to its spec in all that is not waived; its reference knows no waiver, " +
		"and so cannot confirm this"
	assumedDistinct = "no value was added again after it was forgotten; " +
		"the spec file does not say what becomes of one that is"
	assumedRising = "the numbers in the results of %s count up, as in trials with this history's calls"
	assumedLocal  = "the results that fail do not depend on calls with other first arguments, " +
		"as in trials with this history's calls"
	assumedUnseenValues = "values that no result shows are all alike to the type, " +
		"as in trials with this history's calls"
	assumedForgetting = "the forgotten operations left no trace in the type, as in trials that repeated their calls"
)

// briefLength is the longest history on which a brief search is worth starting.
const briefLength = 5000

// errReferenceDisagrees says that the reference disagrees with what its spec proposed.
var errReferenceDisagrees = &bind.UndecidableError{Reason: "the reference departs from its spec on this history"}

// confirmViolation holds a violation and its witness against the reference.
func (t *task) confirmViolation(ctx context.Context, a *answer) error {
	witness, err := t.briefSearch(ctx, t.history.Select(a.witness.Ops))
	if err != nil {
		return err
	}
	whole := witness
	if len(a.witness.Ops) < t.history.Len() {
		if whole, err = t.briefSearch(ctx, t.history); err != nil {
			return err
		}
	}
	if witness.verdict == Linearizable || whole.verdict == Linearizable {
		return errReferenceDisagrees
	}
	isSure := func(brief answer) bool {
		return brief.verdict == Violation && !slices.Contains(brief.assumed, assumedFunctions)
	}
	a.assumed = slices.DeleteFunc(slices.Clone(whole.assumed), func(what string) bool {
		return what == assumedFunctions
	})
	a.assume(assumedWitness, !isSure(witness))
	a.assume(assumedRest, !isSure(whole))
	if isSure(whole) || t.meets() {
		return nil
	}
	return t.tryAroundWitness(ctx, a)
}

// briefSearch returns what a brief search on the reference makes of h. It has no verdict if that gives up.
func (t *task) briefSearch(ctx context.Context, h *history.History) (answer, error) {
	if h.Len() > briefLength && !t.meets() {
		return answer{}, nil
	}
	brief := t.checker.newTask(t.dataType, h, request{brief: true})
	a, err := brief.search(ctx, t.ref, brief.openRows(), search.Untried)
	if bind.IsUndecidable(err) {
		return answer{}, nil
	}
	return a, err
}

// tryAroundWitness makes the calls up to the end of the witness on the reference, and has the spec judge
// its answers. First the witness goes as late as it can and all else as early, and then the other way round.
func (t *task) tryAroundWitness(ctx context.Context, a *answer) error {
	call, ret := table.Of(t.history).Ranks()
	inWitness, end := make([]bool, len(call)), int32(0)
	for _, i := range a.witness.Ops {
		inWitness[i] = true
		if ret[i] != table.Never {
			end = max(end, ret[i])
		}
	}
	var renamed [2]bool
	_, err := parallel.FirstFailure(ctx, len(renamed), func(ctx context.Context, k int) (_ bool, err error) {
		moment := func(i int) int64 {
			goesLate := inWitness[i] == (k == 0)
			if goesLate {
				return int64(ret[i])
			}
			return int64(call[i])
		}
		var rows []int
		for _, i := range radix.Order(len(call), moment) {
			if call[i] <= end {
				rows = append(rows, int(i))
			}
		}
		renamed[k], err = t.tryOrder(ctx, rows)
		return true, err
	})
	a.assume(assumedRenaming, renamed[0])
	return err
}

// tryOrder returns errReferenceDisagrees unless the spec admits what the reference answers to the calls of rows.
func (t *task) tryOrder(ctx context.Context, rows []int) (renamed bool, err error) {
	answers, renamed, ok := t.answers(ctx, t.history, rows)
	if !ok {
		return false, cmp.Or[error](context.Cause(ctx), errReferenceDisagrees)
	}
	run := t.history.Select(nil)
	for k, result := range answers {
		if result != history.Blocked() {
			op, at := t.history.At(rows[k]), int64(k)
			run.Append(history.Operation{Method: op.Method, Args: op.Args, Result: result, Call: at, Return: at})
		}
	}
	order := gate.Order{History: run, Rows: slice.UpTo(run.Len())}
	order.Results = make([]history.Value, run.Len())
	if admitted, _ := t.specJudge()(ctx, order); !admitted {
		return renamed, cmp.Or[error](context.Cause(ctx), errReferenceDisagrees)
	}
	return renamed, nil
}

// answers returns what the reference answers to the calls of some rows, whether it got
// other values for them, and whether it could.
func (t *dataType) answers(ctx context.Context, h *history.History, rows []int,
) (results []history.Value, renamed, ok bool) {
	script, err := bind.NewScript(h, rows, t.ref, t.renaming(h))
	if err != nil {
		return nil, false, false
	}
	results, err = script.Answers(ctx)
	return results, script.Renamed(), err == nil
}

// confirmMatches returns errReferenceDisagrees unless the reference admits the matches one after another.
func (t *task) confirmMatches(ctx context.Context, matches []match, a *answer) error {
	inTurn := t.history.Select(nil)
	for n, m := range matches {
		for _, s := range m {
			op := t.history.At(s.Op)
			op.Result, op.Pending = s.Result, false
			op.Call, op.Return = int64(2*n), int64(2*n+1)
			inTurn.Append(op)
		}
	}
	replay := t.checker.newTask(t.dataType, inTurn, request{})
	found, err := replay.search(ctx, t.ref, replay.openRows(), search.Together)
	if err != nil || found.verdict != Linearizable {
		return cmp.Or[error](err, errReferenceDisagrees)
	}
	a.assumed = found.assumed
	return nil
}

// confirmUnderWaiver gives a user's reference the last word on a violation under a waiver, as far as it has one.
// If the reference admits the history with nothing waived, a is replaced by that pass.
func (l *lowering) confirmUnderWaiver(ctx context.Context, a *answer) error {
	c := l.checker
	if c.underWaiver == nil || !l.lowered || !c.needsConfirmation() || l.want.skipConfirmation {
		return nil
	}
	res, err := c.withoutWaiver().decide(ctx, l.logged, request{order: l.want.order, brief: l.want.brief})
	switch {
	case err != nil:
		return err
	case res.Verdict == Linearizable:
		*a = answer{verdict: Linearizable, engine: res.Engine, assumed: res.Assumed, orders: [][]Step{res.Order}}
		l.excused = nil
	case bind.CallsLeftOut(l.logged, c.spec):
		a.final = true
		return &bind.UndecidableError{
			Reason: "the spec leaves out methods of this history, and so cannot say what the waiver does to them",
		}
	}
	return nil
}
