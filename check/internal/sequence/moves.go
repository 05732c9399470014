package sequence

// The moves of the lock-step search, and the states that they lead to.

import (
	"slices"

	"github.com/taboo/taboo/internal/table"
)

// pushMoves lists what may come next in the chain of pushes.
func (s *lockStepSearch) pushMoves(top *state) {
	s.scratch = s.in.ready(s.scratch[:0])
	for _, i := range s.scratch {
		if s.Ops[i].Does != Size {
			continue
		}
		// A Size that fits at no cost is placed without a choice.
		if next, ok := s.after(top, i); ok && next.pushAt == top.pushAt && next.popsBefore == top.popsBefore {
			s.moves = append(s.moves, i)
			return
		}
	}
	offer := func(i int32) {
		if i != none && !s.isDominated(i, s.moves[top.firstMove:], top.pushAt) {
			s.moves = append(s.moves, i)
		}
	}
	for _, i := range s.scratch {
		offer(i)
	}
	for _, i := range s.out.ready(s.scratch[:0]) {
		if v := s.Ops[i].Value; v != Any {
			offer(s.pendingPushes[v].next())
		}
	}
	for k := 0; s.countsMatter && k < len(s.surplusValues); k++ {
		offer(s.pendingPushes[s.surplusValues[k]].next())
	}
}

// popMoves lists what may come next for the value at the head.
func (s *lockStepSearch) popMoves(top *state) {
	s.scratch = s.out.ready(s.scratch[:0])
	// A pop never needs to pass over a peek of its value that is called before it.
	peek, until := int32(none), int32(table.Never)
	for _, i := range s.scratch {
		if op := &s.Ops[i]; op.Does == Peek && op.Value == top.head && op.Call < until {
			peek, until = i, op.Call
		}
	}
	offer := func(i int32) {
		inTime := max(s.Ops[i].Call, top.popAt) < until
		mayTakeHead := s.Ops[i].Value == top.head || s.surplus[top.head] >= 0
		if inTime && mayTakeHead && !s.isDominated(i, s.moves[top.firstMove:], top.popAt) {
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
	if i := s.pendingPops.next(); i != none && (s.countsMatter || !s.Ops[top.op].pending()) {
		offer(i) // a pending push that only a pending pop takes is of use for a count alone
	} else if i == none && s.out.deadline() == table.Never {
		s.moves = append(s.moves, neverPopped)
	}
}

// isDominated reports whether one of the moves, which all return sooner than operation i, does the same as early.
func (s *lockStepSearch) isDominated(i int32, moves []int32, now int32) bool {
	op := &s.Ops[i]
	return slices.ContainsFunc(moves, func(k int32) bool {
		other := &s.Ops[k]
		same := other.Does == op.Does && other.Value == op.Value &&
			other.MinSize == op.MinSize && other.MaxSize == op.MaxSize
		return same && other.Call <= max(op.Call, now)
	})
}

// after returns the state that placing operation i leads to, if it can be placed.
func (s *lockStepSearch) after(top *state, i int32) (next state, ok bool) {
	op := Op{Call: neverPoppedAt, Return: table.Never, Does: Pop}
	if i != neverPopped {
		op = s.Ops[i]
	}
	next = *top
	next.op, next.placed, next.bounds = i, top.placed.With(i), nil
	switch {
	case !op.pending():
		next.done++
	case op.Does == Push && (s.pushed[op.Value] || s.surplus[op.Value] > 0),
		op.Does == Pop && s.popsLeft[top.head] > 0:
		next.cost++
	}
	switch op.Does {
	case Push:
		next.head = op.Value
		s.delayPush(top, &next, op.Call, s.Capacity-1)
		next.popAt = max(next.popAt, next.pushAt)
		ok = next.pushAt < min(s.in.deadline(), s.out.deadline(), neverPoppedAt)
	case Size:
		s.delayPush(top, &next, op.Call, op.MaxSize)
		for s.countsMatter && next.popsBefore < next.pops && s.popWindows[next.popsBefore+1].until <= next.pushAt {
			next.popsBefore++
		}
		if next.popsBefore > max(top.popsBefore, next.pops-op.MaxSize) {
			top.learn([]popBound{{pop: next.popsBefore, upper: true, time: next.pushAt}})
		}
		ok = next.pushAt < s.in.deadline() && next.pops-next.popsBefore >= op.MinSize
	default:
		next.popAt = max(next.popAt, op.Call)
		ok = next.popAt < s.out.deadline()
		if op.Does == Pop {
			next.head, next.pops = none, next.pops+1
			s.popWindows = append(s.popWindows[:next.pops], window{next.popAt, s.out.deadline()})
		}
	}
	if !s.countsMatter {
		next.popsBefore = 0 // it only ever keeps a Size from finding many values
	}
	return next, ok && s.allows(&next)
}

// delayPush moves the end of the chain of pushes to a call, and on until no more than most values are inside.
func (s *lockStepSearch) delayPush(top, next *state, call, most int32) {
	next.pushAt = max(next.pushAt, call)
	if j := next.pops - most; j > next.popsBefore {
		next.popsBefore = j
		if s.popWindows[j].from > next.pushAt {
			next.pushAt = s.popWindows[j].from
			top.learn([]popBound{{pop: j, time: next.pushAt}})
		}
	}
}
