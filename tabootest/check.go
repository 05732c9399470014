package tabootest

import (
	"context"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/subject"
)

// Check fails the test, as [Stress] does, unless h is linearizable. A history
// that cannot be decided before the test's deadline fails it too, with the reason,
// and so does an empty one. The reference is given as it is to Stress.
func Check[R any](t testing.TB, newReference func() R, h *history.History) {
	t.Helper()
	ctx, cancel := testContext(t)
	defer cancel()
	if h == nil || h.Len() == 0 {
		t.Fatal("taboo: the history has no operations, so there is nothing to check")
		return
	}
	model, err := modelOf(newReference)
	if err == nil {
		err = model.Infer(ctx, nil)
	}
	var res check.Result
	if err == nil {
		res, err = decide(ctx, &model, h)
	}
	switch {
	case err != nil:
		t.Fatal("taboo: " + err.Error())
	case res.Verdict == check.Violation:
		t.Fatal("taboo: the history is not linearizable\n\n" + verdictText(res) + "\n" + save(t, &model, res))
	case res.Verdict == check.Unknown:
		t.Fatal("taboo: no verdict on the history: " + plain.Text(res.Reason) + "\n\n" + save(t, &model, res))
	}
}

// The time that the search gets to overrule an inferred spec. It settles a short
// history even on a busy machine, but could spend any time on refuting a long one.
const (
	shortOpinion, longOpinion = time.Second, 100 * time.Millisecond
	shortHistory              = 100
)

// decide decides h. An inferred spec is audited, not proved, so the reference
// itself is asked about a violation. If it admits h the model loses its spec.
func decide(ctx context.Context, model *subject.Model, h *history.History) (check.Result, error) {
	opts := check.Options{Spec: model.Spec, Reference: model.Reference}
	if model.Builtin {
		opts = check.Options{Builtin: model.Name()}
	}
	res, err := check.History(ctx, h, opts)
	if err != nil || res.Verdict != check.Violation || res.Engine == check.Search || opts.Reference == nil {
		return res, err
	}
	limit := shortOpinion
	if h.Len() > shortHistory {
		limit = longOpinion
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	if again, err := check.History(ctx, h, check.Options{Reference: model.Reference}); err == nil && again.Verdict == check.Linearizable {
		model.Spec, model.NoSpec = nil, "it admits a history that its inferred patterns do not"
		return again, nil
	}
	return res, nil
}
