package table

import (
	"math"

	"github.com/taboo/taboo/internal/radix"
)

// Never is the rank of a pending operation's return.
const Never = math.MaxInt32

// phases returns where the call and the return of r fall among the events of their times.
// Where touching intervals are ordered, returns come first and calls last, and
// the operations that take no time overlap each other in between.
func (t *Table) phases(r *Row) (call, ret int) {
	switch {
	case !t.meta.Touching:
		return 0, 1
	case !r.IsPending() && r.Call == r.Return:
		return 1, 2
	}
	return 3, 0
}

// Precedes reports whether row i returned before row j was called.
func (t *Table) Precedes(i, j int) bool {
	a, b := t.Row(i), t.Row(j)
	if a.IsPending() || a.Return != b.Call {
		return !a.IsPending() && a.Return < b.Call
	}
	_, ret := t.phases(a)
	call, _ := t.phases(b)
	return ret < call
}

// Ranks numbers the calls and returns from 0, all differently, so that row i
// precedes row j exactly if ret[i] < call[j]. No row may return before its call.
func (t *Table) Ranks() (call, ret []int32) {
	// Event 2i is the call of row i, and event 2i+1 its return.
	var count [5]int
	for i := range t.n {
		c, r := t.phases(t.Row(i))
		count[c+1]++
		if !t.Row(i).IsPending() {
			count[r+1]++
		}
	}
	for p := range 4 {
		count[p+1] += count[p]
	}
	events := make([]int32, count[4])
	for i := range t.n {
		c, r := t.phases(t.Row(i))
		events[count[c]] = int32(2 * i)
		count[c]++
		if !t.Row(i).IsPending() {
			events[count[r]] = int32(2*i + 1)
			count[r]++
		}
	}
	order := radix.Order(len(events), func(k int) int64 {
		e := int(events[k])
		if e&1 == 0 {
			return t.Row(e / 2).Call
		}
		return t.Row(e / 2).Return
	})
	call, ret = make([]int32, t.n), make([]int32, t.n)
	for i := range ret {
		ret[i] = Never
	}
	for rank, k := range order {
		if e := events[k]; e&1 == 0 {
			call[e/2] = int32(rank)
		} else {
			ret[e/2] = int32(rank)
		}
	}
	return call, ret
}
