package render

import (
	"fmt"
	"strconv"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// charWidth is a little more than the width of a character in the pages' drawings, in pixels.
const charWidth = 8

// A figure is the timeline of a pattern: a row for each operation, and a line from each to its target.
type figure struct {
	Width, Height int
	Rows          []figureRow
	Links         []figureLink
}

type figureRow struct {
	Label, Value      string
	X, Y              int // the top left of its bar
	Width, Color      int
	ReadOnly, Culprit bool
}

type figureLink struct {
	Path  string
	Color int
}

func newFigure(spec *patterns.Spec, p patterns.Pattern, culprit int) figure {
	const rowHeight, step, barWidth, barHeight, colors = 28, 38, 30, 20, 3
	ops, left := p.Ops, 0
	for _, op := range ops {
		left = max(left, 34+charWidth*plain.Columns(spec.OpString(op)))
	}
	f := figure{Width: left + step*len(ops), Height: rowHeight * len(ops)}
	for i, op := range ops {
		at := span(p, i)
		row := figureRow{
			Label: spec.OpString(op),
			X:     left + step*at.First, Y: rowHeight*i + 4, Width: barWidth + step*(at.Last-at.First),
			ReadOnly: spec.Scheme.Kinds[op.Kind].ReadOnly, Culprit: i == culprit,
		}
		if op.Value > 0 {
			row.Value, row.Color = strconv.Itoa(op.Value), 1+(op.Value-1)%colors
		}
		f.Rows = append(f.Rows, row)
	}
	for i, row := range f.Rows {
		isMutual := spec.Scheme.Kinds[ops[i].Kind].Role == matching.Mutual // of two partners, the later draws the line
		if t := target(spec, ops, i); t >= 0 && t != i && (t < i || !isMutual) {
			from, end := f.Rows[t], row.X
			start := from.Y + barHeight
			if t > i {
				start, end = from.Y, row.X+barWidth
			}
			path := fmt.Sprintf("M%d %dV%dH%d", from.X+barWidth/2, start, row.Y+barHeight/2, end)
			if from.X == row.X { // they overlap, so the line goes round their left ends
				path = fmt.Sprintf("M%d %dh-6V%dh6", from.X, from.Y+barHeight/2, row.Y+barHeight/2)
			}
			f.Links = append(f.Links, figureLink{path, row.Color})
		}
	}
	return f
}
