package codec

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

// A rowWriter fills a table.
type rowWriter struct {
	*reader
	t       *table.Table
	clock   clock
	codes   []table.Code // scratch space for arguments
	dropped []int        // rows of drains, which their dequeues replace
	failed  []int        // rows of calls that did not happen
	notes   []placedNote
	drains  []table.Row // the drains that completed
	source  uint16      // the index of the current file among those that are merged
	// position counts the calls and returns of a format without times.
	position int64
	times    positionTimes
	// quotesMayMislead says that some file has quoted a value that is another without its quotes.
	quotesMayMislead bool
}

// readFile adds the operations of a file.
func (w *rowWriter) readFile(r *reader) error {
	w.reader = r
	if err := r.recognise(); err != nil {
		return err
	}
	for _, e := range r.leadingNotes {
		if err := w.note(e.Op); err != nil {
			return err
		}
	}
	fill := r.rows
	if fill == nil {
		fill = (*rowWriter).fromEvents
	}
	if err := fill(w); !errors.Is(err, io.EOF) {
		return err
	}
	if r.words.hasAmbiguousQuotes && !r.words.verbatim {
		w.quotesMayMislead = true
	}
	if !w.merging {
		w.meta.Times = w.times.ifOutOfOrder(w.position)
	}
	return w.clock.decimalMark.check()
}

// add appends a pending operation that stands at the current line.
func (w *rowWriter) add(m *method, process Name, args []Value) (*table.Row, error) {
	row, err := w.addEmptyRow(m)
	if err != nil {
		return nil, err
	}
	if process.Numbered {
		row.Process = w.t.NumberedProcessID(process.N)
	} else {
		row.Process = w.t.ProcessID(process.Text)
	}
	row.Flags = table.Pending
	w.setArgs(row, args)
	return row, nil
}

func (w *rowWriter) setArgs(row *table.Row, args []Value) {
	if len(args) == 1 {
		row.SetArg(w.code(&args[0]))
	} else if len(args) > 1 {
		w.codes = w.codes[:0]
		for i := range args {
			w.codes = append(w.codes, w.code(&args[i]))
		}
		w.t.SetArgs(row, w.codes)
	}
}

// addEmptyRow appends a row that has only a method and a line.
func (w *rowWriter) addEmptyRow(m *method) (*table.Row, error) {
	if w.t.Len() >= maxOperations || w.line > maxLines {
		return nil, w.atLine(&source.LimitError{
			Limit:  "operations",
			Bound:  fmt.Sprint(maxOperations),
			Advice: "split the run, or stream it through taboo watch",
		})
	}
	if m.id == 0 {
		m.id = w.t.MethodID(m.name) + 1
	}
	row := w.t.Extend()
	row.Method, row.Line, row.Source = m.id-1, int32(w.line), w.source
	return row, nil
}

func (w *rowWriter) code(v *Value) table.Code {
	if v.Kind == table.Int {
		return w.t.IntCode(v.N)
	}
	return w.t.Encode(v.Kind, v.N, v.Text)
}

// complete gives a pending row its result, which stands at the current line.
func (w *rowWriter) complete(row *table.Row, result *Value) {
	row.Result, row.ReturnLine = w.code(result), int32(w.line)
	row.Flags &^= table.Pending
}

// A timedOperation is an operation of a format that has times.
type timedOperation struct {
	record
	process   Name
	call, ret timestamp
	pending   bool
}

func (w *rowWriter) addTimed(op *timedOperation) error {
	if op.pending {
		op.ret = timestamp{}
	} else if op.ret.compare(op.call) < 0 {
		return w.errorf("the operation returns before it is called; check the order of the two times")
	}
	if err := w.requireKey(op.args); err != nil {
		return err
	}
	row, err := w.add(op.method, op.process, op.args)
	if err != nil {
		return err
	}
	if !op.pending {
		w.complete(row, &op.result)
	}
	w.clock.set(w.t, w.t.Len()-1, op.call, op.ret)
	return nil
}

// addFailed keeps an operation that did not happen, for reports. It needs no
// times: where readTimes fails, it is placed at the call before it.
func (w *rowWriter) addFailed(op *timedOperation, readTimes func() error) error {
	before, last := w.clock, w.t.Len()-1
	if readTimes() != nil {
		w.clock, op.call, op.ret = before, timestamp{}, timestamp{}
		if last >= 0 {
			op.call, _ = w.clock.get(w.t, last)
		}
	}
	if op.ret.compare(op.call) < 0 || meansNeverReturns(op.call, op.ret) {
		op.ret = op.call
	}
	row, err := w.add(op.method, op.process, op.args)
	if err != nil {
		return err
	}
	w.complete(row, new(Value))
	w.clock.set(w.t, last+1, op.call, op.ret)
	w.failed = append(w.failed, last+1)
	return nil
}

