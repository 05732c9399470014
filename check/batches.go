package check

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
)

// Batches. A method may take several values at once, which a log gives as a list.
// A spec would take that list for one value.

func isSeveral(v history.Value) bool {
	_, isList := v.Items()
	return isList || len(adapt.Parts(v)) > 1
}

// firstBatch returns the first operation of h that gives the reference a batch, or -1.
func (t *dataType) firstBatch(h *history.History) int {
	if t.ref == nil {
		return -1
	}
	methods := backend.Of(t.ref).About().Methods
	calls, err := bind.Methods(h, t.name, t.signatures())
	if err != nil || !slices.ContainsFunc(methods, func(m adapt.Method) bool { return m.Batches != 0 }) {
		return -1
	}
	for i, op := range h.All() {
		batches := methods[calls.Method[table.Of(h).Row(i).Method]].Batches
		for k, arg := range op.Args[calls.Objects:] {
			if batches&(1<<k) != 0 && isSeveral(arg) {
				return i
			}
		}
	}
	return -1
}

// possibleBatch returns an error if a spec file alone may have taken a batch for a
// value: a list goes in, and none comes out.
func (l *lowering) possibleBatch() error {
	if l.checker.ref != nil {
		return nil
	}
	t, given := table.Of(l.logged), -1
	for i := range t.Len() {
		row := t.Row(i)
		if _, isInt := row.Result.Int(); !isInt && row.Result != table.NilCode && isSeveral(l.logged.At(i).Result) {
			return nil
		}
		if n := t.NumArgs(row); given < 0 && n > 0 && (n > 1 || !l.spec.Keyed && !l.core.Independent) {
			if _, isInt := t.Arg(row, n-1).Int(); !isInt && isSeveral(l.logged.At(i).Args[n-1]) {
				given = i
			}
		}
	}
	if given < 0 {
		return nil
	}
	return &bind.UndecidableError{Reason: cite(l.logged, given) +
		" may be given a batch of values, which a spec takes for one; " +
		"check against the reference (--spec PACKAGE.Name), not a spec file"}
}
