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
	// A cause is tried on a witness of at most so many operations, so many times, and for so long in all.
	mostTriedOps, mostTrials = 256, 8
	trialTime                = 2 * time.Second
)

// remark adds to the witness of a violation what helps to read it. It took so long to find.
func (c *checker) remark(ctx context.Context, res Result, took time.Duration) {
	h, w := res.History, res.Witness
	if len(w.Ops) == 0 || ctx.Err() != nil {
		return
	}
	calls, err := bind.Methods(h, c.name, c.signatures())
	if err != nil {
		return
	}
	q := &inquest{checker: c, h: h, t: table.Of(h), w: w, keyWidth: c.keyWidth(h, calls)}
	w.Keys = q.failingKeys(ctx, took)
	ctx, cancel := context.WithTimeout(ctx, max(trialTime, 4*took))
	defer cancel()
	w.Gap = q.findGap(ctx)
	q.failures = table.Into[history.History](q.t.Failures())
	q.strays = q.findStrays()
	finders := []func(context.Context) string{q.otherTimes, q.failedCall, q.otherKind, q.noInitial, q.wordForNil}
	for _, find := range finders {
		w.Cause = find(ctx)
		if w.Cause != "" {
			return
		}
	}
}

// An inquest looks into a witness.
type inquest struct {
	*checker
	h        *history.History
	t        *table.Table
	w        *Witness
	keyWidth int // how many of the first arguments name an independent part
	failures *history.History
	strays   []stray
}

// A stray is a value that the witness has in a result, and that no operation on its key was given.
type stray struct {
	op    int
	value history.Value
}

// suspects returns the operations of the witness that may be at fault.
func (q *inquest) suspects() []int {
	if p := q.w.Prefix; p != nil {
		return []int{p.Op}
	}
	return q.w.Ops[:min(len(q.w.Ops), mostTriedOps)]
}

// sameKey reports whether a row, which may be a failed one, is on the key of the witness.
func (q *inquest) sameKey(row *table.Row) bool {
	for k := range q.keyWidth {
		if q.t.NumArgs(row) <= k || q.t.Arg(row, k) != q.t.Arg(q.t.Row(q.suspects()[0]), k) {
			return false
		}
	}
	return true
}

// givers returns, for each of the values, the first operation of h that was given it on the key of the witness.
func (q *inquest) givers(h *history.History, values []history.Value) map[history.Value]int {
	t, pool := table.Of(h), q.h.Select(nil)
	wanted, found := map[table.Code]history.Value{}, map[history.Value]int{}
	for _, v := range values {
		n, _ := v.Int()
		wanted[table.Of(pool).Encode(table.Kind(v.Kind()), n, v.Text())] = v
	}
	for i := 0; i < t.Len() && len(wanted) > 0; i++ {
		row := t.Row(i)
		if n := t.NumArgs(row); n > q.keyWidth { // what it writes comes last
			if v, ok := wanted[t.Arg(row, n-1)]; ok && q.sameKey(row) {
				found[v] = i
				delete(wanted, t.Arg(row, n-1))
			}
		}
	}
	return found
}

func (q *inquest) findStrays() (strays []stray) {
	if q.entry.Computes {
		return nil // it makes its own values
	}
	var values []history.Value
	for _, i := range q.suspects() {
		results := []history.Value{q.h.At(i).Result}
		if q.wholeReads {
			results, _ = results[0].Items()
		}
		for _, v := range results {
			if !v.IsNil() && v.Kind() != history.KindBool && !q.makes(q.h.At(i).Method, v) {
				strays, values = append(strays, stray{i, v}), append(values, v)
			}
		}
	}
	given := q.givers(q.h, values)
	return slices.DeleteFunc(strays, func(s stray) bool { _, ok := given[s.value]; return ok })
}

// makes reports whether a method has a result of its own making: a count, or its sentinel.
func (q *inquest) makes(method string, result history.Value) bool {
	if q.spec == nil {
		return false
	}
	methods, m := q.spec.AllMethods(), bind.Find(method, bind.Signatures(q.spec))
	if m < 0 || m >= len(methods) {
		return false
	}
	_, isInt := result.Int()
	law := q.spec.LawOf(methods[m].Name)
	return result == methods[m].Sentinel || isInt && law != nil && law.Count != "" ||
		law != nil && law.Step != nil && (law.Step.Computes() || !isInt || !law.Step.Returns(laws.EntryValue))
}

