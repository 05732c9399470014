// Package pairing gives each call that has returned a partner: another call that
// overlaps it, takes the value that it gives, and gives the value that it takes.
//
// Source: this is a matching in a graph that covers some vertices. The repair is
// a search for an augmenting path, and its failure breaks Hall's condition.
//
// Cost: linear in the calls, times the most that are open with the same values.
//
// Outline: time is swept once. A call that returns without a partner takes the
// free one that will return soonest, and so a pending one last. If the rules are
// uniform, no other choice does better: whoever could have had the one taken can
// have any that returns later. Otherwise a call that finds none free may get one
// if others change partners. The calls that were asked to are the evidence.
package pairing

import (
	"context"
	"errors"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
)

const (
	// Nothing is what a call gives or takes if it has no such value.
	Nothing = 0
	// Single is the partner of a call that has none.
	Single = -1
)

// A Call is an operation that needs a partner or, if it is pending, may be one. It then takes whatever it is given.
type Call struct {
	Gives, Takes int64
	Call, Return int32 // all different, but for table.Never
	Kind         int
}

// Rules has, for each kind, a bit for each kind that it can meet.
type Rules []uint64

// NewRules returns the rules under which these pairs of kinds meet.
func NewRules(kinds int, pairs [][2]int) Rules {
	r := make(Rules, kinds)
	for _, p := range pairs {
		r[p[0]] |= 1 << p[1]
		r[p[1]] |= 1 << p[0]
	}
	return r
}

// Uniform reports whether kinds that share a partner share them all. The partner
// of a call then depends only on the calls that began before the first of the two returned.
func (r Rules) Uniform() bool {
	return !slices.ContainsFunc(r, func(a uint64) bool {
		return slices.ContainsFunc(r, func(b uint64) bool { return a != b && a&b != 0 })
	})
}

// A Result is the partners, or why there are none.
type Result struct {
	// Partners has the partner of each call, if all that returned have one.
	Partners []int32
	// Crowd, if not, has calls that cannot be paired even with the help of all others. The
	// first is the first to return without a partner. Each two after it are a call that one
	// before could have met, and the call that needs it as well.
	Crowd []int32
	// Odd says that those who need a partner could also meet each other, but that the crowd is odd in number.
	Odd bool
}

// ErrTangled says that the rules are not uniform, and that calls in a ring of odd length compete.
var ErrTangled = errors.New("calls that exchange equal values compete for partners, " +
	"and not all their methods meet each other")

// A class is the calls with the same values, or the pending calls that give the same.
type class struct {
	members []member // by time of call
	free    []int32  // those that have begun, and have no partner
}

type member struct {
	call  int32
	reach int32 // the latest return of the members up to this one
}

type classKey struct {
	gives, takes int64
	pending      bool
}

type sweep struct {
	rules    Rules
	calls    []Call
	classes  map[classKey]*class
	own      []*class // for each call that has begun
	partners []int32
}

// Pair pairs the calls. The error is ErrTangled, or the cause of the context's end.
func (r Rules) Pair(ctx context.Context, calls []Call) (Result, error) {
	s := &sweep{r, calls, map[classKey]*class{}, make([]*class, len(calls)), slices.Repeat([]int32{Single}, len(calls))}
	byCall := radix.Order(len(calls), func(i int) int64 { return int64(calls[i].Call) })
	for n, x := range radix.Order(len(calls), func(i int) int64 { return int64(calls[i].Return) }) {
		if calls[x].Return == table.Never {
			break
		}
		if n%1024 == 0 && ctx.Err() != nil {
			return Result{}, context.Cause(ctx)
		}
		for ; len(byCall) > 0 && calls[byCall[0]].Call < calls[x].Return; byCall = byCall[1:] {
			s.begin(byCall[0])
		}
		if s.partners[x] != Single || s.takeFree(x) {
			continue
		}
		res := s.repair(x)
		if res.Odd && !r.Uniform() {
			return Result{}, ErrTangled
		}
		if res.Crowd != nil {
			return res, nil
		}
	}
	return Result{Partners: s.partners}, nil
}

