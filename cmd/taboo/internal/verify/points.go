package verify

// Linearizability with fixed points.
//
// Source: §4.
// Cost: the monitor has the states of the reference, times a set of results for one call.
//
// A candidate is a label of moves. A call takes effect at its first move that is a
// point, and at which the reference would change. One that never takes effect is
// read-only, and may return what the reference gives, unchanged, at any moment of
// the call. One goroutine, chosen at will, has its result checked; since that may be any, all are.

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/internal/backend"
)

const (
	effected tag = 1
	watched      = singled
)

// An account is what is known of one call.
type account struct {
	call     int
	effected bool
	results  string // those that it may return, as sorted runes
}

func (a account) allows(result int32) bool { return strings.ContainsRune(a.results, result) }

// glance lets a call that has had no effect be read-only in this state.
func (s *spec) glance(a account, state backend.State) (account, error) {
	step, err := s.step(state, a.call)
	if err == nil && !a.effected && step.to == state && step.result != blocked && !a.allows(step.result) {
		a.results = string(slices.Sorted(slices.Values(append([]rune(a.results), step.result))))
	}
	return a, err
}

type pointsState struct {
	spec     backend.State
	watching bool
	account
}

// points is the monitor of one choice.
type points struct {
	*verifier
	chosen    map[int]bool // by label; the others are points if they change data
	states    *numbering[pointsState, pointsState]
	used      map[int]*automaton.Move
	unwatched bool // no result is checked
}

func (p *points) follow(ways []way, state int32, t tag, m *automaton.Move) ([]way, error) {
	s := p.states.items[state]
	ways, err := p.advance(ways, s, t, m)
	if err != nil || !m.Starts || s.watching || p.unwatched {
		return ways, err
	}
	s.watching = true
	if s.account, err = p.spec.glance(account{call: m.Call}, s.spec); err != nil {
		return nil, err
	}
	return p.advance(ways, s, watched, m)
}

func (p *points) isPoint(m *automaton.Move) bool {
	isPoint, ok := p.chosen[m.Label]
	return isPoint || !ok && m.Changes
}

func (p *points) fails(r run) (bool, error) {
	_, conflict, err := p.replay(r, false)
	return conflict != nil, err
}

func (p *points) advance(ways []way, s pointsState, t tag, m *automaton.Move) ([]way, error) {
	if p.isPoint(m) && (t == 0 || t == watched && !s.effected) {
		step, err := p.spec.step(s.spec, m.Call)
		if err != nil {
			return nil, err
		}
		if step.to != s.spec {
			s.spec, p.used[m.Label] = step.to, m
			if t == watched {
				s.account = account{m.Call, true, string(step.result)}
			} else if t = effected; s.watching {
				if s.account, err = p.spec.glance(s.account, s.spec); err != nil {
					return nil, err
				}
			}
		}
	}
	switch {
	case !m.Returns:
		return append(ways, way{state: p.states.id(s), tag: t}), nil
	case t != watched:
		return append(ways, way{state: p.states.id(s)}), nil
	case !s.allows(p.spec.results.id(p.result(m))):
		return append(ways, way{fails: true}), nil
	}
	return ways, nil // the same run goes on with no one watched
}

// list returns the points at which some call has taken effect.
func (p *points) list() (list []Point) {
	for _, label := range slices.Sorted(maps.Keys(p.used)) {
		m := p.used[label]
		point := Point{Method: p.Calls[m.Call].Method.Name}
		for _, at := range m.Stack {
			point.Stack = append(point.Stack, *placeOf(at))
		}
		if !slices.ContainsFunc(list, func(old Point) bool { return old.Method == point.Method && slices.Equal(old.Stack, point.Stack) }) {
			list = append(list, point)
		}
	}
	slices.SortStableFunc(list, func(a, b Point) int {
		return cmp.Or(cmp.Compare(a.Method, b.Method), slices.CompareFunc(a.Stack, b.Stack, func(a, b Place) int { return a.Line - b.Line }))
	})
	return list
}

var errNoPoints = &automaton.Refusal{Reason: "no choice of fixed linearization points works"}

// choosePoints returns a choice that fits the runs.
func (v *verifier) choosePoints(runs []run) (*points, error) {
	p := &points{verifier: v, chosen: map[int]bool{}, states: newNumbering(pointsState{}, itself), used: map[int]*automaton.Move{}}
	conflict, err := p.fit(runs)
	if err == nil && conflict != nil {
		err = errNoPoints
	}
	return p, err
}

// fit extends the choice so that it fits the runs. If it cannot, it returns the labels that are to blame, which is not nil.
func (p *points) fit(runs []run) (conflict map[int]bool, err error) {
	if p.ctx.Err() != nil {
		return nil, context.Cause(p.ctx)
	}
	var open *automaton.Move
	for _, r := range runs {
		undecided, conflict, err := p.replay(r, true)
		if conflict != nil || err != nil {
			return conflict, err
		}
		open = cmp.Or(open, undecided)
	}
	if open == nil {
		return nil, nil
	}
	conflict = map[int]bool{}
	for _, isPoint := range []bool{open.Changes, !open.Changes} {
		p.chosen[open.Label] = isPoint
		blamed, err := p.fit(runs)
		if blamed == nil {
			return nil, err
		}
		delete(p.chosen, open.Label)
		if !blamed[open.Label] {
			return blamed, nil
		}
		maps.Copy(conflict, blamed)
	}
	delete(conflict, open.Label)
	return conflict, nil
}

// replay checks every result of a run. It stops at a wrong result, with the labels that led to it,
// or while choosing at a move that may or may not be a point.
func (p *points) replay(r run, choosing bool) (undecided *automaton.Move, conflict map[int]bool, err error) {
	var state backend.State
	accounts, consulted := map[int]account{}, map[int]bool{}
	for _, e := range r {
		if e.Starts {
			if accounts[e.goroutine], err = p.spec.glance(account{call: e.Call}, state); err != nil {
				return nil, nil, err
			}
		}
		step, err := p.spec.step(state, e.Call)
		if err != nil {
			return nil, nil, err
		}
		if !accounts[e.goroutine].effected && step.to != state {
			if _, ok := p.chosen[e.Label]; !ok && choosing {
				return e.Move, nil, nil
			}
			consulted[e.Label] = true
			if p.isPoint(e.Move) {
				state, accounts[e.goroutine] = step.to, account{e.Call, true, string(step.result)}
				for _, g := range slices.Sorted(maps.Keys(accounts)) {
					if accounts[g], err = p.spec.glance(accounts[g], state); err != nil {
						return nil, nil, err
					}
				}
			}
		}
		if e.Returns {
			if !accounts[e.goroutine].allows(p.spec.results.id(p.result(e.Move))) {
				return nil, consulted, nil
			}
			delete(accounts, e.goroutine)
		}
	}
	return nil, nil, nil
}
