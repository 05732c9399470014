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
	var withCritical, withoutCritical []int32
	for _, v := range r.added {
		switch val := &r.summaries[v]; {
		case val.firstReturn < unwritten:
			return violation(val.add, lastEmpty)
		case val.firstReturn < val.lastCall:
			withCritical = append(withCritical, v)
		default:
			withoutCritical = append(withoutCritical, v)
		}
	}

	free := newFreeSlots(r.End + 1)
	free.cover(span{0, unwritten})
	begins := make([]int32, r.Values) // the slot from which each value is held
	previous := int32(none)
	for _, v := range sortedBy(withCritical, func(v int32) int32 { return r.summaries[v].firstReturn }) {
		val := &r.summaries[v]
		if previous != none && val.firstReturn < r.summaries[previous].lastCall {
			return violation(r.summaries[previous].add, val.add)
		}
		free.cover(val.critical())
		begins[v], previous = val.firstReturn, v
	}
	for _, v := range withoutCritical {
		val := &r.summaries[v]
		begins[v] = free.next(val.lastCall)
		if begins[v] >= val.firstReturn {
			return violation(r.coveredCore(val.add, span{val.lastCall, val.firstReturn}, withCritical)...)
		}
	}

	if r.wantOrder {
		byCall := func(i, j int32) int { return cmp.Compare(r.Ops[i].Call, r.Ops[j].Call) }
		for _, i := range slices.SortedFunc(slices.Values(r.empties), byCall) {
			r.place(i, 0, none)
		}
		for _, v := range r.added {
			r.place(r.summaries[v].add, begins[v], int64(v))
		}
		for _, i := range slices.SortedFunc(slices.Values(r.sees), byCall) {
			v := r.Ops[i].Value
			r.place(i, begins[v], int64(v))
		}
	}
	return r.linearizable()
}
