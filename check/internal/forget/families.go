package forget

// What else can be forgotten in the types that have a monitor, whose conditions
// say exactly how one value can bear on another. These rules work even if the
// object is never empty.

import (
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
)

// settled is the rule for independent values. One with no call in flight is
// forgotten if it is absent; in a set, so is all that only looked at one that is present.
func (s *sweep) settled(drop []bool, isSet bool) {
	for i, op := range s.Ops {
		if op.Value == bind.NoValue {
			continue
		}
		if m := &s.matches[op.Value]; !m.pending {
			drop[i] = m.taken() || isSet && s.Kind(op.Kind).ReadOnly
		}
	}
}

// keepRecent is the rule for queues, priority queues and bags. There a value that has
// left bears only on the operations that it may have been inside during, and
// those that returned before the horizon have found their place for good.
func (s *sweep) keepRecent() {
	since := s.horizon
	for _, op := range s.Ops {
		if op.Return >= s.horizon && op.Return != table.Never {
			since = min(since, op.Call)
		}
	}
	for v := range s.matches {
		m := &s.matches[v]
		m.keep = !m.taken() || m.end >= since
	}
}

// keepEntangled is the rule for stacks. A violation is a set of values that each
// have an operation covered by the others, so a value that has left is kept if
// it is critical during an operation that is kept.
func (s *sweep) keepEntangled() {
	var left []int32 // the values that may go, by first return
	for v := range s.matches {
		m := &s.matches[v]
		m.keep = !m.taken() || m.end >= s.horizon
		if !m.keep && m.first < m.last {
			left = append(left, int32(v))
		}
	}
	slices.SortFunc(left, func(v, w int32) int { return int(s.matches[v].first - s.matches[w].first) })
	// reach[k] is the latest last among left[:k+1], so that a scan back from k knows when to stop.
	reach := make([]int32, len(left))
	for k, v := range left {
		reach[k] = max(reach[max(k-1, 0)], s.matches[v].last)
	}

	var unvisited []int32
	for i, op := range s.Ops {
		if op.Return >= s.horizon || op.Value != bind.NoValue && s.matches[op.Value].keep {
			unvisited = append(unvisited, int32(i))
		}
	}
	byValue := s.ByValue()
	for len(unvisited) > 0 {
		op := s.Ops[unvisited[len(unvisited)-1]]
		unvisited = unvisited[:len(unvisited)-1]
		k, _ := slices.BinarySearchFunc(left, op.Return, func(v, ret int32) int { return int(s.matches[v].first - ret) })
		for k--; k >= 0 && reach[k] > op.Call; k-- {
			if m := &s.matches[left[k]]; !m.keep && m.last > op.Call {
				m.keep, unvisited = true, append(unvisited, byValue.At(left[k])...)
			}
		}
	}
}

// keepReadable is the rule for registers. Of the values surely written before
// the horizon, take the one that was in use last. A value that it surely
// overwrote cannot be read again, and that one is witness enough if it is.
func (s *sweep) keepReadable() {
	var latest *match
	for v := range s.matches {
		if m := &s.matches[v]; m.first < s.horizon && (latest == nil || m.last > latest.last) {
			latest = m
		}
	}
	for v := range s.matches {
		m := &s.matches[v]
		m.keep = latest == nil || m == latest || m.end >= s.horizon || m.first > latest.last || m.last > latest.first
	}
}
