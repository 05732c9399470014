package codec

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A Merger reads several files into one table, on one clock. The zero Merger is ready to use.
type Merger struct {
	w     rowWriter
	first *table.Meta // as the first file with operations left it
}

// Add reads a file, which may have no operations.
func (m *Merger) Add(ctx context.Context, in io.Reader, opts Options) error {
	w := &m.w
	if w.t == nil {
		w.t = new(table.Table)
	}
	meta, rows := w.t.Meta(), w.t.Len()
	switch {
	case slices.Contains(meta.Sources, opts.Name):
		return errors.New("this file is named twice, so each of its operations would be too")
	case len(meta.Sources) > math.MaxUint16:
		return &source.LimitError{
			Limit: "merged files", Bound: fmt.Sprint(math.MaxUint16 + 1), Advice: "join some of them first",
		}
	}
	w.source = uint16(len(meta.Sources))
	meta.Sources = append(meta.Sources, opts.Name)
	meta.Touching = false
	r := newReader(source.New(ctx, in), meta, opts)
	r.merging = true
	w.clock.decimalMark = decimalMark{} // each file has its own decimal mark
	if err := w.readFile(r); err != nil && !errors.Is(err, errNoOperations) {
		return err
	}
	if w.t.Len() == rows {
		r.line = 0
		r.warnf("there are no operations in this file")
		return nil
	}
	for i := rows; i < w.t.Len(); i++ {
		if row := w.t.Row(i); row.Process == 0 {
			row.Process = w.t.ProcessID(filepath.Base(opts.Name))
		}
	}
	if m.first == nil {
		m.first = &table.Meta{File: opts.Name, Format: meta.Format, Keyed: meta.Keyed, Touching: meta.Touching}
	}
	switch first := plain.Text(m.first.File); {
	case meta.Keyed != m.first.Keyed:
		return fmt.Errorf("of this file and %s, only one has keys; give a key to all operations or to none", first)
	case meta.Touching != m.first.Touching:
		return fmt.Errorf("this file and %s differ on whether equal times overlap, since one is PolyLin's; "+
			"convert it first", first)
	}
	return nil
}

// Finish returns the operations of all the files.
func (m *Merger) Finish() (*table.Table, error) {
	if m.first == nil {
		return nil, errNoOperations
	}
	meta := m.w.t.Meta()
	meta.Format, meta.Keyed, meta.Touching = m.first.Format, m.first.Keyed, m.first.Touching
	return m.w.finish()
}

// timeRow gives row i the times of its events, in place of their positions.
func (w *rowWriter) timeRow(i int, call, ret optionalTime) error {
	switch {
	case !call.known || !ret.known:
		return w.errorf("this event has no time, and only times can merge files; " +
			"if it has one under another name, add --field NAME=time")
	case ret.before(call):
		return w.errorf("the operation returns before it is called; check the times of its two events")
	}
	w.clock.set(w.t, i, call.timestamp, ret.timestamp)
	return w.atLine(w.clock.use(w.eventClock.scales))
}
