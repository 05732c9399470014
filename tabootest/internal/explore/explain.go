package explore

// Explaining a failure: it is run once more with everything recorded, and its events become readable steps.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// explainTries is how often the schedule of a failure is rerun if the code is not deterministic.
const explainTries = 200

// Explain returns the schedule of a failure. It has no steps if the failure does not come again.
func (s *Search) Explain(f *Failure) interleaving.Schedule {
	tries := explainTries
	if f.End == sched.Outside {
		tries = 1
	}
	again := s.Repeat(f, tries)
	if again == nil {
		return interleaving.Schedule{}
	}
	*f = *again
	return s.schedule(f)
}

// A narrator is a search.Narrator that also describes the calls of the program.
type narrator struct {
	*runner
	*search.Narrator
}

// schedule returns the steps of the last run, which is that of f and was recorded.
func (s *Search) schedule(f *Failure) interleaving.Schedule {
	n := narrator{&s.runner, search.NewNarrator(s.Scheduler, f.Outcome, 0)}
	n.Barriers = s.barriersMade
	n.Name = func(int) string { return fmt.Sprint("background ", len(n.Goroutines)-len(n.program.Scripts)) }
	n.AddColumn(0, goroutineName(0))
	for i := range s.program.Scripts {
		if s.firstScript > 0 {
			n.AddColumn(s.firstScript+i, "goroutine "+goroutineName(i+1))
		}
	}
	stepOf := map[int]int{}
	for _, i := range n.order() {
		stepOf[i] = len(n.Steps)
		if step := n.AddStep(i); step != nil {
			n.describeCall(step, &s.Scheduler.Events[i])
		}
	}
	n.UnfoldFaults()
	if len(n.program.Scripts) == 0 { // no memory is shared, so every step would be hidden
		for i := range n.Steps {
			n.Steps[i].Quiet = false
		}
	}
	n.AddNotes()
	if s.Serializable && f.End == sched.Finished {
		for _, e := range s.cycle() {
			n.Cycle = append(n.Cycle, interleaving.Conflict{
				Before: n.cite(e.From), After: n.cite(e.To), First: stepOf[e.First], Then: stepOf[e.Then],
			})
		}
	}
	return n.Schedule
}

// order returns the indexes of the events, with each early call moved to where it counts as having begun.
func (n *narrator) order() (order []int) {
	afterCall := 0
	for i, e := range n.scheduler.Events {
		at := len(order)
		if e.Kind == sched.Call {
			if n.slots[e.Index].early {
				at = afterCall
			}
			afterCall = at + 1
		}
		order = slices.Insert(order, at, i)
	}
	return order
}

// cite names a call by its text and its goroutine.
func (n *narrator) cite(call int) string {
	return fmt.Sprintf("%s on goroutine %d", n.Text(n.operation(&n.slots[call])), n.slots[call].goroutine)
}

// describeCall gives the step of a call or a return its text.
func (n *narrator) describeCall(step *interleaving.Step, e *sched.Event) {
	switch e.Kind {
	case sched.Call:
		slot := &n.slots[e.Index]
		step.Text = history.Operation{Method: n.Driver.Methods[slot.Method].ImplName, Args: slot.Args}.String()
	case sched.Return:
		step.Text = n.Text(n.operation(&n.slots[e.Index]))
	}
}
