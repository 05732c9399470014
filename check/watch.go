package check

// Watching a stream. The operations that still matter form a window, which is
// decided whenever the stream pauses or enough events have come, with the calls
// in flight as pending operations. A prefix that is a violation stays one
// whatever follows, so the first such prefix is found by bisection, and the
// answer does not depend on how the events were batched.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sort"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/plain"
)

// Events is a source of calls and returns in the order in which they happened.
// A *history.Stream is one.
type Events interface {
	// Next waits for the next event, and returns io.EOF after the last.
	Next() (history.Event, error)
	// Buffered reports whether Next would return without waiting.
	Buffered() bool
	// Info describes the stream, as far as it has been read.
	Info() history.Info
}

// WatchOptions say what to hold a stream against, and how. Order has no effect.
type WatchOptions struct {
	Options

	// Approximate trades exactness for a bounded view of the past: only the last
	// Bound steps of time are told apart, and all before them overlaps. This is
	// A_k of Bouajjani, Emmi, Enea and Hamza, "Tractable Refinement Checking for
	// Concurrent Objects". It may miss violations and never invents one, so the
	// verdict is Violation or Unknown. It needs a spec.
	Approximate bool
	Bound       int
}

const (
	// A batch has at least this many events, unless the stream pauses.
	batchEvents = 4096
	// A check costs about a quarter of this for each operation in the window. A
	// pause leads to one only that long after the last, so a large window is not checked at every event.
	restPerOperation = time.Microsecond
)

// Watch decides a history while it arrives. It returns at the first event after
// which no later one can mend it, at the end of the events, or when ctx ends. A
// call of Next that is waiting may then be left behind.
//
// With a spec, it forgets the operations that can no longer matter. The result's
// History has the rest, with the positions of their events as times.
func Watch(ctx context.Context, events Events, opts WatchOptions) (Result, error) {
	if opts.Approximate && opts.Bound < 0 {
		return Result{}, fmt.Errorf("the bound is %d, and must not be negative", opts.Bound)
	}
	ctx, cancel := budget.WithMemory(ctx, opts.MaxMemory)
	defer cancel()
	w := &watcher{ctx: ctx, opts: opts, source: newSource(events), inFlight: map[int]int{}}
	for {
		due := w.unchecked && w.now-w.checked >= int64(max(batchEvents, 2*w.kept))
		if w.unchecked && !due && !w.source.ready() {
			due = w.kept < batchEvents || !w.source.await(ctx, time.Until(w.checkedAt.Add(time.Duration(w.kept)*restPerOperation)))
		}
		if due {
			if res, done, err := w.check(); done {
				return res, err
			}
		}
		event, err := w.source.next(ctx)
		if err != nil {
			return w.finish(err)
		}
		// An approximation is at its strongest just before time takes a step.
		if opts.Approximate && event.Type == history.Call && w.unchecked {
			if res, done, err := w.check(); done {
				return res, err
			}
		}
		if err := w.add(event); err != nil {
			return w.finish(err)
		}
		if w.now&0xff == 0 && ctx.Err() != nil {
			return w.finish(context.Cause(ctx))
		}
	}
}

// finish ends the watch because the events did. A violation before a fault in the input still counts.
func (w *watcher) finish(cause error) (Result, error) {
	if w.now == 0 && w.ctx.Err() != nil {
		return Result{Verdict: Unknown, Reason: budget.Reason(w.ctx), History: w.history(0, false)}, nil //nolint:nilerr // a budget that ends is a verdict
	}
	if w.now == 0 && !errors.Is(cause, io.EOF) {
		return Result{}, cause
	}
	res, done, err := w.check()
	switch {
	case done:
	case w.ctx.Err() != nil:
		res.Verdict, res.Reason = Unknown, budget.Reason(w.ctx)
	case errors.Is(cause, errors.ErrUnsupported):
		res.Verdict, res.Reason = Unknown, cause.Error()
	case !errors.Is(cause, io.EOF):
		return Result{}, cause
	case w.opts.Approximate:
		res.Verdict, res.Reason = Unknown, fmt.Sprintf("no violation seen with the bound %d, which may miss some", w.opts.Bound)
	}
	return res, err
}

