package sequence

// Queues, in lock step.
//
// Cost: a few states for each operation, for a fixed number of threads.
// Exponential at worst in the threads, and in the pending operations that a
// violation leaves room for.
//
// Outline: the k-th pop returns the k-th push, however far apart they are in
// time. So a depth-first search builds two chains side by side, one of pushes
// and Sizes and one of peeks and pops, and never holds the contents. Each
// operation gets the earliest time that its chain allows; a pop comes no
// earlier than its push. A state is the set placed so far, and is the better
// the earlier the chains end.
//
// Only counts tie a chain to the other's past. Under a capacity of N, push k+N
// follows pop k; a Size of c after push k lies between pops k-c and k-c+1. So a
// state that fails is remembered with just those bounds on earlier pops that
// stood in its way (nogood.go), and fails again wherever they hold.
//
// Pending operations can make up for any wrong choice for a while, until they
// run out. So the search limits how many it uses (limit.go).

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/digest"
	"github.com/taboo/taboo/internal/table"
)

// IsQueue reports whether values only go in at one end and out at the other, as LockStep needs.
func (p *Problem) IsQueue() bool {
	flows := func(in, out End) bool { return !p.doesAt(out, Push) && !p.doesAt(in, Pop, Peek) }
	return (flows(Back, Front) || flows(Front, Back)) && !p.doesAt(Front, Clear) && !p.doesAt(Back, Clear)
}

// LockStep decides a queue.
func LockStep(ctx context.Context, p *Problem, opts Options) (Outcome, error) {
	s := newLockStepSearch(p.withUnseenValuesMerged(), newBudget(ctx, p, opts))
	passed, err := s.search()
	if passed && opts.Order {
		return Outcome{Linearizable: true, Order: s.order()}, nil
	}
	return Outcome{Linearizable: passed, Stuck: s.stuck}, err
}

// A state is a node of the search, reached by placing op.
type state struct {
	placed        digest.Set
	op            int32
	pushAt, popAt int32 // where the two chains end
	pops          int32 // how many pops are in the chain
	popsBefore    int32 // how many of those must precede the end of the chain of pushes
	head          int32 // the value whose push is placed and whose pop is not, or none
	done          int32 // how many completed operations are placed
	cost          int32 // how many pending ones are placed that might not have been needed

	firstMove, nextMove int32      // indexes into lockStepSearch.moves
	bounds              []popBound // those that have stood in the way of its moves
}

// neverPopped stands for the pop of a value that stays inside.
const neverPopped = -2

// neverPoppedAt is the time of such a pop.
const neverPoppedAt = table.Never - 1

type lockStepSearch struct {
	*Problem
	*stepBudget
	countsMatter  bool
	in, out       *unplaced      // the pushes and Sizes; the pops and peeks
	pendingPushes []pendingGroup // by value
	pendingPops   pendingGroup
	surplus       []int32 // by value, the pushes not placed less the pops not placed that name it
	popsLeft      []int32 // by value, the pops not placed that name it
	surplusValues []int32 // the values with pending pushes that no pop needs
	pushed        []bool  // by value: it has a completed push

	path       []state
	moves      []int32
	popWindows []window // for each pop in the chain, from 1
	nogoods    nogoodCache
	scratch    []int32

	stuck int32
	pendingLimit
}

// A window says that a pop can be no earlier than from, and must come before until.
type window struct{ from, until int32 }

// A pendingGroup is pending operations that do the same, by time of call. It is no loss to use them in that order.
type pendingGroup struct {
	ops  []int32
	used int
}

func (s *pendingGroup) next() int32 {
	if s.used == len(s.ops) {
		return none
	}
	return s.ops[s.used]
}

func newLockStepSearch(p *Problem, b *stepBudget) *lockStepSearch {
	s := &lockStepSearch{
		Problem:       p,
		stepBudget:    b,
		countsMatter:  p.dependsOnCount(),
		in:            newUnplaced(p, Push, Size),
		out:           newUnplaced(p, Pop, Peek),
		pendingPushes: make([]pendingGroup, p.Values),
		surplus:       make([]int32, p.Values),
		popsLeft:      make([]int32, p.Values),
		pushed:        make([]bool, p.Values),
		popWindows:    make([]window, 1),
	}
	for i := range p.Ops {
		s.count(int32(i), -1)
		if op := &p.Ops[i]; op.Does == Push && !op.pending() {
			s.pushed[op.Value] = true
		}
	}
	for _, i := range p.sortedBy(callOf, (*Op).pending) {
		group := s.pendingGroupOf(i)
		group.ops = append(group.ops, i)
		if len(group.ops) == 1 && p.Ops[i].Does == Push && s.surplus[p.Ops[i].Value] > 0 {
			s.surplusValues = append(s.surplusValues, p.Ops[i].Value)
		}
	}
	return s
}

