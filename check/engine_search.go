package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/check/internal/monitor"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/search"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
)

// The engines that search the orders: on the reference, or on the spec as if it were one.

// Up to this many operations a brief search on the reference comes first, since it explains
// best. A built-in register or store has few states, and gets one for longer.
const briefFirstLength, briefFirstCellLength = 32, 256

// byBriefSearch decides a short history on the reference.
func byBriefSearch(ctx context.Context, t *task) (answer, error) {
	length, longest := len(t.openRows()), briefFirstLength
	if t.needsConfirmation() {
		length = t.history.Len()
	}
	if t.builtin && t.monitor != nil && t.monitor.Family == monitor.Register {
		longest = briefFirstCellLength
	}
	if t.ref == nil || length > longest || t.meets() || t.needsConfirmation() && t.want.skipConfirmation ||
		bind.CallsLeftOut(t.history, t.spec) {
		return answer{}, errNotApplicable
	}
	brief := *t
	brief.want.brief = true
	a, err := brief.searchReference(ctx)
	if bind.IsUndecidable(err) {
		return answer{}, errNotApplicable
	}
	return a, err
}

// byReferenceSearch decides any history on the reference.
func byReferenceSearch(ctx context.Context, t *task) (answer, error) {
	if t.ref == nil {
		return answer{}, errNotApplicable
	}
	// What was forgotten is known not to matter only as far as the spec holds.
	if t.checker.partial && t.needsConfirmation() {
		why := ""
		_, err := t.bound()
		if t.referenceDisagrees {
			why = errReferenceDisagrees.Reason
		} else if err != nil && (t.meets() || bind.CallsLeftOut(t.history, t.spec)) {
			why = err.Error()
		}
		if why != "" {
			return answer{engine: Search, final: true},
				&bind.UndecidableError{Reason: why + ", and earlier operations are forgotten; use taboo check"}
		}
	}
	a, err := t.searchReference(ctx)
	a.engine, a.final = Search, true
	return a, err
}

// searchReference searches the open rows.
// A user's reference gets all, since only its spec says that keys are independent.
func (t *task) searchReference(ctx context.Context) (answer, error) {
	rows, keys := t.openRows(), search.Untried
	if t.needsConfirmation() {
		rows = slice.UpTo(t.history.Len())
	}
	if t.builtin && t.spec != nil && t.spec.Keyed {
		keys = search.Apart // unless an operation has no key, which the search sees
	}
	if t.hasTransactions() {
		keys = search.Together // their one argument is no key
	}
	respelled, err := t.inReferenceTerms(t.history, true)
	if err != nil {
		return answer{}, err
	}
	own := *t
	own.history = respelled
	a, err := own.search(ctx, t.ref, rows, keys)
	a.byReference, a.replayed, a.ofAllRows = true, t.meets(), len(rows) == t.history.Len()
	return a, err
}

// bySpecSearch searches the orders of a type whose laws, repeated values or waiver have no engine of their own.
func bySpecSearch(ctx context.Context, t *task) (answer, error) {
	// A search that is asked for by name runs the reference, if the type can have one.
	if t.waiver == nil && (t.checker.engine == Search || t.want.explainLast && t.ref != nil) {
		return answer{}, errNotApplicable
	}
	log, err := t.coveredLog()
	if err != nil {
		return answer{}, err
	}
	if log.Family == spec.Other && t.ref != nil {
		return answer{}, errNotApplicable
	}
	own := *t
	narrows := log.Cell && t.waiver == nil && !t.want.explainLast
	if narrows && t.history.Info().Pending > 0 && !table.Of(t.history).Meta().Touching {
		own.history = log.WithPendingNarrowed()
	}
	// If keys are tied together but one fails by itself, all together need no search.
	var parts [][]int
	keys := search.Together
	switch {
	case !log.HasKeys():
	case !log.TiesKeys():
		keys = search.Apart
	case log.OnlyResetsTieKeys():
		parts, keys = log.ByKey(), search.Resets
	default:
		parts = log.ByKey()
	}
	if t.want.explainLast {
		parts = nil
	}
	var a answer
	for _, part := range parts {
		if a, err = own.search(ctx, t.runnable(), part, search.Together); err != nil || a.verdict == Violation {
			break
		}
	}
	if err == nil && a.verdict != Violation {
		a, err = own.search(ctx, t.runnable(), t.openRows(), keys)
	}
	if a.witness != nil && own.history != t.history {
		a.witness, a.searchedAll = t.restorePending(ctx, a.witness), false
	}
	return a, err
}

