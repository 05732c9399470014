package sequence

// Stacks and deques, and queues that are cleared, in one sweep through time.
//
// Source: the just-in-time linearization of Lowe, "Testing for
// Linearizability", with the contents shared as a GLR parser shares its stacks.
//
// Cost: for each operation, 2^t sets of contents on t threads. A step on a set
// takes constant time at the busier end, and time in its length at the other.
//
// Outline: a group is all the orders that have placed the same operations. It
// holds their contents as one set (words.go). At each return, the groups that
// have not placed that operation place open ones, in every way, until they
// have. A linearization is read backwards from the last group.
//
// Only the groups that use the fewest pending operations are kept, or nearly
// the fewest. Where those get stuck, the sweep goes back and keeps more, until
// it is past that place. Only a sweep that has kept all refutes.

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/taboo/taboo/internal/digest"
)

// ErrCrowded says that too many completed operations overlap for Sweep.
var ErrCrowded = errors.New("more than 64 operations overlap")

// A beam says which groups are kept, and how far back the sweep goes to use it.
type beam struct {
	slack  int32 // pending operations beyond the fewest
	usages int   // different sets of them
	back   int   // events
}

var beams = []beam{{0, 4, 0}, {1, 16, 256}, {2, 64, 1024}, {3, 256, 4096}, {5, 2048, 16384}, {math.MaxInt32 / 2, math.MaxInt, math.MaxInt}}

// Sweep decides any problem.
func Sweep(ctx context.Context, p *Problem, opts Options) (Outcome, error) {
	b, p := newBudget(ctx, p, opts), p.blurred()
	var balance int
	for _, op := range p.Ops {
		if op.Does != Size && op.Does != Clear {
			balance += 1 - 2*int(op.End)
		}
	}
	for i := 0; balance < 0 && i < len(p.Ops); i++ {
		p.Ops[i].End ^= 1 // so that the front is the busier end
	}
	s := newSweeper(p, b, opts.Order)
	stuck, err := s.run(p.events())
	if err == nil && stuck == none && opts.Order {
		return Outcome{Linearizable: true, Order: s.order()}, nil
	}
	return Outcome{Linearizable: err == nil && stuck == none, Stuck: stuck}, err
}

// A cut is what the orders of a group have in common.
type cut struct {
	placed uint64 // the open operations, by slot
	used   *usage
	length int32
}

// A usage is a set of pending operations. Each set exists once.
type usage struct {
	of    digest.Set
	cost  int32
	taken []int32 // from each stock
}

type group struct {
	cut
	contents set
	trace    int32
}

// A trace is one way in which a group's contents came about, kept to read a linearization from.
type trace struct {
	op, from int32 // another trace
	before   set   // the contents of that one's group
	next     int32 // another way
}

type sweeper struct {
	*Problem
	*budget
	*words
	beam
	lazy      bool // a pending operation need only take effect just before one that finds a value or none
	wantOrder bool

	open    [64]int32
	slots   uint64
	stocks  [][]int32 // the pending operations called so far, by what they do
	stockOf map[Op]int
	usages  map[digest.Set]*usage

	groups []group
	work   []group
	index  map[cut]int32
	levels [][]int32 // indexes into work, by how many operations they have placed
	traces []trace

	denied, spared bool // some group was not kept: at this return, and ever
}

func newSweeper(p *Problem, b *budget, wantOrder bool) *sweeper {
	return &sweeper{
		Problem: p, budget: b, words: newWords(), wantOrder: wantOrder,
		lazy:    !p.works(Back, Push, Pop, Peek) && p.Capacity == Endless && !p.counts(),
		stockOf: map[Op]int{}, usages: map[digest.Set]*usage{}, index: map[cut]int32{},
		groups: []group{{cut{used: new(usage)}, emptyWord, none}},
	}
}

// A checkpoint is the sweep as it stood before an event.
type checkpoint struct {
	event  int
	open   [64]int32
	slots  uint64
	stocks [][]int32
	groups []group
	spared bool
}

