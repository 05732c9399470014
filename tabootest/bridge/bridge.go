// Package bridge connects Taboo and Porcupine: [Check] decides Porcupine's
// operations with Taboo, and [Model] gives Porcupine a reference to check against.
//
// Porcupine leaves the inputs and outputs of operations to its user, so both
// directions take a translation: a function that says which call they stand for.
package bridge

import (
	"context"
	"fmt"
	"reflect"
	"strconv"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
)

// A Call is what the input and the output of a Porcupine operation stand for.
type Call struct {
	Method string
	Args   []history.Value
	Result history.Value // nil if the method has none, or found nothing
	// Unknown says that the call may have taken effect at any time after it began, or never.
	Unknown bool
}

func (c Call) operation() history.Operation {
	op := history.Operation{Method: c.Method, Args: c.Args, Pending: c.Unknown}
	if !c.Unknown {
		op.Result = c.Result
	}
	return op
}

// Check decides ops as [check.History] does. Indexes in the result are those of ops.
func Check[I, O any](
	ctx context.Context, ops []porcupine.Operation, translate func(I, O) Call, opts check.Options,
) (check.Result, error) {
	h, err := History(ops, translate)
	if err != nil {
		return check.Result{}, err
	}
	return check.History(ctx, h, opts)
}

// History returns ops as a history, in the same order. In both, equal times overlap.
// A nil input or output is given to translate as the zero value.
func History[I, O any](ops []porcupine.Operation, translate func(I, O) Call) (*history.History, error) {
	h := history.New()
	for i, theirs := range ops {
		call, err := apply(translate, theirs.Input, theirs.Output)
		if err != nil {
			return nil, &history.InputError{Err: fmt.Errorf("operation %d: %w", i, err)}
		}
		op := call.operation()
		op.Process = strconv.Itoa(theirs.ClientId)
		op.Call, op.Return = theirs.Call, theirs.Return
		h.Append(op)
	}
	return h, nil
}

// Operations pairs the calls and returns of events, for [Check] or [History].
// Their times are their positions. It is an error if one lacks its other half.
func Operations(events []porcupine.Event) ([]porcupine.Operation, error) {
	fault := func(at int64, text string) error {
		return &history.InputError{Err: fmt.Errorf("event %d: the id %d %s", at, events[at].Id, text)}
	}
	var ops []porcupine.Operation
	open := map[int]int{}
	for i, event := range events {
		k, isOpen := open[event.Id]
		switch {
		case event.Kind == porcupine.CallEvent && isOpen:
			return nil, fault(int64(i), "is called again before it returns")
		case event.Kind == porcupine.CallEvent:
			open[event.Id] = len(ops)
			ops = append(ops, porcupine.Operation{
				ClientId: event.ClientId, Input: event.Value, Call: int64(i), Metadata: event.Metadata,
			})
		case !isOpen:
			return nil, fault(int64(i), "returns without a call")
		default:
			ops[k].Output, ops[k].Return = event.Value, int64(i)
			delete(open, event.Id)
		}
	}
	for _, op := range ops {
		if op.Return == 0 {
			return nil, fault(op.Call, "never returns; add a return at the end, and translate its output as Unknown")
		}
	}
	return ops, nil
}

func apply[I, O any](translate func(I, O) Call, input, output any) (Call, error) {
	in, err := typed[I]("input", input)
	if err != nil {
		return Call{}, err
	}
	out, err := typed[O]("output", output)
	if err != nil {
		return Call{}, err
	}
	return translate(in, out), nil
}

func typed[T any](what string, x any) (T, error) {
	v, ok := x.(T)
	if !ok && x != nil {
		return v, fmt.Errorf("the %s has type %T, but the translation takes %v", what, x, reflect.TypeFor[T]())
	}
	return v, nil
}
