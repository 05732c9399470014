package bind

import (
	"math/bits"
	"slices"

	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// An Op is an operation as patterns see it.
type Op struct {
	// Call and Return are ranks of events: a precedes b exactly if a.Return < b.Call.
	// Return is table.Never if the operation has not returned.
	Call, Return int32
	// Value numbers the value in the operation's slot, or is NoValue. A pending
	// operation has one if its method names it in an argument.
	Value  int32
	Row    int32 // its index in the history
	Kind   int16 // an index into the scheme's kinds, or Pending, or Impossible
	Method int16 // an index into the spec's methods
}

// Special values of the fields of Op.
const (
	NoValue = -1

	Pending    = -1
	Impossible = -2 // the type never gives such a result: a violation all by itself
)

// A Type is what the problems of one history share: a spec, and what its pending operations may do.
type Type struct {
	*patterns.Spec
	// Effects are as in spec.Core. If the slot of one is an argument, a pending
	// operation has the value of its Op; if it is the result, it may have any.
	Effects [][]int16
	// Chains holds the rows that must keep their order though they overlap (see
	// table.Follows), each with the first row of its chain.
	Chains map[int32]int32
}

// Kind returns kind k of the scheme.
func (t *Type) Kind(k int16) *matching.Kind { return &t.Scheme.Kinds[k] }

// Floats reports whether op is floating: pending, and able to join the match of any value, as a remove is.
func (t *Type) Floats(op Op) bool {
	takesAnyValue := func(k int16) bool { return t.Kind(k).Slot == matching.ResultSlot }
	return op.Kind == Pending && slices.ContainsFunc(t.Effects[op.Method], takesAnyValue)
}

// Adds reports whether op adds its value or, being pending, might.
func (t *Type) Adds(op Op) bool {
	if op.Kind == Pending {
		isAdd := func(k int16) bool { return t.Kind(k).Role == matching.Target }
		return slices.ContainsFunc(t.Effects[op.Method], isAdd)
	}
	return op.Kind >= 0 && t.Kind(op.Kind).Role == matching.Target
}

// A Problem is a list of operations, for an engine to decide.
type Problem struct {
	*Type
	Ops    []Op
	Values int   // values are numbered below this; in their own order, if the spec is ordered
	End    int32 // ranks are below this, but for table.Never
}

// Sub returns the problem of the operations with these indexes, in this order.
func (p *Problem) Sub(indexes []int32) *Problem {
	ops := make([]Op, len(indexes))
	for k, i := range indexes {
		ops[k] = p.Ops[i]
	}
	return p.NewProblem(ops)
}

// NewProblem returns the problem of ops, which it renumbers in place, so that the cost
// of deciding it depends on their number alone.
func (t *Type) NewProblem(ops []Op) *Problem {
	low := bits.Len(uint(2 * len(ops)))
	keys := make([]uint64, 0, 2*len(ops))
	// renumber replaces the fields that keys point to with their dense ranks.
	renumber := func(field func(at uint64) *int32) int32 {
		radix.Sort(keys, low)
		rank := int32(-1)
		for k, key := range keys {
			if k == 0 || key>>low != keys[k-1]>>low {
				rank++
			}
			*field(key & (1<<low - 1)) = rank
		}
		keys = keys[:0]
		return rank + 1
	}

	for i, op := range ops {
		keys = append(keys, uint64(op.Call)<<low|uint64(2*i))
		if op.Return != table.Never {
			keys = append(keys, uint64(op.Return)<<low|uint64(2*i+1))
		}
	}
	end := renumber(func(at uint64) *int32 {
		if at&1 == 0 {
			return &ops[at/2].Call
		}
		return &ops[at/2].Return
	})
	for i, op := range ops {
		if op.Value != NoValue {
			keys = append(keys, uint64(op.Value)<<low|uint64(i))
		}
	}
	values := renumber(func(at uint64) *int32 { return &ops[at].Value })
	return &Problem{Type: t, Ops: ops, Values: int(values), End: end}
}

// Groups are lists of indexes, stored end to end.
type Groups struct {
	start, items []int32
}

// GroupBy sorts 0..n-1 into count groups. Those whose group is negative are left out.
func GroupBy(n, count int, group func(i int) int32) Groups {
	start := make([]int32, count+2)
	for i := range n {
		if g := group(i); g >= 0 {
			start[g+2]++
		}
	}
	for g := range count {
		start[g+2] += start[g+1]
	}
	items := make([]int32, start[count+1])
	for i := range n {
		if g := group(i); g >= 0 {
			items[start[g+1]] = int32(i)
			start[g+1]++
		}
	}
	return Groups{start[:count+1], items}
}

// Len returns the number of groups.
func (g Groups) Len() int { return max(len(g.start)-1, 0) }

// At returns group i, in ascending order.
func (g Groups) At(i int32) []int32 { return g.items[g.start[i]:g.start[i+1]:g.start[i+1]] }

// ByValue groups the operations by value.
func (p *Problem) ByValue() Groups {
	return GroupBy(len(p.Ops), p.Values, func(i int) int32 { return p.Ops[i].Value })
}

// WithMatches returns, in ascending order, the operations of core, the floating ones,
// and all that share a value with one of those.
func (p *Problem) WithMatches(core []int32) []int32 {
	core = slices.Clip(core)
	for i, op := range p.Ops {
		if p.Floats(op) {
			core = append(core, int32(i))
		}
	}
	values, chosen := make([]bool, p.Values), make([]bool, len(p.Ops))
	for _, i := range core {
		chosen[i] = true
		if v := p.Ops[i].Value; v != NoValue {
			values[v] = true
		}
	}
	var all []int32
	for i, op := range p.Ops {
		if chosen[i] || op.Value != NoValue && values[op.Value] {
			all = append(all, int32(i))
		}
	}
	return all
}

// FindRepeat returns two operations that add one value, or might. Patterns cannot
// decide a problem that has them.
func (p *Problem) FindRepeat() (first, second Op, found bool) {
	adder := make([]int32, p.Values)
	for i, op := range p.Ops {
		if op.Value == NoValue || !p.Adds(op) {
			continue
		}
		if j := adder[op.Value]; j > 0 {
			return p.Ops[j-1], op, true
		}
		adder[op.Value] = int32(i + 1)
	}
	return Op{}, Op{}, false
}

// A Step is an operation of a problem taking effect, with a kind and a value
// that are its own unless it is pending.
type Step struct {
	Op, Value int32
	Kind      int16
}

// An Outcome is an engine's answer.
type Outcome struct {
	Linearizable bool
	// Core, for a violation, has operations whose matches are a violation even
	// with the help of every floating operation.
	Core []int32
	// Order is a linearization, if one was asked for.
	Order []Step
}
