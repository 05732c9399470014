package ordersat

import "slices"

// learn resolves a false clause back to its first unique implication point,
// backtracks, and asserts what it has learnt.
func (s *Solver) learn(conflict Clause) {
	level := s.highest(s.clauses[conflict].lits)
	if level == 0 {
		s.refuted = conflict
		return
	}
	s.backtrack(level)

	learnt := []Lit{0} // the asserted literal comes first
	var sources []Clause
	var touched []int32
	open, at := 0, len(s.trail)
	for c := conflict; ; c = s.vars[learnt[0].variable()].reason {
		sources = append(sources, c)
		for _, l := range s.clauses[c].lits {
			v := &s.vars[l.variable()]
			if v.seen || v.level == 0 {
				continue
			}
			v.seen = true
			touched = append(touched, l.variable())
			if v.level == level {
				open++
			} else {
				learnt = append(learnt, l)
			}
		}
		at--
		for !s.vars[s.trail[at].variable()].seen || s.vars[s.trail[at].variable()].level != level {
			at--
		}
		learnt[0] = s.trail[at].Not()
		open--
		if open == 0 {
			break
		}
	}
	for _, v := range touched {
		s.vars[v].seen = false
	}
	s.queue.bump(touched)

	target := s.highest(learnt[1:])
	atTarget := func(l Lit) bool { return s.vars[l.variable()].level == target }
	if k := 1 + slices.IndexFunc(learnt[1:], atTarget); k > 0 {
		learnt[1], learnt[k] = learnt[k], learnt[1]
	}
	if level-target > longestJump {
		s.backtrack(level - 1)
	} else {
		s.backtrack(target)
	}
	c := s.store(learnt, sources)
	if len(learnt) > 1 {
		s.watch(c)
	}
	s.assign(learnt[0], target, c)
}

// Core returns, after Solve has found no solution, added clauses that have none, in ascending order.
func (s *Solver) Core() []Clause {
	used := make([]bool, len(s.clauses))
	var core []Clause
	for unvisited := []Clause{s.refuted}; len(unvisited) > 0; {
		c := unvisited[len(unvisited)-1]
		unvisited = unvisited[:len(unvisited)-1]
		if used[c] {
			continue
		}
		used[c] = true
		if s.clauses[c].given {
			core = append(core, c)
		}
		unvisited = append(unvisited, s.clauses[c].sources...)
		// Literals that are false at level 0 were left out of what was learnt, and their reasons out of its sources.
		for _, l := range s.clauses[c].lits {
			if v := &s.vars[l.variable()]; s.value[l] < 0 && v.level == 0 {
				unvisited = append(unvisited, v.reason)
			}
		}
	}
	slices.Sort(core)
	return core
}
