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

// mostBranches bounds the search, beyond which an engine that learns does better.
const mostBranches = 64

// ErrBranches says that a problem's pending removes are too hard for the monitor.
// The outcome's core then has the operations that were in dispute.
var ErrBranches = errors.New("too many ways to share out the pending removes")

// A supply shares out the pending removes of a problem.
type supply struct {
	*bind.Problem
	monitor   *Monitor
	ctx       context.Context
	wantOrder bool
	branches  int

	removes    []int32 // the pending ones, by call
	byValue    bind.Groups
	leftovers  []int32 // their adds
	isLeftover []bool  // by value
	windows    bind.Groups
	blamed     []int32 // the cores that the deadlines rest on
	taken      []int32 // by value: the last call of whole that took it
	wholes     int32
	extended   []bind.Op // the operations, with room for the removes of a schedule
}

// A schedule maps leftovers to indexes into supply.removes.
type schedule map[int32]int

func newSupply(ctx context.Context, m *Monitor, p *bind.Problem, wantOrder bool) *supply {
	s := &supply{Problem: p, monitor: m, ctx: ctx, wantOrder: wantOrder, byValue: p.ByValue()}
	s.isLeftover, s.taken = make([]bool, p.Values), make([]int32, p.Values)
	for i, op := range p.Ops {
		if op.Value == bind.NoValue && p.Floats(op) {
			s.removes = append(s.removes, int32(i))
		}
	}
	slices.SortFunc(s.removes, func(i, j int32) int { return cmp.Compare(p.Ops[i].Call, p.Ops[j].Call) })
	for v := range int32(p.Values) {
		ops := s.byValue.At(v)
		if !slices.ContainsFunc(ops, func(i int32) bool { return p.Ops[i].Kind >= 0 && m.roles[p.Ops[i].Kind] == remove }) {
			s.isLeftover[v], s.leftovers = true, append(s.leftovers, ops[0])
		}
	}
	if width := int32(max(windowEvents, 2*len(s.leftovers))); p.End > 4*width {
		s.windows = bind.GroupBy(len(p.Ops), int(p.End/width)+1, func(i int) int32 { return p.Ops[i].Call / width })
	}
	return s
}

// settle decides the problem, given a core of it without pending removes.
func (s *supply) settle(core []int32) (bind.Outcome, error) {
	out := s.search(schedule{}, schedule{}, core, 0)
	if out.Linearizable || out.Core != nil {
		return out, nil
	}
	if s.branches > mostBranches {
		return violation(s.blamed...), ErrBranches
	}
	return violation(s.blamed...), nil
}

// search looks for a way to meet the deadlines, given that the schedule tried
// fails on core and that the windows before window are dealt with. An outcome
// with a core ends the whole search; one without ends this branch.
func (s *supply) search(deadlines, tried schedule, core []int32, window int) bind.Outcome {
	for s.ctx.Err() == nil {
		if core != nil {
			tightened, hopeless := s.tighten(deadlines, core)
			if hopeless {
				return violation(core...)
			}
			s.blamed = append(s.blamed, core...)
			if !tightened {
				return s.branch(deadlines, tried, core, window)
			}
		}
		tried = serve(deadlines)
		if tried == nil {
			break
		}
		for core = nil; core == nil && window < s.windows.Len() && s.ctx.Err() == nil; {
			core = s.try(s.whole(slices.Concat(s.windows.At(int32(window)), s.leftovers)), tried)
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
func (s *supply) branch(deadlines, tried schedule, core []int32, window int) bind.Outcome {
	for _, v := range s.leftoversOf(core) {
		s.branches++
		if s.branches > mostBranches {
			break
		}
		tighter := maps.Clone(deadlines)
		tighter[v] = s.index(tried, v) - 1
		if out := s.search(tighter, nil, nil, window); out.Linearizable || out.Core != nil {
			return out
		}
	}
	return bind.Outcome{}
}

// tighten gives each leftover of core the deadline that it would have even if
// all the others had the first remove. If even that fails, the core is hopeless.
func (s *supply) tighten(deadlines schedule, core []int32) (tightened, hopeless bool) {
	ops, values, best := s.whole(core), s.leftoversOf(core), schedule{}
	for _, v := range values {
		best[v] = 0
	}
	if s.try(ops, best) != nil {
		return false, true
	}
	for _, v := range values {
		fails := func(index int) bool {
			best[v] = index
			return s.try(ops, best) != nil
		}
		if old := s.index(deadlines, v); fails(old) {
			deadlines[v], tightened = sort.Search(old, fails)-1, true
		}
		best[v] = 0
	}
	return tightened, false
}

// serve hands out the removes by earliest deadline. It returns nil if they do not suffice.
func serve(deadlines schedule) schedule {
	served := schedule{}
	for index, v := range slices.SortedFunc(maps.Keys(deadlines), func(v, w int32) int {
		return cmp.Or(cmp.Compare(deadlines[v], deadlines[w]), cmp.Compare(v, w))
	}) {
		if index > deadlines[v] {
			return nil
		}
		served[v] = index
	}
	return served
}

// index returns what a schedule has for v. One past the last remove means never.
func (s *supply) index(in schedule, v int32) int {
	if index, ok := in[v]; ok {
		return index
	}
	return len(s.removes)
}

func (s *supply) leftoversOf(core []int32) []int32 {
	var values []int32
	for _, i := range core {
		if v := s.Ops[i].Value; v != bind.NoValue && s.isLeftover[v] {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// whole returns ops with all the operations that share their values.
func (s *supply) whole(ops []int32) []int32 {
	s.wholes++
	var all []int32
	for _, i := range ops {
		if v := s.Ops[i].Value; v == bind.NoValue {
			all = append(all, i)
		} else if s.taken[v] != s.wholes {
			s.taken[v] = s.wholes
			all = append(all, s.byValue.At(v)...)
		}
	}
	return all
}

// apply appends to ops the removes that the schedule makes of pending ones, and
// returns for each the pending operation that it came from.
func (s *supply) apply(ops []bind.Op, given schedule) (all []bind.Op, origins []int32) {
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

// try returns a core of the given operations under the schedule, or nil if they are linearizable.
func (s *supply) try(indexes []int32, given schedule) []int32 {
	ops := make([]bind.Op, len(indexes), len(indexes)+len(given))
	for k, i := range indexes {
		ops[k] = s.Ops[i]
	}
	ops, _ = s.apply(ops, given)
	core := s.monitor.once(s.ctx, s.NewProblem(ops), false).Core
	for k, i := range core {
		core[k] = indexes[i]
	}
	return core
}

// tryAll decides the whole problem under the schedule.
func (s *supply) tryAll(given schedule) bind.Outcome {
	if s.extended == nil {
		s.extended = append(make([]bind.Op, 0, len(s.Ops)+len(s.removes)), s.Ops...)
	}
	p := *s.Problem
	var origins []int32
	p.Ops, origins = s.apply(s.extended, given)
	out := s.monitor.once(s.ctx, &p, s.wantOrder)
	for k, step := range out.Order {
		if extra := int(step.Op) - len(s.Ops); extra >= 0 {
			out.Order[k].Op = origins[extra]
		}
	}
	return out
}
