package formula

// Grounding, after Emmi and Enea, "Sound, Complete, and Tractable
// Linearizability Monitoring for Concurrent Collections", section 5.
//
// A quantifier becomes a disjunction or a conjunction over the steps of one
// key. Variables are bound one at a time, each conjunct is evaluated as soon as
// its variables are, and what the history's own order settles is folded away.
// A pattern with k matches costs O(n^k) time on n operations, and leaves one
// clause for each embedding that the intervals allow.

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/logic"
	"github.com/taboo/taboo/matching"
)

// A grounder evaluates formulas over the steps of one key.
type grounder struct {
	*Query
	ctx     context.Context
	all     []int32
	byKind  [][]int32
	byValue map[int32][]int32
	env     []int32 // the step that each variable stands for
	tries   int
	err     error
}

func newGrounder(ctx context.Context, q *Query, steps []int32) *grounder {
	g := &grounder{
		Query: q, ctx: ctx, all: steps, byKind: make([][]int32, len(q.kinds())), byValue: map[int32][]int32{},
	}
	for _, i := range steps {
		s := q.steps[i]
		g.byKind[s.kind] = append(g.byKind[s.kind], i)
		if s.value != bind.NoValue {
			g.byValue[s.value] = append(g.byValue[s.value], i)
		}
	}
	return g
}

func (g *grounder) at(x logic.Var) *step { return &g.steps[g.env[x]] }

func (g *grounder) set(x logic.Var, step int32) {
	for int(x) >= len(g.env) {
		g.env = append(g.env, 0)
	}
	g.env[x] = step
}

func (g *grounder) ground(n logic.Node) prop {
	switch n := n.(type) {
	case logic.And:
		return g.join(allOf, n)
	case logic.Or:
		return g.join(anyOf, n)
	case logic.Not:
		return g.ground(n.Body).not()
	case logic.Implies:
		return g.join(anyOf, []logic.Node{logic.Not{Body: n.If}, n.Then})
	case logic.Exists:
		return g.exists(prepareExists(n))
	case preparedExists:
		return g.exists(n)
	case logic.Forall:
		return g.forall(n)
	case logic.IsKind:
		return constant(int(g.at(n.X).kind) == n.Kind)
	case logic.ReadOnly:
		return constant(g.kinds()[g.at(n.X).kind].ReadOnly)
	case logic.Matches:
		return constant(g.isTarget(g.env[n.Target]) && g.at(n.X).value == g.at(n.Target).value)
	case logic.Unmatched:
		return g.unmatched(g.at(n.X))
	case logic.Before:
		return g.before(g.at(n.X).event, g.at(n.Y).event)
	case logic.Less:
		return constant(g.at(n.X).value < g.at(n.Y).value)
	case logic.SameKey:
		return constant(true)
	}
	panic(fmt.Sprintf("formula: unknown node %T", n))
}

func (g *grounder) join(op propOp, parts []logic.Node) prop {
	j := junction{op: op}
	for _, part := range parts {
		if !j.add(g.ground(part)) {
			break
		}
	}
	return j.prop()
}

func (g *grounder) isTarget(step int32) bool {
	return g.kinds()[g.steps[step].kind].Role == matching.Target
}

func (g *grounder) happens(step int32) prop {
	if g.steps[step].optional {
		return prop{op: happens, a: step}
	}
	return constant(true)
}

func (g *grounder) unmatched(s *step) prop {
	j := junction{op: allOf}
	j.add(constant(g.kinds()[s.kind].Role == matching.Member))
	for _, other := range g.byValue[s.value] {
		if g.isTarget(other) {
			j.add(g.happens(other).not())
		}
	}
	return j.prop()
}

func (g *grounder) before(a, b int32) prop {
	switch {
	case a == b || g.events[b].ret < g.events[a].call:
		return constant(false)
	case g.events[a].ret < g.events[b].call:
		return constant(true)
	}
	return prop{op: before, a: a, b: b}
}

func (g *grounder) forall(n logic.Forall) prop {
	var guards []logic.Node
	if body, ok := n.Body.(logic.Implies); ok {
		guards = []logic.Node{body.If}
	}
	every := junction{op: allOf}
	for _, step := range g.domain(n.Var, guards) {
		g.set(n.Var, step)
		one := junction{op: anyOf}
		one.add(g.happens(step).not())
		one.add(g.ground(n.Body))
		if !every.add(one.prop()) {
			break
		}
	}
	return every.prop()
}

