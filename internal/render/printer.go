package render

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/taboo/taboo/internal/plain"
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

func (p printer) folded(first, indent, text string) { fmt.Fprint(p, plain.Fold(first, indent, text)) }

// table writes rows in aligned columns, less those that are empty below the
// first skip rows. A row of one cell spans the columns.
func (p printer) table(indent string, skip int, rows [][]string) {
	var widths []int
	var used []bool
	for r, row := range rows {
		for c, cell := range row {
			if c == len(widths) {
				widths = append(widths, 0)
				used = append(used, false)
			}
			if len(row) > 1 {
				widths[c] = max(widths[c], plain.Columns(cell))
				used[c] = used[c] || r >= skip && cell != ""
			}
		}
	}
	for _, row := range rows {
		line := indent
		for c, cell := range row {
			if used[c] || len(row) == 1 {
				line += cell + strings.Repeat(" ", max(widths[c]-plain.Columns(cell), 0)+2)
			}
		}
		p.linef("%s", strings.TrimRight(line, " "))
	}
}
