package verify

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/token"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/reports"
)

// A Verdict is the answer to a task.
type Verdict string

// The verdicts.
const (
	Verified  Verdict = "verified"
	Violation Verdict = "violation"
	Unknown   Verdict = "unknown"
)

// A Report is a verdict with its exact claim, or its evidence.
type Report struct {
	Verdict        Verdict  `json:"verdict"`
	Property       string   `json:"property"`
	Implementation string   `json:"implementation"`
	Reference      string   `json:"reference,omitempty"`
	Values         int      `json:"values"`
	Methods        []string `json:"methods,omitempty"`
	NotCalled      []string `json:"notCalled,omitempty"`
	Paired         []string `json:"paired,omitempty"`     // partners that were guessed, or whose results are reworded
	HeldOnly       string   `json:"heldOnly,omitempty"`   // a method that is called only after an acquire
	NotChecked     []string `json:"notChecked,omitempty"` // what is returned, and is not compared with the reference
	OwnErrors      []string `json:"ownErrors,omitempty"`  // what the errors that only the reference has stand for
	Race           *Place   `json:"race,omitempty"`       // an access that is in a data race

	Points      []Point `json:"points,omitempty"`
	States      int     `json:"states,omitempty"`      // in the proof
	UnstuckUpTo int     `json:"unstuckUpTo,omitempty"` // so many goroutines never get stuck

	Reason   string  `json:"reason,omitempty"` // for Unknown
	At       *Place  `json:"at,omitempty"`
	Searched []Bound `json:"searched,omitempty"`
	// TryMethods are the methods that are left without those that cannot be modelled.
	TryMethods []string `json:"tryMethods,omitempty"`

	Schedule *interleaving.Schedule `json:"-"`
	Check    check.Result           `json:"-"` // of the schedule's history
}

// A Point is where calls of a method take effect.
type Point struct {
	Method string  `json:"method"`
	Stack  []Place `json:"stack"` // the innermost first
}

// A Place is a line of source. Its file is relative if it is under the working directory.
type Place struct {
	File string `json:"file"`
	Line int    `json:"line"`
}

// A Bound says that no run of so many goroutines, with up to so many barriers, is a violation.
type Bound struct {
	Goroutines int  `json:"goroutines"`
	Barriers   *int `json:"barriers,omitempty"` // nil for any number
}

// NewReport returns the report of a task on which nothing is known yet.
func NewReport(task Task) *Report {
	r := &Report{Verdict: Unknown, Property: "conflict serializable", Implementation: task.Name, Values: task.Values}
	if task.Reference != nil {
		r.Property, r.Reference = "linearizable", task.Reference.Name()
	}
	return r
}

func placeOf(at token.Position) *Place {
	if at.Filename == "" {
		return nil
	}
	here, _ := os.Getwd() // without it the path stays whole
	if near, err := filepath.Rel(here, at.Filename); err == nil && filepath.IsLocal(near) {
		at.Filename = near
	}
	return &Place{filepath.ToSlash(at.Filename), at.Line}
}

func (p Place) String() string { return plain.Text(fmt.Sprintf("%s:%d", p.File, p.Line)) }

func goroutines(n int) string {
	switch n {
	case 1:
		return "1 goroutine"
	case omega, manyGoroutines:
		return "any number of goroutines"
	}
	return fmt.Sprint(n, " goroutines")
}

// Headline returns the first line of the report.
func (r *Report) Headline() string {
	name := plain.Text(r.Implementation)
	switch {
	case r.Verdict == Verified && r.Reference != "":
		return fmt.Sprintf("verified: %s is linearizable with respect to %s", name, plain.Text(r.Reference))
	case r.Verdict == Verified:
		return fmt.Sprintf("verified: %s is %s", name, r.Property)
	case r.Verdict == Violation:
		return fmt.Sprintf("violation: %s is not %s, with %s",
			name, r.Property, goroutines(len(r.Schedule.Goroutines)))
	case r.At != nil:
		return fmt.Sprintf("unknown: %s: %v: %s", name, r.At, plain.Text(r.Reason))
	}
	return fmt.Sprintf("unknown: %s: %s", name, plain.Text(r.Reason))
}

// Evidence returns the schedule, which the report must have, with its history and any verdict on that.
func (r *Report) Evidence() render.Evidence {
	r.Schedule.Headline = r.Headline()
	return render.Evidence{Result: r.Check, Schedule: r.Schedule}
}

