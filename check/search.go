package check

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check/internal/search"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// bySearch decides these rows, or all if rows is nil, on the reference. why is what kept the spec from them.
func (d *decision) bySearch(rows []int, why *bind.UndecidableError) error {
	switch c := d.checker; {
	case c.spec == nil && c.engine != Auto && c.engine != Search:
		return &bind.UndecidableError{Reason: plain.Text(d.Type) + " has no pattern spec, so only the search engine can decide its histories"}
	case c.engine != Auto && c.engine != Search:
		return &bind.UndecidableError{Reason: why.Reason + "; leave the choice of engine open"}
	case c.ref == nil:
		return &bind.UndecidableError{Reason: why.Reason + "; check against the reference (--spec NAME or --spec PACKAGE.Name), not a spec file"}
	}
	if rows == nil {
		rows = allRows(d.History)
	}
	keys := search.Untried
	if c := d.checker; c.builtin && c.spec != nil && c.spec.Keyed {
		keys = search.Apart // unless an operation has no key, which the search sees
	}
	return d.searchOn(d.checker.ref, d.History, rows, keys)
}

func allRows(h *history.History) []int {
	rows := make([]int, h.Len())
	for i := range rows {
		rows[i] = i
	}
	return rows
}

func rowsOf(order []Step) []int {
	rows := make([]int, len(order))
	for k, step := range order {
		rows[k] = step.Op
	}
	return rows
}

// searchOn searches rows of h, which is the history or one with the same rows.
func (d *decision) searchOn(ref *reference.Reference, h *history.History, rows []int, keys search.Keys) error {
	d.Engine = Search
	s, err := d.newSearch(ref, h, rows)
	if err != nil {
		return err
	}
	call, ret := table.Of(h).Ranks()
	for k, i := range rows {
		s.ops[k].Call, s.ops[k].Return = call[i], ret[i]
	}
	s.opts.Explain, s.opts.Brief, s.opts.Keys = d.want.witness, d.brief, keys
	failed, err := s.each(d.ctx, search.Decide)
	if err != nil {
		return err
	}
	if failed >= 0 {
		out := s.outcomes[failed]
		d.assume(assumedRenaming, out.Renamed)
		d.assume(assumedKeys, out.Split)
		d.assume(assumedFunctions, out.Rough)
		if d.Verdict = Violation; d.want.witness {
			d.Witness = prefixWitness(d.History, out, func(op int) int { return s.row(failed, op) })
		}
		return nil
	}
	for object, out := range s.outcomes {
		d.assume(assumedRenaming, out.Renamed)
		order := make([]Step, len(out.Order))
		for k, step := range out.Order {
			order[k] = Step{Op: s.row(object, step.Op), Result: step.Result}
		}
		if err := keepsChains(d.History, order); err != nil {
			return err
		}
		d.orders = append(d.orders, order)
	}
	d.Verdict = Linearizable
	return nil
}

// replay reports whether a reference bears out an order, and if so fills in its results.
func (d *decision) replay(ref *reference.Reference, order []Step) (bool, error) {
	s, err := d.newSearch(ref, d.History, rowsOf(order))
	if err != nil {
		return false, err
	}
	if failed, err := s.each(d.ctx, search.Replay); failed >= 0 || err != nil {
		return false, err
	}
	for k, result := range d.resultsOf(s) {
		order[k].Result = result
	}
	return true, nil
}

// answers returns what a reference answers to the calls of these rows.
func (d *decision) answers(ref *reference.Reference, rows []int) (answers []history.Value, ok bool) {
	s, err := d.newSearch(ref, d.History, rows)
	if err == nil {
		_, err = s.each(d.ctx, search.Run)
	}
	if err != nil {
		return nil, false
	}
	return d.resultsOf(s), true
}

// resultsOf returns the result of each row of a job whose operations were made in their order.
func (d *decision) resultsOf(s *searchJob) []history.Value {
	results := make([]history.Value, len(s.rows))
	for object, out := range s.outcomes {
		d.assume(assumedRenaming, out.Renamed)
		for k, step := range out.Order {
			results[s.objects.At(int32(object))[k]] = step.Result
		}
	}
	return results
}

// A searchJob is some rows of a history in the terms of a reference, object by object.
type searchJob struct {
	ref      *reference.Reference
	history  *history.History
	rows     []int
	ops      []search.Op // for each row
	objects  bind.Groups // of indexes into rows
	opts     search.Options
	outcomes []search.Outcome // for each object
}

