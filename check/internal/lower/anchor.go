package lower

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns/laws"
)

// Obsolete returns rows of the log of a whole linearizable history that can no longer matter, whatever follows.
//
// An anchor is a completed operation that no other overlaps, after which the state is
// the same as if it had been the first: it resets, overwrites, or finds nothing inside.
// All before the last anchor can go. Each key has its own, unless keys are tied together.
func (l *Log) Obsolete() (rows []int) {
	call, ret := table.Of(l.History).Ranks()
	tied, width := l.Spans(), l.Objects
	if l.HasKeys() && !tied {
		width++
	}
	for _, part := range bind.Split(l.History, slice.UpTo(len(l.Deeds)), width) {
		deeds := slice.Map(part, func(row int) *Deed { return &l.Deeds[row] })
		slices.SortFunc(deeds, func(a, b *Deed) int { return int(call[a.Row] - call[b.Row]) })
		anchor, busy := 0, int32(-1) // the latest return so far
		for k, d := range deeds {
			alone := busy < call[d.Row] && !d.op.Pending && (k+1 == len(deeds) || ret[d.Row] < call[deeds[k+1].Row])
			busy = max(busy, ret[d.Row])
			if alone && l.anchors(d, !l.HasKeys() || !tied) {
				anchor = k
			}
		}
		for _, d := range deeds[:anchor] {
			rows = append(rows, d.Row)
		}
	}
	return rows
}

// anchors reports whether a deed does on a fresh object what it did, and leaves the same there: on all keys, or only on its own.
func (l *Log) anchors(d *Deed, own bool) bool {
	if d.course != taken {
		return false
	}
	r, change := d.rule, d.branch.Change
	blind := r.Count == "" && r.Limit == nil &&
		(r.Look == nil || l.Family != spec.Other && l.Cell && d.test == anything && l.neverWaits(r.Looks))
	switch {
	case change == laws.ResetObject:
		return blind
	case r.Count != "":
		return len(l.Methods) > 0 && l.Family != spec.Other && (own || r.Count != laws.UnderKey) && d.test == equal &&
			d.found == history.Int(0)
	case !own || l.Family == spec.Other:
		return false
	case change == laws.ResetKey, change == laws.ResetValue && l.Family == spec.Set && l.HasKeys() && !l.Keyed:
		return blind
	case r.Look == nil:
		return blind && l.Cell && change == laws.Invoke && l.Uses[d.branch.Calls.Method].Finds == spec.None
	}
	u := l.Uses[r.Looks.Method]
	if u.Finds == spec.None {
		return l.Cell && u.Adds != spec.None && r.Limit == nil
	}
	return !d.allows(l.Kinds[u.Finds].Result) && (l.Family != spec.Set || l.HasKeys() && !l.Keyed)
}
