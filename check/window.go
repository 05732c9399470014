package check

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
)

// An entry is an operation of a watcher's window. Its times are positions of events, from 1.
type entry struct {
	history.Operation
	id     int
	failed bool // it is known not to have happened
	lost   bool // it stays pending for good
	echo   bool // as in history.Event
	// Time takes a step whenever a call follows a return. These are the steps
	// of the call and the return: the canonical interval of the operation.
	firstStep, lastStep int64
}

// A watcher is the state of Watch.
type watcher struct {
	ctx    context.Context
	opts   WatchOptions
	source *source

	methods         []string // all that have been called
	methodsAtChoice int      // how many of them the checker was chosen for
	checker         *checker
	// ambiguities has each ambiguous method so far, as it is read now. See readings.go.
	ambiguities   []bind.Ambiguity
	endedReadings []endedReading

	window     []entry
	inFlight   map[int]int // indexes into window, by event ID
	now        int64       // the position of the latest event
	step       int64       // as in entry
	returned   bool        // since the last call
	passedUpTo int64       // the position up to which the stream is linearizable
	lastCheck  int64       // the position at the last check
	checkedAt  time.Time
	unchecked  bool // a return or a failure has come since then
	kept       int  // the size of the window after it was last cut down
	forgotten  int
	ended      bool // the stream has come to its end
	stopped    bool // no more events will be read
}

func (w *watcher) add(event history.Event) error {
	w.now++
	op := event.Op
	if event.Type == history.Call {
		if !slices.Contains(w.methods, op.Method) {
			w.methods = append(w.methods, op.Method)
		}
		if w.returned {
			w.step++
			w.returned = false
		}
		op.Call, op.Pending = w.now, true
		w.inFlight[event.ID] = len(w.window)
		w.window = append(w.window, entry{Operation: op, id: event.ID, firstStep: w.step})
		return nil
	}
	i, ok := w.inFlight[event.ID]
	if !ok {
		err := fmt.Errorf("operation %d ends, but is not in flight", event.ID)
		return &history.InputError{File: w.source.info().File, Line: op.ReturnLine, Err: err}
	}
	delete(w.inFlight, event.ID)
	e := &w.window[i]
	e.Return, e.ReturnLine, e.lastStep = w.now, op.ReturnLine, w.step
	switch event.Type {
	case history.Return:
		e.Result, e.Pending, e.echo = op.Result, false, event.Echo && len(e.Args) > 0
		w.returned, w.unchecked = true, true
	case history.Fail:
		e.failed, w.unchecked = true, true
	default:
		e.lost = true
	}
	return nil
}

// history returns the window as it was at a position. Weakened, it has the
// intervals of the approximation in place of its own.
func (w *watcher) history(at int64, weakened bool) *history.History {
	h := new(history.History)
	info, t := w.source.info(), table.Of(h)
	*t.Meta() = table.Meta{
		File: info.File, Format: string(info.Format), Object: info.Object, Keyed: info.Keyed, Failed: info.Failed,
	}
	for _, text := range info.Warnings {
		t.Meta().Warnings = append(t.Meta().Warnings, table.Warning{Text: text})
	}
	for _, method := range w.methods {
		t.MethodID(method)
	}
	oldest := w.step - int64(w.opts.Bound)
	for i := range w.window {
		e := &w.window[i]
		if e.Call > at {
			continue
		}
		op := e.Operation
		if op.Return > at {
			op.Pending, op.ReturnLine = true, 0
		}
		if weakened {
			op.Call, op.Return = max(e.firstStep, oldest), max(e.lastStep, oldest)
		}
		h.Append(op)
		if e.echo && !op.Pending {
			t.Row(t.Len() - 1).Flags |= table.Echo
			t.Meta().Echoes = true
		}
		if e.failed && e.Return <= at {
			t.Row(t.Len() - 1).Return = e.Return
			t.Fail(t.Len() - 1)
		}
	}
	return h
}

// compact removes entries from the window.
func (w *watcher) compact(drop func(i int) bool) {
	n := 0
	for i := range w.window {
		if drop(i) {
			continue
		}
		if e := &w.window[i]; e.Pending && !e.lost {
			w.inFlight[e.id] = n
		}
		w.window[n] = w.window[i]
		n++
	}
	clear(w.window[n:])
	w.window = w.window[:n]
}
