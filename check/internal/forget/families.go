package forget

// What else can be forgotten in the types that have a monitor, whose conditions
// say exactly how one value can bear on another. These rules work even if the
// object is never empty.

import (
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
)

// dropSettled is the rule for independent values. One with no call in flight is
// forgotten if it is absent; in a set, so is all that only looked at one that is present.
func (a *analysis) dropSettled(drop []bool, isSet bool) {
	for i, op := range a.Ops {
		if op.Value == bind.NoValue {
			continue
		}
		if m := &a.matches[op.Value]; !m.pending {
			drop[i] = m.taken() || isSet && a.Kind(op.Kind).ReadOnly
		}
	}
}

// keepRecent is the rule for queues, priority queues and bags. There a value that has
// left bears only on the operations that it may have been inside during, and
// those that returned before the horizon have found their place for good.
func (a *analysis) keepRecent() {
	since := a.horizon
	for _, op := range a.Ops {
		if op.Return >= a.horizon && op.Return != table.Never {
			since = min(since, op.Call)
		}
	}
	for v := range a.matches {
		m := &a.matches[v]
		m.keep = !m.taken() || m.lastReturn >= since
	}
}

// keepCovering is the rule for stacks. A violation is a set of values that each
// have an operation covered by the others, so a value that has left is kept if
// it is critical during an operation that is kept.
func (a *analysis) keepCovering() {
	var candidates []int32 // the values that may go, by first return
	for v := range a.matches {
		m := &a.matches[v]
		m.keep = !m.taken() || m.lastReturn >= a.horizon
		if !m.keep && m.firstReturn < m.lastCall {
			candidates = append(candidates, int32(v))
		}
	}
	slices.SortFunc(candidates, func(v, w int32) int {
		return int(a.matches[v].firstReturn - a.matches[w].firstReturn)
	})
	// reach[k] is the latest lastCall among candidates[:k+1], so that a scan back from k knows when to stop.
	reach := make([]int32, len(candidates))
	for k, v := range candidates {
		reach[k] = max(reach[max(k-1, 0)], a.matches[v].lastCall)
	}

	var unvisited []int32
	for i, op := range a.Ops {
		if op.Return >= a.horizon || op.Value != bind.NoValue && a.matches[op.Value].keep {
			unvisited = append(unvisited, int32(i))
		}
	}
	byValue := a.ByValue()
	compareReturn := func(v, ret int32) int { return int(a.matches[v].firstReturn - ret) }
	for len(unvisited) > 0 {
		op := a.Ops[unvisited[len(unvisited)-1]]
		unvisited = unvisited[:len(unvisited)-1]
		k, _ := slices.BinarySearchFunc(candidates, op.Return, compareReturn)
		for k--; k >= 0 && reach[k] > op.Call; k-- {
			if m := &a.matches[candidates[k]]; !m.keep && m.lastCall > op.Call {
				m.keep = true
				unvisited = append(unvisited, byValue.At(candidates[k])...)
			}
		}
	}
}

// keepReadable is the rule for registers. Of the values surely written before
// the horizon, take the one that was in use last. A value that it surely
// overwrote cannot be read again, and that one is witness enough if it is.
func (a *analysis) keepReadable() {
	var latest *match
	for v := range a.matches {
		if m := &a.matches[v]; m.firstReturn < a.horizon && (latest == nil || m.lastCall > latest.lastCall) {
			latest = m
		}
	}
	for v := range a.matches {
		m := &a.matches[v]
		m.keep = latest == nil || m == latest || m.lastReturn >= a.horizon ||
			m.firstReturn > latest.lastCall || m.lastCall > latest.firstReturn
	}
}
