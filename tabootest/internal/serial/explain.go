package serial

// A failure, for people.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

func (t *trial) operation(run *runRecord, i int) history.Operation {
	e, m := &run.callRecords[i], t.method(i)
	op := history.Operation{Process: "main", Method: m.name, Call: e.begin, Return: e.end, Pending: !e.hasReturned}
	if t.goroutines[i] > 0 {
		op.Process = strconv.Itoa(t.goroutines[i])
	}
	for _, text := range m.argumentTexts(t.calls[i]) {
		op.Args = append(op.Args, valueOfText(text))
	}
	if e.result != "" {
		op.Result = valueOfText(e.result)
	}
	return op
}

func valueOfText(text string) history.Value {
	if number, err := history.Number(text); err == nil {
		return number
	}
	if text == "true" || text == "false" {
		return history.Bool(text == "true")
	}
	return history.Opaque(text)
}

// callText returns a call with what became of it.
func (t *trial) callText(run *runRecord, i int) string {
	op := t.operation(run, i)
	text := history.Operation{Method: op.Method, Args: op.Args}.String()
	switch e := &run.callRecords[i]; {
	case e.waits() && run.Stalled:
		return text + " waits"
	case e.result != "":
		return text + " => " + plain.Shorten(plain.Text(e.result), 60)
	}
	return text
}

// begun returns the calls of a run after its set-up, in the order in which they began.
func (t *trial) begun(run *runRecord) (calls []int) {
	for i := len(t.program.Before); i < len(t.calls); i++ {
		if run.callRecords[i].hasBegun {
			calls = append(calls, i)
		}
	}
	slices.SortFunc(calls, func(a, b int) int { return int(run.callRecords[a].begin - run.callRecords[b].begin) })
	return calls
}

// text returns those calls in a line.
func (t *trial) text(run *runRecord) string {
	var texts []string
	for _, i := range t.begun(run) {
		texts = append(texts, t.callText(run, i))
	}
	return strings.Join(texts, "; ")
}

// Operations returns the history.
func (f *Finding) Operations() (ops []history.Operation) {
	for i := range f.run.callRecords {
		if f.run.callRecords[i].hasBegun {
			ops = append(ops, f.trial.operation(f.run, i))
		}
	}
	slices.SortFunc(ops, func(a, b history.Operation) int { return int(a.Call - b.Call) })
	return ops
}

// A PlainCall is a call by its name, with the numbers that its keys and values are made from.
type PlainCall struct {
	Name    string
	Numbers []int
}

// PlainCalls returns the calls before the scripts, those of each, and those after. It is nil unless the fault
// is in the results, and the methods can be called off the scheduler: they never wait, and need no goroutine or clock.
func (f *Finding) PlainCalls() [][]PlainCall {
	t := f.trial
	if f.run.End != sched.Finished || f.run.hasBackground || f.run.ReadClock {
		return nil
	}
	parts := make([][]PlainCall, len(t.program.Scripts)+2)
	for i, c := range t.calls {
		m, part := t.method(i), t.goroutines[i]
		if m.kind != ofObject || m.waits || m.sleeps || m.panics || m.follows != nil || c.IsBatch {
			return nil
		}
		if part == 0 && i >= len(t.program.Before) {
			part = len(parts) - 1
		}
		call := PlainCall{Name: m.name}
		for k, p := range m.Params {
			if p.IsData() {
				call.Numbers = append(call.Numbers, m.Number(k, c.Numbers))
			}
		}
		parts[part] = append(parts[part], call)
	}
	return parts
}

// Explain returns the schedule of a failure. It has no steps if the failure does not come again.
func (s *Search) Explain(f *Failure) interleaving.Schedule {
	again := s.Repeat(f, explainTries)
	if again == nil {
		return interleaving.Schedule{}
	}
	*f = *again
	t, run := f.Finding.trial, f.Finding.run
	var notes []interleaving.Note
	if f.End == sched.Finished || f.Stalled {
		s.withSerialSettings(usualYieldLimit, func() {
			notes = append(notes, t.compare(run))
			completed := slices.DeleteFunc(slices.Clone(t.scripted), func(i int) bool {
				return !run.callRecords[i].hasReturned
			})
			q := serialQuery{trial: t, run: run, calls: completed, isPartial: true}
			f.Finding.HasWrongResults = len(t.program.Scripts) > 1 && q.answer() == unexplained
		})
	}
	s.FollowRecorded(f.Program, f.Schedule) // the serial runs have taken the place of its events
	n := search.NewNarrator(s.Scheduler, f.Outcome, 0)
	n.Name = func(int) string { return fmt.Sprint("background ", len(n.Goroutines)-len(t.program.Scripts)) }
	n.AddColumn(0, "main")
	for g := range t.program.Scripts {
		if s.firstScript > 0 {
			n.AddColumn(s.firstScript+g, fmt.Sprint("goroutine ", g+1))
		}
	}
	last := sched.Call
	for i, e := range s.Scheduler.Events {
		step := n.AddStep(i)
		if step == nil || e.Kind != sched.Call && e.Kind != sched.Return {
			continue
		}
		step.Text = t.callText(run, e.Index)
		if e.Kind == sched.Call {
			op := t.operation(run, e.Index)
			step.Text = history.Operation{Method: op.Method, Args: op.Args}.String()
		}
		if e.Kind == sched.Call && last == sched.Return {
			n.Barriers++
		}
		last = e.Kind
	}
	n.UnfoldFaults()
	n.Notes = notes
	n.AddNotes()
	return n.Schedule
}

// mostOrders is how many serial runs a failure shows.
const mostOrders = 4

// compare sets a run beside the serial ones.
func (t *trial) compare(run *runRecord) interleaving.Note {
	note := interleaving.Note{Text: "No order of these calls, made one at a time, does what this run did:"}
	add := func(text string) { note.Citations = append(note.Citations, interleaving.Citation{Text: text}) }
	add("this run:  " + t.text(run))
	made := slices.DeleteFunc(t.begun(run), func(i int) bool { return t.goroutines[i] == 0 })
	for order := range (serialQuery{trial: t, run: run, calls: made}).orders() {
		serial := t.serial(order, afterAllWait, t.program.Seed)
		if serial.isSelfLocked {
			return interleaving.Note{Text: "A call waits for a lock that it has taken itself."}
		}
		if len(note.Citations) > mostOrders {
			add("and so on")
			break
		}
		if !serial.wokeSeveral {
			add("in turn:   " + t.text(serial))
		}
	}
	return note
}
