package verify

// Coverability in the vector addition system that counts the goroutines in each local state.
//
// Source: Karp and Miller, "Parallel Program Schemata"; the system is that of §2.1.
// Cost: not primitive recursive at worst; in practice a few nodes for each state of the object and the monitor.
//
// The search starts with ω idle goroutines. If a node has all that an ancestor
// has, the moves between them can be repeated, so each count that grew becomes ω. A
// node that another covers is not expanded. In the end every successor of a node
// is covered by a node, and so is every state of every run. With a fixed number
// of goroutines the same search goes by preemptions, and with a crowd first by calls, and so finds a simple run.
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
	follow(ways []way, state int32, t tag, m *automaton.Move) ([]way, error)
}

// A property is a monitor that can also judge one whole run.
type property interface {
	monitor
	fails(run) (bool, error)
}

type way struct {
	state int32
	tag   tag
	fails bool
}

type unmonitored struct{}

func (unmonitored) follow(ways []way, _ int32, _ tag, _ *automaton.Move) ([]way, error) {
	return append(ways, way{}), nil
}

const (
	mostStates = 2_000_000
	mostMoves  = 100_000 // in a run
)

// A control is the part of a node that must be equal for one to cover another.
type control struct {
	shared  automaton.Shared
	monitor int32
	singles int64 // a hash of the places with singled tags
}

type transition struct {
	from, to place
	move     *automaton.Move
}

type node struct {
	control
	marking marking
	parent  *node
	transition
	pumps   []pump
	rank    [4]int32 // the least is expanded first
	covered bool
}

// A pump says that the moves since an ancestor raise the counts of some places, from what they were before they became ω.
type pump struct {
	since  *node
	raised []tally
}

type search struct {
	*verifier
	monitor    monitor
	goroutines int32
	limit      int
	// If onEdge is set, a call may also begin by waiting.
	onEdge func(from, to *node, m *automaton.Move)
	skips  func(*automaton.Move) bool // may be nil

	nodes   []*node
	queue   queue
	seen    map[string]*node    // with a fixed number of goroutines
	maximal map[control][]*node // with ω
	failure *node
	torn    *automaton.Refusal
	race    *Place // of a plain access that is in a data race
}

func (v *verifier) newSearch(m monitor, goroutines, limit int) *search {
	return &search{verifier: v, monitor: m, goroutines: int32(goroutines), limit: limit, seen: map[string]*node{}, maximal: map[control][]*node{}}
}

func (s *search) isFull() bool { return len(s.nodes) > s.limit }

