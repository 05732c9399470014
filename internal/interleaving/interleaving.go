// Package interleaving shows one run of a few goroutines step by step, for Explore, Interleave and verify.
package interleaving

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// A Schedule is one run of a few goroutines, step by step.
type Schedule struct {
	// Headline says what went wrong, such as "msqueue.Broken is not linearizable".
	Headline   string
	Goroutines []string // their names
	// Origins, if not nil, has the line that started each goroutine. Such a run is of a test's body, and has no calls.
	Origins []Citation
	Steps   []Step
	// Notes say what the steps add up to, and Log has the lines that the test logged.
	Notes []Note
	Log   []string

	// Preemptions counts the switches away from a goroutine that could have gone
	// on, and Barriers the calls that come next after a return.
	Preemptions, Barriers int
	// Cycle, if not empty, shows that the run is not conflict serializable.
	Cycle []Conflict
}

// A Note is a sentence, and the lines that it is about.
type Note struct {
	Text      string
	Citations []Citation
}

// A Citation is a line, after some words that lead up to it: "body waits for ever at".
type Citation struct {
	Text    string
	Line    Line
	Callers []Line
	Depth   int // 1 if it explains the last citation of depth 0
}

func (c Citation) row() Row {
	return newRow(Step{Kind: FaultStep, Text: c.Text, Line: c.Line, Callers: c.Callers}, "")
}

func (c Citation) String() string { return c.row().wholeText() }

// A StepKind is a sort of step.
type StepKind string

// The kinds of step.
const (
	CallStep    StepKind = "call"
	ReturnStep  StepKind = "return"
	ReadStep    StepKind = "read"
	WriteStep   StepKind = "write"
	PauseStep   StepKind = "pause"   // the goroutine waits or gives way
	PreemptStep StepKind = "preempt" // it could have gone on with Line
	FaultStep   StepKind = "fault"   // it panics, or is stuck
)

// The kinds of row that stand for several steps.
const foldedSteps, hiddenSteps, wholeCall StepKind = "folded", "hidden", "whole"

// A Step is something that one goroutine does.
type Step struct {
	Goroutine int // an index into Schedule.Goroutines
	Kind      StepKind
	Text      string // such as "remove => 1" or "q.head is node#1"
	Line      Line   // may be zero
	Callers   []Line // the innermost first
	// Quiet says that the step has no bearing on the other goroutines, and may be folded.
	Quiet bool
	// Distance says how little the step has to do with the failure. The text hides the furthest until it fits a screen.
	Distance int
}

// Unrelated is the distance of a step that plays no part in the failure.
const Unrelated = math.MaxInt

// A Line is a line of source.
type Line struct {
	File   string
	Number int
	Source string
}

// A Conflict says that one operation must come before another.
type Conflict struct {
	Before, After string // the operations
	First, Then   int    // the steps that make it so, as indexes into Schedule.Steps
}

// A Row is some steps of one goroutine on one line of source, or some rows that are folded.
type Row struct {
	Goroutine     int
	Kind          StepKind
	Marks         string // of the steps that are in the cycle
	Place, Source string
	Path          string
	Text, Callers string
	Folded        []Row
	outermost     string // Callers, with only the outermost of them
	quiet         bool
	steps         int // how many the row stands for
}

const (
	// A turn is the steps that a goroutine takes before another runs. A long one shows this many rows at each end.
	turnEnds = 12
	// mostRows is how many rows are shown at all: half from each end.
	mostRows = 240
	// A page has room for so many steps, and for so many cells in its table.
	mostSteps, mostCells = 4000, 100_000
)

// Place returns the name of the file and the number, or nothing for a line that is zero.
func (l Line) Place() string {
	if l.File == "" {
		return ""
	}
	return plain.Text(fmt.Sprintf("%s:%d", filepath.Base(l.File), l.Number))
}

// marks gives a letter to each step of the cycle.
func (s Schedule) marks() map[int]string {
	marks := map[int]string{}
	for _, c := range s.Cycle {
		for _, i := range []int{c.First, c.Then} {
			if marks[i] == "" {
				marks[i] = fmt.Sprintf("(%c) ", 'a'+len(marks)%26)
			}
		}
	}
	return marks
}

func newRow(step Step, mark string) Row {
	row := Row{Goroutine: step.Goroutine, Kind: step.Kind, Marks: mark,
		Place: step.Line.Place(), Path: plain.Text(step.Line.File),
		Source: plain.Shorten(plain.Text(strings.Join(strings.Fields(step.Line.Source), " ")), 64),
		Text:   plain.Shorten(plain.Text(step.Text), 160), quiet: step.Quiet && mark == "", steps: 1}
	callers := step.Callers
	if n := len(callers); n > 2 && step.Kind != FaultStep {
		callers = []Line{callers[0], callers[n-1]}
	}
	if len(callers) > 0 {
		row.Callers = "(from " + strings.Join(slice.Map(callers, Line.Place), ", ") + ")"
		row.outermost = "(from " + callers[len(callers)-1].Place() + ")"
	}
	return row
}

// Rows joins the steps of each line of source, and folds what is quiet. Only of
// a run with too many steps for a page does it leave some out, and then it says so.
func (s Schedule) Rows() (rows []Row, isWhole bool) {
	if len(s.Steps) > mostSteps || len(s.Steps)*len(s.Goroutines) > mostCells {
		return s.rows(nil, turnEnds, mostRows), false
	}
	return s.rows(nil, mostSteps, 2*mostSteps), true
}

