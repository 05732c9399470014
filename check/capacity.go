package check

// An audit fills the reference only so far, and a ring of ten thousand slots
// passes it as a queue. So before a spec judges a history that holds more
// values than its audit did, the reference is filled that far and drained once.

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/reference"
)

// probeCapacity returns an *bind.UndecidableError if the reference departs from the spec at the size that b may reach.
func (c *checker) probeCapacity(ctx context.Context, b *bind.Bound) error {
	// The audit's runs also remove values, so half of those that it adds is a safe figure for what it held.
	known := max(c.probed, c.spec.Audit.Values/2)
	if c.ref == nil || len(b.Ops) <= known {
		return nil
	}
	size := mostInside(b)
	if size <= known {
		return nil
	}
	size += size / 4 // so that a stream that grows is not probed at every step
	var runs [][]reference.Call
	for _, adder := range c.methodsWith(matching.Target) {
		for _, user := range c.methodsWith(matching.Member) {
			runs = append(runs, append(c.callsOf(adder, size), c.callsOf(user, size)...))
		}
	}
	results, err := c.ref.Run(ctx, runs...)
	if err != nil {
		return err
	}
	bySpec := &checker{dataType: newDataType(c.spec, nil)}
	for r, calls := range runs {
		run := new(history.History)
		for k, call := range calls {
			run.Append(history.Operation{Method: c.ref.Methods()[call.Method].Name, Args: call.Args, Result: results[r][k], Call: int64(k), Return: int64(k)})
		}
		if res, err := bySpec.decide(ctx, run, evidence{}); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil || res.Verdict != Linearizable {
			return &bind.UndecidableError{Reason: fmt.Sprintf("the reference departs from its patterns when it is given %d values", size)}
		}
	}
	c.probed = size
	return nil
}

// mostInside bounds the values that are inside at once: those whose add has been called, and that nothing has surely taken.
func mostInside(b *bind.Bound) int {
	change := make([]int8, b.End)
	for _, op := range b.Ops {
		if b.Adds(op) {
			change[op.Call]++
		} else if op.Return != table.Never && op.Kind >= 0 && !b.Kind(op.Kind).ReadOnly {
			change[op.Return]--
		}
	}
	inside, most := 0, 0
	for _, c := range change {
		inside += int(c)
		most = max(most, inside)
	}
	return most
}

// methodsWith returns the reference's methods that have a kind of this role.
func (c *checker) methodsWith(role matching.Role) (methods []int) {
	for m, method := range c.ref.Methods() {
		if slices.ContainsFunc(c.spec.Scheme.Kinds, func(k matching.Kind) bool { return k.Method == method.Name && k.Role == role }) {
			methods = append(methods, m)
		}
	}
	return methods
}

// callsOf returns n calls of a method, with 1 for every argument of the first, 2 for the second, and so on.
func (c *checker) callsOf(method, n int) []reference.Call {
	calls := make([]reference.Call, n)
	for i := range calls {
		calls[i] = reference.Call{Method: method, Args: slices.Repeat([]history.Value{history.Int(int64(i + 1))}, c.ref.Methods()[method].Args)}
	}
	return calls
}
