// Package lax has types that are weaker than their references on purpose, each with the waivers
// that say so. They are written as machines, and know nothing of patterns or laws.
package lax

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// SomeOrder reports whether some order of ops, less any pending ones, leads from a state to one that is good.
func SomeOrder[S any](ops []history.Operation, from S, step func(S, history.Operation) []S, good func(S) bool) bool {
	seen := map[string]bool{}
	var search func(s S, placed uint64) bool
	search = func(s S, placed uint64) bool {
		key, due := fmt.Sprint(placed, s), int64(1<<62)
		if seen[key] {
			return false
		}
		seen[key] = true
		for i, op := range ops {
			if placed&(1<<i) == 0 && !op.Pending {
				due = min(due, op.Return)
			}
		}
		for i, op := range ops {
			succeeds := func(s S) bool { return search(s, placed|1<<i) }
			if placed&(1<<i) == 0 && op.Call <= due && slices.ContainsFunc(step(s, op), succeeds) {
				return true
			}
		}
		return due == 1<<62 && good(s)
	}
	return search(from, 0)
}

// A state is a list of values for each of two keys.
type state [2][]int

type outcome struct {
	state
	result history.Value
}

// A Family is a strict type, and the ways in which it may be weakened.
type Family struct {
	Name    string
	New     func() *reference.Reference // nil for a built-in
	waivers []string
	methods map[string]int // with their numbers of arguments
	keyed   bool
	step    func(t Type, inside []int, method string, args []int, to func(inside []int, result any))
}

// Spec returns the strict spec.
func (f *Family) Spec(ctx context.Context) (*patterns.Spec, error) {
	if f.New == nil {
		return patterns.Builtin(f.Name)
	}
	return patterns.Infer(ctx, f.New(), patterns.Options{})
}

// A Type is a family with some of its waivers.
type Type struct {
	*Family
	Allow []string
}

func (t Type) may(name string) bool { return slices.Contains(t.Allow, name) }

// Draw returns the type with one or more of the waivers.
func (f *Family) Draw(rng *rand.Rand) Type {
	t := Type{Family: f}
	for _, k := range rng.Perm(len(f.waivers))[:1+rng.IntN(min(len(f.waivers), 3))] {
		t.Allow = append(t.Allow, f.waivers[k])
	}
	return t
}

func (t Type) outcomes(s state, op history.Operation) (all []outcome) {
	var args []int
	for _, arg := range op.Args {
		n, _ := arg.Int()
		args = append(args, int(n))
	}
	key := 0
	if t.keyed && args == nil {
		return []outcome{{}} // it clears
	} else if t.keyed {
		key, args = args[0], args[1:]
	}
	t.step(t, slices.Clip(s[key]), op.Method, args, func(inside []int, result any) {
		o := outcome{state: s}
		o.state[key] = inside
		switch r := result.(type) {
		case int:
			o.result = history.Int(int64(r))
		case bool:
			o.result = history.Bool(r)
		}
		all = append(all, o)
	})
	return all
}

// Linearizable tries every order of ops, and every outcome of each.
func (t Type) Linearizable(ops []history.Operation) bool {
	return SomeOrder(ops, state{}, func(s state, op history.Operation) (next []state) {
		for _, o := range t.outcomes(s, op) {
			if op.Pending || o.result == op.Result {
				next = append(next, o.state)
			}
		}
		return next
	}, func(state) bool { return true })
}

// History returns a run of the type with overlapping and pending calls.
// It may have one wrong result, and may repeat values.
func (t Type) History(rng *rand.Rand, n int) (ops []history.Operation) {
	var names []string
	for name := range t.methods {
		names = append(names, name)
	}
	slices.Sort(names)
	names = slices.DeleteFunc(names, func(string) bool { return len(t.methods) > 3 && rng.IntN(4) == 0 })
	var s state
	repeats, spread := rng.IntN(2) == 0, 1+rng.Int64N(8)
	for i := 0; i < n && len(names) > 0; i++ {
		op := history.Operation{
			Method: names[rng.IntN(len(names))], Call: 3*int64(i) - rng.Int64N(spread), Return: 3*int64(i) +
				rng.Int64N(spread),
		}
		for k := range t.methods[op.Method] {
			v := 100 - i
			if t.keyed && k == 0 {
				v = rng.IntN(5) / 4
			} else if repeats || t.Name == "set" {
				v = 1 + rng.IntN(3)
			} else if k < t.methods[op.Method]-1 {
				v += 1 + rng.IntN(3)
			}
			op.Args = append(op.Args, history.Int(int64(v)))
		}
		all := t.outcomes(s, op)
		o := all[rng.IntN(len(all))]
		s, op.Result = o.state, o.result
		if rng.IntN(n) == 0 {
			if k := rng.IntN(i + 1); k < i && ops[k].Method == op.Method {
				op.Result = ops[k].Result
			}
		}
		op.Pending = rng.IntN(8) == 0
		if op.Pending {
			op.Result = all[0].result
		}
		ops = append(ops, op)
	}
	return ops
}

func of[T any](constructor func() T) func() *reference.Reference {
	return func() *reference.Reference {
		ref, err := reference.Of(constructor)
		if err != nil {
			panic(err)
		}
		return ref
	}
}
