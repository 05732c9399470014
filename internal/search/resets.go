package search

// Keys that are independent but for operations that reset them all, as Clear does.
//
// Cost: for each reset, a few searches of one key over a segment of the history.
//
// Outline: each key is searched with all the resets. Its order leaves each reset
// some time in which to take effect. Where two keys leave a reset no time in
// common, its interval is cut in two, and each half is tried. Once all agree, the
// order up to some reset is kept, and what remains starts from a fresh object. So
// the history is taken a segment at a time.
//
// This only looks for an order. If it finds none, all keys are searched together.

import (
	"context"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/slice"
)

const (
	// A segment has at first so many returns. The order of its last few is not kept, since later operations bear on it.
	firstSegment, unsettled = 192, 64
	// cutsPerReset bounds the cuts that one segment may try.
	cutsPerReset = 24
	// mostRetries is how often in a row a segment may fail, and be tried again from earlier on.
	mostRetries = 4
)

// A segment is the operations that are called up to some time, and not yet in the order.
type segment struct {
	*job   // with its own intervals for the resets
	end    int32
	keys   [][]int32
	known  []*knownSteps // for each key
	resets []int32
	cuts   int
	moves  int // what one search of one key may make
}

// A checkpoint is the state of aroundResets just after a reset up to which the order is kept.
type checkpoint struct {
	kept   int     // the length of that order
	called int     // how many operations had been called by the end of the segment
	left   []int32 // those of them that are not in the order
	time   int32   // of the reset
}

// aroundResets returns a linearization, or nil if it finds none.
func (j *job) aroundResets(ctx context.Context) ([]int32, error) {
	completed := slices.DeleteFunc(slice.UpTo(int32(len(j.ops))), func(i int32) bool { return j.ops[i].Pending() })
	returns := sorted(completed, func(i int32) int32 { return j.ops[i].Return })
	own := *j
	own.ops = slices.Clone(j.ops)
	own.opts.Explain = false

	var order []int32
	checkpoints := []checkpoint{{}}
	length, retries := firstSegment, 0
	var failedUntil int32 // the end of the latest segment that has failed
	for {
		start := checkpoints[len(checkpoints)-1]
		first := sort.Search(len(returns), func(k int) bool { return j.ops[returns[k]].Return >= start.time })
		last := min(first+length, len(returns)) - 1
		s := &segment{job: &own, end: j.ops[returns[last]].Return, moves: briefMoves << (2 * retries)}
		left, called := slices.Clone(start.left), start.called
		for ; called < len(j.byCall) && j.ops[j.byCall[called]].Call < s.end; called++ {
			left = append(left, j.byCall[called])
		}
		for _, i := range left {
			own.ops[i].Call = max(j.ops[i].Call, start.time)
			own.ops[i].Return = j.ops[i].Return
		}

		found, times, err := s.solve(ctx, left)
		switch {
		case err != nil, found == nil && retries == mostRetries:
			return nil, err
		case found == nil:
			checkpoints = checkpoints[:max(len(checkpoints)-1, 1)]
			length *= 2
			retries++
			failedUntil = max(failedUntil, s.end)
			continue
		case last == len(returns)-1:
			return append(order[:start.kept], found...), nil
		}

		keep := upToLastReset(found, times, j.ops[returns[last-unsettled]].Return)
		if len(keep) == 0 {
			length *= 2
			continue
		}
		order = append(order[:start.kept], keep...)
		checkpoints = append(checkpoints, checkpoint{len(order), called, without(left, keep), times[keep[len(keep)-1]]})
		length = firstSegment
		if s.end > failedUntil {
			retries = 0
		}
	}
}

// upToLastReset returns the beginning of an order that ends with its last reset up to a time.
func upToLastReset(order []int32, times map[int32]int32, until int32) []int32 {
	for k, i := range slices.Backward(order) {
		if time, isReset := times[i]; isReset && time <= until {
			return order[:k+1]
		}
	}
	return nil
}

// without deletes some operations from a list.
func without(ops, unwanted []int32) []int32 {
	unwanted = slices.Sorted(slices.Values(unwanted))
	return slices.DeleteFunc(ops, func(i int32) bool {
		_, isUnwanted := slices.BinarySearch(unwanted, i)
		return isUnwanted
	})
}

