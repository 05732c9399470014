package explore

// Shrinking. Calls are dropped, or moved out of the scripts, for as long as the
// smaller program fails in the same way with no more preemptions. It is tried
// first under the old schedule, as far as that still applies, and then searched
// from no preemptions up.

import (
	"iter"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// The budgets of shrinking: for each of the two phases, and for the search of one smaller program.
const shrinkBudget, candidateBudget = 40_000, 1500

func (s *Search) shrink(f *Failure) *Failure {
	if f.End == sched.Outside {
		return f // such a run may not be repeatable
	}
	f = s.withoutSkipped(f)
	// A run under the old schedule is cheap, so the first phase makes only those.
	for _, budget := range []int{0, candidateBudget} {
		limit := s.Spent() + shrinkBudget
		for g := f; g != nil; g = s.shrinkOnce(f, budget, limit) {
			f = g
		}
	}
	return s.Simplify(f)
}

// shrinkOnce returns a failure like f of a smaller program, or nil if it finds none before it has spent up to limit.
func (s *Search) shrinkOnce(f *Failure, budget, limit int) *Failure {
	var route []int
	s.Observe(f, func(p *sched.Point, option int) { route = append(route, s.callOf(p.Options[option])) })
	for smaller, origin := range f.Finding.Program.smaller() {
		if s.Spent() >= limit {
			break
		}
		if g := s.RunGuided(f, s.trial(smaller), &guide{&s.runner, route, origin}); g != nil {
			return g
		}
		if g := s.FindAlike(f, s.trial(smaller), f.Preemptions, budget); g != nil {
			return g
		}
	}
	return nil
}

// withoutSkipped drops the calls after the scripts that the failing run did not make,
// and makes the others unconditional.
func (s *Search) withoutSkipped(f *Failure) *Failure {
	s.Follow(f.Program, f.Schedule)
	p := *f.Finding.Program
	after := s.slots[len(s.slots)-len(p.After):]
	p.After = nil
	for _, slot := range after {
		if slot.begin > 0 {
			slot.OnlyAfter = ""
			p.After = append(p.After, slot.Call)
		}
	}
	g, finding := *f, *f.Finding
	finding.Program = &p
	g.Program, g.Finding = s.trial(&p), &finding
	return &g
}

// smaller yields programs with fewer calls, and then with fewer in the scripts, or fewer scripts.
// With each comes, for each of its calls, the index that the call had before.
func (p *Program) smaller() iter.Seq2[*Program, []int] {
	return func(yield func(*Program, []int) bool) {
		const nowhere = -1
		calls := slices.Concat(p.parts()...)
		parts := p.indexesByPart()
		last := len(parts) - 1
		// offer yields the program with a range of one part moved into another, or dropped.
		// It reports whether to go on.
		offer := func(part, from, to, into int) bool {
			if calls[parts[part][from]].OnlyAfter != "" {
				return true
			}
			for to < len(parts[part]) && calls[parts[part][to]].OnlyAfter != "" {
				to++ // a call that undoes another goes with it
			}
			changed, cut := slices.Clone(parts), parts[part][from:to]
			changed[part] = slices.Concat(parts[part][:from], parts[part][to:])
			if into == last {
				changed[last] = slices.Concat(cut, parts[last])
			} else if into != nowhere {
				changed[into] = slices.Concat(parts[into], cut)
			}
			return yield(p.rearranged(calls, changed), slices.Concat(changed...))
		}
		for part := last; part >= 0; part-- {
			for size := len(parts[part]); size > 0; size /= 2 {
				for to := len(parts[part]); to >= size; to -= size {
					if !offer(part, to-size, to, nowhere) {
						return
					}
				}
			}
		}
		for part := 1; part < last; part++ {
			// The first call of a script goes before the scripts, or its last call after them.
			n := len(parts[part])
			if !offer(part, 0, 1, 0) || !offer(part, n-1, n, last) {
				return
			}
			for other := 1; other < last; other++ {
				if other != part && !offer(part, 0, n, other) {
					return
				}
			}
		}
	}
}

// indexesByPart numbers the calls of the program from 0, and returns the numbers in each of its parts.
func (p *Program) indexesByPart() [][]int {
	indexes := make([][]int, len(p.Scripts)+2)
	next := 0
	for i, part := range p.parts() {
		for range part {
			indexes[i] = append(indexes[i], next)
			next++
		}
	}
	return indexes
}

// rearranged returns the program whose parts have the calls with the given indexes.
func (p *Program) rearranged(calls []plan.Call, parts [][]int) *Program {
	pick := func(indexes []int) (picked []plan.Call) {
		for _, i := range indexes {
			picked = append(picked, calls[i])
		}
		return picked
	}
	q := &Program{Seed: p.Seed, Before: pick(parts[0]), After: pick(parts[len(parts)-1])}
	for _, script := range parts[1 : len(parts)-1] {
		if len(script) > 0 {
			q.Scripts = append(q.Scripts, pick(script))
		}
	}
	return q
}

// callOf returns the index of the call that an option would go on with, or -1 if it is no goroutine of a script.
func (r *runner) callOf(option int) int {
	if script := option - r.firstScript; 0 <= script && script < len(r.bodies) {
		for i := r.parts[script+1][0]; i < r.parts[script+1][1]; i++ {
			if r.slots[i].end == 0 {
				return i
			}
		}
	}
	return -1
}

// A guide chooses as in the run of a larger program, but for the calls that were dropped or have returned.
type guide struct {
	runner *runner
	route  []int // for each point of that run, the call that went on, as callOf gives it
	origin []int // for each call, its index in the larger program
}

func (g *guide) Choose(p *sched.Point) int {
	for len(g.route) > 0 {
		want := g.route[0]
		g.route = g.route[1:]
		for i, option := range p.Options {
			call := g.runner.callOf(option)
			if call < 0 && want < 0 || call >= 0 && g.origin[call] == want {
				return i
			}
		}
	}
	return 0
}
