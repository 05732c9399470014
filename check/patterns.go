package check

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check/internal/monitor"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// A decider is an engine for problems in which no value is added twice.
type decider interface {
	Decide(ctx context.Context, p *bind.Problem, wantOrder bool) (bind.Outcome, error)
}

// A backedMonitor is a type's monitor, which hands to the patterns engine the pending removes that are too hard for it.
type backedMonitor struct{ *dataType }

func (t backedMonitor) Decide(ctx context.Context, p *bind.Problem, wantOrder bool) (bind.Outcome, error) {
	out, err := t.monitor.Decide(ctx, p, wantOrder)
	if !errors.Is(err, monitor.ErrBranches) {
		return out, err
	}
	engine, err := t.patterns()
	if err != nil {
		return bind.Outcome{}, err
	}
	// What was in dispute is often a violation by itself, and much smaller.
	if disputed := p.Around(out.Core); len(disputed) < len(p.Ops)/2 {
		if out, err := engine.Decide(ctx, p.Sub(disputed), false); err != nil || !out.Linearizable {
			return bind.Outcome{Core: disputed}, err
		}
	}
	return engine.Decide(ctx, p, wantOrder)
}

// byPatterns decides the history by the patterns, key by key. If the error is a *bind.UndecidableError, d.rest says what is left.
func (d *decision) byPatterns() error {
	b, err := bind.Spec(d.History, d.Spec)
	var engine decider
	if err == nil {
		engine, err = d.chooseEngine(b)
	}
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(b.Ops, func(op bind.Op) bool { return op.Kind == bind.Impossible }); i >= 0 {
		d.Verdict, d.Witness = Violation, impossible(b, b.Ops[i])
		return nil
	}

	count, build := b.Parts()
	parts := make([]part, count)
	failed, err := parallel.FirstFailure(d.ctx, count, func(ctx context.Context, k int) (ok bool, err error) {
		parts[k], err = d.decidePart(ctx, b, build(k), engine)
		return parts[k].failing == nil, err
	})
	if err != nil {
		return err
	}
	if failed >= 0 {
		if d.Verdict = Violation; d.want.witness {
			d.Witness = d.witness(b, parts[failed].failing, parts[failed].core, engine)
		}
		return nil
	}

	var why *bind.UndecidableError
	for _, p := range parts {
		if d.rest = append(d.rest, p.rest...); d.want.order {
			d.orders = append(d.orders, p.order)
		}
		if why == nil {
			why, _ = errors.AsType[*bind.UndecidableError](p.why)
		}
	}
	if why != nil {
		slices.Sort(d.rest)
		return why
	}
	d.Verdict = Linearizable
	return nil
}

// A part is what became of one key.
type part struct {
	order []Step

	failing *bind.Problem // a violation, or nil
	core    []int32

	rest []int // the rows that are left to the search
	why  error
}

func (d *decision) decidePart(ctx context.Context, b *bind.Bound, p *bind.Problem, engine decider) (part, error) {
	decide := func(p *bind.Problem) (part, error) {
		out, err := engine.Decide(ctx, p, d.want.order)
		if !out.Linearizable {
			return part{failing: p, core: out.Core}, err
		}
		return part{order: steps(b, p, out.Order)}, err
	}
	why := b.Distinct(p)
	if why == nil {
		return decide(p)
	}
	result, err := d.checker.decideRepeats(p, decide)
	if result.rest != nil {
		result.why = why
	}
	return result, err
}

func (d *decision) chooseEngine(b *bind.Bound) (decider, error) {
	switch c := d.checker; {
	case c.engine == LockStep || c.engine == Sweep:
		return nil, &bind.UndecidableError{Reason: "the " + string(c.engine) + " engine is for queues, stacks and deques"}
	case c.engine == Monitor && c.monitor == nil:
		return nil, &bind.UndecidableError{Reason: "no monitor has the patterns of " + plain.Text(d.Type)}
	case c.engine == Monitor && len(b.Chains) > 0:
		return nil, &bind.UndecidableError{Reason: "no monitor keeps the order within a drain that other operations overlap"}
	case d.Engine == Monitor && len(b.Chains) == 0:
		return backedMonitor{c.dataType}, nil
	}
	d.Engine = Patterns
	return d.checker.patterns()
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

// impossible returns the witness for an operation whose method never gives such a result.
func impossible(b *bind.Bound, op bind.Op) *Witness {
	prefix := &Prefix{Op: int(op.Row)}
	for k, kind := range b.Scheme.Kinds {
		// Alone in a history, it could have been of any kind that is not a pattern by itself.
		if kind.Method == b.Methods[op.Method].Name && kind.Result != matching.Value && !bind.ViolatesAlone(b.Spec, k) {
			prefix.Possible = append(prefix.Possible, kind.Result.Result())
		}
	}
	return &Witness{Ops: []int{prefix.Op}, Prefix: prefix}
}
