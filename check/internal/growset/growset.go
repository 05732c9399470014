// Package growset decides the histories of a set that only grows, and whose
// read returns all of it: Jepsen's set workload. It takes time linear in the
// length of the reads, besides a sort of the distinct ones.
//
// The reads of a linearization form a chain under inclusion, so their sizes
// order them. A value is added after the reads that lack it and before those
// that have it. That puts the operations into layers, adds and reads in turn,
// within which any order will do. The history is linearizable exactly if no
// operation returns before one of an earlier layer is called.
//
// Of several adds of one value, the first to be called can be the one that takes
// effect. The others need only come after the reads that lack it, and if pending not at all.
package growset

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/internal/table"
)

// An Op is an add or a read. Its times are ranks; a pending add returns at table.Never.
type Op struct {
	Call, Return int32
	IsRead       bool
	// Of is the value of an add, or the index of a read's result.
	Of int32
}

// A Problem is a history without its pending reads.
type Problem struct {
	Ops     []Op
	Results [][]int32 // the distinct results of reads
	Values  int       // the values are numbered below this
}

// A Kind is a way for a history to fail.
type Kind uint8

// In each kind of fault, Op is a read.
const (
	// NeverAdded says that Op has Value, which nothing adds.
	NeverAdded Kind = iota + 1
	// Twice says that Op has Value twice.
	Twice
	// Incomparable says that Op has Value and lacks OtherValue, and the read Others[0] has it the other way round.
	Incomparable
	// TooEarly says that Op has Value, and returns before its first add, Others[0], is called.
	TooEarly
	// Lost says that Op lacks Value, and is called after Others[0] returns, which adds or has it.
	Lost
	// OutOfOrder says that Op has Value and lacks OtherValue, whose add Others[0] returns
	// before Others[1], the first add of Value, is called.
	OutOfOrder
)

// A Fault is the reason why a history is not linearizable.
type Fault struct {
	Kind              Kind
	Op                int
	Others            []int
	Value, OtherValue int32
}

// A layer is the reads of one set, and the values that it has over the layer before.
type layer struct {
	reads  []int
	values []int32
}

type solver struct {
	*Problem
	adds  [][]int // by value, the first to be called first
	level []int   // of each value: its layer, counted from 1; 0 while it has none
}

// Decide returns a linearization of p, as indexes of its operations, or else a fault.
func Decide(p *Problem) ([]int, *Fault) {
	s := &solver{Problem: p, adds: make([][]int, p.Values), level: make([]int, p.Values)}
	readers := make([][]int, len(p.Results))
	for i, op := range p.Ops {
		if op.IsRead {
			readers[op.Of] = append(readers[op.Of], i)
		} else {
			s.adds[op.Of] = append(s.adds[op.Of], i)
		}
	}
	for _, adds := range s.adds {
		slices.SortFunc(adds, s.byCall)
	}
	readers = slices.DeleteFunc(readers, func(reads []int) bool { return reads == nil })
	bySize := func(a, b []int) int { return cmp.Compare(len(s.result(a[0])), len(s.result(b[0]))) }
	slices.SortStableFunc(readers, bySize)
	layers, fault := s.chain(readers)
	if fault != nil {
		return nil, fault
	}
	return s.place(layers)
}

func (s *solver) result(read int) []int32 { return s.Results[s.Ops[read].Of] }

func (s *solver) byCall(i, j int) int { return cmp.Compare(s.Ops[i].Call, s.Ops[j].Call) }

// chain makes layers of the reads of each result, which come by size. The last layer has the values that no read has.
func (s *solver) chain(readers [][]int) ([]layer, *Fault) {
	var layers []layer
	seenIn := make([]int, s.Values) // by value: the last of readers that has it, from 1
	inside := 0                     // the size of the last layer's set
	for k, reads := range readers {
		var fresh []int32
		for _, v := range s.result(reads[0]) {
			switch {
			case s.adds[v] == nil:
				return nil, &Fault{Kind: NeverAdded, Op: reads[0], Value: v}
			case seenIn[v] == k+1:
				return nil, &Fault{Kind: Twice, Op: reads[0], Value: v}
			case s.level[v] == 0:
				fresh = append(fresh, v)
				s.level[v] = len(layers) + 1
			}
			seenIn[v] = k + 1
		}
		inside += len(fresh)
		if inside > len(s.result(reads[0])) {
			before := readers[k-1][0]
			isLacked := func(v int32) bool { return seenIn[v] != k+1 }
			lacked := s.result(before)[slices.IndexFunc(s.result(before), isLacked)]
			return nil, s.incomparable(reads[0], before, fresh[0], lacked)
		}
		if fresh == nil && k > 0 { // the same set in another order
			layers[len(layers)-1].reads = append(layers[len(layers)-1].reads, reads...)
		} else {
			layers = append(layers, layer{reads, fresh})
		}
	}
	var unread []int32
	for v, level := range s.level {
		if level == 0 {
			unread = append(unread, int32(v))
		}
	}
	return append(layers, layer{values: unread}), nil
}

