package render

import (
	"slices"
	"strings"

	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/patterns"
)

// A document is the documentation of a spec, before it is Markdown or HTML.
type document struct {
	Name, Summary string
	Methods       []string
	Traits        []string
	Scheme        []string
	Laws          []lawCard
	LawNotes      []string
	Groups        []group
	Legend        []formula.Symbol
	Weights       figures
	Audit         []string
	LeftOut       []string
}

// A lawCard is all that is shown of one law.
type lawCard struct {
	Name, Sentence, Formula string
	Admitted, Never         string // an example; both may be ""
}

// A group is the patterns with one sort of fault.
type group struct {
	Title    string
	Patterns []card
}

// A card is all that is shown of one pattern.
type card struct {
	Name, Sentence string
	Line, Nearest  string
	Formula        string
	NearestOps     []string
	Drawing        []string
	Figure         figure
}

// figures are the numbers behind a chart.
type figures struct {
	Head []string
	Rows [][]string
}

// summary returns the paragraph that says how to read a spec.
func summary(spec *patterns.Spec) string {
	var text string
	switch {
	case spec.Meets:
		text = "This type has " + specSize(spec) + ": the shortest things that its calls must never do. " +
			"A history that gives no value twice is admitted unless one of its matches, less any duplicates, " +
			"has the operations and the orderings of a pattern."
	case spec.Table != nil:
		text = "This type has no patterns. Its " + specSize(spec) +
			" say what each method does, in one indivisible step."
	case len(spec.Methods) == 0:
		text = "This type has no values, and so no patterns. Its " + specSize(spec) +
			" say what each method does to a count."
	case len(spec.Laws) > 0:
		text = "This type has " + specSize(spec) + ". " +
			"The patterns are the shortest things that its core methods must never do, from one reset to the next. " +
			"Each law says what one method does, in one indivisible step, in terms of that core."
	default:
		text = "This type has " + specSize(spec) + ": the shortest things that it must never do. " +
			"A sequential history that adds no value twice is admitted unless it embeds one, that is, unless " +
			"dropping whole matches and read-only, unmatched or duplicate operations turns it into a pattern."
	}
	if waived := spec.Waived(); waived != nil {
		text += " It is weaker than its reference, and the audit is of the strict spec. " +
			"Waived, with any continuations: " + strings.Join(waived, ", ") + "."
	}
	return text
}

func newDocument(spec *patterns.Spec) (document, error) {
	f, err := formula.Of(spec)
	if err != nil {
		return document{}, err
	}
	doc := document{
		Name: plain.Text(spec.Name), Summary: summary(spec),
		Methods: signatures(spec), Traits: traits(spec), Scheme: spec.SchemeInWords(),
		Legend: f.Legend(), Weights: weightFigures(spec), Audit: auditLines(spec),
		LeftOut: spec.LeftOutNotes(), LawNotes: spec.LawNotes(),
	}
	for i, l := range spec.Laws {
		admitted, never := spec.LawExample(l)
		doc.Laws = append(doc.Laws, lawCard{spec.LawName(l), spec.LawString(l), f.Law(i), admitted, never})
	}
	for i := range spec.Patterns {
		d := spec.Describe(i)
		c := newCard(spec, i, d)
		c.Formula = f.Conjunct(i)
		at := slices.IndexFunc(doc.Groups, func(g group) bool { return g.Title == d.Group })
		if at < 0 {
			at = len(doc.Groups)
			doc.Groups = append(doc.Groups, group{Title: d.Group})
		}
		doc.Groups[at].Patterns = append(doc.Groups[at].Patterns, c)
	}
	return doc, nil
}

func newCard(spec *patterns.Spec, i int, d patterns.Description) card {
	p := spec.Patterns[i]
	c := card{
		Name: d.Name, Sentence: d.Sentence, Line: spec.PatternString(p), Nearest: opsLine(spec, d.Nearest),
		NearestOps: slice.Map(d.Nearest, spec.OpString),
		Drawing:    drawing(spec, p), Figure: newFigure(spec, p, d.Culprit),
	}
	if spec.Meets {
		c.NearestOps = nil // they do not follow one another
	}
	return c
}
