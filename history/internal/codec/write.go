package codec

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
)

// Most formats lose something, and what they lose depends on the names of
// methods. So no writer judges for itself: a history is first written into the
// format's reader, and refused unless each operation comes back the same.

// A Refusal says that a format cannot hold a history.
type Refusal struct {
	Row    int // the operation at fault, or -1
	Reason string
	// Back is what the operation would be read back as, as row 0, if that is the reason.
	Back *table.Table
}

func (r *Refusal) Error() string { return r.Reason }

// An output is a history being written.
type output struct {
	t      *table.Table
	meta   *table.Meta
	format string
	plan   *plan
	roles  []role // by method
	WriteOptions

	w       io.Writer
	buf     []byte
	err     error
	scratch []Value
}

// WriteOptions are those of history.ConvertOptions, which documents them. They count only if ForNativeTool is set.
type WriteOptions struct {
	ForNativeTool bool
	Object        string
	FailUnswapped bool
}

// Write writes t in one of the formats, and says what the format's own tool will
// not take. If it returns a *Refusal it has written nothing.
func Write(w io.Writer, t *table.Table, format string, opts WriteOptions) (warnings []string, err error) {
	if opts.ForNativeTool {
		t, warnings = forNativeTool(t, format, opts.Object)
	}
	o := &output{t: t, meta: t.Meta(), format: format, WriteOptions: opts}
	return warnings, o.write(w)
}

func (o *output) write(w io.Writer) error {
	t, format := o.t, o.format
	for _, name := range t.Methods() {
		o.roles = append(o.roles, roles[alias.Fold(name)])
	}
	for i := range t.Len() {
		if reason := o.whyUnwritable(t.Row(i)); reason != "" {
			return &Refusal{Row: i, Reason: reason}
		}
	}
	write := o.prepare()
	if format != JSONLines && t.Len() > 0 {
		if err := o.checkReadsBack(write); err != nil {
			return err
		}
	}
	return o.run(w, write)
}

// prepare makes the plan, and returns the format's writer.
func (o *output) prepare() func(*output) {
	switch o.format {
	case Violin:
		o.plan = planEvents(o.t, notation.IsName)
		if o.ForNativeTool {
			o.plan.numberOperations()
		}
		return writeViolin
	case JepsenEDN, JepsenJSON, JepsenLog:
		o.plan = planEvents(o.t, func(name string) bool {
			return o.format != JepsenLog && !o.ForNativeTool && notation.IsName(name) && !isNemesis(Name{Text: name})
		})
		return writeJepsen
	case PolyLin:
		o.plan = planTimes(o.t, true)
		if o.ForNativeTool {
			o.plan.separateTimes()
		}
		return writePolyLin
	}
	o.plan = planTimes(o.t, false)
	if o.format == JSONLines {
		return writeJSONLines
	}
	return writeCSV
}

// whyUnwritable says why a row cannot be written, where that is plain without reading it back.
// Otherwise it returns "".
func (o *output) whyUnwritable(row *table.Row) string {
	isJSON := o.format == JSONLines || o.format == JepsenJSON
	isJepsen := o.format == JepsenEDN || o.format == JepsenJSON || o.format == JepsenLog
	method, args, result := o.t.Methods()[row.Method], o.args(row), decode(o.t, row.Result)
	isNotUTF8 := func(v Value) bool { return !utf8.ValidString(v.Text) }
	switch {
	case !row.IsPending() && row.Return < row.Call:
		return "it returns before it is called"
	case row.Flags&table.Repeats != 0 && !isJepsen:
		return "only Jepsen has a drain that never completes"
	case row.Flags&table.Follows != 0 && !row.IsPending() && !isJepsen:
		return "only Jepsen keeps the order of a drain that other operations overlap"
	case method == "" || method[0] == ':' || !isJSON && o.format != o.meta.Format && plain.Text(method) != method:
		return "its method has no name that the format can spell"
	case o.meta.Keyed && (len(args) == 0 || args[0].Kind == table.Nil && o.format == JSONLines):
		return "it has no key"
	case result == Value{Kind: table.Outcome, Text: "blocked"}:
		return "a call that blocks is pending, and has no result"
	case isJSON && o.format != o.meta.Format &&
		slices.ContainsFunc(append(args, result, stringValue(method)), isNotUTF8):
		return "JSON is UTF-8, and this text is in some other encoding (iconv can convert the file)"
	case o.format == PolyLin:
		return whyNotPolyLin(o, row)
	}
	return ""
}

