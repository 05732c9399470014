package formula

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// maxAtoms limits a query to about a hundred megabytes of text, which is far
// more than a solver decides, and bounds the memory that grounding takes.
const maxAtoms = 4_000_000

// ErrInexpressible is wrapped by the error for a valid history that has no
// query: it adds a value twice and the spec does not say what becomes of it, calls
// a method that the spec leaves out, or would take more than four million atoms.
var ErrInexpressible = errors.New("the formula cannot decide this history")

// A Query is a formula grounded over a history. It has no quantifiers, and is
// satisfiable exactly if the history is linearizable.
type Query struct {
	formula *Formula
	history *history.History
	bound   *bind.Bound // nil if laws play a part, or calls meet

	events     []event
	steps      []step
	impossible []int32 // events whose result the type never gives
	order      []prop  // what the history says about the order of events
	choices    []prop  // that a pending operation takes effect in one way at most
	conjuncts  []prop  // one for each pattern
	atoms      int

	// Under laws there are no steps. Variables take their place, and choices has their definitions.
	variables []string   // what each means
	laws      []junction // for each of the spec's methods

	calls []term // under a table, what the history says of each operation
}

// An event is a place in the order. There is one for each operation, at its
// index, and then one for each effect of an operation that may repeat.
type event struct{ op, call, ret int32 }

// A step is a way for an event to take effect.
type step struct {
	event, value int32
	kind         int16
	optional     bool  // the operation is pending, so the step need not happen
	source       int32 // for a supposed result, an operation that has that value; else -1
}

func (q *Query) kinds() []matching.Kind { return q.formula.spec.Scheme.Kinds }

// Ground returns the query of h. Each pending operation may take one of its
// possible effects, at any time after its call, or none.
//
// A history that does not fit the spec gets a *history.InputError, and one that
// patterns cannot decide an error that wraps [ErrInexpressible].
func (f *Formula) Ground(ctx context.Context, h *history.History) (*Query, error) {
	if f.spec.Meets {
		return f.groundMeetings(ctx, h)
	}
	if f.spec.Table != nil {
		return f.groundTable(ctx, h)
	}
	q, keys, err := f.newQuery(ctx, h)
	if errors.Is(err, ErrInexpressible) && f.hasLaws() {
		return f.groundLaws(ctx, h)
	} else if err != nil {
		return nil, err
	}
	conjuncts := make([]junction, len(f.conjuncts))
	for _, steps := range keys {
		g := newGrounder(ctx, q, steps)
		for i, conjunct := range f.prepared {
			conjuncts[i].add(g.ground(conjunct))
			if g.err != nil {
				return nil, g.err
			}
		}
	}
	for _, j := range conjuncts {
		q.conjuncts = append(q.conjuncts, j.prop())
	}
	if err := q.addOrder(ctx); err != nil {
		return nil, err
	}
	return q, nil
}

// newQuery returns a query that has only events and steps so far, and the steps of each key.
func (f *Formula) newQuery(ctx context.Context, h *history.History) (q *Query, keys [][]int32, err error) {
	bound, err := bindDistinct(f, h)
	if err != nil {
		return nil, nil, inexpressible(err)
	}
	q = &Query{formula: f, history: h, bound: bound, events: make([]event, h.Len()), steps: make([]step, 0, h.Len())}
	for i, op := range bound.Ops {
		q.events[i] = event{int32(i), op.Call, op.Return}
	}
	byKey := bind.GroupBy(h.Len(), bound.NumKeys, func(i int) int32 {
		if bound.Keys == nil {
			return 0
		}
		return bound.Keys[i]
	})
	keys = make([][]int32, byKey.Len())
	for key := range keys {
		if keys[key], err = q.addSteps(ctx, byKey.At(int32(key))); err != nil {
			return nil, nil, err
		}
	}
	return q, keys, nil
}

// inexpressible wraps ErrInexpressible around an error that says what the spec cannot decide.
func inexpressible(err error) error {
	if undecidable, ok := errors.AsType[*bind.UndecidableError](err); ok {
		return fmt.Errorf("%w: %w", ErrInexpressible, undecidable)
	}
	return err
}

// bindDistinct binds h to the spec, and fails if a value is added twice.
func bindDistinct(f *Formula, h *history.History) (*bind.Bound, error) {
	bound, err := bind.Spec(h, f.spec)
	if err != nil {
		return nil, err
	}
	count, part := bound.Parts()
	for i := range count {
		if err := bound.Distinct(part(i)); err != nil {
			return nil, err
		}
	}
	return bound, nil
}

