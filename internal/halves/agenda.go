package halves

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/radix"
)

// A linkedList holds operations, which are taken out and go back in the reverse order.
type linkedList struct{ next, previous []int32 } // the last entry of each is that of the head

func newLinkedList(order []int32) linkedList {
	head := int32(len(order))
	c, last := linkedList{make([]int32, head+1), make([]int32, head+1)}, head
	for _, op := range append(order, head) {
		c.next[last], c.previous[op] = op, last
		last = op
	}
	return c
}

func (c linkedList) head() int32 { return int32(len(c.next) - 1) }
func (c linkedList) take(op int32) {
	c.next[c.previous[op]], c.previous[c.next[op]] = c.next[op], c.previous[op]
}
func (c linkedList) restore(op int32) { c.next[c.previous[op]], c.previous[c.next[op]] = op, op }

// An agenda knows which operations have yet to begin, and to finish.
type agenda struct {
	ops              []Op
	calls            []int32 // as numbering.of
	byCall, byReturn linkedList
	list             []int32
}

func newAgenda(ops []Op, calls []int32) *agenda {
	return &agenda{
		ops: ops, calls: calls,
		byCall:   newLinkedList(radix.Order(len(ops), func(i int) int64 { return int64(ops[i].Called) })),
		byReturn: newLinkedList(radix.Order(len(ops), func(i int) int64 { return int64(ops[i].Returned) })),
	}
}

func (a *agenda) begin(op int32)      { a.byCall.take(op) }
func (a *agenda) undoBegin(op int32)  { a.byCall.restore(op) }
func (a *agenda) finish(op int32)     { a.byReturn.take(op) }
func (a *agenda) undoFinish(op int32) { a.byReturn.restore(op) }

// nextToReturn returns the first operation to return among those that have not finished, or -1.
func (a *agenda) nextToReturn() int32 {
	if op := a.byReturn.next[a.byReturn.head()]; op != a.byReturn.head() && a.ops[op].Returned != Never {
		return op
	}
	return -1
}

// ready returns the operations that may begin, by time of return. Of pending ones that
// make the same call it has only the first. The list is valid until the next call.
func (a *agenda) ready() []int32 {
	a.list = a.list[:0]
	until := a.ops[a.nextToReturn()].Returned
	head := a.byCall.head()
	for op := a.byCall.next[head]; op != head && a.ops[op].Called <= until; op = a.byCall.next[op] {
		isSamePending := func(other int32) bool {
			return a.ops[other].Returned == Never && a.calls[other] == a.calls[op]
		}
		if a.ops[op].Returned != Never || !slices.ContainsFunc(a.list, isSamePending) {
			a.list = append(a.list, op)
		}
	}
	slices.SortStableFunc(a.list, func(x, y int32) int { return cmp.Compare(a.ops[x].Returned, a.ops[y].Returned) })
	return a.list
}

// A numbering has the numbers by which a machine knows the steps of a history.
type numbering struct {
	list         []adapt.Call
	of           []int32                // for each operation; pending ones that make the same call have the same
	finishMethod int                    // the index of adapt.Finish
	finishes     []int32                // the calls of it, by the position of the open call that they finish
	forget       int32                  // the call of adapt.Forget, or -1
	results      map[adapt.Value]uint64 // from 1
}

func newNumbering(methods []adapt.Method, ops []Op) numbering {
	n := numbering{forget: -1, results: map[adapt.Value]uint64{}}
	pending := map[string]int32{}
	for _, op := range ops {
		own := int32(len(n.list))
		if op.Returned == Never {
			text := methods[op.Method].Text(op.Args)
			if first, ok := pending[text]; ok && slices.Equal(n.list[first].Args, op.Args) {
				own = first
			}
			pending[text] = own
		}
		n.list, n.of = append(n.list, op.Call), append(n.of, own)
	}
	for m, method := range methods {
		switch method.Name {
		case adapt.Finish:
			n.finishMethod = m
		case adapt.Forget:
			n.forget = int32(len(n.list))
			n.list = append(n.list, adapt.Call{Method: m})
		}
	}
	return n
}

func (n *numbering) finish(position int) adapt.Call {
	return adapt.Call{Method: n.finishMethod, Args: []adapt.Value{adapt.Int(int64(position))}}
}

// widen numbers the calls that finish any of width open ones.
func (n *numbering) widen(m *backend.Machine, width int) {
	for len(n.finishes) < width {
		n.finishes = append(n.finishes, m.Extend(n.finish(len(n.finishes))))
	}
}

func (n *numbering) result(v adapt.Value) uint64 {
	if n.results[v] == 0 {
		n.results[v] = uint64(len(n.results) + 1)
	}
	return n.results[v]
}
