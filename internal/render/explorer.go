package render

// The data of the timeline that a reader can pan and zoom. page/explorer.js draws it.

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// Limits on the explorer, which keep its page under 2 MB.
const (
	maxExplored      = 6000      // operations around the focus
	maxExploredMore  = 1000      // each of: the witness, the witness's key, failed calls, annotations
	maxExplorerBytes = 1_500_000 // past this its texts are shortened
	maxFailedRows    = 12        // failed calls in the table
)

// An explorer is the data of that timeline, with a slice for each property of the operations.
// Their positions are the ranks of their calls and returns among those drawn.
type explorer struct {
	Call    []int32 `json:"call"`
	Return  []int32 `json:"return"` // -1 if pending
	Class   []class `json:"class"`
	Process []int   `json:"process"` // an index into Processes
	Key     []int   `json:"key"`     // an index into Keys; -1 for none
	// Labels, Places and Times are texts for people.
	Labels []string `json:"labels"`
	Places []string `json:"places"`
	Times  []string `json:"times"`

	Processes []string `json:"processes"`
	Keys      []string `json:"keys"`
	Marks     []mark   `json:"marks"`
	Focus     int      `json:"focus"` // the operation to start at
	// Whole is the range of ranks in which every operation that is called is drawn.
	Whole [2]int `json:"whole"`

	drawn int // operations of the history, less the failed ones
}

// A class says how an operation is drawn.
type class int

const (
	ordinaryOp class = iota
	witnessOp
	culpritOp
	failedOp
)

// A mark is an annotation. It stands just before the event of its rank.
type mark struct {
	At   int    `json:"at"`
	Name string `json:"name"`
	Text string `json:"text"`
}

// hasKeys reports whether the first argument of an operation is its key.
func (r *resultView) hasKeys() bool {
	return r.info.Keyed || r.Spec != nil && r.Spec.Keyed || catalog.Named(r.Type).Texts ||
		r.Witness != nil && r.Witness.Keys != nil
}

// focus returns the operation that goes wrong, or else the last of the witness, or else the first of all.
func (r *resultView) focus(byCall []int) int {
	if r.Witness == nil || len(r.Witness.Ops) == 0 {
		return byCall[0]
	}
	if culprit := r.culprit(); culprit >= 0 {
		return culprit
	}
	return r.Witness.Ops[len(r.Witness.Ops)-1]
}

// around returns at most limit of the items, which are in order of time, with the given time in their middle.
func around[T any](items []T, limit int, time int64, timeOf func(T) int64) []T {
	at := sort.Search(len(items), func(k int) bool { return timeOf(items[k]) >= time })
	first := max(0, min(at-limit/2, len(items)-limit))
	return items[first:min(first+limit, len(items))]
}

// A timeRange is the times from one to another, both included.
type timeRange struct{ from, to int64 }

var always = timeRange{math.MinInt64, math.MaxInt64}

func (s timeRange) has(time int64) bool { return s.from <= time && time <= s.to }

// failuresNear returns a view of at most limit failed calls around a time and within a range, in order.
func (r *resultView) failuresNear(time int64, limit int, within timeRange) *resultView {
	failures := table.Into[history.History](r.table().Failures())
	failed := newResultView(check.Result{History: failures})
	rows := slices.DeleteFunc(failed.inOrder(), func(i int) bool { return !within.has(failed.callOf(i)) })
	failed.History = failures.Select(around(rows, limit, time, failed.callOf))
	return failed
}

func (r *resultView) callOf(i int) int64 { return r.table().Row(i).Call }

// inOrder returns the indexes of the operations by time of call.
func (r *resultView) inOrder() []int {
	return slice.Map(radix.Order(r.History.Len(), r.callOf), func(i int32) int { return int(i) })
}

// opsToExplore returns the operations to draw, by time of call. From first to last, none is left out.
func (r *resultView) opsToExplore(byCall []int, focus int) (rows []int, first, last int) {
	t, time := r.table(), r.callOf(focus)
	whole := around(byCall, maxExplored, time, r.callOf)
	rows = append(slices.Clone(whole), focus)
	if r.Witness != nil && len(r.Witness.Ops) > 0 {
		rows = slices.Concat(rows, r.shownOps(), around(r.Witness.Ops, maxExploredMore, time, r.callOf))
	}
	if r.Witness != nil && r.hasKeys() && t.NumArgs(t.Row(focus)) > 0 {
		key := t.Arg(t.Row(focus), 0)
		hasOtherKey := func(i int) bool { return t.NumArgs(t.Row(i)) == 0 || t.Arg(t.Row(i), 0) != key }
		onKey := slices.DeleteFunc(slices.Clone(byCall), hasOtherKey)
		rows = append(rows, around(onKey, maxExploredMore, time, r.callOf)...)
	}
	slices.SortFunc(rows, r.byCall)
	return slices.Compact(rows), whole[0], whole[len(whole)-1]
}

