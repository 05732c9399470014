package ordersat

import (
	"math/rand/v2"
	"slices"
	"testing"
)

type interval struct{ lo, hi int32 }

// solvable tries every order of the intervals. A clause is a list of pairs, one of which must be in order.
func solvable(intervals []interval, clauses [][][2]int, order []int, slot int32) bool {
	if len(order) == len(intervals) {
		return satisfies(clauses, order)
	}
	for n, in := range intervals {
		at := max(slot, in.lo)
		if !slices.Contains(order, n) && at < in.hi && solvable(intervals, clauses, append(order, n), at) {
			return true
		}
	}
	return false
}

func satisfies(clauses [][][2]int, order []int) bool {
	return !slices.ContainsFunc(clauses, func(c [][2]int) bool {
		inOrder := func(p [2]int) bool { return slices.Index(order, p[0]) < slices.Index(order, p[1]) }
		return !slices.ContainsFunc(c, inOrder)
	})
}

func TestAgainstBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 400 {
		s := New()
		intervals := make([]interval, 6)
		for n := range intervals {
			lo := rng.Int32N(6)
			intervals[n] = interval{lo, lo + 2 + rng.Int32N(5)}
			s.Node(lo, intervals[n].hi, rng.IntN(4) == 0)
		}
		// Padding that is decided in between makes jumps long enough to become single steps.
		for k := range int32(rng.IntN(2) * 12 * longestJump) {
			s.Bool(k % 6)
		}
		var clauses [][][2]int
		numbered := map[Clause][][2]int{}
		for ok := true; ok; {
			for range 3 {
				var pairs [][2]int
				var lits []Lit
				for size := 2 + rng.IntN(2); len(lits) < size; {
					a, b := rng.IntN(6), rng.IntN(6)
					if a != b && intervals[a].lo < intervals[b].hi && intervals[b].lo < intervals[a].hi {
						pairs, lits = append(pairs, [2]int{a, b}), append(lits, s.Before(Node(a), Node(b)))
					}
				}
				clauses, numbered[s.Add(lits)] = append(clauses, pairs), pairs
			}
			ok, _ = s.Solve(t.Context())
			var order []int
			for _, n := range s.Order() {
				order = append(order, int(n))
				if s.Slot(Node(n)) < intervals[n].lo || s.Slot(Node(n)) >= intervals[n].hi {
					t.Fatalf("node %d has left its interval", n)
				}
			}
			if ok && !satisfies(clauses, order) {
				t.Fatalf("%v does not satisfy %v", order, clauses)
			}
		}
		var core [][][2]int
		for _, c := range s.Core() {
			core = append(core, numbered[c])
		}
		if solvable(intervals, core, nil, 0) {
			t.Fatalf("the core %v of %v has a solution over %v", core, clauses, intervals)
		}
	}
}

func TestPositionsThatHaveDriftedGoBackInTheirOrder(t *testing.T) {
	s := New()
	for _, drift := range []position{1 << 25, -1 << 25, 0} {
		s.nodes[s.Node(3, 4, false)].at += drift
	}
	s.recentre()
	if !slices.Equal(s.Order(), []int32{1, 2, 0}) || s.nodes[1].at != middle(3) || s.Slot(0) != 3 {
		t.Errorf("the order is %v, of %+v", s.Order(), s.nodes)
	}
}
