package reports

import (
	"bufio"
	"fmt"
	"io"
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
