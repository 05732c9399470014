package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns/laws"
)

// maxPermits bounds the initial permits of all semaphores together, since each costs an operation.
const maxPermits = 1 << 17

// ambiguities returns the methods of h that can be read in two ways, each with the way that it is read.
func (c *checker) ambiguities(h *history.History) []bind.Ambiguity {
	var returning map[string]string
	if c.builtin {
		returning = c.entry.Returning
	}
	if c.reading != nil || returning == nil && !table.Of(h).Meta().Echoes {
		return c.reading
	}
	return bind.Ambiguities(h, c.signatures(), returning)
}

// complete returns h with its ambiguities resolved, and with the operations that it only implies.
// It leaves h as it is.
func (c *checker) complete(h *history.History) (*history.History, error) {
	h = bind.Resolve(h, c.ambiguities(h))
	implied := drainDequeues(h)
	if !c.initial.IsNil() && h.Len() > 0 {
		setup, err := c.initialOps(h)
		if err != nil {
			return nil, err
		}
		implied = append(implied, setup...)
	}
	if len(implied) == 0 {
		return h, nil
	}
	whole := table.Into[history.History](table.Of(h).Snapshot())
	for _, op := range implied {
		whole.Append(op)
		table.Of(whole).Row(whole.Len() - 1).Flags |= table.Implied
	}
	return whole, nil
}

// drainDequeues returns, for each key with a drain that never returned, enough pending
// dequeues to take every value that nothing else took. The first such drain can do all that later ones can.
func drainDequeues(h *history.History) []history.Operation {
	t := table.Of(h)
	var drains []int
	for i := range t.Len() {
		if t.Row(i).Flags&table.Repeats != 0 {
			drains = append(drains, i)
		}
	}
	if len(drains) == 0 {
		return nil
	}
	sortByCall(h, drains)
	drain := t.Row(drains[0])
	width := t.NumArgs(drain) // of the key
	type item struct{ key, value table.Code }
	keyOf := func(row *table.Row) table.Code {
		if min(width, t.NumArgs(row)) == 0 {
			return table.NilCode
		}
		return t.Arg(row, 0)
	}
	inside := map[item]int{}
	for i := range t.Len() {
		if row := t.Row(i); t.NumArgs(row) > width {
			inside[item{keyOf(row), t.Arg(row, width)}]++
		} else if row.Method == drain.Method && row.Result != table.NilCode {
			inside[item{keyOf(row), row.Result}]--
		}
	}
	left := map[table.Code]int{}
	for item, n := range inside {
		left[item.key] += max(n, 0)
	}
	var ops []history.Operation
	for _, i := range drains {
		key := keyOf(t.Row(i))
		ops = append(ops, slices.Repeat([]history.Operation{h.At(i)}, left[key])...)
		left[key] = 0
	}
	return ops
}

// initialOps returns the operations that bring each object or key of h to the initial value, before all others.
func (c *checker) initialOps(h *history.History) ([]history.Operation, error) {
	methods := c.signatures()
	calls, err := bind.Methods(h, c.name, methods)
	if err != nil {
		return nil, err
	}
	op := history.Operation{Process: "initial", Method: "write", Args: []history.Value{c.initial}}
	times := int64(1) // how often op is to be made on each key
	if n, isInt := c.initial.Int(); isInt && c.entry.SetsInitial != "" {
		op.Method = c.entry.SetsInitial
		if c.raisesByOne() && n >= 0 {
			op.Args, times = nil, n
		}
	}
	if c.hasTransactions() {
		op.Method = methods[0].Name
	}
	m := bind.Find(op.Method, methods)
	if m < 0 || methods[m].Args < len(op.Args) || methods[m].Args > len(op.Args)+1 {
		return nil, fmt.Errorf("%s cannot start with the value %v; "+
			"an initial value is for registers, stores, counters and semaphores", plain.Text(c.name), c.initial)
	}

	t := table.Of(h)
	op.Method, op.Call = methods[m].Name, math.MaxInt64
	for i := range t.Len() {
		op.Call = min(op.Call, t.Row(i).Call)
		if op.Call == math.MinInt64 {
			err := fmt.Errorf("no time comes before %d, for the initial value to be set at", op.Call)
			return nil, bind.InputError(h, i, err)
		}
	}
	op.Call--
	op.Return = op.Call
	if c.hasTransactions() {
		return c.initialTransactions(h, op)
	}

	width := calls.Objects + methods[m].Args - len(op.Args)
	var ops []history.Operation
	seen := map[[2]history.Value]bool{}
	for i, other := range h.All() {
		if len(other.Args) < width {
			if c.clears(methods[calls.Method[t.Row(i).Method]].Name) {
				continue
			}
			return nil, bind.InputError(h, i, fmt.Errorf("%v has no key to set the initial value of", other))
		}
		var key [2]history.Value
		copy(key[:], other.Args[:width])
		if !seen[key] {
			seen[key] = true
			if times > 1 && times > maxPermits/int64(len(seen)) {
				return nil, fmt.Errorf("that is more than %d initial permits in all; start with fewer", maxPermits)
			}
			set := op
			set.Args = append(other.Args[:width], op.Args...)
			for range times {
				ops = append(ops, set)
			}
		}
	}
	return ops, nil
}

// clears reports whether a method resets the object without a look at what it holds.
func (c *checker) clears(method string) bool {
	return c.spec != nil && slices.ContainsFunc(c.spec.Laws, func(l laws.Law) bool {
		return l.Method == method && l.Count == "" && l.Look == nil && l.Then.Change == laws.ResetObject
	})
}

// raisesByOne reports whether the type is a count that only single steps can bring
// to its initial value, as a semaphore is.
func (t *dataType) raisesByOne() bool {
	return slices.Contains(t.entry.Methods, catalog.Method{Name: t.entry.SetsInitial})
}
