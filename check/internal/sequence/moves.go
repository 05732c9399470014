package sequence

// The moves of the lock-step search, and the states that they lead to.

import (
	"slices"

	"github.com/taboo/taboo/internal/table"
)

// pushMoves lists what may come next in the chain of pushes.
func (s *stepper) pushMoves(top *state) {
	s.scratch = s.in.ready(s.scratch[:0])
	for _, i := range s.scratch {
		if s.Ops[i].Does != Size {
			continue
		}
		// A Size that fits at no cost is placed without a choice.
		if next, ok := s.after(top, i); ok && next.pushAt == top.pushAt && next.gone == top.gone {
			s.moves = append(s.moves, i)
			return
		}
	}
	offer := func(i int32) {
		if i != none && !s.outdone(i, s.moves[top.firstMove:], top.pushAt) {
			s.moves = append(s.moves, i)
		}
	}
	for _, i := range s.scratch {
		offer(i)
	}
	for _, i := range s.out.ready(s.scratch[:0]) {
		if v := s.Ops[i].Value; v != Any {
			offer(s.spareIn[v].next())
		}
	}
	for k := 0; s.counted && k < len(s.junk); k++ {
		offer(s.spareIn[s.junk[k]].next())
	}
}

// popMoves lists what may come next for the value at the head.
func (s *stepper) popMoves(top *state) {
	s.scratch = s.out.ready(s.scratch[:0])
	// A pop never needs to pass over a peek of its value that is called before it.
	peek, until := int32(none), int32(table.Never)
	for _, i := range s.scratch {
		if op := &s.Ops[i]; op.Does == Peek && op.Value == top.head && op.Call < until {
			peek, until = i, op.Call
		}
	}
	offer := func(i int32) {
		if max(s.Ops[i].Call, top.popAt) < until && (s.Ops[i].Value == top.head || s.surplus[top.head] >= 0) &&
			!s.outdone(i, s.moves[top.firstMove:], top.popAt) {
			s.moves = append(s.moves, i)
		}
	}
	for _, i := range s.scratch {
		if op := &s.Ops[i]; op.Does == Pop && (op.Value == top.head || op.Value == Any) {
			offer(i)
		} else if i == peek {
			s.moves = append(s.moves, i)
		}
	}
	if i := s.spareOut.next(); i != none && (s.counted || !s.Ops[top.op].pending()) {
		offer(i) // a pending push that only a pending pop takes is of use for a count alone
	} else if i == none && s.out.deadline() == table.Never {
		s.moves = append(s.moves, forever)
	}
}

// outdone reports whether one of the moves, which all return sooner than operation i, does the same as early.
func (s *stepper) outdone(i int32, moves []int32, now int32) bool {
	op := &s.Ops[i]
	return slices.ContainsFunc(moves, func(k int32) bool {
		other := &s.Ops[k]
		return other.Does == op.Does && other.Value == op.Value && other.Least == op.Least && other.Most == op.Most && other.Call <= max(op.Call, now)
	})
}

// after returns the state that placing operation i leads to, if it can be placed.
func (s *stepper) after(top *state, i int32) (next state, ok bool) {
	op := Op{Call: late, Return: table.Never, Does: Pop}
	if i != forever {
		op = s.Ops[i]
	}
	next = *top
	next.op, next.placed, next.facts = i, top.placed.With(i), nil
	if !op.pending() {
		next.done++
	} else if op.Does == Push && s.pushed[op.Value] || op.Does == Push && s.surplus[op.Value] > 0 || op.Does == Pop && s.wanted[top.head] > 0 {
		next.cost++
	}
	switch op.Does {
	case Push:
		next.head = op.Value
		s.wait(top, &next, op.Call, s.Capacity-1)
		next.popAt = max(next.popAt, next.pushAt)
		ok = next.pushAt < min(s.in.deadline(), s.out.deadline(), late)
	case Size:
		s.wait(top, &next, op.Call, op.Most)
		for s.counted && next.gone < next.pops && s.pop[next.gone+1].until <= next.pushAt {
			next.gone++
		}
		if next.gone > max(top.gone, next.pops-op.Most) {
			top.learn([]fact{{pop: next.gone, due: true, time: next.pushAt}})
		}
		ok = next.pushAt < s.in.deadline() && next.pops-next.gone >= op.Least
	default:
		next.popAt = max(next.popAt, op.Call)
		ok = next.popAt < s.out.deadline()
		if op.Does == Pop {
			next.head, next.pops = none, next.pops+1
			s.pop = append(s.pop[:next.pops], window{next.popAt, s.out.deadline()})
		}
	}
	if !s.counted {
		next.gone = 0 // it only ever keeps a Size from finding many values
	}
	return next, ok && s.allows(&next)
}

// wait moves the end of the chain of pushes to a call, and on until at most so many values are inside.
func (s *stepper) wait(top, next *state, call, most int32) {
	next.pushAt = max(next.pushAt, call)
	if j := next.pops - most; j > next.gone {
		next.gone = j
		if s.pop[j].from > next.pushAt {
			next.pushAt = s.pop[j].from
			top.learn([]fact{{pop: j, time: next.pushAt}})
		}
	}
}