// A preparedExists is an existential formula, with its conjuncts sorted by the last of its variables that they need.
type preparedExists struct {
	logic.Exists
	conjunctsAt []logic.And // by variable: the conjuncts that can be evaluated once it is bound
}

func prepareExists(n logic.Exists) preparedExists {
	body, ok := n.Body.(logic.And)
	if !ok {
		body = logic.And{n.Body}
	}
	s := preparedExists{n, make([]logic.And, len(n.Vars))}
	for _, conjunct := range body {
		last := 0
		for _, x := range variables(conjunct) {
			last = max(last, slices.Index(n.Vars, x))
		}
		s.conjunctsAt[last] = append(s.conjunctsAt[last], conjunct)
	}
	return s
}

// prepare does once, for a conjunct of the exclusion formula, the work that no history changes.
func prepare(n logic.Node) logic.Node {
	switch n := n.(type) {
	case logic.Not:
		return logic.Not{Body: prepare(n.Body)}
	case logic.Exists:
		return prepareExists(n)
	}
	return n
}

func (g *grounder) exists(s preparedExists) prop {
	some := junction{op: anyOf}
	g.extend(&some, s, 0, nil)
	return some.prop()
}

// extend adds to some the instances in which the first so many variables are bound as they are now.
// Open has the conditions that those leave undecided. It reports whether more instances could matter.
func (g *grounder) extend(some *junction, s preparedExists, bound int, open []prop) bool {
	if bound == len(s.Vars) {
		instance := junction{op: allOf, parts: slices.Clone(open)}
		return some.add(instance.prop()) && g.charge(len(open))
	}
	for _, step := range g.domain(s.Vars[bound], s.conjunctsAt[bound]) {
		g.set(s.Vars[bound], step)
		j := junction{op: allOf, parts: open}
		possible := j.add(g.happens(step)) && j.add(g.join(allOf, s.conjunctsAt[bound]))
		if possible && !g.extend(some, s, bound+1, j.parts) || !g.charge(0) {
			return false
		}
	}
	return true
}

// charge counts a try that left so many atoms, and reports whether grounding may go on.
func (g *grounder) charge(atoms int) bool {
	g.tries++
	if g.err == nil && (atoms > 0 || g.tries%4096 == 0) {
		g.err = g.addAtoms(g.ctx, atoms)
	}
	return g.err == nil
}

// domain returns a list with every step that x may stand for if the guards are to hold.
func (g *grounder) domain(x logic.Var, guards []logic.Node) []int32 {
	steps := g.all
	for _, guard := range guards {
		switch guard := guard.(type) {
		case logic.IsKind:
			if guard.X == x {
				steps = g.byKind[guard.Kind]
			}
		case logic.Matches:
			if (guard.X == x) != (guard.Target == x) {
				other := guard.X
				if other == x {
					other = guard.Target
				}
				return g.byValue[g.at(other).value]
			}
		}
	}
	return steps
}

// variables returns the variables that occur in n, bound ones included.
func variables(n logic.Node) []logic.Var {
	var parts []logic.Node
	switch n := n.(type) {
	case logic.And:
		parts = n
	case logic.Or:
		parts = n
	case logic.Not:
		return variables(n.Body)
	case logic.Implies:
		parts = []logic.Node{n.If, n.Then}
	case logic.Exists:
		return variables(n.Body)
	case logic.Forall:
		return variables(n.Body)
	case logic.IsKind:
		return []logic.Var{n.X}
	case logic.ReadOnly:
		return []logic.Var{n.X}
	case logic.Unmatched:
		return []logic.Var{n.X}
	case logic.Matches:
		return []logic.Var{n.X, n.Target}
	case logic.Before:
		return []logic.Var{n.X, n.Y}
	case logic.Less:
		return []logic.Var{n.X, n.Y}
	case logic.SameKey:
		return []logic.Var{n.X, n.Y}
	}
	var all []logic.Var
	for _, part := range parts {
		all = append(all, variables(part)...)
	}
	return all
}
