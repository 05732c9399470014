package monitor

// The two segment trees of the stack monitor. In both, node 1 is the root, the
// children of node n are 2n and 2n+1, and the leaves start at node size.

import (
	"math"
	"math/bits"

	"github.com/taboo/taboo/internal/bind"
)

func treeSize(leaves int) int { return 1 << bits.Len(uint(max(leaves, 1)-1)) }

// counts knows how many values cover each cell. It reports a cell once when the
// count is down to 1, and again when it is 0.
type counts struct {
	size int
	// A cell's key is its count less the count at which it is next reported.
	// The sum of least from the root down to a node is the least key below that node.
	least    []int32
	reported []bool // at count 1
	notify   func(cell, count int32)
}

const neverDue = math.MaxInt32 / 2 // the key of a cell with nothing more to report

func newCounts(cells int32, covers []span, notify func(cell, count int32)) *counts {
	size := treeSize(int(cells) + 1)
	c := &counts{size: size, least: make([]int32, 2*size), reported: make([]bool, cells), notify: notify}
	leaves := c.least[size:]
	for _, s := range covers {
		leaves[s.lo]++
		leaves[s.hi]--
	}
	count := int32(0)
	for cell, change := range leaves {
		count += change
		leaves[cell] = count - 1
		if cell >= int(cells) {
			leaves[cell] = neverDue
		}
	}
	for n := size - 1; n > 0; n-- {
		c.pullUp(n)
	}
	return c
}

// pullUp moves what the children of n have in common up to n.
func (c *counts) pullUp(n int) {
	common := min(c.least[2*n], c.least[2*n+1])
	c.least[2*n] -= common
	c.least[2*n+1] -= common
	c.least[n] += common
}

// uncover lowers the counts of the cells of s by one.
func (c *counts) uncover(s span) {
	lo, hi := int(s.lo)+c.size, int(s.hi)+c.size
	left, right := lo>>1, (hi-1)>>1
	for ; lo < hi; lo, hi = lo>>1, hi>>1 {
		if lo&1 == 1 {
			c.least[lo]--
			lo++
		}
		if hi&1 == 1 {
			hi--
			c.least[hi]--
		}
	}
	for ; left > 0; left, right = left>>1, right>>1 {
		c.pullUp(left)
		c.pullUp(right)
	}
}

// report reports every cell that is due.
func (c *counts) report() { c.visit(1, 0) }

func (c *counts) visit(n int, above int32) {
	key := above + c.least[n]
	if key > 0 {
		return
	}
	if n < c.size {
		c.visit(2*n, key)
		c.visit(2*n+1, key)
		c.pullUp(n)
		return
	}
	cell := int32(n - c.size)
	if !c.reported[cell] {
		c.reported[cell] = true
		c.notify(cell, 1)
		c.least[n]++
		key++
	}
	if key <= 0 {
		c.notify(cell, 0)
		c.least[n] += neverDue
	}
}

// A waiter is a need that any of some cells would meet.
type waiter struct {
	cells span
	need  int32
}

// waiters finds the waiters on a cell, and forgets them.
type waiters struct {
	size  int
	needs []int32 // by the first cell that would meet them
	begun []int32 // by cell: how many waiters start at it or before
	reach []int32 // the greatest cells.hi below each node
}

func newWaiters(cells int32, list []waiter) *waiters {
	w := &waiters{size: treeSize(len(list) + 1), needs: make([]int32, 0, len(list)), begun: make([]int32, cells)}
	w.reach = make([]int32, 2*w.size)
	byCell := bind.GroupBy(len(list), int(cells), func(i int) int32 { return list[i].cells.lo })
	for cell := range cells {
		for _, i := range byCell.At(cell) {
			w.reach[w.size+len(w.needs)] = list[i].cells.hi
			w.needs = append(w.needs, list[i].need)
		}
		w.begun[cell] = int32(len(w.needs))
	}
	for n := w.size - 1; n > 0; n-- {
		w.reach[n] = max(w.reach[2*n], w.reach[2*n+1])
	}
	return w
}

// wake meets the needs of the waiters on a cell. Those that have begun lie
// below the left siblings on the way from the first that has not to the root.
func (w *waiters) wake(cell int32, meet func(need int32)) {
	woken := false
	for n := w.size + int(w.begun[cell]); n > 1; n >>= 1 {
		if n&1 == 1 && w.reach[n-1] > cell {
			w.wakeBelow(n-1, cell, meet)
			woken = true
		}
		if woken {
			w.reach[n>>1] = max(w.reach[n], w.reach[n^1])
		}
	}
}

func (w *waiters) wakeBelow(n int, cell int32, meet func(need int32)) {
	if n >= w.size {
		w.reach[n] = 0
		meet(w.needs[n-w.size])
		return
	}
	for child := 2 * n; child <= 2*n+1; child++ {
		if w.reach[child] > cell {
			w.wakeBelow(child, cell, meet)
		}
	}
	w.reach[n] = max(w.reach[2*n], w.reach[2*n+1])
}
