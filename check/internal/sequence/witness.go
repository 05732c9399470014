package sequence

// A small witness for a violation.
//
// Most often the violation does not need the values that came and went long
// before the engine got stuck, and those go first. Then the shortest failing
// prefix is found, by galloping from that place. Without its last return it has a
// linearization, which says which pop took which push. Such matches are dropped
// for as long as the rest of that order still runs, and the rest of the
// operations still fail.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/shrink"
	"github.com/taboo/taboo/internal/table"
)

// An Engine is LockStep or Sweep.
type Engine func(context.Context, *Problem, Options) (Outcome, error)

// Decide counts first, and then runs the engine.
func (decide Engine) Decide(ctx context.Context, p *Problem, opts Options) (Outcome, error) {
	if stuck, found := Tally(p); found {
		return Outcome{Stuck: stuck}, nil
	}
	return decide(ctx, p, opts)
}

// A Witness is operations that are a violation by themselves.
type Witness struct {
	Ops   []int32
	Stuck int32   // the one that cannot be placed
	Order []int32 // a linearization of those that return before it, if one was found
}

// Witness returns the witness of a violation, given where the engine got stuck.
func (decide Engine) Witness(ctx context.Context, p *Problem, near int32) Witness {
	ops, near := decide.dropSettled(ctx, p, near)
	if ops == nil {
		return decide.witnessOfPrefix(ctx, p, near)
	}
	w := decide.witnessOfPrefix(ctx, p.sub(ops), int32(slices.Index(ops, near)))
	for _, list := range [][]int32{w.Ops, w.Order} {
		for k, i := range list {
			list[k] = ops[i]
		}
	}
	w.Stuck = ops[w.Stuck]
	return w
}

// dropSettled returns the operations of a long problem less those that are over well before it gets stuck, if they
// still fail, and else nil. It may find that the problem gets stuck sooner.
func (decide Engine) dropSettled(ctx context.Context, p *Problem, stuck int32) (ops []int32, near int32) {
	const margin = 512 // events
	near = stuck
	if len(p.Ops) < 4*margin {
		return nil, near
	}
	q, origin := p.prefix(p.Ops[near].Call - margin)
	before, err := decide(ctx, q, Options{Order: true, Brief: true})
	if err != nil {
		return nil, near
	}
	if !before.Linearizable {
		return decide.dropSettled(ctx, p, origin[before.Stuck])
	}
	settled := before.Order[:max(len(before.Order)-margin, 0)]
	matches, _ := q.replay(settled, 0)
	over, cleared := make([]bool, len(p.Ops)), -1
	for k, i := range settled {
		switch q.Ops[i].Does {
		case Pop:
			over[origin[settled[matches[k]]]] = true
		case Clear:
			cleared = k
		}
		over[origin[i]] = q.Ops[i].Does != Push
	}
	for _, i := range settled[:cleared+1] {
		over[origin[i]] = true
	}
	for i := range p.Ops {
		if !over[i] {
			ops = append(ops, int32(i))
		}
	}
	if !slices.Contains(ops, near) || !decide.fails(ctx, p.sub(ops)) {
		return nil, near
	}
	return ops, near
}

// witnessOfPrefix finds the shortest prefix that fails, and shrinks it.
func (decide Engine) witnessOfPrefix(ctx context.Context, p *Problem, near int32) Witness {
	returns := p.sortedBy(returnOf, isCompleted)
	// The prefix of lo returns is not known to fail, and that of hi is.
	lo, hi := 0, len(returns)
	for at, stride := slices.Index(returns, near)+1, 1; hi-lo > 1; stride *= 2 {
		if at <= lo || at >= hi {
			at = (lo + hi) / 2
		}
		q, _ := p.prefix(p.Ops[returns[at-1]].Return + 1)
		if decide.fails(ctx, q) {
			hi, at = at, at-stride
		} else {
			lo, at = at, at+stride
		}
	}
	w := Witness{Stuck: returns[hi-1]}
	end := p.Ops[w.Stuck].Return
	q, origin := p.prefix(end)
	before, err := decide(ctx, q, Options{Order: true, Brief: true})
	for _, i := range before.Order {
		w.Order = append(w.Order, origin[i])
	}
	_, w.Ops = p.prefix(end + 1)
	if err != nil || !before.Linearizable {
		return w
	}
	return w.shrunk(ctx, decide, p)
}

func (decide Engine) fails(ctx context.Context, p *Problem) bool {
	out, err := decide.Decide(ctx, p, Options{Brief: true})
	return err == nil && !out.Linearizable
}

// prefix returns p as it stood before a time, and the index in p of each of its operations.
func (p *Problem) prefix(end int32) (q *Problem, origin []int32) {
	q = &Problem{Values: p.Values, Capacity: p.Capacity}
	for i, op := range p.Ops {
		if op.Return >= end {
			op.Return = table.Never
			if op.Does == Pop {
				op.Value = Any
			}
		}
		if op.Call < end && (!op.pending() || op.Does != Peek && op.Does != Size) {
			q.Ops, origin = append(q.Ops, op), append(origin, int32(i))
		}
	}
	return q, origin
}

// sub returns the problem of some operations, with its values numbered anew.
func (p *Problem) sub(ops []int32) *Problem {
	q, numbers := &Problem{Capacity: p.Capacity}, map[int32]int32{Any: Any}
	for _, i := range ops {
		op := p.Ops[i]
		if _, ok := numbers[op.Value]; !ok {
			numbers[op.Value] = int32(q.Values)
			q.Values++
		}
		op.Value = numbers[op.Value]
		q.Ops = append(q.Ops, op)
	}
	return q
}