func (s *lockStepSearch) pendingGroupOf(i int32) *pendingGroup {
	if op := &s.Ops[i]; op.Does == Push {
		return &s.pendingPushes[op.Value]
	}
	return &s.pendingPops
}

// count notes that an operation has been placed, with n = 1, or is no longer, with n = -1.
func (s *lockStepSearch) count(i, n int32) {
	if op := &s.Ops[i]; op.Does == Push {
		s.surplus[op.Value] -= n
	} else if op.Does == Pop && op.Value != Any {
		s.surplus[op.Value] += n
		s.popsLeft[op.Value] -= n
	}
}

// shift places an operation, with n = 1, or takes the latest back, with n = -1.
func (s *lockStepSearch) shift(i, n int32) {
	if i < 0 {
		return
	}
	s.count(i, n)
	switch {
	case s.Ops[i].pending():
		s.pendingGroupOf(i).used += int(n)
	case s.Ops[i].Does == Push || s.Ops[i].Does == Size:
		s.in.shift(i, n)
	default:
		s.out.shift(i, n)
	}
}

func (s *lockStepSearch) search() (passed bool, err error) {
	s.enter(state{op: none, head: none})
	for s.in.deadline() != table.Never || s.out.deadline() != table.Never {
		if err := s.step(); err != nil {
			return false, err
		}
		top := &s.path[len(s.path)-1]
		if int(top.nextMove) < len(s.moves) {
			top.nextMove++
			if next, ok := s.after(top, s.moves[top.nextMove-1]); ok {
				s.enter(next)
			}
			continue
		}
		// The state has no move left.
		switch root := len(s.path) == 1; {
		case root && !s.pruned:
			return false, nil
		case !root && (!s.pruned || s.isRecent(top)):
			s.leave()
		case s.raise(root):
			s.retry()
		default:
			s.widen()
			for len(s.path) > 1 && s.isRecent(&s.path[len(s.path)-1]) {
				s.leave()
			}
			s.retry()
		}
	}
	return true, nil
}

// retry starts again from the current state, with another limit on pending operations.
func (s *lockStepSearch) retry() {
	top := &s.path[len(s.path)-1]
	top.nextMove, s.nogoods = top.firstMove, nogoodCache{}
	s.deniedNow, s.pruned = false, len(s.path) > 1
}

// enter goes to a state, unless it is known to fail.
func (s *lockStepSearch) enter(next state) {
	if bounds, failed := s.nogoods.find(&next, s.popWindows); failed {
		s.path[len(s.path)-1].learn(bounds)
		return
	}
	s.shift(next.op, 1)
	next.firstMove, next.nextMove = int32(len(s.moves)), int32(len(s.moves))
	s.path = append(s.path, next)
	if s.noteFurthest(s.path) {
		s.stuck = s.out.first()
		if s.stuck == none || s.countsMatter && s.in.first() != none {
			s.stuck = s.in.first()
		}
	}
	if top := &s.path[len(s.path)-1]; top.head == none {
		s.pushMoves(top)
	} else {
		s.popMoves(top)
	}
}

// leave goes back from a state that has failed.
func (s *lockStepSearch) leave() {
	top := &s.path[len(s.path)-1]
	if top.nextMove > top.firstMove && top.head == none {
		s.nogoods.add(top)
	}
	s.shift(top.op, -1)
	s.moves, s.path = s.moves[:top.firstMove], s.path[:len(s.path)-1]
	s.path[len(s.path)-1].learn(top.bounds)
}

// order merges the two chains. A peek or a pop goes in when a push or a Size needs it, or when its time runs out.
func (s *lockStepSearch) order() []int32 {
	var out, order []int32
	for _, st := range s.path[1:] {
		if st.op != neverPopped && (s.Ops[st.op].Does == Pop || s.Ops[st.op].Does == Peek) {
			out = append(out, st.op)
		}
	}
	due := append(make([]int32, len(out)), table.Never) // by when each must go in, for its sake or a later one's
	for k, i := range slices.Backward(out) {
		due[k] = min(due[k+1], s.Ops[i].Return)
	}
	var inside int32
	// catchUp adds the pops and peeks that are due by now, and more until at most maxInside values are inside.
	catchUp := func(now, maxInside int32) {
		for ; due[0] <= now || inside > maxInside; out, due = out[1:], due[1:] {
			order = append(order, out[0])
			if s.Ops[out[0]].Does == Pop {
				inside--
			}
		}
	}
	for _, st := range s.path[1:] {
		switch {
		case st.op == neverPopped:
		case s.Ops[st.op].Does == Push:
			catchUp(st.pushAt, s.Capacity-1)
			order = append(order, st.op)
			inside++
		case s.Ops[st.op].Does == Size:
			catchUp(st.pushAt, s.Ops[st.op].MaxSize)
			order = append(order, st.op)
		}
	}
	catchUp(neverPoppedAt, Unbounded)
	return order
}
