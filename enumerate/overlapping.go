package enumerate

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/slice"
)

// A Span is the steps of time from the call of an operation to its return, both included.
type Span struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// Precedes reports whether s ends before t begins. If neither precedes the other, they overlap.
func (s Span) Precedes(t Span) bool { return s.Last < t.First }

// Overlapping is a history whose operations may overlap. Its width is the most that all do at once.
type Overlapping struct {
	Ops   History
	Spans []Span // for each operation
}

// Steps returns spans with the same order in as few steps as can be, counted from 0. It is for short histories.
func Steps(spans []Span) []Span {
	var starts []int // the calls that begin a step: each is the first after some return
	for _, s := range spans {
		next := -1
		for _, t := range spans {
			if s.Precedes(t) && (next < 0 || t.First < next) {
				next = t.First
			}
		}
		if next >= 0 && !slices.Contains(starts, next) {
			starts = append(starts, next)
		}
	}
	slices.Sort(starts)
	step := func(time int) int { return sort.Search(len(starts), func(n int) bool { return starts[n] > time }) }
	return slice.Map(spans, func(s Span) Span { return Span{step(s.First), step(s.Last)} })
}

// Canonical returns a short history in its [Steps], sorted by span and kind, with values numbered as they appear.
func (h Overlapping) Canonical() Overlapping {
	type timed struct {
		Op
		Span
	}
	all := make([]timed, len(h.Ops))
	for i, span := range Steps(h.Spans) {
		all[i] = timed{h.Ops[i], span}
	}
	slices.SortStableFunc(all, func(a, b timed) int { return cmp.Or(a.First-b.First, a.Last-b.Last, a.Kind-b.Kind) })
	c := Overlapping{make(History, len(all)), make([]Span, len(all))}
	for i, t := range all {
		c.Ops[i], c.Spans[i] = t.Op, t.Span
	}
	Alphabet{}.Canonical(c.Ops)
	return c
}

// key identifies a canonical history.
func (h Overlapping) key() string {
	key := h.Ops.AppendKey(nil)
	for _, s := range h.Spans {
		key = append(key, byte(s.First), byte(s.Last))
	}
	return string(key)
}

// only returns the canonical history of some operations.
func (h Overlapping) only(keep func(i int) bool) Overlapping {
	var rest Overlapping
	for i, op := range h.Ops {
		if keep(i) {
			rest.Ops, rest.Spans = append(rest.Ops, op), append(rest.Spans, h.Spans[i])
		}
	}
	return rest.Canonical()
}

// loosenings yields the histories that h becomes if one operation begins a step sooner or ends a step later.
func (h Overlapping) loosenings() iter.Seq[Overlapping] {
	return func(yield func(Overlapping) bool) {
		for i, s := range h.Spans {
			for _, wider := range []Span{{max(s.First-1, 0), s.Last}, {s.First, s.Last + 1}} {
				looser := Overlapping{h.Ops, slices.Clone(h.Spans)}
				looser.Spans[i] = wider
				looser = looser.Canonical()
				if looser.key() != h.key() && !yield(looser) {
					return
				}
			}
		}
	}
}

// maxWidth is that of the histories that are enumerated.
const maxWidth = 2

// visitOrders gives visit each order of ops that is no wider than maxWidth, once. At each
// step some operations begin and some end, which names an interval order uniquely.
// As each ends, goOn sees the loosest order that may still come of it, and can drop them all.
func visitOrders(ops History, goOn func(loosest Overlapping, ended int) bool, visit func(Overlapping)) {
	h := Overlapping{ops, make([]Span, len(ops))}
	all := uint(1)<<len(ops) - 1 // sets of operations are bit masks
	var step func(time int, begun, ended uint)
	step = func(time int, begun, ended uint) {
		if ended == all {
			visit(h.Canonical())
		}
		for begin := range subsets(all&^begun, maxWidth-bits.OnesCount(begun&^ended)) {
			for end := range subsets((begun|begin)&^ended, maxWidth) {
				for i := range ops {
					if begun>>i&1 == 0 {
						h.Spans[i].First = time + 1 - int(begin>>i&1)
					}
					if ended>>i&1 == 0 {
						h.Spans[i].Last = time + 1 - int(end>>i&1)
					}
				}
				first, last := bits.TrailingZeros(end), bits.Len(end)-1 // at most two end at once
				if goOn(h, first) && goOn(h, last) {
					step(time+1, begun|begin, ended|end)
				}
			}
		}
	}
	step(0, 0, 0)
}

// subsets yields the subsets of a set that have from one to maxSize members.
func subsets(set uint, maxSize int) iter.Seq[uint] {
	return func(yield func(uint) bool) {
		for sub := set; sub != 0; sub = (sub - 1) & set {
			if bits.OnesCount(sub) <= maxSize && !yield(sub) {
				return
			}
		}
	}
}
