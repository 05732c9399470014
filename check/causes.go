package check

// What most often lies behind a violation that is none of the type's doing: a
// call logged as failed that took effect, a value logged in two ways, and an
// object that did not start empty. None of this bears on the verdict. A cause is
// named only if the whole history passes once that is mended.

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns/laws"
)

const (
	// maxTriedOps is the longest witness on which a cause is tried.
	maxTriedOps = 256
	// maxTrials is how many candidates are tried for one cause.
	maxTrials = 8
	// trialTime is how long all trials may take, unless the verdict itself took longer.
	trialTime = 2 * time.Second
)

// diagnose adds to the witness of a violation what helps to read it. took is how long the verdict took.
func (c *checker) diagnose(ctx context.Context, res Result, took time.Duration) {
	h, w := res.History, res.Witness
	if len(w.Ops) == 0 || ctx.Err() != nil {
		return
	}
	calls, err := bind.Methods(h, c.name, c.signatures())
	if err != nil {
		return
	}
	d := &diagnosis{checker: c, h: h, t: table.Of(h), w: w, keyWidth: c.keyWidth(h, calls)}
	w.Keys = d.failingKeys(ctx, took)
	ctx, cancel := context.WithTimeout(ctx, max(trialTime, 4*took))
	defer cancel()
	w.Gap = d.findGap(ctx)
	d.failures = table.Into[history.History](d.t.Failures())
	d.unexplained = d.findUnexplained()
	finders := []func(context.Context) string{
		d.causeInTimes, d.causeInFailedCall, d.causeInKinds, d.causeInInitialValue, d.causeInWordForNil,
	}
	for _, find := range finders {
		w.Cause = find(ctx)
		if w.Cause != "" {
			return
		}
	}
}

// A diagnosis is the search for the cause of one violation.
type diagnosis struct {
	*checker
	h           *history.History
	t           *table.Table
	w           *Witness
	keyWidth    int // how many of the first arguments name an independent part
	failures    *history.History
	unexplained []unexplainedValue
}

// An unexplainedValue is one that the witness has in a result, and that no operation on its key was given.
type unexplainedValue struct {
	op    int
	value history.Value
}

// suspects returns the operations of the witness that may be at fault.
func (d *diagnosis) suspects() []int {
	if p := d.w.Prefix; p != nil {
		return []int{p.Op}
	}
	return d.w.Ops[:min(len(d.w.Ops), maxTriedOps)]
}

// sameKey reports whether a row, which may be a failed one, is on the key of the witness.
func (d *diagnosis) sameKey(row *table.Row) bool {
	for k := range d.keyWidth {
		if d.t.NumArgs(row) <= k || d.t.Arg(row, k) != d.t.Arg(d.t.Row(d.suspects()[0]), k) {
			return false
		}
	}
	return true
}

// firstGiven returns, for each of the values, the first operation of h that was given it on the key of the witness.
func (d *diagnosis) firstGiven(h *history.History, values []history.Value) map[history.Value]int {
	t, pool := table.Of(h), d.h.Select(nil)
	wanted, found := map[table.Code]history.Value{}, map[history.Value]int{}
	for _, v := range values {
		n, _ := v.Int()
		wanted[table.Of(pool).Encode(table.Kind(v.Kind()), n, v.Text())] = v
	}
	for i := 0; i < t.Len() && len(wanted) > 0; i++ {
		row := t.Row(i)
		if n := t.NumArgs(row); n > d.keyWidth { // what it writes comes last
			if v, ok := wanted[t.Arg(row, n-1)]; ok && d.sameKey(row) {
				found[v] = i
				delete(wanted, t.Arg(row, n-1))
			}
		}
	}
	return found
}

