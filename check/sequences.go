package check

import (
	"context"
	"slices"

	"github.com/taboo/taboo/check/internal/model"
	"github.com/taboo/taboo/check/internal/sequence"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/plain"
)

// byLines decides a queue, a stack or a deque, key by key.
func (d *decision) byLines(lines []*model.Line) error {
	engine, isQueue := sequence.Engine(sequence.Sweep), !slices.ContainsFunc(lines, func(l *model.Line) bool { return !l.IsQueue() })
	if d.Engine = Sweep; isQueue && d.checker.engine != Sweep {
		d.Engine, engine = LockStep, sequence.LockStep
	} else if d.checker.engine == LockStep {
		d.Engine = LockStep
		return &bind.UndecidableError{Reason: plain.Text(d.Type) + " is not used as a queue here"}
	}
	outcomes := make([]sequence.Outcome, len(lines))
	failed, err := parallel.FirstFailure(d.ctx, len(lines), func(ctx context.Context, k int) (ok bool, err error) {
		outcomes[k], err = engine.Decide(ctx, &lines[k].Problem, sequence.Options{Order: d.want.order})
		return outcomes[k].Linearizable, err
	})
	if err != nil {
		return err
	}
	stepsOf := func(line *model.Line, ops []int32) []Step {
		steps := make([]Step, len(ops))
		for k, i := range ops {
			steps[k].Op = line.Rows[i]
		}
		return steps
	}
	if failed >= 0 {
		if d.Verdict = Violation; d.want.witness {
			line := lines[failed]
			w := engine.Witness(d.ctx, &line.Problem, outcomes[failed].Stuck)
			d.explain(rowsOf(stepsOf(line, w.Ops)), line.Rows[w.Stuck], rowsOf(stepsOf(line, w.Order)))
		}
		return nil
	}
	var orders [][]Step
	for k := 0; d.want.order && k < len(lines); k++ {
		orders = append(orders, stepsOf(lines[k], outcomes[k].Order))
	}
	return d.pass(orders)
}
