package judge

// The rest of a result: the value beside false, further bools, and which error it is.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/reference"
)

// WholeResults says how the rest of results is compared.
type WholeResults struct {
	Comparison *partner.Comparison
	// WithoutRest is the reference that returns only first results, or nil if no rest is compared.
	WithoutRest *reference.Reference
	// RestVaries says that the reference's results do not tell their rest, so that no spec can decide a history.
	RestVaries bool
	// SharesErrors says that both sides are of one type, so that no error stands for another.
	SharesErrors bool
	// RestByChanceIn names a method of the reference that has given another rest for the same calls, if one has.
	RestByChanceIn string
}

// UnknownError returns an error of the reference of which it is not known what it stands for, or "".
func (w *WholeResults) UnknownError() string {
	if w.WithoutRest == nil || w.SharesErrors {
		return ""
	}
	return w.Comparison.UnknownError()
}

// DistrustsRest reports whether a difference in the rest of some operations' results shows no fault.
func (j *Judge) DistrustsRest(ctx context.Context, ops []history.Operation) bool {
	return j.UnknownError() != "" || j.isRestByChance(ctx, ops)
}

// isRestByChance reports whether the same calls can give the reference the same results with another rest,
// as they may where that depends on a random hash. It tries those of some operations, many times over.
func (j *Judge) isRestByChance(ctx context.Context, ops []history.Operation) bool {
	const mostRuns, mostCalls = 1000, 200_000
	if j.RestByChanceIn != "" {
		return true
	}
	if j.isRestSteady || j.WithoutRest == nil || j.Runner.Chooses() || j.Plan.Groups != nil || len(ops) == 0 {
		return false
	}
	calls := j.Runner.CallsOf(ops)
	first, err := j.Runner.RunReference(ctx, calls)
	if err != nil {
		return false
	}
	for range min(mostRuns, mostCalls/len(ops)) {
		again, err := j.Runner.RunReference(ctx, calls)
		if err != nil {
			return false
		}
		for k, was := range first[0] {
			if now := again[0][k]; was != now && partner.Gist(was) == partner.Gist(now) {
				j.RestByChanceIn = ops[k].Method
				return true
			}
		}
	}
	return false
}

// isBeyondSpec reports whether some results of a history, or those that it should have,
// say more than the spec and the signatures can.
func (w *WholeResults) isBeyondSpec(ops []history.Operation) bool {
	isSpelled := func(op history.Operation) bool { return partner.IsSpelled(op.Result) }
	return w.WithoutRest != nil && (w.RestVaries || slices.ContainsFunc(ops, isSpelled))
}

// referenceWithAnyResults returns one whose methods may return anything, and not only an error or a bool.
func (j *Judge) referenceWithAnyResults() *reference.Reference {
	return j.Runner.ViewWith(func(_ int, face *adapt.Face) {
		if face.Result != adapt.NoResult {
			face.Result, face.Optional = adapt.ValueResult, true
			face.Fallible, face.Textual = false, false
		}
	})
}

// decideFirstResults decides operations without the rest of their results.
func (j *Judge) decideFirstResults(ctx context.Context, ops []history.Operation) (check.Result, error) {
	ops = slices.Clone(ops)
	for i := range ops {
		ops[i].Result = partner.Gist(ops[i].Result)
		if partner.IsSpelled(ops[i].Result) {
			ops[i].Result, ops[i].Pending = history.Value{}, true
		}
	}
	defer j.Runner.OpenObjects.CloseAll()
	return check.History(ctx, history.New(ops...), check.Options{Reference: j.WithoutRest})
}
