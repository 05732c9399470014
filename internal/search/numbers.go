package search

// Finding the laws of numbers by trial: which numbers in results never go down, and how they hang together.

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

// A resultPart is one of the numbers in the results of a method. It rises if it never goes down for one call.
type resultPart struct {
	method int
	part   int // an index into numbers
}

// A link says that once a call has shown a number, a rising one is at least that and a margin.
// After Put(k, v) => 57, the revision that Get(k) returns is at least 57, and that of any Put at least 58.
type link struct {
	from    resultPart // any part of what a method shows, whether or not that rises
	to      resultPart
	sameKey bool // it holds only of calls with the same first argument
	margin  int64
}

// A sum is a rising number, of a method without arguments, that starts at a number
// and to which each call adds an amount.
type sum struct {
	resultPart
	start   int64
	amounts [mostSummed]int64 // for each method, or byArgument
}

const (
	mostSummed = 16
	byArgument = -1
)

// numberLaws are those that no trial has broken.
type numberLaws struct {
	rising []resultPart
	strict []resultPart // those that every change of the state raises
	links  []link
	sums   []sum
	// margins has what was seen of all links, whether or not it made them laws.
	margins map[link]*margin
}

// includes reports whether l has all the laws of another.
func (l numberLaws) includes(other numberLaws) bool {
	isBroken := func(held link) bool {
		seen := l.margins[link{held.from, held.to, held.sameKey, 0}]
		return seen == nil || seen.least < held.margin
	}
	return hasAll(l.rising, other.rising) && hasAll(l.strict, other.strict) && hasAll(l.sums, other.sums) &&
		!slices.ContainsFunc(other.links, isBroken)
}

func hasAll[T comparable](list, wanted []T) bool {
	return !slices.ContainsFunc(wanted, func(item T) bool { return !slices.Contains(list, item) })
}

// numbers are those in a result: itself, or the length of a list and then its first items.
type numbers [6]int64

// absent stands among numbers where the result has no number.
const absent = math.MinInt64

func numbersOf(result adapt.Value) numbers {
	r := numbers{absent, absent, absent, absent, absent, absent}
	parts := []adapt.Value{result}
	if items, isList := adapt.Items(result); isList {
		parts = append([]adapt.Value{{}, adapt.Int(int64(len(items)))}, items...)
	}
	for k, part := range parts[:min(len(parts), len(r))] {
		if n, isInt := part.Int(); isInt {
			r[k] = n
		}
	}
	return r
}

// shownBy returns the numbers that a call shows: those of its result or, if that is true, of its arguments.
func shownBy(op *Op, result adapt.Value) numbers {
	if result == adapt.True {
		return numbersOf(adapt.List(op.Args...))
	}
	return numbersOf(result)
}

func keyOf(op *Op) adapt.Value {
	if len(op.Args) == 0 {
		return adapt.Value{}
	}
	return op.Args[0]
}

// A numberTrial makes the calls of a trial, and around each asks what others would answer.
type numberTrial struct {
	*trial
	machine     *backend.Machine
	callNumbers map[int32]int32        // of each member's call
	byMethod    [][]int32              // the members whose results may have numbers
	byKey       map[resultSort][]int32 // the same, by their method and first argument

	moves   map[resultPart]*movement
	margins map[link]*margin // by links without a margin
}

// A movement is what a number has been seen to do.
type movement struct {
	rose, fell bool
	stayed     bool // while the state changed
	start      int64
	// steps has for each method what its first call added. It is uneven if another added
	// something else, and unlikeArgument if one did not add its only argument.
	steps                  map[int]int64
	uneven, unlikeArgument map[int]bool
}

// A margin is the least by which one number has been above another, and how often it was just that.
type margin struct {
	least      int64
	met, tried int
}

