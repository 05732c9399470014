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

type event struct {
	goroutine int
	*automaton.Move
}

type run []event

// mostLoneMoves is how long a goroutine is run on its own to see whether its call ends.
const mostLoneMoves = 2000

func (v *verifier) isExcluded(m *automaton.Move, locals []automaton.Local) bool {
	return m.Excludes != 0 && slices.ContainsFunc(locals, func(l automaton.Local) bool { return v.IsReader(l, m.Excludes) })
}

// assign gives each transition to a goroutine, and reports whether there is always one that can make it.
func (v *verifier) assign(path []transition) (r run, ok bool) {
	var places []place
	var locals []automaton.Local
	for _, t := range path {
		g := slices.Index(places, t.from)
		if g < 0 && t.from == (place{}) {
			g, places, locals = len(places), append(places, place{}), append(locals, automaton.Idle)
		}
		if g < 0 || v.isExcluded(t.move, locals) {
			return nil, false
		}
		places[g], locals[g], r = t.to, t.to.local, append(r, event{g, t.move})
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

// finish lets each call under way go on alone, until it returns, waits or spins.
func (v *verifier) finish(r run) (run, error) {
	r = slices.Clip(r)
	shared, locals := r.end()
	for g := range locals {
		seen := map[[2]int32]bool{}
		for locals[g] > automaton.Holding && len(seen) < mostLoneMoves {
			seen[[2]int32{int32(shared), int32(locals[g])}] = true
			moves, err := v.Moves(shared, locals[g])
			if err != nil {
				return nil, err
			}
			if len(moves) == 0 || v.isExcluded(moves[0], locals) || v.isBarred(moves[0], shared, locals) || seen[[2]int32{int32(moves[0].Shared), int32(moves[0].Local)}] {
				break
			}
			r, shared, locals[g] = append(r, event{g, moves[0]}), moves[0].Shared, moves[0].Local
		}
	}
	return r, nil
}

// calls numbers the calls of a run as they begin, and returns that of each event.
func (r run) calls() (of []int) {
	current, begun := map[int]int{}, 0
	for _, e := range r {
		if e.Starts {
			current[e.goroutine] = begun
			begun++
		}
		of = append(of, current[e.goroutine])
	}
	return of
}

// operations returns the calls of a run under the implementation's names, and that of each event.
func (v *verifier) operations(r run) (ops []history.Operation, of []int) {
	of = r.calls()
	for i, e := range r {
		if call := v.Calls[e.Call]; e.Starts {
			ops = append(ops, history.Operation{Process: fmt.Sprint(e.goroutine + 1), Method: call.Method.Name, Args: call.Args, Call: int64(2 * i), Pending: true})
		}
		if e.Returns {
			op := &ops[of[i]]
			op.Result, op.Return, op.Pending = v.result(e.Move), int64(2*i+1), false
		}
	}
	return ops, of
}

func (v *verifier) history(r run) *history.History {
	ops, of := v.operations(r)
	for i, e := range r {
		if v.spec != nil {
			ops[of[i]].Method = v.nameInHistory(v.pairs[e.Call].index)
		}
	}
	return history.New(ops...)
}

// schedule tells a run step by step, with a shortest cycle of its conflicts if those are in question.
func (v *verifier) schedule(r run) *interleaving.Schedule {
	s := new(interleaving.Schedule)
	ops, of := v.operations(r)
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
		if last := r[max(i-1, 0)]; last.goroutine != e.goroutine && !last.Returns {
			if moves, _ := v.Moves(last.Shared, last.Local); len(moves) == 0 { // the search has been here
				add(last.goroutine, interleaving.PauseStep, "waits at", v.Place(last.Local))
			} else {
				s.Preemptions++
				add(last.goroutine, interleaving.PreemptStep, "preempted before", v.Place(last.Local))
			}
		}
		if op := ops[of[i]]; e.Starts {
			s.Barriers += int(bit(afterReturn))
			marks[i].call, afterReturn = add(e.goroutine, interleaving.CallStep, history.Operation{Method: op.Method, Args: op.Args}.String(), nil), false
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
			marks[i].ret, afterReturn = add(e.goroutine, interleaving.ReturnStep, ops[of[i]].String(), nil), true
		}
	}
	if v.spec != nil {
		return s
	}
	cite := func(i int) string { return fmt.Sprintf("%v on goroutine %d", ops[of[i]], r[i].goroutine+1) }
	for _, e := range r.cycle() {
		c := interleaving.Conflict{Before: cite(e.First), After: cite(e.Then), First: marks[e.First].access, Then: marks[e.Then].access}
		if r[e.First].Returns && r[e.Then].Starts {
			c.First, c.Then = marks[e.First].ret, marks[e.Then].call
		}
		s.Cycle = append(s.Cycle, c)
	}
	return s
}

// cycle returns a shortest cycle of the run's conflict graph, or nil.
func (r run) cycle() []interleaving.Edge {
	of, edges := r.calls(), map[int][]interleaving.Edge{}
	for k, then := range r {
		for i, first := range r[:k] {
			conflicts := slices.ContainsFunc(first.Accesses, func(a automaton.Access) bool { return slices.ContainsFunc(then.Accesses, a.Conflicts) })
			if of[i] != of[k] && (conflicts || first.Returns && then.Starts) {
				edges[of[i]] = append(edges[of[i]], interleaving.Edge{From: of[i], To: of[k], First: i, Then: k})
			}
		}
	}
	return interleaving.ShortestCycle(slices.Sorted(maps.Keys(edges)), edges)
}

func (v *verifier) newStep(g int, kind interleaving.StepKind, text string, stack []token.Position) interleaving.Step {
	step := interleaving.Step{Goroutine: g, Kind: kind, Text: text}
	for i, at := range stack {
		if line := v.sources.Line(at.Filename, at.Line); i > 0 {
			step.Callers = append(step.Callers, line)
		} else {
			step.Line = line
		}
	}
	return step
}
