package sequence

// Reading a linearization backwards from the traces of a sweep.

import (
	"slices"
)

// order takes some contents of the best group, and undoes operations on them back to the start.
func (s *sweeper) order() []int32 {
	var order []int32
	word := newRing[int32](len(s.Ops) + 1)
	s.pickWord(word, s.groups[0].contents)
	for at := s.groups[0].trace; at != none; {
		if t := s.traces[at]; s.undo(word, t) {
			order, at = append(order, t.op), t.from
		} else {
			at = t.next
		}
	}
	slices.Reverse(order)
	return order
}

// pickWord makes word one of a set.
func (s *sweeper) pickWord(word *ring[int32], from wordSet) {
	*word = ring[int32]{word.items, len(s.Ops), len(s.Ops)}
	for ; from != emptyWord; from = s.nodes[from].rest {
		word.push(Back, s.nodes[from].value)
	}
}

// undo turns word into what it was before the operation of a trace, if it came about that way.
func (s *sweeper) undo(word *ring[int32], t trace) bool {
	op := &s.Ops[t.op]
	held := func(before wordSet) bool { return s.afterPrefix(before, word.all()) != noWord }
	if t.next != none && !held(s.contentsAfter(t)) {
		return false
	}
	switch {
	case op.Does == Clear:
		s.pickWord(word, t.before)
	case op.Does == Push:
		word.pop(op.End)
	case op.Does != Pop:
	case op.Value != Any:
		word.push(op.End, op.Value)
	case op.End == Back:
		word.push(Back, s.nodes[s.afterPrefix(t.before, word.all())].value)
	default:
		first := t.before
		for !held(s.nodes[first].rest) {
			first = s.nodes[first].others
		}
		word.push(Front, s.nodes[first].value)
	}
	return true
}

// contentsAfter returns the contents that a trace gave its group.
func (s *sweeper) contentsAfter(t trace) wordSet {
	switch op := &s.Ops[t.op]; op.Does {
	case Size:
		return t.before
	case Clear:
		return emptyWord
	default:
		return s.after(t.before, op)
	}
}