// passes reports whether a mended history is linearizable.
func (q *inquest) passes(ctx context.Context, h *history.History) bool {
	res, err := q.decide(ctx, h, evidence{})
	return err == nil && res.Verdict == Linearizable
}

// passesWith reports whether the history is linearizable with more operations.
func (q *inquest) passesWith(ctx context.Context, more ...history.Operation) bool {
	return q.passes(ctx, extended(q.h, more))
}

// mendsWitness is a quick test of whether more operations might mend the history.
func (q *inquest) mendsWitness(ctx context.Context, more ...history.Operation) bool {
	return len(q.w.Ops) <= mostTriedOps && q.passes(ctx, extended(q.h.Select(q.w.Ops), more))
}

func extended(h *history.History, more []history.Operation) *history.History {
	longer := table.Into[history.History](table.Of(h).Snapshot())
	for _, op := range more {
		longer.Append(op)
	}
	return longer
}

// passesEdited reports whether the history is linearizable once each operation has been edited.
func (q *inquest) passesEdited(ctx context.Context, edit func(*history.Operation)) bool {
	edited := q.h.Select(nil)
	for i, op := range q.h.All() {
		edit(&op)
		edited.Append(op)
		table.Of(edited).Row(i).Flags |= q.t.Row(i).Flags & (table.Follows | table.Repeats)
	}
	return q.passes(ctx, edited)
}

// otherTimes tries the times in a file of events, in place of the order of its lines.
func (q *inquest) otherTimes(ctx context.Context) string {
	times := q.t.Meta().Times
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
	if !q.passesEdited(ctx, byTimes) {
		return ""
	}
	return "The order of the lines accuses, but by the times in them the history is linearizable. " +
		"If those are right, sort the lines by time, or check the file with --merge."
}

// failedCall looks for a failed call that would mend the history if it were pending,
// alone or with the other failed calls.
func (q *inquest) failedCall(ctx context.Context) string {
	i, found := q.suspectFailure(ctx)
	if !found {
		return ""
	}
	op := q.failures.At(i)
	op.Pending = true
	cause := cite(q.failures, i) + " was logged as failed, so it is taken never to have happened. " +
		"If it may have, as after a time-out, log it as pending (:info in Jepsen)."
	if q.passesWith(ctx, op) {
		return cause
	}
	var all []history.Operation
	for _, op := range q.failures.All() {
		op.Pending = true
		all = append(all, op)
	}
	if len(all) > 1 && q.passesWith(ctx, all...) {
		return cause + " The history passes if the other failed calls are logged so too."
	}
	return ""
}

// mayHaveHappened reports whether a failed call could mend anything. A cas fails whenever it does not swap.
func mayHaveHappened(op history.Operation) bool {
	return alias.Method(op.Method, []string{"cas"}) != 0 && alias.Fold(op.Method) != "read"
}

// suspectFailure returns a failed call that was given a stray, or else one that would mend the witness.
func (q *inquest) suspectFailure(ctx context.Context) (int, bool) {
	given := q.givers(q.failures, slice.Map(q.strays, func(s stray) history.Value { return s.value }))
	for _, s := range q.strays {
		if i, ok := given[s.value]; ok {
			return i, true
		}
	}
	end, trials := q.t.Row(q.w.Ops[len(q.w.Ops)-1]), 0
	for i := q.failures.Len() - 1; i >= 0 && trials < mostTrials; i-- {
		row, op := table.Of(q.failures).Row(i), q.failures.At(i)
		if !q.sameKey(row) || !end.IsPending() && row.Call > end.Return || !mayHaveHappened(op) {
			continue
		}
		trials++
		op.Pending = true
		if q.mendsWitness(ctx, op) {
			return i, true
		}
	}
	return 0, false
}

