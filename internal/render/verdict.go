package render

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// Verdict writes a result as text.
func Verdict(w io.Writer, res check.Result) error {
	r, p := newResultView(res), newPrinter(w)
	r.numbered = r.table().Meta().Listed
	p.linef("%s", r.headline())
	if res.Reason != "" {
		p.linef("  %s", plain.Text(res.Reason))
	}
	if r.isVacuous() {
		p.linef("  %s", nothingToCheck)
	}
	if res.Waived != nil {
		p.folded("  Waived: ", "    ", r.waivedSentence())
	}
	for _, assumption := range res.Assumed {
		p.folded("  Assumed: ", "    ", assumption+".")
	}
	if res.Witness != nil {
		r.writeWitness(p)
	}
	if len(res.Order) > 0 {
		r.writeOrder(p)
	}
	return p.Flush()
}

func (r *resultView) headline() string {
	var details []string
	if r.Type != "" {
		details = append(details, plain.Text(r.Type))
	}
	if r.operations() > 0 {
		details = append(details, r.counts())
	}
	if r.Engine != check.Auto {
		details = append(details, string(r.Engine)+" engine")
	}
	line := string(r.Verdict)
	if r.info.File != "" {
		line = plain.Text(r.info.File) + ": " + line
	}
	if len(details) > 0 {
		line += " (" + strings.Join(details, "; ") + ")"
	}
	return line
}

// waivedSentence says what the history was not held to, if anything.
func (r *resultView) waivedSentence() string {
	if r.Waived == nil {
		return ""
	}
	text := plain.Text(strings.Join(r.Waived, ", "))
	if r.excused() > 0 {
		text += "; " + plain.Count(r.excused(), "operation") + " set aside"
	}
	return text + "."
}

func (r *resultView) writeWitness(p printer) {
	w := r.Witness
	c, forced := r.forcedCase()
	if w.Keys != nil {
		p.folded("  ", "  ", r.keysSentence())
	}
	if forced {
		t := r.describeCase(c)
		if r.numbered {
			t = r.describeCaseNumbered(c)
		}
		p.linef("\n  It breaks the pattern %s:\n    %s", t.Name, t.Sentence)
		p.table("    ", 0, [][]string{{"never:", t.Never}, {"admitted:", t.Admitted}})
		if legend := r.legend(c); legend != "" && r.numbered {
			p.linef("    %s", legend)
		}
	}
	for k, sentence := range r.explanation() {
		if k == 0 {
			p.linef("")
		}
		p.folded("  ", "  ", sentence)
	}
	for k, law := range r.laws() {
		if k == 0 {
			p.linef("")
		}
		p.folded("  ", "    ", law.Intro()+" "+law.Sentence+".")
	}
	p.linef("\n  Witness (%s):", r.witnessSize())
	r.writeTimeline(p)
	if !forced && len(w.Cases) > 0 {
		r.writeCases(p)
	}
	if w.Cause != "" {
		p.paragraph("  ", "Likely cause: "+w.Cause)
	}
	if w.Gap != nil {
		p.paragraph("  ", r.gapSentence())
	}
}

func (r *resultView) writeTimeline(p printer) {
	shown, culprit := r.shownOps(), r.culprit()
	skipped, bars := r.skipped(shown), bars(table.Of(r.History.Select(shown)))
	rows := [][]string{{r.placeTitle(), "process", "operation", "time", r.roleTitle()}}
	for k, n := range skipped {
		if n > 0 {
			rows = append(rows, []string{"... " + plain.Count(n, "more operation")})
		}
		if k == len(shown) {
			break
		}
		i := shown[k]
		role := r.role(i)
		if i == culprit {
			role = strings.TrimSpace(role + "  <- goes wrong")
		}
		rows = append(rows, []string{r.place(i), nameText(r.History.At(i).Process), r.label(i), bars[k], role})
	}
	p.table("    ", 1, rows)
}

// bars draws the intervals of t. A column is a largest set of operations that
// all overlap, so two bars share a column exactly if their operations overlap.
func bars(t *table.Table) []string {
	n := t.Len()
	call, ret := t.Ranks()
	isCall := make([]bool, 2*n+1)
	for _, rank := range call {
		isCall[rank] = true
	}
	column := make([]int, 2*n+1) // of each rank
	for rank := 1; rank < len(column); rank++ {
		column[rank] = column[rank-1]
		if isCall[rank] && !isCall[rank-1] {
			column[rank]++
		}
	}
	total := column[2*n] + 1
	unit := max(2, min(5, 40/total))
	drawn := make([]string, n)
	for i := range drawn {
		first, last, end := column[call[i]], total, ">"
		if ret[i] != table.Never {
			last, end = column[ret[i]]+1, "]"
		}
		drawn[i] = strings.Repeat(" ", unit*first) + "[" + strings.Repeat("-", unit*(last-first)-2) + end
	}
	return drawn
}

func (r *resultView) writeCases(p printer) {
	p.paragraph("  ", r.casesIntro())
	for k, c := range r.shownCases() {
		p.linef("")
		lead := fmt.Sprintf("  %d. If ", k+1)
		conditions := r.conditions(c)
		if len(conditions) == 0 {
			p.linef("  %d. In some orders", k+1)
		}
		for _, condition := range conditions {
			p.linef("%s%s,", lead, condition)
			lead = "     and "
		}
		t := r.describeCase(c)
		p.linef("     it breaks %s:\n       %s", t.Name, t.Sentence)
		var rows [][]string
		for at, s := range c.Steps {
			rows = append(rows, []string{"step " + plain.Number(at+1), r.citeStep(s)})
		}
		p.table("       ", 0, rows)
	}
}

// writeOrder measures its columns in a pass of its own, since a linearization may be too long to hold as text.
func (r *resultView) writeOrder(p printer) {
	p.linef("\n  A linearization:")
	row := func(k int) []string {
		s := r.Order[k]
		process := r.table().ProcessName(r.table().Row(s.Op).Process)
		return []string{strconv.Itoa(k + 1), r.place(s.Op), nameText(process)}
	}
	head, widths := []string{"step", r.placeTitle(), "process"}, make([]int, 3)
	for k := range r.Order {
		for c, cell := range row(k) {
			widths[c] = max(widths[c], plain.Columns(cell))
		}
	}
	write := func(cells []string, last string) {
		line := "    "
		for c, cell := range cells {
			if widths[c] > 0 {
				line += cell + strings.Repeat(" ", max(widths[c], len(head[c]))-plain.Columns(cell)+2)
			}
		}
		p.linef("%s%s", line, last)
	}
	write(head, "operation")
	for k, s := range r.Order {
		if r.table().Row(s.Op).IsPending() {
			write(row(k), r.step(s)+"  <- pending, supposed to take effect")
		} else {
			write(row(k), r.label(s.Op))
		}
	}
	if note := r.orderNote(); note != "" {
		p.linef("  %s", note)
	}
}