func (d *diagnosis) findUnexplained() (unexplained []unexplainedValue) {
	if d.entry.Computes {
		return nil // it makes its own values
	}
	var values []history.Value
	for _, i := range d.suspects() {
		results := []history.Value{d.h.At(i).Result}
		if d.wholeReads {
			results, _ = results[0].Items()
		}
		for _, v := range results {
			if !v.IsNil() && v.Kind() != history.KindBool && !d.computes(d.h.At(i).Method, v) {
				unexplained = append(unexplained, unexplainedValue{i, v})
				values = append(values, v)
			}
		}
	}
	given := d.firstGiven(d.h, values)
	return slices.DeleteFunc(unexplained, func(s unexplainedValue) bool {
		_, isGiven := given[s.value]
		return isGiven
	})
}

// computes reports whether a method has a result of its own making: a count, or its sentinel.
func (d *diagnosis) computes(method string, result history.Value) bool {
	if d.spec == nil {
		return false
	}
	methods, m := d.spec.AllMethods(), bind.Find(method, bind.Signatures(d.spec))
	if m < 0 || m >= len(methods) {
		return false
	}
	_, isInt := result.Int()
	law := d.spec.LawOf(methods[m].Name)
	return result == methods[m].Sentinel || isInt && law != nil && law.Count != "" ||
		law != nil && law.Step != nil && (law.Step.Computes() || !isInt || !law.Step.Returns(laws.EntryValue))
}

// passes reports whether a mended history is linearizable.
func (d *diagnosis) passes(ctx context.Context, h *history.History) bool {
	res, err := d.decide(ctx, h, request{})
	return err == nil && res.Verdict == Linearizable
}

// passesWith reports whether the history is linearizable with more operations.
func (d *diagnosis) passesWith(ctx context.Context, more ...history.Operation) bool {
	return d.passes(ctx, extended(d.h, more))
}

// witnessPassesWith is a quick test of whether more operations might mend the history.
func (d *diagnosis) witnessPassesWith(ctx context.Context, more ...history.Operation) bool {
	return len(d.w.Ops) <= maxTriedOps && d.passes(ctx, extended(d.h.Select(d.w.Ops), more))
}

func extended(h *history.History, more []history.Operation) *history.History {
	longer := table.Into[history.History](table.Of(h).Snapshot())
	for _, op := range more {
		longer.Append(op)
	}
	return longer
}

// passesEdited reports whether the history is linearizable once each operation has been edited.
func (d *diagnosis) passesEdited(ctx context.Context, edit func(*history.Operation)) bool {
	edited := d.h.Select(nil)
	for i, op := range d.h.All() {
		edit(&op)
		edited.Append(op)
		table.Of(edited).Row(i).Flags |= d.t.Row(i).Flags & (table.Follows | table.Repeats)
	}
	return d.passes(ctx, edited)
}

// causeInTimes tries the times in a file of events, in place of the order of its lines.
func (d *diagnosis) causeInTimes(ctx context.Context) string {
	times := d.t.Meta().Times
	if times == nil {
		return ""
	}
	timeOf := func(position int64) int64 {
		if position < 1 {
			return math.MinInt64 // of an initial value
		}
		return times[position-1]
	}
	byTimes := func(op *history.Operation) {
		op.Call = timeOf(op.Call)
		if !op.Pending {
			op.Return = timeOf(op.Return)
		}
	}
	if !d.passesEdited(ctx, byTimes) {
		return ""
	}
	return "The order of the lines accuses, but by the times in them the history is linearizable. " +
		"If those are right, sort the lines by time, or check the file with --merge."
}

// causeInFailedCall looks for a failed call that would mend the history if it were pending,
// alone or with the other failed calls.
func (d *diagnosis) causeInFailedCall(ctx context.Context) string {
	i, found := d.suspectFailure(ctx)
	if !found {
		return ""
	}
	op := d.failures.At(i)
	op.Pending = true
	cause := cite(d.failures, i) + " was logged as failed, so it is taken never to have happened. " +
		"If it may have, as after a time-out, log it as pending (:info in Jepsen)."
	if d.passesWith(ctx, op) {
		return cause
	}
	var all []history.Operation
	for _, op := range d.failures.All() {
		op.Pending = true
		all = append(all, op)
	}
	if len(all) > 1 && d.passesWith(ctx, all...) {
		return cause + " The history passes if the other failed calls are logged so too."
	}
	return ""
}

