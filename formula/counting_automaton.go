package formula

// A type as an automaton whose edges are operations: from its reference, or from the laws of its one count.

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns/laws"
)

// mostEdges is about as many as a solver can bear.
const mostEdges = 5000

// An automaton is a type's states, with an edge for each operation. State 0 is that of a new object.
// Its source is the reference or the count that it is made from.
type automaton struct {
	*countingWriter
	methods     []bind.Signature
	calls       []adapt.Call
	labels      []label
	labelIndex  map[outcome]int // indexes into labels
	states      map[int]int     // the state for each state of the source
	sources     []int           // the reverse of states
	edges       []edge
	outerStates []int // the states that stand for all counts beyond some number
}

// An outcome is a call with a result, or pending.
type outcome struct {
	call    int
	result  history.Value
	pending bool
}

// A label is what an edge is marked with: an outcome, and the counter of the operations that have it.
type label struct {
	outcome
	*counter
}

type edge struct {
	from, to, label int
	excess          int // in a loop on an outer state, how far it moves the count outwards
}

// A move is what a call may do in a state of the source.
type move struct {
	result     history.Value
	to, excess int
}

// newAutomaton finds the calls: those of the history, whose operations it counts, or all with a few values.
func (t *countingWriter) newAutomaton(name string, methods []bind.Signature) (*automaton, error) {
	m := &automaton{countingWriter: t, methods: methods, labelIndex: map[outcome]int{}, states: map[int]int{}}
	if t.History == nil {
		for i, method := range methods {
			if !m.addCalls(i, method.Args, nil) {
				return nil, noCounting(fmt.Sprintf("there are more than %d different calls", mostEdges))
			}
		}
		return m, nil
	}
	found, err := bind.Methods(t.History, name, methods)
	if err != nil {
		return nil, err
	}
	for i, in := range t.historyIntervals() {
		op, row := t.History.At(i), table.Of(t.History).Row(i)
		if found.Objects > 0 || row.Flags&table.Repeats != 0 || len(m.labels) > mostEdges {
			return nil, noCounting("the history has several objects, a drain that never returns, " +
				"or too many different operations")
		}
		call := adapt.Call{Method: found.Method[row.Method], Args: op.Args}
		isSame := func(c adapt.Call) bool { return c.Method == call.Method && slices.Equal(c.Args, call.Args) }
		o := outcome{pending: op.Pending, call: slices.IndexFunc(m.calls, isSame)}
		if o.call < 0 {
			o.call = len(m.calls)
			m.calls = append(m.calls, call)
		}
		if !op.Pending {
			if o.result, err = loggedResult(t.History, i, &methods[call.Method]); err != nil {
				return nil, err
			}
		}
		k := m.label(o)
		m.labels[k].of()[in]++
	}
	return m, nil
}

// addCalls adds every call of a method whose arguments start with args, and reports whether there is room for them.
func (m *automaton) addCalls(method, arity int, args []history.Value) bool {
	if len(args) == arity {
		m.calls = append(m.calls, adapt.Call{Method: method, Args: args})
		m.label(outcome{call: len(m.calls) - 1, pending: true})
	}
	for v := 1; len(args) < arity && v <= cmp.Or(m.Values, 2); v++ {
		if !m.addCalls(method, arity, append(slices.Clip(args), history.Int(int64(v)))) {
			return false
		}
	}
	return len(m.calls) <= mostEdges
}

// loggedResult returns what the result of operation i means.
// The words for a panic and an error are values if they can be.
func loggedResult(h *history.History, i int, method *bind.Signature) (history.Value, error) {
	meanings, err := method.MeaningsAt(nil, h, i)
	if err != nil || len(meanings) == 0 {
		return history.Blocked(), err
	}
	if adapt.IsOutcome(meanings[0]) {
		return meanings[len(meanings)-1], nil
	}
	return meanings[0], nil
}

// label returns the index of an outcome's label, which it adds if it is new.
func (m *automaton) label(o outcome) int {
	if _, ok := m.labelIndex[o]; !ok {
		call := m.calls[o.call]
		op := history.Operation{
			Method: m.methods[call.Method].Name, Args: call.Args, Result: o.result, Pending: o.pending,
		}
		c := newCounter(op.String())
		if slices.ContainsFunc(m.labels, func(l label) bool { return l.name == c.name }) {
			c.name += fmt.Sprint(" #", len(m.labels))
		}
		m.labelIndex[o] = len(m.labels)
		m.labels = append(m.labels, label{o, c})
	}
	return m.labelIndex[o]
}

// state returns the state for one of the source, which it adds if it is new.
func (m *automaton) state(source int) int {
	if _, ok := m.states[source]; !ok {
		m.states[source] = len(m.sources)
		m.sources = append(m.sources, source)
	}
	return m.states[source]
}

