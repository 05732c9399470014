package search

// The events of a run, as steps for people.

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// mostRounds is how many rounds show enough of a loop that never ends.
const mostRounds = 2

// A Narrator turns events into the steps of a schedule.
type Narrator struct {
	interleaving.Schedule
	// Name returns the name of a thread that has no column yet.
	Name func(thread int) string

	run       *sched.Scheduler
	events    []sched.Event
	outcome   sched.Outcome
	stepOf    map[int]int      // the index of the step of each event that is shown
	cited     []int            // the events that notes cite
	isEndless bool             // the run was cut off while it went on
	setUp     int              // the thread that only sets up the others, or -1
	columns   map[int]int      // of threads
	shared    map[uintptr]bool // see sharedWords
	sources   interleaving.Sources
	// Of a run that never ends: how often each event has come since the last preemption, call or return.
	rounds    map[repeated]int
	loopsFrom int // the Work of the run at that preemption, call or return
}

// NewNarrator returns a narrator of the last run.
// What the thread setUp does has no bearing on the others; -1 stands for none.
func NewNarrator(run *sched.Scheduler, outcome sched.Outcome, setUp int) *Narrator {
	n := &Narrator{
		run: run, events: run.Events, outcome: outcome, setUp: setUp,
		stepOf: map[int]int{}, columns: map[int]int{}, sources: interleaving.Sources{},
	}
	n.Preemptions = outcome.Preemptions
	n.isEndless = outcome.Stalled && (outcome.DependsOnLimit || outcome.End == sched.Livelock)
	n.shared = n.sharedWords()
	n.rounds = map[repeated]int{}
	for i := range n.events {
		switch e := &n.events[i]; e.Kind {
		case sched.Preempt, sched.Early, sched.Call, sched.Return:
			n.loopsFrom = e.At
		}
	}
	return n
}

// AddColumn gives a thread the next column.
func (n *Narrator) AddColumn(thread int, name string) {
	n.columns[thread] = len(n.Goroutines)
	n.Goroutines = append(n.Goroutines, name)
}

func (n *Narrator) column(thread int) int {
	if _, ok := n.columns[thread]; !ok {
		n.AddColumn(thread, n.Name(thread))
	}
	return n.columns[thread]
}

// TouchedWords yields each word that an event touches, with the bytes of it.
func TouchedWords(e *sched.Event) iter.Seq2[uintptr, uint8] {
	return func(yield func(uintptr, uint8) bool) {
		end := uintptr(e.Address) + e.Size
		for address := uintptr(e.Address); address < end; address = address&^7 + 8 {
			if !yield(address&^7, sched.ByteMask(address, end)) {
				return
			}
		}
	}
}

// sharedWords returns the words that two threads have touched, and one has written. What a thread
// writes before it starts the others, or the first thread before they exist, is only set-up, and does not count.
func (n *Narrator) sharedWords() map[uintptr]bool {
	first := map[uintptr]int{}          // the first thread to touch each word
	several := map[uintptr]bool{}       // another has touched it too
	written := map[uintptr]bool{}       // and it was written other than as set-up
	setBy := map[uintptr]*sched.Event{} // the last write
	for i := range n.events {
		e := &n.events[i]
		if e.Kind != sched.Touch || e.Thread == n.setUp {
			continue
		}
		for word := range TouchedWords(e) {
			if _, ok := first[word]; !ok {
				first[word] = e.Thread
			}
			several[word] = several[word] || first[word] != e.Thread
			if write := setBy[word]; write != nil && write.Thread != e.Thread {
				origin := &n.run.Origins[e.Thread]
				isStarter := write.Thread == 0 || write.Thread == origin.Thread
				written[word] = written[word] || !isStarter || write.At > origin.At
			}
			if e.Mode&sched.Write != 0 {
				setBy[word] = e
				written[word] = written[word] || several[word]
			}
		}
	}
	for word := range several {
		several[word] = several[word] && written[word]
	}
	return several
}

// AddStep adds the step of the event with an index, and returns it, or nil if the event is not shown.
// The step of a call or a return has no text yet.
func (n *Narrator) AddStep(index int) *interleaving.Step {
	e := &n.events[index]
	if n.isEndless && n.isRepetition(e) {
		return nil
	}
	step, isShown := n.describe(e)
	if !isShown {
		return nil
	}
	n.stepOf[index] = len(n.Steps)
	n.Steps = append(n.Steps, step)
	return &n.Steps[len(n.Steps)-1]
}