// numberLaws runs the trials.
func (t *trial) numberLaws(ctx context.Context) (numberLaws, error) {
	g := &numberTrial{
		trial: t, callNumbers: map[int32]int32{},
		byMethod: make([][]int32, len(t.About.Methods)), byKey: map[resultSort][]int32{},
		moves: map[resultPart]*movement{}, margins: map[link]*margin{},
	}
	var calls callTable
	for _, i := range t.members {
		op := &t.ops[i]
		g.callNumbers[i] = calls.number(t.Call(i))
		if t.About.Methods[op.Method].Result == adapt.ValueResult {
			g.byMethod[op.Method] = append(g.byMethod[op.Method], i)
			g.byKey[resultSort{op.Method, keyOf(op)}] = append(g.byKey[resultSort{op.Method, keyOf(op)}], i)
		}
	}
	g.machine = t.Backend.Machine(calls.list)
	if err := g.machine.Do(ctx, func() error { return g.run(ctx) }); err != nil {
		return numberLaws{}, err
	}
	return g.conclude(), nil
}

func (g *numberTrial) run(ctx context.Context) error {
	const lastStates = 3
	for _, run := range g.shuffles() {
		if _, err := g.walk(ctx, 0, run); err != nil {
			return err
		}
	}
	states, err := g.walk(ctx, 0, g.order)
	for _, state := range states[max(len(states)-lastStates, 0):] {
		for k := 0; k < len(g.next) && err == nil; k++ {
			_, err = g.walk(ctx, state, g.next[k:k+1])
		}
	}
	return err
}

// A probe is the latest that a call has answered on a walk, and the most.
type probe struct {
	state        backend.State
	now, highest numbers
}

// walk makes calls from a state, and returns the states met.
func (g *numberTrial) walk(ctx context.Context, state backend.State, run []int32) ([]backend.State, error) {
	states, probes := []backend.State{state}, map[int32]*probe{}
	for _, i := range run {
		outcome, err := g.step(ctx, state, i)
		if err != nil {
			return states, err
		}
		if outcome.Result == adapt.Blocked {
			continue
		}
		shown := shownBy(&g.ops[i], outcome.Result)
		for _, asked := range g.askedAround(i) {
			before, err := g.ask(ctx, probes, state, asked)
			if err != nil {
				return states, err
			}
			after, err := g.ask(ctx, probes, outcome.To, asked)
			if err != nil {
				return states, err
			}
			g.noteStep(i, asked, before, after, outcome.To != state)
			g.noteMargins(i, asked, shown, after)
		}
		if outcome.To != state {
			state, states = outcome.To, append(states, outcome.To)
		}
	}
	return states, ctx.Err()
}

func (g *numberTrial) step(ctx context.Context, state backend.State, i int32) (backend.Outcome, error) {
	outcomes, err := g.machine.Step(ctx, state, g.callNumbers[i], adapt.ResultFilter{}, false)
	if err != nil {
		return backend.Outcome{}, err
	}
	g.seen[sortOfResult(g.ops[i].Method, outcomes[0].Result)] = true
	return outcomes[0], nil
}

// askedAround returns the operations most likely to show what another does: of each method the next
// to be called, and the next with the same first argument. No two make the same call.
func (g *numberTrial) askedAround(i int32) (asked []int32) {
	for method, all := range g.byMethod {
		for _, ops := range [][]int32{all, g.byKey[resultSort{method, keyOf(&g.ops[i])}]} {
			k := sort.Search(len(ops), func(k int) bool { return g.ops[ops[k]].Call > g.ops[i].Call })
			if len(ops) > 0 {
				asked = append(asked, ops[min(k, len(ops)-1)])
			}
		}
	}
	return slices.CompactFunc(asked, func(a, b int32) bool { return g.callNumbers[a] == g.callNumbers[b] })
}

// ask returns what the call of an operation answers in a state, and holds that against its earlier answers.
func (g *numberTrial) ask(ctx context.Context, probes map[int32]*probe, state backend.State, i int32) (numbers, error) {
	p := probes[g.callNumbers[i]]
	if p != nil && p.state == state {
		return p.now, nil
	}
	outcome, err := g.step(ctx, state, i)
	now := numbersOf(outcome.Result)
	if p == nil {
		p = &probe{highest: now}
		probes[g.callNumbers[i]] = p
	}
	p.state, p.now = state, now
	for part, n := range now {
		m := g.movementOf(resultPart{g.ops[i].Method, part})
		if state == 0 {
			m.start = n
		}
		if n != absent && p.highest[part] != absent {
			m.rose = m.rose || n > p.highest[part]
			m.fell = m.fell || n < p.highest[part]
		}
		p.highest[part] = max(p.highest[part], n)
	}
	return now, err
}

