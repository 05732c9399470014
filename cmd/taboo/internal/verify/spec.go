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
	mostSpecStates = 50_000
	// mostEagerSteps bounds the work of finding all the states of the reference.
	mostEagerSteps = 5_000
)

// A spec is the reference as an automaton, worked out as far as it is needed.
type spec struct {
	ctx     context.Context
	machine *backend.Machine
	methods []reference.Method // for each call
	spell   func(call int, packed history.Value) history.Value
	results *numbering[history.Value, history.Value]
	steps   map[[2]int32]specStep
	// empty is, for a method that has no other way to say so, what it returns where the reference returns nil.
	empty map[*automaton.Method]history.Value
}

type specStep struct {
	to     backend.State
	result int32 // an index into results
}

const blocked = 0 // the first of the results

func (s *spec) step(from backend.State, call int) (specStep, error) {
	key := [2]int32{int32(from), int32(call)}
	step, ok := s.steps[key]
	if ok {
		return step, nil
	}
	var result history.Value
	var to backend.State
	if err := s.machine.Do(s.ctx, func() error {
		outcomes, err := s.machine.Step(s.ctx, from, int32(call), adapt.Wish{}, false)
		if len(outcomes) > 1 {
			return &automaton.Refusal{Reason: "the reference chooses, and verify follows only one outcome of each call; Explore follows them all"}
		} else if err == nil {
			result, to = s.spell(call, outcomes[0].Result), outcomes[0].To
		}
		return err
	}); err != nil {
		return step, err
	}
	if to > mostSpecStates || len(s.results.items) > mostSpecStates { // so that the number of a result is a valid rune
		return step, &automaton.Refusal{Reason: fmt.Sprintf("the reference has more than %d states or results", mostSpecStates)}
	}
	step = (specStep{to, s.results.id(result)})
	if step.result == blocked {
		step.to = from
	}
	s.steps[key] = step
	return step, nil
}

// gives reports whether a method has had a result, in the steps that are known.
func (s *spec) gives(method string, result history.Value) bool {
	for key, step := range s.steps {
		if s.methods[key[1]].Name == method && s.results.items[step.result] == result {
			return true
		}
	}
	return false
}

// minimize makes one of the states that behave alike, so that a read-only call is one that stays in its state.
// It does nothing to a reference with many states; some of its read-only calls may then need a point.
func (s *spec) minimize() error {
	states := 1
	for state := 0; state < states; state++ {
		for call := range s.methods {
			step, err := s.step(backend.State(state), call)
			if err != nil || len(s.steps) > mostEagerSteps {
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
		s.steps[key] = specStep{backend.State(class[step.to]), step.result}
	}
	return nil
}
