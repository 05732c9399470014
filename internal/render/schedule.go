package render

import (
	"io"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// Evidence is what there is to show of a failed run.
type Evidence struct {
	// Result has the history of the run, and the verdict on it if there is one.
	Result check.Result
	// Schedule is how the run was interleaved, or nil if it was not made under a scheduler.
	Schedule *interleaving.Schedule
}

// IsEmpty reports whether there is neither a verdict nor a schedule to show.
func (e Evidence) IsEmpty() bool { return e.Result.Verdict == "" && e.Schedule == nil }

// Text returns the verdict and then the schedule, as far as there are any.
func (e Evidence) Text() string {
	var parts []string
	if e.Result.Verdict != "" {
		var verdict strings.Builder
		_ = Verdict(&verdict, e.Result) // a Builder does not fail
		parts = append(parts, verdict.String())
	}
	if e.Schedule != nil {
		parts = append(parts, e.Schedule.Draw())
	}
	return strings.Join(parts, "\n")
}

// WriteHTML writes the page of the schedule, or without one the page of the verdict.
func (e Evidence) WriteHTML(w io.Writer) error {
	if e.Schedule == nil {
		return VerdictHTML(w, e.Result, "")
	}
	return newResultView(e.Result).writeSchedule(w, e.Schedule)
}

// A schedulePage is the body of the page of a run under a scheduler.
type schedulePage struct {
	Headline, Size string
	Witness        *report // may be nil
	Conflicts      []string
	Goroutines     []string
	Origins        []interleaving.Citation
	Notes          []interleaving.Note
	Log            []string
	Rows           []interleaving.Row
	IsWhole        bool // no step is left out
}

// writeSchedule writes the page of a run under a scheduler: the witness, if there is one, and then the steps.
func (r *resultView) writeSchedule(w io.Writer, s *interleaving.Schedule) error {
	body := schedulePage{
		Headline: plain.Text(s.Headline), Size: s.Size(), Conflicts: s.Conflicts(), Origins: s.Origins,
		Goroutines: slice.Map(s.Goroutines, plain.Text), Log: slice.Map(s.Log, plain.Text),
	}
	for _, note := range s.Notes {
		body.Notes = append(body.Notes, interleaving.Note{Text: plain.Text(note.Text), Citations: note.Citations})
	}
	body.Rows, body.IsWhole = s.Rows()
	if r.Witness != nil {
		body.Witness = new(report)
		r.reportWitness(body.Witness)
	}
	return page[schedulePage]{Title: body.Headline, Body: body}.write(w, "schedule.html", "")
}
