package monitor

// The register monitor, after the zones of Gibbons and Korach, "Testing Shared
// Memories". Cost: one radix sort.
//
// A write and its reads take effect with nothing between them. If the value has
// critical slots it must have them to itself. If it has none, its operations
// share some slots, and one of those must be critical to no value. Reads of nil
// belong to a write before all others.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/internal/bind"
)

func (r *run) register() bind.Outcome {
	var unwritten, lastEmpty int32 = 0, none // the slots below unwritten hold no value
	for _, i := range r.empties {
		if r.Ops[i].Call >= unwritten {
			unwritten, lastEmpty = r.Ops[i].Call, i
		}
	}
	var lasting, fleeting []int32
	for _, v := range r.added {
		switch l := &r.lives[v]; {
		case l.first < unwritten:
			return violation(l.add, lastEmpty)
		case l.first < l.last:
			lasting = append(lasting, v)
		default:
			fleeting = append(fleeting, v)
		}
	}

	free := newFreeSlots(r.End + 1)
	free.cover(span{0, unwritten})
	begins := make([]int32, r.Values) // the slot from which each value is held
	previous := int32(none)
	for _, v := range sortedBy(lasting, func(v int32) int32 { return r.lives[v].first }) {
		l := &r.lives[v]
		if previous != none && l.first < r.lives[previous].last {
			return violation(r.lives[previous].add, l.add)
		}
		free.cover(l.critical())
		begins[v], previous = l.first, v
	}
	for _, v := range fleeting {
		l := &r.lives[v]
		begins[v] = free.next(l.last)
		if begins[v] >= l.first {
			return violation(r.covered(l.add, span{l.last, l.first}, lasting)...)
		}
	}

	if r.wantOrder {
		byCall := func(i, j int32) int { return cmp.Compare(r.Ops[i].Call, r.Ops[j].Call) }
		for _, i := range slices.SortedFunc(slices.Values(r.empties), byCall) {
			r.place(i, 0, none)
		}
		for _, v := range r.added {
			r.place(r.lives[v].add, begins[v], int64(v))
		}
		for _, i := range slices.SortedFunc(slices.Values(r.sees), byCall) {
			v := r.Ops[i].Value
			r.place(i, begins[v], int64(v))
		}
	}
	return r.linearizable()
}
