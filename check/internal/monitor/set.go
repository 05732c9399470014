package monitor

// The set monitor, from Lee and Mathur, Lemma 4.1. Cost: O(n).
//
// Values are independent. A value's own operations fit together if its add can
// come first and its remove last, which gather has seen to; and a miss needs a
// slot that is not critical.

import "github.com/taboo/taboo/internal/bind"

func (r *run) set() bind.Outcome {
	const missBefore, adding, hit, removing, missAfter = 0, 1, 2, 3, 4 // within a slot
	enter := func(l *life) int32 { return min(l.first-1, l.last) }
	for _, i := range r.misses {
		op := r.Ops[i]
		switch l := &r.lives[op.Value]; {
		case l.add == none || op.Call <= enter(l):
			r.place(i, op.Call, missBefore)
		case op.Return > l.last:
			r.place(i, max(op.Call, l.last), missAfter)
		default:
			return violation(i)
		}
	}
	if r.wantOrder {
		for _, v := range r.added {
			l := &r.lives[v]
			r.place(l.add, enter(l), adding)
			r.place(l.remove, l.last, removing)
		}
		for _, i := range r.sees {
			op := r.Ops[i]
			r.place(i, max(op.Call, enter(&r.lives[op.Value])), hit)
		}
	}
	return r.linearizable()
}
