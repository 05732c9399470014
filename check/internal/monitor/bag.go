package monitor

// The bag monitor. Cost: O(n).
//
// Values bear on each other only through the empty results. So each is inside
// for as short a time as it can be, which is its critical slots, and an empty
// result needs a slot that is critical for none (Lee and Mathur, Lemma 3.4).

import "github.com/taboo/taboo/internal/bind"

func (r *run) bag() bind.Outcome {
	const leaving, finding, visiting, entering = 0, 1, 2, 3 // within a slot
	slots, core := r.emptySlots()
	if core != nil {
		return violation(core...)
	}
	for k, i := range r.empties {
		r.place(i, slots[k], finding)
	}
	for k := 0; r.wantOrder && k < len(r.added); k++ {
		if val := &r.summaries[r.added[k]]; val.lastCall < val.firstReturn {
			r.place(val.add, val.lastCall, visiting)
			r.place(val.remove, val.lastCall, visiting)
		} else {
			r.place(val.add, val.firstReturn-1, entering)
			r.place(val.remove, val.lastCall, leaving)
		}
	}
	return r.linearizable()
}