// incomparable blames the later of two reads that each have a value which the other lacks.
func (s *solver) incomparable(a, b int, onlyInA, onlyInB int32) *Fault {
	if s.Ops[a].Return < s.Ops[b].Return {
		a, b, onlyInA, onlyInB = b, a, onlyInB, onlyInA
	}
	if s.Ops[b].Return < s.Ops[a].Call {
		return &Fault{Kind: Lost, Op: a, Others: []int{b}, Value: onlyInB}
	}
	return &Fault{Kind: Incomparable, Op: a, Others: []int{b}, Value: onlyInA, OtherValue: onlyInB}
}

// place puts the layers in order, each by time of call, and so each operation as early as it can go.
func (s *solver) place(layers []layer) ([]int, *Fault) {
	var order, redundant []int
	latest := -1 // the operation that is called last, among those that the next must follow
	for _, l := range layers {
		var firsts, all []int
		for _, v := range l.values {
			for k, i := range s.adds[v] {
				if k == 0 && l.reads != nil {
					firsts, all = append(firsts, i), append(all, i)
				} else if s.Ops[i].Return != table.Never {
					redundant, all = append(redundant, i), append(all, i)
				}
			}
		}
		for _, step := range []struct{ checked, placed []int }{{all, firsts}, {l.reads, l.reads}} {
			for _, i := range step.checked {
				if latest >= 0 && s.Ops[i].Return < s.Ops[latest].Call {
					return nil, s.conflict(layers, latest, i)
				}
			}
			slices.SortFunc(step.placed, s.byCall)
			order = append(order, step.placed...)
			if len(step.placed) > 0 && (latest < 0 || s.byCall(latest, order[len(order)-1]) < 0) {
				latest = order[len(order)-1]
			}
		}
	}
	return s.withRedundant(order, redundant), nil
}

// withRedundant merges into an order the adds that no read depends on, each as late as it can go.
func (s *solver) withRedundant(order, redundant []int) []int {
	slices.SortFunc(redundant, func(i, j int) int { return cmp.Compare(s.Ops[i].Return, s.Ops[j].Return) })
	merged := make([]int, 0, len(order)+len(redundant))
	for _, i := range order {
		for ; len(redundant) > 0 && s.Ops[redundant[0]].Return < s.Ops[i].Call; redundant = redundant[1:] {
			merged = append(merged, redundant[0])
		}
		merged = append(merged, i)
	}
	return append(merged, redundant...)
}

// conflict explains two operations of which first must come first, though then returns before it is called.
func (s *solver) conflict(layers []layer, first, then int) *Fault {
	switch a, b := s.Ops[first], s.Ops[then]; {
	case !a.IsRead && b.IsRead:
		return &Fault{Kind: TooEarly, Op: then, Others: []int{first}, Value: a.Of}
	case !a.IsRead:
		read := layers[s.level[a.Of]-1].reads[0]
		return &Fault{Kind: OutOfOrder, Op: read, Others: []int{then, first}, Value: a.Of, OtherValue: b.Of}
	case !b.IsRead:
		return &Fault{Kind: Lost, Op: first, Others: []int{then}, Value: b.Of}
	default:
		newest := slices.MaxFunc(s.result(then), func(v, w int32) int { return cmp.Compare(s.level[v], s.level[w]) })
		return &Fault{Kind: Lost, Op: first, Others: []int{then}, Value: newest}
	}
}

// Witness returns the operations of a fault, with the first add of each value that its reads have.
// Without those it would fail too, but for another reason.
func (p *Problem) Witness(f *Fault) []int {
	ops, first := append([]int{f.Op}, f.Others...), map[int32]int{}
	for _, i := range ops {
		if p.Ops[i].IsRead {
			for _, v := range p.Results[p.Ops[i].Of] {
				first[v] = -1
			}
		}
	}
	for i, op := range p.Ops {
		if known, ok := first[op.Of]; ok && !op.IsRead && (known < 0 || op.Call < p.Ops[known].Call) {
			first[op.Of] = i
		}
	}
	for _, i := range first {
		if i >= 0 {
			ops = append(ops, i)
		}
	}
	slices.Sort(ops)
	return slices.Compact(ops)
}