// mayHaveHappened reports whether a failed call could mend anything. A cas fails whenever it does not swap.
func mayHaveHappened(op history.Operation) bool {
	return alias.Method(op.Method, []string{"cas"}) != 0 && alias.Fold(op.Method) != "read"
}

// suspectFailure returns a failed call that was given an unexplained value, or else one that would mend the witness.
func (d *diagnosis) suspectFailure(ctx context.Context) (int, bool) {
	values := slice.Map(d.unexplained, func(s unexplainedValue) history.Value { return s.value })
	given := d.firstGiven(d.failures, values)
	for _, s := range d.unexplained {
		if i, ok := given[s.value]; ok {
			return i, true
		}
	}
	end, trials := d.t.Row(d.w.Ops[len(d.w.Ops)-1]), 0
	for i := d.failures.Len() - 1; i >= 0 && trials < maxTrials; i-- {
		row, op := table.Of(d.failures).Row(i), d.failures.At(i)
		if !d.sameKey(row) || !end.IsPending() && row.Call > end.Return || !mayHaveHappened(op) {
			continue
		}
		trials++
		op.Pending = true
		if d.witnessPassesWith(ctx, op) {
			return i, true
		}
	}
	return 0, false
}

// causeInKinds looks for a value that was given and differs from an unexplained one only in kind.
func (d *diagnosis) causeInKinds(ctx context.Context) string {
	if d.entry.Texts {
		return "" // all its values are texts
	}
	for _, s := range d.unexplained[:min(len(d.unexplained), maxTrials)] {
		candidates := sameSpelling(s.value)
		given := d.firstGiven(d.h, candidates)
		for _, alike := range candidates {
			if i, ok := given[alike]; ok && d.passesEdited(ctx, inOneKind()) {
				return fmt.Sprintf("%s has %s, and %s has %s, which differs only in kind. Log each value in one way.",
					cite(d.h, s.op), withKind(s.value), cite(d.h, i), withKind(alike))
			}
		}
	}
	return ""
}

// inOneKind returns an edit that gives all values which are spelt alike the kind of the first.
func inOneKind() func(*history.Operation) {
	first := map[string]history.Value{}
	same := func(v history.Value) history.Value {
		if !spec.IsValue(v) {
			return v
		}
		if _, ok := first[spelling(v)]; !ok {
			first[spelling(v)] = v
		}
		return first[spelling(v)]
	}
	return func(op *history.Operation) {
		op.Args = slice.Map(op.Args, same)
		items, isList := op.Result.Items()
		if isList && isWholeRead(op.Method) && first[spelling(op.Result)].IsNil() {
			op.Result = setOf(slice.Map(slice.Map(items, same), memberText))
		} else {
			op.Result = same(op.Result)
		}
	}
}

// spelling returns the text of a value without quotes, a colon, or a point that only zero follows.
func spelling(v history.Value) string {
	return strings.TrimSuffix(strings.TrimPrefix(strings.Trim(v.Text(), `"`), ":"), ".0")
}

// causeInWordForNil looks for an unexplained value that some loggers write for "no value".
func (d *diagnosis) causeInWordForNil(ctx context.Context) string {
	words := []string{"-1", "0", "", "empty", "n/a", "na", "none", "nil", "null"}
	k := slices.IndexFunc(d.unexplained, func(s unexplainedValue) bool {
		return slices.Contains(words, strings.ToLower(spelling(s.value)))
	})
	if k < 0 || d.wholeReads || d.entry.Texts {
		return ""
	}
	word := d.unexplained[k]
	asNil := func(op *history.Operation) {
		if op.Result == word.value {
			op.Result = history.Value{}
		}
	}
	if !d.passesEdited(ctx, asNil) {
		return ""
	}
	return fmt.Sprintf(`%s returns %v. If that means "no value", the log should have nil or null there.`,
		cite(d.h, word.op), word.value)
}

