package check

// Shrinking an engine's core to a minimal witness.
//
// A normal type admits what remains when a match, a read-only operation, an
// unmatched operation or a duplicate is removed. So if what remains is a
// violation, the whole was, and anything may be dropped that leaves one. Only
// pending operations that might take any value are kept throughout: without
// them a history that passes could seem to fail.

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/shrink"
	"github.com/taboo/taboo/internal/table"
)

const (
	// Shrinking is quadratic in the size of the witness. It stops after deciding
	// this many operations, which is enough for a witness of several thousand.
	shrinkEffort = 100_000_000
	// More cases than this explain nothing to a reader.
	maxCases = 64
)

// witness returns the witness for a core of p, a part of b.
func (t *task) witness(ctx context.Context, b *bind.Bound, p *bind.Problem, core []int32, engine decider) *Witness {
	s := &shrinker{ctx: ctx, engine: engine, p: p.Sub(p.WithMatches(core)), minimal: true}
	s.drop(matchUnits)
	s.drop(singleUnits)
	explainer, err := t.patterns()
	p = s.p
	if err == nil {
		p = dropUselessPending(p, explainer.Effective(p))
	}

	w := &Witness{Minimal: s.minimal}
	for _, op := range p.Ops {
		w.Ops = append(w.Ops, int(op.Row))
	}
	sortByCall(t.history, w.Ops)
	if err != nil {
		w.MoreCases = true
		return w
	}
	cases, all := explainer.Cases(ctx, p, maxCases)
	w.MoreCases = !all
	for _, c := range cases {
		shown := Case{Pattern: c.Pattern, Steps: steps(b, p, c.Steps), Without: steps(b, p, c.Without)}
		for _, k := range c.Open {
			shown.Given = append(shown.Given, Ordering{shown.Steps[k], shown.Steps[k+1]})
		}
		w.Cases = append(w.Cases, shown)
	}
	if all && differOnlyInOrder(w.Cases) {
		w.Cases = []Case{{Pattern: w.Cases[0].Pattern, Steps: slices.MinFunc(w.Cases, byOps).Steps}}
	}
	return w
}

func byOps(a, b Case) int {
	return slices.CompareFunc(a.Steps, b.Steps, func(s, t Step) int { return cmp.Compare(s.Op, t.Op) })
}

// differOnlyInOrder reports whether the cases are all of one pattern and the same
// steps, which only change places. That pattern is then forced.
func differOnlyInOrder(cases []Case) bool {
	return len(cases) > 1 && !slices.ContainsFunc(cases, func(c Case) bool {
		return c.Pattern != cases[0].Pattern || len(c.Without) > 0 ||
			slices.ContainsFunc(c.Steps, func(s Step) bool { return !slices.Contains(cases[0].Steps, s) })
	})
}

func sortByCall(h *history.History, rows []int) {
	t := table.Of(h)
	slices.SortFunc(rows, func(i, j int) int {
		return cmp.Or(cmp.Compare(t.Row(i).Call, t.Row(j).Call), cmp.Compare(i, j))
	})
}

// A shrinker holds a violation while it gets smaller.
type shrinker struct {
	ctx     context.Context
	engine  decider
	p       *bind.Problem
	effort  int
	minimal bool
}

// drop drops as many units as it can: first in long runs, at last one by one.
// units numbers the unit of each operation, or gives -1 for one that must stay.
func (s *shrinker) drop(units func(*bind.Problem) (unit []int32, count int32)) {
	unit, count := units(s.p)
	without := func(from, to int) bool {
		var rest []int32
		for i, u := range unit {
			if int(u) < from || int(u) >= to {
				rest = append(rest, int32(i))
			}
		}
		s.effort += len(unit)
		smaller := s.p.Sub(rest)
		out, err := s.engine.Decide(s.ctx, smaller, false)
		if err != nil {
			s.minimal = false
		}
		if err != nil || out.Linearizable {
			return false
		}
		s.p = smaller
		unit, count = units(s.p)
		return true
	}
	overBudget := func() bool { return s.effort > shrinkEffort || s.ctx.Err() != nil }
	shrink.List{Len: func() int { return int(count) }, Drop: without, Done: overBudget}.ByHalves()
	s.minimal = s.minimal && !overBudget()
}

// matchUnits makes a unit of each match, and of each operation without a value.
func matchUnits(p *bind.Problem) (unit []int32, count int32) {
	unit = make([]int32, len(p.Ops))
	ofValue := make([]int32, p.Values) // plus 1
	for i, op := range p.Ops {
		switch {
		case p.Floats(op):
			unit[i] = -1
		case op.Value != bind.NoValue && ofValue[op.Value] > 0:
			unit[i] = ofValue[op.Value] - 1
		default:
			unit[i] = count
			count++
			if op.Value != bind.NoValue {
				ofValue[op.Value] = count
			}
		}
	}
	return unit, count
}

// singleUnits makes a unit of each operation that is read-only, unmatched, or
// a duplicate of an earlier one.
func singleUnits(p *bind.Problem) (unit []int32, count int32) {
	type alike struct {
		value int32
		kind  int16
	}
	seen, added := map[alike]int{}, make([]bool, p.Values)
	for _, op := range p.Ops {
		if op.Value != bind.NoValue && p.Adds(op) {
			added[op.Value] = true
		}
	}
	unit = make([]int32, len(p.Ops))
	for i, op := range p.Ops {
		unit[i] = -1
		if op.Kind == bind.Pending {
			continue
		}
		key := alike{op.Value, op.Kind}
		seen[key]++
		if p.Kind(op.Kind).ReadOnly || !added[op.Value] || seen[key] > 1 {
			unit[i] = count
			count++
		}
	}
	return unit, count
}

// dropUselessPending drops the pending operations that cannot help: those called after
// everything has returned, and those that are not effective.
func dropUselessPending(p *bind.Problem, effective []bool) *bind.Problem {
	var lastReturn int32
	for _, op := range p.Ops {
		if op.Return != table.Never {
			lastReturn = max(lastReturn, op.Return)
		}
	}
	var keep []int32
	for i, op := range p.Ops {
		if op.Kind != bind.Pending || effective[i] && (p.Adds(op) || op.Call < lastReturn) {
			keep = append(keep, int32(i))
		}
	}
	return p.Sub(keep)
}
