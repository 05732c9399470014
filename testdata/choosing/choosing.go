// Package choosing holds references that choose, in the many ways in which people write them.
//
//nolint:revive // the comment of a type says what its methods do
package choosing

import (
	"maps"
	"math/rand/v2"
	"slices"
)

type list struct {
	choose func(n int) int
	items  []int
}

func (l *list) Add(v int) { l.items = append(l.items, v) }

func (l *list) take(i int) (int, bool) {
	if i >= len(l.items) {
		return 0, false
	}
	v := l.items[i]
	l.items = slices.Delete(l.items, i, i+1)
	return v, true
}

// A SwapBag fills the gap with its last item, says "empty" with -1, and has a length.
type SwapBag struct{ list }

func NewSwapBag(choose func(n int) int) *SwapBag { return &SwapBag{list{choose: choose}} }

func (b *SwapBag) Len() int { return len(b.items) }

func (b *SwapBag) Remove() int {
	n := len(b.items)
	if n == 0 {
		return -1
	}
	i := b.choose(n)
	v := b.items[i]
	b.items[i], b.items = b.items[n-1], b.items[:n-1]
	return v
}

// A MapBag counts its values.
type MapBag struct {
	choose func(n int) int
	counts map[int]int
}

func NewMapBag(choose func(n int) int) *MapBag { return &MapBag{choose, map[int]int{}} }

func (b *MapBag) Add(v int) { b.counts[v]++ }

func (b *MapBag) Remove() (int, bool) { return b.takeOf(slices.Sorted(maps.Keys(b.counts))) }

func (b *MapBag) takeOf(keys []int) (int, bool) {
	if len(keys) == 0 {
		return 0, false
	}
	v := keys[b.choose(len(keys))]
	b.counts[v]--
	if b.counts[v] == 0 {
		delete(b.counts, v)
	}
	return v, true
}

// An Unsorted bag chooses among keys in the order of a map, and so is random after all.
type Unsorted struct{ MapBag }

func NewUnsorted(choose func(n int) int) *Unsorted { return &Unsorted{*NewMapBag(choose)} }

func (b *Unsorted) Remove() (int, bool) { return b.takeOf(slices.Collect(maps.Keys(b.counts))) }

// NewRandom returns a bag that uses real randomness.
func NewRandom() *SwapBag { return NewSwapBag(rand.IntN) }

// A LossyQueue may skip values, each by a choice of its own.
type LossyQueue struct{ list }

func NewLossyQueue(choose func(n int) int) *LossyQueue { return &LossyQueue{list{choose: choose}} }

func (q *LossyQueue) Remove() (int, bool) {
	for len(q.items) > 0 && q.choose(2) == 1 {
		q.items = q.items[1:]
	}
	return q.take(0)
}

// A LeakyQueue may lose a value as it is added, which no result shows at the time.
type LeakyQueue struct{ list }

func NewLeakyQueue(choose func(n int) int) *LeakyQueue { return &LeakyQueue{list{choose: choose}} }

func (q *LeakyQueue) Add(v int) {
	if q.choose(2) == 1 {
		q.list.Add(v)
	}
}

func (q *LeakyQueue) Remove() (int, bool) { return q.take(0) }

// A LeakyBag is a LeakyQueue that gives back any value.
type LeakyBag struct{ LeakyQueue }

func NewLeakyBag(choose func(n int) int) *LeakyBag { return &LeakyBag{*NewLeakyQueue(choose)} }

func (b *LeakyBag) Remove() (int, bool) { return b.take(b.choose(max(len(b.items), 1))) }

// An Either is a queue or a stack, as its constructor chose.
type Either struct {
	list
	stack bool
}

func NewEither(choose func(n int) int) *Either { return &Either{stack: choose(2) == 1} }

func (e *Either) Remove() (int, bool) {
	if e.stack {
		return e.take(max(len(e.items)-1, 0))
	}
	return e.take(0)
}

// A Window gives back any of its k oldest values.
type Window struct {
	list
	k int
}

func NewWindow(k int, choose func(n int) int) *Window { return &Window{list{choose: choose}, k} }

func (w *Window) Remove() (int, bool) { return w.take(w.choose(max(min(w.k, len(w.items)), 1))) }

// A Careless bag chooses even if it is empty.
type Careless struct{ list }

func NewCareless(choose func(n int) int) *Careless { return &Careless{list{choose: choose}} }

func (b *Careless) Remove() (int, bool) { return b.take(b.choose(len(b.items))) }

// A Vast bag chooses among a billion numbers.
type Vast struct{ list }

func NewVast(choose func(n int) int) *Vast { return &Vast{list{choose: choose}} }

func (b *Vast) Remove() (int, bool) { return b.take(b.choose(1<<30) % max(len(b.items), 1)) }

// A Stubborn bag chooses until it hits a value.
type Stubborn struct{ list }

func NewStubborn(choose func(n int) int) *Stubborn { return &Stubborn{list{choose: choose}} }

func (b *Stubborn) Remove() (int, bool) {
	for {
		if i := b.choose(len(b.items) + 1); i > 0 || len(b.items) == 0 {
			return b.take(max(i-1, 0))
		}
	}
}
