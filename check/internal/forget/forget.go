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
	independent bool // operations on different values do not bear on each other
	traceless   bool // a value that was added and taken leaves the object as if it had never been
}

// For returns the rules for a core, which belongs to that family.
func For(core *spec.Core, family monitor.Family) Rules {
	return Rules{family: family, independent: core.Independent, traceless: core.ForgetsTaken()}
}

// A match sums up the operations on one value.
type match struct {
	adds, takes     int32 // that have returned
	pending         bool
	firstReturn     int32
	lastCall        int32
	lastReturn      int32
	firstReadReturn int32 // of a read-only operation
	takeReturn      int32 // of the operation that took it
	keep            bool
}

func (m *match) taken() bool { return !m.pending && m.adds == m.takes }

// An analysis is one application of the rules.
type analysis struct {
	*bind.Problem
	matches []match // by value
	// An operation that returned before joinable precedes every call in flight
	// that may yet turn out to have seen its value; one that returned before
	// horizon lies where no later event can change what was inside.
	joinable, horizon int32
}

func (r Rules) analyze(p *bind.Problem) *analysis {
	a := &analysis{Problem: p, matches: make([]match, p.Values), joinable: p.End, horizon: p.End}
	for v := range a.matches {
		a.matches[v] = match{firstReturn: table.Never, firstReadReturn: table.Never}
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
				a.joinable = min(a.joinable, op.Call)
			}
			// Only on a stack does it matter how early an add that is not yet seen might have been.
			if sees[op.Method] || !p.Adds(op) || r.family == monitor.Stack {
				a.horizon = min(a.horizon, op.Call)
			}
		}
		if op.Value == bind.NoValue {
			continue
		}
		m := &a.matches[op.Value]
		m.firstReturn = min(m.firstReturn, op.Return)
		m.lastCall = max(m.lastCall, op.Call)
		m.lastReturn = max(m.lastReturn, op.Return)
		switch {
		case op.Kind == bind.Pending:
			m.pending = true
		case p.Adds(op):
			m.adds++
		case p.Kind(op.Kind).ReadOnly:
			m.firstReadReturn = min(m.firstReadReturn, op.Return)
		default:
			m.takes++
			m.takeReturn = max(m.takeReturn, op.Return)
		}
	}
	// A value that a call in flight may turn out to have seen was inside until that call, and not just until lastCall.
	for _, m := range a.matches {
		if m.takes > 0 && m.takeReturn >= a.joinable {
			a.horizon = min(a.horizon, m.lastCall)
		}
	}
	return a
}

// Obsolete reports, for each operation of p, whether it can no longer matter.
func (r Rules) Obsolete(p *bind.Problem) []bool {
	a := r.analyze(p)
	drop := make([]bool, len(p.Ops))
	if r.independent {
		if r.traceless {
			a.dropSettled(drop, r.family == monitor.Set)
		}
		return drop
	}
	if r.traceless {
		a.dropBeforeEmpty(drop)
	}
	if _, _, repeats := p.FindRepeat(); repeats {
		return drop
	}
	switch r.family {
	case monitor.Queue, monitor.PriorityQueue, monitor.Bag:
		a.keepRecent()
	case monitor.Stack:
		a.keepCovering()
	case monitor.Register:
		a.keepReadable()
	default:
		return drop
	}
	for i, op := range p.Ops {
		if op.Return < a.horizon {
			drop[i] = drop[i] || op.Value == bind.NoValue || !a.matches[op.Value].keep ||
				r.family != monitor.Stack && a.isInnerRead(op)
		}
	}
	return drop
}

// SafeToDrop reports, for each operation of p, whether forgetting it can hide a
// violation at worst, and never makes one up. It keeps those that return from rank recent on.
func (r Rules) SafeToDrop(p *bind.Problem, recent int32) []bool {
	a := r.analyze(p)
	if _, _, repeats := p.FindRepeat(); r.family == monitor.Register && !repeats {
		a.keepReadable()
	} else {
		for v := range a.matches {
			m := &a.matches[v]
			m.keep = !r.traceless || !m.taken() || m.lastReturn >= a.joinable
		}
	}
	drop := make([]bool, len(p.Ops))
	for i, op := range p.Ops {
		if op.Value != bind.NoValue && !a.matches[op.Value].keep {
			drop[i] = a.matches[op.Value].lastReturn < recent
		}
		drop[i] = drop[i] || op.Return < recent && p.Kind(op.Kind).ReadOnly
	}
	return drop
}

// isInnerRead reports whether op only sees its value, and is neither the first read to return nor the last call.
func (a *analysis) isInnerRead(op bind.Op) bool {
	m := &a.matches[op.Value]
	return a.Kind(op.Kind).ReadOnly && op.Return != m.firstReadReturn && op.Call != m.lastCall
}

// dropBeforeEmpty drops all before the last slot at which the object may have been empty.
// What returned before it can be linearized before it, and the rest after it,
// each without regard to the other (Lee and Mathur, Lemma 3.4).
func (a *analysis) dropBeforeEmpty(drop []bool) {
	limit := a.End
	covers := make([]int32, a.End+1) // the change in the count of critical values, by slot
	for v := range a.matches {
		if m := &a.matches[v]; !m.taken() || m.lastReturn >= a.joinable {
			limit = min(limit, m.firstReturn)
		} else if m.firstReturn < m.lastCall {
			covers[m.firstReturn]++
			covers[m.lastCall]--
		}
	}
	var cut, count int32 = math.MinInt32, 0
	for slot := range limit {
		count += covers[slot]
		if count == 0 {
			cut = slot
		}
	}
	for i, op := range a.Ops {
		if op.Value == bind.NoValue {
			drop[i] = op.Return <= cut
		} else {
			drop[i] = a.matches[op.Value].firstReturn <= cut
		}
	}
}
