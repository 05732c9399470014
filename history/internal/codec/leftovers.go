package codec

import (
	"cmp"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/table"
)

// warnOfLeftovers warns if the last drain of some key left values behind. A
// drain is read as its dequeues alone, so that is no violation, but it is how a lost value shows.
func (w *rowWriter) warnOfLeftovers() {
	if len(w.drains) == 0 {
		return
	}
	t, keys := w.t, w.keyCount()
	keyOf := func(row *table.Row) table.Code {
		if keys == 0 {
			return table.NilCode
		}
		return t.Arg(row, 0)
	}
	last := map[table.Code]*table.Row{} // the last drain of each key
	for i := range w.drains {
		last[keyOf(&w.drains[i])] = &w.drains[i]
	}
	type item struct{ key, value table.Code }
	inside := map[item]int{}         // how often a value is in the queue after the drain
	unknowns := map[table.Code]int{} // by key: the removes that may have taken any value
	for i := range t.Len() {
		row := t.Row(i)
		switch key := keyOf(row); {
		case last[key] == nil:
		case t.NumArgs(row) > keys: // an enqueue
			if !row.IsPending() && row.Return < last[key].Call && row.Result != table.FalseCode {
				inside[item{key, t.Arg(row, keys)}]++
			}
		case row.Call > last[key].Return: // a dequeue after the drain
		case row.Flags&table.Repeats != 0: // a drain that never completed may have taken everything
			unknowns[key] = t.Len()
		case row.IsPending():
			unknowns[key]++
		default:
			inside[item{key, row.Result}]--
		}
	}
	left := map[*table.Row][]table.Code{}
	for item, n := range inside {
		drain := last[item.key]
		left[drain] = append(left[drain], slices.Repeat([]table.Code{item.value}, max(n, 0))...)
	}
	for i := range w.drains {
		drain := &w.drains[i]
		if values := left[drain]; len(values) > unknowns[keyOf(drain)] {
			w.warnOfDrain(drain, values, unknowns[keyOf(drain)])
			return
		}
	}
}

func (w *rowWriter) warnOfDrain(drain *table.Row, values []table.Code, unknowns int) {
	const listed = 5
	slices.SortFunc(values, cmp.Compare)
	var texts []string
	for _, c := range values[:min(len(values), listed)] {
		texts = append(texts, decode(w.t, c).String())
	}
	if len(values) > listed {
		texts = append(texts, "…")
	}
	w.line = int(drain.Line)
	w.warnf("the drain left at least %d of the values enqueued before it (%s); it is read as its dequeues alone, "+
		"so if it should empty the queue, log a dequeue of nil after it",
		len(values)-unknowns, strings.Join(texts, ", "))
}
