package check

import (
	"fmt"
	"math"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// mostPermits bounds a semaphore's initial value, since each permit costs an operation.
const mostPermits = 1 << 16

// complete returns h with the operations that it only implies. It leaves h as it is.
func (c *checker) complete(h *history.History) (*history.History, error) {
	implied := repeats(h)
	if !c.initial.IsNil() && h.Len() > 0 {
		setup, err := c.setup(h)
		if err != nil {
			return nil, err
		}
		implied = append(implied, setup...)
	}
	if len(implied) == 0 {
		return h, nil
	}
	whole := (*history.History)((*table.Table)(h).Snapshot())
	for _, op := range implied {
		whole.Append(op)
	}
	return whole, nil
}

// repeats returns, for each drain that never returned, enough pending dequeues
// to take every value that nothing else took.
func repeats(h *history.History) []history.Operation {
	t := (*table.Table)(h)
	var drains []int
	for i := range t.Len() {
		if t.Row(i).Flags&table.Repeats != 0 {
			drains = append(drains, i)
		}
	}
	if len(drains) == 0 {
		return nil
	}
	left, keyArgs := 0, t.NumArgs(t.Row(drains[0]))
	for i := range t.Len() {
		switch row := t.Row(i); {
		case t.NumArgs(row) > keyArgs:
			left++
		case row.Method == t.Row(drains[0]).Method && row.Result != table.NilCode:
			left--
		}
	}
	var ops []history.Operation
	for _, i := range drains {
		for range left {
			ops = append(ops, h.At(i))
		}
	}
	return ops
}

// setup returns the operations that bring each object or key of h to the initial value, before all others.
func (c *checker) setup(h *history.History) ([]history.Operation, error) {
	methods := c.signatures()
	calls, err := bind.Methods(h, c.name, methods)
	if err != nil {
		return nil, err
	}
	op, times := history.Operation{Process: "initial", Method: "write", Args: []history.Value{c.initial}}, int64(1)
	switch n, isInt := c.initial.Int(); {
	case c.name == "counter" && isInt:
		op.Method = "add"
	case c.name == "semaphore" && isInt && n >= 0 && n <= mostPermits:
		op.Method, op.Args, times = "release", nil, n
	}
	m := bind.Find(op.Method, methods)
	if m < 0 || methods[m].Args < len(op.Args) || methods[m].Args > len(op.Args)+1 {
		return nil, fmt.Errorf("%s cannot start with the value %v; an initial value is for registers, stores, counters and semaphores",
			plain.Text(c.name), c.initial)
	}

	t := (*table.Table)(h)
	op.Method, op.Call = methods[m].Name, math.MaxInt64
	for i := range t.Len() {
		if op.Call = min(op.Call, t.Row(i).Call); op.Call == math.MinInt64 {
			return nil, bind.Fault(h, i, fmt.Errorf("no time comes before %d, for the initial value to be set at", op.Call))
		}
	}
	op.Call--
	op.Return = op.Call

	width := calls.Objects + methods[m].Args - len(op.Args)
	var ops []history.Operation
	seen := map[[2]history.Value]bool{}
	for i, other := range h.All() {
		if len(other.Args) < width {
			return nil, bind.Fault(h, i, fmt.Errorf("%v has no key to set the initial value of", other))
		}
		var key [2]history.Value
		if copy(key[:], other.Args[:width]); !seen[key] {
			seen[key] = true
			set := op
			set.Args = append(other.Args[:width], op.Args...)
			for range times {
				ops = append(ops, set)
			}
		}
	}
	return ops, nil
}
