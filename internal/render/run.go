package render

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// Limits that keep a report readable, whatever the history.
const (
	maxWitnessRows = 32  // operations in the timeline of a witness
	maxPrefixRows  = 12  // the same, for a failing prefix, of which only the end matters
	maxCases       = 8   // cases spelled out in full
	sampleCases    = 3   // cases spelled out where there are more
	maxListed      = 8   // items of a list within a sentence
	maxValueLength = 48  // characters of a value or a name
	maxNoteLength  = 240 // characters of an annotation
)

// A resultView is the result of a check, with the methods that put it into words for the text and the page alike.
type resultView struct {
	check.Result
	info history.Info
	// numbered keeps a pattern in its own numbers, with a legend. The first release
	// promised that text for a history that is written out in a call of history.New.
	numbered  bool
	hasResult []bool // by the history's method numbers; found on first use
}

func newResultView(res check.Result) *resultView {
	if res.History == nil {
		res.History = new(history.History)
	}
	r := &resultView{Result: res, info: res.History.Info()}
	r.info.Completed += res.Forgotten
	// The operations that the checker added at the end are not counted.
	t := r.table()
	for i := t.Len() - 1; i >= 0 && t.Row(i).Flags&table.Implied != 0; i-- {
		if t.Row(i).IsPending() {
			r.info.Pending--
		} else {
			r.info.Completed--
		}
	}
	return r
}

// excused counts the operations that a waiver set aside, unless a watch has forgotten some.
func (r *resultView) excused() int {
	if r.Forgotten > 0 {
		return 0
	}
	return len(r.Excused)
}

// operations counts all those of the run, even the failed ones that its history omits.
func (r *resultView) operations() int { return r.info.Completed + r.info.Pending + r.info.Failed }

const nothingToCheck = "No operation completed, so there was nothing to check."

// isVacuous reports whether the run passes only because it has no completed operation.
func (r *resultView) isVacuous() bool {
	return r.Verdict == check.Linearizable && r.info.Completed == 0
}

func (r *resultView) table() *table.Table { return table.Of(r.History) }

func (r *resultView) isMerged() bool { return len(r.table().Meta().Sources) > 1 }

// counts returns "6 operations: 5 completed, 1 pending, 0 failed".
func (r *resultView) counts() string {
	return fmt.Sprintf("%s: %s completed, %s pending, %s failed", plain.Count(r.operations(), "operation"),
		plain.Number(r.info.Completed), plain.Number(r.info.Pending), plain.Number(r.info.Failed))
}

// returnsSomething reports whether the method of operation i has a result, so that a nil is worth showing.
func (r *resultView) returnsSomething(i int) bool {
	t := r.table()
	if r.hasResult == nil {
		r.hasResult = slice.Map(t.Methods(), r.typeHasResult)
		for k := range t.Len() {
			if row := t.Row(k); row.Result != table.NilCode && r.Spec == nil {
				r.hasResult[row.Method] = true
			}
		}
		if w := r.Witness; w != nil && w.Prefix != nil &&
			(len(w.Prefix.Possible) > 0 || w.Prefix.MorePossible && r.Spec == nil || len(w.Prefix.InWitness) > 0) {
			r.hasResult[t.Row(w.Prefix.Op).Method] = true
		}
	}
	return r.hasResult[t.Row(i).Method]
}

func (r *resultView) typeHasResult(method string) bool {
	if r.Reference != nil {
		methods := r.Reference.Methods()
		m := alias.Method(method, slice.Map(methods, func(m reference.Method) string { return m.Name }))
		if m >= 0 && methods[m].Result == reference.ValueResult {
			return true
		}
	}
	if r.Spec == nil {
		return false
	}
	m := alias.Method(method, slice.Map(r.Spec.Methods, func(m patterns.Method) string { return m.Name }))
	return m >= 0 && slices.ContainsFunc(r.Spec.Scheme.Kinds, func(k matching.Kind) bool {
		return k.Method == r.Spec.Methods[m].Name && k.Result == matching.Nil
	})
}

func valueText(v history.Value) string { return plain.Shorten(v.String(), maxValueLength) }

// shortenToDifference shortens values at their common start, if they are long, so that their difference shows.
func shortenToDifference(values []history.Value) []string {
	const kept = 12 // characters of the common start
	texts := slice.Map(values, func(v history.Value) []rune { return []rune(v.String()) })
	common, longest := len(texts[0]), 0
	for _, text := range texts {
		same := 0
		for same < min(common, len(text)) && text[same] == texts[0][same] {
			same++
		}
		common, longest = same, max(longest, len(text))
	}
	return slice.Map(texts, func(text []rune) string {
		if longest > maxValueLength && common > kept {
			return plain.Shorten("…"+string(text[common-kept:]), maxValueLength)
		}
		return plain.Shorten(string(text), maxValueLength)
	})
}

func nameText(name string) string { return plain.Shorten(plain.Text(name), maxValueLength) }

// call returns "add(1)" or "remove".
func (r *resultView) call(i int) string {
	op := r.History.At(i)
	if len(op.Args) == 0 {
		return nameText(op.Method)
	}
	args := strings.Join(slice.Map(op.Args, valueText), ", ")
	return nameText(op.Method) + "(" + plain.Shorten(args, 3*maxValueLength) + ")"
}

// step returns "remove => 1", even if the operation is pending.
func (r *resultView) step(s check.Step) string {
	if s.Result.IsNil() && !r.returnsSomething(s.Op) {
		return r.call(s.Op)
	}
	return r.call(s.Op) + " => " + valueText(s.Result)
}

// label returns "remove => 1" or "remove (pending)".
func (r *resultView) label(i int) string {
	op := r.History.At(i)
	if op.Pending {
		return r.call(i) + " (pending)"
	}
	return r.step(check.Step{Op: i, Result: op.Result})
}

// place returns the lines of an operation, "4" or "4-7", or its index, "#3", if it has none.
func (r *resultView) place(i int) string {
	switch row := r.table().Row(i); {
	case row.Line == 0 && row.Flags&table.Implied != 0:
		return "--initial"
	case r.isMerged():
		return fmt.Sprintf("%s:%d", nameText(r.table().FileOf(row)), row.Line)
	case row.Line == 0:
		return "#" + strconv.Itoa(i)
	case row.ReturnLine > row.Line:
		return fmt.Sprintf("%d-%d", row.Line, row.ReturnLine)
	default:
		return strconv.Itoa(int(row.Line))
	}
}

// placeTitle heads a column of places.
func (r *resultView) placeTitle() string {
	if r.History.Len() > 0 && r.table().Row(0).Line == 0 {
		return "index"
	}
	return "lines"
}

// cite returns "add(1) (line 4)".
func (r *resultView) cite(i int) string {
	if r.table().Row(i).IsPending() {
		return r.call(i) + " (pending, " + r.where(i) + ")"
	}
	return r.label(i) + " (" + r.where(i) + ")"
}

func (r *resultView) where(i int) string {
	if r.table().Row(i).Line == 0 {
		return r.place(i)
	}
	return bind.Where(r.History, i)
}

func (r *resultView) citeStep(s check.Step) string {
	if r.table().Row(s.Op).IsPending() {
		return r.step(s) + " (pending, " + r.where(s.Op) + ")"
	}
	return r.cite(s.Op)
}

// orderNote sums up what a linearization supposes of pending operations.
func (r *resultView) orderNote() string {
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
	return fmt.Sprintf("It relies on %s taking effect, out of %s.",
		plain.Count(relied, "pending operation"), plain.Number(r.info.Pending))
}