// run returns the operation whose return no group gets past, or none.
func (s *sweeper) run(events []int32) (stuck int32, err error) {
	const every = 128
	var checkpoints []checkpoint
	for at, wide, stall := 0, 0, -1; at < len(events); at++ {
		if at%every == 0 {
			if !s.spared {
				checkpoints = checkpoints[:0] // there is no need to go back further
			}
			checkpoints = append(checkpoints, checkpoint{at, s.open, s.slots, slices.Clone(s.stocks), slices.Clone(s.groups), s.spared})
		}
		if at > stall {
			wide = 0
		}
		s.beam = beams[wide]
		if events[at] >= 0 {
			err = s.call(events[at])
		} else {
			err = s.settle(^events[at])
		}
		if err != nil || len(s.groups) == 0 && !s.spared {
			return ^events[at], err
		}
		if len(s.groups) == 0 {
			wide, stall = wide+1, max(stall, at)
			k := max(len(checkpoints)-1-beams[wide].back/every, 0)
			c := checkpoints[k]
			at, s.open, s.slots, s.stocks, s.groups, s.spared, checkpoints = c.event-1, c.open, c.slots, c.stocks, c.groups, c.spared, checkpoints[:k]
			clear(s.usages)
			for _, g := range s.groups {
				s.usages[g.used.of] = g.used
			}
		}
	}
	return none, nil
}

func (s *sweeper) call(i int32) error {
	if alike := s.Ops[i]; alike.pending() {
		alike.Call = 0
		if _, ok := s.stockOf[alike]; !ok {
			s.stockOf[alike] = len(s.stockOf)
		}
		if k := s.stockOf[alike]; k == len(s.stocks) {
			s.stocks = append(s.stocks, []int32{i})
		} else {
			s.stocks[k] = append(s.stocks[k], i)
		}
		return nil
	}
	if s.slots == math.MaxUint64 {
		return ErrCrowded
	}
	slot := bits.TrailingZeros64(^s.slots)
	s.open[slot], s.slots = i, s.slots|1<<slot
	return nil
}

// settle takes the groups past the return of an operation.
func (s *sweeper) settle(op int32) error {
	bit, least := uint64(1)<<slices.Index(s.open[:], op), s.groups[0].used.cost
	for more := int32(0); more <= s.patience(); more += 1 + more/4 {
		s.denied = false
		if err := s.spread(bit, least, least+s.slack+more); err != nil {
			return err
		}
		s.work = slices.DeleteFunc(s.work, func(g group) bool { return g.placed&bit == 0 })
		if len(s.work) > 0 || !s.denied {
			break
		}
	}
	s.open[bits.TrailingZeros64(bit)], s.slots, s.spared = none, s.slots&^bit, s.spared || s.denied
	slices.SortStableFunc(s.work, func(a, b group) int { return cmp.Compare(a.used.cost, b.used.cost) })
	s.groups = s.groups[:0]
	clear(s.usages)
	for _, g := range s.work {
		if s.usages[g.used.of] == nil && (len(s.usages) == s.beam.usages || g.used.cost > s.work[0].used.cost+s.slack) {
			s.spared = true
			continue
		}
		g.placed &^= bit
		s.usages[g.used.of], s.groups = g.used, append(s.groups, g)
	}
	return nil
}

// patience returns how many more pending operations one return may use. A stack may need one for each value inside.
func (s *sweeper) patience() int32 {
	const few = 3
	if s.lazy {
		return 2*s.groups[0].length + few
	}
	return few
}

// spread fills s.work with the groups that are reached until the operation in a slot is placed.
// Groups go by how much they have placed, so that each is complete before it is built on.
func (s *sweeper) spread(bit uint64, least, most int32) error {
	clear(s.index)
	s.work, s.levels = s.work[:0], s.levels[:0]
	for _, g := range s.groups {
		s.add(g, least)
	}
	for level := 0; level < len(s.levels); level++ {
		for _, k := range s.levels[level] {
			if err := s.step(); err != nil {
				return err
			}
			if g := s.work[k]; g.placed&bit == 0 {
				s.extend(g, least, most)
			}
		}
	}
	return nil
}

