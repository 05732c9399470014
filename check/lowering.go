package check

import (
	"slices"

	"github.com/taboo/taboo/check/internal/lower"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// Putting a whole history in simpler terms with the same verdict, and carrying the answer back.

// A lowering is the task that stands for a logged history.
type lowering struct {
	*task
	logged *history.History
	// excused are the rows that a waiver admits anywhere. rest has the others, if there are any such.
	excused, rest []int
}

func (c *checker) lower(h *history.History, want request) (*lowering, error) {
	l := &lowering{logged: h}
	typ := c.dataType
	var err error
	switch {
	case c.underWaiver != nil:
		var excuses lower.Excuses
		excuses, err = c.underWaiver.model().Excuse(h)
		if excuses.Excused != nil {
			l.excused, l.rest = excuses.Excused, excuses.Rest
			h = h.Select(l.rest)
		}
		// Where the waiver makes no difference to the rest, every engine and the reference decide that as ever.
		if !excuses.Strict {
			typ = c.underWaiver
		}
	case c.appendsNothing(h) && !want.explainLast:
		if h, err = c.asStore(h); err == nil {
			typ, err = builtin(catalog.Store)
		}
	}
	if err != nil {
		return nil, err
	}
	l.task = c.newTask(typ, h, want)
	// Only the reference can judge a batch, and it knows no waiver.
	l.referenceDisagrees = typ.waiver != nil && c.firstBatch(h) >= 0
	l.lowered = h != l.logged || typ != c.dataType
	return l, nil
}

// carryBack puts the evidence of an answer in the terms of the logged history, and of the strict spec.
func (l *lowering) carryBack(a *answer) {
	a.searchedAll = a.searchedAll && !l.lowered
	for k := 0; l.waiver != nil && a.witness != nil && k < len(a.witness.Cases); k++ {
		a.witness.Cases[k].Pattern = l.waiver.Kept[a.witness.Cases[k].Pattern]
	}
	if l.excused == nil {
		return
	}
	a.witness = a.witness.renumbered(l.rest)
	for _, order := range a.orders {
		for k := range order {
			order[k].Op = l.rest[order[k].Op]
		}
	}
	if a.verdict == Linearizable {
		excused := slices.Clone(l.excused)
		sortByCall(l.logged, excused)
		a.orders = append(a.orders, stepsOf(excused))
	}
}

// appendsNothing reports whether h is a long history of a type of texts that only puts and gets.
// That part of it is a store.
func (c *checker) appendsNothing(h *history.History) bool {
	if !c.builtin || !c.entry.Texts || c.engine == Search || c.engine == Auto && h.Len() <= briefFirstLength {
		return false
	}
	signatures := c.signatures()
	return !slices.ContainsFunc(methodNames(h), func(m string) bool {
		return bind.Find(m, signatures) == bind.Find(catalog.Append, signatures)
	})
}

// asStore returns such a history as one of the built-in store, in which a key with the empty text has no entry.
func (c *checker) asStore(logged *history.History) (*history.History, error) {
	signatures := c.signatures()
	calls, err := bind.Methods(logged, c.name, signatures)
	if err != nil {
		return nil, err
	}
	text := func(v history.Value) history.Value {
		if v.IsNil() || v.Text() == "" {
			return history.Value{}
		}
		return history.String(v.Text())
	}
	h := history.New()
	*table.Of(h).Meta() = *table.Of(logged).Meta()
	var buffer [bind.MaxMeanings]history.Value
	for i, op := range logged.All() {
		last := len(op.Args) - 1
		if last > calls.Objects && !op.Result.IsNil() {
			put := &signatures[calls.Method[table.Of(logged).Row(i).Method]]
			meanings, err := put.MeaningsAt(buffer[:0], logged, i)
			if err != nil {
				return nil, err
			}
			op.Result = meanings[0]
		}
		switch {
		case last == calls.Objects:
			op.Method, op.Result = "load", text(op.Result)
		case text(op.Args[last]).IsNil():
			op.Method, op.Args = "delete", op.Args[:last]
		default:
			op.Method, op.Args[last] = "store", text(op.Args[last])
		}
		h.Append(op)
	}
	return h, nil
}

// ofCalls returns the witness of a history of core calls as one of the history.
// One operation may have made two of them.
func (w *Witness) ofCalls(rows []int) *Witness {
	w = w.renumbered(rows)
	if w != nil {
		w.Ops, w.Minimal = slices.Compact(w.Ops), false
	}
	return w
}

// renumbered returns the witness with rows[i] for each operation i.
func (w *Witness) renumbered(rows []int) *Witness {
	if w == nil {
		return nil
	}
	for k, i := range w.Ops {
		w.Ops[k] = rows[i]
	}
	for _, c := range w.Cases {
		for _, steps := range [][]Step{c.Steps, c.Without} {
			for k := range steps {
				steps[k].Op = rows[steps[k].Op]
			}
		}
		for k, o := range c.Given {
			c.Given[k].First.Op, c.Given[k].Then.Op = rows[o.First.Op], rows[o.Then.Op]
		}
	}
	if s := w.Stale; s != nil {
		w.Stale = &Stale{
			Op: rows[s.Op], After: rows[s.After], Ops: slice.Map(s.Ops, func(i int) int { return rows[i] }),
		}
	}
	if p := w.Prefix; p != nil {
		p.Op = rows[p.Op]
		for k, i := range p.Because {
			p.Because[k] = rows[i]
		}
	}
	return w
}