func (g *numberTrial) movementOf(number resultPart) *movement {
	if g.moves[number] == nil {
		g.moves[number] = &movement{steps: map[int]int64{}, uneven: map[int]bool{}, unlikeArgument: map[int]bool{}}
	}
	return g.moves[number]
}

// noteStep notes what operation i did to the answer of another.
func (g *numberTrial) noteStep(i, asked int32, before, after numbers, changed bool) {
	op := &g.ops[i]
	for part := range after {
		m := g.movementOf(resultPart{g.ops[asked].Method, part})
		isGone := before[part] == absent || after[part] == absent
		step := after[part] - before[part]
		m.stayed = m.stayed || changed && (isGone || step == 0)

		if _, wasSeen := m.steps[op.Method]; !wasSeen {
			m.steps[op.Method] = step
		}
		if isGone || step != m.steps[op.Method] {
			m.uneven[op.Method] = true
		}
		if isGone || len(op.Args) != 1 || op.Args[0] != adapt.Int(step) {
			m.unlikeArgument[op.Method] = true
		}
	}
}

// noteMargins notes by how much the answer of another operation, just after i, is above what i has shown.
func (g *numberTrial) noteMargins(i, asked int32, shown, after numbers) {
	from, to := &g.ops[i], &g.ops[asked]
	scopes := []bool{false}
	if len(from.Args) > 0 && len(to.Args) > 0 && keyOf(from) == keyOf(to) {
		scopes = append(scopes, true)
	}
	for fromPart, n := range shown {
		for toPart := 0; n != absent && toPart < len(after); toPart++ {
			for k := 0; after[toPart] != absent && k < len(scopes); k++ {
				g.noteMargin(link{resultPart{from.Method, fromPart}, resultPart{to.Method, toPart}, scopes[k], 0},
					after[toPart]-n)
			}
		}
	}
}

func (g *numberTrial) noteMargin(l link, by int64) {
	m := g.margins[l]
	if m == nil {
		m = &margin{least: by}
		g.margins[l] = m
	}
	if by < m.least {
		m.least, m.met = by, 0
	}
	if by == m.least {
		m.met++
	}
	m.tried++
}

// isLowerBound reports whether the least margin is met too often to be the tail of a spread.
func (m *margin) isLowerBound() bool {
	return (m.least == 0 || m.least == 1) && m.met >= max(10, m.tried/20)
}

func (g *numberTrial) conclude() (laws numberLaws) {
	laws.margins = g.margins
	for number, m := range g.moves {
		if m.rose && !m.fell {
			laws.rising = append(laws.rising, number)
		}
	}
	slices.SortFunc(laws.rising, compareParts)
	for _, number := range laws.rising {
		if !g.moves[number].stayed {
			laws.strict = append(laws.strict, number)
		}
		if s, isSum := g.sumOf(number); isSum {
			laws.sums = append(laws.sums, s)
		}
	}
	for l, m := range g.margins {
		if m.isLowerBound() && slices.Contains(laws.rising, l.to) {
			l.margin = m.least
			laws.links = append(laws.links, l)
		}
	}
	// The order of the links decides which of several contradictions is found, so it must not be that of a map.
	slices.SortFunc(laws.links, func(a, b link) int {
		return cmp.Or(compareParts(a.from, b.from), compareParts(a.to, b.to), a.breadth()-b.breadth())
	})
	return laws
}

func compareParts(a, b resultPart) int { return cmp.Or(a.method-b.method, a.part-b.part) }

func (l link) breadth() int {
	if l.sameKey {
		return 0
	}
	return 1
}

func (g *numberTrial) sumOf(number resultPart) (s sum, isSum bool) {
	m := g.moves[number]
	s = sum{resultPart: number, start: m.start}
	if g.About.Methods[number.method].Args > 0 || len(g.About.Methods) > mostSummed {
		return s, false
	}
	for _, i := range g.members {
		method := g.ops[i].Method
		step, wasSeen := m.steps[method]
		switch {
		case !wasSeen, m.uneven[method] && m.unlikeArgument[method]:
			return s, false
		case m.unlikeArgument[method]:
			s.amounts[method] = step
		default:
			s.amounts[method] = byArgument
		}
	}
	return s, true
}