func (d *decision) newSearch(ref *reference.Reference, h *history.History, rows []int) (*searchJob, error) {
	calls, err := bind.Methods(h, d.Type, signaturesOf(ref))
	if err != nil {
		return nil, err
	}
	s := &searchJob{ref: ref, history: h, rows: rows}
	if s.ops, err = searchOps(h, ref, calls, rows); err != nil {
		return nil, err
	}
	if spec := d.checker.spec; spec != nil {
		s.opts = search.Options{Opaque: !callsLeftOut(h, spec), Ordered: spec.Ordered}
	}
	object, count := func(int) int32 { return 0 }, 1
	if calls.Objects > 0 {
		var keys []int32
		keys, count = bind.Keys(h, calls.Objects)
		object = func(k int) int32 { return keys[rows[k]] }
	}
	s.objects, s.outcomes = bind.GroupBy(len(rows), count, object), make([]search.Outcome, count)
	return s, nil
}

// row returns the row of an operation of an object.
func (s *searchJob) row(object, op int) int { return s.rows[s.objects.At(int32(object))[op]] }

// each fills in the outcomes, and returns the first object that is not linearizable, or -1.
func (s *searchJob) each(ctx context.Context, work func(context.Context, *reference.Reference, []search.Op, search.Options) (search.Outcome, error)) (int, error) {
	return parallel.FirstFailure(ctx, len(s.outcomes), func(ctx context.Context, object int) (ok bool, err error) {
		own := s.ops
		if len(s.outcomes) > 1 {
			own = nil
			for _, k := range s.objects.At(int32(object)) {
				own = append(own, s.ops[k])
			}
		}
		s.outcomes[object], err = work(ctx, s.ref, own, s.opts)
		if fault, isFault := errors.AsType[*search.OpError](err); isFault {
			err = bind.Fault(s.history, s.row(object, fault.Op), fault.Err)
		}
		return s.outcomes[object].Linearizable, err
	})
}

// callsLeftOut reports whether h calls a method that the spec does not speak of.
func callsLeftOut(h *history.History, spec *patterns.Spec) bool {
	signatures := bind.Signatures(spec)
	return slices.ContainsFunc(table.Of(h).Methods(), func(name string) bool {
		m := bind.Find(name, signatures)
		return m < 0 || signatures[m].Args == bind.AnyArgs
	})
}

// searchOps puts rows in the reference's terms, one after another.
func searchOps(h *history.History, ref *reference.Reference, calls bind.Calls, rows []int) ([]search.Op, error) {
	t, methods := table.Of(h), ref.Methods()
	ops := make([]search.Op, len(rows))
	for k, i := range rows {
		op, m := h.At(i), calls.Method[t.Row(i).Method]
		var err error
		switch {
		case op.Pending || bind.Spells(op.Result, history.Panicked()):
		case methods[m].Result == reference.NoResult && !op.Result.IsNil():
			op.Result, err = history.Value{}, bind.Void(h, i)
		case bind.Spells(op.Result, history.Errored()):
		case methods[m].Result == reference.ErrorResult:
			_, err = bind.Failure(h, i)
		case methods[m].Result == reference.BoolResult:
			var yes bool
			yes, err = bind.Truth(h, i)
			op.Result = history.Bool(yes)
		}
		if err != nil {
			return nil, err
		}
		ops[k] = search.Op{
			Method: m, Args: op.Args[calls.Objects:], Result: op.Result, Call: int32(2 * k), Return: int32(2*k + 1), Repeats: t.Row(i).Flags&table.Repeats != 0,
		}
		if op.Pending {
			ops[k].Return = table.Never
		}
	}
	return ops, nil
}

// keepsChains checks a linearization against the order within drains, which the search does not know of.
func keepsChains(h *history.History, order []Step) error {
	placed := map[int]bool{}
	for _, step := range order {
		t := table.Of(h)
		if t.Row(step.Op).Flags&table.Follows != 0 && !placed[step.Op-1] {
			return &bind.UndecidableError{Reason: bind.Where(h, step.Op) +
				": other operations overlap this drain, and the search cannot keep its dequeues in order"}
		}
		if next := step.Op + 1; next < t.Len() && t.Row(next).Flags&table.Follows != 0 {
			placed[step.Op] = true
		}
	}
	return nil
}

func prefixWitness(h *history.History, out search.Outcome, row func(op int) int) *Witness {
	w := &Witness{Prefix: &Prefix{Op: row(out.Stuck), Possible: out.Possible, MorePossible: out.MorePossible}}
	for _, op := range out.Prefix {
		w.Ops = append(w.Ops, row(op))
	}
	for _, op := range out.Because {
		w.Prefix.Because = append(w.Prefix.Because, row(op))
	}
	sortByCall(h, w.Ops)
	sortByCall(h, w.Prefix.Because)
	return w
}