// rows returns the rows to show. Hidden steps that follow each other become one row. A goroutine's turn keeps
// ends rows at each end, and the whole run keeps about most rows.
func (s Schedule) rows(hidden []bool, ends, most int) (rows []Row) {
	marks := s.marks()
	isHidden := func(i int) bool { return hidden != nil && hidden[i] }
	for first, past := 0, 0; first < len(s.Steps); first = past {
		for past < len(s.Steps) && isHidden(past) {
			past++
		}
		if past > first {
			rows = append(rows, hiddenRow(s.Steps[first:past]))
			continue
		}
		var turn []Row
		for ; past < len(s.Steps) && s.Steps[past].Goroutine == s.Steps[first].Goroutine && !isHidden(past); past++ {
			row := newRow(s.Steps[past], marks[past])
			if len(turn) == 0 || !turn[len(turn)-1].merge(row) {
				turn = append(turn, row)
			}
		}
		rows = append(rows, foldMiddle(joinCalls(foldQuiet(turn)), ends)...)
	}
	return foldMiddle(rows, most/2)
}

// severalGoroutines is the goroutine of a row that stands for steps of more than one.
const severalGoroutines = -1

func hiddenRow(steps []Step) Row {
	row := Row{Goroutine: steps[0].Goroutine, Kind: hiddenSteps, steps: len(steps), quiet: true}
	for _, step := range steps {
		row.quiet = row.quiet && (step.Quiet || step.Distance == Unrelated)
		if step.Goroutine != row.Goroutine {
			row.Goroutine = severalGoroutines
		}
	}
	return row
}

// merge adds the next row to r if both are accesses on one line, and reports whether it did.
func (r *Row) merge(next Row) bool {
	isAccess := func(kind StepKind) bool { return kind == ReadStep || kind == WriteStep }
	sameLine := r.Place == next.Place && r.Callers == next.Callers
	if !isAccess(r.Kind) || !isAccess(next.Kind) || !sameLine || r.Marks+next.Marks != "" {
		return false
	}
	isRepeat := strings.HasSuffix(r.Text, next.Text)
	if !isRepeat && r.steps > 3 {
		return false
	}
	r.steps++
	switch {
	case isRepeat:
		r.quiet = r.quiet && next.quiet
	case r.quiet && !next.quiet:
		r.Text, r.Kind, r.quiet = next.Text, next.Kind, false
	case r.quiet == next.quiet:
		r.Text += "; " + next.Text
		if next.Kind == WriteStep {
			r.Kind = WriteStep
		}
	}
	return true
}

// folded returns one row for several, which keeps so many of them to be unfolded.
func folded(rows []Row, mostKept int) Row {
	fold := Row{Goroutine: rows[0].Goroutine, Kind: foldedSteps, quiet: true}
	calls := 0
	for _, row := range rows {
		fold.steps += row.steps
		if row.Kind == ReturnStep || row.Kind == wholeCall {
			calls++
		}
		if row.Folded == nil && len(fold.Folded) < mostKept {
			fold.Folded = append(fold.Folded, row)
		}
	}
	fold.Text = plain.Count(fold.steps, "step")
	if calls > 0 {
		fold.Text = plain.Count(calls, "call")
	}
	return fold
}

// foldQuiet folds each run of quiet rows into one.
func foldQuiet(rows []Row) (shown []Row) {
	for len(rows) > 0 {
		n := 0
		for n < len(rows) && rows[n].quiet {
			n++
		}
		if n == 0 {
			shown = append(shown, rows[0])
		} else {
			shown = append(shown, folded(rows[:n], mostSteps))
		}
		rows = rows[max(n, 1):]
	}
	return shown
}

// joinCalls makes one row of each call in which nothing happens that is shown.
func joinCalls(rows []Row) (shown []Row) {
	for _, row := range rows {
		first := len(shown) - 1
		if first > 0 && shown[first].Kind == foldedSteps {
			first--
		}
		if row.Kind == ReturnStep && first >= 0 && shown[first].Kind == CallStep && row.Marks+shown[first].Marks == "" {
			row.Kind = wholeCall
			row.Folded = shown[len(shown)-1].Folded
			shown = shown[:first]
		}
		shown = append(shown, row)
	}
	return shown
}

// foldMiddle folds all but so many rows at each end into one, unless a step of the cycle is among them.
func foldMiddle(rows []Row, ends int) []Row {
	isSingleStep := func(r Row) bool { return r.Kind != wholeCall && r.Kind != foldedSteps }
	if ends < mostSteps && !slices.ContainsFunc(rows, isSingleStep) {
		ends = min(ends, 4)
	}
	from, to := ends, len(rows)-ends
	if to-from <= 2 || slices.ContainsFunc(rows[from:to], func(r Row) bool { return r.Marks != "" }) {
		return rows
	}
	if rows[from-1].Kind == foldedSteps {
		from--
	}
	if rows[to].Kind == foldedSteps {
		to++
	}
	return slices.Concat(rows[:from], []Row{folded(rows[from:to], mostRows)}, rows[to:])
}

// Size counts the preemptions and the barriers, in words.
func (s Schedule) Size() string {
	if s.Origins != nil {
		return plain.Count(s.Preemptions, "preemption")
	}
	return plain.Count(s.Preemptions, "preemption") + " and " + plain.Count(s.Barriers, "barrier")
}

// Conflicts returns a sentence for each edge of the cycle.
func (s Schedule) Conflicts() []string {
	marks := s.marks()
	cite := func(i int) string {
		row := newRow(s.Steps[i], marks[i])
		if row.Place == "" {
			return row.Marks + "its " + string(row.Kind)
		}
		return row.Marks + row.Text + " at " + row.Place
	}
	return slice.Map(s.Cycle, func(c Conflict) string {
		return fmt.Sprintf("%s must come before %s: %s, and then %s",
			plain.Text(c.Before), plain.Text(c.After), cite(c.First), cite(c.Then))
	})
}
