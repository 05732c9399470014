package check

// Watching a stream. The operations that still matter form a window, which is
// decided whenever the stream pauses or enough events have come, with the calls
// in flight as pending operations. A prefix that is a violation stays one
// whatever follows, so the first such prefix is found by bisection, and the
// answer does not depend on how the events were batched.

import (
	"cmp"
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
	pausePerOperation = time.Microsecond
)

// Watch decides a history while it arrives. It returns at the first event after
// which no later one can mend it, at the end of the events, or when ctx ends. A
// call of Next that is waiting may then be left behind.
//
// Where it is not yet clear which built-in is meant, or what a method returns, it waits
// until every way to read the stream fails. So its verdict does not depend on when the events come.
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
		due := w.unchecked && w.now-w.lastCheck >= int64(max(batchEvents, 2*w.kept))
		if w.unchecked && !due && !w.source.ready() {
			nextCheck := w.checkedAt.Add(time.Duration(w.kept) * pausePerOperation)
			due = w.kept < batchEvents || !w.source.await(ctx, time.Until(nextCheck))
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
	w.ended, w.stopped = errors.Is(cause, io.EOF), true
	var done bool
	var err error
	res := Result{History: w.history(0, false)}
	if w.now > 0 || w.ended && w.ctx.Err() == nil {
		res, done, err = w.check()
	}
	switch {
	case done:
	case w.ctx.Err() != nil:
		res.Verdict, res.Reason = Unknown, budget.Reason(w.ctx)
	case errors.Is(cause, errors.ErrUnsupported):
		res.Verdict, res.Reason = Unknown, cause.Error()
	case !errors.Is(cause, io.EOF):
		return Result{}, cause
	case w.opts.Approximate:
		res.Verdict = Unknown
		res.Reason = fmt.Sprintf("no violation seen with the bound %d, which may miss some", w.opts.Bound)
	}
	return res, err
}

// check decides the window, and reports whether that ends the watch.
func (w *watcher) check() (res Result, done bool, err error) {
	w.lastCheck, w.checkedAt, w.unchecked = w.now, time.Now(), false
	h := w.history(w.now, false)
	err = w.chooseChecker(h)
	if why, ok := errors.AsType[*bind.UndecidableError](err); ok {
		res = w.checker.undecided(h)
		res.Reason, res.Forgotten = why.Reason, w.forgotten
		return res, true, nil
	}
	if w.awaitsType(err) {
		return w.postpone(Result{History: h})
	}
	if err = cmp.Or(err, w.refuseBound(err == nil)); err != nil {
		return Result{}, true, err
	}
	c := w.checker
	if res, isOver := w.endOf(w.ambiguities); isOver {
		if w.mayPassInOtherReading(h) {
			return w.postpone(c.undecided(h))
		}
		return res, true, nil
	}
	// Under some waivers a later event may mend any violation.
	mayPassLater := c.underWaiver != nil && !c.underWaiver.waiver.Final
	if mayPassLater && !w.ended {
		return w.postpone(c.undecided(h))
	}

	seen := h
	if w.opts.Approximate {
		seen = w.history(w.now, true)
	}
	res, err = w.decide(c, seen, request{order: c.needsConfirmation(), witness: mayPassLater})
	switch {
	case err == nil && res.Verdict == Linearizable:
		if !mayPassLater {
			w.forget(res)
		}
		w.passedUpTo, w.checkedAt = w.now, time.Now()
		return res, false, nil
	case w.mayPassInOtherReading(h):
		return w.postpone(c.undecided(h))
	case !mayPassLater:
		res, err = w.firstFailure(res, err)
	}
	if err == nil && res.Verdict == Unknown && w.mayBecomeKnown(h) {
		return w.postpone(res)
	}
	c.explain(w.ctx, &res, 0)
	return res, true, err
}

// postpone leaves the window as it is until more events have come.
func (w *watcher) postpone(res Result) (Result, bool, error) {
	w.kept = len(w.window)
	return res, false, nil
}

// refuseBound returns an error if there is a bound, and the type that is known cannot have one.
func (w *watcher) refuseBound(isKnown bool) error {
	switch c := w.checker; {
	case !isKnown || !w.opts.Approximate:
	case c.meets():
		return fmt.Errorf("a bound is not for %s, whose calls meet; watch without one", plain.Text(c.name))
	case c.spec == nil:
		return fmt.Errorf("a bound needs patterns, and %s has none; watch without one", plain.Text(c.name))
	}
	return nil
}

// mayBecomeKnown reports whether a window without a verdict is worth keeping. A call in flight may
// yet fail, and a violation that needs no repeated value may yet come.
func (w *watcher) mayBecomeKnown(h *history.History) bool {
	if w.stopped || w.ctx.Err() != nil || len(w.window) >= batchEvents {
		return false
	}
	return len(w.inFlight) > 0 || w.checker.spec != nil && !bind.CallsLeftOut(h, w.checker.spec)
}

// firstFailure returns the outcome of the first prefix that is a violation or an error, given that of
// the window, which does not pass. A prefix that is unknown may yet become either.
func (w *watcher) firstFailure(whole Result, wholeErr error) (Result, error) {
	c, at := w.checker, w.now
	if !w.opts.Approximate && w.ctx.Err() == nil {
		// What was linearizable in another reading need not be in this one.
		passed := w.passedUpTo
		if w.forgotten == 0 && (w.isGuessed() || c.wholeReads || w.ambiguities != nil) {
			passed = 0
		}
		at = passed + 1 + int64(sort.Search(int(w.now-passed-1), func(k int) bool {
			res, err := w.decide(c, w.history(passed+1+int64(k), false), request{skipConfirmation: true})
			return err != nil || res.Verdict == Violation
		}))
	}
	if wholeErr == nil && whole.Verdict != Violation && at == w.now {
		return whole, nil
	}
	res, err := w.decide(c, w.history(at, false), request{witness: true})
	if err == nil && res.Verdict != Violation && at < w.now { // the reference has another view of that prefix
		return w.decide(c, w.history(w.now, false), request{witness: true})
	}
	return res, err
}

func (w *watcher) decide(c *checker, h *history.History, want request) (Result, error) {
	h, err := c.complete(h)
	if err != nil {
		return Result{}, err
	}
	res, err := c.decide(w.ctx, h, want)
	res.Forgotten = w.forgotten
	switch {
	case w.forgotten == 0 || res.Verdict == Unknown:
	case c.needsConfirmation():
		res.Assumed = append(res.Assumed, assumedForgetting)
	case c.assumesDistinct():
		res.Assumed = append(res.Assumed, assumedDistinct)
	}
	return res, err
}
