package drive

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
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

	clock                   clock.Clock
	arrived, ball, finished atomic.Int32
	calledOff, moved        atomic.Bool
}

// A slot is a call. Storing a time publishes the field before it.
type slot struct {
	plan.Call
	worker int
	begin  atomic.Int64
	result history.Value
	end    atomic.Int64
}

func newRound(p plan.Round, object adapt.Object) *round {
	total := len(p.Before) + len(p.After)
	for _, script := range p.Scripts {
		total += len(script)
	}
	r := &round{object: object, slots: make([]slot, total), burst: max(p.Burst, 1)}
	free := r.slots
	fill := func(calls []plan.Call) (part []slot) {
		part, free = free[:len(calls)], free[len(calls):]
		for i, call := range calls {
			part[i].Call = call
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

// begun returns the calls that began by the time now, in that order.
func (r *round) begun(now int64) []*slot {
	made := make([]*slot, 0, len(r.slots))
	for i := range r.slots {
		if begin := r.slots[i].begin.Load(); 0 < begin && begin <= now {
			made = append(made, &r.slots[i])
		}
	}
	slices.SortStableFunc(made, func(a, b *slot) int { return cmp.Compare(a.begin.Load(), b.begin.Load()) })
	return made
}

// history returns the history up to the time now.
func (r *round) history(methods []Method, now int64) *history.History {
	h := history.New()
	for _, s := range r.begun(now) {
		h.Append(s.operation(methods, now))
	}
	return h
}

func (s *slot) operation(methods []Method, now int64) history.Operation {
	op := history.Operation{Process: strconv.Itoa(s.worker + 1), Method: methods[s.Method].Name, Args: s.Args, Call: s.begin.Load(), Pending: true}
	if end := s.end.Load(); 0 < end && end <= now {
		op.Result, op.Return, op.Pending = s.result, end, false
	}
	return op
}

// ShapeOf returns the shape of a result. That of a method without one is matching.Nil.
func ShapeOf(result history.Value) matching.Shape {
	switch result {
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

// sameObject reports whether a and b are one. Objects without fields all have one address.
func sameObject(a, b adapt.Object) bool {
	return a.Receiver() == b.Receiver() && reflect.TypeOf(a.Receiver()).Elem().Size() > 0
}