// refute returns a run on which the monitor fails, or nil.
func (s *search) refute() (run, error) {
	s.add(&node{marking: marking{{place{}, s.goroutines}}})
	for expanded := 0; len(s.queue) > 0 && s.failure == nil; expanded++ {
		if expanded%256 == 0 {
			s.say("%s, %d states", goroutines(int(s.goroutines)), len(s.nodes))
			if s.ctx.Err() != nil {
				return nil, context.Cause(s.ctx)
			}
		}
		if s.isFull() {
			name, values := s.Widest()
			return nil, &automaton.Refusal{Reason: fmt.Sprintf("there are more than %d states with %s; %s has the most values, %d so far",
				s.limit, goroutines(int(s.goroutines)), name, values)}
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

func (s *search) expand(n *node) error {
	var ways []way
	var enabled []transition
	for _, t := range n.marking {
		if n.covered {
			return nil
		}
		moves, err := s.Moves(n.shared, t.local)
		if err != nil {
			return err
		}
		if s.onEdge != nil && t.local <= automaton.Holding {
			moves = s.WithArrivals(n.shared, t.local, moves)
		}
		for _, move := range moves {
			before, ok := s.withoutReaders(n.marking, move.Excludes)
			if !ok || s.skips != nil && s.skips(move) {
				continue
			}
			enabled = append(enabled, transition{from: t.place, move: move})
			if ways, err = s.monitor.follow(ways[:0], n.monitor, t.tag, move); err != nil {
				return err
			}
			for _, w := range ways {
				to := place{move.Local, w.tag}
				next := &node{control: control{shared: move.Shared, monitor: w.state}, marking: before.moved(t.place, to), parent: n, transition: transition{t.place, to, move}}
				if w.fails {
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
	isReader := func(t tally) bool { return s.IsReader(t.local, mutex) }
	if mutex == 0 || !slices.ContainsFunc(m, isReader) {
		return m, true
	}
	if s.goroutines != omega || slices.ContainsFunc(m, func(t tally) bool { return t.tag >= singled && isReader(t) }) {
		return nil, false
	}
	return slices.DeleteFunc(slices.Clone(m), isReader), true
}

// findRaces looks for plain accesses that race. If no copy of several words does, it is exact to take each as one move.
func (s *search) findRaces(m marking, enabled []transition) {
	for _, t := range enabled {
		for _, access := range t.move.Accesses {
			if access.Atomic || s.torn != nil || s.race != nil && !access.Tears {
				continue
			}
			if !slices.ContainsFunc(enabled, func(u transition) bool {
				return (u.from != t.from || m.count(t.from) > 1) && slices.ContainsFunc(u.move.Accesses, access.Conflicts)
			}) {
				continue
			}
			s.race = placeOf(t.move.Stack[0])
			if access.Tears {
				const reason = "a copy that takes the machine several accesses is in a data race, " +
					"and Go does not say how it may tear"
				s.torn = &automaton.Refusal{At: t.move.Stack[0], Reason: reason}
			}
		}
	}
}

// add queues a node unless another stands for it, and returns the one that does.
func (s *search) add(n *node) *node {
	if s.goroutines != omega {
		key := appendNumbers(make([]byte, 0, 32), int32(n.shared), n.monitor)
		for _, t := range n.marking {
			key = appendNumbers(key, int32(t.local), int32(t.tag), t.n)
		}
		if n.parent != nil && s.onEdge == nil {
			key = appendNumbers(key, int32(max(n.to.local, automaton.Holding)), int32(n.to.tag)) // who may go on without a preemption
			n.rank[0] = n.parent.rank[0] + int32(bit(n.move.Starts && s.goroutines == crowd))
			n.rank[1] = n.parent.rank[1] + int32(bit(n.parent.to.local > automaton.Holding && n.from != n.parent.to))
		}
		if old := s.seen[string(key)]; old != nil {
			old.covered = slices.Compare(old.rank[:2], n.rank[:2]) > 0
			if !old.covered {
				return old
			}
		}
		s.seen[string(key)] = n
	} else if old := s.keepIfMaximal(n); old != nil {
		return old
	}
	n.rank[3], s.nodes = int32(len(s.nodes)), append(s.nodes, n)
	heap.Push(&s.queue, n)
	return n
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
		if t.tag >= singled {
			n.singles += int64(t.local) * (int64(t.tag)<<20 + 1)
			n.rank[0]++ // so that these start from markings that are full grown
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
		p := pump{since: ancestor}
		for i, t := range n.marking {
			if t.n != omega && t.n > ancestor.marking.count(t.place) {
				p.raised, n.marking[i].n = append(p.raised, t), omega
			}
		}
		if p.raised != nil {
			n.pumps = append(n.pumps, p)
		}
	}
	s.maximal[n.control] = append(slices.DeleteFunc(peers, func(old *node) bool {
		old.covered = n.marking.covers(old.marking)
		return old.covered
	}), n)
	for _, t := range n.marking { // the largest first, since they cover the most
		if t.n == omega {
			n.rank[1]--
		} else {
			n.rank[2] -= t.n
		}
	}
	return nil
}

// runTo returns a run to a node. It goes backwards, and repeats each pump until that gives the goroutines that the rest needs.
func (s *search) runTo(last *node) (run, error) {
	var path []transition
	var needed marking
	prepend := func(n *node) { path, needed = append(path, n.transition), needed.moved(n.to, n.from) }
	for n := last; n.parent != nil; n = n.parent {
		for _, p := range slices.Backward(n.pumps) {
			for len(path) < mostMoves && slices.ContainsFunc(p.raised, func(t tally) bool { return needed.count(t.place) > t.n }) {
				for again := n; again != p.since; again = again.parent {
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
	return nil, &automaton.Refusal{Reason: "the proof fails on a run that is too long to show, or in which a writer overtakes the readers of an RWMutex"}
}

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
