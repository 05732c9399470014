package monitor

// The stack monitor, from Lee and Mathur, Lemma 5.1 and Appendix A. Cost: O(n log n).
//
// A value can lie at the bottom if each of its operations has a slot in which
// no other value is surely inside. Taking it away leaves a history that is
// linearizable if the whole was, and only frees slots; so values are peeled off
// greedily. A tree counts the values that cover each slot, and reports slots as
// they come free; each then satisfies the operations that wait on it. The order
// of peeling, as a priority, gives the linearization.

import (
	"math/bits"
	"slices"

	"github.com/taboo/taboo/internal/bind"
)

// A need is an operation that waits for a free slot.
type need struct {
	value int32
	slots span
	met   bool
}

func (r *run) stack() bind.Outcome {
	// A value without critical slots fits on top of anything.
	var order, withCritical []int32
	for _, v := range r.added {
		if val := &r.summaries[v]; val.firstReturn < val.lastCall {
			withCritical = append(withCritical, v)
		} else {
			order = append(order, v)
		}
	}
	peeled, needs := r.peelStack(withCritical)
	if len(peeled) < len(withCritical) {
		if r.ctx.Err() != nil {
			return bind.Outcome{}
		}
		return violation(r.stackCore(needs)...)
	}
	if r.wantOrder {
		slices.Reverse(peeled)
		return r.byPriority(append(order, peeled...), true)
	}
	if _, core := r.emptySlots(); core != nil {
		return violation(core...)
	}
	return r.linearizable()
}

// peelStack returns as many of the values as can be peeled, from the bottom up.
func (r *run) peelStack(values []int32) (peeled []int32, needs []need) {
	cells := newCells(r, values)
	unmet := make([]int32, r.Values)
	var whenFree, whenAlone []waiter // for a cell covered by no value, and by its own alone
	wait := func(v int32, s span) {
		whenFree = append(whenFree, waiter{cells.of(s), int32(len(needs))})
		needs = append(needs, need{value: v, slots: s})
		unmet[v]++
	}
	covers := make([]span, len(values))
	for k, v := range values {
		val := &r.summaries[v]
		covers[k] = cells.of(val.critical())
		wait(v, span{val.addCall, val.firstReturn})
		wait(v, span{val.lastCall, val.removeReturn})
	}
	for _, i := range r.sees {
		v := r.Ops[i].Value
		if val, s := &r.summaries[v], r.slots(i); val.firstReturn < val.lastCall {
			if own := (span{max(s.lo, val.firstReturn), min(s.hi, val.lastCall)}); own.lo < own.hi {
				whenAlone = append(whenAlone, waiter{cells.of(own), int32(len(needs))})
			}
			wait(v, s)
		}
	}

	meet := func(n int32) {
		if need := &needs[n]; !need.met {
			need.met = true
			unmet[need.value]--
			if unmet[need.value] == 0 {
				peeled = append(peeled, need.value)
			}
		}
	}
	waiting := [2]*waiters{newWaiters(cells.count, whenFree), newWaiters(cells.count, whenAlone)}
	counts := newCounts(cells.count, covers, func(cell, count int32) { waiting[count].wake(cell, meet) })
	counts.report()
	for k := 0; k < len(peeled) && !r.stopped(); k++ {
		counts.uncover(cells.of(r.summaries[peeled[k]].critical()))
		counts.report()
	}
	return peeled, needs
}

// stackCore returns a core: values that each have an operation covered by the others.
func (r *run) stackCore(needs []need) []int32 {
	blocked := map[int32]span{}
	var left []int32
	for _, n := range needs {
		if _, known := blocked[n.value]; !n.met && !known {
			blocked[n.value] = n.slots
			left = append(left, n.value)
		}
	}
	slices.Sort(left)
	finder := r.coverFinder(left)
	core, inCore := []int32{finder.byFirst[0]}, map[int32]bool{finder.byFirst[0]: true}
	for k := 0; k < len(core); k++ {
		for _, v := range finder.cover(blocked[core[k]], core[k]) {
			if !inCore[v] {
				inCore[v] = true
				core = append(core, v)
			}
		}
	}
	return r.addsOf(core)
}

// cells numbers the runs of slots that the same values cover.
type cells struct {
	starts []uint64 // a bit for each slot that starts a cell, but the first
	before []int32  // how many bits are in the words before
	count  int32
}

func newCells(r *run, values []int32) cells {
	c := cells{starts: make([]uint64, r.End/64+1), count: 1}
	for _, v := range values {
		val := &r.summaries[v]
		c.starts[val.firstReturn>>6] |= 1 << (val.firstReturn & 63)
		c.starts[val.lastCall>>6] |= 1 << (val.lastCall & 63)
	}
	c.before = make([]int32, len(c.starts))
	for w, word := range c.starts {
		c.before[w] = c.count - 1
		c.count += int32(bits.OnesCount64(word))
	}
	return c
}

// of returns the cells that share a slot with s.
func (c cells) of(s span) span { return span{c.at(s.lo), c.at(s.hi-1) + 1} }

func (c cells) at(slot int32) int32 {
	return c.before[slot>>6] + int32(bits.OnesCount64(c.starts[slot>>6]<<(63-slot&63)))
}
