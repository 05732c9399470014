package verify

import (
	"cmp"
	"math"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

// A place is a local state, with what a monitor has noted of the goroutine.
type place struct {
	local automaton.Local
	tag   tag
}

// A tag is what a monitor has noted of a goroutine. It is 0 between calls.
type tag int32

// No two goroutines have the same tag at once if it is firstUniqueTag or above.
const firstUniqueTag tag = 2

// omega is a count that can be made as large as is needed.
const omega = math.MaxInt32

// manyGoroutines is a fixed number of goroutines that no search exhausts.
const manyGoroutines = omega - 1

// A marking counts the goroutines in each place. It is sorted, has no zeros, and is never changed.
type marking []placeCount

type placeCount struct {
	place
	count int32
}

func (p place) compare(q place) int {
	return cmp.Or(cmp.Compare(p.local, q.local), cmp.Compare(p.tag, q.tag))
}

func (m marking) find(p place) (int, bool) {
	return slices.BinarySearchFunc(m, p, func(t placeCount, p place) int { return t.compare(p) })
}

func (m marking) count(p place) int32 {
	if i, ok := m.find(p); ok {
		return m[i].count
	}
	return 0
}

func (m marking) locals() (locals []automaton.Local) {
	for _, t := range m {
		locals = append(locals, t.local)
	}
	return locals
}

// moved returns m with one goroutine fewer in from, if it has any, and one more in to.
func (m marking) moved(from, to place) marking {
	m = append(make(marking, 0, len(m)+1), m...)
	if i, ok := m.find(from); ok && m[i].count == 1 {
		m = slices.Delete(m, i, i+1)
	} else if ok && m[i].count != omega {
		m[i].count--
	}
	if i, ok := m.find(to); !ok {
		m = slices.Insert(m, i, placeCount{to, 1})
	} else if m[i].count != omega {
		m[i].count++
	}
	return m
}

// covers reports whether m has at least as many as other in every place.
func (m marking) covers(other marking) bool {
	if len(m) < len(other) {
		return false
	}
	i := 0
	for _, t := range other {
		for i < len(m) && m[i].place != t.place && m[i].local <= t.local {
			i++
		}
		if i == len(m) || m[i].place != t.place || m[i].count < t.count {
			return false
		}
	}
	return true
}
