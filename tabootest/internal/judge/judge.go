// Package judge decides the history of a round.
//
// Most calls overlap no other that they depend on. So the reference first makes
// the calls in a few likely orders, any of which is a linearization if the
// results are the same. Where keys are independent each key may pass in an order of
// its own. Only what is left goes to package check.
package judge

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A Judge decides the histories of some pairs.
type Judge struct {
	Runner *paired.Runner
	// Plan is that of the rounds. The judge takes its many keys away if they turn out to affect each other.
	Plan *plan.Type
	// HasIndependentKeys says that first arguments are keys that do not affect each other.
	HasIndependentKeys bool
	WholeResults

	// isRestSteady says that the history being decided has been replayed, and showed no rest by chance.
	isRestSteady bool
}

// Decide decides operations that are in the order of their calls.
// The result has no History if they are linearizable, and else perhaps that of one key.
// If ctx ends first, the verdict is Unknown.
func (j *Judge) Decide(ctx context.Context, ops []history.Operation) (check.Result, error) {
	defer func() { j.isRestSteady = false }()
	res, err := j.decide(ctx, ops)
	isAccused := err == nil && res.Verdict == check.Violation || errors.Is(err, backend.ErrUnsteady)
	if isAccused && j.DistrustsRest(ctx, ops) {
		res, err = j.decideFirstResults(ctx, ops)
	}
	if err != nil && ctx.Err() != nil {
		return check.Result{Verdict: check.Unknown, Reason: budget.Reason(ctx)}, nil //nolint:nilerr // it comes of ctx
	}
	return res, err
}

// shortHistory is the length up to which a guess at the order of all operations may well be right.
const shortHistory = 100

// A moment is a guess at twice the time when an operation took effect. It is within its interval.
type moment func(op *history.Operation) int64

// moments are tried in turn. The first, which is nil, is the time of the call, by which operations are sorted.
var moments = []moment{
	nil,
	func(op *history.Operation) int64 { return 2 * op.Return },
	func(op *history.Operation) int64 { return op.Call + op.Return },
}

// traits are what decides how a history can be checked.
type traits struct{ splitsByKey, hasBatch, hasPending bool }

func (j *Judge) traitsOf(ops []history.Operation) traits {
	t := traits{splitsByKey: j.HasIndependentKeys}
	isSeveral := func(v history.Value) bool { return len(adapt.Parts(v)) > 1 }
	for i := range ops {
		op := &ops[i]
		m := &j.Plan.Methods[j.Runner.IndexOf(op)]
		isBatch := m.Batches != 0 && slices.ContainsFunc(op.Args, isSeveral)
		t.hasBatch = t.hasBatch || isBatch
		t.hasPending = t.hasPending || op.Pending
		t.splitsByKey = t.splitsByKey && !isBatch && !m.SpansKeys && len(op.Args) > 0
	}
	return t
}

func (j *Judge) decide(ctx context.Context, ops []history.Operation) (check.Result, error) {
	if j.Plan.Groups != nil {
		return j.check(ctx, ops, false)
	}
	t, isShort := j.traitsOf(ops), len(ops) <= shortHistory
	canGuess := j.Runner.Reference != nil && !j.Runner.Chooses() && !t.hasPending
	isWorthGuessing := t.splitsByKey || isShort || !j.Plan.HasPatterns
	left := ops
	for i := 0; canGuess && isWorthGuessing && i < len(moments) && len(left) > 0; i++ {
		var err error
		left, err = j.unexplained(ctx, left, moments[i], t.splitsByKey)
		if err != nil {
			return check.Result{}, err
		}
	}
	switch {
	case len(left) == 0:
		return check.Result{Verdict: check.Linearizable}, nil
	case !t.splitsByKey || isShort && !j.Runner.Builtin:
		return j.check(ctx, ops, t.hasBatch)
	}
	return j.checkByKey(ctx, ops, left)
}

// unexplained has the reference make the calls in one order, and returns the operations of the keys that then differ.
func (j *Judge) unexplained(
	ctx context.Context, ops []history.Operation, when moment, splitsByKey bool,
) ([]history.Operation, error) {
	order := ops
	if when != nil {
		order = slices.Clone(ops)
		slices.SortStableFunc(order, func(a, b history.Operation) int { return cmp.Compare(when(&a), when(&b)) })
	}
	results, err := j.Runner.RunReference(ctx, j.Runner.CallsOf(order))
	if err != nil {
		return ops, err
	}
	failedKeys := map[history.Value]bool{}
	for i, result := range results[0] {
		if result == order[i].Result {
			continue
		}
		if !splitsByKey {
			return ops, nil
		}
		failedKeys[order[i].Args[0]] = true
	}
	var left []history.Operation
	for i := 0; len(failedKeys) > 0 && i < len(ops); i++ {
		if failedKeys[ops[i].Args[0]] {
			left = append(left, ops[i])
		}
	}
	return left, nil
}

// checkByKey decides what is left of all the operations of a round, one key at a time.
func (j *Judge) checkByKey(ctx context.Context, all, left []history.Operation) (check.Result, error) {
	left = slices.Clone(left)
	slices.SortStableFunc(left, func(a, b history.Operation) int { return adapt.Compare(a.Args[0], b.Args[0]) })
	for len(left) > 0 {
		key, n := left[0].Args[0], 1
		for n < len(left) && left[n].Args[0] == key {
			n++
		}
		res, err := j.check(ctx, left[:n], false)
		if err == nil && res.Verdict == check.Violation && !j.Runner.Builtin && j.dependsOnOthers(ctx, all, key) {
			j.HasIndependentKeys, j.Plan.MaxKeys = false, 0 // the trials were wrong
			return j.check(ctx, all, false)
		}
		if err != nil || res.Verdict != check.Linearizable {
			return res, err
		}
		left = left[n:]
	}
	return check.Result{Verdict: check.Linearizable}, nil
}

// dependsOnOthers reports whether the reference's results for a key depend on the calls with other keys,
// in the order in which they were made or, since they may have taken effect in another, with its own last.
func (j *Judge) dependsOnOthers(ctx context.Context, ops []history.Operation, key history.Value) bool {
	j.isRestSteady = !j.isRestByChance(ctx, ops)
	calls := j.Runner.CallsOf(ops)
	var own, others []plan.Call
	for _, call := range calls {
		if call.Args[0] == key {
			own = append(own, call)
		} else {
			others = append(others, call)
		}
	}
	return slices.ContainsFunc([][]plan.Call{calls, append(others, own...)}, func(run []plan.Call) bool {
		pair, _ := j.Runner.DependentOn(ctx, run, key, j.isRestSteady)
		return pair >= 0
	})
}

// check hands operations to package check.
func (j *Judge) check(ctx context.Context, ops []history.Operation, hasBatch bool) (check.Result, error) {
	defer j.Runner.OpenObjects.CloseAll()
	opts := j.Runner.CheckOptions()
	switch {
	case j.isBeyondSpec(ops):
		opts = check.Options{Reference: j.referenceWithAnyResults()}
	case hasBatch: // a spec would take a batch for one value
		opts = check.Options{Reference: j.Runner.Reference}
	}
	return check.History(ctx, history.New(ops...), opts)
}
