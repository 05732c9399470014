// Package exclude is the patterns engine: it looks for a linearization that
// satisfies a spec's exclusion formula, and knows nothing else of the type.
//
// Grounding the whole formula, as Emmi and Enea do in "Sound, Complete, and
// Tractable Linearizability Monitoring for Concurrent Collections", gives a
// clause for every tuple of matches. This engine grounds only where an actual
// order breaks the formula:
//
//  1. Take an order that respects the intervals and the clauses so far.
//  2. Find where it embeds patterns. If nowhere, it is a linearization.
//  3. Each embedding gives a clause: one of its steps that the intervals leave
//     open must go the other way. Matches that met in one are grounded in full.
//  4. The solver propagates, splits cases and learns, until it has the next
//     order or a refutation.
//
// Matches that are far apart in time never meet in a clause, and a match that
// every order so far has got right costs nothing but its place in an index.
package exclude

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check/internal/ordersat"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// An Engine decides the histories of one spec.
type Engine struct {
	rules    []rule
	readOnly kindSet
	targets  kindSet
}

// New compiles the exclusion formula of spec, which must be valid.
func New(spec *patterns.Spec) (*Engine, error) {
	rules, err := compile(bind.Exclusion(spec))
	e := &Engine{rules: rules}
	for k, kind := range spec.Scheme.Kinds {
		if kind.ReadOnly {
			e.readOnly |= kindBit(int16(k))
		}
		if kind.Role == matching.Target {
			e.targets |= kindBit(int16(k))
		}
	}
	return e, err
}

// Decide decides p, which adds no value twice and has no impossible operation.
// The error is the cause of ctx, if it ended.
func (e *Engine) Decide(ctx context.Context, p *bind.Problem, wantOrder bool) (bind.Outcome, error) {
	g := newGrounding(ctx, e, p)
	ok, err := g.solve()
	switch {
	case err != nil:
		return bind.Outcome{}, err
	case !ok:
		return bind.Outcome{Core: g.core()}, nil
	case wantOrder:
		return bind.Outcome{Linearizable: true, Order: g.linearization()}, nil
	}
	return bind.Outcome{Linearizable: true}, nil
}

// Effective reports, for each operation of p, whether it has an effect that some linearization might include.
func (e *Engine) Effective(p *bind.Problem) []bool {
	g := newGrounding(context.Background(), e, p)
	effective := make([]bool, len(p.Ops))
	for _, n := range g.nodes {
		if !effective[n.op] && n.pooled {
			for _, i := range g.pools[p.Ops[n.op].Method] {
				effective[i] = true
			}
		}
		effective[n.op] = true
	}
	return effective
}

// A Case is an embedding of a pattern, and what must be supposed for it.
type Case struct {
	Pattern int
	Steps   []bind.Step
	Open    []int       // the steps that are only supposed to precede the next
	Without []bind.Step // effects of pending operations that are supposed not to happen
}

// Cases returns cases that cover every order of p, a violation. If it takes
// more than limit of them, or ctx ends first, it returns some and false.
func (e *Engine) Cases(ctx context.Context, p *bind.Problem, limit int) (cases []Case, all bool) {
	g := newGrounding(ctx, e, p)
	g.maxRounds = 4 * limit
	ok, err := g.solve()
	var clauses []ordersat.Clause
	all = !ok && err == nil
	if all {
		clauses = g.solver.Core()
	} else {
		for c := range g.instances {
			clauses = append(clauses, c)
		}
		slices.Sort(clauses)
	}
	for _, c := range clauses {
		if in := g.instances[c]; in.rule != nil {
			cases = append(cases, g.describe(in))
		}
	}
	return cases[:min(len(cases), limit)], all && len(cases) <= limit
}

var errRoundLimit = errors.New("too many rounds")

func (g *grounding) solve() (bool, error) {
	for round := 1; round != g.maxRounds; round++ {
		if ok, err := g.solver.Solve(g.ctx); !ok {
			return false, err
		}
		g.readCandidate()
		broken := g.checkPending()
		broken = g.findEmbeddings() || broken
		if g.ctx.Err() != nil {
			return false, context.Cause(g.ctx)
		}
		if !broken {
			return true, nil
		}
	}
	return false, errRoundLimit
}

func (g *grounding) core() []int32 {
	var core []int32
	for _, c := range g.solver.Core() {
		for _, n := range g.instances[c].nodes {
			if v := g.nodes[n].value; v == bind.NoValue {
				core = append(core, g.nodes[n].op)
			} else {
				core = append(core, g.nodes[g.matches.At(v)[0]].op) // never a pooled node
			}
		}
	}
	return core
}

func (g *grounding) linearization() []bind.Step {
	var steps []bind.Step
	used := make([]int, len(g.Methods))
	for _, n := range g.order {
		step := g.step(n)
		if g.nodes[n].pooled {
			m := g.Ops[step.Op].Method
			step.Op = g.pools[m][used[m]]
			used[m]++
		}
		steps = append(steps, step)
	}
	return steps
}

func (g *grounding) step(n int32) bind.Step {
	step := bind.Step{Op: g.nodes[n].op, Kind: g.nodes[n].kind, Value: g.nodes[n].value}
	if step.Value != bind.NoValue && g.originals != nil {
		step.Value = g.originals[step.Value]
	}
	return step
}

func (g *grounding) describe(in instance) Case {
	c := Case{Pattern: in.rule.pattern}
	for place, n := range in.nodes {
		c.Steps = append(c.Steps, g.step(n))
		if place > 0 && g.nodes[in.nodes[place-1]].hi > g.nodes[n].lo {
			c.Open = append(c.Open, place-1)
		}
	}
	preventers, _ := g.preventers(in, nil)
	for _, n := range preventers {
		c.Without = append(c.Without, g.step(n))
	}
	return c
}