// fromEvents reads events up to the first error, which is io.EOF if all is well.
func (w *rowWriter) fromEvents() error {
	for {
		e, err := w.events()
		if err != nil {
			return err
		}
		switch op := e.Op; {
		case e.Type == Call:
			err = w.call(op)
		case e.Type == Return && op.isDrain:
			err = w.expandDrain(op)
		case e.Type == Return:
			w.position++
			w.times.add(w.position, op.returnAt)
			err = w.end(op.ID, op)
		case e.Type == Fail:
			w.failed = append(w.failed, op.ID)
			op.Result = Value{}
			if !op.returnAt.known {
				op.returnAt = op.callAt
			}
			err = w.end(op.ID, op)
		case e.Type == Lost && op.argsCameLate:
			w.setArgs(w.t.Row(op.ID), op.Args)
		case e.Type == note:
			err = w.note(op)
		}
		if err != nil {
			return err
		}
	}
}

func (w *rowWriter) call(op *Op) error {
	op.ID = w.t.Len()
	row, err := w.add(op.method, op.Process, op.Args)
	if err != nil {
		return err
	}
	w.position++
	w.times.add(w.position, op.callAt)
	row.Call = w.position
	if op.isDrain {
		row.Flags |= table.Repeats
	}
	if w.merging {
		return w.timeRow(op.ID, op.callAt, op.callAt)
	}
	return nil
}

// end completes row i as op ended, at the current position.
func (w *rowWriter) end(i int, op *Op) error {
	row := w.t.Row(i)
	row.Return = w.position
	if op.argsCameLate {
		w.setArgs(row, op.Args)
	}
	w.complete(row, &op.Result)
	if op.Echo {
		row.Flags |= table.Echo
		w.meta.Echoes = true
	}
	if w.merging {
		return w.timeRow(i, op.callAt, op.returnAt)
	}
	return nil
}

// expandDrain replaces a drain with its dequeues. If no call or return falls inside
// the drain, consecutive intervals lose nothing. Otherwise the dequeues share
// its interval, and a flag keeps their order.
func (w *rowWriter) expandDrain(op *Op) error {
	whole := *w.t.Row(op.ID)
	whole.Flags &^= table.Repeats
	w.dropped = append(w.dropped, op.ID)
	w.drains = append(w.drains, whole)
	alone := w.position == whole.Call && !w.merging
	w.position++
	for i := range op.drained {
		row, err := w.addEmptyRow(op.method)
		if err != nil {
			return err
		}
		*row = whole
		if i > 0 && alone {
			row.Call = w.position + 1
			w.position += 2
		} else if i > 0 {
			row.Flags |= table.Follows
		}
		op.Result = op.drained[i]
		if err := w.end(w.t.Len()-1, op); err != nil {
			return err
		}
	}
	w.drains[len(w.drains)-1].Return = w.position
	return nil
}

// finish gives the rows their final times, takes out the failed ones, and checks what only the whole file can show.
func (w *rowWriter) finish() (*table.Table, error) {
	if w.t.Len() > 0 && (w.rows != nil || w.merging) {
		w.clock.finish(w.t)
		w.placeNotes()
	}
	slices.Sort(w.failed)
	slices.Sort(w.dropped)
	w.t.Delete(w.dropped)
	for k, i := range w.failed {
		above, _ := slices.BinarySearch(w.dropped, i)
		w.failed[k] -= above
	}
	w.t.Fail(w.failed...)
	w.meta.Failed = len(w.failed)
	if w.meta.Failed > 0 && w.rows != nil {
		w.t.DropUnusedMethods()
	}
	switch {
	case w.t.Len() == 0 && w.meta.Failed > 0:
		return nil, fmt.Errorf("there are no operations to read: all %d failed", w.meta.Failed)
	case w.t.Len() == 0:
		return nil, w.noOperations()
	case w.quotesMayMislead:
		if err := checkQuoting(w.t); err != nil {
			return nil, err
		}
	}
	if !w.merging {
		w.warnOfLeftovers()
	}
	return w.t, nil
}
