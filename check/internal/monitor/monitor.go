// Package monitor decides histories of queues, stacks, priority queues, bags, sets
// and registers with distinct values in O(n log n) time, after Lee and Mathur,
// "Efficient Linearizability Monitoring for Sets, Stacks, Queues and Priority
// Queues".
//
// Time is cut into slots: slot s lies between the events of rank s and s+1, so
// an operation may take effect in the slots [Call, Return). Any number of
// operations fit in one slot, in any order. Slot End lies after every event.
// A value's critical slots are those in which it is surely inside: from the first
// return of its operations to the last call. A core is as in bind.Outcome.
package monitor

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// A role is what a kind of operation does to its value.
type role uint8

const (
	add    role = iota
	remove      // takes the value out
	see         // finds the value there: a peek, a read, a hit in a set
	miss        // finds the value absent
	empty       // finds no value at all
)

// A Family is a type that has a monitor, by the name of its largest built-in.
type Family string

// The families.
const (
	Queue         Family = "queue-peek"
	Stack         Family = "stack-peek"
	PriorityQueue Family = "priority-queue-peek"
	Bag           Family = "bag"
	Set           Family = "set"
	Register      Family = "register"
)

// A Monitor decides the histories of one spec.
type Monitor struct {
	Family  Family
	decide  func(*run) bind.Outcome
	roles   []role // by kind
	reverse bool   // the least value has priority
}

var families = []struct {
	name   Family
	decide func(*run) bind.Outcome
}{
	{Queue, (*run).queue},
	{Stack, (*run).stack},
	{PriorityQueue, (*run).priorityQueue},
	{Bag, (*run).bag},
	{Set, (*run).set},
	{Register, (*run).register},
}

// For returns the monitor for spec, or nil if there is none. Names play no
// part: spec must have exactly the patterns of a built-in, or those that remain
// when some of its read-only operations are taken away.
func For(spec *patterns.Spec) *Monitor {
	for _, f := range families {
		model, err := patterns.Builtin(string(f.name))
		if err != nil || model.Ordered != spec.Ordered {
			continue
		}
		for _, reverse := range []bool{false, true} {
			if kinds := mapKinds(spec, model, reverse, nil); kinds != nil {
				m := &Monitor{Family: f.name, decide: f.decide, reverse: reverse}
				for _, k := range kinds {
					m.roles = append(m.roles, roleOf(model, k))
				}
				return m
			}
		}
	}
	return nil
}

// mapKinds extends kinds, a one-to-one map from spec's first kinds to model's,
// to one under which the two have the same patterns. It returns nil if it cannot.
func mapKinds(spec, model *patterns.Spec, reverse bool, kinds []int) []int {
	if len(kinds) == len(spec.Scheme.Kinds) {
		if samePatterns(spec, model, reverse, kinds) {
			return kinds
		}
		return nil
	}
	own := spec.Scheme.Kinds[len(kinds)]
	for k, theirs := range model.Scheme.Kinds {
		if own.Role != theirs.Role || own.ReadOnly != theirs.ReadOnly || slices.Contains(kinds, k) ||
			(own.Slot == matching.ResultSlot) != (theirs.Slot == matching.ResultSlot) {
			continue
		}
		// A pending operation must have one possible effect.
		changesToo := func(k matching.Kind) bool { return !k.ReadOnly && k.Method == own.Method }
		if !own.ReadOnly && slices.ContainsFunc(spec.Scheme.Kinds[:len(kinds)], changesToo) {
			continue
		}
		if all := mapKinds(spec, model, reverse, append(slices.Clip(kinds), k)); all != nil {
			return all
		}
	}
	return nil
}

func samePatterns(spec, model *patterns.Spec, reverse bool, kinds []int) bool {
	for k, kind := range model.Scheme.Kinds {
		if !kind.ReadOnly && !slices.Contains(kinds, k) {
			return false
		}
	}
	var want [][]patterns.Op
	for _, p := range model.Patterns {
		if !slices.ContainsFunc(p.Ops, func(op patterns.Op) bool { return !slices.Contains(kinds, op.Kind) }) {
			want = append(want, p.Ops)
		}
	}
	for _, p := range spec.Patterns {
		values := slices.MaxFunc(p.Ops, func(a, b patterns.Op) int { return cmp.Compare(a.Value, b.Value) }).Value
		renamed := slices.Clone(p.Ops)
		for i, op := range renamed {
			renamed[i].Kind = kinds[op.Kind]
			if reverse && op.Value > 0 {
				renamed[i].Value = values + 1 - op.Value
			}
		}
		i := slices.IndexFunc(want, func(ops []patterns.Op) bool { return slices.Equal(ops, renamed) })
		if i < 0 {
			return false
		}
		want = slices.Delete(want, i, i+1)
	}
	return len(want) == 0
}

func roleOf(model *patterns.Spec, k int) role {
	switch kind := model.Scheme.Kinds[k]; {
	case kind.Role == matching.Target:
		return add
	case kind.Role == matching.Alone:
		return empty
	case !kind.ReadOnly:
		return remove
	case bind.CoreOf(model).ViolatesAlone(k):
		return see // it is a violation without an add
	}
	return miss
}

// Decide decides p, which adds no value twice and has no impossible operation.
// The error is ErrTooManyBranches, or the cause of ctx if it ended.
func (m *Monitor) Decide(ctx context.Context, p *bind.Problem, wantOrder bool) (bind.Outcome, error) {
	var err error
	out := m.decideWithoutFloating(ctx, p, wantOrder)
	if !out.Linearizable && ctx.Err() == nil && slices.ContainsFunc(p.Ops, p.Floats) {
		out, err = newRemoveSearch(ctx, m, p, wantOrder).decide(out.Core)
	}
	return out, cmp.Or(context.Cause(ctx), err)
}

// decideWithoutFloating decides p as if no floating operation took effect.
func (m *Monitor) decideWithoutFloating(ctx context.Context, p *bind.Problem, wantOrder bool) bind.Outcome {
	r := &run{Monitor: m, Problem: p, ctx: ctx, wantOrder: wantOrder}
	if wantOrder {
		r.steps = make([]step, 0, len(p.Ops))
	}
	if violating := r.summarize(); violating != none {
		return violation(violating)
	}
	return m.decide(r)
}

func violation(core ...int32) bind.Outcome { return bind.Outcome{Core: core} }
