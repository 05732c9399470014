// Package reports writes specs and verdicts for people: as text for a
// terminal, as Markdown, and as HTML pages that need no server.
//
// A timeline draws each operation as a bar from its call to its return. It
// keeps the order of events and not their distance, so two bars overlap
// exactly if their operations do. Names and values from a history or a spec
// are escaped in every form, and the same input gives the same bytes.
package reports

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// A printer writes lines, and keeps the first error for Flush.
type printer struct{ *bufio.Writer }

func newPrinter(w io.Writer) printer { return printer{bufio.NewWriter(w)} }

func (p printer) linef(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

// paragraph writes a blank line, then text folded to the width of a terminal.
func (p printer) paragraph(indent, text string) {
	p.linef("")
	p.folded(indent, indent, text)
}

func (p printer) folded(first, indent, text string) {
	const lineWidth = 100
	line := first
	for i, word := range strings.Split(text, " ") {
		switch {
		case i == 0:
		case columns(line)+1+columns(word) > lineWidth:
			p.linef("%s", line)
			line = indent
		default:
			line += " "
		}
		line += word
	}
	p.linef("%s", line)
}

// table writes rows in aligned columns, less those that are empty below the
// first skip rows. A row of one cell spans the columns.
func (p printer) table(indent string, skip int, rows [][]string) {
	var widths []int
	var used []bool
	for r, row := range rows {
		for c, cell := range row {
			if c == len(widths) {
				widths, used = append(widths, 0), append(used, false)
			}
			if len(row) > 1 {
				widths[c], used[c] = max(widths[c], columns(cell)), used[c] || r >= skip && cell != ""
			}
		}
	}
	for _, row := range rows {
		line := indent
		for c, cell := range row {
			if used[c] || len(row) == 1 {
				line += cell + strings.Repeat(" ", max(widths[c]-columns(cell), 0)+2)
			}
		}
		p.linef("%s", strings.TrimRight(line, " "))
	}
}

// columns returns how many columns of a terminal text takes.
func columns(text string) int {
	n := 0
	for _, r := range text {
		if r < 0x300 {
			n++
		} else if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			n += 2
		} else if !unicode.In(r, unicode.Mn, unicode.Me) {
			n++
		}
	}
	return n
}

// shorten cuts the middle out of a text of more than limit characters.
func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	tail := limit / 3
	return string(runes[:limit-tail-1]) + "…" + string(runes[len(runes)-tail:])
}

// number returns n with its thousands set apart: "12,345".
func number(n int) string { return thousands(strconv.Itoa(n)) }

func thousands(digits string) string {
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// count returns "1 pattern" or "2 patterns".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// list returns "a, b and c", with "and" as given. Past limit items it counts the rest.
func list(items []string, and string, limit int) string {
	if len(items) > limit {
		items = append(items[:limit-1:limit-1], count(len(items)-limit+1, "other"))
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + and + " " + items[len(items)-1]
}

func mapSlice[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, item := range from {
		to[i] = convert(item)
	}
	return to
}
