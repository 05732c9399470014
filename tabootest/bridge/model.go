package bridge

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/reference"
)

// Model returns a model that admits what ref does. Method names need only mean
// the reference's, as for [check.History]. The model has no Partition; set one
// if the type is keyed. An operation that is Unknown must return after all
// others, as Porcupine needs, so that it can also have had no effect.
// If ref chooses, this is the ToModel of its [NondeterministicModel].
//
// Porcupine gives a model no way to report an error, and false would be a wrong
// verdict. So the model panics on a call that ref cannot take, and if ref hangs
// or has too many choices. Model itself panics if the calls of ref meet, which no such model can say.
func Model[I, O any](ref *reference.Reference, translate func(I, O) Call) porcupine.Model {
	m := NondeterministicModel(ref, translate)
	if backend.Of(ref).About().Chooses {
		return m.ToModel()
	}
	return porcupine.Model{
		Init: func() any { return m.Init()[0] },
		Step: func(from, input, output any) (bool, any) {
			if next := m.Step(from, input, output); len(next) > 0 {
				return true, next[0]
			}
			return false, from
		},
		Equal: m.Equal, Hash: m.Hash, DescribeOperation: m.DescribeOperation, DescribeState: m.DescribeState,
	}
}

// NondeterministicModel is [Model] in the form whose steps lead to several states: those
// of all the choices of ref that give the operation's result.
func NondeterministicModel[I, O any](
	ref *reference.Reference, translate func(I, O) Call,
) porcupine.NondeterministicModel {
	if err := backend.Of(ref).Whole(); err != nil {
		panic(fmt.Errorf("bridge: %w, as Porcupine would; use bridge.Check", err))
	}
	must := func(input, output any) Call {
		call, err := apply(translate, input, output)
		if err != nil {
			panic(fmt.Errorf("bridge: %w", err))
		}
		return call
	}
	return porcupine.NondeterministicModel{
		Init: func() []any { return []any{state{machine: newMachine(ref)}} },
		Step: func(from, input, output any) []any {
			next, err := from.(state).step(must(input, output))
			if err != nil {
				panic(fmt.Errorf("bridge: %w", err))
			}
			return next
		},
		Equal: func(a, b any) bool {
			s, t := a.(state), b.(state)
			return s.id == t.id && (s.machine == t.machine || s.id == 0)
		},
		Hash:              func(s any) uint64 { return uint64(s.(state).id) },
		DescribeOperation: func(input, output any) string { return must(input, output).operation().String() },
		DescribeState:     func(s any) string { return s.(state).String() },
	}
}

// A state is the number that a machine gave to objects that behave alike.
type state struct {
	*machine
	id backend.State
}

// A machine numbers the states of one check.
type machine struct {
	backend *backend.Backend
	methods []bind.Signature

	mu      sync.Mutex
	states  *backend.Machine
	calls   map[string]int32 // their numbers in states
	origins []origin         // of each state
	// passesEmpty says that some call so far has had the empty string as an argument.
	passesEmpty bool
}

// An origin is how a state was first reached.
type origin struct {
	from backend.State
	call history.Operation
}

func newMachine(ref *reference.Reference) *machine {
	b := backend.Of(ref)
	return &machine{
		backend: b, methods: bind.SignaturesOf(ref),
		states: b.Machine(nil), calls: map[string]int32{}, origins: make([]origin, 1),
	}
}

// step returns the states that a call may lead to.
func (s state) step(call Call) (next []any, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	method := bind.Find(call.Method, s.methods)
	if method < 0 {
		names := slice.Map(s.methods, func(m bind.Signature) string { return m.Name })
		return nil, fmt.Errorf("%s has no method %s; it has %s",
			plain.Text(s.backend.About().Name), plain.Quote(call.Method), plain.List(names))
	}
	s.passesEmpty = s.passesEmpty || slices.Contains(call.Args, history.String(""))
	number, err := s.number(adapt.Call{Method: method, Args: call.Args})
	if err != nil {
		return nil, err
	}
	var outcomes []backend.Outcome
	ctx := context.Background()
	if err := s.states.Do(ctx, func() (err error) {
		outcomes, err = s.states.Step(ctx, s.id, number, adapt.ResultFilter{}, false)
		return err
	}); err != nil {
		return nil, err
	}
	for _, o := range outcomes {
		for int(o.To) >= len(s.origins) {
			s.origins = append(s.origins, origin{s.id, history.Operation{Method: call.Method, Args: call.Args}})
		}
		admitted := call.Unknown
		if !admitted {
			if admitted, err = s.methods[method].Means(call.operation(), o.Result, s.passesEmpty); err != nil {
				return nil, err
			}
		}
		if admitted {
			next = append(next, state{s.machine, o.To})
		}
	}
	return next, nil
}

func (m *machine) number(call adapt.Call) (int32, error) {
	key := strconv.AppendInt(nil, int64(call.Method), 10)
	for _, arg := range call.Args {
		key = strconv.AppendQuote(append(key, ' ', byte(arg.Kind())), arg.Text())
	}
	number, ok := m.calls[string(key)]
	if !ok {
		if err := m.backend.Validate(call); err != nil {
			return 0, err
		}
		call.Args = slices.Clone(call.Args)
		number = m.states.Extend(call)
		m.calls[string(key)] = number
	}
	return number, nil
}

// shownCalls is how many calls describe a state.
const shownCalls = 8

// String describes the state by the last of the calls that first led to it.
func (s state) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.id == 0 {
		return "fresh"
	}
	var calls []string
	for id := s.id; id != 0; id = s.origins[id].from {
		if len(calls) == shownCalls {
			calls = append(calls, "...")
			break
		}
		calls = append(calls, s.origins[id].call.String())
	}
	slices.Reverse(calls)
	return "as after " + strings.Join(calls, "; ")
}
