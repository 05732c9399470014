package table

import (
	"math"
	"math/bits"

	"github.com/taboo/taboo/internal/radix"
)

// Never is the rank of a pending operation's return.
const Never = math.MaxInt32

const (
	phaseBits = 2
	phases    = 1 << phaseBits
)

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
	ranks := make([]int32, 2*t.n) // by event: the calls, and then the returns
	earliest, latest, events := int64(math.MaxInt64), int64(math.MinInt64), 0
	t.events(func(_ int, time int64, _ int) {
		earliest, latest = min(earliest, time), max(latest, time)
		events++
	})
	for i := range t.n {
		ranks[t.n+i] = Never
	}

	span, low := uint64(latest-earliest), bits.Len(uint(len(ranks)))
	switch {
	case span <= 2*uint64(events): // times that count events, as most logs' do
		t.rankByCounting(ranks, earliest, int(span))
	case bits.Len64(span)+phaseBits+low <= 64: // an event fits in a word
		keys := make([]uint64, 0, events)
		t.events(func(event int, time int64, phase int) {
			keys = append(keys, (uint64(time-earliest)<<phaseBits|uint64(phase))<<low|uint64(event))
		})
		radix.Sort(keys, low)
		for rank, key := range keys {
			ranks[key&(1<<low-1)] = int32(rank)
		}
	default:
		ids, times := make([]int32, 0, events), make([]int64, 0, events)
		t.eventsByPhase(1<<phases-1, func(event int, time int64) {
			ids = append(ids, int32(event))
			times = append(times, time)
		})
		for rank, k := range radix.Order(events, func(k int) int64 { return times[k] }) {
			ranks[ids[k]] = int32(rank)
		}
	}
	return ranks[:t.n], ranks[t.n:]
}

func (t *Table) rankByCounting(ranks []int32, earliest int64, span int) {
	next, used := make([]int32, span+2), 0
	t.events(func(_ int, time int64, phase int) {
		next[time-earliest+1]++
		used |= 1 << phase
	})
	for k := range span {
		next[k+1] += next[k]
	}
	t.eventsByPhase(used, func(event int, time int64) {
		ranks[event] = next[time-earliest]
		next[time-earliest]++
	})
}

// eventsByPhase visits the events of each phase that has its bit in used, from the first phase on.
func (t *Table) eventsByPhase(used int, visit func(event int, time int64)) {
	for want := range phases {
		if used&(1<<want) == 0 {
			continue
		}
		t.events(func(event int, time int64, phase int) {
			if phase == want {
				visit(event, time)
			}
		})
	}
}

// events visits every call and then every return. The call of row i is event i, and its return event Len()+i.
func (t *Table) events(visit func(event int, time int64, phase int)) {
	for i := range t.n {
		phase, _ := t.phases(t.Row(i))
		visit(i, t.Row(i).Call, phase)
	}
	for i := range t.n {
		if r := t.Row(i); !r.IsPending() {
			_, phase := t.phases(r)
			visit(t.n+i, r.Return, phase)
		}
	}
}
