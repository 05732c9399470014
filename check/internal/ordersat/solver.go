// Package ordersat finds a total order of intervals that satisfies clauses over
// the literals "a is before b" and over plain Boolean variables.
//
// It is a conflict-driven clause-learning solver with a theory of order. Only
// the pairs that clauses name have variables, and transitivity is never spelt
// out: the theory keeps an actual order, mends it as literals are asserted, and
// explains a cycle when it cannot. Decisions follow that order and go by time,
// so the work stays near the clauses that the order breaks.
//
// Long jumps back would undo unrelated work, so they are replaced by single
// steps, after Nadel and Ryvchin, "Chronological Backtracking". The trail is
// then not sorted by level: a literal has the highest level of its reasons.
package ordersat

import (
	"context"
	"slices"
)

// A Lit is a variable or its negation.
type Lit int32

// Not returns the negation of l.
func (l Lit) Not() Lit { return l ^ 1 }

func (l Lit) variable() int32 { return int32(l >> 1) }

// A Clause numbers a clause.
type Clause int32

const (
	noClause Clause = -1
	noNode   Node   = -1
	// A jump over more levels than this becomes a single step.
	longestJump = 64
)

type variable struct {
	from, to Node // "from is before to", or noNode
	time     int32
	level    int32
	reason   Clause
	seen     bool
	asserted bool // the order has the edge
	phase    bool // the last value of a plain variable
}

type clause struct {
	lits    []Lit // the first two are watched
	sources []Clause
	given   bool
}

// A Solver holds clauses, which may be added between calls of Solve.
type Solver struct {
	order
	vars    []variable
	value   []int8 // by literal: 1 true, -1 false
	clauses []clause
	arena   []Lit
	watches [][]Clause // by literal
	queue   queue

	trail      []Lit
	starts     []int // where each level above 0 starts on the trail
	propagated int
	refuted    Clause // false at level 0
}

// New returns a solver without nodes or clauses.
func New() *Solver { return &Solver{refuted: noClause} }

// Bool returns a new plain variable, false unless it must be true. It is decided along with the nodes at time.
func (s *Solver) Bool(time int32) Lit { return s.newVariable(noNode, noNode, time) }

func (s *Solver) newVariable(from, to Node, time int32) Lit {
	s.vars = append(s.vars, variable{from: from, to: to, time: time})
	s.value = append(s.value, 0, 0)
	s.watches = append(s.watches, nil, nil)
	return Lit(2 * (len(s.vars) - 1))
}

// True reports whether l is true in the solution.
func (s *Solver) True(l Lit) bool { return s.value[l] > 0 }

// Refuted reports whether the clauses are known to have no solution.
func (s *Solver) Refuted() bool { return s.refuted != noClause }

// Add adds the clause that one of lits is true. It discards the solution, but keeps its order.
func (s *Solver) Add(lits []Lit) Clause {
	s.backtrack(0)
	c := s.store(lits, nil)
	s.clauses[c].given = true
	lits = s.clauses[c].lits
	slices.Sort(lits)
	lits = slices.Compact(lits)
	s.clauses[c].lits = lits
	open := 0
	for i, l := range lits {
		if s.value[l] > 0 {
			return c
		}
		if s.value[l] == 0 {
			lits[i], lits[open] = lits[open], l
			open++
		}
	}
	switch {
	case open == 0 && (s.refuted == noClause || len(lits) < len(s.clauses[s.refuted].lits)):
		s.refuted = c
	case open == 1:
		s.assign(lits[0], 0, c)
	case open > 1:
		s.watch(c)
	}
	return c
}

func (s *Solver) store(lits []Lit, sources []Clause) Clause {
	if len(lits) > cap(s.arena)-len(s.arena) {
		s.arena = make([]Lit, 0, max(len(lits), min(2*cap(s.arena)+64, 1<<16)))
	}
	start := len(s.arena)
	s.arena = append(s.arena, lits...)
	s.clauses = append(s.clauses, clause{lits: slices.Clip(s.arena[start:]), sources: sources})
	return Clause(len(s.clauses) - 1)
}

