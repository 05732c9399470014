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
	tied, width := l.TiesKeys(), l.Objects
	if l.HasKeys() && !tied {
		width++
	}
	for _, part := range bind.Split(l.History, slice.UpTo(len(l.Calls)), width) {
		calls := slice.Map(part, func(row int) *ResolvedCall { return &l.Calls[row] })
		slices.SortFunc(calls, func(a, b *ResolvedCall) int { return int(call[a.Row] - call[b.Row]) })
		anchor, latestReturn := 0, int32(-1) // the latest return so far
		for k, rc := range calls {
			isLast := k+1 == len(calls)
			alone := latestReturn < call[rc.Row] && !rc.op.Pending && (isLast || ret[rc.Row] < call[calls[k+1].Row])
			latestReturn = max(latestReturn, ret[rc.Row])
			if alone && l.isAnchor(rc, !l.HasKeys() || !tied) {
				anchor = k
			}
		}
		for _, rc := range calls[:anchor] {
			rows = append(rows, rc.Row)
		}
	}
	return rows
}

// isAnchor reports whether a call does on a fresh object what it did, and leaves the same there:
// on its own key if own is set, and else on all keys.
func (l *Log) isAnchor(rc *ResolvedCall, own bool) bool {
	if rc.effect != tookBranch {
		return false
	}
	r, change := rc.rule, rc.branch.Change
	unconditional := r.Count == "" && r.Limit == nil &&
		(r.Look == nil || l.Family != spec.Other && l.Cell && rc.foundTest == anything && l.neverWaits(r.Looks))
	switch {
	case change == laws.ResetObject:
		return unconditional
	case r.Count != "":
		foundNone := rc.foundTest == equal && rc.found == history.Int(0)
		return foundNone && len(l.Methods) > 0 && l.Family != spec.Other && (own || r.Count != laws.UnderKey)
	case !own || l.Family == spec.Other:
		return false
	case change == laws.ResetKey, change == laws.ResetValue && l.Family == spec.Set && l.HasKeys() && !l.Keyed:
		return unconditional
	case r.Look == nil:
		return unconditional && l.Cell && change == laws.Invoke && l.Uses[rc.branch.Calls.Method].Finds == spec.None
	}
	u := l.Uses[r.Looks.Method]
	if u.Finds == spec.None {
		return l.Cell && u.Adds != spec.None && r.Limit == nil
	}
	return !rc.allows(l.Kinds[u.Finds].Result) && (l.Family != spec.Set || l.HasKeys() && !l.Keyed)
}
