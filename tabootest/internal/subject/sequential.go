package subject

// Holding the two sides against each other on one goroutine, before any race is looked for.

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/shrink"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A Departure is a run on one goroutine whose last result is not the model's.
type Departure struct {
	Ops []history.Operation
	// Want is the reference's result, if there is a reference.
	Want history.Value
}

func (*Departure) Error() string {
	return "the implementation differs from the reference on one goroutine"
}

// try makes calls on both sides. The error is a *Departure if they differ.
func (s *Subject) try(ctx context.Context, calls []plan.Call, allowance *drive.Quota) error {
	ops, err := s.Driver.RunSequential(ctx, calls, allowance)
	if err != nil {
		return err
	}
	at, want, err := s.departure(ctx, ops)
	isOnlyRest := at >= 0 && partner.Gist(want) == partner.Gist(ops[at].Result)
	if at < 0 || isOnlyRest && (s.stranger() != "" || s.restIsByChance(ctx, ops)) {
		return err
	}
	if c := s.pairs[s.calls(ops[at:])[0].Method]; c.whole != nil {
		want = s.comparison.InFull(c.compared, want, ops[at].Args)
	}
	return &Departure{ops[:at+1], want}
}

// sequential tries rounds of each kind on one goroutine, for a limited time.
func (s *Subject) sequential(ctx context.Context) error {
	alone := s.Plan
	alone.Goroutines, alone.Methods = 1, slices.Clone(alone.Methods)
	for i := range alone.Methods {
		alone.Methods[i].Owner = plan.Anyone
	}
	for _, kind := range []plan.Kind{plan.Short, plan.Long, plan.Grow} {
		if alone.Shares()[kind] == 0 {
			continue
		}
		allowance, rounds := drive.NewQuota(trialLimit), alone.Batch(1, kind, 0)
		if kind != plan.Short {
			rounds = rounds[:2]
		}
		for i := 0; i < len(rounds) && !allowance.Spent() && ctx.Err() == nil; i++ {
			if err := s.try(ctx, slices.Concat(rounds[i].Before, rounds[i].Scripts[0], rounds[i].After), allowance); err != nil {
				return s.shortest(ctx, err)
			}
		}
	}
	return nil
}

// Again returns a *Departure if the calls of a violation go wrong on one goroutine too, and else nil.
func (s *Subject) Again(ctx context.Context, h *history.History) error {
	var ops []history.Operation
	for _, op := range h.All() {
		ops = append(ops, op)
	}
	if s.Plan.Turns != nil {
		return nil
	}
	if err := s.try(ctx, s.calls(ops), drive.NewQuota(trialLimit)); errors.As(err, new(*Departure)) {
		return s.shortest(ctx, err)
	}
	return nil
}

const (
	// shrinkLimit is the time to make a departure short.
	shrinkLimit = time.Second
	// mostListed bounds the runs that are tried one by one for a shorter departure.
	mostListed = 4000
)

// shortest returns the shortest departure that it can find, given one. Other errors come back as they are.
func (s *Subject) shortest(ctx context.Context, err error) error {
	best, ok := errors.AsType[*Departure](err)
	if !ok || s.Plan.Turns != nil { // a run with a call left out might block
		return err
	}
	if err := s.checkSteady(ctx, s.calls(best.Ops)); err != nil {
		return err
	}
	allowance := drive.NewQuota(shrinkLimit)
	isOver := func() bool { return allowance.Spent() || ctx.Err() != nil }
	fails := func(calls []plan.Call) bool {
		if isOver() {
			return false
		}
		d, ok := errors.AsType[*Departure](s.try(ctx, calls, allowance))
		if ok {
			best = d
		}
		return ok
	}
	shrink.List{
		Len:  func() int { return len(best.Ops) },
		Drop: func(from, to int) bool { return fails(slices.Delete(s.calls(best.Ops), from, to)) },
		Done: isOver,
	}.ByHalves()
	// That run needs each of its calls, but another may be shorter, or as short with smaller values.
	runs, tried := [][]plan.Call{nil}, 0
	for length := 1; length <= len(best.Ops); length++ {
		var longer [][]plan.Call
		for _, run := range runs {
			for _, call := range s.nextCalls(run) {
				longer = append(longer, append(slices.Clip(run), call))
				tried++
				if tried > mostListed || fails(longer[len(longer)-1]) {
					return best
				}
			}
		}
		runs = longer
	}
	return best
}

