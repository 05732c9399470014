package tabootest

import (
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// Check fails the test, as [Stress] does, unless h is linearizable. A history
// that cannot be decided before the test's deadline fails it too, with the reason,
// and so does an empty one. The reference is given as it is to Stress.
func Check[R any](t testing.TB, newReference func() R, h *history.History) {
	t.Helper()
	if thread := sched.Current(); thread != nil && underWay != nil {
		checkInBody(t, thread, newReference, h)
		return
	}
	ctx, cancel := testContext(t)
	defer cancel()
	if h == nil || h.Len() == 0 {
		t.Fatal("taboo: the history has no operations, so there is nothing to check")
		return
	}
	model, err := modelOf(newReference, nil)
	if err == nil {
		model.Open()
		err = model.Infer(ctx, nil)
	}
	var res check.Result
	if err == nil {
		res, err = model.Decide(ctx, h)
	}
	switch {
	case err != nil && ctx.Err() != nil:
		t.Fatal("taboo: " + tooLate("the history").Error())
	case err != nil:
		t.Fatal("taboo: " + err.Error())
	case res.Verdict == check.Violation:
		// No waiver is suggested, since Check takes none.
		evidence := render.Evidence{Result: res}
		t.Fatal("taboo: the history is not linearizable\n\n" + evidence.Text() + "\n" + save(t, &model, evidence))
	case res.Verdict == check.Unknown:
		files := save(t, &model, render.Evidence{Result: res})
		t.Fatal("taboo: no verdict on the history: " + plain.Text(res.Reason) + "\n\n" + files)
	}
}
