package check

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns/laws"
)

// Saying what went wrong. An engine's witness is a violation on its own, but what is true of
// it need not be true of the history. So whatever is said of the history is tried on the history.

// explain completes the witness of a violation. took is how long the verdict took.
func (c *checker) explain(ctx context.Context, res *Result, took time.Duration) {
	if res.Witness == nil {
		return
	}
	anyEngine := *c
	anyEngine.engine = Auto
	trials, cancel := context.WithTimeout(ctx, trialTime)
	defer cancel()
	anyEngine.locate(trials, res)
	if w := res.Witness; w.Stale != nil && !w.showsStaleness(res.History) {
		w.Stale = nil
	}
	if res.Spec != nil {
		res.Witness.Laws = lawsOf(res)
	}
	anyEngine.diagnose(ctx, *res, took)
}

// showsStaleness reports whether what a search found stale is still what the witness is about, as it was logged.
func (w *Witness) showsStaleness(h *history.History) bool {
	isMissing := func(i int) bool { return !slices.Contains(w.Ops, i) }
	return w.Prefix != nil && w.Prefix.Op == w.Stale.Op && h.Precedes(w.Stale.After, w.Stale.Op) &&
		!slices.ContainsFunc(w.Stale.Ops, isMissing)
}

// locate makes the Prefix of a witness speak of the history: it finds the shortest prefix that
// fails, and what the operation that ends it could have returned. What it cannot show, it leaves unsaid.
func (c *checker) locate(ctx context.Context, res *Result) {
	h, w := res.History, res.Witness
	claims := w.Prefix
	if claims == nil {
		return
	}
	if claims.Sentence != "" {
		claims.MaybeEarlier = true
		return
	}
	if res.searchedAll && c.underWaiver == nil && !c.mayChangeDuring(h, claims.Op) {
		return
	}
	w.Prefix = stuckAt(claims.Op, nil).Prefix
	w.Prefix.InWitness = claims.Possible
	if c.underWaiver != nil && !c.underWaiver.waiver.Final {
		w.Prefix.InWitness = nil
		return // a later operation may mend a prefix
	}
	if res.neededShortcuts {
		return
	}
	stuck, found := c.firstFailure(ctx, h, claims.Op)
	if !found {
		return
	}
	prefix, rows := prefixAt(h, stuck)
	last := slices.Index(rows, stuck)
	searched, _ := c.decide(ctx, prefix, request{witness: true, brief: true, explainLast: true})
	isExplained := searched.Witness != nil && searched.Witness.Prefix != nil && searched.Witness.Prefix.Op == last
	switch {
	case isExplained &&
		(len(searched.Witness.Ops) <= max(shortWitness, 2*len(w.Ops)) || !slices.Contains(w.Ops, stuck)):
		*w = *searched.Witness.renumbered(rows)
		res.Spec = searched.Spec
	case isExplained:
		w.Prefix = searched.Witness.renumbered(rows).Prefix
		if slices.ContainsFunc(w.Prefix.Because, func(i int) bool { return !slices.Contains(w.Ops, i) }) {
			w.Prefix.Because = nil
		}
	case stuck != claims.Op && !slices.Contains(w.Ops, stuck):
		return // the witness is of a later failure
	case stuck != claims.Op:
		w.Prefix = stuckAt(stuck, nil).Prefix
	}
	w.Prefix.MaybeEarlier = false
	// A search of what the waiver leaves strict does not know of the results that it excuses.
	w.Prefix.MorePossible = w.Prefix.MorePossible || c.underWaiver != nil && !searched.waiverMatters
}

// shortWitness is how many operations a reader takes in at once.
const shortWitness = 12