// WriteText writes the report for a terminal.
func (r *Report) WriteText(w io.Writer) error {
	b := bytes.NewBufferString(r.Headline() + "\n")
	if r.Paired != nil {
		fmt.Fprintf(b, "  paired by what they do: %s\n", plain.List(r.Paired))
	}
	if r.OwnErrors != nil {
		fmt.Fprintf(b, "  errors of %s: %s\n", plain.Text(r.Reference), plain.List(r.OwnErrors))
	}
	switch r.Verdict {
	case Verified:
		r.writeClaim(b)
	case Unknown:
		if r.TryMethods != nil {
			beyond := slices.DeleteFunc(slices.Clone(r.Methods), func(name string) bool {
				return slices.Contains(r.TryMethods, name)
			})
			fmt.Fprintf(b, "  to leave out %s, add: --methods %s\n", strings.Join(beyond, ", "),
				strings.Join(r.TryMethods, ","))
		}
		for _, bound := range r.Searched {
			barriers := "any number of barriers"
			if bound.Barriers != nil {
				barriers = fmt.Sprint("barriers up to ", *bound.Barriers)
			}
			fmt.Fprintf(b, "  no violation with %s and %s\n", goroutines(bound.Goroutines), barriers)
		}
		b.WriteString("  tabootest.Explore can test any Go code, with a few goroutines: see docs/exploring.md\n")
	}
	if r.Schedule != nil {
		b.WriteString("\n" + r.Evidence().Text())
	}
	_, err := b.WriteTo(w)
	return err
}

func (r *Report) writeClaim(b *bytes.Buffer) {
	fmt.Fprintf(b, "  for any number of goroutines and calls of %s,\n", strings.Join(r.Methods, ", "))
	fmt.Fprintf(b, "  with integer arguments from 1 to %d, under sequential consistency\n", r.Values)
	if r.Race != nil {
		fmt.Fprintf(b, "  which Go does not promise here: %v is in a data race\n", r.Race)
	}
	if r.HeldOnly != "" {
		fmt.Fprintf(b, "  if %s is called only once for each acquire that has succeeded\n", r.HeldOnly)
	}
	if len(r.NotCalled) > 0 {
		fmt.Fprintf(b, "  never called: %s\n", strings.Join(r.NotCalled, ", "))
	}
	for _, what := range r.NotChecked {
		fmt.Fprintf(b, "  not checked: %s\n", plain.Text(what))
	}
	fmt.Fprintf(b, "  no deadlock with up to %s\n", goroutines(r.UnstuckUpTo))
	if r.Reference != "" {
		r.writePoints(b)
	}
}

func (r *Report) writePoints(b *bytes.Buffer) {
	b.WriteString("\n  Linearization points; a call that changes nothing takes effect whenever its result is right:\n")
	sources := interleaving.Sources{}
	width := len(slices.MaxFunc(r.Methods, func(a, b string) int { return len(a) - len(b) }))
	for _, method := range r.Methods {
		if !slices.ContainsFunc(r.Points, func(p Point) bool { return p.Method == method }) {
			fmt.Fprintf(b, "    %-*s  read-only\n", width, method)
		}
		for _, p := range r.Points {
			if p.Method != method {
				continue
			}
			where := "at its call"
			for i, at := range p.Stack {
				if i == 0 {
					where = at.String() + "  " + plain.Text(sources.Line(at.File, at.Line).Source)
				} else {
					where += fmt.Sprintf("  (from %v)", Place{filepath.Base(at.File), at.Line})
				}
			}
			fmt.Fprintf(b, "    %-*s  %s\n", width, method, where)
		}
	}
}

// WriteJSON writes the report as one line.
func (r *Report) WriteJSON(w io.Writer) error {
	type step struct {
		Goroutine int                   `json:"goroutine"` // from 1
		Kind      interleaving.StepKind `json:"kind"`
		Text      string                `json:"text"`
		*Place
	}
	out := struct {
		*Report
		Steps []step          `json:"schedule,omitempty"`
		Cycle [][2]int        `json:"cycle,omitempty"` // indexes into the schedule
		Check json.RawMessage `json:"check,omitempty"`
	}{Report: r}
	if r.Schedule != nil {
		for _, s := range r.Schedule.Steps {
			at := placeOf(token.Position{Filename: s.Line.File, Line: s.Line.Number})
			out.Steps = append(out.Steps, step{s.Goroutine + 1, s.Kind, s.Text, at})
		}
		for _, c := range r.Schedule.Cycle {
			out.Cycle = append(out.Cycle, [2]int{c.First, c.Then})
		}
	}
	if r.Check.Verdict == check.Violation {
		var b bytes.Buffer
		if err := reports.VerdictJSON(&b, r.Check); err != nil {
			return err
		}
		out.Check = b.Bytes()
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(out)
}
