package search

// The events of a run, as steps for people.

import (
	"iter"
	"runtime"
	"strings"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// briefPatience shows enough of a livelock.
const briefPatience = 8

// A Narrator turns events into the steps of a schedule.
type Narrator struct {
	interleaving.Schedule
	// Name returns the name of a thread that has not been introduced.
	Name func(thread int) string

	events    []sched.Event
	isEndless bool
	setUp     int
	columns   map[int]int // of threads
	shared    map[uintptr]bool
	sources   interleaving.Sources
	yields    int // since a call last returned
}

// NewNarrator returns a narrator of a run. What the thread setUp does has no bearing on the others; -1 stands for none.
func NewNarrator(events []sched.Event, outcome sched.Outcome, setUp int) *Narrator {
	n := &Narrator{events: events, setUp: setUp, columns: map[int]int{}, sources: interleaving.Sources{}}
	n.Preemptions, n.isEndless = outcome.Preemptions, outcome.End == sched.Livelock
	n.shared = n.sharedWords()
	return n
}

// Introduce gives a thread the next column.
func (n *Narrator) Introduce(thread int, name string) {
	n.columns[thread] = len(n.Goroutines)
	n.Goroutines = append(n.Goroutines, name)
}

func (n *Narrator) column(thread int) int {
	if _, ok := n.columns[thread]; !ok {
		n.Introduce(thread, n.Name(thread))
	}
	return n.columns[thread]
}

// Words yields each word that an event touches, with the bytes of it.
func Words(e *sched.Event) iter.Seq2[uintptr, uint8] {
	return func(yield func(uintptr, uint8) bool) {
		for address, end := uintptr(e.Address), uintptr(e.Address)+e.Size; address < end; address = address&^7 + 8 {
			if !yield(address&^7, sched.Bytes(address, end)) {
				return
			}
		}
	}
}

// sharedWords returns the words that two threads have touched, and one has written.
func (n *Narrator) sharedWords() map[uintptr]bool {
	first, several, written := map[uintptr]int{}, map[uintptr]bool{}, map[uintptr]bool{}
	for i := range n.events {
		e := &n.events[i]
		if e.Kind != sched.Touch || e.Thread == n.setUp {
			continue
		}
		for word := range Words(e) {
			if _, ok := first[word]; !ok {
				first[word] = e.Thread
			}
			several[word] = several[word] || first[word] != e.Thread
			written[word] = written[word] || e.Mode&sched.Write != 0
		}
	}
	for word := range several {
		several[word] = several[word] && written[word]
	}
	return several
}

// Tell adds the step of the event with an index, and returns it, or nil if the event is not shown.
// The step of a call or a return has no text yet.
func (n *Narrator) Tell(index int) *interleaving.Step {
	e := &n.events[index]
	switch e.Kind {
	case sched.GiveWay:
		n.yields++
	case sched.Return:
		n.yields = 0
	}
	if n.isEndless && n.yields > briefPatience && e.Kind < sched.Stuck {
		return nil
	}
	step, isShown := n.describe(e)
	if !isShown {
		return nil
	}
	n.Steps = append(n.Steps, step)
	return &n.Steps[len(n.Steps)-1]
}

func (n *Narrator) describe(e *sched.Event) (step interleaving.Step, isShown bool) {
	file, number, subject := e.Site.Parts()
	step = interleaving.Step{Goroutine: n.column(e.Thread), Line: n.sources.Line(file, number)}
	n.addCallers(&step, e.Stack)
	isSetUp := e.Thread == n.setUp
	switch e.Kind {
	case sched.Call:
		step.Kind = interleaving.CallStep
	case sched.Return:
		step.Kind = interleaving.ReturnStep
	case sched.Touch:
		step.Kind, step.Text = interleaving.ReadStep, strings.TrimSpace(subject+" "+e.Text)
		if e.Mode&sched.Write != 0 {
			step.Kind = interleaving.WriteStep
		}
		step.Quiet = isSetUp || !n.isShared(e)
		return step, e.Text != "" // otherwise another event of the step says it
	case sched.Opaque:
		step.Kind, step.Text, step.Quiet = interleaving.WriteStep, subject+" runs as one step", isSetUp
	case sched.Start:
		step.Kind, step.Text, step.Quiet = interleaving.WriteStep, "starts a goroutine", isSetUp
	case sched.Preempt:
		step.Kind, step.Text = interleaving.PreemptStep, "preempted"
		if file != "" {
			step.Text = "preempted before"
		}
	case sched.Persist:
		step = interleaving.Step{Goroutine: step.Goroutine, Kind: interleaving.PreemptStep}
		step.Text = "and yet goes on, which counts as a preemption"
	case sched.Early:
		step = interleaving.Step{Goroutine: step.Goroutine, Kind: interleaving.PreemptStep, Text: "a timer fires"}
	case sched.GiveWay:
		step.Kind, step.Text, step.Quiet = interleaving.PauseStep, "gives way at", isSetUp
		return step, file != ""
	case sched.Wait:
		step.Kind, step.Text, step.Quiet = interleaving.PauseStep, "waits at", isSetUp
		return step, file != ""
	case sched.Stuck:
		step.Kind, step.Text = interleaving.FaultStep, e.Text+" at"
	case sched.Panic:
		step.Kind, step.Text = interleaving.FaultStep, "panics"
		if step.Line.File != "" {
			step.Text = "panics at"
		}
	}
	return step, true
}

func (n *Narrator) isShared(e *sched.Event) bool {
	for word := range Words(e) {
		if n.shared[word] {
			return true
		}
	}
	return false
}

// addCallers takes the step's line from the stack, if it has none, and then the callers.
func (n *Narrator) addCallers(step *interleaving.Step, stack []runtime.Frame) {
	for len(stack) > 1 && strings.HasSuffix(stack[len(stack)-1].File, "_test.go") && !strings.HasSuffix(stack[0].File, "_test.go") {
		stack = stack[:len(stack)-1] // a test's wrapper says nothing
	}
	for i, frame := range stack {
		switch line := n.sources.Line(frame.File, frame.Line); {
		case i == 0 && step.Line.File == "":
			step.Line = line
		case i > 0 && (frame.Line != stack[i-1].Line || frame.File != stack[i-1].File):
			step.Callers = append(step.Callers, line)
		}
	}
}
