package monitor

// The set monitor, from Lee and Mathur, Lemma 4.1. Cost: O(n).
//
// Values are independent. A value's own operations fit together if its add can
// come first and its remove last, which summarize has seen to; and a miss needs a
// slot that is not critical.

import "github.com/taboo/taboo/internal/bind"

func (r *run) set() bind.Outcome {
	const missBefore, adding, hit, removing, missAfter = 0, 1, 2, 3, 4 // within a slot
	enter := func(val *valueSummary) int32 { return min(val.firstReturn-1, val.lastCall) }
	for _, i := range r.misses {
		op := r.Ops[i]
		switch val := &r.summaries[op.Value]; {
		case val.add == none || op.Call <= enter(val):
			r.place(i, op.Call, missBefore)
		case op.Return > val.lastCall:
			r.place(i, max(op.Call, val.lastCall), missAfter)
		default:
			return violation(i)
		}
	}
	if r.wantOrder {
		for _, v := range r.added {
			val := &r.summaries[v]
			r.place(val.add, enter(val), adding)
			r.place(val.remove, val.lastCall, removing)
		}
		for _, i := range r.sees {
			op := r.Ops[i]
			r.place(i, max(op.Call, enter(&r.summaries[op.Value])), hit)
		}
	}
	return r.linearizable()
}
