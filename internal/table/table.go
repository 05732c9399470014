// Package table is the storage behind history.History: rows without pointers,
// which readers fill and engines scan without allocating per operation.
package table

import (
	"math"
	"slices"
	"strconv"
)

// Flags mark the special rows.
type Flags uint8

const (
	// Pending marks an operation without a return.
	Pending Flags = 1 << iota
	// Follows marks an operation that took effect after the row before it,
	// though the two have one interval: the later dequeues of a drain.
	Follows
	// Repeats marks a pending operation that may have taken effect any number
	// of times: a drain that never returned.
	Repeats
	// Implied marks an operation that the log does not have, and the checker added.
	Implied
	// Echo marks an operation whose return repeats its last argument. Jepsen writes that for no result,
	// so the row has nil. Package bind puts the value back if the method has a result.
	Echo

	oneArg
	manyArgs
)

// A Row is one operation.
type Row struct {
	Call, Return     int64
	Result           Code
	arg              Code // the only argument, or where the count and the arguments stand in Table.args
	Line, ReturnLine int32
	Process          int32 // from Table.ProcessID
	Method           int32 // an index into Table.Methods
	Flags            Flags
	Source           uint16 // an index into Meta.Sources, if there are any
}

// IsPending reports whether the operation has no return.
func (r *Row) IsPending() bool { return r.Flags&Pending != 0 }

// SetArg gives r the single argument c.
func (r *Row) SetArg(c Code) { r.arg, r.Flags = c, r.Flags&^manyArgs|oneArg }

// Meta is what a table knows besides its rows.
type Meta struct {
	File, Format, Object string
	Keyed                bool // the first argument of every row is a key
	Touching             bool // a return at time t precedes a call at time t
	Clocked              bool // times are the log's own, not positions in a file
	Listed               bool // the operations were written out in a call of history.New
	Echoes               bool // some row may be an Echo
	// Skew is the widest gap between two times that a skewed clock could explain. It is 0 if they are no clock's.
	Skew int64
	// Sources names the files that were merged, if several were.
	Sources []string

	// Times has the time in the file of each position, from 1, if those are known and tell another order.
	Times []int64

	Failed   int
	Failures []Failure // as far as they were kept
	Notes    []Note
	Warnings []Warning
	Arities  map[string]int // what the reader was told of the methods, if anything
}

// A Warning is something in a file that the reader had to take one way, and that may be meant another.
type Warning struct {
	File string
	Line int
	Text string
}

// A Note is an event that is no operation.
type Note struct {
	Time int64
	Line int
	Text string
}

// Rows are kept in chunks, so that growing never copies them or doubles the memory.
const (
	chunkBits = 14
	chunkSize = 1 << chunkBits
)

// A Table is a list of rows with the names and values that they refer to.
// The zero Table is empty.
type Table struct {
	meta      Meta
	chunks    [][]Row
	n         int
	args      []Code
	methods   interner[string]
	processes interner[string]
	values    interner[pooled]
}

// Meta returns the table's description, for reading and writing.
func (t *Table) Meta() *Meta { return &t.meta }

// Len returns the number of rows.
func (t *Table) Len() int { return t.n }

// Row returns row i. The pointer is good until the next Append.
func (t *Table) Row(i int) *Row { return &t.chunks[i>>chunkBits][i&(chunkSize-1)] }

// Append adds a row.
func (t *Table) Append(r Row) { *t.Extend() = r }

// Extend adds a zero row, and returns it to be filled in place.
func (t *Table) Extend() *Row {
	last := t.n >> chunkBits
	if last == len(t.chunks) {
		t.chunks = append(t.chunks, make([]Row, 0, min(t.n, chunkSize)))
	}
	t.chunks[last] = append(t.chunks[last], Row{})
	t.n++
	return t.Row(t.n - 1)
}

// Delete removes the given rows, which are distinct and in ascending order.
func (t *Table) Delete(rows []int) {
	if len(rows) == 0 {
		return
	}
	kept := rows[0]
	for i := kept; i < t.n; i++ {
		if len(rows) > 0 && rows[0] == i {
			rows = rows[1:]
			continue
		}
		*t.Row(kept) = *t.Row(i)
		kept++
	}
	last := kept >> chunkBits
	t.n = kept
	t.chunks = slices.Delete(t.chunks, last+1, len(t.chunks))
	t.chunks[last] = t.chunks[last][:kept&(chunkSize-1)]
}

