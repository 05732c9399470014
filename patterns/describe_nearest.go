package patterns

import (
	"slices"

	"github.com/taboo/taboo/matching"
)

// nearest returns an admitted history close to the pattern ops: the same calls
// with the right results, or else the same operations with one of them moved,
// or else the longest prefix that is admitted.
func (s *Spec) nearest(ops []Op) []Op {
	var right []Op
	for _, op := range ops {
		choices := s.otherResults(op, ops)
		i := slices.IndexFunc(choices, func(choice Op) bool { return s.allows(append(slices.Clip(right), choice)) })
		if i < 0 {
			return s.reordered(ops)
		}
		right = append(right, choices[i])
	}
	return right
}

// otherResults returns op, and then the operations that the same call could be.
func (s *Spec) otherResults(op Op, pattern []Op) []Op {
	own := s.Scheme.Kinds[op.Kind]
	fresh := 1 + slices.MaxFunc(pattern, func(a, b Op) int { return a.Value - b.Value }).Value
	choices := []Op{op}
	for i, k := range s.Scheme.Kinds {
		switch {
		case k.Method != own.Method:
		case k.Role == matching.Alone:
			choices = append(choices, Op{Kind: i})
		case own.Role != matching.Alone && k.Slot == own.Slot && k.Slot != matching.ResultSlot:
			choices = append(choices, Op{Kind: i, Value: op.Value})
		default:
			for v := 1; v <= fresh; v++ {
				choices = append(choices, Op{Kind: i, Value: v})
			}
		}
	}
	return choices
}

func (s *Spec) reordered(ops []Op) []Op {
	for distance := 1; distance < len(ops); distance++ {
		for from := len(ops) - 1; from >= distance; from-- {
			moved := slices.Insert(slices.Delete(slices.Clone(ops), from, from+1), from-distance, ops[from])
			if s.allows(moved) {
				return moved
			}
		}
	}
	for len(ops) > 0 && !s.allows(ops) {
		ops = ops[:len(ops)-1]
	}
	return slices.Clone(ops)
}
