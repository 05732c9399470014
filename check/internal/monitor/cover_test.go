package monitor

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The sizes are those at which the set gets another level.
func TestFreeSlotsAgreeWithAList(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int32{1, 64, 65, 4096, 4097} {
		free, covered := newFreeSlots(n), make([]bool, n)
		for range 40 {
			lo := rng.Int32N(n)
			s := span{lo, min(n, lo+1+rng.Int32N(1+n/8))}
			free.cover(s)
			for slot := s.lo; slot < s.hi; slot++ {
				covered[slot] = true
			}

			from := rng.Int32N(n)
			next, prev := from, from
			for next < n && covered[next] {
				next++
			}
			for prev >= 0 && covered[prev] {
				prev--
			}
			if next == n {
				next = math.MaxInt32
			}
			if free.next(from) != next || free.prev(from) != prev {
				t.Fatalf("around %d of %d: %d and %d are free, want %d and %d",
					from, n, free.prev(from), free.next(from), prev, next)
			}
		}
	}
}