// explore finds the edges, breadth first. For a history it takes only those that the history may use.
func (m *automaton) explore(first int, step func(source, call int) ([]move, error)) error {
	m.state(first)
	depth, nextLevel := 0, 1 // nextLevel is the first state that is deeper
	for from := 0; from < len(m.sources); from++ {
		if from == nextLevel {
			depth++
			nextLevel = len(m.sources)
		}
		for call := 0; call < len(m.calls) && (m.History == nil || depth < m.History.Len()); call++ {
			moves, err := step(m.sources[from], call)
			if err != nil {
				return err
			}
			for _, move := range moves {
				o := outcome{call: call, result: move.result}
				_, isCounted := m.labelIndex[o]
				_, isPending := m.labelIndex[outcome{call: call, pending: true}]
				if move.result != history.Blocked() && (isCounted || isPending) {
					m.edges = append(m.edges, edge{from, m.state(move.to), m.label(o), move.excess})
				}
			}
		}
		if len(m.edges) > mostEdges {
			return noCounting(fmt.Sprintf("the type has more than %d states and calls between them", mostEdges))
		}
	}
	return context.Cause(m.ctx)
}

// writeFromReference writes the formula of the automaton that running the reference gives.
func (t *countingWriter) writeFromReference() error {
	m, err := t.newAutomaton(t.Reference.Name(), bind.SignaturesOf(t.Reference))
	if err != nil {
		return err
	}
	source := backend.Of(t.Reference).Machine(m.calls)
	if err := source.Do(t.ctx, func() error {
		return m.explore(0, func(state, call int) ([]move, error) {
			outcomes, err := source.Step(t.ctx, backend.State(state), int32(call), adapt.ResultFilter{}, false)
			var moves []move
			for _, o := range outcomes {
				if o.Result == m.methods[m.calls[call].Method].Sentinel {
					o.Result = history.Value{}
				}
				moves = append(moves, move{result: o.Result, to: int(o.To)})
			}
			return moves, err
		})
	}); err != nil {
		return err
	}
	return m.write(t.Reference.Name())
}

// writeFromCount writes the formula of a type that is one count. Each count has a state of its own
// as far as the laws, or the results that are counted, tell it from the next.
func (t *countingWriter) writeFromCount() error {
	methods := bind.Signatures(t.Spec)[:len(t.Spec.Derived)]
	for _, method := range methods {
		if method.Args > 0 {
			return noCounting(printable(method.Name) + " has arguments")
		}
	}
	m, err := t.newAutomaton(t.Spec.Name, methods)
	if err != nil {
		return err
	}
	low, high := m.distinctCounts()
	counter := bind.Compile(t.Spec).Machine()
	err = m.explore(t.Spec.Start, func(count, call int) ([]move, error) {
		effect, to := counter.StepAt(count, &counter.Rules[m.calls[call].Method])
		result := effect.Result
		outwards := count - min(max(count, low), high)
		switch {
		case outwards == 0:
			return []move{{result: result, to: to}}, nil
		case effect.Change.Resets():
			return nil, noCounting("the count has no bound, and can be reset")
		case effect.TellsCount:
			result = history.Opaque("another count")
		}
		moves := []move{{result, count, (to - count) * outwards}}
		if moves[0].excess < 0 {
			moves = append(moves, move{result: result, to: to})
		}
		return moves, nil
	})
	if err != nil {
		return err
	}
	for state, count := range m.sources {
		if count < low || count > high {
			m.outerStates = append(m.outerStates, state)
		}
	}
	return m.write(t.Spec.Name)
}

// distinctCounts returns a range outside which all counts behave alike.
func (m *automaton) distinctCounts() (low, high int) {
	start := m.Spec.Start
	marks := []int{start}
	for _, l := range m.Spec.Laws {
		if l.Limit != nil {
			marks = append(marks, l.Limit.N)
		}
		if l.If != nil {
			marks = append(marks, 0, l.If.N)
		}
		for _, b := range l.Branches() {
			if b.Return.Is != laws.Found && b.Return.Is != laws.Room {
				continue
			}
			if m.History == nil {
				marks = append(marks, start-cmp.Or(m.Values, 2), start+cmp.Or(m.Values, 2))
			}
			for _, label := range m.labels {
				n, ok := label.result.Int()
				if b.Return.Is == laws.Room {
					n = int64(b.Return.N) - n
				}
				if ok && m.History != nil && max(n-int64(start), int64(start)-n) <= int64(m.History.Len()) {
					marks = append(marks, int(n))
				}
			}
		}
	}
	return slices.Min(marks), slices.Max(marks)
}
