package verify

// Concrete runs, with their histories and their schedules.

import (
	"fmt"
	"go/token"
	"maps"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
)

// An event is a move of one particular goroutine.
type event struct {
	goroutine int
	*automaton.Move
}

type run []event

// maxSoloMoves is how long a goroutine is run on its own to see whether its call ends.
const maxSoloMoves = 2000

// waitsForReaders reports whether a move locks an RWMutex that one of these goroutines holds for reading.
func (v *verifier) waitsForReaders(m *automaton.Move, locals []automaton.Local) bool {
	isReader := func(l automaton.Local) bool { return v.IsReader(l, m.WriteLocks) }
	return m.WriteLocks != 0 && slices.ContainsFunc(locals, isReader)
}

// assign gives each transition to a goroutine, and reports whether there is always one that can make it.
func (v *verifier) assign(path []transition) (r run, ok bool) {
	var places []place
	var locals []automaton.Local
	for _, t := range path {
		g := slices.Index(places, t.from)
		if g < 0 && t.from == (place{}) {
			g = len(places)
			places = append(places, place{})
			locals = append(locals, automaton.Idle)
		}
		if g < 0 || v.waitsForReaders(t.move, locals) {
			return nil, false
		}
		places[g], locals[g] = t.to, t.to.local
		r = append(r, event{g, t.move})
	}
	return r, true
}

// end returns the state after a run.
func (r run) end() (shared automaton.Shared, locals []automaton.Local) {
	for _, e := range r {
		for len(locals) <= e.goroutine {
			locals = append(locals, automaton.Idle)
		}
		shared, locals[e.goroutine] = e.Shared, e.Local
	}
	return shared, locals
}

// finishCalls lets each call under way go on alone, until it returns, waits or spins.
func (v *verifier) finishCalls(r run) (run, error) {
	r = slices.Clip(r)
	shared, locals := r.end()
	for g := range locals {
		seen := map[automaton.State]bool{}
		for locals[g].InCall() && len(seen) < maxSoloMoves {
			seen[automaton.State{Shared: shared, Local: locals[g]}] = true
			moves, err := v.Moves(shared, locals[g])
			if err != nil {
				return nil, err
			}
			if len(moves) == 0 {
				break
			}
			m := moves[0]
			spins := seen[automaton.State{Shared: m.Shared, Local: m.Local}]
			if spins || v.waitsForReaders(m, locals) || v.waitsBehindWriter(m, shared, locals) {
				break
			}
			r = append(r, event{g, m})
			shared, locals[g] = m.Shared, m.Local
		}
	}
	return r, nil
}

// callNumbers numbers the calls of a run as they begin, and returns the number for each event.
func (r run) callNumbers() (callOf []int) {
	current, begun := map[int]int{}, 0
	for _, e := range r {
		if e.Starts {
			current[e.goroutine] = begun
			begun++
		}
		callOf = append(callOf, current[e.goroutine])
	}
	return callOf
}

// operations returns the calls of a run under the implementation's names, and for each event its call's index.
func (v *verifier) operations(r run) (ops []history.Operation, callOf []int) {
	callOf = r.callNumbers()
	for i, e := range r {
		if e.Starts {
			call := v.Calls[e.Call]
			ops = append(ops, history.Operation{
				Process: fmt.Sprint(e.goroutine + 1), Method: call.Method.Name, Args: call.Args,
				Call: int64(2 * i), Pending: true,
			})
		}
		if e.Returns {
			op := &ops[callOf[i]]
			op.Result, op.Return, op.Pending = v.result(e.Move), int64(2*i+1), false
		}
	}
	return ops, callOf
}

func (v *verifier) history(r run) *history.History {
	ops, callOf := v.operations(r)
	for i, e := range r {
		if v.model != nil {
			ops[callOf[i]].Method = v.nameInHistory(v.pairs[e.Call].index)
		}
	}
	return history.New(ops...)
}

