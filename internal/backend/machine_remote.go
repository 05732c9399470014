package backend

// The steps of a machine whose reference is another process.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
)

// A savedState means something only to the process that wrote it.
type savedState struct {
	by   *process
	text string
}

// takeRemote is take. It also returns all the choices made.
func (m *Machine) takeRemote(ctx context.Context, choices []int) (Outcome, []int, error) {
	if m.saved == nil && m.backend.remote.saves {
		m.saved, m.known = map[State]savedState{}, map[savedState]State{}
		m.saveFresh(ctx)
	}
	ways, after, err := m.ask(ctx, [][]int{choices}, m.backend.remote.saves)
	if err != nil {
		return Outcome{To: m.latest.from}, nil, err
	}
	to, known := m.known[after]
	switch {
	case ways[0].result == adapt.Blocked:
		to = m.latest.from
	case !known:
		to = State(len(m.origins))
		if m.saved != nil {
			m.saved[to], m.known[after] = after, to
		}
	}
	return Outcome{ways[0].result, to}, ways[0].choices, nil
}

// saveFresh learns how the process writes state 0, unless the constructor chooses.
// That only saves work, so a program that cannot answer a request without calls is not asked again.
func (m *Machine) saveFresh(ctx context.Context) {
	b := m.backend
	_ = b.withProcess(ctx, func() error {
		if b.remote.cannotSaveFresh {
			return nil
		}
		b.remote.process.send(b.request(nil, `"save":true,`, nil, nil))
		reply, err := b.reply(ctx, nil, callTimeout())
		if err == nil && reply.State != nil && len(reply.Sizes) == 0 {
			m.known[savedState{b.remote.process, string(reply.State)}] = 0
		}
		b.remote.cannotSaveFresh = err != nil && ctx.Err() == nil
		return err
	})
}

// ask has the process make the step in progress under each script: from a saved state if it can,
// else from the start. If it is to save, it returns the state after the last.
func (m *Machine) ask(ctx context.Context, scripts [][]int, save bool) (ways []way, after savedState, err error) {
	b := m.backend
	err = b.withProcess(ctx, func() error {
		p, fields, calls, earlier := b.remote.process, "", m.calls[m.latest.call:][:1], []int(nil)
		if save {
			fields = `"save":true,`
		}
		if before := m.saved[m.latest.from]; before.by == p {
			fields += `"state":` + before.text + ","
		} else {
			calls, earlier = m.path(), m.earlierChoices()
		}
		var requests []byte
		for _, script := range scripts {
			requests = b.request(requests, fields, calls, slices.Concat(earlier, script))
		}
		p.send(requests)
		for _, script := range scripts {
			reply, err := b.reply(ctx, calls, callTimeout())
			if failure, ok := errors.AsType[*Failure](err); ok {
				err = failure.Err
			} else if err == nil && save && reply.State == nil {
				err = errors.New(`it was asked to save, and its answer has no "state"`)
			} else if err == nil && len(reply.Sizes) < len(earlier)+len(script) {
				err = errOtherResult
			}
			if err != nil {
				return b.failure(m.path(), err)
			}
			w := way{result: reply.Results[len(calls)-1].Value}
			if b.about.Chooses {
				w.sizes = reply.Sizes[len(earlier):]
				w.choices = slices.Concat(script, make([]int, len(w.sizes)-len(script)))
			}
			ways, after = append(ways, w), savedState{p, string(reply.State)}
		}
		return nil
	})
	return ways, after, err
}

// earlierChoices returns the choices that lead to the step in progress.
func (m *Machine) earlierChoices() []int {
	var steps [][]int
	for state := m.latest.from; state != 0 && len(m.choices) > 0; state = m.origins[state].from {
		steps = append(steps, m.choices[state])
	}
	slices.Reverse(steps)
	return slices.Concat(steps...)
}
