package backend

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/adapt/states"
	"github.com/taboo/taboo/internal/plain"
)

// A State is the number of a state of a Machine. That of a fresh object is 0.
// Objects with one number behave alike; objects that behave alike may have several.
type State = states.ID

// An Outcome is what a call may do in a state. A sentinel is as the method returns it.
type Outcome struct {
	Result adapt.Value
	To     State
}

// A Machine is a reference as a state machine, over a numbered list of calls.
// It is not safe for concurrent use.
type Machine struct {
	backend  *Backend
	calls    []adapt.Call
	origins  []origin  // how each state was first reached
	latest   origin    // the step in progress
	outcomes []Outcome // of the latest step

	// For a reference that chooses:
	choices map[State][]int  // of the step that first reached a state
	ways    map[origin][]way // of recent steps
	held    int              // how many those are
	tries   int

	space    *states.Space // for a local reference
	watchdog *watchdog

	saved map[State]savedState // for a program that saves states
	known map[savedState]State
}

type origin struct {
	from State
	call int32 // -1 for none
}

// A way is the choices of a call, the n of each, and the result.
type way struct {
	choices, sizes []int
	result         adapt.Value
	to             State
	taken          bool // so that to is known
}

// Machine returns a new machine for these calls, which must be valid.
func (b *Backend) Machine(calls []adapt.Call) *Machine {
	m := &Machine{backend: b, calls: calls, origins: []origin{{call: -1}}, latest: origin{call: -1}}
	if b.about.Chooses {
		m.choices, m.ways = map[State][]int{}, map[origin][]way{}
	}
	return m
}

// Extend adds a valid call to the machine's list, and returns its number. It may not be called during Do.
func (m *Machine) Extend(call adapt.Call) int32 {
	m.calls = append(m.calls, call)
	return int32(len(m.calls) - 1)
}

// Tries returns how many ways of choosing the machine has tried.
func (m *Machine) Tries() int { return m.tries }

// Do does work, which is the only place from which Step may be called. After an
// error neither the machine nor anything that work uses may be touched again,
// since work may still be running.
func (m *Machine) Do(ctx context.Context, work func() error) error {
	if m.backend.remote != nil {
		return work()
	}
	return m.backend.withWatchdog(ctx, m.path, func(w *watchdog) error {
		m.watchdog = w
		if m.space == nil {
			w.Enter()
			space, err := states.New(m.backend.runnable(), m.backend.about.Builtin)
			w.Leave()
			m.space = space
			if err != nil {
				return m.backend.failure(nil, err)
			}
		}
		return work()
	})
}

// path returns the calls that lead to the step in progress, and its own.
func (m *Machine) path() []adapt.Call {
	var calls []adapt.Call
	for o := m.latest; o.call >= 0; o = m.origins[o.from] {
		calls = append(calls, m.calls[o.call])
	}
	slices.Reverse(calls)
	return calls
}

// A LimitError says that a reference has too many choices to follow.
type LimitError struct{ Reason string }

func (e *LimitError) Error() string { return e.Reason }

var errOtherResult = errors.New("the same choices gave another result; it must take all its chance from choose, " +
	"and none from the order of a map")

