package check

import (
	"context"
	"slices"

	"github.com/taboo/taboo/check/internal/forget"
	"github.com/taboo/taboo/check/internal/monitor"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/pairing"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// What a watcher forgets. The spec says what can no longer matter. A user's type
// may remember more than its spec does, so it is tried first: the same further
// calls must get the same answers with and without what is to be forgotten.

// forget drops from the window what can no longer matter. res is the pass that it just got.
func (w *watcher) forget(res Result) {
	w.compact(func(i int) bool { return w.window[i].failed })
	if w.opts.Approximate && len(w.window) < 2*w.kept+8 { // not at every step
		return
	}
	w.kept = len(w.window)
	if !w.mayForget() {
		return
	}
	isShared := w.endOtherReadings()
	var canForget []bool
	switch {
	case w.checker.meets():
		canForget = w.finishedMatches(res)
	case w.checker.wholeReads:
		canForget = w.obsoleteInWholeSets(res)
	default:
		canForget = w.obsoleteBySpec(res)
	}
	if canForget == nil {
		return
	}
	if isShared {
		w.keepChangedKeys(res.History, canForget)
	}
	before := len(w.window)
	w.compact(func(i int) bool { return canForget[i] })
	w.forgotten += before - len(w.window)
	w.kept = len(w.window)
	w.checker.partial = w.forgotten > 0
}

// mayForget reports whether it is time to forget.
// A short stream is kept whole if forgetting would rest on an assumption.
func (w *watcher) mayForget() bool {
	c := w.checker
	needsAssumption := c.needsConfirmation() || w.isOpen() || c.assumesDistinct() ||
		catalog.Named(c.entry.Larger).Returning != nil
	hasRules := c.spec != nil && c.spec.Table == nil || c.wholeReads
	return hasRules && (!needsAssumption || w.forgotten > 0 || len(w.window) >= batchEvents)
}

// assumesDistinct reports whether there is no verdict on a value that is added twice, which a watcher may not see.
func (c *checker) assumesDistinct() bool {
	return c.ref == nil && !c.meets() && len(c.spec.Methods) > 0 && !c.knowsRepeats
}

// keepChangedKeys keeps all of each key that more than one operation may have changed.
// On the others, all readings agree.
func (w *watcher) keepChangedKeys(h *history.History, canForget []bool) {
	c, signatures := w.checker, w.checker.signatures()
	calls, _ := bind.Methods(h, c.name, signatures) // it has passed
	for _, key := range bind.Split(h, slice.UpTo(len(canForget)), c.keyWidth(h, calls)) {
		changes := 0
		for _, i := range key {
			if !c.onlyReads(signatures[calls.Method[table.Of(h).Row(i).Method]].Name) {
				changes++
			}
		}
		for k := 0; changes > 1 && k < len(key); k++ {
			canForget[key[k]] = false
		}
	}
}

// obsoleteBySpec marks the operations of the window that cannot matter by the spec, or returns nil.
func (w *watcher) obsoleteBySpec(res Result) []bool {
	c, h := w.checker, res.History
	if w.opts.Approximate {
		var err error
		if h, err = c.complete(w.history(w.now, false)); err != nil {
			return nil
		}
	}
	// The rules that the strict spec gives would make a violation of a value that a waiver lets come back.
	t := c.dataType
	if res.waiverMatters {
		t = c.underWaiver
		if t.waiver.OnlyFrees || !t.waiver.Stepwise || t.waiver.Reuses || len(c.spec.Laws) > 0 {
			return nil
		}
	}

	canForget := make([]bool, h.Len())
	rest := slice.UpTo(h.Len())
	if res.Excused != nil && !res.waiverMatters {
		for _, i := range res.Excused {
			canForget[i] = true
		}
		rest = slices.DeleteFunc(rest, func(i int) bool { return canForget[i] })
		h = h.Select(rest)
	}
	for _, k := range w.obsolete(t, h, rest) {
		canForget[rest[k]] = true
	}
	canForget = canForget[:len(w.window)]
	if c.needsConfirmation() && !w.leavesNoTrace(res, canForget) {
		return nil
	}
	return canForget
}

// obsolete returns the rows of h that cannot matter to a type. entries has the place of each row in the window.
func (w *watcher) obsolete(t *dataType, h *history.History, entries []int) (rows []int) {
	b, err := bind.Spec(h, t.spec)
	if err != nil || len(b.Chains) > 0 || w.checker.revealsOverwritten() {
		isWhole := len(entries) == 0 || entries[len(entries)-1] < len(w.window) // nothing is implied
		if w.opts.Approximate || t.waiver != nil || bind.CallsLeftOut(h, t.spec) || !isWhole {
			return nil
		}
		if log, err := t.model().Read(h, slice.UpTo(h.Len())); err == nil {
			return log.Obsolete()
		}
		return nil
	}
	var family monitor.Family
	if t.monitor != nil {
		family = t.monitor.Family
	}
	rules := forget.For(t.core, family)
	entryOf := func(op bind.Op) *entry {
		if at := entries[op.Row]; at < len(w.window) {
			return &w.window[at]
		}
		return new(entry)
	}
	count, build := b.Parts()
	for k := range count {
		p := build(k)
		var canForget []bool
		if w.opts.Approximate {
			recent := p.End
			for _, op := range p.Ops {
				if entryOf(op).lastStep > w.step-int64(w.opts.Bound) {
					recent = min(recent, op.Return)
				}
			}
			canForget = rules.SafeToDrop(p, recent)
		} else {
			canForget = rules.Obsolete(p)
		}
		for i, op := range p.Ops {
			if canForget[i] || entryOf(op).lost && len(p.Effects[op.Method]) == 0 {
				rows = append(rows, int(op.Row))
			}
		}
	}
	return rows
}

// revealsOverwritten reports whether a law can count or bring back what the patterns take to be overwritten,
// as a stack's Pop does to its Top.
func (t *dataType) revealsOverwritten() bool {
	return len(t.spec.Laws) > 0 && t.monitor != nil && t.monitor.Family == monitor.Register && !t.model().Cell
}

// repeatedCalls is how many of the latest calls are made again to see whether the type remembers them.
const repeatedCalls = 256

// leavesNoTrace reports whether the reference goes on alike after the order of a
// pass, and after what a drop leaves of it. The calls that follow begin with
// the last of each method in turn, so that its value comes again at once.
func (w *watcher) leavesNoTrace(res Result, drop []bool) bool {
	c, h := w.checker, res.History
	var all, kept []int
	last := map[int32]int{}
	for _, step := range res.Order {
		if _, isExcused := slices.BinarySearch(res.Excused, step.Op); isExcused {
			continue
		}
		last[table.Of(h).Row(step.Op).Method] = len(all)
		all = append(all, step.Op)
		if step.Op >= len(drop) || !drop[step.Op] {
			kept = append(kept, step.Op)
		}
	}
	for _, k := range last {
		next := slices.Concat(all[k:min(k+repeatedCalls, len(all))], all[max(len(all)-repeatedCalls, 0):])
		if c.spec.Chooses {
			if !c.canAnswerAlike(w.ctx, h, all, kept, next) || !c.canAnswerAlike(w.ctx, h, kept, all, next) {
				return false
			}
			continue
		}
		with, _, ok := c.answers(w.ctx, h, slices.Concat(all, next))
		without, _, also := c.answers(w.ctx, h, slices.Concat(kept, next))
		if !ok || !also || !slices.Equal(with[len(all):], without[len(kept):]) {
			return false
		}
	}
	return true
}

// canAnswerAlike reports whether a reference that chooses can, after one order,
// answer the next calls as it does after another.
func (t *dataType) canAnswerAlike(ctx context.Context, h *history.History, order, other, next []int) bool {
	var answers []history.Value
	for _, rows := range [][]int{other, order} {
		script, err := bind.NewScript(h, slices.Concat(rows, next), t.ref, t.renaming(h))
		if err != nil {
			return false
		}
		for k := range next {
			call := &script.Calls[len(rows)+k]
			call.Return = table.Never
			if answers != nil {
				call.Result, call.Return = answers[k], call.Call+1
			}
		}
		results, agrees, _ := script.Replay(ctx)
		if !agrees {
			return false
		}
		answers = results[len(rows):]
	}
	return true
}

// finishedMatches marks the matches that no call in flight could have been in, or returns nil.
func (w *watcher) finishedMatches(res Result) []bool {
	c := w.checker
	m, err := bind.Meet(res.History, c.spec)
	if err != nil || !m.Rules.Uniform() {
		return nil
	}
	partners, _, _ := pair(w.ctx, m)
	if partners == nil {
		return nil
	}
	oldest := slices.Repeat([]int32{table.Never}, m.NumKeys) // of the calls in flight, on each object
	for _, i := range w.inFlight {
		oldest[m.Object(i)] = min(oldest[m.Object(i)], m.Ops[i].Call)
	}
	if c.needsConfirmation() {
		matches := matchesOf(m, partners)
		matches = append(matches, matches[max(len(matches)-repeatedCalls, 0):]...)
		replay := c.newTask(c.dataType, res.History, request{})
		if replay.confirmMatches(w.ctx, matches, new(answer)) != nil {
			return nil
		}
	}
	canForget := make([]bool, len(w.window))
	for i := range canForget {
		canForget[i] = m.Ops[i].Kind != bind.Pending
		if other := partners[i]; other != pairing.Single {
			canForget[i] = min(m.Ops[i].Return, m.Ops[other].Return) < oldest[m.Object(i)]
		}
	}
	return canForget
}
