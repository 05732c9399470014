package reports

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// Limits that keep a report readable, whatever the history.
const (
	maxWitnessRows = 32  // operations in the timeline of a witness
	maxCases       = 8   // cases spelled out in full
	sampleCases    = 3   // cases spelled out where there are more
	maxListed      = 8   // items of a list within a sentence
	maxValueLength = 48  // characters of a value or a name
	maxNoteLength  = 240 // characters of an annotation
)

// A run is a result, with the words for it that the text and the page share.
type run struct {
	check.Result
	info      history.Info
	hasResult []bool // by the history's method numbers; found on first use
}

func newRun(res check.Result) *run {
	if res.History == nil {
		res.History = new(history.History)
	}
	r := &run{Result: res, info: res.History.Info()}
	r.info.Completed += res.Forgotten
	return r
}

// operations counts all those of the run, even the failed ones that its history omits.
func (r *run) operations() int { return r.info.Completed + r.info.Pending + r.info.Failed }

func (r *run) table() *table.Table { return (*table.Table)(r.History) }

// counts returns "6 operations: 5 completed, 1 pending, 0 failed".
func (r *run) counts() string {
	return fmt.Sprintf("%s: %s completed, %s pending, %s failed", count(r.operations(), "operation"),
		number(r.info.Completed), number(r.info.Pending), number(r.info.Failed))
}

// returnsSomething reports whether the method of operation i has a result, so that a nil is worth showing.
func (r *run) returnsSomething(i int) bool {
	t := r.table()
	if r.hasResult == nil {
		r.hasResult = mapSlice(t.Methods(), r.specHasResult)
		for k := range t.Len() {
			if row := t.Row(k); row.Result != table.NilCode && r.Spec == nil {
				r.hasResult[row.Method] = true
			}
		}
		if w := r.Witness; w != nil && w.Prefix != nil && len(w.Prefix.Possible) > 0 {
			r.hasResult[t.Row(w.Prefix.Op).Method] = true
		}
	}
	return r.hasResult[t.Row(i).Method]
}

func (r *run) specHasResult(method string) bool {
	if r.Spec == nil {
		return false
	}
	m := alias.Method(method, mapSlice(r.Spec.Methods, func(m patterns.Method) string { return m.Name }))
	return m >= 0 && slices.ContainsFunc(r.Spec.Scheme.Kinds, func(k matching.Kind) bool {
		return k.Method == r.Spec.Methods[m].Name && k.Result == matching.Nil
	})
}

func valueText(v history.Value) string { return shorten(v.String(), maxValueLength) }

func nameText(name string) string { return shorten(plain.Text(name), maxValueLength) }

// call returns "add(1)" or "remove".
func (r *run) call(i int) string {
	op := r.History.At(i)
	if len(op.Args) == 0 {
		return nameText(op.Method)
	}
	return nameText(op.Method) + "(" + shorten(strings.Join(mapSlice(op.Args, valueText), ", "), 3*maxValueLength) + ")"
}

// step returns "remove => 1", even if the operation is pending.
func (r *run) step(s check.Step) string {
	if s.Result.IsNil() && !r.returnsSomething(s.Op) {
		return r.call(s.Op)
	}
	return r.call(s.Op) + " => " + valueText(s.Result)
}

// label returns "remove => 1" or "remove (pending)".
func (r *run) label(i int) string {
	op := r.History.At(i)
	if op.Pending {
		return r.call(i) + " (pending)"
	}
	return r.step(check.Step{Op: i, Result: op.Result})
}

// place returns the lines of an operation, "4" or "4-7", or its index, "#3", if it has none.
func (r *run) place(i int) string {
	switch row := r.table().Row(i); {
	case row.Line == 0:
		return "#" + strconv.Itoa(i)
	case row.ReturnLine > row.Line:
		return fmt.Sprintf("%d-%d", row.Line, row.ReturnLine)
	default:
		return strconv.Itoa(int(row.Line))
	}
}

// placeTitle heads a column of places.
func (r *run) placeTitle() string {
	if r.History.Len() > 0 && r.table().Row(0).Line == 0 {
		return "index"
	}
	return "lines"
}

// cite returns "add(1) (line 4)".
func (r *run) cite(i int) string {
	if r.table().Row(i).IsPending() {
		return r.call(i) + " (pending, " + r.where(i) + ")"
	}
	return r.label(i) + " (" + r.where(i) + ")"
}

