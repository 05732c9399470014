package monitor

import (
	"math"
	"math/bits"
	"sort"
)

// freeSlots is a shrinking set of slots. Level 0 has a bit for each slot, and
// each further level a bit for each word below that is not zero, so that every
// method takes O(log n / log 64) steps, amortized.
type freeSlots [][]uint64

// newFreeSlots returns a set with the slots [0, n), and perhaps some later ones.
func newFreeSlots(n int32) freeSlots {
	var f freeSlots
	for {
		level := make([]uint64, (n+63)/64)
		for w := range level {
			level[w] = math.MaxUint64
		}
		level[len(level)-1] >>= uint(-n & 63)
		f = append(f, level)
		n = int32(len(level))
		if n == 1 {
			return f
		}
	}
}

// next returns the first free slot from s on, or math.MaxInt32.
func (f freeSlots) next(s int32) int32 {
	for depth, level := range f {
		if int(s>>6) >= len(level) {
			break
		}
		if rest := level[s>>6] >> (s & 63); rest != 0 {
			s += int32(bits.TrailingZeros64(rest))
			for depth--; depth >= 0; depth-- {
				s = s<<6 + int32(bits.TrailingZeros64(f[depth][s]))
			}
			return s
		}
		s = s>>6 + 1
	}
	return math.MaxInt32
}

// prev returns the last free slot up to s, or -1.
func (f freeSlots) prev(s int32) int32 {
	for depth, level := range f {
		if s < 0 {
			break
		}
		if rest := level[s>>6] << (63 - s&63); rest != 0 {
			s -= int32(bits.LeadingZeros64(rest))
			for depth--; depth >= 0; depth-- {
				s = s<<6 + 63 - int32(bits.LeadingZeros64(f[depth][s]))
			}
			return s
		}
		s = s>>6 - 1
	}
	return -1
}

// cover takes the slots of c out of the set.
func (f freeSlots) cover(c span) {
	for s := f.next(c.lo); s < c.hi; s = f.next(s | 63 + 1) {
		mask := uint64(math.MaxUint64) << (s & 63)
		if c.hi>>6 == s>>6 {
			mask &= 1<<(c.hi&63) - 1
		}
		for depth, w := 0, s>>6; depth < len(f); depth, w = depth+1, w>>6 {
			f[depth][w] &^= mask
			if f[depth][w] != 0 {
				break
			}
			mask = 1 << (w & 63)
		}
	}
}

// A coverFinder finds few values whose critical slots cover a span.
type coverFinder struct {
	summaries []valueSummary
	byFirst   []int32
	// furthest[k] holds the two values among byFirst[:k+1] that stay longest.
	furthest [][2]int32
}

// coverFinder prepares to cover spans with these values, which ascend.
func (r *run) coverFinder(values []int32) *coverFinder {
	byFirst := sortedBy(values, func(v int32) int32 { return r.summaries[v].firstReturn })
	c := &coverFinder{summaries: r.summaries, byFirst: byFirst}
	best := [2]int32{none, none}
	for _, v := range c.byFirst {
		switch last := r.summaries[v].lastCall; {
		case best[0] == none || last > r.summaries[best[0]].lastCall:
			best = [2]int32{v, best[0]}
		case best[1] == none || last > r.summaries[best[1]].lastCall:
			best[1] = v
		}
		c.furthest = append(c.furthest, best)
	}
	return c
}

// cover returns the fewest values other than except that cover s. Some must.
func (c *coverFinder) cover(s span, except int32) []int32 {
	var chain []int32
	for s.lo < s.hi {
		k := sort.Search(len(c.byFirst), func(k int) bool { return c.summaries[c.byFirst[k]].firstReturn > s.lo })
		v := c.furthest[k-1][0]
		if v == except {
			v = c.furthest[k-1][1]
		}
		chain = append(chain, v)
		s.lo = c.summaries[v].lastCall
	}
	return chain
}

// coveredCore returns the core for operation i, whose slots s are covered by some of these values.
func (r *run) coveredCore(i int32, s span, values []int32) []int32 {
	return append(r.addsOf(r.coverFinder(values).cover(s, r.Ops[i].Value)), i)
}

// addsOf returns the operations that add these values.
func (r *run) addsOf(values []int32) []int32 {
	ops := make([]int32, len(values))
	for k, v := range values {
		ops[k] = r.summaries[v].add
	}
	return ops
}

// emptySlots finds each of r.empties a slot in which no value is surely inside.
// That is all that they need (Lee and Mathur, Lemma 3.4). If one has none it returns a core.
func (r *run) emptySlots() (slots, core []int32) {
	if len(r.empties) == 0 {
		return nil, nil
	}
	free := newFreeSlots(r.End + 1)
	for _, v := range r.added {
		free.cover(r.summaries[v].critical())
	}
	for _, i := range r.empties {
		s := r.slots(i)
		slot := free.next(s.lo)
		if slot >= s.hi {
			return nil, r.coveredCore(i, s, r.added)
		}
		slots = append(slots, slot)
	}
	return slots, nil
}
