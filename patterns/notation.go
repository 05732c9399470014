package patterns

import (
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/meet"
)

// PatternString returns a pattern on one line, as "add(1); add(2); remove => 2".
// If calls meet, those that overlap are joined by "||", as all are in a pattern without spans.
func (s *Spec) PatternString(p Pattern) string {
	ops := slice.Map(p.Ops, s.OpString)
	if s.Meets {
		return meet.Line(ops, p.Overlapping().Spans)
	}
	return strings.Join(ops, "; ")
}

// OpString returns an operation of a pattern, as "add(1)" or "remove => nil".
// The key is "k", and an argument that does not matter is "_".
func (s *Spec) OpString(op Op) string {
	return s.label(s.Scheme.Kinds[op.Kind], strconv.Itoa(op.Value))
}

// partnerValues has what a mutual operation takes, by what it gives.
var partnerValues = map[string]string{"1": "2", "2": "1", "v": "w", "w": "v"}

// label returns an operation of kind k with the given text for the value of its match.
func (s *Spec) label(k matching.Kind, value string) string {
	args := slices.Repeat([]string{"_"}, s.Methods[s.method(k.Method)].Args)
	if s.Keyed {
		args[0] = "k"
	}
	if k.Role != matching.Alone && k.Slot != matching.ResultSlot {
		args[k.Slot] = value
	}
	label := plain.Text(k.Method)
	if len(args) > 0 {
		label += "(" + strings.Join(args, ", ") + ")"
	}
	switch {
	case k.Result == matching.None:
		return label
	case k.Role == matching.Mutual:
		return label + " => " + partnerValues[value]
	case k.Result == matching.Value:
		return label + " => " + value
	}
	return label + " => " + string(k.Result)
}

// SchemeInWords returns the matching scheme, one sentence for each kind, such as "remove => v matches the add(v)".
func (s *Spec) SchemeInWords() []string {
	var targets, sentences []string
	for _, k := range s.Scheme.Kinds {
		if k.Role == matching.Target {
			targets = append(targets, s.label(k, "v"))
		}
	}
	for i, k := range s.Scheme.Kinds {
		sentence := s.label(k, "v")
		switch {
		case s.Meets && k.Role != matching.Alone:
			sentence += " meets " + s.partnersInWords(i)
		case k.Role == matching.Target:
			sentence += " adds v, and matches itself"
		case k.Role == matching.Alone:
			sentence += " matches itself"
		case len(targets) == 0:
			sentence += " matches nothing"
		default:
			sentence += " matches the " + strings.Join(targets, " or the ")
		}
		if k.ReadOnly {
			sentence += ", and is read-only"
		}
		sentences = append(sentences, sentence)
	}
	return sentences
}

// LeftOutNotes returns a line for each reason why methods are left out, as "Keys,
// Values: it returns many values at once".
// If signatures give more than two reasons, they share a line.
func (s *Spec) LeftOutNotes() []string { return leftOutLines(s.LeftOut) }

func leftOutLines(methods []LeftOut) []string {
	signatures := map[string]bool{}
	for _, m := range methods {
		blamesParameter := strings.HasPrefix(m.Reason, "it takes a ") && strings.Contains(m.Reason, ", which ")
		if blamesParameter || strings.HasPrefix(m.Reason, "it returns a ") {
			signatures[m.Reason] = true
		}
	}
	var reasons, lines []string
	names := map[string][]string{}
	for _, m := range methods {
		if signatures[m.Reason] && len(signatures) > 2 {
			m.Reason = "it takes or returns something that is no single value"
		}
		if names[m.Reason] == nil {
			reasons = append(reasons, m.Reason)
		}
		names[m.Reason] = append(names[m.Reason], m.Name)
	}
	for _, reason := range reasons {
		lines = append(lines, plain.Text(strings.Join(names[reason], ", ")+": "+reason))
	}
	return lines
}
