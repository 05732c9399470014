package patterns

// Putting a pattern of calls that meet into words.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/meet"
)

const (
	groupAlone         = "Without a partner"
	groupApart         = "Partners that do not overlap"
	groupWrongPartners = "The wrong partners"
)

func (s *Spec) describeMeeting(p Pattern) Description {
	w, first := wording{s}, p.Ops[0]
	d := Description{Name: w.slug(w.kind(first).Method), Group: groupWrongPartners}
	for i, op := range p.Ops[1:] {
		link := "-with-"
		if p.Spans[i].Precedes(p.Spans[i+1]) {
			link = "-before-"
		} else if i > 0 {
			link = "-and-"
		}
		d.Name += link + w.slug(w.kind(op).Method)
	}

	// What is admitted instead is a pair that overlaps, with as many of the pattern's kinds as any.
	pairs, _ := s.Partners()
	shared := func(pair [2]int) int {
		isAbsent := func(k int) bool { return !slices.ContainsFunc(p.Ops, func(op Op) bool { return op.Kind == k }) }
		return len(slices.DeleteFunc(pair[:], isAbsent))
	}
	if len(pairs) > 0 {
		pair := slices.MaxFunc(pairs, func(a, b [2]int) int { return cmp.Compare(shared(a), shared(b)) })
		d.Nearest = s.meetingPattern(meet.Together(pair[:]...)).Ops
	}

	texts := slice.Map(p.Ops, w.text)
	switch {
	case len(p.Ops) == 1:
		lacking := map[matching.Role]string{
			matching.Target: "takes 1", matching.Member: "gives 1", matching.Mutual: "gives 2 and takes 1",
		}[w.kind(first).Role]
		d.Name, d.Group = d.Name+"-without-partner", groupAlone
		d.Sentence = fmt.Sprintf("%s, though no other call %s", w.clause(first), lacking)
	case len(p.Ops) == 2 && p.Spans[0].Precedes(p.Spans[1]):
		d.Group = groupApart
		d.Sentence = fmt.Sprintf("%s before its partner, %s, begins", w.clause(first), texts[1])
	case len(p.Ops) == 2:
		d.Sentence = fmt.Sprintf("%s meets %s", texts[0], texts[1])
	case p.Spans[len(p.Ops)-1].Last == 0:
		target := slices.IndexFunc(p.Ops, w.adds)
		d.Culprit, d.Sentence = len(p.Ops)-1, texts[target]+" has several partners: "
		d.Sentence += strings.Join(slices.Delete(texts, target, target+1), " and ")
	default:
		d.Sentence = "one match is " + s.PatternString(p)
	}
	return d
}

// partnersInWords returns the kinds that one can meet, as "the receive => v".
func (s *Spec) partnersInWords(kind int) string {
	pairs, _ := s.Partners()
	value, words := "v", []string(nil)
	if s.Scheme.Kinds[kind].Role == matching.Mutual {
		value = "w"
	}
	for _, pair := range pairs {
		if at := slices.Index(pair[:], kind); at >= 0 {
			words = append(words, s.label(s.Scheme.Kinds[pair[1-at]], value))
		}
	}
	return "the " + cmp.Or(strings.Join(words, " or the "), "call of no kind")
}
