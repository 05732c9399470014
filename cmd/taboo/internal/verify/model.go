package verify

import (
	"context"
	"fmt"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/reference"
)

const (
	maxModelStates = 50_000
	// maxEagerSteps bounds the work of finding all the states of the reference.
	maxEagerSteps = 5_000
)

// A model is the reference as an automaton, worked out as far as it is needed.
type model struct {
	ctx     context.Context
	machine *backend.Machine
	methods []reference.Method // for each call
	// normalize returns a packed result in the form in which it is compared with the implementation's.
	normalize func(call int, packed history.Value) history.Value
	results   *numbering[history.Value, history.Value]
	steps     map[[2]int32]modelStep
	// empty is, for a method that has no other way to say so, what it returns where the reference returns nil.
	empty map[*automaton.Method]history.Value
}

type modelStep struct {
	to     backend.State
	result int32 // an index into results
}

const blocked = 0 // the index of history.Blocked among the results

func (s *model) step(from backend.State, call int) (modelStep, error) {
	key := [2]int32{int32(from), int32(call)}
	step, ok := s.steps[key]
	if ok {
		return step, nil
	}
	var result history.Value
	var to backend.State
	if err := s.machine.Do(s.ctx, func() error {
		outcomes, err := s.machine.Step(s.ctx, from, int32(call), adapt.ResultFilter{}, false)
		if len(outcomes) > 1 {
			return &automaton.Refusal{Reason: "the reference chooses, " +
				"and verify follows only one outcome of each call; Explore follows them all"}
		}
		if err == nil {
			result, to = s.normalize(call, outcomes[0].Result), outcomes[0].To
		}
		return err
	}); err != nil {
		return step, err
	}
	// The limit also keeps the number of a result a valid rune, which a callStatus needs.
	if to > maxModelStates || len(s.results.items) > maxModelStates {
		reason := fmt.Sprintf("the reference has more than %d states or results", maxModelStates)
		return step, &automaton.Refusal{Reason: reason}
	}
	step = modelStep{to, s.results.id(result)}
	if step.result == blocked {
		step.to = from
	}
	s.steps[key] = step
	return step, nil
}

// hasReturned reports whether a method has had a result, in the steps that are known.
func (s *model) hasReturned(method string, result history.Value) bool {
	for key, step := range s.steps {
		if s.methods[key[1]].Name == method && s.results.items[step.result] == result {
			return true
		}
	}
	return false
}

// minimize merges the states that behave alike, so that a read-only call is one that stays in its state.
// It does nothing to a reference with many states; some of its read-only calls may then need a point.
func (s *model) minimize() error {
	states := 1
	for state := 0; state < states; state++ {
		for call := range s.methods {
			step, err := s.step(backend.State(state), call)
			if err != nil || len(s.steps) > maxEagerSteps {
				return err
			}
			states = max(states, int(step.to)+1)
		}
	}
	class := make([]int32, states)
	for classes := 1; ; { // Moore's refinement
		ids, finer := map[string]int32{}, make([]int32, states)
		for state := range int32(states) {
			var key []byte
			for call := range int32(len(s.methods)) {
				step := s.steps[[2]int32{state, call}]
				key = appendNumbers(key, step.result, class[step.to])
			}
			if _, ok := ids[string(key)]; !ok {
				ids[string(key)] = state
			}
			finer[state] = ids[string(key)]
		}
		class = finer
		if len(ids) == classes {
			break
		}
		classes = len(ids)
	}
	for key, step := range s.steps {
		s.steps[key] = modelStep{backend.State(class[step.to]), step.result}
	}
	return nil
}
