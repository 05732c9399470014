package subject

// Deciding the history of a round.
//
// Most calls overlap no other that they depend on. So the reference first makes
// the calls in a few likely orders, any of which is a linearization if the
// results are the same. Where keys are apart each key may pass in an order of
// its own. Only what is left goes to package check.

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
)

// shortHistory is the length up to which a guess at the order of all operations may well be right.
const shortHistory = 100

// moments are the guesses at when an operation took effect. Each is within its interval.
var moments = []func(op *history.Operation) int64{
	func(op *history.Operation) int64 { return 2 * op.Call },
	func(op *history.Operation) int64 { return 2 * op.Return },
	func(op *history.Operation) int64 { return op.Call + op.Return },
}

// Judge decides operations that are in the order of their calls.
// The result has no History if they are linearizable, and else perhaps that of one key.
// If ctx ends first, the verdict is Unknown.
func (s *Subject) Judge(ctx context.Context, ops []history.Operation) (check.Result, error) {
	res, err := s.judge(ctx, ops)
	isWrong := err == nil && res.Verdict == check.Violation || errors.Is(err, backend.ErrUnsteady)
	if isWrong && (s.stranger() != "" || s.restIsByChance(ctx, ops)) {
		res, err = s.judgeGists(ctx, ops)
	}
	if err != nil && ctx.Err() != nil {
		return check.Result{Verdict: check.Unknown, Reason: budget.Reason(ctx)}, nil //nolint:nilerr // it comes of ctx
	}
	return res, err
}

func (s *Subject) judge(ctx context.Context, ops []history.Operation) (check.Result, error) {
	if s.Plan.Groups != nil {
		return s.decide(ctx, ops, false)
	}
	passed := check.Result{Verdict: check.Linearizable}
	byKey, batches, pending := s.apart, false, false
	calls := s.calls(ops)
	for i, call := range calls {
		m := &s.Plan.Methods[call.Method]
		batch := m.Batches != 0 && slices.ContainsFunc(call.Args, func(v history.Value) bool { return len(adapt.Parts(v)) > 1 })
		batches, pending, byKey = batches || batch, pending || ops[i].Pending, byKey && !batch && !m.SpansKeys && len(call.Args) > 0
	}
	left := ops
	for i := 0; i < len(moments) && len(left) > 0 && s.Reference != nil && !s.chooses() && !pending && (byKey || len(ops) <= shortHistory || !s.Plan.HasPatterns); i++ {
		var err error
		if left, err = s.unexplained(ctx, left, i, byKey); err != nil {
			return check.Result{}, err
		}
	}
	if len(left) == 0 {
		return passed, nil
	}
	if !byKey || len(ops) <= shortHistory && !s.Builtin {
		return s.decide(ctx, ops, batches)
	}
	left = slices.Clone(left)
	slices.SortStableFunc(left, func(a, b history.Operation) int { return adapt.Compare(a.Args[0], b.Args[0]) })
	for len(left) > 0 {
		key, n := left[0].Args[0], 1
		for n < len(left) && left[n].Args[0] == key {
			n++
		}
		res, err := s.decide(ctx, left[:n], false)
		if err == nil && res.Verdict == check.Violation && !s.Builtin {
			if m, _ := s.dependent(ctx, calls, key, !s.restIsByChance(ctx, ops)); m >= 0 { // the trials were wrong
				s.apart, s.Plan.MaxKeys = false, 0
				return s.decide(ctx, ops, false)
			}
		}
		if err != nil || res.Verdict != check.Linearizable {
			return res, err
		}
		left = left[n:]
	}
	return passed, nil
}

// unexplained tries one of the moments, and returns the operations of the keys on which that fails.
func (s *Subject) unexplained(ctx context.Context, ops []history.Operation, moment int, byKey bool) ([]history.Operation, error) {
	order := ops
	if moment > 0 {
		order = slices.Clone(ops)
		slices.SortStableFunc(order, func(a, b history.Operation) int { return cmp.Compare(moments[moment](&a), moments[moment](&b)) })
	}
	results, err := s.expect(ctx, s.calls(order))
	if err != nil {
		return ops, err
	}
	failed := map[history.Value]bool{}
	for i, result := range results[0] {
		if result != order[i].Result {
			if !byKey {
				return ops, nil
			}
			failed[order[i].Args[0]] = true
		}
	}
	var left []history.Operation
	for i := 0; len(failed) > 0 && i < len(ops); i++ {
		if failed[ops[i].Args[0]] {
			left = append(left, ops[i])
		}
	}
	return left, nil
}

// decide hands operations to package check. A spec would take a batch for one value.
func (s *Subject) decide(ctx context.Context, ops []history.Operation, batches bool) (check.Result, error) {
	defer s.closer.closeAll()
	if s.isSpelled(ops) {
		return check.History(ctx, history.New(ops...), check.Options{Reference: s.anyResult()})
	}
	if batches {
		return check.History(ctx, history.New(ops...), check.Options{Reference: s.Reference})
	}
	return s.Decide(ctx, history.New(ops...))
}
