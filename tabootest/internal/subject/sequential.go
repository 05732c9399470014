package subject

// Holding the two sides against each other on one goroutine, before any race is looked for.

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/shrink"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A Mismatch is a run on one goroutine whose last result is not the model's.
type Mismatch struct {
	Ops []history.Operation
	// Want is the reference's result, if there is a reference.
	Want history.Value
}

func (*Mismatch) Error() string {
	return "the implementation differs from the reference on one goroutine"
}

// compare makes calls on both sides. The error is a *Mismatch if they differ.
func (s *Subject) compare(ctx context.Context, calls []plan.Call, quota *drive.Quota) error {
	ops, err := s.Driver.RunSequential(ctx, calls, quota)
	if err != nil {
		return err
	}
	at, want, err := s.runner.FirstMismatch(ctx, ops)
	if at < 0 {
		return err
	}
	differsOnlyInRest := partner.Gist(want) == partner.Gist(ops[at].Result)
	if differsOnlyInRest && s.Judge.DistrustsRest(ctx, ops) {
		return nil
	}
	if pair := s.Pairs[s.runner.IndexOf(&ops[at])]; pair.SpellWhole != nil {
		want = s.Judge.Comparison.InFull(pair.ComparisonIndex, want, ops[at].Args)
	}
	return &Mismatch{ops[:at+1], want}
}

// compareSequentially tries rounds of each kind on one goroutine, for a limited time.
func (s *Subject) compareSequentially(ctx context.Context) error {
	alone := s.Plan
	alone.Goroutines, alone.Methods = 1, slices.Clone(alone.Methods)
	for i := range alone.Methods {
		alone.Methods[i].Owner = plan.Anyone
	}
	for _, kind := range []plan.Kind{plan.Short, plan.Long, plan.Grow} {
		if alone.Shares()[kind] == 0 {
			continue
		}
		quota, rounds := drive.NewQuota(paired.TrialTime), alone.Batch(1, kind, 0)
		if kind != plan.Short {
			rounds = rounds[:2]
		}
		for _, round := range rounds {
			if quota.Spent() || ctx.Err() != nil {
				break
			}
			if err := s.compare(ctx, slices.Concat(round.Before, round.Scripts[0], round.After), quota); err != nil {
				return s.shorten(ctx, err)
			}
		}
	}
	return nil
}

// SequentialMismatch returns a *Mismatch if the calls of a violation go wrong on one goroutine too, and else nil.
func (s *Subject) SequentialMismatch(ctx context.Context, h *history.History) error {
	if s.Plan.Turns != nil {
		return nil
	}
	var ops []history.Operation
	for _, op := range h.All() {
		ops = append(ops, op)
	}
	err := s.compare(ctx, s.runner.CallsOf(ops), drive.NewQuota(paired.TrialTime))
	if errors.As(err, new(*Mismatch)) {
		return s.shorten(ctx, err)
	}
	return nil
}

const (
	// shrinkTime is the time to make a mismatch short.
	shrinkTime = time.Second
	// mostEnumerated bounds the runs that are tried one by one for a shorter mismatch.
	mostEnumerated = 4000
)

// shorten returns the shortest mismatch that it can find, given one. Other errors come back as they are.
func (s *Subject) shorten(ctx context.Context, err error) error {
	best, ok := errors.AsType[*Mismatch](err)
	if !ok || s.Plan.Turns != nil { // a run with a call left out might block
		return err
	}
	if s.isReferenceUnsteady(ctx, s.runner.CallsOf(best.Ops)) {
		return s.UnsteadyError()
	}
	if fault := s.lossOfControl(ctx, s.runner.CallsOf(best.Ops)); fault != nil {
		return fault
	}
	quota := drive.NewQuota(shrinkTime)
	isOver := func() bool { return quota.Spent() || ctx.Err() != nil }
	fails := func(calls []plan.Call) bool {
		if isOver() {
			return false
		}
		mismatch, ok := errors.AsType[*Mismatch](s.compare(ctx, calls, quota))
		if ok {
			best = mismatch
		}
		return ok
	}
	shrink.List{
		Len:  func() int { return len(best.Ops) },
		Drop: func(from, to int) bool { return fails(slices.Delete(s.runner.CallsOf(best.Ops), from, to)) },
		Done: isOver,
	}.ByHalves()
	// That run needs each of its calls, but another may be shorter, or as short with smaller values.
	s.enumerateUntil(len(best.Ops), fails)
	return best
}

// lossOfControl returns a fault if a goroutine that is not under the scheduler takes part in some calls, and else nil.
func (s *Subject) lossOfControl(ctx context.Context, calls []plan.Call) *drive.Fault {
	if s.Scheduler == nil {
		return nil
	}
	driver := s.Driver
	driver.WaitsForOutsiders = true
	_, err := driver.RunSequential(ctx, calls, drive.NewQuota(shrinkTime))
	if fault, ok := errors.AsType[*drive.Fault](err); ok && fault.Kind == drive.Uncontrolled {
		return fault
	}
	return nil
}

// isReferenceUnsteady reports whether the reference does not always answer some calls alike.
func (s *Subject) isReferenceUnsteady(ctx context.Context, calls []plan.Call) bool {
	const mostCalls, mostRuns = 4096, 32
	if s.Reference == nil || s.IsOwnReference {
		return false
	}
	runs := slices.Repeat([][]plan.Call{calls}, min(2+mostCalls/len(calls), mostRuns))
	results, err := s.runner.RunReference(ctx, runs...)
	return err == nil && len(slices.CompactFunc(results, slices.Equal)) > 1
}

// enumerateUntil tries the runs of up to so many calls, the shortest first, until one fails.
func (s *Subject) enumerateUntil(longest int, fails func([]plan.Call) bool) {
	runs, tried := [][]plan.Call{nil}, 0
	for range longest {
		var longer [][]plan.Call
		for _, run := range runs {
			for _, call := range s.nextCalls(run) {
				next := append(slices.Clip(run), call)
				tried++
				if tried > mostEnumerated || fails(next) {
					return
				}
				longer = append(longer, next)
			}
		}
		runs = longer
	}
}

// nextCalls returns each call whose arguments are values that the run has, or the next new ones.
func (s *Subject) nextCalls(run []plan.Call) (calls []plan.Call) {
	used := 0
	hasNextValue := func(c plan.Call) bool { return slices.Contains(c.Args, s.Plan.Value(used+1)) }
	for slices.ContainsFunc(run, hasNextValue) {
		used++
	}
	for method := range s.Plan.Methods {
		calls = append(calls, s.completions(plan.Call{Method: method}, used)...)
	}
	return calls
}

// completions returns the ways to give a call its remaining arguments, when so many values have been used.
func (s *Subject) completions(call plan.Call, used int) (calls []plan.Call) {
	m, k := &s.Plan.Methods[call.Method], len(call.Args)
	if k == len(m.Params) {
		return []plan.Call{call}
	}
	for n := used + 1; n > 0; n-- {
		longer := plan.Call{Method: call.Method, Args: append(slices.Clip(call.Args), s.Plan.Arg(call.Method, k, n))}
		calls = append(calls, s.completions(longer, max(used, n))...)
		if m.Params[k] == plan.Fresh && !m.MayRepeat {
			break
		}
	}
	return calls
}
