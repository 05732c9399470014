package check

// The audit of a spec goes only so far: a ring of ten thousand slots passes it
// as a queue, and so does a queue that drops one value that was not tried. So
// before a user's spec judges a history, the reference is held against it once
// more, on that history's own calls and at the size that the history may reach.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/reference"
)

// audit returns a *bind.UndecidableError if the reference departs from the spec on what b asks of it.
func (c *checker) audit(ctx context.Context, b *bind.Bound) error {
	size := mostInside(b)
	own := c.ownCalls(b, size, false)
	fits := !slices.ContainsFunc(own, func(run []reference.Call) bool {
		return slices.ContainsFunc(run, func(call reference.Call) bool { return c.hasSentinel(call.Args) })
	})
	var err error
	if fits {
		err = c.hold(ctx, own)
		_, departs := errors.AsType[*bind.UndecidableError](err)
		fits = err == nil || departs
	}
	if !fits { // the log's values are not the reference's, so others stand for them
		err = c.hold(ctx, c.ownCalls(b, size, true))
	}
	// The first audit's runs also remove values, so it surely held half of those that it added.
	if err != nil || size <= max(c.probed, c.spec.Audit.Values/2) {
		return err
	}
	size += size / 4 // so that a stream that grows is not probed at every step
	var runs [][]reference.Call
	for _, adder := range c.methodsWith(matching.Target) {
		for _, user := range c.methodsWith(matching.Member) {
			runs = append(runs, append(c.callsOf(adder, size, false), c.callsOf(user, size, false)...))
			if c.spec.Keyed {
				runs = append(runs, append(c.callsOf(adder, size, true), c.callsOf(user, size, true)...))
			}
		}
	}
	if err = c.hold(ctx, runs); err == nil {
		c.probed = size
	}
	return err
}

// hold makes the runs on the reference, and has the spec judge its answers.
func (c *checker) hold(ctx context.Context, runs [][]reference.Call) error {
	results, err := c.ref.Run(ctx, runs...)
	if err != nil {
		return err
	}
	bySpec := *c.dataType
	bySpec.ref = nil
	methods := c.ref.Methods()
	for r, calls := range runs {
		run := new(history.History)
		for k, call := range calls {
			if result := results[r][k]; result != history.Blocked() {
				run.Append(history.Operation{Method: methods[call.Method].Name, Args: call.Args, Result: result, Call: int64(k), Return: int64(k)})
			}
		}
		res, err := (&checker{dataType: &bySpec}).decide(ctx, run, evidence{})
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil || res.Verdict == Violation {
			return &bind.UndecidableError{Reason: "the reference departs from its patterns on the values or at the size of this history"}
		}
	}
	return nil
}

// ownCalls returns a run for each object of b: its calls in the order in which
// they were made, and then some that take out what is left. If numbered is set,
// positive integers stand for the keys and values.
func (c *checker) ownCalls(b *bind.Bound, left int, numbered bool) [][]reference.Call {
	methods, inReference := c.ref.Methods(), make([]int, len(b.Methods))
	for m, method := range b.Methods {
		inReference[m] = slices.IndexFunc(methods, func(own reference.Method) bool { return own.Name == method.Name })
	}
	objects, count := bind.Keys(b.History, b.Objects)
	runs := make([][]reference.Call, count)
	for _, i := range radix.Order(len(b.Ops), func(i int) int64 { return int64(b.Ops[i].Call) }) {
		op := b.Ops[i]
		call := reference.Call{Method: inReference[op.Method], Args: b.History.At(int(i)).Args[b.Objects:]}
		for k := range call.Args {
			if numbered && k == 0 && b.Keyed && b.Keys != nil {
				call.Args[k] = history.Int(int64(b.Keys[i]) + 1)
			} else if v := int64(op.Value); numbered {
				if v == bind.NoValue || op.Kind >= 0 && b.Kind(op.Kind).Slot != k {
					v = int64(b.Values) + int64(i) // an argument that does not matter here, but might in the run
				}
				call.Args[k] = history.Int(v + 1)
			}
		}
		runs[objects[i]] = append(runs[objects[i]], call)
	}
	for _, m := range c.methodsWith(matching.Member) {
		for r, run := range runs {
			if methods[m].Args == 0 {
				runs[r] = append(run, c.callsOf(m, min(left, len(run)), false)...)
			}
		}
	}
	return runs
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

// forgetful reports whether the reference treats a value that has left, or has been overwritten, as it does a new one.
func (c *checker) forgetful(ctx context.Context) bool {
	const old, other, fresh = 2, 1, 3
	users := c.methodsWith(matching.Member)
	for _, adder := range c.methodsWith(matching.Target) {
		var runs [2][]reference.Call
		for r, again := range []int{fresh, old} {
			for _, v := range []int{old, other, again} {
				runs[r] = append(runs[r], c.call(adder, 1, v))
				for _, user := range slices.Concat(users, users) {
					runs[r] = append(runs[r], c.call(user, 1, v))
				}
			}
		}
		results, err := c.ref.Run(ctx, runs[:]...)
		if err != nil || !slices.EqualFunc(results[0], results[1], func(a, b history.Value) bool {
			return a == b || a == history.Int(fresh) && b == history.Int(old)
		}) {
			return false
		}
	}
	return true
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

// call returns a call with this key, if the spec is keyed, and this value for every other argument.
func (c *checker) call(method, key, value int) reference.Call {
	args := slices.Repeat([]history.Value{history.Int(int64(value))}, c.ref.Methods()[method].Args)
	if c.spec.Keyed {
		args[0] = history.Int(int64(key))
	}
	return reference.Call{Method: method, Args: args}
}

// callsOf returns calls of a method with the values 1 to n, on one key or each on its own.
func (c *checker) callsOf(method, n int, oneKey bool) []reference.Call {
	calls := make([]reference.Call, n)
	for i := range calls {
		key := i + 1
		if oneKey {
			key = 1
		}
		calls[i] = c.call(method, key, i+1)
	}
	return calls
}