// mayChangeDuring reports whether an operation that is in flight when another returns might, with a result
// other than its own, have changed the object. A search holds it to its own, which the prefix does not have yet.
func (c *checker) mayChangeDuring(h *history.History, stuck int) bool {
	t, signatures := table.Of(h), c.signatures()
	matters := slice.Map(t.Methods(), func(name string) bool {
		m := bind.Find(name, signatures)
		return m < 0 || c.meets() || signatures[m].Result != adapt.NoResult && !c.onlyReads(signatures[m].Name)
	})
	for i := range t.Len() {
		row := t.Row(i)
		inFlight := i != stuck && !row.IsPending() && row.Return >= t.Row(stuck).Return && !t.Precedes(stuck, i)
		if inFlight && matters[row.Method] {
			return true
		}
	}
	return false
}

// firstFailure returns the operation whose return ends the shortest failing prefix, and whether brief
// decisions could find it. It gallops from one that is likely, and then bisects.
func (c *checker) firstFailure(ctx context.Context, h *history.History, likely int) (stuck int, found bool) {
	t := table.Of(h)
	called := 0
	for i := 0; i < t.Len() && called <= briefLength; i++ {
		if !t.Precedes(likely, i) {
			called++
		}
	}
	if called > briefLength {
		return 0, false
	}
	_, ret := t.Ranks()
	returns := slices.DeleteFunc(slice.UpTo(t.Len()), func(i int) bool { return ret[i] == table.Never })
	slices.SortFunc(returns, func(i, j int) int { return cmp.Compare(ret[i], ret[j]) })
	// The prefix that ends with returns[passes] is linearizable, and the one that ends with returns[fails] is not.
	passes, fails := -1, len(returns)-1
	for at, stride := slices.Index(returns, likely)-1, 1; fails-passes > 1; stride *= 2 {
		if at <= passes || at >= fails {
			at = passes + 1 + min(stride-1, (fails-passes-1)/2)
		}
		prefix, _ := prefixAt(h, returns[at])
		switch res, _ := c.decide(ctx, prefix, request{brief: true}); res.Verdict {
		case Violation:
			fails, at = at, at-stride
		case Linearizable:
			passes, at = at, at+stride
		default:
			return 0, false
		}
	}
	return returns[fails], true
}

// prefixAt returns h as it stood when an operation returned, and the row of each of its operations.
func prefixAt(h *history.History, last int) (*history.History, []int) {
	call, ret := table.Of(h).Ranks()
	rows := slices.DeleteFunc(slice.UpTo(h.Len()), func(i int) bool { return call[i] > ret[last] })
	prefix := h.Select(rows)
	for k, i := range rows {
		if ret[i] > ret[last] {
			row := table.Of(prefix).Row(k)
			row.Flags |= table.Pending
			row.Return, row.ReturnLine, row.Result = 0, 0, table.NilCode
		}
	}
	return prefix, rows
}

// lawsOf returns the laws of the methods in a witness: first that of the operation that cannot be placed.
// Of the others it leaves out a mere capacity that the witness is too short to reach.
func lawsOf(res *Result) (found []int) {
	w, t, signatures := res.Witness, table.Of(res.History), bind.Signatures(res.Spec)
	rows := w.Ops
	if w.Prefix != nil {
		rows = slices.Concat([]int{w.Prefix.Op}, w.Prefix.Because, rows)
	}
	seen := map[int32]bool{}
	for _, i := range rows {
		method := t.Row(i).Method
		if seen[method] {
			continue
		}
		seen[method] = true
		m := bind.Find(t.Methods()[method], signatures)
		k := slices.IndexFunc(res.Spec.Laws, func(l laws.Law) bool { return m >= 0 && l.Method == signatures[m].Name })
		if k < 0 || slices.Contains(found, k) {
			continue
		}
		l := res.Spec.Laws[k]
		unreached := l.Limit != nil && l.Limit.N >= len(w.Ops) && l.If == nil && l.Look != nil &&
			l.Look.Method == l.Method
		if !unreached || w.Prefix != nil && i == w.Prefix.Op {
			found = append(found, k)
		}
	}
	return found
}