// check decides the window, and reports whether that ends the watch.
func (w *watcher) check() (res Result, done bool, err error) {
	if err := w.chooseType(); err != nil {
		return Result{}, true, err
	}
	if w.opts.Approximate && w.checker.spec == nil {
		return Result{}, true, fmt.Errorf("a bound needs patterns, and %s has none; watch without one", plain.Text(w.checker.name))
	}
	res, err = w.decide(w.history(w.now, w.opts.Approximate), evidence{})
	if err == nil && res.Verdict == Linearizable {
		w.forget(res.History)
		w.checked, w.checkedAt, w.unchecked = w.now, time.Now(), false
		return res, false, nil
	}

	// The last linearizable prefix is followed by one that is a violation, an error or unknown.
	at := w.now
	if !w.opts.Approximate && w.ctx.Err() == nil {
		at = w.checked + 1 + int64(sort.Search(int(w.now-w.checked-1), func(k int) bool {
			res, err := w.decide(w.history(w.checked+1+int64(k), false), evidence{})
			return err != nil || res.Verdict != Linearizable
		}))
	}
	if err != nil || res.Verdict == Violation || at < w.now {
		first, firstErr := w.decide(w.history(at, false), evidence{witness: true})
		if firstErr != nil || first.Verdict == Violation || res.Verdict != Violation {
			res, err = first, firstErr
		}
	}
	return res, true, err
}

func (w *watcher) decide(h *history.History, want evidence) (Result, error) {
	h, err := w.checker.complete(h)
	if err != nil {
		return Result{}, err
	}
	res, err := w.checker.decide(w.ctx, h, want)
	res.Forgotten = w.forgotten
	return res, err
}

// forget drops from the window what can no longer matter. h is the window as just decided.
func (w *watcher) forget(h *history.History) {
	w.compact(func(i int) bool { return w.window[i].failed })
	if w.opts.Approximate {
		if len(w.window) < 2*w.kept+8 { // not at every step
			return
		}
		h = w.history(w.now, false)
	}
	if w.kept = len(w.window); !w.mayForget() {
		return
	}
	drop := make([]bool, len(w.window))
	if b, err := bind.Spec(h, w.checker.spec); err == nil && len(b.Chains) == 0 {
		count, build := b.Parts()
		for k := range count {
			p := build(k)
			for i, gone := range w.obsolete(p) {
				if op := p.Ops[i]; int(op.Row) < len(drop) {
					drop[op.Row] = gone || w.window[op.Row].lost && len(p.Effects[op.Method]) == 0
				}
			}
		}
	}
	w.compact(func(i int) bool { return drop[i] })
	w.forgotten += len(drop) - len(w.window)
	w.kept, w.checker.partial = len(w.window), w.forgotten > 0
}

// mayForget reports whether what the patterns have no use for is of none to the reference either.
func (w *watcher) mayForget() bool {
	switch c := w.checker; {
	case c.spec == nil:
		return false
	case c.builtin || c.ref == nil || w.forgotten > 0:
		return true
	case len(c.spec.LeftOut) > 0 && len(w.window) < batchEvents: // a call of such a method may yet come
		return false
	}
	return w.forgetful()
}

func (w *watcher) obsolete(p *bind.Problem) []bool {
	if !w.opts.Approximate {
		return w.rules.Obsolete(p)
	}
	recent := p.End
	for _, op := range p.Ops {
		if w.window[op.Row].lastStep > w.step-int64(w.opts.Bound) {
			recent = min(recent, op.Return)
		}
	}
	return w.rules.Spent(p, recent)
}
