package monitor

// The queue monitor, from Lee and Mathur, section 6. Cost: four radix sorts.
//
// A history without empty results is linearizable exactly if its values can be
// put in one order that both the adds and the operations at the front (peeks
// and removes) can follow. A value can be first if no other was surely added
// before it, and none was at the front before all its own operations began.
// Taking such a value away leaves a history that is linearizable if the whole
// was, and only lifts obstacles; so values are peeled off greedily.

import (
	"cmp"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/bind"
)

func (r *run) queue() bind.Outcome {
	order, core := r.peelQueue()
	if core != nil {
		return violation(core...)
	}
	slots, core := r.emptySlots()
	if core != nil {
		return violation(core...)
	}
	if r.wantOrder {
		r.placeQueue(order, slots)
	}
	return r.linearizable()
}

// peelQueue returns the values in an order for the queue, or a core.
func (r *run) peelQueue() (order, core []int32) {
	front := make([]int32, r.Values) // by when the value must have been at the front
	for _, v := range r.added {
		front[v] = r.summaries[v].removeReturn
	}
	for _, i := range r.sees {
		op := r.Ops[i]
		front[op.Value] = min(front[op.Value], op.Return)
	}
	byAddCall := sortedBy(r.added, func(v int32) int32 { return r.summaries[v].addCall })
	byFirst := sortedBy(r.added, func(v int32) int32 { return r.summaries[v].firstReturn })
	byLast := sortedBy(r.added, func(v int32) int32 { return r.summaries[v].lastCall })
	byFront := sortedBy(r.added, func(v int32) int32 { return front[v] })

	const addsFit, frontsFit, peeled = 1, 2, 3
	state := make([]uint8, r.Values)
	order = make([]int32, 0, len(r.added))
	mark := func(v int32, fits uint8) {
		if state[v] != peeled {
			state[v] |= fits
			if state[v] == peeled {
				order = append(order, v)
			}
		}
	}
	skip := func(list []int32, k int) int {
		for k < len(list) && state[list[k]] == peeled {
			k++
		}
		return k
	}
	// Each cursor only moves on: the first three past peeled values, the others past marked ones.
	var firstAdded, firstDue, secondDue, nextByAdd, nextByLast int
	for n := len(r.added); len(order) < n && !r.stopped(); {
		before := len(order)
		firstAdded, firstDue = skip(byFirst, firstAdded), skip(byFront, firstDue)
		secondDue = skip(byFront, max(secondDue, firstDue+1))
		addedBy := r.summaries[byFirst[firstAdded]].firstReturn
		for ; nextByAdd < n && r.summaries[byAddCall[nextByAdd]].addCall < addedBy; nextByAdd++ {
			mark(byAddCall[nextByAdd], addsFit)
		}
		// A value is no obstacle to itself, so the most urgent is held against the second.
		urgent := byFront[firstDue]
		if secondDue == n || r.summaries[urgent].lastCall < front[byFront[secondDue]] {
			mark(urgent, frontsFit)
		}
		for ; nextByLast < n && r.summaries[byLast[nextByLast]].lastCall < front[urgent]; nextByLast++ {
			mark(byLast[nextByLast], frontsFit)
		}
		if len(order) == before {
			// Every value left is blocked by one of these three, and so is each of them.
			return nil, r.addsOf([]int32{byFirst[firstAdded], urgent, byFront[secondDue]})
		}
	}
	return order, nil
}

// placeQueue cuts time at the slots of the empty results, gives each value to
// the first piece in which all its operations have begun, and there places
// everything as early as the order allows.
func (r *run) placeQueue(order, emptySlots []int32) {
	cuts := slices.Sorted(slices.Values(emptySlots))
	piece := make([]int32, r.Values)
	for _, v := range order {
		piece[v] = int32(sort.Search(len(cuts), func(k int) bool { return cuts[k] >= r.summaries[v].lastCall }))
	}
	slices.SortStableFunc(order, func(v, w int32) int { return cmp.Compare(piece[v], piece[w]) })
	for k, i := range r.empties {
		at, _ := slices.BinarySearch(cuts, emptySlots[k])
		r.place(i, emptySlots[k], 2*int64(at)+1)
	}

	sees := r.seesByValue()
	var back, front int32 // the slots of the latest add, and of the latest operation at the front
	for _, v := range order {
		val, tie := &r.summaries[v], 2*int64(piece[v])
		back = max(back, val.addCall)
		if piece[v] > 0 {
			back = max(back, cuts[piece[v]-1])
		}
		r.place(val.add, back, tie)
		front = max(front, back)
		for _, k := range sees.At(v) {
			r.place(r.sees[k], max(front, r.Ops[r.sees[k]].Call), tie)
		}
		front = max(front, val.lastCall)
		r.place(val.remove, front, tie)
	}
}
