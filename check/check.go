// Package check decides whether a concurrent history is linearizable: whether
// its operations can be put in one order, a linearization, that respects their
// intervals and that the type admits. A history that is not is a violation,
// and a witness is a part of it that shows why.
//
// [History] decides a whole history, and [Watch] one that is still arriving.
package check

import (
	"context"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// Options say what to hold a history against, and how.
//
// The type is given by Spec, Reference or both. Failing those it is the
// built-in named by Builtin, else the one named by the history's header, else
// the only one that has the history's methods.
type Options struct {
	// Spec decides histories fast. One without laws decides only those in which no value is added twice.
	Spec *patterns.Spec
	// Reference decides any history, by search. If Spec is set too it must be
	// this reference's, and the search is kept for what Spec cannot decide.
	Reference *reference.Reference
	// Builtin names a built-in type, which has a reference and perhaps a spec.
	Builtin string

	// Allow waives patterns or limits of the spec by name, as [patterns.Spec.Allow] does, for a type
	// that is weaker on purpose. Commas separate several, as in --allow. The verdict is then exact for
	// the weaker spec, or Unknown.
	Allow string

	// Engine forces an engine. The verdict is Unknown if it cannot decide the history.
	Engine Engine
	// Order asks for a linearization.
	Order bool
	// Initial is the value that a register, a store or a counter starts with, or a semaphore's permits.
	Initial history.Value
	// MaxMemory bounds the live heap of the whole process, in bytes. The default
	// is half of the free memory on Linux, and 2 GB elsewhere.
	MaxMemory int64
}

// History decides h. Method names need only mean the type's: letter case and
// the usual other names, such as push for add, make no difference.
//
// If ctx ends or memory runs out, the verdict is Unknown and the error nil. A
// history that does not fit the type gives a *history.InputError.
func History(ctx context.Context, h *history.History, opts Options) (Result, error) {
	c, err := newChecker(ctx, h, opts)
	if err != nil {
		return Result{}, err
	}
	ctx, cancel := budget.WithMemory(ctx, opts.MaxMemory)
	defer cancel()
	if h, err = c.complete(h); err != nil {
		return Result{}, err
	}
	start := time.Now()
	res, err := c.decidePromptly(ctx, h, request{order: opts.Order, witness: true})
	c.explain(ctx, &res, time.Since(start))
	return res, err
}

const (
	// The engines look at their context between steps, such as sorts, that take
	// time in proportion to the history. Up to this length that is often enough.
	promptLength = 1 << 18
	// What an engine has found by the end of its context is worth this wait.
	grace = 100 * time.Millisecond
)

// decidePromptly is decide, but does not wait for a long step once ctx has
// ended. The engine finishes that step on its own copy of h, and then stops.
func (c *checker) decidePromptly(ctx context.Context, h *history.History, want request) (Result, error) {
	if h.Len() <= promptLength {
		return c.decide(ctx, h, want)
	}
	var res Result
	var err error
	done, snapshot := make(chan struct{}), table.Into[history.History](table.Of(h).Snapshot())
	go func() {
		defer close(done)
		res, err = c.decide(ctx, snapshot, want)
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(grace):
			late := c.undecided(h)
			late.Reason = budget.Reason(ctx)
			return late, nil
		}
	}
	if err == nil {
		res.History = h
	}
	return res, err
}