func (s *sweeper) extend(g group, least, most int32) {
	left := s.slots &^ g.placed
	for rest := left; rest != 0; rest &= rest - 1 {
		if op := &s.Ops[s.open[bits.TrailingZeros64(rest)]]; op.Does == Size && op.Least <= g.length && g.length <= op.Most {
			s.place(g, s.open[bits.TrailingZeros64(rest)], cut{g.placed | rest&-rest, g.used, g.length}, least)
			return // it changes nothing, so there is no need to put it off
		}
	}
	for rest := left; rest != 0; rest &= rest - 1 {
		if i := s.open[bits.TrailingZeros64(rest)]; s.Ops[i].Does != Size {
			s.place(g, i, cut{g.placed | rest&-rest, g.used, g.length}, least)
		}
	}
	for k, stock := range s.stocks {
		var taken int32
		if k < len(g.used.taken) {
			taken = g.used.taken[k]
		}
		switch {
		case int(taken) == len(stock) || s.lazy && !s.helps(&s.Ops[stock[0]], left):
		case g.used.cost >= most:
			s.denied = true
			return
		default:
			s.place(g, stock[taken], cut{g.placed, s.with(g.used, k, stock[taken]), g.length}, least)
		}
	}
}

// helps reports whether a pending operation on a stack could help one of the open operations in some slots.
func (s *sweeper) helps(pending *Op, slots uint64) bool {
	for ; slots != 0; slots &= slots - 1 {
		op := &s.Ops[s.open[bits.TrailingZeros64(slots)]]
		if pending.Does == Push && op.names() && op.Value == pending.Value || pending.Does != Push && op.Does != Push || pending.Does == Clear {
			return true
		}
	}
	return false
}

func (s *sweeper) with(u *usage, stock int, op int32) *usage {
	of := u.of.With(op)
	if s.usages[of] == nil {
		taken := make([]int32, len(s.stocks))
		copy(taken, u.taken)
		taken[stock]++
		s.usages[of] = &usage{of, u.cost + 1, taken}
	}
	return s.usages[of]
}

// place adds what an operation makes of a group, if its contents allow it.
func (s *sweeper) place(g group, i int32, to cut, least int32) {
	next := group{to, g.contents, none}
	switch op := &s.Ops[i]; {
	case op.Does == Size:
	case op.Does == Clear:
		next.length, next.contents = 0, emptyWord
	case op.Does == Push && g.length == s.Capacity, op.Does != Push && g.length == 0:
		return
	default:
		next.length += [...]int32{Push: 1, Pop: -1, Peek: 0}[op.Does]
		next.contents = s.after(g.contents, op)
		if next.contents == noWord {
			return
		}
	}
	if s.wantOrder {
		next.trace, s.traces = int32(len(s.traces)), append(s.traces, trace{i, g.trace, g.contents, none})
	}
	s.add(next, least)
}

func (s *sweeper) add(g group, least int32) {
	k, known := s.index[g.cut]
	if !known {
		level := bits.OnesCount64(g.placed) + int(g.used.cost-least)
		for len(s.levels) <= level {
			s.levels = slices.Grow(s.levels, 1)[:len(s.levels)+1]
			s.levels[len(s.levels)-1] = s.levels[len(s.levels)-1][:0]
		}
		s.index[g.cut], s.levels[level] = int32(len(s.work)), append(s.levels[level], int32(len(s.work)))
		s.work = append(s.work, g)
		return
	}
	old := &s.work[k]
	if both := s.union(old.contents, g.contents); both != old.contents {
		old.contents = both
		if s.wantOrder {
			s.traces[g.trace].next, old.trace = old.trace, g.trace
		}
	} else if s.wantOrder {
		s.traces = s.traces[:g.trace]
	}
}
