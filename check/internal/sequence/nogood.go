package sequence

import (
	"slices"

	"github.com/taboo/taboo/internal/digest"
)

// A popBound is a bound on the time of one pop of the chain that stood in the way of a later
// move: that the pop can be no earlier than time or, if upper, that it must come before.
type popBound struct {
	pop, time int32
	upper     bool
}

func (f popBound) holds(pops []window) bool {
	if f.upper {
		return pops[f.pop].until <= f.time
	}
	return pops[f.pop].from >= f.time
}

func (f popBound) compare(g popBound) int {
	switch {
	case f.pop != g.pop || f.upper == g.upper:
		return int(f.pop - g.pop)
	case f.upper:
		return 1
	}
	return -1
}

// learn adds the bounds that stood in the way of a move of st. Those on later pops follow from st itself.
func (st *state) learn(bounds []popBound) {
	for _, f := range bounds {
		if f.pop > st.pops {
			return
		}
		k, known := slices.BinarySearchFunc(st.bounds, f, popBound.compare)
		switch {
		case !known:
			st.bounds = slices.Insert(st.bounds, k, f)
		case f.upper:
			st.bounds[k].time = min(st.bounds[k].time, f.time)
		default:
			st.bounds[k].time = max(st.bounds[k].time, f.time)
		}
	}
}

// A nogood says that a set of placed operations leads nowhere if the chains end no earlier, and the bounds hold.
type nogood struct {
	pushAt, popAt, popsBefore int32
	bounds                    []popBound
	next                      *nogood
}

// A nogoodCache has two generations, and drops the older when the newer is full. That only costs time.
type nogoodCache struct {
	newer, older map[digest.Set]*nogood
	size         int
}

const (
	generationSize  = 1 << 22 // in bounds: some tens of megabytes
	boundsPerNogood = 8       // what a nogood takes besides its bounds
)

func (f *nogoodCache) add(st *state) {
	f.size += boundsPerNogood + len(st.bounds)
	if f.newer == nil || f.size > generationSize {
		f.newer, f.older, f.size = map[digest.Set]*nogood{}, f.newer, 0
	}
	f.newer[st.placed] = &nogood{
		pushAt: st.pushAt, popAt: max(st.popAt, st.pushAt), popsBefore: st.popsBefore,
		bounds: st.bounds, next: f.newer[st.placed],
	}
}

// find reports whether a nogood applies to st, and returns its bounds.
func (f *nogoodCache) find(st *state, pops []window) (bounds []popBound, failed bool) {
	if st.head != none {
		return nil, false
	}
	for _, n := range [2]*nogood{f.newer[st.placed], f.older[st.placed]} {
		for ; n != nil; n = n.next {
			if n.pushAt <= st.pushAt && n.popAt <= max(st.popAt, st.pushAt) && n.popsBefore <= st.popsBefore &&
				!slices.ContainsFunc(n.bounds, func(f popBound) bool { return !f.holds(pops) }) {
				return n.bounds, true
			}
		}
	}
	return nil, false
}
