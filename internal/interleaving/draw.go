package interleaving

// A schedule as text that fits a screen.

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/taboo/taboo/internal/plain"
)

const (
	screenWidth = 120
	// screenRows is how many rows are drawn, unless more steps than that are at distance 0.
	screenRows = 32
	// mostLogLines is how many lines of the log are drawn: half from each end.
	mostLogLines = 60
	margin       = "    "
)

// Draw returns the schedule as text, with a column for each goroutine where there is room. It leaves out the headline.
func (s Schedule) Draw() string {
	b := new(strings.Builder)
	s.drawNotes(b)
	rows, isWhole := s.nearestRows()
	rows = slices.DeleteFunc(rows, Row.isNegligible)
	fmt.Fprintf(b, "  The interleaving, with %s:\n", s.Size())
	l := s.layOut(rows, isWhole)
	lines := l.lines(rows)
	isTooWide := func(line string) bool { return plain.Columns(line) > screenWidth }
	if l.lane == narrowLane && slices.ContainsFunc(lines, isTooWide) {
		l.lane = 0
		lines = l.lines(rows)
	}
	l.drawHeads(b)
	for _, line := range lines {
		b.WriteString(line + "\n")
	}
	if left := len(s.Goroutines) - len(l.shown); left > 0 {
		fmt.Fprintf(b, "%sNot shown, for playing little or no part: %s.\n", margin, plain.Count(left, "goroutine"))
	}
	return b.String()
}

func (s Schedule) drawNotes(b *strings.Builder) {
	for _, note := range s.Notes {
		b.WriteString(plain.Fold("  ", "  ", plain.Text(note.Text)))
		for _, c := range note.Citations {
			start := margin + strings.Repeat(margin, c.Depth)
			b.WriteString(start + c.row().text(screenWidth-len(start)) + "\n")
		}
		b.WriteString("\n")
	}
	if len(s.Log) > 0 {
		b.WriteString("  The log of this run:\n")
		log := withRepeatsCounted(s.Log)
		for i, line := range log {
			switch hidden := len(log) - mostLogLines; {
			case i < mostLogLines/2 || i >= mostLogLines/2+hidden:
				b.WriteString(margin + plain.Text(line) + "\n")
			case i == mostLogLines/2:
				fmt.Fprintf(b, "%s... and %s\n", margin, plain.Count(hidden, "line"))
			}
		}
		b.WriteString("\n")
	}
	if len(s.Cycle) > 0 {
		b.WriteString("  The cycle:\n")
		for _, sentence := range s.Conflicts() {
			b.WriteString(plain.Fold(margin, margin+"  ", sentence))
		}
		b.WriteString("\n")
	}
}

func withRepeatsCounted(lines []string) (counted []string) {
	for len(lines) > 0 {
		n := 1
		for n < len(lines) && lines[n] == lines[0] {
			n++
		}
		if n > 2 {
			counted = append(counted, fmt.Sprintf("%s  (%d times)", lines[0], n))
		} else {
			counted = append(counted, lines[:n]...)
		}
		lines = lines[n:]
	}
	return counted
}

// nearestRows returns the rows of as many of the steps nearest to the failure as fit, and whether that is all steps.
func (s Schedule) nearestRows() (rows []Row, isWhole bool) {
	var optional []int // the steps that may be hidden, the nearest first, and of equally near ones the latest
	for i, step := range slices.Backward(s.Steps) {
		if step.Distance > 0 {
			optional = append(optional, i)
		}
	}
	if optional == nil {
		return s.rows(nil, turnEnds, mostRows), true
	}
	slices.SortStableFunc(optional, func(a, b int) int { return cmp.Compare(s.Steps[a].Distance, s.Steps[b].Distance) })
	rowsWith := func(n int) []Row {
		hidden := make([]bool, len(s.Steps))
		for _, i := range optional[n:] {
			hidden[i] = true
		}
		return joinFolds(s.rows(hidden, turnEnds, mostRows))
	}
	related := sort.Search(len(optional), func(n int) bool { return s.Steps[optional[n]].Distance == Unrelated })
	n := sort.Search(related, func(n int) bool {
		return len(slices.DeleteFunc(rowsWith(n+1), Row.isNegligible)) > screenRows
	})
	return rowsWith(n), false
}

// joinFolds joins neighbouring rows that only count steps.
func joinFolds(rows []Row) (joined []Row) {
	isFold := func(r Row) bool { return r.Kind == foldedSteps || r.Kind == hiddenSteps }
	for _, row := range rows {
		if last := len(joined) - 1; last >= 0 && isFold(row) && isFold(joined[last]) {
			before := joined[last]
			joined = joined[:last]
			row.steps += before.steps
			row.quiet = row.quiet && before.quiet
			if before.Goroutine != row.Goroutine {
				row.Goroutine = severalGoroutines
			}
		}
		if isFold(row) {
			row.Kind, row.Text = hiddenSteps, plain.Count(row.steps, "step")
			if row.Goroutine == severalGoroutines {
				row.Text += " of several goroutines"
			}
		}
		joined = append(joined, row)
	}
	return joined
}

// isNegligible reports whether a row only counts one or two quiet steps, and so is not worth a line.
func (r Row) isNegligible() bool {
	return r.quiet && r.steps < 3 && (r.Kind == foldedSteps || r.Kind == hiddenSteps)
}