// Step makes one of the machine's calls in a state. It returns each outcome whose
// result the filter accepts, or else one whose result it does not. One that keeps the
// state comes first. A reference that does not choose has just one outcome.
// The slice is valid until the next step. The error may be a *LimitError.
//
// A step in place is cheaper on a large object, but may not see that the next state is a known one.
func (m *Machine) Step(ctx context.Context, from State, call int32, filter adapt.ResultFilter, inPlace bool,
) ([]Outcome, error) {
	m.latest = origin{from, call}
	if !m.backend.about.Chooses {
		o, err := m.take(ctx, nil, inPlace)
		m.outcomes = append(m.outcomes[:0], o)
		return m.outcomes, err
	}
	ways, err := m.allWays(ctx)
	if err != nil {
		return nil, err
	}
	wanted := slices.ContainsFunc(ways, func(w way) bool { return filter.Accepts(w.result) })
	if !wanted {
		ways = ways[:1]
	}
	m.outcomes = m.outcomes[:0]
	met := map[Outcome]bool{}
	for i := range ways {
		w := &ways[i]
		if wanted && !filter.Accepts(w.result) {
			continue
		}
		if !w.taken {
			o, err := m.take(ctx, w.choices, false)
			if err == nil && o.Result != w.result {
				err = m.backend.failure(m.path(), errOtherResult)
			}
			w.to, w.taken = o.To, true
			if err != nil {
				return nil, err
			}
		}
		o := Outcome{w.result, w.to}
		m.tries++
		if met[o] {
			continue
		}
		met[o] = true
		m.outcomes = append(m.outcomes, o)
		if o.To == from {
			m.outcomes[0], m.outcomes[len(m.outcomes)-1] = o, m.outcomes[0]
		}
	}
	return m.outcomes, nil
}

// take makes the step in progress with these choices, and then 0s.
func (m *Machine) take(ctx context.Context, choices []int, inPlace bool) (o Outcome, err error) {
	if m.backend.remote != nil {
		o, choices, err = m.takeRemote(ctx, choices)
	} else {
		m.watchdog.Enter()
		if inPlace {
			o.Result, o.To, err = m.space.StepInPlace(m.latest.from, m.calls[m.latest.call], choices)
		} else {
			o.Result, o.To, err = m.space.Step(m.latest.from, m.calls[m.latest.call], choices)
		}
		m.watchdog.Leave()
		choices = nil
		if err != nil {
			err = m.backend.failure(m.path(), err)
		}
	}
	if int(o.To) == len(m.origins) {
		m.origins = append(m.origins, m.latest)
		if len(choices) > 0 {
			m.choices[o.To] = choices
		}
	}
	return o, err
}

// allWays returns every way of the step in progress. It numbers none of the states that they lead to.
func (m *Machine) allWays(ctx context.Context) ([]way, error) {
	const batch = 256
	all, ok := m.ways[m.latest]
	if ok {
		return all, nil
	}
	var open adapt.Ways
	for scripts := [][]int{nil}; len(scripts) > 0; {
		tried, err := m.try(ctx, scripts)
		if err != nil {
			return nil, err
		}
		for i, w := range tried {
			if !open.Add(len(scripts[i]), w.choices, w.sizes) {
				call := m.calls[m.latest.call]
				about := &m.backend.about
				return nil, &LimitError{fmt.Sprintf(
					"%s can choose in more than %d ways at the call %s, which is the limit for one call",
					plain.Text(about.Name), adapt.MaxWays, about.Methods[call.Method].Text(call.Args))}
			}
		}
		all, scripts = append(all, tried...), scripts[:0]
		for len(scripts) < batch {
			script := open.Next()
			if script == nil {
				break
			}
			scripts = append(scripts, script)
		}
	}
	m.tries += len(all)
	m.held += len(all)
	if m.held > adapt.MaxWays {
		clear(m.ways)
		m.held = len(all)
	}
	m.ways[m.latest] = all
	return all, nil
}

// try makes the step in progress under each script.
func (m *Machine) try(ctx context.Context, scripts [][]int) ([]way, error) {
	if m.backend.remote != nil {
		ways, _, err := m.ask(ctx, scripts, false)
		return ways, err
	}
	ways := make([]way, len(scripts))
	for i, script := range scripts {
		m.watchdog.Enter()
		result, err := m.space.Try(m.latest.from, m.calls[m.latest.call], script)
		m.watchdog.Leave()
		if err != nil {
			return nil, m.backend.failure(m.path(), err)
		}
		chooser := m.space.Chooser
		ways[i] = way{choices: slices.Clone(chooser.Made), sizes: slices.Clone(chooser.Sizes), result: result}
	}
	return ways, context.Cause(ctx)
}
