package lower

import (
	"slices"

	"github.com/taboo/taboo/check/internal/sequence"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// A Sequence is the calls on one key of a queue, a stack or a deque.
type Sequence struct {
	sequence.Problem
	Rows []int // for each operation
}

// Sequences returns the log as problems of package sequence, or false if that cannot say all of it.
func (l *Log) Sequences() ([]*Sequence, bool) {
	t := table.Of(l.History)
	if l.Family != spec.Sequence || l.Cell || l.Repeats == laws.Once {
		return nil, false
	}
	call, ret := t.Ranks()
	var sequences []*Sequence
	var numbers []map[history.Value]int32
	capacity := int32(spec.None)
	for k := range l.Calls {
		rc := &l.Calls[k]
		if rc.effect == noEffect {
			continue
		}
		op, v, ok := l.action(rc)
		if !ok || l.tiesKeys(rc) || t.Row(rc.Row).Flags&(table.Follows|table.Repeats) != 0 {
			return nil, false
		}
		if op.Does == sequence.Push || rc.effect == hitLimit {
			if capacity != spec.None && capacity != limit(rc.rule) {
				return nil, false
			}
			capacity = limit(rc.rule)
		}
		for int(rc.Part) >= len(sequences) {
			sequences = append(sequences, new(Sequence))
			numbers = append(numbers, map[history.Value]int32{})
		}
		seq, number := sequences[rc.Part], numbers[rc.Part]
		if _, known := number[v]; !known {
			number[v] = int32(len(number))
		}
		op.Call, op.Return = call[rc.Row], ret[rc.Row]
		if !v.IsNil() {
			op.Value = number[v]
		}
		seq.Ops = append(seq.Ops, op)
		seq.Rows = append(seq.Rows, rc.Row)
		seq.Values = len(number)
	}
	for _, seq := range sequences {
		seq.Capacity = capacity
		if capacity == spec.None {
			seq.Capacity = sequence.Unbounded
		}
	}
	return sequences, true
}

func limit(r *spec.Rule) int32 {
	if r.Limit == nil {
		return sequence.Unbounded
	}
	return int32(min(r.Limit.N, sequence.Unbounded))
}

// action returns a call as one operation on a sequence, with its value if it has one.
func (l *Log) action(rc *ResolvedCall) (op sequence.Op, v history.Value, ok bool) {
	r := rc.rule
	switch {
	case r.Limit != nil && r.Limit.Count == laws.Keys, rc.effect != tookBranch && rc.effect != hitLimit:
		return op, v, false
	case rc.effect == hitLimit:
		full := sequence.Op{Does: sequence.Size, MinSize: limit(r), MaxSize: sequence.Unbounded}
		return full, v, r.If == nil && l.pushes(r)
	case rc.branch.Change == laws.Invoke && rc.foundTest == anything && l.neverWaits(r.Looks):
		return l.coreAction(rc, rc.branch.Calls, new(ResolvedCall))
	case rc.branch.Change == laws.ResetObject || rc.branch.Change == laws.ResetKey:
		return sequence.Op{Does: sequence.Clear}, v, rc.foundTest == anything && l.neverWaits(r.Looks)
	case rc.branch.Change != "" && !l.removesFound(rc):
		return op, v, false
	case r.Look != nil:
		return l.coreAction(rc, r.Looks, rc)
	}
	n, isInt := rc.found.Int()
	op = sequence.Op{Does: sequence.Size, MaxSize: sequence.Unbounded}
	n = min(max(n, -1), sequence.Unbounded-1)
	switch {
	case rc.foundTest == anything:
	case !isInt || r.Count == laws.Keys && n != 0:
		return op, v, false
	case rc.foundTest == equal:
		op.MinSize, op.MaxSize = int32(max(n, 0)), int32(n)
	case n == 0:
		op.MinSize = 1
	default: // not n, which is one range only if n is the capacity
		op.MaxSize = int32(n - 1)
		return op, v, !slices.ContainsFunc(l.Rules, func(r spec.Rule) bool {
			return l.pushes(&r) && int64(limit(&r)) != n
		})
	}
	return op, v, op.MinSize <= op.MaxSize
}

// pushes reports whether a rule may add a value.
func (l *Log) pushes(r *spec.Rule) bool {
	adds := func(c spec.Call) bool { return c.Method != spec.None && l.Uses[c.Method].Adds != spec.None }
	return adds(r.Looks) || slices.ContainsFunc(r.Cases, func(b spec.Case) bool { return adds(b.Calls) })
}

func (l *Log) neverWaits(c spec.Call) bool {
	return c.Method == spec.None || l.Uses[c.Method].Misses != spec.None
}

// coreAction returns a core call that rc makes as an operation, given what is known of its result.
func (l *Log) coreAction(rc *ResolvedCall, c spec.Call, known *ResolvedCall,
) (op sequence.Op, v history.Value, ok bool) {
	u := l.Uses[c.Method]
	if u.Adds != spec.None {
		return sequence.Op{Does: sequence.Push, End: sequence.End(u.End)}, l.args(rc)[c.Value], u.Finds == spec.None
	}
	if u.Finds == spec.None {
		return op, v, false
	}
	finds := known.allows(matching.Value)
	misses := u.Misses != spec.None && known.allows(l.Kinds[u.Misses].Result)
	if known.foundTest != anything && spec.IsValue(known.found) {
		v = known.found
		if known.foundTest == unequal || rc.op.Pending {
			return op, v, false
		}
	}
	takes := !l.Kinds[u.Finds].ReadOnly || l.removesFound(rc)
	switch {
	case !finds:
		return sequence.Op{Does: sequence.Size}, v, !rc.op.Pending
	case takes:
		pop := sequence.Op{Does: sequence.Pop, End: sequence.End(u.End), Value: sequence.Any}
		return pop, v, !misses || rc.op.Pending
	case !v.IsNil():
		return sequence.Op{Does: sequence.Peek, End: sequence.End(u.End)}, v, true
	case misses:
		return sequence.Op{Does: sequence.Size, MaxSize: sequence.Unbounded}, v, !rc.op.Pending
	}
	return sequence.Op{Does: sequence.Size, MinSize: 1, MaxSize: sequence.Unbounded}, v, !rc.op.Pending
}
