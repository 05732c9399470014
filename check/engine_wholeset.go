package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/check/internal/growset"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// byGrowingSet is the monitor of a set that is read whole, and only grows.
func byGrowingSet(ctx context.Context, t *task) (answer, error) {
	if !t.wholeReads {
		return answer{}, errNotApplicable
	}
	sets, err := t.growingSets(ctx)
	if err != nil {
		return answer{}, err
	}
	a := answer{verdict: Linearizable, engine: Monitor}
	for _, g := range sets {
		order, fault := growset.Decide(&g.Problem)
		if fault != nil {
			return answer{verdict: Violation, engine: Monitor, witness: g.witness(fault)}, nil
		}
		if t.want.order {
			a.orders = append(a.orders, slice.Map(order, func(k int) Step { return Step{Op: g.rows[k]} }))
		}
	}
	if !t.want.order {
		a.monitored = slices.Repeat([]bool{true}, t.history.Len())
	}
	return a, nil
}

// errNotGrowing says that a set is given more than adds that succeed and reads.
var errNotGrowing = &bind.UndecidableError{Reason: "the monitor is for a set that only grows"}

// growingSets returns the history of each set.
func (t *task) growingSets(ctx context.Context) ([]*growingSet, error) {
	signatures := t.signatures()
	calls, err := bind.Methods(t.history, t.name, signatures)
	if err != nil {
		return nil, err
	}
	add, read := bind.Find("add", signatures), bind.Find("read", signatures)
	if slices.ContainsFunc(calls.Method, func(m int) bool { return m != add && m != read }) {
		return nil, errNotGrowing
	}
	rows := table.Of(t.history)
	call, ret := rows.Ranks()
	var sets []*growingSet
	for _, object := range bind.Split(t.history, t.openRows(), calls.Objects) {
		g := &growingSet{
			h: t.history, adder: &signatures[add], numbers: map[history.Value]int32{}, results: map[table.Code]int32{},
		}
		for _, i := range object {
			op := growset.Op{Call: call[i], Return: ret[i], IsRead: calls.Method[rows.Row(i).Method] == read}
			if err := g.add(ctx, i, op); err != nil {
				return nil, err
			}
		}
		sets = append(sets, g)
	}
	return sets, nil
}

// A growingSet is the history of one set in the terms of package growset.
type growingSet struct {
	growset.Problem
	h       *history.History
	adder   *bind.Signature
	rows    []int // for each of Ops
	values  []history.Value
	numbers map[history.Value]int32
	results map[table.Code]int32
	isAdded map[int32]bool
	last    []int32 // the previous result, with which the next most often begins
}

func (g *growingSet) number(v history.Value) int32 {
	n, ok := g.numbers[v]
	if !ok {
		n = int32(len(g.values))
		g.numbers[v] = n
		g.values = append(g.values, v)
		g.Values = len(g.values)
	}
	return n
}

func (g *growingSet) add(ctx context.Context, i int, op growset.Op) (err error) {
	row := table.Of(g.h).Row(i)
	switch {
	case !op.IsRead:
		op.Of, err = g.added(i)
	case row.IsPending():
		return nil
	default:
		op.Of, err = g.result(ctx, i, row.Result)
	}
	g.Ops, g.rows = append(g.Ops, op), append(g.rows, i)
	return err
}

// added returns the value of an add. One that says whether its value was new must be the only one, and say so.
func (g *growingSet) added(i int) (int32, error) {
	op := g.h.At(i)
	value := g.number(op.Args[len(op.Args)-1])
	if g.adder.Result == adapt.BoolResult {
		if g.isAdded == nil {
			g.isAdded = map[int32]bool{}
		}
		if g.isAdded[value] || !op.Pending && op.Result != history.Bool(true) {
			return value, errNotGrowing
		}
		g.isAdded[value] = true
	}
	if op.Pending || op.Result.IsNil() {
		return value, nil
	}
	meanings, err := g.adder.MeaningsAt(nil, g.h, i)
	if err == nil && adapt.IsOutcome(meanings[0]) {
		return value, errNotGrowing
	}
	return value, err
}

func (g *growingSet) result(ctx context.Context, i int, code table.Code) (int32, error) {
	if n, ok := g.results[code]; ok {
		return n, nil
	}
	items, err := members(g.h, i)
	result := make([]int32, len(items))
	for k, at := 0, 0; k < len(items); k++ {
		if at < len(g.last) && g.values[g.last[at]] == items[k] {
			result[k] = g.last[at]
			at++
		} else {
			result[k] = g.number(items[k])
		}
	}
	g.results[code] = int32(len(g.Results))
	g.Results = append(g.Results, result)
	g.last = result
	if err == nil {
		err = context.Cause(ctx)
	}
	return g.results[code], err
}

func (g *growingSet) witness(f *growset.Fault) *Witness {
	row := func(k int) int { return g.rows[k] }
	reason := &Prefix{Op: row(f.Op), MorePossible: true, Because: slice.Map(f.Others, row)}
	others := slice.Map(reason.Because, func(i int) string { return cite(g.h, i) })
	read := cite(g.h, reason.Op)
	v, w := shortened(g.values[f.Value].String()), shortened(g.values[f.OtherValue].String())
	switch f.Kind {
	case growset.NeverAdded:
		reason.Sentence = fmt.Sprintf("%s has %s, which was never added.", read, v)
	case growset.Twice:
		reason.Sentence = fmt.Sprintf("%s has %s twice.", read, v)
	case growset.Incomparable:
		reason.Sentence = fmt.Sprintf("%s has %s but not %s, and %s has %[3]s but not %[2]s. The set only grows, "+
			"so neither can come first.", read, v, w, others[0])
	case growset.TooEarly:
		reason.Sentence = fmt.Sprintf("%s has %s, but returns before %s is called.", read, v, others[0])
	case growset.Lost:
		reason.Sentence = fmt.Sprintf("%s lacks %s, which was there when %s returned, before the read was called.",
			read, v, others[0])
	case growset.OutOfOrder:
		reason.Sentence = fmt.Sprintf("%s has %s but not %s, though %s returned before %s was called.", read, v, w,
			others[0], others[1])
	}
	witness := &Witness{Ops: slice.Map(g.Witness(f), row), Prefix: reason}
	sortByCall(g.h, witness.Ops)
	return witness
}
