package machine

// Walking a type through some calls, with every result that each may have.

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A Walk is all the states that an object may be in. Only a table may have several.
type Walk struct {
	*Type
	object *Object // of a type with no table
	lines  []spec.Line
	cover  spec.Cover
}

// Walk returns the walk of a new object. The type's core must not choose.
func (t *Type) Walk() *Walk {
	if t.Table == nil {
		return &Walk{Type: t, object: t.New()}
	}
	table := spec.Table{Table: t.Table}
	cover := spec.Cover{Table: table, Special: history.Value.IsNil}
	return &Walk{Type: t, lines: []spec.Line{table.New()}, cover: cover}
}

// Call makes a call, and returns the results that it may have, the plainest first. The walk goes on
// with the one that pick chooses. It returns nil if the type does not cover the call, and is then of no more use.
func (w *Walk) Call(call trial.Step, pick func(results []history.Value) history.Value) []history.Value {
	law := w.Law(call.Method)
	if w.object != nil {
		if result, covered := w.object.Do(law, call.Args); covered {
			return []history.Value{result}
		}
		return nil
	}
	if w.cover.WhyUncovered(law.Step, call.Args) != "" {
		return nil
	}
	table := w.cover.Table
	var results []history.Value
	plans := make([][]spec.Plan, len(w.lines))
	for i := range w.lines {
		plans[i] = table.Plans(nil, &w.lines[i], law.Step, call.Args)
		for _, p := range plans[i] {
			if result := table.Result(&w.lines[i], law.Step, call.Args, &p); !slices.Contains(results, result) {
				results = append(results, result)
			}
		}
	}
	picked := pick(results)
	var next []spec.Line
	for i := range w.lines {
		for k, p := range plans[i] {
			line := w.lines[i]
			if table.Result(&line, law.Step, call.Args, &p) != picked {
				continue
			}
			if k < len(plans[i])-1 {
				line = line.Clone()
			}
			if picked != history.Blocked() {
				table.Commit(&line, law.Step, &p)
			}
			if !slices.ContainsFunc(next, func(other spec.Line) bool { return other.Equal(&line) }) {
				next = append(next, line)
			}
		}
	}
	w.lines = next
	return results
}

// Plainest picks the first of some results.
func Plainest(results []history.Value) history.Value { return results[0] }

// Answer makes the calls of a run and gives each its plainest result. It returns
// all that the last may have, or nil if a call waits or is not covered.
func (t *Type) Answer(run trial.Run) (last []history.Value) {
	w := t.Walk()
	for i := range run {
		last = w.Call(run[i], Plainest)
		if last == nil || last[0] == history.Blocked() {
			return nil
		}
		run[i].Result = last[0]
	}
	return last
}

// judgeTable is Judge for a table.
func (t *Type) judgeTable(run trial.Run) Verdict {
	w := t.Walk()
	for i, step := range run {
		results := w.Call(step, func([]history.Value) history.Value { return step.Result })
		if results == nil {
			return Verdict{Judged: i, Uncovered: true}
		}
		if !slices.Contains(results, step.Result) {
			return Verdict{Judged: i + 1, Wrong: true}
		}
	}
	return Verdict{Judged: len(run)}
}
