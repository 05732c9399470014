package oracle

import (
	"slices"
	"strings"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/history"
)

// An outcome is a state and a result that a call may have.
type outcome struct {
	state  State
	result history.Value
}

// choosers has the outcomes of a call, for each type that chooses. Only adds and frees have an argument.
var choosers = map[string]func(s State, args []history.Value) []outcome{
	"bag": func(s State, args []history.Value) []outcome {
		if len(args) > 0 || len(s) == 0 {
			return []outcome{{sortedWith(s, args), nothing}}
		}
		return takeAny(s)
	},
	"pool": func(s State, args []history.Value) []outcome {
		if len(args) > 0 {
			return []outcome{{sortedWith(s, args), nothing}}
		}
		return append(takeAny(s), outcome{s, nothing})
	},
	"lossy queue": func(s State, args []history.Value) (all []outcome) {
		if len(args) > 0 {
			return []outcome{{slices.Concat(s, args), nothing}}
		}
		for i, v := range s {
			all = append(all, outcome{s[i+1:], v})
		}
		return append(all, outcome{})
	},
	// Its state is the IDs in use, of those from 1 to 8.
	"allocator": func(s State, args []history.Value) (all []outcome) {
		if len(args) > 0 {
			rest := slices.DeleteFunc(slices.Clone(s), func(v history.Value) bool { return v == args[0] })
			return []outcome{{rest, history.Bool(len(rest) < len(s))}}
		}
		for id := range int64(8) {
			if v := history.Int(id + 1); !slices.Contains(s, v) {
				all = append(all, outcome{sortedWith(s, State{v}), v})
			}
		}
		if all == nil {
			return []outcome{{s, nothing}}
		}
		return all
	},
}

func sortedWith(s, more State) State {
	byText := func(a, b history.Value) int { return strings.Compare(a.String(), b.String()) }
	return slices.SortedFunc(slices.Values(slices.Concat(s, more)), byText)
}

func takeAny(s State) (all []outcome) {
	for i, v := range s {
		all = append(all, outcome{slices.Concat(s[:i], s[i+1:]), v})
	}
	return all
}

// Next returns the states that an operation may lead to, in any of the types.
func Next(name string, s State, op *history.Operation) (next []State) {
	var all []outcome
	if outcomes := choosers[name]; outcomes != nil {
		all = outcomes(s, op.Args)
	} else {
		state, result := Step(name, s, op)
		all = []outcome{{state, result}}
	}
	for _, o := range all {
		if op.Pending || o.result == op.Result {
			next = append(next, o.state)
		}
	}
	return next
}

func choosingModel(name string) porcupine.Model {
	model := porcupine.NondeterministicModel{
		Init:  func() []any { return []any{State(nil)} },
		Equal: func(a, b any) bool { return slices.Equal(a.(State), b.(State)) },
		Step: func(s, input, _ any) (next []any) {
			for _, state := range Next(name, s.(State), input.(*history.Operation)) {
				next = append(next, state)
			}
			return next
		},
	}
	return model.ToModel()
}
