package monitor

// Pending removes, which Lee and Mathur do not treat. Each may have taken any
// value that no completed remove took: a leftover.
//
// Number the pending removes by time of call. An earlier one can do all that a
// later one can, so what matters of a leftover is its deadline: the latest that
// would do for it. Leftovers with deadlines are served in that order, and the
// monitor decides the history that results. If it fails, its core is small, and
// trying the core alone shows which deadlines must be tightened. Where no single
// one must, but some must, the search branches. It is exact either way, but
// learns nothing from a branch, and so gives up if there are many.
//
// Each round could cost a pass over the whole history. So the deadlines are
// first learnt on windows of it, which together cost about two passes.

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/bind"
)

// A window has at least this many events: enough to hold most violations whole.
const windowEvents = 4096

// maxBranches bounds the search, beyond which an engine that learns does better.
const maxBranches = 64

// ErrTooManyBranches says that a problem's pending removes are too hard for the monitor.
// The outcome's core then has the operations that were in dispute.
var ErrTooManyBranches = errors.New("too many ways to share out the pending removes")

// A removeSearch looks for the values that the pending removes of a problem took.
type removeSearch struct {
	*bind.Problem
	monitor   *Monitor
	ctx       context.Context
	wantOrder bool
	branches  int

	removes    []int32 // the pending ones, by call
	byValue    bind.Groups
	leftovers  []int32 // an operation on each leftover
	isLeftover []bool  // by value
	windows    bind.Groups
	usedCores  []int32   // the cores that the deadlines rest on
	lastVisit  []int32   // by value: the last call of withMatches that met it
	visits     int32     // how often withMatches has been called
	extended   []bind.Op // the operations, with room for the removes of an assignment
}

// An assignment maps leftovers to indexes into removeSearch.removes.
type assignment map[int32]int

func newRemoveSearch(ctx context.Context, m *Monitor, p *bind.Problem, wantOrder bool) *removeSearch {
	s := &removeSearch{Problem: p, monitor: m, ctx: ctx, wantOrder: wantOrder, byValue: p.ByValue()}
	s.isLeftover, s.lastVisit = make([]bool, p.Values), make([]int32, p.Values)
	for i, op := range p.Ops {
		if op.Value == bind.NoValue && p.Floats(op) {
			s.removes = append(s.removes, int32(i))
		}
	}
	slices.SortFunc(s.removes, func(i, j int32) int { return cmp.Compare(p.Ops[i].Call, p.Ops[j].Call) })
	isRemove := func(i int32) bool { return p.Ops[i].Kind >= 0 && m.roles[p.Ops[i].Kind] == remove }
	for v := range int32(p.Values) {
		ops := s.byValue.At(v)
		if !slices.ContainsFunc(ops, isRemove) {
			s.isLeftover[v] = true
			s.leftovers = append(s.leftovers, ops[0])
		}
	}
	if width := int32(max(windowEvents, 2*len(s.leftovers))); p.End > 4*width {
		s.windows = bind.GroupBy(len(p.Ops), int(p.End/width)+1, func(i int) int32 { return p.Ops[i].Call / width })
	}
	return s
}

// decide decides the problem, given a core of it without pending removes.
func (s *removeSearch) decide(core []int32) (bind.Outcome, error) {
	out := s.search(assignment{}, assignment{}, core, 0)
	if out.Linearizable || out.Core != nil {
		return out, nil
	}
	if s.branches > maxBranches {
		return violation(s.usedCores...), ErrTooManyBranches
	}
	return violation(s.usedCores...), nil
}

// search looks for a way to meet the deadlines, given that the assignment tried
// fails on core and that the windows before window are dealt with. An outcome
// with a core ends the whole search; one without ends this branch.
func (s *removeSearch) search(deadlines, tried assignment, core []int32, window int) bind.Outcome {
	for s.ctx.Err() == nil {
		if core != nil {
			tightened, hopeless := s.tighten(deadlines, core)
			if hopeless {
				return violation(core...)
			}
			s.usedCores = append(s.usedCores, core...)
			if !tightened {
				return s.branch(deadlines, tried, core, window)
			}
		}
		tried = assignByDeadline(deadlines)
		if tried == nil {
			break
		}
		core = nil
		for core == nil && window < s.windows.Len() && s.ctx.Err() == nil {
			core = s.coreOf(s.withMatches(slices.Concat(s.windows.At(int32(window)), s.leftovers)), tried)
			if core == nil {
				window++
			}
		}
		if core == nil {
			out := s.tryAll(tried)
			if out.Linearizable {
				return out
			}
			core = out.Core
		}
	}
	return bind.Outcome{}
}

