package check

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check/internal/monitor"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// The engines for histories of core calls: the monitors and the patterns engine, key by key.

// A decider is an engine for problems in which no value is added twice.
type decider interface {
	Decide(ctx context.Context, p *bind.Problem, wantOrder bool) (bind.Outcome, error)
}

// A monitorWithFallback is a type's monitor, which hands to the patterns engine
// the pending removes that are too hard for it.
type monitorWithFallback struct{ *dataType }

func (t monitorWithFallback) Decide(ctx context.Context, p *bind.Problem, wantOrder bool) (bind.Outcome, error) {
	out, err := t.monitor.Decide(ctx, p, wantOrder)
	if !errors.Is(err, monitor.ErrTooManyBranches) {
		return out, err
	}
	engine, err := t.patterns()
	if err != nil {
		return bind.Outcome{}, err
	}
	// What was in dispute is often a violation by itself, and much smaller.
	if disputed := p.WithMatches(out.Core); len(disputed) < len(p.Ops)/2 {
		if out, err := engine.Decide(ctx, p.Sub(disputed), false); err != nil || !out.Linearizable {
			return bind.Outcome{Core: disputed}, err
		}
	}
	return engine.Decide(ctx, p, true) // the pass is no monitor's, and so needs its order
}

// decider returns the history in the terms of the patterns, and what is to decide it, with its name.
func (t *task) decider() (*bind.Bound, decider, Engine, error) {
	if t.meets() {
		return nil, nil, Auto, errNotApplicable
	}
	b, err := t.bound()
	switch forced := t.checker.engine; {
	case err != nil:
	case forced != Patterns && t.monitor != nil && len(b.Chains) == 0:
		return b, monitorWithFallback{t.dataType}, Monitor, nil
	case forced != Monitor:
		engine, err := t.patterns()
		return b, engine, Patterns, err
	case t.monitor == nil:
		err = &bind.UndecidableError{Reason: "no monitor has the patterns of " + plain.Text(t.name)}
	default:
		err = &bind.UndecidableError{Reason: "no monitor keeps the order within a drain that other operations overlap"}
	}
	return nil, nil, Auto, err
}

// A part is what became of one key.
type part struct {
	decided *bind.Problem // what of it an engine has decided, or nil
	outcome bind.Outcome
	left    []int // the rows that are undecided
	why     error // why they are
}

// decide has an engine decide some of the part.
func (p *part) decide(ctx context.Context, engine decider, problem *bind.Problem, wantOrder bool) (err error) {
	p.decided = problem
	p.outcome, err = engine.Decide(ctx, problem, wantOrder)
	return err
}

func (p *part) fails() bool { return p.decided != nil && !p.outcome.Linearizable }

// byPatterns decides the keys on which no value is added twice.
// Where values are independent, it leaves to the next engine only those that are added twice.
func byPatterns(ctx context.Context, t *task) (answer, error) {
	b, engine, name, err := t.decider()
	if err != nil {
		return answer{}, err
	}
	if i := slices.IndexFunc(b.Ops, func(op bind.Op) bool { return op.Kind == bind.Impossible }); i >= 0 {
		return answer{verdict: Violation, engine: name, witness: stuckAt(i, []int{i})}, nil
	}
	wantOrder := !t.goesWithoutOrder(name) && !t.verdictOnly
	count, build := b.Parts()
	return t.byParts(ctx, b, engine, name, count, func(ctx context.Context, k int, p *part) error {
		problem := build(k)
		p.why = b.Distinct(problem)
		if p.why == nil {
			return p.decide(ctx, engine, problem, wantOrder)
		}
		single, repeated, _ := splitRepeats(problem)
		if !t.core.Independent {
			p.left = rowsAt(problem, slice.UpTo(int32(len(problem.Ops))))
			return nil
		}
		p.left = rowsAt(problem, repeated)
		return p.decide(ctx, engine, problem.Sub(single), wantOrder)
	})
}

// goesWithoutOrder reports whether a pass may skip the gate, and so needs no order.
// Only that of a built-in's monitor may, on the history as it was logged.
func (t *task) goesWithoutOrder(name Engine) bool {
	return name == Monitor && t.builtin && !t.lowered && t.rows == nil && !t.want.order
}

func rowsAt(p *bind.Problem, indexes []int32) []int {
	return slice.Map(indexes, func(i int32) int { return int(p.Ops[i].Row) })
}

// byParts decides independent parts side by side, and sums them up. It declines if some rows are left.
func (t *task) byParts(ctx context.Context, b *bind.Bound, engine decider, name Engine, count int,
	decide func(ctx context.Context, k int, p *part) error,
) (answer, error) {
	parts := make([]part, count)
	orders := make([][]Step, count)
	monitored := make([]bool, t.history.Len())
	failed, err := parallel.FirstFailure(ctx, count, func(ctx context.Context, k int) (bool, error) {
		p := &parts[k]
		if err := decide(ctx, k, p); err != nil || p.fails() || p.decided == nil {
			return !p.fails(), err
		}
		orders[k] = steps(b, p.decided, p.outcome.Order)
		for i := 0; len(orders[k]) == 0 && i < len(p.decided.Ops); i++ {
			monitored[p.decided.Ops[i].Row] = true
		}
		p.decided, p.outcome = nil, bind.Outcome{}
		return true, nil
	})
	if err != nil {
		return answer{}, err
	}
	a := answer{verdict: Linearizable, engine: name}
	if failed >= 0 {
		a.verdict = Violation
		if t.wantsWitness() {
			a.witness = t.witness(ctx, b, parts[failed].decided, parts[failed].outcome.Core, engine)
		}
		return a, nil
	}
	if t.goesWithoutOrder(name) {
		a.monitored = monitored
	}
	a.orders = slices.DeleteFunc(orders, func(order []Step) bool { return len(order) == 0 })
	for _, p := range parts {
		a.left = append(a.left, p.left...)
		if p.left != nil {
			err = cmp.Or(err, p.why)
		}
	}
	slices.Sort(a.left)
	return a, err
}

// steps turns the steps of a problem into those of the history.
func steps(b *bind.Bound, p *bind.Problem, order []bind.Step) []Step {
	var byValue bind.Groups
	list, t := slices.Grow([]Step(nil), len(order)), table.Of(b.History)
	for _, s := range order {
		op := p.Ops[s.Op]
		step := Step{Op: int(op.Row)}
		switch shape := p.Kind(s.Kind).Result; {
		case op.Kind != bind.Pending && t.Row(step.Op).Result == table.NilCode:
		case op.Kind != bind.Pending:
			step.Result = b.History.At(step.Op).Result
		case shape != matching.Value:
			step.Result = shape.Result()
		default:
			if byValue.Len() == 0 {
				byValue = p.ByValue()
			}
			step.Result = b.ValueOf(p.Ops[byValue.At(s.Value)[0]])
		}
		list = append(list, step)
	}
	return list
}
