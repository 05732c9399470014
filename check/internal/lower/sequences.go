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

// A Line is the deeds of one key of a sequence.
type Line struct {
	sequence.Problem
	Rows []int // for each operation
}

// Lines returns the log as problems of package sequence, or false if that cannot say all of it.
func (l *Log) Lines() ([]*Line, bool) {
	t := table.Of(l.History)
	if l.Family != spec.Sequence || l.Cell || l.Repeats == laws.Once {
		return nil, false
	}
	call, ret := t.Ranks()
	var lines []*Line
	var numbers []map[history.Value]int32
	capacity := int32(spec.None)
	for k := range l.Deeds {
		d := &l.Deeds[k]
		if d.course == idle {
			continue
		}
		op, v, ok := l.action(d)
		if !ok || l.spans(d) || t.Row(d.Row).Flags&(table.Follows|table.Repeats) != 0 {
			return nil, false
		}
		if op.Does == sequence.Push || d.course == refused {
			if capacity != spec.None && capacity != limit(d.rule) {
				return nil, false
			}
			capacity = limit(d.rule)
		}
		for int(d.Part) >= len(lines) {
			lines, numbers = append(lines, new(Line)), append(numbers, map[history.Value]int32{})
		}
		line, number := lines[d.Part], numbers[d.Part]
		if _, known := number[v]; !known {
			number[v] = int32(len(number))
		}
		op.Call, op.Return = call[d.Row], ret[d.Row]
		if !v.IsNil() {
			op.Value = number[v]
		}
		line.Ops, line.Rows, line.Values = append(line.Ops, op), append(line.Rows, d.Row), len(number)
	}
	for _, line := range lines {
		line.Capacity = capacity
		if capacity == spec.None {
			line.Capacity = sequence.Unbounded
		}
	}
	return lines, true
}

func limit(r *spec.Rule) int32 {
	if r.Limit == nil {
		return sequence.Unbounded
	}
	return int32(min(r.Limit.N, sequence.Unbounded))
}

// action returns a deed as one operation on a sequence, with its value if it has one.
func (l *Log) action(d *Deed) (op sequence.Op, v history.Value, ok bool) {
	r := d.rule
	switch {
	case r.Limit != nil && r.Limit.Count == laws.Keys, d.course != taken && d.course != refused:
		return op, v, false
	case d.course == refused:
		return sequence.Op{Does: sequence.Size, MinSize: limit(r), MaxSize: sequence.Unbounded}, v, r.If == nil && l.pushes(r)
	case d.branch.Change == laws.Invoke && d.test == anything && l.neverWaits(r.Looks):
		return l.coreAction(d, d.branch.Calls, new(Deed))
	case d.branch.Change == laws.ResetObject || d.branch.Change == laws.ResetKey:
		return sequence.Op{Does: sequence.Clear}, v, d.test == anything && l.neverWaits(r.Looks)
	case d.branch.Change != "" && !l.pops(d):
		return op, v, false
	case r.Look != nil:
		return l.coreAction(d, r.Looks, d)
	}
	n, isInt := d.found.Int()
	op = sequence.Op{Does: sequence.Size, MaxSize: sequence.Unbounded}
	n = min(max(n, -1), sequence.Unbounded-1)
	switch {
	case d.test == anything:
	case !isInt || r.Count == laws.Keys && n != 0:
		return op, v, false
	case d.test == equal:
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

// coreAction returns a core call of a deed as an operation, given what is known of its result.
func (l *Log) coreAction(d *Deed, c spec.Call, known *Deed) (op sequence.Op, v history.Value, ok bool) {
	u := l.Uses[c.Method]
	if u.Adds != spec.None {
		return sequence.Op{Does: sequence.Push, End: sequence.End(u.End)}, l.args(d)[c.Value], u.Finds == spec.None
	}
	if u.Finds == spec.None {
		return op, v, false
	}
	finds, misses := known.allows(matching.Value), u.Misses != spec.None && known.allows(l.Kinds[u.Misses].Result)
	if known.test != anything && spec.IsValue(known.found) {
		v = known.found
		if known.test == unequal || d.op.Pending {
			return op, v, false
		}
	}
	switch takes := !l.Kinds[u.Finds].ReadOnly || l.pops(d); {
	case !finds:
		return sequence.Op{Does: sequence.Size}, v, !d.op.Pending
	case takes:
		return sequence.Op{Does: sequence.Pop, End: sequence.End(u.End), Value: sequence.Any}, v, !misses ||
			d.op.Pending
	case !v.IsNil():
		return sequence.Op{Does: sequence.Peek, End: sequence.End(u.End)}, v, true
	case misses:
		return sequence.Op{Does: sequence.Size, MaxSize: sequence.Unbounded}, v, !d.op.Pending
	}
	return sequence.Op{Does: sequence.Size, MinSize: 1, MaxSize: sequence.Unbounded}, v, !d.op.Pending
}
