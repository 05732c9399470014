package codec

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

// A rowWriter fills a table.
type rowWriter struct {
	*reader
	t       *table.Table
	clock   clock
	codes   []table.Code
	dropped []int // rows of calls that turned out not to be operations
	// position counts the calls and returns of a format without times.
	position int64
}

// add appends a pending operation that stands at the current line.
func (w *rowWriter) add(m *method, process Name, args []Value) (*table.Row, error) {
	row, err := w.addBare(m)
	if err != nil {
		return nil, err
	}
	if process.Numbered {
		row.Process = w.t.NumberedProcessID(process.N)
	} else {
		row.Process = w.t.ProcessID(process.Text)
	}
	row.Flags = table.Pending
	if len(args) == 1 {
		row.SetArg(w.code(&args[0]))
	} else if len(args) > 1 {
		w.codes = w.codes[:0]
		for i := range args {
			w.codes = append(w.codes, w.code(&args[i]))
		}
		w.t.SetArgs(row, w.codes)
	}
	return row, nil
}

// addBare appends a row that has only a method and a line.
func (w *rowWriter) addBare(m *method) (*table.Row, error) {
	if w.t.Len() >= MaxOperations || w.line > maxLines {
		return nil, w.fault(&source.LimitError{
			Limit: "operations", Bound: fmt.Sprint(MaxOperations), Advice: "split the run, or stream it through taboo watch",
		})
	}
	if m.id == 0 {
		m.id = w.t.MethodID(m.name) + 1
	}
	row := w.t.Extend()
	row.Method, row.Line = m.id-1, int32(w.line)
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

// A timed is an operation of a format that has times.
type timed struct {
	method    *method
	process   Name
	args      []Value
	result    Value
	call, ret stamp
	pending   bool
}

func (w *rowWriter) addTimed(op *timed) error {
	if op.pending {
		op.ret = stamp{}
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
	w.clock.set(w.t, op.call, op.ret)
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
			err = w.expand(op)
		case e.Type == Return:
			w.position++
			row := w.t.Row(op.ID)
			row.Return = w.position
			w.complete(row, &op.Result)
		case e.Type == Fail:
			w.meta.Failed++
			w.dropped = append(w.dropped, op.ID)
		case e.Type == note:
			w.meta.Notes = append(w.meta.Notes, table.Note{Time: w.position, Line: op.Line, Text: op.Result.Text})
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
	row.Call = w.position
	if op.isDrain {
		row.Flags |= table.Repeats
	}
	return nil
}

// expand replaces a drain with its dequeues. If no call or return falls inside
// the drain, consecutive intervals lose nothing. Otherwise the dequeues share
// its interval, and a flag keeps their order.
func (w *rowWriter) expand(op *Op) error {
	whole := *w.t.Row(op.ID)
	whole.Flags &^= table.Repeats
	w.dropped = append(w.dropped, op.ID)
	alone := w.position == whole.Call
	w.position++
	for i := range op.drained {
		row, err := w.addBare(op.method)
		if err != nil {
			return err
		}
		*row = whole
		if i > 0 && alone {
			row.Call, w.position = w.position+1, w.position+2
		} else if i > 0 {
			row.Flags |= table.Follows
		}
		row.Return = w.position
		w.complete(row, &op.drained[i])
	}
	return nil
}

func (w *rowWriter) finish() error {
	slices.Sort(w.dropped)
	w.t.Delete(w.dropped)
	switch {
	case w.t.Len() == 0 && w.meta.Failed > 0:
		return fmt.Errorf("there are no operations to read: all %d failed", w.meta.Failed)
	case w.t.Len() == 0:
		return errNoOperations
	case w.rows != nil:
		w.clock.finish(w.t)
	}
	var twins error
	if w.words.twins {
		twins = checkTwins(w.t)
	}
	return cmp.Or(w.clock.doubt.check(), twins)
}
