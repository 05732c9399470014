package check

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check/internal/lower"
	"github.com/taboo/taboo/check/internal/sequence"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// The engines for what patterns alone cannot decide: calls of methods with laws, and values that are added twice.

// coveredLog returns the log of the open rows, unless it adds a value twice and nothing says what becomes of that.
func (t *task) coveredLog() (*lower.Log, error) {
	log, err := t.log()
	if err != nil || t.ref != nil || t.coversRepeats() {
		return log, err
	}
	if repeat := log.FindRepeat(); repeat != nil {
		return nil, repeat
	}
	return log, nil
}

// byStrictType passes, under a waiver, a history that passes without it.
func byStrictType(ctx context.Context, t *task) (answer, error) {
	if t.waiver == nil || t.want.explainLast {
		return answer{}, errNotApplicable
	}
	want := request{order: true, skipConfirmation: t.want.skipConfirmation, brief: t.want.brief}
	res, err := t.checker.withoutWaiver().decide(ctx, t.history, want)
	if err != nil || res.Verdict != Linearizable {
		return answer{}, cmp.Or[error](err, context.Cause(ctx), errNotApplicable)
	}
	return answer{
		verdict: Linearizable, engine: res.Engine, assumed: res.Assumed,
		orders: [][]Step{res.Order}, ofAllRows: true, replayed: true,
	}, nil
}

// byImpossibleResult finds an operation whose law never gives such a result.
func byImpossibleResult(_ context.Context, t *task) (answer, error) {
	log, err := t.log()
	if err != nil {
		return answer{}, err
	}
	row, found := log.Impossible()
	if !found {
		return answer{}, errNotApplicable
	}
	return answer{verdict: Violation, engine: Search, witness: stuckAt(row, []int{row})}, nil
}

// byCoreCalls weakens each law to the core calls that it makes. That finds most violations,
// and an order of the calls is worth trying for a history that uses only part of the type.
func byCoreCalls(ctx context.Context, t *task) (answer, error) {
	if _, err := t.bound(); err == nil {
		return answer{}, errNotApplicable // it has only core calls
	}
	log, err := t.log()
	if err != nil {
		return answer{}, err
	}
	weakened := log.Weaken()
	if weakened == nil {
		return answer{}, errNotApplicable
	}
	core := *t.dataType
	core.spec = withoutLaws(t.spec)
	calls := t.checker.newTask(&core, weakened.History, t.want)
	calls.lowered, calls.verdictOnly = true, !weakened.OneToOne
	a, err := calls.solve(ctx, patternEngines(), func(*answer) error { return nil })
	if bind.IsUndecidable(err) || a.verdict == Linearizable && !weakened.OneToOne {
		return answer{}, errNotApplicable
	}
	a.witness, a.guessed = a.witness.ofCalls(weakened.Rows), true
	// Laws may count what is inside under all keys, so the keys are put in one order before it is carried back.
	order := merge(weakened.History, a.orders)
	for k := range order {
		order[k].Op = weakened.Rows[order[k].Op]
	}
	a.orders = [][]Step{order}
	return a, err
}

// bySequences decides a queue, a stack or a deque, key by key.
func bySequences(ctx context.Context, t *task) (answer, error) {
	if t.waiver != nil {
		return answer{}, errNotApplicable
	}
	log, err := t.coveredLog()
	if err != nil {
		return answer{}, err
	}
	lines, isSequence := log.Sequences()
	if !isSequence {
		return answer{}, errNotApplicable
	}
	a, engine := answer{verdict: Linearizable, engine: Sweep}, sequence.Engine(sequence.Sweep)
	isQueue := !slices.ContainsFunc(lines, func(l *lower.Sequence) bool { return !l.IsQueue() })
	if isQueue && t.checker.engine != Sweep {
		a.engine, engine = LockStep, sequence.LockStep
	} else if t.checker.engine == LockStep {
		return answer{}, &bind.UndecidableError{Reason: plain.Text(t.name) + " is not used as a queue here"}
	}

	outcomes := make([]sequence.Outcome, len(lines))
	failed, err := parallel.FirstFailure(ctx, len(lines), func(ctx context.Context, k int) (_ bool, err error) {
		outcomes[k], err = engine.Decide(ctx, &lines[k].Problem, sequence.Options{Order: true, Brief: t.want.brief})
		return outcomes[k].Linearizable, err
	})
	if errors.Is(err, sequence.ErrTooManyOpen) || errors.Is(err, sequence.ErrBrief) {
		return answer{}, errNotApplicable
	}
	if err != nil {
		return answer{}, err
	}
	rows := func(line *lower.Sequence, ops []int32) []int {
		return slice.Map(ops, func(i int32) int { return line.Rows[i] })
	}
	if failed < 0 {
		for k, line := range lines {
			a.orders = append(a.orders, stepsOf(rows(line, outcomes[k].Order)))
		}
		return a, nil
	}
	a.verdict = Violation
	if !t.wantsWitness() {
		return a, nil
	}
	line := lines[failed]
	w := engine.Witness(ctx, &line.Problem, outcomes[failed].Stuck)
	ops := rows(line, w.Ops)
	sortByCall(t.history, ops)
	a.witness = cmp.Or(t.briefWitness(ctx, ops), stuckAt(line.Rows[w.Stuck], ops))
	return a, nil
}
