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
		front[v] = r.lives[v].removeReturn
	}
	for _, i := range r.sees {
		op := r.Ops[i]
		front[op.Value] = min(front[op.Value], op.Return)
	}
	byAddCall := sortedBy(r.added, func(v int32) int32 { return r.lives[v].addCall })
	byFirst := sortedBy(r.added, func(v int32) int32 { return r.lives[v].first })
	byLast := sortedBy(r.added, func(v int32) int32 { return r.lives[v].last })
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
	// Each cursor only moves on: f, g and g2 past peeled values, a and l past marked ones.
	var a, l, f, g, g2 int
	for n := len(r.added); len(order) < n && !r.stopped(); {
		before := len(order)
		f, g = skip(byFirst, f), skip(byFront, g)
		g2 = skip(byFront, max(g2, g+1))
		for ; a < n && r.lives[byAddCall[a]].addCall < r.lives[byFirst[f]].first; a++ {
			mark(byAddCall[a], addsFit)
		}
		// A value is no obstacle to itself, so the most urgent is held against the second.
		if v := byFront[g]; g2 == n || r.lives[v].last < front[byFront[g2]] {
			mark(v, frontsFit)
		}
		for ; l < n && r.lives[byLast[l]].last < front[byFront[g]]; l++ {
			mark(byLast[l], frontsFit)
		}
		if len(order) == before {
			// Every value left is blocked by one of these three, and so is each of them.
			return nil, r.adds([]int32{byFirst[f], byFront[g], byFront[g2]})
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
		piece[v] = int32(sort.Search(len(cuts), func(k int) bool { return cuts[k] >= r.lives[v].last }))
	}
	slices.SortStableFunc(order, func(v, w int32) int { return cmp.Compare(piece[v], piece[w]) })
	for k, i := range r.empties {
		at, _ := slices.BinarySearch(cuts, emptySlots[k])
		r.place(i, emptySlots[k], 2*int64(at)+1)
	}

	sees := r.seesByValue()
	var back, front int32 // the slots of the latest add, and of the latest operation at the front
	for _, v := range order {
		l, tie := &r.lives[v], 2*int64(piece[v])
		back = max(back, l.addCall)
		if piece[v] > 0 {
			back = max(back, cuts[piece[v]-1])
		}
		r.place(l.add, back, tie)
		front = max(front, back)
		for _, k := range sees.At(v) {
			r.place(r.sees[k], max(front, r.Ops[r.sees[k]].Call), tie)
		}
		front = max(front, l.last)
		r.place(l.remove, front, tie)
	}
}