// schedule describes a run step by step. For serializability it adds a shortest cycle of the run's conflicts.
func (v *verifier) schedule(r run) *interleaving.Schedule {
	s := new(interleaving.Schedule)
	ops, callOf := v.operations(r)
	marks := make([]struct{ call, access, ret int }, len(r)) // the steps of each event
	afterReturn := false
	for i, e := range r {
		for len(s.Goroutines) <= e.goroutine {
			s.Goroutines = append(s.Goroutines, fmt.Sprint("goroutine ", len(s.Goroutines)+1))
		}
		add := func(g int, kind interleaving.StepKind, text string, stack []token.Position) int {
			s.Steps = append(s.Steps, v.newStep(g, kind, text, stack))
			return len(s.Steps) - 1
		}
		last := r[max(i-1, 0)]
		if last.goroutine != e.goroutine && !last.Returns {
			moves, _ := v.Moves(last.Shared, last.Local) // no error, since the search got past this state
			if len(moves) == 0 {
				add(last.goroutine, interleaving.PauseStep, "waits at", v.Position(last.Local))
			} else {
				s.Preemptions++
				add(last.goroutine, interleaving.PreemptStep, "preempted before", v.Position(last.Local))
			}
		}
		op := ops[callOf[i]]
		if e.Starts {
			s.Barriers += int(bit(afterReturn))
			afterReturn = false
			call := history.Operation{Method: op.Method, Args: op.Args}
			marks[i].call = add(e.goroutine, interleaving.CallStep, call.String(), nil)
		}
		if e.Text != "" {
			kind := interleaving.WriteStep
			if len(e.Accesses) == 1 && !e.Accesses[0].Writes {
				kind = interleaving.ReadStep
			}
			marks[i].access = add(e.goroutine, kind, e.Text, e.Stack)
		}
		if e.Panic != nil {
			add(e.goroutine, interleaving.FaultStep, "panics at", e.Panic)
		}
		if e.Returns {
			marks[i].ret = add(e.goroutine, interleaving.ReturnStep, op.String(), nil)
			afterReturn = true
		}
	}
	if v.model != nil {
		return s
	}
	cite := func(i int) string { return fmt.Sprintf("%v on goroutine %d", ops[callOf[i]], r[i].goroutine+1) }
	for _, e := range r.cycle() {
		c := interleaving.Conflict{
			Before: cite(e.First), After: cite(e.Then),
			First: marks[e.First].access, Then: marks[e.Then].access,
		}
		if r[e.First].Returns && r[e.Then].Starts {
			c.First, c.Then = marks[e.First].ret, marks[e.Then].call
		}
		s.Cycle = append(s.Cycle, c)
	}
	return s
}

// mustPrecede reports whether an event puts its call before that of a later one, in any equivalent serial run.
func (e event) mustPrecede(later event) bool {
	conflicts := func(a automaton.Access) bool { return slices.ContainsFunc(later.Accesses, a.Conflicts) }
	return e.Returns && later.Starts || slices.ContainsFunc(e.Accesses, conflicts)
}

// cycle returns a shortest cycle of the run's conflict graph, or nil.
func (r run) cycle() []interleaving.Edge {
	callOf, edges := r.callNumbers(), map[int][]interleaving.Edge{}
	for k, then := range r {
		for i, first := range r[:k] {
			from, to := callOf[i], callOf[k]
			if from != to && first.mustPrecede(then) {
				edges[from] = append(edges[from], interleaving.Edge{From: from, To: to, First: i, Then: k})
			}
		}
	}
	return interleaving.ShortestCycle(slices.Sorted(maps.Keys(edges)), edges)
}

func (v *verifier) newStep(g int, kind interleaving.StepKind, text string, stack []token.Position) interleaving.Step {
	step := interleaving.Step{Goroutine: g, Kind: kind, Text: text}
	for i, at := range stack {
		line := v.sources.Line(at.Filename, at.Line)
		if i > 0 {
			step.Callers = append(step.Callers, line)
		} else {
			step.Line = line
		}
	}
	return step
}