func (o *output) run(w io.Writer, write func(*output)) error {
	o.w, o.buf, o.err = w, o.buf[:0], nil
	write(o)
	o.flush()
	return o.err
}

// checkReadsBack writes the history into its reader, and returns a *Refusal unless it comes back the same.
func (o *output) checkReadsBack(write func(*output)) error {
	in, out := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		out.CloseWithError(o.run(out, write))
	}()
	back, err := Read(context.Background(), in, Options{Arities: o.meta.Arities})
	_ = in.Close() // so that the writer ends; it cannot fail
	<-done
	if fault, ok := errors.AsType[*source.Error](err); ok {
		err = fault.Err
	}
	switch {
	case err != nil:
		return &Refusal{Row: -1, Reason: fmt.Sprintf("it would not read back (%v)", err)}
	case back.Len() != o.t.Len() || back.Meta().Keyed != o.meta.Keyed:
		return &Refusal{Row: -1, Reason: "it would be read back with other operations"}
	case alias.Object(back.Meta().Object) != alias.Object(o.meta.Object):
		return &Refusal{Row: -1, Reason: "it cannot spell the name of the object"}
	}
	byLine := radix.Order(back.Len(), func(i int) int64 { return int64(back.Row(i).Line) })
	for k, i := range o.plan.rows() {
		if j := int(byLine[k]); !sameOperation(o.t, o.t.Row(int(i)), back, back.Row(j)) {
			return &Refusal{Row: int(i), Reason: "it would be read back as", Back: back.Select([]int{j})}
		}
	}
	return nil
}

// sameOperation compares row a of s with row b of t, but for times and processes.
func sameOperation(s *table.Table, a *table.Row, t *table.Table, b *table.Row) bool {
	same := func(x, y table.Code) bool {
		v := decode(s, x)
		if v.Kind == table.Outcome {
			v.Kind = table.String
		}
		return v == decode(t, y)
	}
	// The dequeues of a drain have no name in the file.
	inDrain := b.Flags&(table.Follows|table.Repeats) != 0 || t.Methods()[b.Method] == "dequeue"
	const kept = table.Pending | table.Repeats
	if a.Flags&kept != b.Flags&kept || s.NumArgs(a) != t.NumArgs(b) || !same(a.Result, b.Result) ||
		s.Methods()[a.Method] != t.Methods()[b.Method] && !inDrain {
		return false
	}
	for k := range s.NumArgs(a) {
		if !same(s.Arg(a, k), t.Arg(b, k)) {
			return false
		}
	}
	return true
}

// args returns the arguments of a row, which are valid until the next call.
func (o *output) args(row *table.Row) []Value {
	n := o.t.NumArgs(row)
	o.scratch = slices.Grow(o.scratch[:0], n+2) // callers append the result
	for k := range n {
		o.scratch = append(o.scratch, decode(o.t, o.t.Arg(row, k)))
	}
	return o.scratch
}

func (o *output) text(s string) *output {
	o.buf = append(o.buf, s...)
	return o
}

func (o *output) int(n int64) *output {
	o.buf = strconv.AppendInt(o.buf, n, 10)
	return o
}

func (o *output) value(v Value, spell func([]byte, Value) []byte) *output {
	o.buf = spell(o.buf, v)
	return o
}

func (o *output) list(values []Value, separator string, spell func([]byte, Value) []byte) *output {
	for i, v := range values {
		if i > 0 {
			o.text(separator)
		}
		o.value(v, spell)
	}
	return o
}

func (o *output) endLine() {
	o.text("\n")
	if len(o.buf) >= 32<<10 {
		o.flush()
	}
}

func (o *output) flush() {
	if o.err == nil && len(o.buf) > 0 {
		_, o.err = o.w.Write(o.buf)
	}
	o.buf = o.buf[:0]
}