// addAtoms counts atoms against the limit, and fails past that or if ctx has ended.
func (q *Query) addAtoms(ctx context.Context, atoms int) error {
	q.atoms += atoms
	if q.atoms > maxAtoms {
		return fmt.Errorf("%w: its query would have more than %d atoms", ErrInexpressible, maxAtoms)
	}
	return context.Cause(ctx)
}

func (q *Query) flags(op int32) table.Flags {
	return table.Of(q.history).Row(int(op)).Flags
}

// addSteps adds the steps of the operations of one key, and returns their indexes.
func (q *Query) addSteps(ctx context.Context, ops []int32) ([]int32, error) {
	start := len(q.steps)
	var adders, pending []int32
	done := map[step]bool{} // the kinds and values of the completed operations
	for _, i := range ops {
		op := q.bound.Ops[i]
		if q.bound.Adds(op) {
			adders = append(adders, i)
		}
		switch op.Kind {
		case bind.Impossible:
			q.impossible = append(q.impossible, i)
		case bind.Pending:
			pending = append(pending, i)
		default:
			q.steps = append(q.steps, step{event: i, value: op.Value, kind: op.Kind, source: -1})
			done[step{value: op.Value, kind: op.Kind}] = true
		}
	}
	for _, i := range pending {
		if err := q.addChoice(ctx, i, q.effects(i, adders, done)); err != nil {
			return nil, err
		}
	}
	indexes := make([]int32, len(q.steps)-start)
	for i := range indexes {
		indexes[i] = int32(start + i)
	}
	return indexes, nil
}

// effects returns what pending operation i might usefully do. Whatever embeds a
// pattern still does with one more unmatched or duplicate operation, so those are left out.
func (q *Query) effects(i int32, adders []int32, done map[step]bool) []step {
	var effects []step
	op := q.bound.Ops[i]
	for _, kind := range q.bound.Effects[op.Method] {
		if q.kinds()[kind].Slot != matching.ResultSlot {
			effects = append(effects, step{event: i, value: op.Value, kind: kind, optional: true, source: -1})
			continue
		}
		for _, adder := range adders {
			if value := q.bound.Ops[adder].Value; !done[step{value: value, kind: kind}] {
				effects = append(effects, step{event: i, value: value, kind: kind, optional: true, source: adder})
			}
		}
	}
	return effects
}

// addChoice lets pending operation i have one of these effects or, if it may repeat, any of them.
func (q *Query) addChoice(ctx context.Context, i int32, effects []step) error {
	start := int32(len(q.steps))
	for k, effect := range effects {
		rivals := k // the earlier effects, each of which excludes this one
		if q.flags(i)&table.Repeats != 0 {
			effect.event = int32(len(q.events))
			q.events = append(q.events, q.events[i])
			rivals = 0
		}
		if err := q.addAtoms(ctx, 1+2*rivals); err != nil {
			return err
		}
		for earlier := range int32(rivals) {
			either := []prop{{op: omitted, a: start + earlier}, {op: omitted, a: int32(len(q.steps))}}
			q.choices = append(q.choices, prop{op: anyOf, parts: either})
		}
		q.steps = append(q.steps, effect)
	}
	return nil
}

// addOrder adds the orderings of the history that do not follow from others.
func (q *Query) addOrder(ctx context.Context) error {
	byReturn := make([]int32, len(q.events))
	for i := range byReturn {
		byReturn[i] = int32(i)
	}
	slices.SortStableFunc(byReturn, func(a, b int32) int { return cmp.Compare(q.events[a].ret, q.events[b].ret) })
	for b, then := range q.events {
		known := len(q.order)
		compareReturn := func(a, call int32) int { return cmp.Compare(q.events[a].ret, call) }
		end, _ := slices.BinarySearchFunc(byReturn, then.call, compareReturn)
		// Once an event returns before the call of one already listed, so do all the rest.
		for latestCall := int32(-1); end > 0 && q.events[byReturn[end-1]].ret > latestCall; end-- {
			a := byReturn[end-1]
			q.order = append(q.order, prop{op: before, a: a, b: int32(b)})
			latestCall = max(latestCall, q.events[a].call)
		}
		slices.Reverse(q.order[known:])
		if b > 0 && int(then.op) == b && q.flags(then.op)&table.Follows != 0 {
			q.order = append(q.order, prop{op: before, a: then.op - 1, b: then.op})
		}
		if err := q.addAtoms(ctx, len(q.order)-known); err != nil {
			return err
		}
	}
	return nil
}
