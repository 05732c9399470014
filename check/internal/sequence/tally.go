package sequence

// Counting alone: of each value, and of all together.
//
// Cost: O(n), and for each value that repeats, O(1) for each Size.
//
// Outline: at any moment, no more are inside than were pushed by calls so far,
// less the pops that have returned; and no fewer than the pushes that have
// returned, less every pop that has been called and could have taken one. An
// operation needs some moment of its interval at which those bounds allow it.

import (
	"slices"

	"github.com/taboo/taboo/internal/table"
)

// Tally returns an operation that cannot be placed for want or excess of values, if it finds one.
func Tally(p *Problem) (stuck int32, found bool) {
	events := p.events()
	stuck = p.tally(events, Any)
	if stuck != none {
		return stuck, true
	}
	own := make([][]int32, p.Values) // the events about each value
	var shared []int32               // those about all
	for _, e := range events {
		if op := &p.Ops[max(e, ^e)]; op.Does == Push || op.namesValue() {
			own[op.Value] = append(own[op.Value], e)
		} else {
			shared = append(shared, e)
		}
	}
	// The operations that bear on every value are looked at for as many values as keeps the cost linear.
	const timesOver = 32
	for v, events := range own {
		if len(events)*timesOver >= len(shared) {
			events = slices.Concat(events, shared)
			slices.SortFunc(events, func(a, b int32) int { return int(p.rank(a) - p.rank(b)) })
		}
		at := p.tally(events, int32(v))
		if at != none && (stuck == none || p.Ops[at].Return < p.Ops[stuck].Return) {
			stuck = at
		}
	}
	return stuck, stuck != none
}

// events returns the calls, as indexes, and the returns, as their complements, in order.
func (p *Problem) events() []int32 {
	calls, returns := p.sortedBy(callOf, anyOp), p.sortedBy(returnOf, isCompleted)
	events := make([]int32, 0, len(calls)+len(returns))
	for _, i := range returns {
		for ; len(calls) > 0 && p.Ops[calls[0]].Call < p.Ops[i].Return; calls = calls[1:] {
			events = append(events, calls[0])
		}
		events = append(events, ^i)
	}
	return events
}

func (p *Problem) rank(event int32) int32 {
	if event < 0 {
		return p.Ops[^event].Return
	}
	return p.Ops[event].Call
}

// tally counts one value, or all if that is Any, and returns the first operation that the bounds never allow.
func (p *Problem) tally(events []int32, value int32) int32 {
	var most, least int32 // the bounds on how many are inside
	var waiting []int32   // the open peeks and Sizes that the bounds have not allowed yet
	allowed := func(i int32) bool {
		if op := &p.Ops[i]; op.Does == Size {
			return least <= op.MaxSize && (most >= op.MinSize || value != Any)
		}
		return most > 0
	}
	for _, e := range events {
		switch op := &p.Ops[max(e, ^e)]; {
		case e >= 0 && op.Does == Push:
			most++
		case e >= 0 && op.Does == Pop:
			least--
		case e >= 0 && op.Does == Clear:
			least = -table.Never / 2 // nothing is sure from here on
		case e >= 0:
			waiting = append(waiting, e)
		case op.Does == Push:
			least++
		case op.Does == Pop && (op.Value == value || value == Any):
			most--
		}
		if e < 0 && (most < 0 || least > p.Capacity || slices.Contains(waiting, ^e)) {
			return ^e
		}
		waiting = slices.DeleteFunc(waiting, allowed)
	}
	return none
}