// explorer returns the explorer of a run that has operations, and the failed calls nearest to its focus.
func (r *resultView) explorer() (*explorer, opTable) {
	byCall := r.inOrder()
	focus := r.focus(byCall)
	rows, first, last := r.opsToExplore(byCall, focus)
	whole := always
	if first != byCall[0] {
		whole.from = r.callOf(first)
	}
	if last != byCall[len(byCall)-1] {
		whole.to = r.callOf(last)
	}
	failed := r.failuresNear(r.callOf(focus), maxExploredMore, whole)
	both := r.table().Select(rows)
	for i := range failed.History.Len() {
		both.Append(*failed.table().Row(i))
	}

	e := &explorer{Focus: slices.Index(rows, focus), drawn: len(rows), Marks: []mark{}}
	e.Call, e.Return = both.Ranks()
	e.place(both, whole, r.notes(r.callOf(focus), maxExploredMore))
	names := explorerNames{r.hasKeys(), map[string]int{}, map[history.Value]int{}}
	classes := r.classes()
	for _, i := range rows {
		e.add(names, r, i, r.label(i), classes[i])
	}
	for i := range failed.History.Len() {
		e.add(names, failed, i, failed.call(i)+" (failed)", failedOp)
	}
	e.fit()

	near := r.failuresNear(r.callOf(focus), maxFailedRows, always)
	list := opTable{PlaceTitle: r.placeTitle()}
	for i := range near.History.Len() {
		list.add(near, i, near.call(i), "", false)
	}
	return e, list
}

func (r *resultView) classes() map[int]class {
	classes := map[int]class{}
	if r.Witness != nil {
		for _, i := range r.Witness.Ops {
			classes[i] = witnessOp
		}
		classes[r.culprit()] = culpritOp
	}
	return classes
}

// explorerNames numbers the processes and the keys.
type explorerNames struct {
	hasKeys   bool
	processes map[string]int
	keys      map[history.Value]int
}

// numberOf returns the number of an item, and adds its text to the list if it is new.
func numberOf[T comparable](numbers map[T]int, list *[]string, item T, text func(T) string) int {
	if _, ok := numbers[item]; !ok {
		numbers[item] = len(*list)
		*list = append(*list, text(item))
	}
	return numbers[item]
}

func (e *explorer) add(names explorerNames, r *resultView, i int, label string, c class) {
	op, place := r.History.At(i), r.place(i)
	key, times := -1, ""
	if names.hasKeys && len(op.Args) > 0 {
		key = numberOf(names.keys, &e.Keys, op.Args[0], valueText)
	}
	if op.Pending {
		e.Return[len(e.Labels)] = -1
	}
	// Times that are positions in a file say no more than its lines.
	if r.table().Meta().Clocked || op.Line == 0 {
		times = fmt.Sprint(op.Call)
		if !op.Pending {
			times += fmt.Sprint(" to ", op.Return)
		}
	}
	if op.Line == 0 && c == failedOp {
		place = ""
	}
	e.Class = append(e.Class, c)
	e.Process = append(e.Process, numberOf(names.processes, &e.Processes, op.Process, nameText))
	e.Key = append(e.Key, key)
	e.Labels = append(e.Labels, label)
	e.Places = append(e.Places, place)
	e.Times = append(e.Times, times)
}

// place finds the ranks of a time range, and of the annotations in it or in force at its start, among the events of t.
func (e *explorer) place(t *table.Table, whole timeRange, notes []note) {
	var times []int64
	for i := range t.Len() {
		times = append(times, t.Row(i).Call)
		if !t.Row(i).IsPending() {
			times = append(times, t.Row(i).Return)
		}
	}
	slices.Sort(times)
	after := func(time int64) int { return sort.Search(len(times), func(k int) bool { return times[k] > time }) }
	e.Whole[0], _ = slices.BinarySearch(times, whole.from)
	e.Whole[1] = after(whole.to)
	for k, n := range notes {
		if n.time <= whole.to && (k+1 == len(notes) || notes[k+1].time >= whole.from) {
			e.Marks = append(e.Marks, mark{after(n.time), n.Name, n.Text})
		}
	}
}

// fit shortens the texts until the explorer is small enough.
func (e *explorer) fit() {
	for limit := 4 * maxValueLength; limit > 2; limit = limit * 2 / 3 {
		if text, err := json.Marshal(e); err != nil || len(text) <= maxExplorerBytes {
			return
		}
		for _, texts := range [][]string{e.Labels, e.Places, e.Processes, e.Keys} {
			for k := range texts {
				texts[k] = plain.Shorten(texts[k], limit)
			}
		}
		for k := range e.Marks {
			e.Marks[k].Text = plain.Shorten(e.Marks[k].Text, limit)
		}
	}
}
