// Package reports writes specs and verdicts for people: as text for a
// terminal, as Markdown, and as HTML pages that need no server.
//
// A timeline draws each operation as a bar from its call to its return. It
// keeps the order of events and not their distance, so two bars overlap
// exactly if their operations do. Names and values from a history or a spec
// are escaped in every form, and the same input gives the same bytes.
package reports

import (
	"io"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/patterns"
)

// HTMLOptions are the options of a page.
type HTMLOptions struct {
	// Assets is the path of echarts.min.js, or of a folder that holds it. The
	// page then includes that script and makes no request at all. By default it
	// loads ECharts from go-echarts' address, and failing that shows the chart's figures as a table.
	Assets string
}

// MaxDrawn is the most operations of a linearizable history that [VerdictHTML]
// draws with their linearization. For a longer one there is no need to ask for an order.
const MaxDrawn = render.MaxDrawn

// Verdict writes a result as text: a line with the verdict and the counts of
// operations, then the witness of a violation with what it breaks, the reason
// for an unknown verdict, or the linearization if the result has one.
// Of a long witness it draws the part that the explanation needs.
func Verdict(w io.Writer, res check.Result) error {
	return render.Verdict(w, res)
}

// VerdictJSON writes a result as one line of JSON, which leaves nothing out.
// The object has "file", "verdict", "engine", "spec", the counts "operations",
// "completed", "pending" and "failed", and as they apply "witness", "reason",
// "waived", "excused", "assumed", "warnings" and "order".
func VerdictJSON(w io.Writer, res check.Result) error {
	return render.VerdictJSON(w, res)
}

// ErrorJSON writes, in the form of [VerdictJSON], that a file could not be
// checked: the verdict "error", with "error" and "line". The line is 0 if no one line is at fault.
func ErrorJSON(w io.Writer, file string, err error) error {
	return render.ErrorJSON(w, file, err)
}

// VerdictHTML writes a result as one page: the verdict; the witness as a
// timeline, with some context and the annotations near it, beside what it
// breaks; or the linearization of a small history; a timeline of some thousands
// of operations that pans and zooms; and a chart of the whole run. The page stays
// under 2 MB however long the history, and says what it leaves out.
func VerdictHTML(w io.Writer, res check.Result, opts HTMLOptions) error {
	return render.VerdictHTML(w, res, opts.Assets)
}

// Spec writes a spec as text: its methods, laws and scheme, each pattern with its
// name, sentence and drawing, what was enumerated at each weight, and the bounds of the audit.
func Spec(w io.Writer, spec *patterns.Spec) error {
	return render.Spec(w, spec)
}

// SpecMarkdown writes the documentation of a spec in the Markdown of code
// hosts: the methods, the laws, the scheme, the patterns grouped by their sort of fault,
// the enumeration, the bounds of the audit and the methods left out.
func SpecMarkdown(w io.Writer, spec *patterns.Spec) error {
	return render.SpecMarkdown(w, spec)
}

// SpecHTML writes what [SpecMarkdown] does as one page, with drawn timelines and a chart of the enumeration.
func SpecHTML(w io.Writer, spec *patterns.Spec, opts HTMLOptions) error {
	return render.SpecHTML(w, spec, opts.Assets)
}