// nextCalls returns each call whose arguments are values that the run has, or the next new ones.
func (s *Subject) nextCalls(run []plan.Call) (calls []plan.Call) {
	used := 0
	for slices.ContainsFunc(run, func(c plan.Call) bool { return slices.Contains(c.Args, s.Plan.Value(used+1)) }) {
		used++
	}
	var extend func(call plan.Call, used int)
	extend = func(call plan.Call, used int) {
		params, k := s.Plan.Methods[call.Method].Params, len(call.Args)
		if k == len(params) {
			calls = append(calls, call)
			return
		}
		for n := used + 1; n > 0; n-- {
			extend(plan.Call{Method: call.Method, Args: append(slices.Clip(call.Args), s.Plan.Arg(call.Method, k, n))}, max(used, n))
			if params[k] == plan.Fresh && !s.Plan.Methods[call.Method].MayRepeat {
				break
			}
		}
	}
	for m := range s.Plan.Methods {
		extend(plan.Call{Method: m}, used)
	}
	return calls
}

// findRoom lowers the number of keys to what the implementation holds, if it
// has a capacity that the model lacks, or is slow. Losing a few keys while it holds far more is a departure.
func (s *Subject) findRoom(ctx context.Context) error {
	full := false
	defer func(patience time.Duration) { s.Driver.Patience = patience }(s.Driver.Patience)
	s.Driver.Patience = s.driver.Patience
	for ; s.Plan.MaxKeys >= leastRoom; s.Plan.MaxKeys /= 2 {
		adds, looks := s.Plan.Filled(s.Plan.MaxKeys)
		allowance := drive.NewQuota(trialLimit)
		err := s.try(ctx, slices.Concat(adds, looks), allowance)
		if err == nil && !allowance.Spent() {
			if full {
				s.Plan.MaxKeys /= 4 // shards fill unevenly
				s.note("rounds have at most %d keys, since the implementation has a capacity that %s lacks", s.Plan.MaxKeys, s.Name())
			}
			break
		}
		if err != nil && !full {
			full = s.isFull(ctx, err)
			if !full {
				return s.shortest(ctx, err)
			}
		}
	}
	if s.Plan.MaxKeys < leastRoom/4 || s.Plan.MaxKeys < leastRoom && !full {
		s.Plan.MaxKeys = 0
	}
	return nil
}

// leastRoom is the fewest keys that are tried.
const leastRoom = 32

// isFull reports whether an error comes of a capacity: the object says so, waits, or keeps under half of many more keys.
func (s *Subject) isFull(ctx context.Context, err error) bool {
	if fault, ok := errors.AsType[*drive.Fault](err); ok {
		if fault.Kind != drive.Panicked || !strings.HasPrefix(fault.Cause, "runtime error") {
			return fault.Kind == drive.Panicked || fault.Kind == drive.Stuck
		}
		_, err := s.Driver.RunSequential(ctx, s.calls([]history.Operation{fault.Calls[0].Operation}), drive.NewQuota(trialLimit))
		return err != nil // the key itself is too large
	}
	adds, looks := s.Plan.Filled(4 * mostKeys)
	ops, err := s.Driver.RunSequential(ctx, slices.Concat(adds, looks), drive.NewQuota(shrinkLimit))
	if err != nil || s.Reference == nil {
		return true
	}
	results, err := s.nearest(ctx, ops)
	wrong := 0
	for i := 0; err == nil && i < len(ops); i++ {
		if ops[i].Result != results[0][i] {
			wrong++
		}
	}
	return wrong > len(looks)/2
}

// CallText returns an operation by the implementation's name for its method, with its result even if that is nil.
func (s *Subject) CallText(op history.Operation) string {
	c := s.pairs[s.calls([]history.Operation{op})[0].Method]
	op.Method = s.impl.Methods[c.impl].Name
	if op.Result.IsNil() && !op.Pending && c.Returns != adapt.NoResult {
		return op.String() + " => nil"
	}
	return op.String()
}
