package drive

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// A Kind is a way in which a round can end badly.
type Kind uint8

// The kinds of fault.
const (
	Panicked     Kind = iota
	Exited            // a call ended its goroutine, as testing.T.Fatal does
	Stuck             // no call began or ended for as long as the driver's patience
	OutOfTime         // the context ended with calls in flight
	BadArgument       // an argument does not fit its parameter
	Uncontrolled      // the Scheduler has lost control, as to I/O
)

// A Fault is why a round could not be finished.
type Fault struct {
	Kind  Kind
	Cause string // of a panic, of a BadArgument, or of a loss of control
	// History is the round so far.
	History *history.History
	// Calls are those in flight. A call that panicked or exited comes first, and then those that overlap it.
	Calls []CallInFlight
	// Object is the one that is Stuck.
	Object adapt.Object
	// Done is closed once no call is in flight.
	Done <-chan struct{}
}

func (f *Fault) Error() string { return "a round could not be finished: " + f.Cause }

// A CallInFlight had not returned when a round went wrong.
type CallInFlight struct {
	history.Operation
	// Stack is the implementation's part of the goroutine's stack trace, a line an element, if it is known.
	Stack []string
}

func (b *batch) historyOf(r *round, now int64) *history.History {
	return history.New(b.Recorded(r.operations(b.Methods, now))...)
}

// crash returns the fault of a call that is panicking with cause, or is exiting if that is nil.
func (w *worker) crash(r *round, s *slot, cause any) *Fault {
	now := r.clock.Now()
	fault := &Fault{Kind: Panicked, Cause: fmt.Sprint(cause), History: w.historyOf(r, now)}
	if cause == nil {
		fault.Kind = Exited
	}
	fault.Calls = []CallInFlight{{s.operation(w.Methods, now), ownFrames(string(debug.Stack()))}}
	for _, other := range r.begun(now) {
		op := other.operation(w.Methods, now)
		overlaps := op.Pending || op.Return > s.begin.Load()
		if other.worker != s.worker && overlaps {
			fault.Calls = append(fault.Calls, CallInFlight{Operation: op})
		}
	}
	return fault
}

// stuck returns the fault of the first round with calls in flight, or nil if there is none.
func (b *batch) stuck(outOfTime bool) *Fault {
	fault := &Fault{Kind: Stuck}
	if outOfTime {
		fault.Kind = OutOfTime
	}
	traces := allStacks()
	for _, r := range b.rounds {
		now := r.clock.Now()
		// The earlier calls of a burst have returned, though they have no end yet.
		latest := make([]*slot, len(b.workers))
		for _, s := range r.begun(now) {
			latest[s.worker] = s
		}
		for _, s := range latest {
			if s != nil && s.end.Load() == 0 {
				call := CallInFlight{Operation: s.operation(b.Methods, now)}
				id := *b.workers[s.worker].id.Load()
				isOwn := func(trace string) bool { return strings.HasPrefix(trace, id) }
				if i := slices.IndexFunc(traces, isOwn); i >= 0 {
					call.Stack = ownFrames(traces[i])
				}
				fault.Calls = append(fault.Calls, call)
			}
		}
		if len(fault.Calls) > 0 {
			fault.History, fault.Object = b.historyOf(r, now), r.object
			return fault
		}
	}
	return nil
}

// goroutineID returns "goroutine 7 ", as the caller's stack trace begins.
func goroutineID() string {
	buffer := make([]byte, 40)
	id, _, _ := strings.Cut(string(buffer[:runtime.Stack(buffer, false)]), "[")
	return id
}

// FramesOf returns the implementation's part of the first stack trace that fits.
func FramesOf(fits func(trace string) bool) []string {
	for _, trace := range allStacks() {
		if fits(trace) {
			return ownFrames(trace)
		}
	}
	return nil
}

func allStacks() []string {
	for size := 1 << 20; ; size *= 4 {
		buffer := make([]byte, size)
		if n := runtime.Stack(buffer, true); n < size {
			return strings.Split(string(buffer[:n]), "\n\n")
		}
	}
}

const hookPackage = "/taboo/tabootest/rewritten."

// mostFrames is how many frames of a stack trace are kept, the innermost first.
const mostFrames = 12

// ownFrames returns the frames of a trace that lie between the driver's call
// and a panic, as "function (file:line)".
func ownFrames(trace string) []string {
	var frames []string
	lines := strings.Split(trace, "\n")
	// The hooks of rewritten code call the library by reflection too.
	lastHook := 0
	for i, line := range lines {
		if strings.Contains(line, hookPackage) {
			lastHook = i
		}
	}
	for i := 1; i+1 < len(lines); i += 2 {
		function := lines[i]
		if open := strings.LastIndex(function, "("); open > 0 {
			function = function[:open]
		}
		if i <= lastHook && (strings.HasPrefix(function, "reflect.Value.") || strings.Contains(function, hookPackage)) {
			continue
		}
		if strings.HasPrefix(function, "reflect.Value.") || strings.Contains(function, "/taboo/internal/adapt.") {
			break
		}
		if function == "panic" || function == "runtime.Goexit" {
			frames = nil
			continue
		}
		place, _, _ := strings.Cut(strings.TrimSpace(lines[i+1]), " +0x")
		frames = append(frames, function[strings.LastIndex(function, "/")+1:]+" ("+place+")")
	}
	return frames[:min(len(frames), mostFrames)]
}
