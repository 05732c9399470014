package sequence

import (
	"slices"

	"github.com/taboo/taboo/internal/digest"
)

// A fact is something about one pop of the chain that stood in the way of a
// later move: that it can be no earlier than a time or, if due, that it must come before.
type fact struct {
	pop, time int32
	due       bool
}

func (f fact) holds(pops []window) bool {
	if f.due {
		return pops[f.pop].until <= f.time
	}
	return pops[f.pop].from >= f.time
}

func (f fact) compare(g fact) int {
	switch {
	case f.pop != g.pop || f.due == g.due:
		return int(f.pop - g.pop)
	case f.due:
		return 1
	}
	return -1
}

// learn adds the facts that stood in the way of a move of st. Those about later pops follow from st itself.
func (st *state) learn(facts []fact) {
	for _, f := range facts {
		if f.pop > st.pops {
			return
		}
		switch k, known := slices.BinarySearchFunc(st.facts, f, fact.compare); {
		case !known:
			st.facts = slices.Insert(st.facts, k, f)
		case f.due:
			st.facts[k].time = min(st.facts[k].time, f.time)
		default:
			st.facts[k].time = max(st.facts[k].time, f.time)
		}
	}
}

// A nogood says that a set of placed operations leads nowhere if the chains end no earlier, and the facts hold.
type nogood struct {
	pushAt, popAt, gone int32
	facts               []fact
	next                *nogood
}

// failures holds nogoods in two generations, and drops the older when the newer is full. That only costs time.
type failures struct {
	newer, older map[digest.Set]*nogood
	size         int
}

// generation is the size of one, in facts: some tens of megabytes.
const generation, factsPerNogood = 1 << 22, 8

func (f *failures) add(st *state) {
	f.size += factsPerNogood + len(st.facts)
	if f.newer == nil || f.size > generation {
		f.newer, f.older, f.size = map[digest.Set]*nogood{}, f.newer, 0
	}
	f.newer[st.placed] = &nogood{st.pushAt, max(st.popAt, st.pushAt), st.gone, st.facts, f.newer[st.placed]}
}

func (f *failures) find(st *state, pops []window) (facts []fact, failed bool) {
	if st.head != none {
		return nil, false
	}
	for _, n := range [2]*nogood{f.newer[st.placed], f.older[st.placed]} {
		for ; n != nil; n = n.next {
			if n.pushAt <= st.pushAt && n.popAt <= max(st.popAt, st.pushAt) && n.gone <= st.gone &&
				!slices.ContainsFunc(n.facts, func(f fact) bool { return !f.holds(pops) }) {
				return n.facts, true
			}
		}
	}
	return nil, false
}