// solve returns an order of some operations that gets past the end, with the time of each reset in it; or nil.
func (s *segment) solve(ctx context.Context, ops []int32) ([]int32, map[int32]int32, error) {
	s.resets = slices.DeleteFunc(slices.Clone(ops), func(i int32) bool { return len(s.ops[i].Args) > 0 })
	s.keys = s.byKey(slices.DeleteFunc(slices.Clone(ops), func(i int32) bool { return len(s.ops[i].Args) == 0 }))
	s.cuts = cutsPerReset * (len(s.resets) + 1)
	if len(s.keys) == 0 {
		s.keys = [][]int32{nil}
	}
	for range s.keys {
		s.known = append(s.known, newKnownSteps())
	}
	orders, times, err := s.agree(ctx, make([][]int32, len(s.keys)))
	if orders == nil {
		return nil, nil, err
	}
	order := []int32{}
	for { // from one reset to the next: those of one time are alike
		parts := make([][]int32, len(orders))
		for k, rest := range orders {
			n := slices.IndexFunc(rest, func(i int32) bool { return len(s.ops[i].Args) == 0 })
			if n < 0 {
				n = len(rest)
			}
			parts[k], orders[k] = rest[:n], rest[n:]
		}
		order = append(order, s.merge(parts)...)
		if len(orders[0]) == 0 {
			return order, times, nil
		}
		order = append(order, orders[0][0])
		for k := range orders {
			orders[k] = orders[k][1:]
		}
	}
}

// agree returns an order for each key, with the same resets at the same times; or nil. It starts from the given ones.
func (s *segment) agree(ctx context.Context, given [][]int32) ([][]int32, map[int32]int32, error) {
	orders := slices.Clone(given)
	var stale []int
	for k, order := range orders {
		if order == nil || !s.inTime(order) {
			stale = append(stale, k)
		}
	}
	err := s.each(ctx, stale, func(ctx context.Context, k int) (err error) {
		orders[k], err = s.orderOf(ctx, k)
		return err
	})
	if err != nil || slices.ContainsFunc(orders, func(order []int32) bool { return order == nil }) {
		return nil, nil, err
	}
	whole, times, reset, cut := s.schedule(orders)
	if reset < 0 {
		return whole, times, nil
	}
	op, before := &s.ops[reset], s.ops[reset]
	for _, half := range [2][2]int32{{before.Call, cut}, {cut + 1, before.Return}} {
		s.cuts--
		if s.cuts < 0 || half[0] > half[1] || half == [2]int32{before.Call, before.Return} {
			continue
		}
		op.Call, op.Return = half[0], half[1]
		if whole, times, err := s.agree(ctx, orders); whole != nil || err != nil {
			return whole, times, err
		}
	}
	*op = before
	return nil, nil, nil
}

// orderOf returns an order of one key with the resets, or nil if it finds none.
func (s *segment) orderOf(ctx context.Context, key int) ([]int32, error) {
	members := sorted(slices.Concat(s.keys[key], s.resets), func(i int32) int32 { return s.ops[i].Call })
	solver, err := newSolver(ctx, s.job, members, true, s.known[key])
	if err != nil {
		return nil, err
	}
	solver.stopAt(s.end)
	mostMoves := s.moves + movesPerOp*len(members)
	for err == nil && solver.verdict == undecided && solver.movesAllowed < mostMoves {
		err = solver.round(ctx)
	}
	if solver.verdict != passed {
		return nil, err
	}
	return append([]int32{}, solver.order()...), nil
}

// inTime reports whether an order respects the intervals as they are now, and has
// every reset that returns in the segment.
func (s *segment) inTime(order []int32) bool {
	var now int32
	for _, i := range order {
		now = max(now, s.ops[i].Call)
		if now > s.ops[i].Return {
			return false
		}
	}
	isMissing := func(reset int32) bool { return s.ops[reset].Return <= s.end && !slices.Contains(order, reset) }
	return now <= s.end && !slices.ContainsFunc(s.resets, isMissing)
}

// schedule gives each order all the resets that any has, and each reset its earliest time.
// If that is too late for some key, it returns the first such reset and where to cut it; else -1.
func (s *segment) schedule(orders [][]int32) (whole [][]int32, times map[int32]int32, reset, cut int32) {
	times = map[int32]int32{}
	for _, i := range slices.Concat(orders...) {
		if len(s.ops[i].Args) == 0 {
			times[i] = 0
		}
	}
	for _, order := range orders {
		order = slices.Clone(order)
		for _, i := range s.resets {
			if _, used := times[i]; used && !slices.Contains(order, i) {
				order = append(order, i)
			}
		}
		whole = append(whole, order)
	}
	for moved := true; moved; {
		moved = false
		for _, order := range whole {
			var now int32
			for _, i := range order {
				time, isReset := times[i]
				now = max(now, s.ops[i].Call, time)
				if isReset && now > time {
					times[i], moved = now, true
				}
			}
		}
	}
	reset, cut = -1, Never
	for _, order := range whole {
		due := int32(Never)
		for _, i := range slices.Backward(order) {
			op := &s.ops[i]
			due = min(due, op.Return)
			// One that cannot be cut is late through another that can.
			if time, isReset := times[i]; isReset && time > due {
				at := min(max(due+(time-due-1)/2, op.Call), op.Return-1)
				canBeCut := op.Call < op.Return && due < op.Return
				if canBeCut && (at < cut || cut < 0) {
					reset, cut = i, at
				} else if reset < 0 {
					reset, cut = i, -1
				}
			}
		}
	}
	return whole, times, reset, cut
}
