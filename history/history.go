// Package history holds recorded runs of an object, and reads and writes them
// as files.
//
// An operation is one call of a method, with its arguments, its result, and
// the interval from its call to its return. A pending operation has no return,
// so it may have happened at any time from its call on, or not at all. A history
// is a set of operations. One operation precedes another if it returned before
// the other was called; otherwise the two overlap.
package history

import (
	"errors"
	"iter"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// An Operation is one call of a method.
//
// Intervals are closed, so equal times overlap. With add(1) over [0, 5], a
// remove over [5, 9] may find the queue empty, and one over [6, 9] may not.
// A history read from a format with another rule keeps that rule.
type Operation struct {
	Process string // who called; may be empty, and never affects a verdict
	Method  string
	Args    []Value
	Result  Value // nil if the operation is pending or has no result
	Call    int64
	Return  int64 // ignored if the operation is pending
	Pending bool

	// Line and ReturnLine are where the call and the return stand in the file,
	// counted from 1, or 0 if there is no such line.
	Line, ReturnLine int
}

// String returns the operation as "add(1)", "remove => 1" or "remove (pending)".
// A nil result is left out, since a history does not know which methods have one.
func (op Operation) String() string {
	var b strings.Builder
	b.WriteString(plain.Text(op.Method))
	for i, arg := range op.Args {
		if i == 0 {
			b.WriteString("(")
		} else {
			b.WriteString(", ")
		}
		b.WriteString(arg.String())
	}
	if len(op.Args) > 0 {
		b.WriteString(")")
	}
	if op.Pending {
		b.WriteString(" (pending)")
	} else if !op.Result.IsNil() {
		b.WriteString(" => " + op.Result.String())
	}
	return b.String()
}

// A History is a list of operations in any order, stored compactly.
// The zero History is empty and ready to use.
type History struct {
	rows //nolint:unused // table.Of uses its method
}

type rows = table.Holder //nolint:unused // as above

// New returns a history of the given operations.
func New(ops ...Operation) *History {
	h := new(History)
	for _, op := range ops {
		h.Append(op)
	}
	table.Of(h).Meta().Listed = len(ops) > 0
	return h
}

// Append adds an operation.
func (h *History) Append(op Operation) {
	t := table.Of(h)
	row := table.Row{
		Call:       op.Call,
		Line:       int32(op.Line),
		ReturnLine: int32(op.ReturnLine),
		Process:    t.ProcessID(op.Process),
		Method:     t.MethodID(op.Method),
	}
	if op.Pending {
		row.Flags = table.Pending
	} else {
		row.Return, row.Result = op.Return, op.Result.encode(t)
	}
	args := make([]table.Code, 0, 4)
	for _, arg := range op.Args {
		args = append(args, arg.encode(t))
	}
	t.SetArgs(&row, args)
	t.Append(row)
}

// Len returns the number of operations.
func (h *History) Len() int { return table.Of(h).Len() }

// At returns operation i, counted from 0.
func (h *History) At(i int) Operation {
	t := table.Of(h)
	row := t.Row(i)
	op := Operation{
		Process:    t.ProcessName(row.Process),
		Method:     t.Methods()[row.Method],
		Result:     decode(t, row.Result),
		Call:       row.Call,
		Return:     row.Return,
		Pending:    row.IsPending(),
		Line:       int(row.Line),
		ReturnLine: int(row.ReturnLine),
	}
	if n := t.NumArgs(row); n > 0 {
		op.Args = make([]Value, n)
		for k := range op.Args {
			op.Args[k] = decode(t, t.Arg(row, k))
		}
	}
	return op
}

// All yields every operation with its index.
func (h *History) All() iter.Seq2[int, Operation] {
	return func(yield func(int, Operation) bool) {
		for i := range h.Len() {
			if !yield(i, h.At(i)) {
				return
			}
		}
	}
}

// Precedes reports whether operation i returned before operation j was called.
func (h *History) Precedes(i, j int) bool { return table.Of(h).Precedes(i, j) }

// Select returns the sub-history of the given operations, in the order given.
// It keeps their lines and the rules of the format that h was read from.
func (h *History) Select(indexes []int) *History {
	return table.Into[History](table.Of(h).Select(indexes))
}

// Info describes a history as a whole.
type Info struct {
	File   string // where it was read from, if anywhere
	Format Format // the format that it was read from, if any
	Object string // the type that the file's header names, if any
	Keyed  bool   // every operation's first argument is a key

	Completed, Pending int
	Failed             int // operations that the file says did not happen; the history omits them

	Annotations []Annotation
	// Warnings say what the reader passed over, or took one way though it may be
	// meant another. Each is "file:line: what", less the parts that are not known.
	Warnings []string
}

// A Format is the name of a history file format.
type Format string

// An Annotation is an event that is no operation, such as a fault injected by Jepsen's nemesis.
type Annotation struct {
	Time int64 // on the scale of the operations' Call and Return
	Line int
	Text string
}

// Info returns the description of h.
func (h *History) Info() Info {
	t := table.Of(h)
	m := t.Meta()
	info := Info{
		File: m.File, Format: Format(m.Format), Object: m.Object, Keyed: m.Keyed,
		Failed: m.Failed, Warnings: warnings(m),
	}
	for i := range t.Len() {
		if t.Row(i).IsPending() {
			info.Pending++
		}
	}
	info.Completed = t.Len() - info.Pending
	for _, note := range m.Notes {
		info.Annotations = append(info.Annotations, Annotation(note))
	}
	return info
}

func warnings(m *table.Meta) []string {
	var texts []string
	for _, w := range m.Warnings {
		texts = append(texts, (&InputError{File: w.File, Line: w.Line, Err: errors.New(w.Text)}).Error())
	}
	return texts
}
