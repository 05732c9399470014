package bind

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/search"
)

// Search searches the orders of the calls, and returns the outcome with its results in the log's terms.
func (t *Translation) Search(ctx context.Context, opts search.Options) (search.Outcome, error) {
	ops := make([]search.Op, len(t.calls))
	for i, call := range t.calls {
		ops[i] = search.Op{
			Method: call.Method, Args: t.Call(int32(i)).Args, Call: call.Call, Return: call.Return,
			Repeats: call.Repeats,
		}
		if !call.Pending() {
			ops[i].Expected = t.Expected(int32(i))
		}
	}

	out, err := search.Decide(ctx, t.whole, ops, opts)
	if errors.Is(err, search.ErrBrief) || errors.As(err, new(*budget.MemoryError)) {
		return out, &UndecidableError{Reason: err.Error()}
	}

	for k, step := range out.Order {
		call := &t.calls[step.Op]
		out.Order[k].Result = call.Result
		if call.Pending() {
			out.Order[k].Result = t.InLogTerms(call.Method, step.Result)
		}
	}
	var possible []history.Value
	for _, result := range out.Possible {
		possible = append(possible, t.InLogTerms(t.calls[out.Stuck].Method, result))
	}
	slices.SortFunc(possible, adapt.Compare)
	out.Possible = slices.Compact(possible)
	return out, err
}
