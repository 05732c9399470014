package verify

// Linearizability with fixed points.
//
// Source: §4.
// Cost: the monitor has the states of the reference, times a set of results for one call.
//
// A choice of points says which labels of moves are linearization points. A call takes effect at its first move that is
// a point, and at which the reference would change. A call that never takes effect is read-only, and may return what
// the reference gives, unchanged, at any moment of the call. The monitor picks one call at will, and checks its result.
// Since it may pick any, all are checked.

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
	tookEffect tag = 1              // the call has passed its point
	checkedTag     = firstUniqueTag // the call is the one whose result is checked
)

// A callStatus is what is known of one call.
type callStatus struct {
	call       int
	tookEffect bool
	results    string // those that it may return, as sorted runes
}

func (a callStatus) allows(result int32) bool { return strings.ContainsRune(a.results, result) }

// allowReadOnly lets a call that has had no effect return what the reference gives in a state that it leaves as it is.
func (s *model) allowReadOnly(a callStatus, state backend.State) (callStatus, error) {
	step, err := s.step(state, a.call)
	if err != nil {
		return a, err
	}
	isReadOnly := step.to == state && step.result != blocked
	if isReadOnly && !a.tookEffect && !a.allows(step.result) {
		results := append([]rune(a.results), step.result)
		slices.Sort(results)
		a.results = string(results)
	}
	return a, nil
}

// A pointsState is a state of a pointsMonitor.
type pointsState struct {
	modelState backend.State
	isChecking bool // a call has been picked
	callStatus      // of that call
}

// A pointsMonitor fails on a run in which one choice of points gives a call a wrong result.
type pointsMonitor struct {
	*verifier
	chosen        map[int]bool // by label; the others are points if they change data
	states        *numbering[pointsState, pointsState]
	used          map[int]*automaton.Move
	checksNothing bool // no result is checked
}

func (p *pointsMonitor) follow(steps []monitorStep, state int32, t tag, m *automaton.Move) ([]monitorStep, error) {
	s := p.states.items[state]
	steps, err := p.advance(steps, s, t, m)
	if err != nil || !m.Starts || s.isChecking || p.checksNothing {
		return steps, err
	}
	s.isChecking = true
	if s.callStatus, err = p.model.allowReadOnly(callStatus{call: m.Call}, s.modelState); err != nil {
		return nil, err
	}
	return p.advance(steps, s, checkedTag, m)
}

func (p *pointsMonitor) isPoint(m *automaton.Move) bool {
	isPoint, ok := p.chosen[m.Label]
	return isPoint || !ok && m.Changes
}

func (p *pointsMonitor) fails(r run) (bool, error) {
	_, conflict, err := p.replay(r, false)
	return conflict != nil, err
}

// advance appends the step, if any, by which the monitor follows a move of a goroutine with this tag.
func (p *pointsMonitor) advance(steps []monitorStep, s pointsState, t tag, m *automaton.Move) ([]monitorStep, error) {
	awaitsEffect := t == 0 || t == checkedTag && !s.tookEffect
	if awaitsEffect && p.isPoint(m) {
		var err error
		if s, t, err = p.takeEffect(s, t, m); err != nil {
			return nil, err
		}
	}
	switch {
	case !m.Returns:
		return append(steps, monitorStep{state: p.states.id(s), tag: t}), nil
	case t != checkedTag:
		return append(steps, monitorStep{state: p.states.id(s)}), nil
	case !s.allows(p.model.results.id(p.result(m))):
		return append(steps, monitorStep{fails: true}), nil
	}
	return steps, nil // the result is right, and the same run goes on where no call was picked
}

// takeEffect makes the call of a move on the reference, if that changes it. It returns the next state and tag.
func (p *pointsMonitor) takeEffect(s pointsState, t tag, m *automaton.Move) (pointsState, tag, error) {
	step, err := p.model.step(s.modelState, m.Call)
	if err != nil || step.to == s.modelState {
		return s, t, err
	}
	s.modelState = step.to
	p.used[m.Label] = m
	if t == checkedTag {
		s.callStatus = callStatus{m.Call, true, string(step.result)}
		return s, t, nil
	}
	if s.isChecking {
		s.callStatus, err = p.model.allowReadOnly(s.callStatus, s.modelState)
	}
	return s, tookEffect, err
}

// list returns the points at which some call has taken effect.
func (p *pointsMonitor) list() (list []Point) {
	for _, label := range slices.Sorted(maps.Keys(p.used)) {
		m := p.used[label]
		point := Point{Method: p.Calls[m.Call].Method.Name}
		for _, at := range m.Stack {
			point.Stack = append(point.Stack, *placeOf(at))
		}
		isSame := func(old Point) bool { return old.Method == point.Method && slices.Equal(old.Stack, point.Stack) }
		if !slices.ContainsFunc(list, isSame) {
			list = append(list, point)
		}
	}
	byLine := func(a, b Place) int { return a.Line - b.Line }
	slices.SortStableFunc(list, func(a, b Point) int {
		return cmp.Or(cmp.Compare(a.Method, b.Method), slices.CompareFunc(a.Stack, b.Stack, byLine))
	})
	return list
}

var errNoPoints = &automaton.Refusal{Reason: "no choice of fixed linearization points works"}

// choosePoints returns a choice that fits the runs.
func (v *verifier) choosePoints(runs []run) (*pointsMonitor, error) {
	p := &pointsMonitor{
		verifier: v,
		chosen:   map[int]bool{},
		states:   newNumbering(pointsState{}, identity),
		used:     map[int]*automaton.Move{},
	}
	conflict, err := p.fit(runs)
	if err == nil && conflict != nil {
		err = errNoPoints
	}
	return p, err
}

// fit extends the choice, by backtracking, so that it fits the runs. If it cannot, conflict is not nil, and has the
// labels whose choice is to blame.
func (p *pointsMonitor) fit(runs []run) (conflict map[int]bool, err error) {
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

// replay checks every result of a run. At a wrong result it stops, and returns the labels that led to it. While
// choosing, it also stops at a move of which it is not yet chosen whether it is a point, and returns that move.
func (p *pointsMonitor) replay(r run, choosing bool) (undecided *automaton.Move, conflict map[int]bool, err error) {
	var state backend.State
	statuses, consulted := map[int]callStatus{}, map[int]bool{}
	for _, e := range r {
		if e.Starts {
			if statuses[e.goroutine], err = p.model.allowReadOnly(callStatus{call: e.Call}, state); err != nil {
				return nil, nil, err
			}
		}
		step, err := p.model.step(state, e.Call)
		if err != nil {
			return nil, nil, err
		}
		if !statuses[e.goroutine].tookEffect && step.to != state {
			if _, ok := p.chosen[e.Label]; !ok && choosing {
				return e.Move, nil, nil
			}
			consulted[e.Label] = true
			if p.isPoint(e.Move) {
				state = step.to
				statuses[e.goroutine] = callStatus{e.Call, true, string(step.result)}
				for _, g := range slices.Sorted(maps.Keys(statuses)) {
					if statuses[g], err = p.model.allowReadOnly(statuses[g], state); err != nil {
						return nil, nil, err
					}
				}
			}
		}
		if e.Returns {
			if !statuses[e.goroutine].allows(p.model.results.id(p.result(e.Move))) {
				return nil, consulted, nil
			}
			delete(statuses, e.goroutine)
		}
	}
	return nil, nil, nil
}