// restorePending returns a witness that fails with its pending operations as they
// were logged, given one from a history in which they were narrowed.
func (t *task) restorePending(ctx context.Context, narrowed *Witness) *Witness {
	if w := t.briefWitness(ctx, narrowed.Ops); w != nil {
		return w
	}
	stuck := narrowed.Prefix.Op
	rows := slices.DeleteFunc(slices.Clone(t.openRows()), func(i int) bool { return t.history.Precedes(stuck, i) })
	sortByCall(t.history, rows)
	return stuckAt(stuck, rows)
}

// briefWitness returns the witness that a brief search finds in rows that fail, or nil.
func (t *task) briefWitness(ctx context.Context, rows []int) *Witness {
	if len(rows) > briefLength {
		return nil
	}
	brief := *t
	brief.want = request{witness: true, brief: true}
	a, _ := brief.search(ctx, t.runnable(), rows, search.Together) // without an answer there is no witness
	return a.witness
}

// search searches some rows on a reference, object by object.
func (t *task) search(ctx context.Context, ref *reference.Reference, rows []int, keys search.Keys) (answer, error) {
	script, err := bind.NewScript(t.history, rows, ref, t.renaming(t.history))
	if err != nil {
		return answer{}, err
	}
	call, ret := table.Of(t.history).Ranks()
	for k, i := range rows {
		script.Calls[k].Call, script.Calls[k].Return = call[i], ret[i]
	}
	opts := search.Options{Keys: keys, Explain: t.wantsWitness(), Brief: t.want.brief}
	opts.BlameLast = t.want.explainLast
	// What a spec or a built-in does is known, and only one that computes its results has such laws.
	opts.Trials = ref == t.ref && (!t.builtin || t.entry.Computes)
	outcomes := make([]search.Outcome, script.Objects())
	failed, err := script.Each(ctx, func(ctx context.Context, object int, terms *bind.Translation) (_ bool, err error) {
		outcomes[object], err = terms.Search(ctx, opts)
		return outcomes[object].Linearizable, err
	})
	if err != nil {
		return answer{}, err
	}
	a := answer{verdict: Linearizable, engine: Search}
	a.assume(assumedRenaming, script.Renamed())
	if failed >= 0 {
		out := outcomes[failed]
		a.assume(assumedKeys, out.Split)
		a.assume(assumedFunctions, out.Approximate)
		a.assume(fmt.Sprintf(assumedRising, plain.List(out.Rising)), len(out.Rising) > 0)
		a.assume(assumedUnseenValues, out.Carries)
		a.assume(assumedLocal, out.Local)
		a.neededShortcuts = out.Carries || out.Local || len(out.Rising) > 0
		a.verdict = Violation
		a.searchedAll = len(rows) == t.history.Len() && (len(outcomes) == 1 || opts.BlameLast)
		a.witness = prefixWitness(t.history, out, func(op int) int { return script.Row(failed, op) })
		return a, nil
	}
	for object, out := range outcomes {
		order := slice.Map(out.Order, func(s search.Step) Step { return Step{script.Row(object, s.Op), s.Result} })
		if err := keepsChains(t.history, order); err != nil {
			return answer{}, err
		}
		a.orders = append(a.orders, order)
	}
	return a, nil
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
	w := &Witness{Ops: slice.Map(out.Prefix, row), Prefix: &Prefix{
		Op: row(out.Stuck), MaybeEarlier: out.MaybeEarlier, Possible: out.Possible, MorePossible: out.MorePossible,
	}}
	for _, op := range out.Because {
		w.Prefix.Because = append(w.Prefix.Because, row(op))
	}
	if stale := out.Stale; stale != nil {
		w.Stale = &Stale{Op: row(out.Stuck), After: row(stale.After), Ops: slice.Map(stale.Ops, row)}
	}
	sortByCall(h, w.Ops)
	sortByCall(h, w.Prefix.Because)
	return w
}

// stuckAt returns the witness of rows that fail because of one of them, of which nothing more is known.
func stuckAt(stuck int, rows []int) *Witness {
	return &Witness{Ops: rows, Prefix: &Prefix{Op: stuck, MaybeEarlier: true, MorePossible: true}}
}