func (r *run) where(i int) string {
	if r.table().Row(i).Line == 0 {
		return r.place(i)
	}
	return bind.Where(r.History, i)
}

func (r *run) citeStep(s check.Step) string {
	if r.table().Row(s.Op).IsPending() {
		return r.step(s) + " (pending, " + r.where(s.Op) + ")"
	}
	return r.cite(s.Op)
}

// forced returns the case of the witness, if it has one only and that supposes nothing.
func (r *run) forced() (check.Case, bool) {
	if w := r.Witness; len(w.Cases) == 1 && !w.MoreCases && len(w.Cases[0].Given)+len(w.Cases[0].Without) == 0 {
		return w.Cases[0], true
	}
	return check.Case{}, false
}

// shownCases returns all the cases if they are few, and else a sample.
func (r *run) shownCases() []check.Case {
	cases := r.Witness.Cases
	if r.Witness.MoreCases || len(cases) > maxCases {
		return cases[:min(len(cases), sampleCases)]
	}
	return cases
}

// culprit returns the operation that goes wrong, or -1 if that depends on the case.
func (r *run) culprit() int {
	if p := r.Witness.Prefix; p != nil {
		return p.Op
	}
	culprit := -1
	for _, c := range r.Witness.Cases {
		op := c.Steps[r.Spec.Describe(c.Pattern).Culprit].Op
		if culprit >= 0 && op != culprit {
			return -1
		}
		culprit = op
	}
	return culprit
}

// casesIntro introduces the cases of a witness that forces no single pattern.
func (r *run) casesIntro() string {
	text := "No single pattern is forced, but every order of these operations runs into one."
	if w := r.Witness; w.MoreCases {
		text += " There are too many cases to list; here are some."
	} else if len(w.Cases) > maxCases {
		text += fmt.Sprintf(" Here are %d of the %s.", sampleCases, count(len(w.Cases), "case"))
	}
	return text
}

// conditions returns what a case supposes, each to follow "if".
func (r *run) conditions(c check.Case) []string {
	var all []string
	for _, o := range c.Given {
		all = append(all, r.citeStep(o.First)+" takes effect before "+r.citeStep(o.Then))
	}
	results := map[int][]string{}
	for _, s := range c.Without {
		results[s.Op] = append(results[s.Op], valueText(s.Result))
	}
	for _, i := range slices.Sorted(maps.Keys(results)) {
		text := "the pending " + r.call(i) + " (" + r.where(i) + ") does not take effect"
		if len(results[i]) > 1 || results[i][0] != "nil" {
			text += " with the result " + list(results[i], "or", maxListed)
		}
		all = append(all, text)
	}
	if len(all) > maxListed {
		all = append(all[:maxListed-1], count(len(all)-maxListed+1, "more condition")+" hold")
	}
	return all
}

// values says which values of the history stand for those of a case's pattern, unless they are the same.
func (r *run) values(c check.Case) string {
	actual, same := map[int]string{}, true
	for at, op := range r.Spec.Patterns[c.Pattern].Ops {
		k, value := r.Spec.Scheme.Kinds[op.Kind], c.Steps[at].Result
		if k.Role == matching.Alone {
			continue
		}
		if k.Slot != matching.ResultSlot {
			// The history may have one argument more, which names an object.
			m := r.Spec.Methods[slices.IndexFunc(r.Spec.Methods, func(m patterns.Method) bool { return m.Name == k.Method })]
			args := r.History.At(c.Steps[at].Op).Args
			value = args[len(args)-m.Args+k.Slot]
		}
		actual[op.Value], same = valueText(value), same && value == history.Int(int64(op.Value))
	}
	if same {
		return ""
	}
	pairs := mapSlice(slices.Sorted(maps.Keys(actual)), func(v int) string { return fmt.Sprintf("%d stands for %s", v, actual[v]) })
	return "Here " + list(pairs, "and", maxListed) + "."
}

