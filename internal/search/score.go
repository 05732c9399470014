package search

// The order in which an explorer works on its nodes. That decides how soon it finds an order, and never whether.
//
// Nodes that have passed the most returns come first, as in a depth-first search. But a node is set back for each
// pending operation that it has used: an order that does without one dominates the others, and finding it first
// saves exploring those.

import (
	"slices"
	"sort"
)

// By how many returns a node is set back.
const (
	// A call that timed out has nearly always taken effect soon after it began, or never.
	recentPenalty, oldPenalty = 12, 36
	// forcedPenalty replaces recentPenalty where no completed operation can come next.
	forcedPenalty = 1
	// A twin differs from another node only in which pending operations it has used. That seldom matters, and
	// twins would otherwise multiply all the work after them.
	twinPenalty = 200
)

// recentTurns is for how many operations of each thread, roughly, a pending operation stays recent.
const recentTurns = 3

// score is highest for the node that is to be worked on first.
func (n *node) score() int32 {
	if n.isTwin {
		return n.frontier - n.penalty - twinPenalty
	}
	return n.frontier - n.penalty
}

// penaltyForRecent returns what a recent pending operation costs as the next move of n.
func (n *node) penaltyForRecent() int32 {
	if n.hasCompletedMove {
		return recentPenalty
	}
	return forcedPenalty
}

// recentPending returns the pending operations that were called shortly before n, and that it has not used since.
// The slice is valid until the next call.
func (e *explorer) recentPending(n *node) []int32 {
	first := 0
	if since := n.frontier - recentTurns*e.slots; since > 0 {
		first = sort.Search(len(e.pending), func(i int) bool { return e.job.ops[e.pending[i]].Call > e.rank(since) })
	}
	recent := e.recent[:0]
	for i := int32(first); int(i) < len(e.pending) && e.called(i, n); i++ {
		recent = append(recent, i)
	}

	// A node uses the oldest of a class, but that may well stand for a recent one.
	for ; len(recent) > 0 && n.parent != nil && e.called(recent[0], n.parent); n = n.parent {
		used, usesOne := n.pendingMove()
		if !usesOne {
			continue
		}
		isAlike := func(i int32) bool { return e.classOf[i] == e.classOf[used] && e.called(i, n.parent) }
		if k := slices.IndexFunc(recent, isAlike); k >= 0 {
			recent = slices.Delete(recent, k, k+1)
		}
	}
	e.recent = recent
	return recent
}
