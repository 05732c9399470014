package render

import (
	"io"
	"strings"
	"unicode"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/patterns"
)

// SpecMarkdown writes the documentation of a spec in Markdown.
func SpecMarkdown(w io.Writer, spec *patterns.Spec) error {
	doc, err := newDocument(spec)
	if err != nil {
		return err
	}
	p := newPrinter(w)
	p.linef("# The patterns of %s\n\n%s", codeSpan(doc.Name), doc.Summary)
	bullets := func(title string, items []string) {
		if len(items) > 0 {
			p.linef("\n## %s\n\n- %s", title, strings.Join(items, "\n- "))
		}
	}
	bullets("Methods", slice.Map(doc.Methods, codeSpan))
	for _, trait := range doc.Traits {
		p.linef("\n%s", trait)
	}
	if len(doc.Laws) > 0 {
		p.linef("\n## Laws")
	}
	for _, note := range doc.LawNotes {
		p.linef("\n%s", note)
	}
	for _, l := range doc.Laws {
		p.linef("\n### %s\n\n%s.", codeSpan(l.Name), markdownText(l.Sentence))
		if l.Admitted != "" {
			p.linef("\n- Admitted: %s\n- Never: %s", codeSpan(l.Admitted), codeSpan(l.Never))
		}
		p.linef("\n%s", codeBlock(l.Formula))
	}
	bullets("Matching scheme", slice.Map(doc.Scheme, markdownText))
	if len(doc.Groups) > 0 {
		markdownPatterns(p, doc)
	}
	if len(doc.Weights.Rows) > 0 {
		p.linef("\n## Enumeration\n\n%s\n", weightsNote(spec))
		p.linef("| %s |\n%s|", strings.Join(doc.Weights.Head, " | "), strings.Repeat("|--:", len(doc.Weights.Head)))
		for _, row := range doc.Weights.Rows {
			p.linef("| %s |", strings.Join(row, " | "))
		}
	}
	bullets("Audit", slice.Map(doc.Audit, markdownText))
	bullets("Methods left out", slice.Map(doc.LeftOut, markdownText))
	return p.Flush()
}

func markdownPatterns(p printer, doc document) {
	p.linef("\n## Patterns\n")
	for _, g := range doc.Groups {
		p.linef("- [%s](#%s): %s", g.Title, anchor(g.Title), plain.Count(len(g.Patterns), "pattern"))
	}
	p.linef("\nIn a timeline, `[i:j]` is operation i, in the match of operation j; `X` stands for no match. " +
		"`(RO)` marks a read-only operation, and `#` its place in time. " +
		"Under it is the formula that excludes the pattern:\n")
	p.linef("| Symbol | Meaning |\n|---|---|")
	for _, s := range doc.Legend {
		p.linef("| %s | %s |", codeSpan(s.Notation), s.Meaning)
	}
	for _, g := range doc.Groups {
		p.linef("\n### %s", g.Title)
		for _, c := range g.Patterns {
			p.linef("\n#### %s\n\n**Never:** %s.\n", codeSpan(c.Name), markdownText(c.Sentence))
			p.linef("%s", codeBlock(strings.Join(c.Drawing, "\n")+"\n\n"+c.Formula))
			p.linef("\nAdmitted instead: %s", codeSpan(c.Nearest))
		}
	}
}

// anchor returns the link target that code hosts give to a heading of plain words.
func anchor(title string) string { return strings.ToLower(strings.ReplaceAll(title, " ", "-")) }

// markdownText escapes one line of text, wherever in a line of Markdown it is to stand.
func markdownText(text string) string {
	runes := []rune(strings.TrimSpace(text))
	alphanumeric := func(i int) bool {
		return 0 <= i && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var b strings.Builder
	opening := true // only digits so far, so that a list or a quotation could start here
	for i, r := range runes {
		switch {
		case strings.ContainsRune("\\`*[]<|&~$#@", r),
			r == '_' && (!alphanumeric(i-1) || !alphanumeric(i+1)),
			(r == ':' || r == '.') && i+1 < len(runes) && (runes[i+1] == '/' || alphanumeric(i+1)), // links and emoji
			opening && strings.ContainsRune("-+>=.)", r):
			b.WriteByte('\\')
		}
		b.WriteRune(r)
		opening = opening && unicode.IsDigit(r)
	}
	return b.String()
}

// backticks returns a run of at least n backticks that text does not contain.
func backticks(text string, n int) string {
	run := strings.Repeat("`", n)
	for strings.Contains(text, run) {
		run += "`"
	}
	return run
}

func codeSpan(text string) string {
	run := backticks(text, 1)
	if len(run) > 1 || text == "" {
		text = " " + text + " "
	}
	return run + text + run
}

func codeBlock(text string) string {
	fence := backticks(text, 3)
	return fence + "text\n" + text + "\n" + fence
}