func (s *sweep) begin(i int32) {
	call := s.calls[i]
	own := classKey{gives: call.Gives, takes: call.Takes}
	if call.Return == table.Never {
		own = classKey{gives: call.Gives, pending: true}
	}
	c, reach := s.classes[own], call.Return
	if c == nil {
		c = new(class)
		s.classes[own] = c
	} else {
		reach = max(reach, c.members[len(c.members)-1].reach)
	}
	s.own[i] = c
	c.members = append(c.members, member{i, reach})
	c.free = append(c.free, i)
}

// opposite yields the classes in which the partner of x may be, that of pending calls last.
func (s *sweep) opposite(x int32) func(yield func(*class) bool) {
	return func(yield func(*class) bool) {
		call := s.calls[x]
		for _, n := range [...]classKey{{gives: call.Takes, takes: call.Gives}, {gives: call.Takes, pending: true}} {
			if c := s.classes[n]; c != nil && !yield(c) {
				return
			}
		}
	}
}

// meets reports whether x can meet y, which is of an opposite class and began before x returned.
func (s *sweep) meets(x, y int32) bool {
	return x != y && s.rules[s.calls[x].Kind]>>s.calls[y].Kind&1 != 0 && s.calls[x].Call < s.calls[y].Return
}

// takeFree gives x, which is returning, the free partner that returns soonest, if there is one.
func (s *sweep) takeFree(x int32) bool {
	for c := range s.opposite(x) {
		best := int32(Single)
		for _, y := range c.free {
			if s.meets(x, y) && (best == Single || s.calls[y].Return < s.calls[best].Return) {
				best = y
			}
		}
		if best != Single {
			s.join(x, best)
			return true
		}
	}
	return false
}

func (s *sweep) join(x, y int32) {
	for _, i := range [...]int32{x, y} {
		if s.partners[i] == Single {
			c := s.own[i]
			at := slices.Index(c.free, i)
			c.free = slices.Delete(c.free, at, at+1)
		}
	}
	s.partners[x], s.partners[y] = y, x
}

// repair looks for a chain of calls from x, each of which can take the partner of
// the next, to one that is free or can still wait for another. Failing that it returns them all.
func (s *sweep) repair(x int32) Result {
	res := Result{Crowd: []int32{x}}
	reachedFrom := map[int32]int32{x: Single} // who could meet a call; Single for those that need a partner
	for at := 0; at < len(res.Crowd); at += 2 {
		u := res.Crowd[at]
		for c := range s.opposite(u) {
			isLater := func(k int) bool { return s.calls[c.members[k].call].Call > s.calls[u].Return }
			begun := sort.Search(len(c.members), isLater)
			for k := begun - 1; k >= 0 && c.members[k].reach > s.calls[u].Call; k-- {
				y := c.members[k].call
				if !s.meets(u, y) {
					continue
				}
				if from, seen := reachedFrom[y]; seen {
					res.Odd = res.Odd || from == Single
					continue
				}
				holder := s.partners[y]
				reachedFrom[y] = u
				if holder == Single || s.calls[holder].Return > s.calls[x].Return {
					s.shift(y, reachedFrom)
					return Result{}
				}
				reachedFrom[holder] = Single
				res.Crowd = append(res.Crowd, y, holder)
			}
		}
	}
	return res
}

// shift gives y to the call that could meet it, that one's partner to the next, and so on.
func (s *sweep) shift(y int32, reachedFrom map[int32]int32) {
	if holder := s.partners[y]; holder != Single {
		s.partners[holder] = Single
		s.own[holder].free = append(s.own[holder].free, holder)
	}
	for y != Single {
		u := reachedFrom[y]
		next := s.partners[u]
		s.join(u, y)
		y = next
	}
}
