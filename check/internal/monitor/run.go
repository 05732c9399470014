package monitor

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
)

const none = -1

// A valueSummary sums up the operations that add, see and remove one value.
//
// The value is surely inside during its critical slots [firstReturn, lastCall). If
// lastCall < firstReturn it has none, and all its operations can share slot lastCall.
type valueSummary struct {
	add, remove int32 // operations, or none

	addCall      int32
	firstReturn  int32
	lastCall     int32
	removeReturn int32
}

func (val *valueSummary) critical() span { return span{val.firstReturn, val.lastCall} }

// A span is the slots [lo, hi).
type span struct{ lo, hi int32 }

// A run is one pass of a monitor over one problem.
type run struct {
	*Monitor
	*bind.Problem
	ctx       context.Context
	wantOrder bool

	summaries             []valueSummary // by value
	added                 []int32        // the values that were added, in ascending order
	sees, misses, empties []int32        // operations
	steps                 []step
	ticks                 int
}

// summarize fills in the summaries. It returns an operation of a value that is a
// violation by itself, or none.
//
// A pending add is supposed to take effect if the value is seen, and else never.
// A value that stays is given a remove in slot End, which changes no verdict.
func (r *run) summarize() int32 {
	r.summaries = make([]valueSummary, r.Values)
	for v := range r.summaries {
		r.summaries[v] = valueSummary{add: none, remove: none, firstReturn: table.Never}
	}
	var pendingRemoves []int32
	for i, op := range r.Ops {
		kind := op.Kind
		if kind == bind.Pending {
			if op.Value == bind.NoValue || len(r.Effects[op.Method]) == 0 {
				continue
			}
			kind = r.Effects[op.Method][0]
		}
		switch role := r.roles[kind]; {
		case role == empty:
			r.empties = append(r.empties, int32(i))
		case role == miss:
			r.misses = append(r.misses, int32(i))
		case role == remove && op.Kind == bind.Pending:
			pendingRemoves = append(pendingRemoves, int32(i))
		case role == remove && r.summaries[op.Value].remove != none:
			return int32(i)
		default:
			r.addToSummary(int32(i), role)
		}
	}
	// A pending remove that names its value can only help, and the earliest helps most.
	slices.SortFunc(pendingRemoves, func(i, j int32) int { return cmp.Compare(r.Ops[i].Call, r.Ops[j].Call) })
	for _, i := range pendingRemoves {
		if r.summaries[r.Ops[i].Value].remove == none {
			r.addToSummary(i, remove)
		}
	}

	r.added = make([]int32, 0, r.Values)
	for v := range r.summaries {
		val := &r.summaries[v]
		if val.firstReturn == table.Never {
			val.add = none
			continue
		}
		if val.add == none || val.addCall > val.firstReturn || val.remove != none && val.lastCall > val.removeReturn {
			return int32(slices.IndexFunc(r.Ops, func(op bind.Op) bool { return op.Value == int32(v) }))
		}
		if val.remove == none {
			val.removeReturn = r.End + 1
			if r.Family != Register {
				val.lastCall = r.End
			}
		}
		r.added = append(r.added, int32(v))
	}
	return none
}

func (r *run) addToSummary(i int32, role role) {
	op := r.Ops[i]
	val := &r.summaries[op.Value]
	val.firstReturn, val.lastCall = min(val.firstReturn, op.Return), max(val.lastCall, op.Call)
	switch role {
	case add:
		val.add, val.addCall = i, op.Call
	case remove:
		val.remove, val.removeReturn = i, min(op.Return, r.End+1)
	default:
		r.sees = append(r.sees, i)
	}
}

// slots returns where operation i, which has returned, can take effect.
func (r *run) slots(i int32) span {
	op := r.Ops[i]
	if op.Value == bind.NoValue {
		return span{op.Call, op.Return}
	}
	val := &r.summaries[op.Value]
	return span{max(op.Call, val.addCall), min(op.Return, val.removeReturn)}
}

// seesByValue groups the indexes of r.sees by value.
func (r *run) seesByValue() bind.Groups {
	return bind.GroupBy(len(r.sees), r.Values, func(k int) int32 { return r.Ops[r.sees[k]].Value })
}

// stopped reports, now and then, that the context has ended. The outcome is then not used.
func (r *run) stopped() bool {
	r.ticks++
	return r.ticks&0xfff == 0 && r.ctx.Err() != nil
}

// sortedBy returns items, which ascend, sorted by a key that is not negative.
func sortedBy(items []int32, key func(item int32) int32) []int32 {
	if len(items) == 0 {
		return nil
	}
	low := bits.Len32(uint32(items[len(items)-1]))
	keys := make([]uint64, len(items))
	for k, item := range items {
		keys[k] = uint64(key(item))<<low | uint64(item)
	}
	radix.Sort(keys, low)
	sorted := make([]int32, len(items))
	for k := range sorted {
		sorted[k] = int32(keys[k] & (1<<low - 1))
	}
	return sorted
}

// A step places an operation in a slot. Within one slot, ties decide.
type step struct {
	op, slot int32
	tie      int64
}

// place adds a step to the linearization, if one is wanted. Removes in slot End
// are not needed, and steps with equal ties keep the order of their placing.
func (r *run) place(op, slot int32, tie int64) {
	if r.wantOrder && op != none && slot < r.End {
		r.steps = append(r.steps, step{op, slot, tie})
	}
}

func (r *run) linearizable() bind.Outcome {
	out := bind.Outcome{Linearizable: true, Order: slices.Grow([]bind.Step(nil), len(r.steps))}
	byTie := func(a, b int32) int { return cmp.Or(cmp.Compare(r.steps[a].tie, r.steps[b].tie), int(a-b)) }
	order := radix.Order(len(r.steps), func(k int) int64 { return int64(r.steps[k].slot) })
	for from, to := 0, 0; from < len(order); from = to {
		for to < len(order) && r.steps[order[to]].slot == r.steps[order[from]].slot {
			to++
		}
		slices.SortFunc(order[from:to], byTie)
	}
	for _, k := range order {
		s := r.steps[k]
		op := r.Ops[s.op]
		if op.Kind == bind.Pending {
			op.Kind = r.Effects[op.Method][0]
		}
		out.Order = append(out.Order, bind.Step{Op: s.op, Kind: op.Kind, Value: op.Value})
	}
	return out
}
