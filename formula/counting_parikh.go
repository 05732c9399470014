package formula

// The exact counting formula of an automaton.
//
// Source: §8; the Parikh image is written as flows, after Seidl, Schwentick, Muscholl and Habermehl,
// "Counting in Trees for Free".
// Cost: one variable for each edge and phase, and two for each state and phase.
//
// A linearization puts each operation in one phase of its interval, so it is a path
// for each phase. Counts of edges are a path if they are conserved at each state, and
// each state that they leave is reached from the first. By Hall's theorem operations
// can be given to these edges if no window holds more of a sort than its paths do.
//
// An outer state stands for all counts beyond the others, with an excess that its
// loops change. They can be put in an order that keeps the excess from being negative,
// provided that a path which leaves the state has used up the excess it began with.

import (
	"fmt"
	"strconv"

	"github.com/taboo/taboo/internal/slice"
)

// A flowWriter gathers the formula which says that the counted operations have a linearization.
type flowWriter struct {
	*automaton
	variables, facts []string
	done             [][]string // by label and phase: how many operations that have returned take effect
	supposed         [][]string // by call: how many pending operations take effect, in the phases so far
}

func (m *automaton) write(name string) error {
	counters := slice.Map(m.labels, func(l label) *counter { return l.counter })
	m.start(name, counters,
		"Exact: violation is true just of the histories of these operations, in these phases, "+
			"that are not linearizable.")
	w := &flowWriter{automaton: m, done: make([][]string, len(m.labels)), supposed: make([][]string, len(m.calls))}
	w.addBoundaries()
	for phase := range m.Bound + 1 {
		flowsByLabel := w.addPath(phase)
		w.addOperations(phase, flowsByLabel)
	}
	w.addWindows()
	m.comment("In phase P, edgeN_P is how often edge N of the type's " + strconv.Itoa(len(m.edges)) +
		" is taken, and atN_P is 1 for the state in which P begins.")
	m.printf("(define-fun linearizable () Bool (exists %s %s))",
		intBinders(w.variables), joined("and", "true", "\n  ", w.facts))
	m.printf("(define-fun violation () Bool (not linearizable))")
	return m.checkSize(0)
}

func phaseVariable(kind string, index, phase int) string {
	return fmt.Sprintf("%s%d_%d", kind, index, phase)
}

// newVariable adds a variable that is never negative.
func (w *flowWriter) newVariable(kind string, index, phase int) string {
	v := phaseVariable(kind, index, phase)
	w.variables = append(w.variables, v)
	w.assert("(>= %s 0)", v)
	return v
}

func (w *flowWriter) assert(format string, args ...any) {
	w.facts = append(w.facts, fmt.Sprintf(format, args...))
}

// addBoundaries says that the object is in one state between two phases, and starts in state 0.
func (w *flowWriter) addBoundaries() {
	for phase := range w.Bound + 2 {
		var at []string
		for state := range w.sources {
			at = append(at, w.newVariable("at", state, phase))
		}
		w.assert("(= %s 1)", plus(at...))
		for _, state := range w.outerStates {
			w.assert("(or (= %s 0) (= %s 1))", w.newVariable("excess", state, phase), at[state])
		}
	}
	w.assert("(= at0_0 1)")
}

// addPath says that the edges taken in a phase form a path. It returns their variables, by label.
func (w *flowWriter) addPath(phase int) (byLabel [][]string) {
	type loop struct{ state, excess int }
	byLabel = make([][]string, len(w.labels))
	byExcess := map[loop][]string{}
	// By state: the edges into it and out of it, those to another state, and the ways in which it may be reached.
	in, out := map[int][]string{}, map[int][]string{}
	exits, reached := map[int][]string{}, map[int][]string{}
	for i, e := range w.edges {
		flow := w.newVariable("edge", i, phase)
		in[e.to] = append(in[e.to], flow)
		out[e.from] = append(out[e.from], flow)
		byLabel[e.label] = append(byLabel[e.label], flow)
		byExcess[loop{e.from, e.excess}] = append(byExcess[loop{e.from, e.excess}], flow)
		if e.from != e.to {
			exits[e.from] = append(exits[e.from], flow)
			isDeeper := sexp("<", phaseVariable("depth", e.from, phase), phaseVariable("depth", e.to, phase))
			reached[e.to] = append(reached[e.to], sexp("and", sexp(">", flow, "0"), isDeeper))
		}
	}
	for state := range w.sources {
		w.newVariable("depth", state, phase)
		first, last := phaseVariable("at", state, phase), phaseVariable("at", state, phase+1)
		w.assert("(= %s %s)", plus(append(in[state], first)...), plus(append(out[state], last)...))
		isReached := joined("or", "false", " ", append(reached[state], sexp("=", first, "1")))
		w.assert("(or (= %s 0) %s)", plus(out[state]...), isReached)
	}
	for _, state := range w.outerStates {
		before, after := phaseVariable("excess", state, phase), phaseVariable("excess", state, phase+1)
		outwards, inwards := plus(byExcess[loop{state, 1}]...), plus(byExcess[loop{state, -1}]...)
		w.assert("(= (+ %s %s) (+ %s %s))", before, outwards, after, inwards)
		w.assert("(or (= %s 0) (>= %s %s))", plus(exits[state]...), inwards, before)
	}
	return byLabel
}

// addOperations divides the edges taken in a phase between operations that returned and pending ones,
// of which no more can take effect than have been called.
func (w *flowWriter) addOperations(phase int, flowsByLabel [][]string) {
	for i, l := range w.labels {
		flows := plus(flowsByLabel[i]...)
		if _, ok := w.labelIndex[outcome{call: l.call, pending: true}]; ok && !l.pending {
			share := w.newVariable("pending", i, phase)
			flows = sexp("-", flows, share)
			w.supposed[l.call] = append(w.supposed[l.call], share)
		}
		w.done[i] = append(w.done[i], flows)
	}
	for _, l := range w.labels {
		if l.pending {
			var called []string
			for from := range phase + 1 {
				called = append(called, l.at(window{from, w.Bound}))
			}
			w.assert("(<= %s %s)", plus(w.supposed[l.call]...), plus(called...))
		}
	}
}

// addWindows says that no window holds more operations of a label than take effect in it, and the whole run as many.
func (w *flowWriter) addWindows() {
	for i, l := range w.labels {
		if l.pending {
			continue
		}
		for _, in := range w.whole().intervals() {
			relation := "<="
			if in == w.whole() {
				relation = "="
			}
			w.assert("(%s %s %s)", relation, l.total(in), plus(w.done[i][in.from:in.to+1]...))
		}
	}
}
