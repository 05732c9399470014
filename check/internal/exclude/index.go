package exclude

import (
	"math"
	"math/bits"
)

// An index finds the tuples that lie in a box. It is a binary tree over the
// tuples in their given order, with the bounding box of each subtree: node 1 is
// the root, and the leaves, of leafSize tuples each, start at node leaves.
//
// A box is a least and a greatest value for each coordinate, in turn.
type index struct {
	group  *group
	width  int
	tuples []int32
	leaves int
	boxes  []int32
}

const leafSize = 4

func (x *index) box(n int) []int32 { return x.boxes[2*x.width*n:][:2*x.width] }

func (x *index) leaf(n int) []int32 {
	from := min((n-x.leaves)*leafSize*x.width, len(x.tuples))
	return x.tuples[from:min(from+leafSize*x.width, len(x.tuples))]
}

func (x *index) build() {
	x.leaves = 1 << bits.Len(uint(len(x.tuples)/x.width/leafSize))
	x.boxes = make([]int32, 4*x.leaves*x.width)
	for n := 2*x.leaves - 1; n > 0; n-- {
		box := x.box(n)
		for d := range x.width {
			least, most := int32(math.MaxInt32), int32(math.MinInt32)
			if n < x.leaves {
				left, right := x.box(2*n), x.box(2*n+1)
				least, most = min(left[2*d], right[2*d]), max(left[2*d+1], right[2*d+1])
			} else {
				for k, tuples := d, x.leaf(n); k < len(tuples); k += x.width {
					least, most = min(least, tuples[k]), max(most, tuples[k])
				}
			}
			box[2*d], box[2*d+1] = least, most
		}
	}
}

// query yields the tuples below node n that lie in box, until yield returns false, as query then does.
func (x *index) query(n int, box []int32, yield func(tuple []int32) bool) bool {
	bounds := x.box(n)
	for d := 0; d < len(bounds); d += 2 {
		if bounds[d] > box[d+1] || bounds[d+1] < box[d] {
			return true
		}
	}
	if n < x.leaves {
		return x.query(2*n, box, yield) && x.query(2*n+1, box, yield)
	}
	for rest := x.leaf(n); len(rest) > 0; rest = rest[x.width:] {
		if tuple := rest[:x.width]; inside(tuple, box) && !yield(tuple) {
			return false
		}
	}
	return true
}

func inside(tuple, box []int32) bool {
	for d, c := range tuple {
		if c < box[2*d] || c > box[2*d+1] {
			return false
		}
	}
	return true
}
