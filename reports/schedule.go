package reports

import (
	"io"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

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
func (r *run) writeSchedule(w io.Writer, s *interleaving.Schedule) error {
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
	return page[schedulePage]{Title: body.Headline, Body: body}.write(w, "schedule.html", HTMLOptions{})
}
