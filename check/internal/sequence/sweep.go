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
// holds their contents as one set (diagram.go). At each return, the groups that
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

// ErrTooManyOpen says that too many completed operations overlap for Sweep.
var ErrTooManyOpen = errors.New("more than 64 operations overlap")

// A beam says which groups are kept, and how far back the sweep goes to use it.
type beam struct {
	slack       int32 // how many pending operations a group may use beyond the fewest
	pendingSets int   // how many different sets of them are kept
	back        int   // in events
}

// beams are tried in turn where the sweep is stuck. The last keeps every group.
var beams = []beam{
	{0, 4, 0},
	{1, 16, 256},
	{2, 64, 1024},
	{3, 256, 4096},
	{5, 2048, 16384},
	{math.MaxInt32 / 2, math.MaxInt, math.MaxInt},
}

// Sweep decides any problem.
func Sweep(ctx context.Context, p *Problem, opts Options) (Outcome, error) {
	b := newBudget(ctx, p, opts)
	p = p.withUnseenValuesMerged()
	var balance int // the operations at the front, less those at the back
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

// A groupKey is what the orders of a group have in common.
type groupKey struct {
	placed uint64 // the open operations, by slot
	used   *pendingSet
	length int32
}

// A pendingSet is a set of pending operations that have been placed. Each set exists once.
type pendingSet struct {
	digest digest.Set
	cost   int32
	taken  []int32 // how many from each of sweeper.pendingGroups
}

type group struct {
	groupKey
	contents wordSet
	trace    int32
}

// A trace is one way in which a group's contents came about, kept to read a linearization from.
type trace struct {
	op, from int32   // another trace
	before   wordSet // the contents of that one's group
	next     int32   // another way
}

type sweeper struct {
	*Problem
	*stepBudget
	*diagram
	beam
	lazy      bool // a pending operation need only take effect just before one that finds a value or none
	wantOrder bool

	open           [64]int32 // the completed operations that have been called and have not returned, by slot
	slots          uint64    // the slots in use
	pendingGroups  [][]int32 // the pending operations called so far, by what they do
	pendingGroupOf map[Op]int
	pendingSets    map[digest.Set]*pendingSet

	groups []group
	work   []group
	index  map[groupKey]int32
	levels [][]int32 // indexes into work, by how many operations they have placed
	traces []trace

	deniedNow, pruned bool // some group was not kept: at this return, and ever
}

func newSweeper(p *Problem, b *stepBudget, wantOrder bool) *sweeper {
	return &sweeper{
		Problem: p, stepBudget: b, diagram: newDiagram(), wantOrder: wantOrder,
		lazy:           !p.doesAt(Back, Push, Pop, Peek) && p.Capacity == Unbounded && !p.dependsOnCount(),
		pendingGroupOf: map[Op]int{}, pendingSets: map[digest.Set]*pendingSet{}, index: map[groupKey]int32{},
		groups: []group{{groupKey{used: new(pendingSet)}, emptyWord, none}},
	}
}

// A checkpoint is the sweep as it stood before an event.
type checkpoint struct {
	event         int
	open          [64]int32
	slots         uint64
	pendingGroups [][]int32
	groups        []group
	pruned        bool
}

// run returns the operation whose return no group gets past, or none.
func (s *sweeper) run(events []int32) (stuck int32, err error) {
	const checkpointEvery = 128 // events
	var checkpoints []checkpoint
	beamIndex, stuckAt := 0, -1
	for at := 0; at < len(events); at++ {
		if at%checkpointEvery == 0 {
			if !s.pruned {
				checkpoints = checkpoints[:0] // there is no need to go back further
			}
			checkpoints = append(checkpoints, s.save(at))
		}
		if at > stuckAt {
			beamIndex = 0
		}
		s.beam = beams[beamIndex]
		if events[at] >= 0 {
			err = s.call(events[at])
		} else {
			err = s.passReturn(^events[at])
		}
		if err != nil || len(s.groups) == 0 && !s.pruned {
			return ^events[at], err
		}
		if len(s.groups) == 0 {
			beamIndex++
			stuckAt = max(stuckAt, at)
			k := max(len(checkpoints)-1-beams[beamIndex].back/checkpointEvery, 0)
			s.restore(&checkpoints[k])
			at = checkpoints[k].event - 1
			checkpoints = checkpoints[:k]
		}
	}
	return none, nil
}

func (s *sweeper) save(event int) checkpoint {
	return checkpoint{event, s.open, s.slots, slices.Clone(s.pendingGroups), slices.Clone(s.groups), s.pruned}
}

func (s *sweeper) restore(c *checkpoint) {
	s.open, s.slots, s.pendingGroups, s.groups, s.pruned = c.open, c.slots, c.pendingGroups, c.groups, c.pruned
	clear(s.pendingSets)
	for _, g := range s.groups {
		s.pendingSets[g.used.digest] = g.used
	}
}

// call gives a completed operation a slot, and adds a pending one to those that do the same.
func (s *sweeper) call(i int32) error {
	if alike := s.Ops[i]; alike.pending() {
		alike.Call = 0
		if _, ok := s.pendingGroupOf[alike]; !ok {
			s.pendingGroupOf[alike] = len(s.pendingGroupOf)
		}
		if k := s.pendingGroupOf[alike]; k == len(s.pendingGroups) {
			s.pendingGroups = append(s.pendingGroups, []int32{i})
		} else {
			s.pendingGroups[k] = append(s.pendingGroups[k], i)
		}
		return nil
	}
	if s.slots == math.MaxUint64 {
		return ErrTooManyOpen
	}
	slot := bits.TrailingZeros64(^s.slots)
	s.open[slot] = i
	s.slots |= 1 << slot
	return nil
}

// passReturn takes the groups past the return of an operation.
func (s *sweeper) passReturn(op int32) error {
	bit := uint64(1) << slices.Index(s.open[:], op)
	least := s.groups[0].used.cost
	for more := int32(0); more <= s.maxExtraPending(); more += 1 + more/4 {
		s.deniedNow = false
		if err := s.expand(bit, least, least+s.slack+more); err != nil {
			return err
		}
		s.work = slices.DeleteFunc(s.work, func(g group) bool { return g.placed&bit == 0 })
		if len(s.work) > 0 || !s.deniedNow {
			break
		}
	}
	s.open[bits.TrailingZeros64(bit)] = none
	s.slots &^= bit
	s.pruned = s.pruned || s.deniedNow

	// Keep the groups that the beam has room for, the cheapest first.
	slices.SortStableFunc(s.work, func(a, b group) int { return cmp.Compare(a.used.cost, b.used.cost) })
	s.groups = s.groups[:0]
	clear(s.pendingSets)
	for _, g := range s.work {
		outsideBeam := len(s.pendingSets) == s.beam.pendingSets || g.used.cost > s.work[0].used.cost+s.slack
		if outsideBeam && s.pendingSets[g.used.digest] == nil {
			s.pruned = true
			continue
		}
		g.placed &^= bit
		s.pendingSets[g.used.digest] = g.used
		s.groups = append(s.groups, g)
	}
	return nil
}

// maxExtraPending returns how many more pending operations one return may use.
// A stack may need one for each value inside.
func (s *sweeper) maxExtraPending() int32 {
	const few = 3
	if s.lazy {
		return 2*s.groups[0].length + few
	}
	return few
}

// expand fills s.work with the groups that are reached until the operation in a slot is placed.
// Groups go by how much they have placed, so that each is complete before it is built on.
func (s *sweeper) expand(bit uint64, least, most int32) error {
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

// extend adds the groups that g becomes by placing one more operation, with at most most pending ones in all.
func (s *sweeper) extend(g group, least, most int32) {
	left := s.slots &^ g.placed
	for rest := left; rest != 0; rest &= rest - 1 {
		i := s.open[bits.TrailingZeros64(rest)]
		if op := &s.Ops[i]; op.Does == Size && op.MinSize <= g.length && g.length <= op.MaxSize {
			s.place(g, i, groupKey{g.placed | rest&-rest, g.used, g.length}, least)
			return // it changes nothing, so there is no need to put it off
		}
	}
	for rest := left; rest != 0; rest &= rest - 1 {
		if i := s.open[bits.TrailingZeros64(rest)]; s.Ops[i].Does != Size {
			s.place(g, i, groupKey{g.placed | rest&-rest, g.used, g.length}, least)
		}
	}
	for k, alike := range s.pendingGroups {
		var taken int32
		if k < len(g.used.taken) {
			taken = g.used.taken[k]
		}
		switch {
		case int(taken) == len(alike) || s.lazy && !s.helps(&s.Ops[alike[0]], left):
		case g.used.cost >= most:
			s.deniedNow = true
			return
		default:
			s.place(g, alike[taken], groupKey{g.placed, s.withPending(g.used, k, alike[taken]), g.length}, least)
		}
	}
}

// helps reports whether a pending operation on a stack could help one of the open operations in some slots.
func (s *sweeper) helps(pending *Op, slots uint64) bool {
	for ; slots != 0; slots &= slots - 1 {
		op := &s.Ops[s.open[bits.TrailingZeros64(slots)]]
		suppliesValue := pending.Does == Push && op.namesValue() && op.Value == pending.Value
		uncovers := pending.Does != Push && op.Does != Push
		if suppliesValue || uncovers || pending.Does == Clear {
			return true
		}
	}
	return false
}

// withPending returns the set u and one more operation, which is from pending group k.
func (s *sweeper) withPending(u *pendingSet, k int, op int32) *pendingSet {
	key := u.digest.With(op)
	if s.pendingSets[key] == nil {
		taken := make([]int32, len(s.pendingGroups))
		copy(taken, u.taken)
		taken[k]++
		s.pendingSets[key] = &pendingSet{key, u.cost + 1, taken}
	}
	return s.pendingSets[key]
}

// place adds what an operation makes of a group, if its contents allow it.
func (s *sweeper) place(g group, i int32, to groupKey, least int32) {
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
		next.trace = int32(len(s.traces))
		s.traces = append(s.traces, trace{i, g.trace, g.contents, none})
	}
	s.add(next, least)
}

// add puts a group into s.work, or merges it with the one there that has its key.
func (s *sweeper) add(g group, least int32) {
	k, known := s.index[g.groupKey]
	if !known {
		level := bits.OnesCount64(g.placed) + int(g.used.cost-least)
		for len(s.levels) <= level {
			s.levels = slices.Grow(s.levels, 1)[:len(s.levels)+1]
			s.levels[len(s.levels)-1] = s.levels[len(s.levels)-1][:0]
		}
		s.index[g.groupKey] = int32(len(s.work))
		s.levels[level] = append(s.levels[level], int32(len(s.work)))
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