// branch tries, for each leftover of core, an earlier remove than it had.
func (s *removeSearch) branch(deadlines, tried assignment, core []int32, window int) bind.Outcome {
	for _, v := range s.leftoversOf(core) {
		s.branches++
		if s.branches > maxBranches {
			break
		}
		tighter := maps.Clone(deadlines)
		tighter[v] = s.removeOf(tried, v) - 1
		if out := s.search(tighter, nil, nil, window); out.Linearizable || out.Core != nil {
			return out
		}
	}
	return bind.Outcome{}
}

// tighten gives each leftover of core the deadline that it would have even if
// all the others had the first remove. If even that fails, the core is hopeless.
func (s *removeSearch) tighten(deadlines assignment, core []int32) (tightened, hopeless bool) {
	ops, values, best := s.withMatches(core), s.leftoversOf(core), assignment{}
	for _, v := range values {
		best[v] = 0
	}
	if s.coreOf(ops, best) != nil {
		return false, true
	}
	for _, v := range values {
		fails := func(index int) bool {
			best[v] = index
			return s.coreOf(ops, best) != nil
		}
		if old := s.removeOf(deadlines, v); fails(old) {
			deadlines[v], tightened = sort.Search(old, fails)-1, true
		}
		best[v] = 0
	}
	return tightened, false
}

// assignByDeadline hands out the removes by earliest deadline. It returns nil if they do not suffice.
func assignByDeadline(deadlines assignment) assignment {
	served := assignment{}
	byDeadline := func(v, w int32) int { return cmp.Or(cmp.Compare(deadlines[v], deadlines[w]), cmp.Compare(v, w)) }
	for index, v := range slices.SortedFunc(maps.Keys(deadlines), byDeadline) {
		if index > deadlines[v] {
			return nil
		}
		served[v] = index
	}
	return served
}

// removeOf returns the remove that an assignment has for v. One past the last remove means never.
func (s *removeSearch) removeOf(in assignment, v int32) int {
	if index, ok := in[v]; ok {
		return index
	}
	return len(s.removes)
}

func (s *removeSearch) leftoversOf(core []int32) []int32 {
	var values []int32
	for _, i := range core {
		if v := s.Ops[i].Value; v != bind.NoValue && s.isLeftover[v] {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// withMatches returns ops with all the operations that share their values.
func (s *removeSearch) withMatches(ops []int32) []int32 {
	s.visits++
	var all []int32
	for _, i := range ops {
		if v := s.Ops[i].Value; v == bind.NoValue {
			all = append(all, i)
		} else if s.lastVisit[v] != s.visits {
			s.lastVisit[v] = s.visits
			all = append(all, s.byValue.At(v)...)
		}
	}
	return all
}

// appendRemoves appends to ops the removes that the assignment makes of pending ones, and
// returns for each the pending operation that it came from.
func (s *removeSearch) appendRemoves(ops []bind.Op, given assignment) (all []bind.Op, origins []int32) {
	for _, v := range slices.Sorted(maps.Keys(given)) {
		if given[v] < len(s.removes) {
			i := s.removes[given[v]]
			op := s.Ops[i]
			op.Kind, op.Value = s.Effects[op.Method][0], v
			ops, origins = append(ops, op), append(origins, i)
		}
	}
	return ops, origins
}

// coreOf returns a core of the given operations under the assignment, or nil if they are linearizable.
func (s *removeSearch) coreOf(indexes []int32, given assignment) []int32 {
	ops := make([]bind.Op, len(indexes), len(indexes)+len(given))
	for k, i := range indexes {
		ops[k] = s.Ops[i]
	}
	ops, _ = s.appendRemoves(ops, given)
	core := s.monitor.decideWithoutFloating(s.ctx, s.NewProblem(ops), false).Core
	for k, i := range core {
		core[k] = indexes[i]
	}
	return core
}

// tryAll decides the whole problem under the assignment.
func (s *removeSearch) tryAll(given assignment) bind.Outcome {
	if s.extended == nil {
		s.extended = append(make([]bind.Op, 0, len(s.Ops)+len(s.removes)), s.Ops...)
	}
	p := *s.Problem
	var origins []int32
	p.Ops, origins = s.appendRemoves(s.extended, given)
	out := s.monitor.decideWithoutFloating(s.ctx, &p, s.wantOrder)
	for k, step := range out.Order {
		if extra := int(step.Op) - len(s.Ops); extra >= 0 {
			out.Order[k].Op = origins[extra]
		}
	}
	return out
}
