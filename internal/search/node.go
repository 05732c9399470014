package search

import (
	"slices"

	"github.com/taboo/taboo/internal/backend"
)

// A node is a point that some order reaches. Its size depends on how many
// operations are open, and not on how many came before.
//
// An open operation is owed until it has a place in the order. A place where it
// changes nothing leaves it free: it may keep that place, or take a later one
// where it does change the state. A place of the second sort leaves it spent.
// A free operation is thus no worse than an owed or a spent one, which is why
// one that fits without a change needs no branch, whether or not it is read-only.
type node struct {
	parent *node
	peer   *node // the next in its bucket
	// marks holds two sets of slots: the operations not owed, and then those spent.
	marks []uint64
	// trail lists the operations placed since parent. The complement of an index
	// into problem.pending stands for a pending one.
	trail []int32
	used  *usage

	state    backend.State
	frontier int32
	penalty  int32 // for the pending operations that it has used
	move     int32 // the next to try
	// onlyUsedPending says that it differs from its parent only by a pending operation
	// used. It need make no move that takes the parent to the same place.
	onlyUsedPending bool
	finished        bool // it has no move left, or another node can do all that it can
	// isTwin says that another node would dominate it, if it did not matter which pending operations they have used.
	isTwin           bool
	hasCompletedMove bool // some completed operation has been found to be a move
}

// pendingMove returns the index of the pending operation by which n follows from its parent, if there is one.
func (n *node) pendingMove() (index int32, found bool) {
	for _, x := range n.trail {
		if x < 0 {
			return ^x, true
		}
	}
	return 0, false
}

func (n *node) owes(slot int32) bool { return n.marks[slot/64]&(1<<(slot%64)) == 0 }
func (n *node) spent(slot int32) bool {
	return n.marks[len(n.marks)/2+int(slot/64)]&(1<<(slot%64)) != 0
}
func (n *node) free(slot int32) { n.marks[slot/64] |= 1 << (slot % 64) }

func (n *node) spend(slot int32) {
	n.free(slot)
	n.marks[len(n.marks)/2+int(slot/64)] |= 1 << (slot % 64)
}

func (n *node) clearSlot(slot int32) {
	n.marks[slot/64] &^= 1 << (slot % 64)
	n.marks[len(n.marks)/2+int(slot/64)] &^= 1 << (slot % 64)
}

// covers reports whether n can do with the completed operations all that m can, given one state and one frontier.
// If it has also used no pending operation that m has not, it dominates m.
func (n *node) covers(m *node) bool {
	half := len(n.marks) / 2
	for w := range half {
		if m.marks[w]&^n.marks[w] != 0 || n.marks[half+w]&^m.marks[half+w] != 0 {
			return false
		}
	}
	return true
}

// A usage is a set of pending operations that never changes. Sets share their
// pages, so that adding to one costs little. Nil is the empty set.
type usage struct {
	pages []*page
	count int32
}

type page [pageBits / 64]uint64

const pageBits = 512

func (u *usage) has(i int32) bool {
	return u != nil && int(i/pageBits) < len(u.pages) && u.pages[i/pageBits][i%pageBits/64]&(1<<(i%64)) != 0
}

var emptyPage page

func (u *usage) with(i int32) *usage {
	v := &usage{count: 1}
	if u != nil {
		v.pages, v.count = slices.Clone(u.pages), u.count+1
	}
	for len(v.pages) <= int(i/pageBits) {
		v.pages = append(v.pages, &emptyPage)
	}
	changed := *v.pages[i/pageBits]
	changed[i%pageBits/64] |= 1 << (i % 64)
	v.pages[i/pageBits] = &changed
	return v
}

func (u *usage) within(v *usage) bool {
	if u == nil || u == v {
		return true
	}
	if v == nil || u.count > v.count || len(u.pages) > len(v.pages) {
		return false
	}
	for k := len(u.pages) - 1; k >= 0; k-- {
		if a, b := u.pages[k], v.pages[k]; a != b {
			for w := range a {
				if a[w]&^b[w] != 0 {
					return false
				}
			}
		}
	}
	return true
}

// A visitedNodes holds the nodes met so far that no other is known to dominate.
type visitedNodes map[bucket]*node

type bucket struct {
	state    backend.State
	frontier int32
	overflow uint64 // 0, or a hash of the operations spent
}

// bucketSize is how many nodes a bucket takes. Later ones go to buckets by the
// operations spent, so that a look-up stays cheap and still finds a repeat.
const bucketSize = 24

// admit reports whether no node dominates n and, if so, the bucket for n.
// It drops the nodes that n dominates, and notes whether n is a twin.
func (m visitedNodes) admit(n *node) (bucket, bool) {
	n.isTwin = false
	b := bucket{state: n.state, frontier: n.frontier}
	size, ok := m.compareWithBucket(b, n)
	if !ok || size < bucketSize {
		return b, ok
	}
	for _, word := range n.marks[len(n.marks)/2:] {
		b.overflow = (b.overflow ^ word) * 0x9e3779b97f4a7c15
	}
	b.overflow = max(b.overflow, 1)
	_, ok = m.compareWithBucket(b, n)
	return b, ok
}

func (m visitedNodes) compareWithBucket(b bucket, n *node) (size int, ok bool) {
	var last *node
	for other := m[b]; other != nil; other = other.peer {
		isCovered := other.covers(n)
		switch {
		case isCovered && other.used.within(n.used):
			return size, false
		case !n.covers(other) || !n.used.within(other.used):
			n.isTwin = n.isTwin || isCovered && other.penalty <= n.penalty
			last = other
			size++
			continue
		case last == nil:
			m[b] = other.peer
		default:
			last.peer = other.peer
		}
		other.finished = true
	}
	return size, true
}

// A slab hands out small slices from larger ones, which grow up to a limit.
type slab[T any] struct {
	rest []T
	size int
}

func (s *slab[T]) clone(items []T) []T {
	const largest = 4096
	if len(s.rest) < len(items) {
		s.size = min(2*s.size+4, largest)
		s.rest = make([]T, max(s.size, len(items)))
	}
	out := s.rest[:len(items):len(items)]
	s.rest = s.rest[len(items):]
	copy(out, items)
	return out
}

// An agenda is a priority queue of nodes: the highest score first and, among
// equals, the latest. Scores are small integers that move in small steps.
type agenda struct {
	levels map[int32][]*node
	scores []int32 // of the levels, in rising order
	top    []*node // the last level, which is not in the map
}

func (a *agenda) push(n *node, score int32) {
	last := len(a.scores) - 1
	if last >= 0 && score == a.scores[last] {
		a.top = append(a.top, n)
		return
	}
	if a.levels == nil {
		a.levels = map[int32][]*node{}
	}
	if last < 0 || score > a.scores[last] {
		if last >= 0 {
			a.levels[a.scores[last]] = a.top
		}
		a.scores, a.top = append(a.scores, score), []*node{n}
		return
	}
	if at, ok := slices.BinarySearch(a.scores, score); !ok {
		a.scores = slices.Insert(a.scores, at, score)
	}
	a.levels[score] = append(a.levels[score], n)
}

// peek returns the first node, or nil.
func (a *agenda) peek() *node {
	for len(a.top) == 0 && len(a.scores) > 1 {
		a.scores = a.scores[:len(a.scores)-1]
		score := a.scores[len(a.scores)-1]
		a.top = a.levels[score]
		delete(a.levels, score)
	}
	if len(a.top) == 0 {
		return nil
	}
	return a.top[len(a.top)-1]
}

// pop removes the node that peek returned.
func (a *agenda) pop() { a.top = a.top[:len(a.top)-1] }