// otherKind looks for a value that was given and differs from a stray only in kind.
func (q *inquest) otherKind(ctx context.Context) string {
	if q.entry.Texts {
		return "" // all its values are texts
	}
	for _, s := range q.strays[:min(len(q.strays), mostTrials)] {
		twins := twinsOf(s.value)
		given := q.givers(q.h, twins)
		for _, twin := range twins {
			if i, ok := given[twin]; ok && q.passesEdited(ctx, inOneKind()) {
				return fmt.Sprintf("%s has %s, and %s has %s, which differs only in kind. Log each value in one way.",
					cite(q.h, s.op), withKind(s.value), cite(q.h, i), withKind(twin))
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

// wordForNil looks for a stray that some loggers write for "no value".
func (q *inquest) wordForNil(ctx context.Context) string {
	words := []string{"-1", "0", "", "empty", "n/a", "na", "none", "nil", "null"}
	k := slices.IndexFunc(q.strays, func(s stray) bool {
		return slices.Contains(words, strings.ToLower(spelling(s.value)))
	})
	if k < 0 || q.wholeReads || q.entry.Texts {
		return ""
	}
	word := q.strays[k]
	asNil := func(op *history.Operation) {
		if op.Result == word.value {
			op.Result = history.Value{}
		}
	}
	if !q.passesEdited(ctx, asNil) {
		return ""
	}
	return fmt.Sprintf(`%s returns %v. If that means "no value", the log should have nil or null there.`,
		cite(q.h, word.op), word.value)
}

// twinsOf returns the other values that are spelt as v is, but for quotes, a colon or a point.
func twinsOf(v history.Value) []history.Value {
	text := spelling(v)
	twins := []history.Value{
		history.String(text), history.String(":" + text),
		history.Opaque(text), history.Opaque(text + ".0"), history.Opaque(strconv.Quote(text)),
	}
	if number, err := history.Number(text); err == nil {
		twins = append(twins, number)
	}
	return slices.DeleteFunc(twins, func(twin history.Value) bool { return twin == v })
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

// noInitial looks for a value that an operation found before any other had returned with a change.
func (q *inquest) noInitial(ctx context.Context) string {
	if !q.initial.IsNil() || q.t.Meta().Format == "" || q.partial {
		return ""
	}
	if q.raisesByOne() {
		return q.noPermits(ctx)
	}
	tried := map[history.Value]bool{}
	for _, i := range q.suspects()[:min(len(q.suspects()), mostTrials)] {
		op := q.h.At(i)
		found := op.Result
		if found == history.Bool(true) && len(op.Args) == q.keyWidth+2 {
			found = op.Args[q.keyWidth] // what a cas expected
		}
		if !spec.IsValue(found) || tried[found] || q.followsChange(i) {
			continue
		}
		tried[found] = true
		if q.passesFrom(ctx, found) {
			return fmt.Sprintf("%s finds %s before anything was written. If the object starts with that, add --initial %s.",
				cite(q.h, i), shortened(found.String()), forShell(found))
		}
	}
	return ""
}

// passesFrom reports whether the history is linearizable with an initial value.
func (q *inquest) passesFrom(ctx context.Context, initial history.Value) bool {
	with := *q.checker
	with.initial = initial
	setup, err := with.setup(q.h)
	return err == nil && q.passesWith(ctx, setup...)
}

// noPermits looks for the fewest permits with which a semaphore's history passes.
func (q *inquest) noPermits(ctx context.Context) string {
	enough := func(n int) bool { return q.passesFrom(ctx, history.Int(int64(n))) }
	most := 1
	for ; !enough(most); most *= 2 {
		if most > q.h.Len() || ctx.Err() != nil {
			return ""
		}
	}
	fewest := most/2 + 1 + sort.Search(most-most/2-1, func(k int) bool { return enough(most/2 + 1 + k) })
	return fmt.Sprintf("A semaphore starts with no permits. If this one had %d, add --initial %[1]d.", fewest)
}

// followsChange reports whether an operation on the same key that was given a value, or has no result, precedes operation i.
func (q *inquest) followsChange(i int) bool {
	for k := range q.t.Len() {
		if row := q.t.Row(k); q.t.Precedes(k, i) && (q.t.NumArgs(row) > q.keyWidth && row.Result != table.FalseCode || row.Result == table.NilCode) && q.sameKey(row) {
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