// SetArgs gives r the arguments args, which it copies.
func (t *Table) SetArgs(r *Row, args []Code) {
	r.arg, r.Flags = 0, r.Flags&^(oneArg|manyArgs)
	switch {
	case len(args) == 1:
		r.SetArg(args[0])
	case len(args) > 1:
		r.arg, r.Flags = Code(len(t.args)), r.Flags|manyArgs
		t.args = append(append(t.args, Code(len(args))), args...)
	}
}

// NumArgs returns how many arguments r has.
func (t *Table) NumArgs(r *Row) int {
	switch {
	case r.Flags&oneArg != 0:
		return 1
	case r.Flags&manyArgs != 0:
		return int(t.args[r.arg])
	}
	return 0
}

// Arg returns argument k of r, which must have it.
func (t *Table) Arg(r *Row, k int) Code {
	if r.Flags&oneArg != 0 {
		return r.arg
	}
	return t.args[int(r.arg)+1+k]
}

// MethodID returns the index of a method name in Methods, adding it if it is new.
func (t *Table) MethodID(name string) int32 { return t.methods.id(name) }

// Methods returns the method names. Some may have no row.
func (t *Table) Methods() []string { return t.methods.items }

// ProcessID returns the number that stands for a process name. The empty name is 0.
// A name that is a small number has a negative one, and takes no room.
func (t *Table) ProcessID(name string) int32 {
	if name == "" {
		return 0
	}
	if name == "0" || '1' <= name[0] && name[0] <= '9' {
		if n, err := strconv.ParseInt(name, 10, 32); err == nil {
			return t.NumberedProcessID(n)
		}
	}
	return t.processes.id(name) + 1
}

// NumberedProcessID returns the ProcessID of the decimal numeral of n.
func (t *Table) NumberedProcessID(n int64) int32 {
	if 0 <= n && n <= math.MaxInt32 {
		return ^int32(n)
	}
	return t.processes.id(strconv.FormatInt(n, 10)) + 1
}

// ProcessName is the inverse of ProcessID.
func (t *Table) ProcessName(id int32) string {
	if id == 0 {
		return ""
	}
	if id < 0 {
		return strconv.Itoa(int(^id))
	}
	return t.processes.items[id-1]
}

// Snapshot returns a table with the rows that t has now. Appending to either does not affect the other.
func (t *Table) Snapshot() *Table {
	s := t.Select(nil)
	s.meta, s.n = t.meta, t.n
	for _, chunk := range t.chunks {
		s.chunks = append(s.chunks, slices.Clip(chunk))
	}
	return s
}

// Select returns a table of the given rows, with the same codes and numbers.
func (t *Table) Select(rows []int) *Table {
	s := &Table{
		meta:      t.meta,
		args:      slices.Clip(t.args),
		methods:   t.methods.share(),
		processes: t.processes.share(),
		values:    t.values.share(),
	}
	s.meta.Failed, s.meta.Failures, s.meta.Notes, s.meta.Warnings = 0, nil, nil, nil
	for k, i := range rows {
		r := *t.Row(i)
		if r.Flags&Follows != 0 && (k == 0 || !t.chained(rows[k-1], i)) {
			r.Flags &^= Follows
		}
		s.Append(r)
	}
	return s
}

// FileOf returns the name of the file that a row is from.
func (t *Table) FileOf(r *Row) string {
	if len(t.meta.Sources) == 0 {
		return t.meta.File
	}
	return t.meta.Sources[r.Source]
}

// chained reports whether row j follows row i, directly or through the rows between.
func (t *Table) chained(i, j int) bool {
	for k := j; k > i; k-- {
		if t.Row(k).Flags&Follows == 0 {
			return false
		}
	}
	return i < j
}

// An interner numbers distinct items in the order in which it meets them.
type interner[T comparable] struct {
	items []T
	index map[T]int32 // built on first use
}

func (in *interner[T]) id(item T) int32 {
	if in.index == nil {
		in.index = make(map[T]int32, len(in.items))
		for i, known := range in.items {
			in.index[known] = int32(i)
		}
	}
	id, ok := in.index[item]
	if !ok {
		id = int32(len(in.items))
		in.index[item] = id
		in.items = append(in.items, item)
	}
	return id
}

// share returns an interner with the same numbers that grows on its own.
func (in *interner[T]) share() interner[T] { return interner[T]{items: slices.Clip(in.items)} }
