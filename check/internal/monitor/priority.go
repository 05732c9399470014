package monitor

// The priority queue monitor, from Lee and Mathur, Corollary 7.3. Cost: O(n),
// the values being sorted already.
//
// A history is linearizable exactly if every peek and remove has a slot in
// which no value of higher priority is surely inside. Values are taken from the
// highest down, and each strikes its critical slots from the free ones.

import (
	"math"
	"slices"

	"github.com/taboo/taboo/internal/bind"
)

func (r *run) priorityQueue() bind.Outcome {
	order := slices.Clone(r.added)
	if !r.reverse {
		slices.Reverse(order)
	}
	return r.byPriority(order, false)
}

// byPriority decides the history, given its values from the highest priority
// down. With nested set, adds go in free slots too, as on a stack; that they can
// must be known already.
//
// A value's remove takes the first slot that it can, and its other operations
// the last that they can. So the value is inside only in slots that it or a
// higher one covers, and in the two slots at the ends. Within a slot, values
// that were there before or that leave act first, from the highest down; then
// the empty results; then values that come to stay, from the lowest up.
func (r *run) byPriority(order []int32, nested bool) bind.Outcome {
	free, sees := newFreeSlots(r.End+1), r.seesByValue()
	blocked := func(i int32, s span, n int) bind.Outcome {
		return violation(r.coveredCore(i, s, slices.Sorted(slices.Values(order[:n])))...)
	}
	var seen []int32 // the slots of one value's peeks
	for n, v := range order {
		if r.stopped() {
			return bind.Outcome{}
		}
		val := &r.summaries[v]
		leave := free.next(val.lastCall)
		if leave >= val.removeReturn {
			return blocked(val.add, span{val.lastCall, val.removeReturn}, n)
		}
		enter := min(val.firstReturn-1, leave)
		seen = seen[:0]
		for _, k := range sees.At(v) {
			s := r.slots(r.sees[k])
			slot := free.prev(min(s.hi-1, leave))
			if slot < s.lo {
				return blocked(val.add, s, n)
			}
			seen = append(seen, slot)
			enter = min(enter, slot)
		}
		if r.wantOrder {
			if nested {
				enter = free.prev(enter)
			}
			tie := func(slot int32) int64 {
				if slot == enter && slot < leave {
					return math.MaxInt64 - int64(n)
				}
				return int64(n)
			}
			r.place(val.add, enter, tie(enter))
			for j, k := range sees.At(v) {
				r.place(r.sees[k], seen[j], tie(seen[j]))
			}
			r.place(val.remove, leave, tie(leave))
		}
		free.cover(val.critical())
	}
	for _, i := range r.empties {
		s := r.slots(i)
		slot := free.next(s.lo)
		if slot >= s.hi {
			return blocked(i, s, len(order))
		}
		r.place(i, slot, int64(len(order)))
	}
	return r.linearizable()
}