// UnfoldFaults shows all of each call that ends in a fault.
func (n *Narrator) UnfoldFaults() {
	faulty := map[int]bool{}
	for i, step := range slices.Backward(n.Steps) {
		switch step.Kind {
		case interleaving.FaultStep:
			faulty[step.Goroutine] = true
		case interleaving.CallStep:
			faulty[step.Goroutine] = false
		}
		n.Steps[i].Quiet = step.Quiet && !faulty[step.Goroutine]
	}
}

// A repeated is what the events of a loop have in common from round to round.
type repeated struct {
	thread int
	site   sched.Site
	kind   sched.Kind
	mode   sched.Mode
}

// isRepetition reports whether an event is in yet another round of a loop that never ends.
func (n *Narrator) isRepetition(e *sched.Event) bool {
	if e.At <= n.loopsFrom || e.Kind >= sched.Stuck {
		return false
	}
	key := repeated{e.Thread, e.Site, e.Kind, e.Mode}
	if e.Kind != sched.Touch || e.Text != "" {
		n.rounds[key]++
	}
	return n.rounds[key] > mostRounds
}

// describe returns the step for an event. A quiet step is left out of the text, and is in the HTML report.
func (n *Narrator) describe(e *sched.Event) (step interleaving.Step, isShown bool) {
	file, _, subject := e.Site.Parts()
	step.Goroutine = n.column(e.Thread)
	step.Line, step.Callers = n.locate(e)
	isSetUp := e.Thread == n.setUp
	isBody := n.Origins != nil // the run is that of Interleave
	switch e.Kind {
	case sched.Call:
		step.Kind = interleaving.CallStep
	case sched.Return:
		step.Kind = interleaving.ReturnStep
	case sched.Touch:
		step.Kind, step.Text = interleaving.ReadStep, strings.TrimSpace(e.Site.Variable()+" "+e.Text)
		if e.Mode&sched.Write != 0 {
			step.Kind = interleaving.WriteStep
		}
		// The run of a body ends at its fault, perhaps just before another thread would have used an atomic variable.
		isAtomic := isBody && e.Mode&(sched.Plain|sched.Control|sched.NoRelease) == 0
		mayMatter := n.isShared(e) || isAtomic && !isInStandardLibrary(e.Site)
		step.Quiet = isSetUp || isLibraryInternal(e) || !mayMatter
		return step, e.Text != "" // otherwise another event of the step says it
	case sched.Opaque:
		step.Kind, step.Text, step.Quiet = interleaving.WriteStep, subject+" runs as one step", isSetUp
		if strings.HasPrefix(subject, "tabootest.") {
			step.Text = "calls Taboo"
		} else if isBody && IsInLibrary(e) {
			step.Quiet = true // libraries of assertions make many
		}
	case sched.Start:
		step.Kind, step.Text, step.Quiet = interleaving.WriteStep, "starts a goroutine", isSetUp
		if isBody {
			step.Text = "starts " + n.nameOf(e.Index)
		}
	case sched.Preempt:
		step.Kind, step.Text = interleaving.PreemptStep, "preempted"
		if file != "" || isBody && step.Line.File != "" {
			step.Text = "preempted before"
		}
	case sched.Persist:
		step = interleaving.Step{Goroutine: step.Goroutine, Kind: interleaving.PreemptStep}
		step.Text = "and yet goes on, which counts as a preemption"
	case sched.Early:
		step.Kind = interleaving.PreemptStep
		step.Text = fmt.Sprintf("a timer fires %v early, set at", rounded(time.Duration(e.Index)))
	case sched.GiveWay:
		step.Kind, step.Text, step.Quiet = interleaving.PauseStep, "gives way at", isSetUp
		return step, file != ""
	case sched.Wait:
		step.Kind, step.Text, step.Quiet = interleaving.PauseStep, "waits at", isSetUp
		return step, file != ""
	case sched.Stuck:
		step.Kind, step.Text = interleaving.FaultStep, e.Text+" at"
	case sched.Fail:
		step.Kind, step.Text = interleaving.FaultStep, "fails at"
	case sched.Panic:
		step.Kind, step.Text = interleaving.FaultStep, "panics"
		if step.Line.File != "" {
			step.Text = "panics at"
		}
	}
	return step, true
}

func (n *Narrator) isShared(e *sched.Event) bool {
	for word := range TouchedWords(e) {
		if n.shared[word] {
			return true
		}
	}
	return false
}
