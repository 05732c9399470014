package tabootest

// Check, in the body of Interleave.

import (
	"errors"
	"hash/maphash"
	"testing"
	"unsafe"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/against"
	bodies "github.com/taboo/taboo/tabootest/internal/body"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// checksInBody is what the calls of Check in a body have found. Most schedules give a history that another has given.
type checksInBody struct {
	admitted map[checkedHistory]bool
	accused  against.Model // of the last violation
}

// A checkedHistory is a history and the reference that it was checked against.
type checkedHistory struct {
	builtin string
	// Any other reference goes by the closure that makes it. One that is made anew in each run may differ in each.
	closure unsafe.Pointer
	hash    uint64
}

const (
	// mostAdmitted bounds the memory of admitted, which grows with every run if the closures are new.
	mostAdmitted = 1 << 16
	// checkWork is what checking a history costs, in steps.
	checkWork = 500
)

var historySeed = maphash.MakeSeed()

func hashOf(h *history.History) uint64 {
	var hash maphash.Hash
	hash.SetSeed(historySeed)
	for _, op := range h.All() {
		maphash.WriteComparable(&hash, struct {
			process, method string
			arity           int
			result          history.Value
			call, end       int64
			pending         bool
		}{op.Process, op.Method, len(op.Args), op.Result, op.Call, op.Return, op.Pending})
		for _, arg := range op.Args {
			maphash.WriteComparable(&hash, arg)
		}
	}
	return hash.Sum64()
}

// checkInBody is Check on a thread. The check itself is no part of the run, and is made off the scheduler.
func checkInBody[R any](t testing.TB, thread *sched.Thread, newReference func() R, h *history.History) {
	v := underWay
	var violation *check.Result
	var err error
	thread.RunUnscheduled(func() {
		v.judging.Store(true)
		defer v.judging.Store(false)
		var model against.Model
		if model, err = modelOf(newReference, nil); err == nil {
			violation, err = v.decide(model, closureOf(newReference), h)
		}
	})
	if err != nil {
		v.search.GiveUp(err)
	}
	if violation != nil {
		v.search.FailWithViolation(t, violation, "the history is not linearizable")
	}
}

// decide returns the verdict on a history if it is a violation.
func (v *interleaver) decide(model against.Model, closure unsafe.Pointer, h *history.History) (*check.Result, error) {
	if h == nil || h.Len() == 0 {
		return nil, bodies.Inconclusive("it gives Check a history with no operations, so there is nothing to check")
	}
	key := checkedHistory{closure: closure, hash: hashOf(h)}
	if model.Builtin {
		key.builtin, key.closure = model.Name(), nil
	}
	if v.checks.admitted[key] {
		return nil, nil
	}
	v.search.Charge(checkWork)
	model.Open()
	res, err := model.Decide(v.ctx, h)
	// Inference takes long, and only the failure that is shown needs the names of patterns.
	if err == nil && res.Verdict == check.Violation && v.search.Scheduler.Detail == sched.RecordAll {
		if err = model.Infer(v.ctx, nil); err == nil {
			res, err = model.Decide(v.ctx, h)
		}
	}
	switch {
	case err == nil && res.Verdict == check.Violation:
		v.checks.accused = model
		return &res, nil
	case v.ctx.Err() != nil:
		return nil, tooLate(v.subject)
	case err != nil:
		return nil, errors.New("Check, in the body: " + err.Error())
	case res.Verdict == check.Unknown:
		return nil, bodies.Inconclusive("a history could not be decided: " + plain.Text(res.Reason))
	}
	if v.checks.admitted == nil || len(v.checks.admitted) == mostAdmitted {
		v.checks.admitted = map[checkedHistory]bool{}
	}
	v.checks.admitted[key] = true
	return nil, nil
}
