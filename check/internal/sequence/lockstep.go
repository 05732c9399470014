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
// state that fails is remembered with just those facts about earlier pops that
// stood in its way (nogood.go), and fails again wherever they hold.
//
// Pending operations can mend any wrong turn for a while, until they run out.
// So the search has an allowance of them (allowance.go).

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/digest"
	"github.com/taboo/taboo/internal/table"
)

// IsQueue reports whether values only go in at one end and out at the other, as LockStep needs.
func (p *Problem) IsQueue() bool {
	flows := func(in, out End) bool { return !p.works(out, Push) && !p.works(in, Pop, Peek) }
	return (flows(Back, Front) || flows(Front, Back)) && !p.works(Front, Clear) && !p.works(Back, Clear)
}

// LockStep decides a queue.
func LockStep(ctx context.Context, p *Problem, opts Options) (Outcome, error) {
	s := newStepper(p.blurred(), newBudget(ctx, p, opts))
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
	pops          int32 // how many are in the chain
	gone          int32 // how many of those must precede the end of the chain of pushes
	head          int32 // the value whose push is placed and whose pop is not, or none
	done, cost    int32 // completed operations placed, and pending ones that might have been spared

	firstMove, nextMove int32 // indexes into stepper.moves
	facts               []fact
}

// forever stands for the pop of a value that stays inside.
const forever = -2

// late is the time of such a pop.
const late = table.Never - 1

type stepper struct {
	*Problem
	*budget
	counted  bool
	in, out  *chain
	spareIn  []stock // the pending pushes of each value
	spareOut stock
	surplus  []int32 // by value, the pushes not placed less the pops not placed that name it
	wanted   []int32 // by value, those pops
	junk     []int32 // the values with pending pushes that no pop needs
	pushed   []bool  // by value: it has a completed push

	path     []state
	moves    []int32
	pop      []window // for each pop in the chain, from 1
	failures failures
	scratch  []int32

	stuck int32
	allowance
}

// A window says that a pop can be no earlier than from, and must come before until.
type window struct{ from, until int32 }

// A stock is pending operations that are alike, by time of call. It is no loss to use them in that order.
type stock struct {
	ops  []int32
	used int
}

func (s *stock) next() int32 {
	if s.used == len(s.ops) {
		return none
	}
	return s.ops[s.used]
}

func newStepper(p *Problem, b *budget) *stepper {
	s := &stepper{
		Problem: p, budget: b, counted: p.counts(), pop: make([]window, 1),
		in: newChain(p, Push, Size), out: newChain(p, Pop, Peek),
		spareIn: make([]stock, p.Values), surplus: make([]int32, p.Values), wanted: make([]int32, p.Values), pushed: make([]bool, p.Values),
	}
	for i := range p.Ops {
		s.count(int32(i), -1)
		if op := &p.Ops[i]; op.Does == Push && !op.pending() {
			s.pushed[op.Value] = true
		}
	}
	for _, i := range p.by(callOf, (*Op).pending) {
		stock := s.stockOf(i)
		stock.ops = append(stock.ops, i)
		if len(stock.ops) == 1 && p.Ops[i].Does == Push && s.surplus[p.Ops[i].Value] > 0 {
			s.junk = append(s.junk, p.Ops[i].Value)
		}
	}
	return s
}

func (s *stepper) stockOf(i int32) *stock {
	if op := &s.Ops[i]; op.Does == Push {
		return &s.spareIn[op.Value]
	}
	return &s.spareOut
}

// count notes that an operation has been placed, with n = 1, or is no longer, with n = -1.
func (s *stepper) count(i, n int32) {
	if op := &s.Ops[i]; op.Does == Push {
		s.surplus[op.Value] -= n
	} else if op.Does == Pop && op.Value != Any {
		s.surplus[op.Value] += n
		s.wanted[op.Value] -= n
	}
}

// shift places an operation, with n = 1, or takes the latest back, with n = -1.
func (s *stepper) shift(i, n int32) {
	if i < 0 {
		return
	}
	s.count(i, n)
	switch {
	case s.Ops[i].pending():
		s.stockOf(i).used += int(n)
	case s.Ops[i].Does == Push || s.Ops[i].Does == Size:
		s.in.shift(i, n)
	default:
		s.out.shift(i, n)
	}
}

func (s *stepper) search() (passed bool, err error) {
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
		switch root := len(s.path) == 1; {
		case root && !s.spared:
			return false, nil
		case !root && (!s.spared || s.recent(top)):
			s.leave()
		case s.raise(root):
			s.retry()
		default:
			for s.widen(); len(s.path) > 1 && s.recent(&s.path[len(s.path)-1]); {
				s.leave()
			}
			s.retry()
		}
	}
	return true, nil
}

// retry starts again from the current state, with another allowance.
func (s *stepper) retry() {
	top := &s.path[len(s.path)-1]
	top.nextMove, s.failures = top.firstMove, failures{}
	s.denied, s.spared = false, len(s.path) > 1
}

// enter goes to a state, unless it is known to fail.
func (s *stepper) enter(next state) {
	if facts, failed := s.failures.find(&next, s.pop); failed {
		s.path[len(s.path)-1].learn(facts)
		return
	}
	s.shift(next.op, 1)
	next.firstMove, next.nextMove = int32(len(s.moves)), int32(len(s.moves))
	s.path = append(s.path, next)
	if s.further(s.path) {
		s.stuck = s.out.first()
		if s.stuck == none || s.counted && s.in.first() != none {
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
func (s *stepper) leave() {
	top := &s.path[len(s.path)-1]
	if top.nextMove > top.firstMove && top.head == none {
		s.failures.add(top)
	}
	s.shift(top.op, -1)
	s.moves, s.path = s.moves[:top.firstMove], s.path[:len(s.path)-1]
	s.path[len(s.path)-1].learn(top.facts)
}

// order merges the two chains. A peek or a pop goes in when a push or a Size needs it, or when its time runs out.
func (s *stepper) order() []int32 {
	var out, order []int32
	for _, st := range s.path[1:] {
		if st.op != forever && (s.Ops[st.op].Does == Pop || s.Ops[st.op].Does == Peek) {
			out = append(out, st.op)
		}
	}
	due := append(make([]int32, len(out)), table.Never)
	for k, i := range slices.Backward(out) {
		due[k] = min(due[k+1], s.Ops[i].Return)
	}
	var inside int32
	catchUp := func(now, most int32) {
		for ; due[0] <= now || inside > most; out, due = out[1:], due[1:] {
			order = append(order, out[0])
			if s.Ops[out[0]].Does == Pop {
				inside--
			}
		}
	}
	for _, st := range s.path[1:] {
		switch {
		case st.op == forever:
		case s.Ops[st.op].Does == Push:
			catchUp(st.pushAt, s.Capacity-1)
			order, inside = append(order, st.op), inside+1
		case s.Ops[st.op].Does == Size:
			catchUp(st.pushAt, s.Ops[st.op].Most)
			order = append(order, st.op)
		}
	}
	catchUp(late, Endless)
	return order
}
