package search

// Searching in the process of a user's Go type, so that no step crosses a pipe.
// The operations go there in one line, and the outcome comes back in one.

import (
	"context"
	"encoding/json"
	"errors"
	"runtime/debug"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/adapt/wire"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/slice"
)

// errFailedThere says that the other process has no outcome, since the reference hung, died or refused a call.
var errFailedThere = errors.New("the search failed in the reference's process")

// A searchRequest is what Decide was given. Its values stand apart from its operations, in a form that JSON keeps.
type searchRequest struct {
	Ops       []sentOp
	Options   Options
	Timed     bool
	MaxMemory int64
}

type sentOp struct {
	Op
	Args, Expected []adapt.JSON
}

// A searchReply is what Decide returned.
type searchReply struct {
	Outcome
	Order    []sentStep
	Possible []adapt.JSON

	Decided, TooBrief, OutOfMemory bool
}

type sentStep struct {
	Op     int
	Result adapt.JSON
}

// sent keeps a nil list apart from an empty one.
func sent(values []adapt.Value) []adapt.JSON {
	if values == nil {
		return nil
	}
	list := make([]adapt.JSON, len(values))
	for i, v := range values {
		list[i].Value = v
	}
	return list
}

// delegate is Decide in the reference's process.
func delegate(ctx context.Context, b *backend.Backend, ops []Op, opts Options) (Outcome, error) {
	c := searchRequest{Options: opts, Timed: b.IsTimed(), MaxMemory: budget.Memory(ctx)}
	c.Ops = slice.Map(ops, func(op Op) sentOp { return sentOp{op, sent(op.Args), sent(op.Expected)} })
	work, err := json.Marshal(c)
	if err != nil {
		return Outcome{}, err
	}

	var r searchReply
	answer, err := b.Work(ctx, work)
	switch {
	case ctx.Err() != nil:
		return Outcome{}, context.Cause(ctx)
	case err != nil, json.Unmarshal(answer, &r) != nil:
		return Outcome{}, errFailedThere
	case r.TooBrief:
		return Outcome{}, ErrBrief
	case r.OutOfMemory:
		return Outcome{}, &budget.MemoryError{Limit: c.MaxMemory}
	case !r.Decided:
		return Outcome{}, errFailedThere
	}
	r.Outcome.Order = slice.Map(r.Order, func(s sentStep) Step { return Step{s.Op, s.Result.Value} })
	r.Outcome.Possible = wire.Values(r.Possible)
	return r.Outcome, nil
}

// ServeSearches has this process search for those that it serves a type to.
func ServeSearches() {
	var local *backend.Backend
	wire.Worker = func(t *adapt.Type, work []byte) []byte {
		if local == nil {
			local = backend.Local(t, false)
		}
		var c searchRequest
		var r searchReply
		if json.Unmarshal(work, &c) == nil {
			r = c.run(local)
		}
		answer, _ := json.Marshal(r) // no answer is a failure too
		return answer
	}
}

func (c searchRequest) run(b *backend.Backend) searchReply {
	ctx, cancel := budget.WithMemory(context.Background(), c.MaxMemory)
	defer cancel()
	debug.SetMemoryLimit(budget.Memory(ctx) + budget.Memory(ctx)/4)
	if c.Timed {
		b = b.Timed()
	}
	ops := slice.Map(c.Ops, func(op sentOp) Op {
		op.Op.Args, op.Op.Expected = wire.Values(op.Args), wire.Values(op.Expected)
		return op.Op
	})
	// A program's objects have always been called in turn, and may count on that.
	c.Options.serial = true

	outcome, err := Decide(ctx, b, ops, c.Options)
	return searchReply{
		Outcome: outcome,
		Order: slice.Map(outcome.Order, func(s Step) sentStep {
			return sentStep{s.Op, adapt.JSON{Value: s.Result}}
		}),
		Possible: sent(outcome.Possible),
		Decided:  err == nil, TooBrief: errors.Is(err, ErrBrief), OutOfMemory: ctx.Err() != nil && err != nil,
	}
}