// sameSpelling returns the other values that are spelt as v is, but for quotes, a colon or a point.
func sameSpelling(v history.Value) []history.Value {
	text := spelling(v)
	values := []history.Value{
		history.String(text), history.String(":" + text),
		history.Opaque(text), history.Opaque(text + ".0"), history.Opaque(strconv.Quote(text)),
	}
	if number, err := history.Number(text); err == nil {
		values = append(values, number)
	}
	return slices.DeleteFunc(values, func(other history.Value) bool { return other == v })
}

func withKind(v history.Value) string {
	switch v.Kind() {
	case history.KindInt, history.KindDecimal:
		return "the number " + shortened(v.String())
	case history.KindString:
		return "the string " + shortened(strconv.Quote(v.Text()))
	}
	return shortened(v.String())
}

// causeInInitialValue looks for a value that an operation found before any other had returned with a change.
func (d *diagnosis) causeInInitialValue(ctx context.Context) string {
	if !d.initial.IsNil() || d.t.Meta().Format == "" || d.partial {
		return ""
	}
	if d.raisesByOne() {
		return d.causeInPermits(ctx)
	}
	tried := map[history.Value]bool{}
	for _, i := range d.suspects()[:min(len(d.suspects()), maxTrials)] {
		op := d.h.At(i)
		found := op.Result
		if found == history.Bool(true) && len(op.Args) == d.keyWidth+2 {
			found = op.Args[d.keyWidth] // what a cas expected
		}
		if !spec.IsValue(found) || tried[found] || d.followsChange(i) {
			continue
		}
		tried[found] = true
		if d.passesFrom(ctx, found) {
			const format = "%s finds %s before anything was written. If the object starts with that, add --initial %s."
			return fmt.Sprintf(format, cite(d.h, i), shortened(found.String()), forShell(found))
		}
	}
	return ""
}

// passesFrom reports whether the history is linearizable with an initial value.
func (d *diagnosis) passesFrom(ctx context.Context, initial history.Value) bool {
	with := *d.checker
	with.initial = initial
	setup, err := with.initialOps(d.h)
	return err == nil && d.passesWith(ctx, setup...)
}

// causeInPermits looks for the fewest permits with which a semaphore's history passes.
func (d *diagnosis) causeInPermits(ctx context.Context) string {
	enough := func(n int) bool { return d.passesFrom(ctx, history.Int(int64(n))) }
	most := 1
	for ; !enough(most); most *= 2 {
		if most > d.h.Len() || ctx.Err() != nil {
			return ""
		}
	}
	fewest := most/2 + 1 + sort.Search(most-most/2-1, func(k int) bool { return enough(most/2 + 1 + k) })
	return fmt.Sprintf("A semaphore starts with no permits. If this one had %d, add --initial %[1]d.", fewest)
}

// followsChange reports whether operation i is preceded by one on the same key
// that was given a value, or has no result.
func (d *diagnosis) followsChange(i int) bool {
	for k := range d.t.Len() {
		row := d.t.Row(k)
		mayChange := d.t.NumArgs(row) > d.keyWidth && row.Result != table.FalseCode || row.Result == table.NilCode
		if mayChange && d.t.Precedes(k, i) && d.sameKey(row) {
			return true
		}
	}
	return false
}

func forShell(v history.Value) string {
	if text := shortened(v.String()); strings.ContainsAny(text, `"' []{}#`) {
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	return shortened(v.String())
}

// cite returns "write(7) (line 1)". It leaves out the result, which may be long.
func cite(h *history.History, i int) string {
	op := h.At(i)
	op.Result, op.Pending = history.Value{}, false
	return shortened(op.String()) + " (" + bind.Where(h, i) + ")"
}

func shortened(text string) string { return plain.Shorten(text, 60) }