// droppableUnits numbers the operations of a witness so that those that can only be dropped together, a push
// and what found its value, have one number. Operations that must stay have none.
func (p *Problem) droppableUnits(w Witness) []int32 {
	end := p.Ops[w.Stuck].Return
	matches, _ := p.replay(w.Order, end)
	unit := slices.Repeat([]int32{none}, len(p.Ops)) // what has no place in the order stays, for now
	for k, i := range w.Order {
		unit[i] = int32(matches[k])
	}
	// So do the match that the stuck operation had while it was pending, and the last that has its value.
	stays := [2]int32{unit[w.Stuck], none}
	stuck := &p.Ops[w.Stuck]
	for _, i := range w.Order {
		if stuck.namesValue() && p.Ops[i].Does == Push && p.Ops[i].Value == stuck.Value {
			stays[1] = unit[i]
		}
	}
	// A wrong count is shown with all the values that it is about.
	counted := p.Ops[w.Stuck].Does == Size && p.Ops[w.Stuck].MaxSize > 0
	poppedEarlier := map[int32]bool{}
	for _, i := range w.Order {
		if op := &p.Ops[i]; op.Does != Push && op.Does != Peek && op.Return < p.Ops[w.Stuck].Call {
			poppedEarlier[unit[i]] = true
		} else if op.Does == Clear {
			counted = false
		}
	}
	for _, i := range w.Order {
		if slices.Contains(stays[:], unit[i]) || counted && !poppedEarlier[unit[i]] && p.Ops[i].Does != Peek {
			unit[i] = none
		}
	}
	return unit
}

// shrunk drops operations from a witness for as long as its order still runs and its operations still fail.
func (w Witness) shrunk(ctx context.Context, decide Engine, p *Problem) Witness {
	end := p.Ops[w.Stuck].Return
	unit := p.droppableUnits(w)
	holds := func(smaller Witness) bool {
		if _, runs := p.replay(smaller.Order, end); !runs {
			return false
		}
		q, _ := p.sub(smaller.Ops).prefix(end + 1)
		return decide.fails(ctx, q)
	}
	without := func(drops func(op int32) bool) bool {
		smaller := Witness{
			Ops:   slices.DeleteFunc(slices.Clone(w.Ops), drops),
			Stuck: w.Stuck,
			Order: slices.DeleteFunc(slices.Clone(w.Order), drops),
		}
		if len(smaller.Ops) == len(w.Ops) || !holds(smaller) {
			return false
		}
		w = smaller
		return true
	}
	var left []int32 // the units that may still go
	for _, i := range w.Order {
		if unit[i] != none {
			left = append(left, unit[i])
		}
	}
	slices.Sort(left)
	left = slices.Compact(left)
	const effortPerOp, baseEffort = 6, 300_000 // operations looked at, in all
	effort := baseEffort + effortPerOp*len(w.Ops)
	// The list is taken backwards, so that what came long before the failure goes first.
	slices.Reverse(left)
	shrink.List{
		Len: func() int { return len(left) },
		Drop: func(from, to int) bool {
			effort -= len(w.Ops)
			if !without(func(i int32) bool { return left[to-1] <= unit[i] && unit[i] <= left[from] }) {
				return false
			}
			left = slices.Delete(left, from, to)
			return true
		},
		Done: func() bool { return effort <= 0 || ctx.Err() != nil },
	}.ByHalves()
	w.Ops = p.withoutUselessPending(w, end)
	return w
}

// withoutUselessPending drops the pending operations that could not help: pushes of values that nothing in the
// witness finds, and pops and clears beyond the number of pushes.
func (p *Problem) withoutUselessPending(w Witness, end int32) []int32 {
	q := p.sub(w.Ops)
	counted, found, left := q.dependsOnCount(), map[int32]int{}, map[Action]int{}
	for _, op := range q.Ops {
		if op.namesValue() && op.Return <= end {
			found[op.Value]++
		} else if op.Does == Push && op.Return <= end {
			left[Pop]++
			left[Clear]++
		}
	}
	var kept []int32
	for _, k := range q.sortedBy(callOf, anyOp) {
		op, keep := q.Ops[k], true
		switch {
		case op.Return <= end || slices.Contains(w.Order, w.Ops[k]):
		case op.Does == Push:
			found[op.Value]--
			keep = found[op.Value] >= 0 || counted
		default:
			left[op.Does]--
			keep = left[op.Does] >= 0
		}
		if keep {
			kept = append(kept, w.Ops[k])
		}
	}
	return kept
}

// replay makes the steps of an order, of which those that return from end on may have any result. It returns
// for each the step that put in the value that it used, or else itself, and whether every step was allowed.
func (p *Problem) replay(order []int32, end int32) (matches []int, ok bool) {
	matches = make([]int, len(order))
	inside := newRing[int](len(order) + 1)
	for k, i := range order {
		op, n := &p.Ops[i], int32(len(inside.all()))
		matches[k] = k
		switch {
		case op.Does == Clear:
			inside.to = inside.from
		case op.Does == Size && (n < op.MinSize || n > op.MaxSize),
			op.Does == Push && n == p.Capacity,
			op.Does != Push && op.Does != Size && n == 0:
			return nil, false
		case op.Does == Push:
			inside.push(op.End, k)
		case op.Does != Size:
			from := inside.pop(op.End)
			if op.namesValue() && op.Return < end && op.Value != p.Ops[order[from]].Value {
				return nil, false
			}
			matches[k] = from
			if op.Does == Peek {
				inside.push(op.End, from)
			}
		}
	}
	return matches, true
}
