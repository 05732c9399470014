package render

import (
	"fmt"
	"io"
	"slices"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// MaxDrawn is the most operations that a page draws with their linearization.
const MaxDrawn = 60

// A report is the body of the page of a result.
type report struct {
	Verdict           check.Verdict
	File, Type, Lead  string
	Facts             []fact
	Waived            string
	Assumed, Warnings []string

	Heading  string // of the timeline
	Timeline *timeline
	Compact  *timeline // for narrow screens: without context, and with the numbers of the rows as labels
	Key      []string  // the classes of what the timeline holds
	Rows     opTable
	Pattern  *caseCard
	Prefix   []string
	Laws     []citedLaw
	Keys     string
	Cause    string
	Gap      string

	CasesIntro string
	Cases      []caseCard
	Explorer   *explorer
	Failed     opTable
	Notes      []note
	LeftOut    []string
}

type fact struct{ Label, Value string }

type opTable struct {
	PlaceTitle, RoleTitle string
	HasProcess, HasRole   bool
	Rows                  []opRow
}

type opRow struct {
	Place, Process, Label, Role string
	Culprit                     bool
}

type caseCard struct {
	card
	Own               caseText
	Conditions, Steps []string
}

// VerdictHTML writes a result as one page. If assets is not empty, the page includes the ECharts script at that path.
func VerdictHTML(w io.Writer, res check.Result, assets string) error {
	r := newResultView(res)
	body := &report{
		Verdict: res.Verdict, File: plain.Text(r.info.File), Type: plain.Text(res.Type), Facts: r.facts(),
		Waived: r.waivedSentence(), Assumed: res.Assumed, Warnings: r.info.Warnings,
	}
	switch {
	case res.Witness != nil:
		r.reportWitness(body)
	case res.Verdict == check.Linearizable:
		r.reportOrder(body)
	default:
		body.Lead, body.Notes = plain.Text(res.Reason), r.notes(0, maxNotes)
	}
	if r.History.Len() > 0 {
		r.reportExplorer(body)
	}
	if res.Forgotten > 0 {
		body.LeftOut = append(body.LeftOut,
			plain.Count(res.Forgotten, "operation")+" that the monitor had forgotten, which the chart does not count.")
	}
	title := string(res.Verdict)
	if body.File != "" {
		title = body.File + ": " + title
	}
	return page[*report]{Title: title, Body: body, Chart: r.overview(body.Notes)}.write(w, "verdict.html", assets)
}

func (r *resultView) reportExplorer(body *report) {
	body.Explorer, body.Failed = r.explorer()
	for _, part := range []struct {
		all, drawn int
		what       string
	}{
		{r.History.Len(), body.Explorer.drawn, "operation"},
		{r.info.Failed, len(body.Explorer.Call) - body.Explorer.drawn, "failed call"},
		{len(r.info.Annotations), max(len(body.Explorer.Marks), len(body.Notes)), "annotation"},
	} {
		if part.all > part.drawn {
			body.LeftOut = append(body.LeftOut,
				fmt.Sprintf("%s of the %s.", plain.Number(part.all-part.drawn), plain.Count(part.all, part.what)))
		}
	}
}

func (r *resultView) facts() []fact {
	facts := []fact{
		{"Spec", nameText(r.Type)},
		{"Completed", plain.Number(r.info.Completed)},
		{"Pending", plain.Number(r.info.Pending)},
		{"Failed", plain.Number(r.info.Failed)},
		{"Engine", string(r.Engine)},
	}
	return slices.DeleteFunc(facts, func(f fact) bool { return f.Value == "" })
}

func (t *opTable) add(r *resultView, i int, label, role string, culprit bool) {
	row := opRow{r.place(i), nameText(r.History.At(i).Process), label, role, culprit}
	t.HasProcess = t.HasProcess || row.Process != ""
	t.HasRole = t.HasRole || role != ""
	t.Rows = append(t.Rows, row)
}

func (r *resultView) reportWitness(body *report) {
	w, shown := r.Witness, r.shownOps()
	body.Heading = "Witness: " + r.witnessSize()
	body.Lead = "The history is not linearizable: the type admits no order that respects its intervals."
	if c, ok := r.forcedCase(); ok {
		body.Pattern = new(r.caseCard(c))
		body.Lead = "The history is not linearizable: every order that respects its intervals breaks one pattern."
	} else if len(w.Cases) > 0 {
		body.CasesIntro, body.Cases = r.casesIntro(), slice.Map(r.shownCases(), r.caseCard)
	}
	body.Prefix, body.Cause = r.explanation(), w.Cause
	if body.Prefix != nil {
		culprit := r.cite(r.culprit())
		if end, label := r.endOfPrefix(); label != "it" && w.Prefix.Sentence == "" {
			culprit = label + ", which returns " + end
		}
		body.Lead = "The history is not linearizable: no order has a place for " + culprit + "."
	}
	body.Laws = r.laws()
	if w.Keys != nil {
		body.Keys = r.keysSentence()
	}
	if w.Gap != nil {
		body.Gap = r.gapSentence()
	}
	if len(shown) < len(w.Ops) {
		body.Heading += fmt.Sprintf("; %d are shown", len(shown))
	}
	if len(shown) > 0 {
		r.drawWitness(body, shown)
	}
}

func (r *resultView) caseCard(c check.Case) caseCard {
	pattern := newCard(r.Spec, c.Pattern, r.Spec.Describe(c.Pattern))
	return caseCard{pattern, r.describeCase(c), r.conditions(c), slice.Map(c.Steps, r.citeStep)}
}

func (r *resultView) drawWitness(body *report, shown []int) {
	a := r.axis()
	s := a.scene()
	body.Rows = opTable{PlaceTitle: r.placeTitle(), RoleTitle: r.roleTitle()}
	focus, culprit := shown[len(shown)-1], r.culprit()
	for _, i := range shown {
		op := sceneOp{index: i, label: r.label(i), title: r.cite(i), class: "witness"}
		if i == culprit {
			op.label, op.class = "✗ "+op.label, "culprit"
			focus = i
		}
		s.ops = append(s.ops, op)
		body.Rows.add(r, i, r.label(i), r.role(i), i == culprit)
	}
	body.Notes = r.notes(r.callOf(focus), maxNotes)
	for _, i := range a.context(shown) {
		s.ops = append(s.ops, sceneOp{index: i, label: r.label(i), title: r.cite(i), class: "context", context: true})
	}
	// Drop the farthest context until the witness can be seen without scrolling.
	for {
		drawn := slice.Map(s.ops, func(op sceneOp) int { return op.index })
		s.rules = slices.Concat(a.breaks(drawn), a.noteRules(body.Notes, drawn))
		if len(s.ops) <= len(shown)+minContext || s.place(false).width <= wideScreenWidth {
			break
		}
		s.ops = s.ops[:len(s.ops)-1]
	}
	body.show(s)

	if n := len(r.Witness.Ops); n > len(shown) {
		body.LeftOut = append(body.LeftOut, fmt.Sprintf(
			"From the table, %s of the witness's %s; taboo check --witness writes them all.",
			plain.Number(n-len(shown)), plain.Count(n, "operation")))
	}
}

func (r *resultView) reportOrder(body *report) {
	body.Lead = "The operations can be put in one order that respects their intervals and that the type admits."
	if r.isVacuous() {
		body.Lead = nothingToCheck
	}
	body.Notes = r.notes(0, maxNotes)
	if len(r.Order) == 0 || r.History.Len() > MaxDrawn {
		body.LeftOut = append(body.LeftOut, "A linearization; taboo check --order prints one.")
		return
	}
	a := r.axis()
	s := a.scene()
	body.Heading = "A linearization"
	if note := r.orderNote(); note != "" {
		body.Lead += " " + note
	}
	body.Rows = opTable{PlaceTitle: r.placeTitle()}
	for k, step := range r.Order {
		role := ""
		if r.table().Row(step.Op).IsPending() {
			role = "pending, supposed to take effect"
		}
		s.order = append(s.order, step.Op)
		label := fmt.Sprintf("%d. %s", k+1, r.step(step))
		s.ops = append(s.ops, sceneOp{index: step.Op, label: label, title: r.citeStep(step), class: "step"})
		body.Rows.add(r, step.Op, r.step(step), role, false)
	}
	drawn := slices.Clone(s.order)
	for i := range r.History.Len() {
		if !slices.Contains(s.order, i) {
			s.ops = append(s.ops, sceneOp{index: i, label: r.label(i), title: r.cite(i), class: "context"})
			drawn = append(drawn, i)
		}
	}
	s.rules = a.noteRules(body.Notes, drawn)
	body.show(s)
}

// show draws s, with a key to the sorts of thing in it.
func (body *report) show(s scene) {
	body.Timeline, body.Compact = s.draw(), s.compact(len(body.Rows.Rows)).draw()
	for _, b := range body.Timeline.Bars {
		body.Key = append(body.Key, b.Class)
		if b.Pending {
			body.Key = append(body.Key, "pending")
		}
	}
	for _, r := range body.Timeline.Rules {
		body.Key = append(body.Key, r.Class)
	}
	all := []string{"step", "witness", "culprit", "context", "pending", "note", "break"}
	body.Key = slices.DeleteFunc(all, func(class string) bool { return !slices.Contains(body.Key, class) })
}