func (s *Solver) watch(c Clause) {
	for _, l := range s.clauses[c].lits[:2] {
		s.watches[l] = append(s.watches[l], c)
	}
}

func (s *Solver) assign(l Lit, level int32, reason Clause) {
	s.value[l], s.value[l.Not()] = 1, -1
	v := &s.vars[l.variable()]
	v.level, v.reason = level, reason
	s.trail = append(s.trail, l)
}

// Solve reports whether the clauses have a solution. The error is the cause of ctx, if it ended.
func (s *Solver) Solve(ctx context.Context) (bool, error) {
	s.recentre()
	s.queue.reset(len(s.vars), func(v int) int64 { return int64(s.vars[v].time) })
	for steps := 0; s.refuted == noClause; steps++ {
		if steps&0xff == 0 && ctx.Err() != nil {
			return false, context.Cause(ctx)
		}
		if conflict := s.propagate(); conflict != noClause {
			s.learn(conflict)
			continue
		}
		v := s.queue.next(func(v int32) bool { return s.value[2*v] == 0 })
		if v < 0 {
			return true, nil
		}
		l, info := Lit(2*v), &s.vars[v]
		if info.from == noNode && !info.phase || info.from != noNode && !s.precedes(info.from, info.to) {
			l = l.Not()
		}
		s.starts = append(s.starts, len(s.trail))
		s.assign(l, int32(len(s.starts)), noClause)
	}
	return false, nil
}

// propagate asserts the literals on the trail and all that they force. It returns a false clause, if it finds one.
func (s *Solver) propagate() Clause {
	for ; s.propagated < len(s.trail); s.propagated++ {
		l := s.trail[s.propagated]
		if v := &s.vars[l.variable()]; v.from != noNode && !v.asserted {
			if cycle := s.assert(l); cycle != nil {
				return s.store(cycle, nil)
			}
			v.asserted = true
		}
		if conflict := s.visit(l.Not()); conflict != noClause {
			return conflict
		}
	}
	return noClause
}

// visit moves the watches of a literal that has become false.
func (s *Solver) visit(falsified Lit) Clause {
	watching := s.watches[falsified]
	kept := watching[:0]
	conflict := noClause
	for _, c := range watching {
		lits := s.clauses[c].lits
		if lits[0] == falsified {
			lits[0], lits[1] = lits[1], lits[0]
		}
		if conflict != noClause || s.value[lits[0]] > 0 {
			kept = append(kept, c)
			continue
		}
		if k := 2 + slices.IndexFunc(lits[2:], func(l Lit) bool { return s.value[l] >= 0 }); k >= 2 {
			lits[1], lits[k] = lits[k], lits[1]
			s.watches[lits[1]] = append(s.watches[lits[1]], c)
			continue
		}
		kept = append(kept, c)
		if s.value[lits[0]] < 0 {
			conflict = c
		} else {
			s.assign(lits[0], s.highest(lits[1:]), c)
		}
	}
	s.watches[falsified] = kept
	return conflict
}

func (s *Solver) highest(lits []Lit) int32 {
	var level int32
	for _, l := range lits {
		level = max(level, s.vars[l.variable()].level)
	}
	return level
}

// backtrack undoes the levels above level. What it keeps of their part of the trail is propagated again.
func (s *Solver) backtrack(level int32) {
	if int(level) >= len(s.starts) {
		return
	}
	start := s.starts[level]
	kept := s.trail[:start]
	for _, l := range s.trail[start:] {
		v := &s.vars[l.variable()]
		if v.level <= level {
			kept = append(kept, l)
			continue
		}
		s.value[l], s.value[l.Not()] = 0, 0
		v.asserted, v.phase = false, l&1 == 0
		s.queue.restore(l.variable())
	}
	s.trail, s.starts, s.propagated = kept, s.starts[:level], min(s.propagated, start)
}
