package verify

// Coverability in the vector addition system that counts the goroutines in each local state.
//
// Source: Karp and Miller, "Parallel Program Schemata"; the system is that of §2.1.
// Cost: not primitive recursive at worst; in practice a few nodes for each state of the object and the monitor.
//
// The search starts with ω idle goroutines, where ω stands for as many as are needed. If a node has at least the counts
// of an ancestor, the moves between them can be repeated, so each count that grew becomes ω. A node that another covers
// is not expanded. In the end every successor of a node is covered by a node, and so is every state of every run.
//
// With a fixed number of goroutines the same search takes the runs with the fewest preemptions first, and with
// manyGoroutines those with the fewest calls. So it finds a run that is easy to read.
//
// To lock an RWMutex is to test a count for zero, which such a system cannot. With
// ω goroutines the writer goes ahead, and the readers never move again. That only adds runs.

import (
	"container/heap"
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

// A monitor follows the moves of all goroutines. It has finitely many states, of which the first is 0.
type monitor interface {
	// follow appends the ways to go on after a move of a goroutine with this tag.
	follow(steps []monitorStep, state int32, t tag, m *automaton.Move) ([]monitorStep, error)
}

// A property is a monitor that can also judge one whole run.
type property interface {
	monitor
	fails(run) (bool, error)
}

// A monitorStep is one way in which a monitor can go on: its next state, and the next tag of the goroutine that moved.
type monitorStep struct {
	state int32
	tag   tag
	fails bool
}

// unmonitored is the monitor that never fails.
type unmonitored struct{}

func (unmonitored) follow(steps []monitorStep, _ int32, _ tag, _ *automaton.Move) ([]monitorStep, error) {
	return append(steps, monitorStep{}), nil
}

const (
	maxStates   = 2_000_000
	maxRunMoves = 100_000 // in a run
)

// A control is the part of a node that must be equal for one to cover another.
type control struct {
	shared     automaton.Shared
	monitor    int32
	uniqueHash int64 // a hash of the places with unique tags
}

// A transition takes one goroutine from one place to another.
type transition struct {
	from, to place
	move     *automaton.Move
}

// A node is a state of all goroutines and the monitor, with the transition by which the search came to it.
type node struct {
	control
	marking marking
	parent  *node
	transition
	accelerations []acceleration
	// The node of least rank is expanded first. With a fixed number of goroutines the rank is the calls (only with
	// manyGoroutines), the preemptions, 0 and the node's number. With ω it is the unique tags, minus the counts
	// that are ω, minus the sum of the other counts, and the node's number.
	rank    [4]int32
	covered bool
}

// An acceleration says that the moves since an ancestor can be repeated to raise the counts of some places.
type acceleration struct {
	since  *node
	raised []placeCount // as they were before they became ω
}

// A search looks for a run on which a monitor fails.
type search struct {
	*verifier
	monitor    monitor
	goroutines int32
	limit      int
	// If onEdge is set, a call may also begin by waiting.
	onEdge func(from, to *node, m *automaton.Move)
	skips  func(*automaton.Move) bool // may be nil

	nodes    []*node
	queue    queue
	seen     map[string]*node    // with a fixed number of goroutines
	maximal  map[control][]*node // with ω
	failure  *node
	tornCopy *automaton.Refusal // for a copy of several words that is in a data race
	race     *Place             // of a plain access that is in a data race
}

func (v *verifier) newSearch(m monitor, goroutines, limit int) *search {
	return &search{
		verifier: v, monitor: m, goroutines: int32(goroutines), limit: limit,
		seen: map[string]*node{}, maximal: map[control][]*node{},
	}
}

func (s *search) isFull() bool { return len(s.nodes) > s.limit }

// findFailure returns a run on which the monitor fails, or nil.
func (s *search) findFailure() (run, error) {
	s.add(&node{marking: marking{{place{}, s.goroutines}}})
	for expanded := 0; len(s.queue) > 0 && s.failure == nil; expanded++ {
		if expanded%256 == 0 {
			s.reportProgress("%s, %d states", goroutines(int(s.goroutines)), len(s.nodes))
			if s.ctx.Err() != nil {
				return nil, context.Cause(s.ctx)
			}
		}
		if s.isFull() {
			name, values := s.MostVariedCell()
			reason := fmt.Sprintf("there are more than %d states with %s; %s has the most values, %d so far",
				s.limit, goroutines(int(s.goroutines)), name, values)
			return nil, &automaton.Refusal{Reason: reason}
		}
		if err := s.expand(heap.Pop(&s.queue).(*node)); err != nil {
			return nil, err
		}
	}
	if s.failure == nil {
		return nil, nil
	}
	return s.runTo(s.failure)
}

// expand adds the successors of a node, or stops at one in which the monitor fails.
func (s *search) expand(n *node) error {
	var steps []monitorStep
	var enabled []transition
	for _, t := range n.marking {
		if n.covered {
			return nil
		}
		moves, err := s.Moves(n.shared, t.local)
		if err != nil {
			return err
		}
		if s.onEdge != nil && !t.local.InCall() {
			moves = s.WithWaitingStarts(n.shared, t.local, moves)
		}
		for _, move := range moves {
			before, ok := s.withoutReaders(n.marking, move.WriteLocks)
			if !ok || s.skips != nil && s.skips(move) {
				continue
			}
			enabled = append(enabled, transition{from: t.place, move: move})
			if steps, err = s.monitor.follow(steps[:0], n.monitor, t.tag, move); err != nil {
				return err
			}
			for _, step := range steps {
				to := place{move.Local, step.tag}
				next := &node{
					control:    control{shared: move.Shared, monitor: step.state},
					marking:    before.moved(t.place, to),
					parent:     n,
					transition: transition{t.place, to, move},
				}
				if step.fails {
					s.failure = next
					return nil
				}
				next = s.add(next)
				if s.onEdge != nil {
					s.onEdge(n, next, move)
				}
			}
		}
	}
	s.findRaces(n.marking, enabled)
	return nil
}

// withoutReaders returns what is left of m once a writer has a mutex, and whether it can have it.
func (s *search) withoutReaders(m marking, mutex int) (marking, bool) {
	isReader := func(t placeCount) bool { return s.IsReader(t.local, mutex) }
	if mutex == 0 || !slices.ContainsFunc(m, isReader) {
		return m, true
	}
	isUniqueReader := func(t placeCount) bool { return t.tag >= firstUniqueTag && isReader(t) }
	if s.goroutines != omega || slices.ContainsFunc(m, isUniqueReader) {
		return nil, false
	}
	return slices.DeleteFunc(slices.Clone(m), isReader), true
}

// findRaces notes plain accesses that race. It is exact to take a copy of several words as one move, unless it races.
func (s *search) findRaces(m marking, enabled []transition) {
	for _, t := range enabled {
		for _, access := range t.move.Accesses {
			if access.Atomic || s.tornCopy != nil || s.race != nil && !access.Tears {
				continue
			}
			racesWith := func(other transition) bool {
				isOtherGoroutine := other.from != t.from || m.count(t.from) > 1
				return isOtherGoroutine && slices.ContainsFunc(other.move.Accesses, access.Conflicts)
			}
			if !slices.ContainsFunc(enabled, racesWith) {
				continue
			}
			s.race = placeOf(t.move.Stack[0])
			if access.Tears {
				const reason = "a copy that takes the machine several accesses is in a data race, " +
					"and Go does not say how it may tear"
				s.tornCopy = &automaton.Refusal{At: t.move.Stack[0], Reason: reason}
			}
		}
	}
}

// add queues a node unless another stands for it, and returns the one that does.
func (s *search) add(n *node) *node {
	keep := s.keepIfNew
	if s.goroutines == omega {
		keep = s.keepIfMaximal
	}
	if old := keep(n); old != nil {
		return old
	}
	n.rank[3] = int32(len(s.nodes))
	s.nodes = append(s.nodes, n)
	heap.Push(&s.queue, n)
	return n
}

// keepIfNew gives n its rank. It returns an equal node of no worse rank, or else remembers n and returns nil.
func (s *search) keepIfNew(n *node) *node {
	key := appendNumbers(make([]byte, 0, 32), int32(n.shared), n.monitor)
	for _, t := range n.marking {
		key = appendNumbers(key, int32(t.local), int32(t.tag), t.count)
	}
	if parent := n.parent; parent != nil && s.onEdge == nil {
		// The goroutine that moved last is part of the state, since it alone may go on without a preemption.
		key = appendNumbers(key, int32(max(n.to.local, automaton.Holding)), int32(n.to.tag))
		countsAsCall := n.move.Starts && s.goroutines == manyGoroutines
		preempts := parent.to.local.InCall() && n.from != parent.to
		n.rank[0] = parent.rank[0] + int32(bit(countsAsCall))
		n.rank[1] = parent.rank[1] + int32(bit(preempts))
	}
	if old := s.seen[string(key)]; old != nil {
		old.covered = slices.Compare(old.rank[:2], n.rank[:2]) > 0
		if !old.covered {
			return old
		}
	}
	s.seen[string(key)] = n
	return nil
}

func appendNumbers(key []byte, numbers ...int32) []byte {
	for _, n := range numbers {
		key = binary.AppendVarint(key, int64(n))
	}
	return key
}

// keepIfMaximal returns a node that covers n, or else gives n its ωs and its rank.
func (s *search) keepIfMaximal(n *node) *node {
	for _, t := range n.marking {
		if t.tag >= firstUniqueTag {
			n.uniqueHash += int64(t.local) * (int64(t.tag)<<20 + 1)
			n.rank[0]++ // such nodes wait until the other counts have become ω
		}
	}
	peers := s.maximal[n.control]
	for _, old := range slices.Backward(peers) {
		if old.marking.covers(n.marking) {
			return old
		}
	}
	for ancestor := n.parent; ancestor != nil && len(peers) > 0; ancestor = ancestor.parent {
		if ancestor.control != n.control || !n.marking.covers(ancestor.marking) {
			continue
		}
		n.accelerate(ancestor)
	}
	peers = slices.DeleteFunc(peers, func(old *node) bool {
		old.covered = n.marking.covers(old.marking)
		return old.covered
	})
	s.maximal[n.control] = append(peers, n)
	for _, t := range n.marking { // the largest first, since they cover the most
		if t.count == omega {
			n.rank[1]--
		} else {
			n.rank[2] -= t.count
		}
	}
	return nil
}

// accelerate sets to ω each count of n that is larger than in an ancestor that it covers.
func (n *node) accelerate(ancestor *node) {
	var raised []placeCount
	for i, t := range n.marking {
		if t.count != omega && t.count > ancestor.marking.count(t.place) {
			raised = append(raised, t)
			n.marking[i].count = omega
		}
	}
	if raised != nil {
		n.accelerations = append(n.accelerations, acceleration{ancestor, raised})
	}
}

// runTo returns a run to a node. It goes backwards, and repeats the moves of each acceleration until they give
// as many goroutines as the rest of the run needs.
func (s *search) runTo(last *node) (run, error) {
	var path []transition
	var needed marking
	prepend := func(n *node) {
		path = append(path, n.transition)
		needed = needed.moved(n.to, n.from)
	}
	isTooFew := func(t placeCount) bool { return needed.count(t.place) > t.count }
	for n := last; n.parent != nil; n = n.parent {
		for _, a := range slices.Backward(n.accelerations) {
			for len(path) < maxRunMoves && slices.ContainsFunc(a.raised, isTooFew) {
				for again := n; again != a.since; again = again.parent {
					prepend(again)
				}
			}
		}
		prepend(n)
	}
	slices.Reverse(path)
	if r, ok := s.assign(path); ok {
		return r, nil
	}
	return nil, &automaton.Refusal{Reason: "the proof fails on a run that is too long to show, " +
		"or in which a writer overtakes the readers of an RWMutex"}
}

// A queue is a heap of nodes, by rank.
type queue []*node

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return slices.Compare(q[i].rank[:], q[j].rank[:]) < 0 }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(n any)        { *q = append(*q, n.(*node)) }
func (q *queue) Pop() any {
	n := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return n
}
