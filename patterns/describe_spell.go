package patterns

import (
	"strconv"
	"strings"

	"github.com/taboo/taboo/internal/embed"
	"github.com/taboo/taboo/internal/enumerate"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
)

// SpellOp returns op as "remove => 1".
func (s *Spec) SpellOp(op Op) string {
	k := s.Scheme.Kinds[op.Kind]
	text, value := plain.Text(k.Method), strconv.Itoa(op.Value)
	for _, m := range s.Methods {
		if m.Name == k.Method && m.Args > 0 {
			args := strings.Split(strings.Repeat("_", m.Args), "")
			if s.Keyed {
				args[0] = "k"
			}
			if k.Role != matching.Alone && k.Slot >= 0 {
				args[k.Slot] = value
			}
			text += "(" + strings.Join(args, ", ") + ")"
		}
	}
	switch k.Result {
	case matching.None:
		return text
	case matching.Value:
		return text + " => " + value
	}
	return text + " => " + string(k.Result)
}

// SpellLine returns p on one line.
func (s *Spec) SpellLine(p Pattern) string {
	var texts []string
	for _, op := range p.Ops {
		texts = append(texts, s.SpellOp(op))
	}
	return strings.Join(texts, "; ")
}

func (s *Spec) allows(ops []Op) bool {
	alphabet := enumerate.Alphabet{Ordered: s.Ordered}
	for _, k := range s.Scheme.Kinds {
		alphabet.Kinds = append(alphabet.Kinds, enumerate.Kind{Target: isTarget(k), Alone: k.Role == matching.Alone, ReadOnly: k.ReadOnly})
	}
	convert := func(ops []Op) (h enumerate.History) {
		for _, op := range ops {
			h = append(h, enumerate.Op(op))
		}
		return h
	}
	var all []enumerate.History
	for _, p := range s.Patterns {
		all = append(all, convert(p.Ops))
	}
	added := map[int]bool{}
	for _, op := range ops {
		if isTarget(s.Scheme.Kinds[op.Kind]) {
			if added[op.Value] {
				return false
			}
			added[op.Value] = true
		}
	}
	_, found := embed.New(alphabet, all).Find(convert(ops))
	return !found
}
