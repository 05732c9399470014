package sequence

import (
	"slices"

	"github.com/taboo/taboo/internal/table"
)

// An unplaced holds the completed operations of some actions that are still to be
// placed, in two linked lists: by call and by return. Operations are put back
// in the reverse order of their removal, so each keeps its links meanwhile.
type unplaced struct {
	ops              []Op
	byCall, byReturn []link // the last link is the head of the list
}

type link struct{ prev, next int32 }

func newUnplaced(p *Problem, actions ...Action) *unplaced {
	isMember := func(op *Op) bool { return !op.pending() && slices.Contains(actions, op.Does) }
	list := func(rank func(*Op) int32) []link {
		links, head := make([]link, len(p.Ops)+1), int32(len(p.Ops))
		last := head
		for _, i := range append(p.sortedBy(rank, isMember), head) {
			links[last].next, links[i].prev = i, last
			last = i
		}
		return links
	}
	return &unplaced{p.Ops, list(callOf), list(returnOf)}
}

// shift takes an operation out, with n = 1, or puts it back, with n = -1.
func (u *unplaced) shift(i, n int32) {
	for _, links := range [2][]link{u.byCall, u.byReturn} {
		l := links[i]
		if n > 0 {
			links[l.prev].next, links[l.next].prev = l.next, l.prev
		} else {
			links[l.prev].next, links[l.next].prev = i, i
		}
	}
}

// first returns the operation that returns first, or none.
func (u *unplaced) first() int32 {
	if i := u.byReturn[len(u.ops)].next; int(i) < len(u.ops) {
		return i
	}
	return none
}

// deadline returns the time of that return.
func (u *unplaced) deadline() int32 {
	if i := u.first(); i != none {
		return u.ops[i].Return
	}
	return table.Never
}

// ready appends, by time of return, the operations that no other precedes.
func (u *unplaced) ready(list []int32) []int32 {
	head, deadline := int32(len(u.ops)), u.deadline()
	for i := u.byCall[head].next; i != head && u.ops[i].Call < deadline; i = u.byCall[i].next {
		list = append(list, i)
	}
	slices.SortFunc(list, func(a, b int32) int { return int(u.ops[a].Return - u.ops[b].Return) })
	return list
}
