package render

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// drawingLegend explains the drawings of patterns in text.
const drawingLegend = "[i:j] is operation i, in the match of operation j; X stands for no match. " +
	"(RO) marks a read-only operation, and # its place in time."

// Spec writes a spec as text.
func Spec(w io.Writer, spec *patterns.Spec) error {
	if err := spec.Validate(); err != nil {
		return fmt.Errorf("the spec is not valid: %w", err)
	}
	p := newPrinter(w)
	p.linef("%s: %s", plain.Text(spec.Name), specSize(spec))
	section := func(title string, lines []string) {
		if len(lines) > 0 {
			p.linef("\n%s", title)
		}
		for _, line := range lines {
			p.folded("  ", "    ", line)
		}
	}
	section("Methods", append(signatures(spec), traits(spec)...))
	lawLines := slice.Map(spec.Laws, func(l laws.Law) string { return spec.LawName(l) + ": " + spec.LawString(l) })
	section("Laws", append(lawLines, spec.LawNotes()...))
	section("Left out", spec.LeftOutNotes())
	section("Matching scheme", spec.SchemeInWords())

	if len(spec.Patterns) > 0 {
		p.linef("\nPatterns")
		p.folded("  ", "  ", drawingLegend)
	}
	for i, pattern := range spec.Patterns {
		d := spec.Describe(i)
		p.linef("\n  %s: %s", d.Name, d.Sentence)
		for _, line := range drawing(spec, pattern) {
			p.linef("    %s", line)
		}
		p.linef("    admitted instead: %s", opsLine(spec, d.Nearest))
	}

	if weights := weightFigures(spec); len(weights.Rows) > 0 {
		p.linef("\nHistories enumerated")
		p.table("  ", 0, append([][]string{weights.Head}, weights.Rows...))
	}
	section("Audit", auditLines(spec))
	return p.Flush()
}

// specSize returns "4 patterns", or "4 patterns and 2 laws".
func specSize(spec *patterns.Spec) string {
	switch {
	case len(spec.Laws) == 0:
		return plain.Count(len(spec.Patterns), "pattern")
	case len(spec.Patterns) == 0:
		return plain.Count(len(spec.Laws), "law")
	}
	return plain.Count(len(spec.Patterns), "pattern") + " and " + plain.Count(len(spec.Laws), "law")
}

// opsLine returns a sequential history on one line.
func opsLine(spec *patterns.Spec, ops []patterns.Op) string {
	if len(ops) == 0 {
		return "(no operations)"
	}
	return spec.PatternString(patterns.Pattern{Ops: ops})
}

// target returns the index of the operation that ops[i] matches, or -1.
func target(spec *patterns.Spec, ops []patterns.Op, i int) int {
	kinds := spec.Scheme.Kinds
	if kinds[ops[i].Kind].Role == matching.Mutual {
		return slices.IndexFunc(ops, func(op patterns.Op) bool { return op.Value != ops[i].Value })
	} else if kinds[ops[i].Kind].Role != matching.Member {
		return i
	}
	return slices.IndexFunc(ops, func(op patterns.Op) bool {
		return op.Value == ops[i].Value && kinds[op.Kind].Role == matching.Target
	})
}

// drawing draws a pattern as Emmi and Enea do in "Symbolic Abstract Data Type Inference".
func drawing(spec *patterns.Spec, p patterns.Pattern) []string {
	ops := p.Ops
	lines, widest := make([]string, len(ops)), 0
	for i, op := range ops {
		match := "X"
		if t := target(spec, ops, i); t >= 0 {
			match = strconv.Itoa(t + 1)
		}
		lines[i] = fmt.Sprintf("[%d:%s] %s", i+1, match, spec.OpString(op))
		if spec.Scheme.Kinds[op.Kind].ReadOnly {
			lines[i] += " (RO)"
		}
		widest = max(widest, plain.Columns(lines[i]))
	}
	for i := range lines {
		at := span(p, i)
		indent := widest - plain.Columns(lines[i]) + 2 + 2*at.First
		lines[i] += strings.Repeat(" ", indent) + strings.Repeat("#", 1+2*(at.Last-at.First))
	}
	return lines
}

// span returns the steps of time that operation i of a pattern takes.
func span(p patterns.Pattern, i int) enumerate.Span {
	if p.Spans == nil {
		return enumerate.Span{First: i, Last: i}
	}
	return p.Spans[i]
}

// signatures returns the core methods, as "add(v)" and "remove => a value or nil".
func signatures(spec *patterns.Spec) []string {
	return slice.Map(spec.Methods, func(m patterns.Method) string {
		args := slices.Repeat([]string{"_"}, m.Args)
		if spec.Keyed && m.Args > 0 {
			args[0] = "k"
		}
		var results []string
		for _, k := range spec.Scheme.Kinds {
			if k.Method != m.Name {
				continue
			}
			if k.Role != matching.Alone && k.Slot >= 0 {
				args[k.Slot] = "v"
			}
			if k.Result == matching.Value {
				results = slices.Insert(results, 0, "a value")
			} else if k.Result != matching.None {
				results = append(results, string(k.Result))
			}
		}
		text := plain.Text(m.Name)
		if m.Args > 0 {
			text += "(" + strings.Join(args, ", ") + ")"
		}
		if len(results) > 0 {
			text += " => " + list(results, "or", len(results))
		}
		return text
	})
}

// traits says how to read the patterns of a keyed or an ordered spec.
func traits(spec *patterns.Spec) []string {
	var lines []string
	if spec.Meets {
		lines = append(lines, "Its calls meet: each takes effect together with a partner. "+
			"In a pattern, calls in one column, or joined by ||, overlap; a history may also have them in any order.")
	}
	if spec.Keyed {
		lines = append(lines, "Operations on different keys are independent; the patterns are those of one key, k.")
	}
	if spec.Ordered {
		lines = append(lines, "The type compares values; in a pattern, 1 is smaller than 2.")
	}
	return lines
}
