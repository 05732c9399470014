// Package forget finds the operations of a stream that can no longer matter:
// whatever events come, the verdict is the same without them.
//
// It is given the stream so far, which is linearizable, with the calls in
// flight as pending operations. Slots and critical slots are as in package monitor.
package forget

import (
	"math"
	"slices"

	"github.com/taboo/taboo/check/internal/monitor"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// Rules say what can be forgotten under one spec.
type Rules struct {
	family      monitor.Family
	independent bool // operations on different values are
	traceless   bool // a value that was added and taken leaves the object as if it had never been
}

// For returns the rules for a core, which belongs to that family.
func For(core *spec.Core, family monitor.Family) Rules {
	return Rules{family: family, independent: core.Independent, traceless: core.ForgetsTaken()}
}

// A match sums up the operations on one value.
type match struct {
	adds, takes int32 // that have returned
	pending     bool
	first       int32 // the earliest return
	last        int32 // the latest call
	end         int32 // the latest return
	front       int32 // the earliest return of a read-only operation
	left        int32 // the return of the operation that took it
	keep        bool
}

func (m *match) taken() bool { return !m.pending && m.adds == m.takes }

// A sweep is one application of the rules.
type sweep struct {
	*bind.Problem
	matches []match // by value
	// An operation that returned before joinable precedes every call in flight
	// that may yet turn out to have seen its value; one that returned before
	// horizon lies where no later event can change what was inside.
	joinable, horizon int32
}

func (r Rules) newSweep(p *bind.Problem) *sweep {
	s := &sweep{Problem: p, matches: make([]match, p.Values), joinable: p.End, horizon: p.End}
	for v := range s.matches {
		s.matches[v] = match{first: table.Never, front: table.Never}
	}
	sees := make([]bool, len(p.Methods))
	for m, method := range p.Methods {
		sees[m] = slices.ContainsFunc(p.Scheme.Kinds, func(k matching.Kind) bool {
			return k.Method == method.Name && k.ReadOnly && k.Role == matching.Member
		})
	}
	for _, op := range p.Ops {
		if op.Kind == bind.Pending {
			if sees[op.Method] {
				s.joinable = min(s.joinable, op.Call)
			}
			// Only on a stack does it matter how early an add that is not yet seen might have been.
			if sees[op.Method] || !p.Adds(op) || r.family == monitor.Stack {
				s.horizon = min(s.horizon, op.Call)
			}
		}
		if op.Value == bind.NoValue {
			continue
		}
		m := &s.matches[op.Value]
		m.first, m.last, m.end = min(m.first, op.Return), max(m.last, op.Call), max(m.end, op.Return)
		switch {
		case op.Kind == bind.Pending:
			m.pending = true
		case p.Adds(op):
			m.adds++
		case p.Kind(op.Kind).ReadOnly:
			m.front = min(m.front, op.Return)
		default:
			m.takes, m.left = m.takes+1, max(m.left, op.Return)
		}
	}
	// A value that a call in flight may turn out to have seen was inside until that call, and not just until last.
	for _, m := range s.matches {
		if m.takes > 0 && m.left >= s.joinable {
			s.horizon = min(s.horizon, m.last)
		}
	}
	return s
}

// Obsolete reports, for each operation of p, whether it can no longer matter.
func (r Rules) Obsolete(p *bind.Problem) []bool {
	s := r.newSweep(p)
	drop := make([]bool, len(p.Ops))
	if r.independent {
		if r.traceless {
			s.settled(drop, r.family == monitor.Set)
		}
		return drop
	}
	if r.traceless {
		s.cut(drop)
	}
	if _, _, repeats := p.FindRepeat(); repeats {
		return drop
	}
	switch r.family {
	case monitor.Queue, monitor.PriorityQueue, monitor.Bag:
		s.keepRecent()
	case monitor.Stack:
		s.keepEntangled()
	case monitor.Register:
		s.keepReadable()
	default:
		return drop
	}
	for i, op := range p.Ops {
		if op.Return < s.horizon {
			drop[i] = drop[i] || op.Value == bind.NoValue || !s.matches[op.Value].keep || r.family != monitor.Stack && s.between(op)
		}
	}
	return drop
}

// Spent reports, for each operation of p, whether forgetting it can hide a
// violation at worst, and never makes one up. It spares those that return from rank recent on.
func (r Rules) Spent(p *bind.Problem, recent int32) []bool {
	s := r.newSweep(p)
	if _, _, repeats := p.FindRepeat(); r.family == monitor.Register && !repeats {
		s.keepReadable()
	} else {
		for v := range s.matches {
			m := &s.matches[v]
			m.keep = !r.traceless || !m.taken() || m.end >= s.joinable
		}
	}
	drop := make([]bool, len(p.Ops))
	for i, op := range p.Ops {
		if op.Value != bind.NoValue && !s.matches[op.Value].keep {
			drop[i] = s.matches[op.Value].end < recent
		}
		drop[i] = drop[i] || op.Return < recent && p.Kind(op.Kind).ReadOnly
	}
	return drop
}

// between reports whether op only sees its value, and bounds its life at neither end.
func (s *sweep) between(op bind.Op) bool {
	m := &s.matches[op.Value]
	return s.Kind(op.Kind).ReadOnly && op.Return != m.front && op.Call != m.last
}

// cut drops all before the last slot at which the object may have been empty.
// What returned before it can be linearized before it, and the rest after it,
// each without regard to the other (Lee and Mathur, Lemma 3.4).
func (s *sweep) cut(drop []bool) {
	limit := s.End
	covers := make([]int32, s.End+1) // the change in the count of critical values, by slot
	for v := range s.matches {
		if m := &s.matches[v]; !m.taken() || m.end >= s.joinable {
			limit = min(limit, m.first)
		} else if m.first < m.last {
			covers[m.first]++
			covers[m.last]--
		}
	}
	var cut, count int32 = math.MinInt32, 0
	for slot := range limit {
		count += covers[slot]
		if count == 0 {
			cut = slot
		}
	}
	for i, op := range s.Ops {
		if op.Value == bind.NoValue {
			drop[i] = op.Return <= cut
		} else {
			drop[i] = s.matches[op.Value].first <= cut
		}
	}
}
