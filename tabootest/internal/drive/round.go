package drive

import (
	"strconv"
	"sync/atomic"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/clock"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A round is an object, its planned calls, and the record of those made.
type round struct {
	object        adapt.Object
	slots         []slot
	before, after []slot // these are parts of slots
	scripts       [][]slot
	burst         int
	preempts      bool // some call is to preempt others
	unrecorded    int

	clock                             clock.Clock
	arrived, handshakeSteps, finished atomic.Int32
	cancelled, changedCore, awaiting  atomic.Bool
}

// A slot is a call. Storing a time publishes the field before it.
type slot struct {
	plan.Call
	worker int
	begin  atomic.Int64
	result history.Value
	end    atomic.Int64
}

// returnedShape reports whether the call has returned, with a result of a shape.
func (s *slot) returnedShape(shape matching.Shape) bool {
	return s.end.Load() != 0 && ShapeOf(s.result) == shape
}

func newRound(p plan.Round, object adapt.Object) *round {
	total := len(p.Before) + len(p.After)
	for _, script := range p.Scripts {
		total += len(script)
	}
	r := &round{object: object, slots: make([]slot, total), burst: max(p.Burst, 1), unrecorded: p.Unrecorded}
	free := r.slots
	fill := func(calls []plan.Call) (part []slot) {
		part, free = free[:len(calls)], free[len(calls):]
		for i, call := range calls {
			part[i].Call = call
			r.preempts = r.preempts || call.Disturb == plan.Preempt
		}
		return part
	}
	r.before = fill(p.Before)
	for _, script := range p.Scripts {
		r.scripts = append(r.scripts, fill(script))
	}
	r.after = fill(p.After)
	return r
}

// begun returns the calls that began by the time now, in that order. Times are few, so it sorts by counting.
func (r *round) begun(now int64) []*slot {
	place := make([]int32, now+2) // of the next call that began at each time
	begins := make([]int32, len(r.slots))
	for i := range r.slots {
		if begin := r.slots[i].begin.Load(); 0 < begin && begin <= now {
			begins[i] = int32(begin)
			place[begin+1]++
		}
	}
	for t := range place[1:] {
		place[t+1] += place[t]
	}
	made := make([]*slot, place[now+1])
	for i, begin := range begins {
		if begin > 0 {
			made[place[begin]] = &r.slots[i]
			place[begin]++
		}
	}
	return made
}

// operations returns the calls up to the time now.
func (r *round) operations(methods []Method, now int64) []history.Operation {
	made := r.begun(now)
	made = made[min(r.unrecorded, len(made)):]
	ops := make([]history.Operation, len(made))
	for i, s := range made {
		ops[i] = s.operation(methods, now)
	}
	return ops
}

func (s *slot) operation(methods []Method, now int64) history.Operation {
	op := history.Operation{
		Process: strconv.Itoa(s.worker + 1), Method: methods[s.Method].Name, Args: s.Args,
		Call: s.begin.Load(), Pending: true,
	}
	if end := s.end.Load(); 0 < end && end <= now {
		op.Result, op.Return, op.Pending = s.result, end, false
	}
	return op
}

// ShapeOf returns the shape of a result. That of a method without one is matching.Nil.
func ShapeOf(result history.Value) matching.Shape {
	switch partner.Gist(result) {
	case history.Value{}:
		return matching.Nil
	case history.Bool(true):
		return matching.True
	case history.Bool(false):
		return matching.False
	case history.Panicked():
		return matching.Panic
	case history.Errored():
		return matching.Error
	}
	return matching.Value
}