// prefixSentences explain the operation that cannot be placed.
func (r *run) prefixSentences() []string {
	p := r.Witness.Prefix
	op := r.History.At(p.Op)
	end := "the return of " + r.cite(p.Op)
	if op.ReturnLine > 0 {
		end = fmt.Sprintf("line %d, with the return of %s", op.ReturnLine, r.label(p.Op))
	}
	sentences := []string{"The shortest prefix that fails ends at " + end + ", which cannot be placed."}
	if len(p.Possible) == 0 {
		sentences = append(sentences, "It could not have completed by then.")
	} else {
		sentences = append(sentences, "It could only have returned "+list(mapSlice(p.Possible, valueText), "or", maxListed)+".")
	}
	if len(p.Because) > 0 {
		sentences = append(sentences, "That is because of "+list(mapSlice(p.Because, r.cite), "and", maxListed)+".")
	}
	return sentences
}

func (r *run) gapSentence() string {
	g := r.Witness.Gap
	return fmt.Sprintf("The violation hangs on a gap of only %s between the return of %s and the call of %s. "+
		"If those times come from different clocks or cores, skew could be the cause.",
		count(int(g.Ticks), "clock tick"), r.cite(g.First), r.cite(g.Then))
}

// witnessSize returns "4 operations, minimal".
func (r *run) witnessSize() string {
	size := count(len(r.Witness.Ops), "operation")
	switch {
	case r.Witness.Prefix != nil:
		return size
	case r.Witness.Minimal:
		return size + ", minimal"
	}
	return size + ", perhaps not minimal"
}

// shownOps returns the operations of the witness that a timeline has room
// for, by time of call: first those that the explanation names, then those near them.
func (r *run) shownOps() []int {
	w := r.Witness
	var wanted []int
	limit := maxWitnessRows
	if p := w.Prefix; p != nil {
		limit /= 2
		wanted = append(wanted, p.Op)
		wanted = append(wanted, p.Because...)
		for _, i := range slices.Backward(w.Ops) {
			if len(wanted) < limit && !r.History.Precedes(i, p.Op) && !r.table().Row(i).IsPending() {
				wanted = append(wanted, i)
			}
		}
	}
	if w.Gap != nil {
		wanted = append(wanted, w.Gap.First, w.Gap.Then)
	}
	for _, c := range r.shownCases() {
		wanted = append(wanted, mapSlice(c.Steps, func(s check.Step) int { return s.Op })...)
	}
	for k := range min(limit, len(w.Ops)) {
		if wanted = append(wanted, w.Ops[len(w.Ops)-1-k]); w.Prefix == nil {
			wanted = append(wanted, w.Ops[k])
		}
	}
	var shown []int
	for _, i := range wanted {
		if len(shown) < limit && !slices.Contains(shown, i) {
			shown = append(shown, i)
		}
	}
	slices.SortFunc(shown, r.byCall)
	return shown
}

func (r *run) byCall(i, j int) int {
	return cmp.Or(cmp.Compare(r.table().Row(i).Call, r.table().Row(j).Call), cmp.Compare(i, j))
}

// skipped counts the operations of the witness that are left out before each of those shown, and after the last.
func (r *run) skipped(shown []int) []int {
	counts := make([]int, len(shown)+1)
	for _, i := range r.Witness.Ops {
		if at, found := slices.BinarySearchFunc(shown, i, r.byCall); !found {
			counts[at]++
		}
	}
	return counts
}

// role says what part operation i plays in the explanation, if that takes few words.
func (r *run) role(i int) string {
	if p := r.Witness.Prefix; p != nil && slices.Contains(p.Because, i) {
		return "explains what was possible"
	}
	if c, ok := r.forced(); ok {
		if at := slices.IndexFunc(c.Steps, func(s check.Step) bool { return s.Op == i }); at >= 0 {
			return r.Spec.OpString(r.Spec.Patterns[c.Pattern].Ops[at])
		}
	}
	return ""
}

func (r *run) roleTitle() string {
	if _, ok := r.forced(); !ok {
		return ""
	}
	return "in the pattern"
}

// orderNote sums up what a linearization supposes of pending operations.
func (r *run) orderNote() string {
	if r.info.Pending == 0 {
		return ""
	}
	relied := 0
	for _, s := range r.Order {
		if r.table().Row(s.Op).IsPending() {
			relied++
		}
	}
	if relied == 0 {
		return "It relies on no pending operation."
	}
	return fmt.Sprintf("It relies on %s of %s taking effect.", number(relied), count(r.info.Pending, "pending operation"))
}