// A layout says where the rows of each goroutine begin. A row may run on to the right.
type layout struct {
	Schedule
	shown []int // the goroutines that have a column, in order
	lane  int   // how far apart the columns begin, or 0 if there is one column for all
	label int   // the width of the names that then stand before the rows
}

const (
	// Wide lanes have their names side by side, and narrow ones have a line each.
	wideLane, narrowLane = 16, 8
	// deepestLane leaves a row enough of the screen.
	deepestLane     = 48
	mostNarrowLanes = 5
	widestLabel     = 28
)

func (s Schedule) layOut(rows []Row, isWhole bool) layout {
	l := layout{Schedule: s}
	for g := range s.Goroutines {
		if isWhole || slices.ContainsFunc(rows, func(r Row) bool { return r.Goroutine == g && r.Kind != hiddenSteps }) {
			l.shown = append(l.shown, g)
			l.label = max(l.label, plain.Columns(l.name(g, widestLabel)))
		}
	}
	switch deepest := len(l.shown) - 1; {
	case deepest*wideLane <= deepestLane && s.Origins == nil:
		l.lane = wideLane
	case deepest <= mostNarrowLanes-1:
		l.lane = narrowLane
	}
	return l
}

func (l layout) name(g, width int) string { return plain.Shorten(plain.Text(l.Goroutines[g]), width) }

func padded(text string, width int) string {
	return text + strings.Repeat(" ", max(width-plain.Columns(text), 1))
}

// lanesBefore returns the indentation of goroutine g, with a dot in each lane to its left.
func (l layout) lanesBefore(g int) string {
	return margin + strings.Repeat(padded("·", l.lane), max(slices.Index(l.shown, g), 0))
}

func (l layout) drawHeads(b *strings.Builder) {
	if l.lane == wideLane {
		heads := margin
		for _, g := range l.shown {
			heads += padded(l.name(g, wideLane-1), wideLane)
		}
		b.WriteString(strings.TrimRight(heads, " ") + "\n")
		return
	}
	drawn := map[string]bool{} // the origins that have been drawn
	for _, g := range l.shown {
		head := margin + l.name(g, widestLabel)
		hasOrigin := g < len(l.Origins) && l.Origins[g].Line.File != ""
		if l.lane > 0 {
			head = l.lanesBefore(g) + l.name(g, screenWidth/2)
		}
		if hasOrigin {
			origin := l.Origins[g].row()
			origin.Place = ""
			head += "  " + origin.text(screenWidth-plain.Columns(head)-2)
		}
		// In one column, a name says something only with an origin that is new.
		if l.lane > 0 || hasOrigin && !drawn[l.Origins[g].String()] {
			b.WriteString(head + "\n")
		}
		if hasOrigin {
			drawn[l.Origins[g].String()] = true
		}
	}
}

func (l layout) lines(rows []Row) (lines []string) {
	previous := Row{Goroutine: -1} // the last that was not hidden
	for _, row := range rows {
		start := l.start(row, previous.Goroutine) + row.symbol() + " "
		shown := row
		if row.Goroutine == previous.Goroutine && row.Callers == previous.Callers && l.Origins != nil {
			shown.Callers, shown.outermost = "", ""
		}
		lines = append(lines, start+shown.text(screenWidth-plain.Columns(start)))
		if row.Kind != hiddenSteps {
			previous = row
		}
	}
	return lines
}

// start returns what stands before a row, given the goroutine of the row before.
func (l layout) start(row Row, previous int) string {
	switch {
	case l.lane > 0 && !slices.Contains(l.shown, row.Goroutine):
		return margin
	case l.lane > 0:
		return l.lanesBefore(row.Goroutine)
	case row.Goroutine == previous || row.Kind == hiddenSteps:
		return margin + padded("", l.label+1)
	}
	return margin + padded(l.name(row.Goroutine, widestLabel), l.label+1)
}

// symbol returns what a row begins with.
func (r Row) symbol() string {
	return map[StepKind]string{
		CallStep: "┌", ReturnStep: "└", wholeCall: "─", ReadStep: "│", WriteStep: "┃",
		PreemptStep: "⇣", PauseStep: "⇣", FaultStep: "✗", foldedSteps: "┊", hiddenSteps: "┊",
	}[r.Kind]
}

// text returns a row in at most about so many columns. To fit, it gives up first what says least.
func (r Row) text(width int) string {
	const leastSource, leastText = 28, 24
	excess := func() int { return plain.Columns(r.wholeText()) - width }
	shortened := func(text string, least int) string {
		return plain.Shorten(text, max(len([]rune(text))-max(excess(), 0), least))
	}
	if excess() > 0 {
		r.Callers = r.outermost
	}
	r.Source = shortened(r.Source, leastSource)
	if excess() > 0 {
		r.Callers = ""
	}
	r.Text = shortened(r.Text, leastText)
	return r.wholeText()
}

func (r Row) wholeText() string {
	parts := []string{strings.TrimSpace(r.Marks + r.Text + " " + r.Place), r.Source, r.Callers}
	if r.Place != "" && (r.Kind == ReadStep || r.Kind == WriteStep) {
		parts = []string{r.Marks + r.Place, r.Source, "// " + r.Text, r.Callers}
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "  ")
}
