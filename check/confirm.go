package check

// The reference has the last word. A spec is only audited: a ring of ten
// thousand slots gets the spec of a queue, and so does a queue that drops one
// value that was not tried. So what a user's spec says of a history is a
// proposal, and the search decides wherever the reference disagrees.
//
// A pass stands once its order has been replayed, and is then exact.
//
// A violation is exact if a brief search of the whole history fails too. Where
// the orders are too many for that, it stands if the witness fails on the
// reference, and if the reference keeps to the spec in the two orders that show
// the witness the most and the least of the other operations.

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check/internal/search"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
)

// What a verdict may rest on.
const (
	assumedRenaming   = "the type treats the log's values as it does the numbers that stood for them, since its methods cannot take them"
	assumedKeys       = "calls with different first arguments do not affect each other, as in trials with this history's calls"
	assumedRest       = "the operations outside the witness cannot mend it; the type kept to its spec in trials with them, but their orders are too many to search"
	assumedWitness    = "the witness fails on the type as it does on the spec; its orders are too many to search"
	assumedForgetting = "the forgotten operations left no trace in the type, as in trials that repeated their calls"
)

// briefLength is the longest history on which a brief search is worth starting.
const briefLength = 5000

// errDeparts says that the reference disagrees with what its spec proposed.
var errDeparts = &bind.UndecidableError{Reason: "the reference departs from its spec on this history"}

func (d *decision) assume(what string, holds bool) {
	if holds && !slices.Contains(d.Assumed, what) {
		d.Assumed = append(d.Assumed, what)
	}
}

// confirmPass replays the order of a pass, object by object.
func (d *decision) confirmPass() error {
	order := merge(d.History, d.orders)
	d.orders = [][]Step{order}
	if ok, err := d.replay(d.checker.ref, order); !ok {
		return cmp.Or[error](err, errDeparts)
	}
	return nil
}

// confirmViolation holds a violation and its witness against the reference.
func (d *decision) confirmViolation() error {
	witness, err := d.briefly(d.History.Select(d.Witness.Ops))
	if err != nil {
		return err
	}
	whole := witness
	if len(d.Witness.Ops) < d.History.Len() {
		if whole, err = d.briefly(d.History); err != nil {
			return err
		}
	}
	if witness.Verdict == Linearizable || whole.Verdict == Linearizable {
		return errDeparts
	}
	d.Assumed = whole.Assumed
	d.assume(assumedWitness, witness.Verdict == Unknown)
	if whole.Verdict == Violation {
		return nil
	}
	d.assume(assumedRest, true)
	return d.tryAroundWitness()
}

// briefly returns what a brief search on the reference makes of h.
func (d *decision) briefly(h *history.History) (Result, error) {
	brief := d.checker.begin(d.ctx, h, evidence{})
	if brief.brief = true; h.Len() > briefLength {
		return brief.Result, nil
	}
	err := brief.searchOn(d.checker.ref, h, allRows(h), search.Untried)
	if _, undecidable := errors.AsType[*bind.UndecidableError](err); undecidable || errors.Is(err, search.ErrBrief) {
		return brief.Result, nil
	}
	return brief.Result, err
}

// tryAroundWitness makes the calls up to the end of the witness on the reference, and has the spec judge
// its answers. First the witness goes as late as it can and all else as early, and then the other way round.
func (d *decision) tryAroundWitness() error {
	call, ret := table.Of(d.History).Ranks()
	inWitness, end := make([]bool, len(call)), int32(0)
	for _, i := range d.Witness.Ops {
		if inWitness[i] = true; ret[i] != table.Never {
			end = max(end, ret[i])
		}
	}
	trials := [2]decision{*d, *d}
	_, err := parallel.FirstFailure(d.ctx, len(trials), func(_ context.Context, k int) (bool, error) {
		late, rows := k == 0, []int(nil)
		trials[k].Assumed = nil
		for _, i := range radix.Order(len(call), func(i int) int64 {
			if inWitness[i] == late {
				return int64(ret[i])
			}
			return int64(call[i])
		}) {
			if call[i] <= end {
				rows = append(rows, int(i))
			}
		}
		return true, trials[k].tryOrder(rows)
	})
	d.assume(assumedRenaming, len(trials[0].Assumed) > 0)
	return err
}

// tryOrder returns errDeparts unless the spec admits what the reference answers to the calls of these rows.
func (d *decision) tryOrder(rows []int) error {
	answers, ok := d.answers(d.checker.ref, rows)
	if !ok {
		return cmp.Or[error](context.Cause(d.ctx), errDeparts)
	}
	run := d.History.Select(nil)
	for k, result := range answers {
		if op := d.History.At(rows[k]); result != history.Blocked() {
			run.Append(history.Operation{Method: op.Method, Args: op.Args, Result: result, Call: int64(k), Return: int64(k)})
		}
	}
	bySpec := d.checker.begin(d.ctx, run, evidence{hearsay: true})
	if err := bySpec.bySpec(); err != nil || bySpec.Verdict != Linearizable {
		return cmp.Or[error](context.Cause(d.ctx), errDeparts)
	}
	return nil
}
