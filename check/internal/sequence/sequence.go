// Package sequence decides histories of queues, stacks and deques whose values
// may repeat, and which may have a capacity, a length and a way to clear them.
//
// A search keeps one state for each order of the contents, and those are
// exponentially many. The engines here never hold one order: [LockStep] holds no
// contents at all, and [Sweep] holds all their orders as one graph. [Tally]
// only counts, and finds some violations however many operations are pending.
package sequence

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
)

// An Action is what an operation did.
type Action uint8

// The actions. Push, Pop and Peek succeeded: one that found no value or no room is a Size.
const (
	Push Action = iota
	Pop
	Peek
	Size // found from MinSize to MaxSize values inside
	Clear
)

// An End is where an operation works.
type End uint8

// The ends.
const (
	Front End = iota
	Back
)

const (
	// Any is the value of a Pop that does not say what it took.
	Any = -1
	// Unbounded is the capacity of a sequence that has none.
	Unbounded = math.MaxInt32

	none = -1
)

// An Op is an operation. Only a Push, a Pop of Any and a Clear can be pending.
type Op struct {
	// Call and Return are distinct ranks. Return is table.Never if the operation is pending.
	Call, Return     int32
	Value            int32
	MinSize, MaxSize int32
	Does             Action
	End              End
}

func (op *Op) pending() bool { return op.Return == table.Never }

// namesValue reports whether op found a value and says which.
func (op *Op) namesValue() bool { return (op.Does == Pop || op.Does == Peek) && op.Value != Any }

// A Problem is the operations on one sequence.
type Problem struct {
	Ops      []Op
	Values   int   // values are numbered below this
	Capacity int32 // a Push needs fewer than this inside
}

// Options say what is wanted of an engine.
type Options struct {
	Order bool // a linearization
	Brief bool // give up with ErrBrief on a problem that is not easy
}

// ErrBrief says that an engine gave up, as it was asked to.
var ErrBrief = errors.New("a brief attempt found no answer")

// An Outcome is an engine's answer.
type Outcome struct {
	Linearizable bool
	Order        []int32
	Stuck        int32 // for a violation, an operation near which the first failing prefix ends
}

// A stepBudget counts the steps of an engine.
type stepBudget struct {
	ctx          context.Context
	steps, limit int
}

func newBudget(ctx context.Context, p *Problem, opts Options) *stepBudget {
	const briefSteps, briefStepsPerOp = 200_000, 1000
	if opts.Brief {
		return &stepBudget{ctx: ctx, limit: briefSteps + briefStepsPerOp*len(p.Ops)}
	}
	return &stepBudget{ctx: ctx, limit: math.MaxInt}
}

func (b *stepBudget) step() error {
	b.steps++
	switch {
	case b.steps > b.limit:
		return ErrBrief
	case b.steps&0x3ff == 0:
		return context.Cause(b.ctx)
	}
	return nil
}

// sortedBy returns the operations that pass a test, in the order of a rank.
func (p *Problem) sortedBy(rank func(*Op) int32, test func(*Op) bool) []int32 {
	var chosen []int32
	for i := range p.Ops {
		if test(&p.Ops[i]) {
			chosen = append(chosen, int32(i))
		}
	}
	order := radix.Order(len(chosen), func(k int) int64 { return int64(rank(&p.Ops[chosen[k]])) })
	for k, from := range order {
		order[k] = chosen[from]
	}
	return order
}

func callOf(op *Op) int32   { return op.Call }
func returnOf(op *Op) int32 { return op.Return }

func anyOp(*Op) bool          { return true }
func isCompleted(op *Op) bool { return !op.pending() }

// withUnseenValuesMerged returns p with one number for all the values that nothing finds: nothing tells them apart.
func (p *Problem) withUnseenValuesMerged() *Problem {
	found := make([]bool, p.Values)
	for _, op := range p.Ops {
		if op.namesValue() {
			found[op.Value] = true
		}
	}
	q := &Problem{Ops: slices.Clone(p.Ops), Values: p.Values + 1, Capacity: p.Capacity}
	for i, op := range q.Ops {
		if op.Does == Push && !found[op.Value] {
			q.Ops[i].Value = int32(p.Values)
		}
	}
	return q
}

// dependsOnCount reports whether an operation may need more values inside, whichever they are.
func (p *Problem) dependsOnCount() bool {
	return slices.ContainsFunc(p.Ops, func(op Op) bool {
		return op.Does == Size && op.MinSize > 0 || op.Does == Pop && op.Value == Any && !op.pending()
	})
}

// doesAt reports whether some operation does one of the actions at an end.
func (p *Problem) doesAt(end End, actions ...Action) bool {
	return slices.ContainsFunc(p.Ops, func(op Op) bool { return op.End == end && slices.Contains(actions, op.Does) })
}

// A ring is a deque with room for some number of pushes at either end.
type ring[T int | int32] struct {
	items    []T
	from, to int
}

func newRing[T int | int32](room int) *ring[T] { return &ring[T]{make([]T, 2*room), room, room} }

func (r *ring[T]) all() []T { return r.items[r.from:r.to] }

func (r *ring[T]) push(end End, v T) {
	if end == Front {
		r.from--
		r.items[r.from] = v
	} else {
		r.items[r.to] = v
		r.to++
	}
}

func (r *ring[T]) pop(end End) T {
	if end == Front {
		r.from++
		return r.items[r.from-1]
	}
	r.to--
	return r.items[r.to]
}
