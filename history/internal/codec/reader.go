// Package codec reads and writes the history formats, to and from tables.
//
// A format either lists operations with their times, and is read straight into
// rows, or lists calls and returns in order, and is read as events. Events
// serve both a table and a stream.
//
// [Read] goes in three steps. recognise.go finds the format from the first lines. The format's own file
// (violin.go, polylin.go, jepsen*.go, jsonl*.go or csv.go) reads operations or events. rows.go puts
// those into the table. What the formats share is in methods.go (arguments and results), clock.go (times),
// fields.go, mapping.go and extrafields.go (named fields) and words.go (values without quotes).
//
// [Write] is in write.go. It first reads its own output back, and refuses a history that would change.
package codec

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

// The names of the formats.
const (
	Violin     = "violin"
	PolyLin    = "polylin"
	JepsenEDN  = "edn"
	JepsenJSON = "jepsen-json"
	JepsenLog  = "jepsen-log"
	JSONLines  = "jsonl"
	CSV        = "csv"
	TSV        = "tsv"
)

const (
	// maxOperations keeps the engines' 32-bit ranks far from overflow. It is some 6 GB of rows.
	maxOperations = 100_000_000
	// maxLines is what a row's line numbers hold.
	maxLines = 2_000_000_000
)

// A Value is an argument or a result.
type Value = notation.Value

// Options are those of history.ReadOptions, which documents them.
type Options struct {
	Name    string
	Format  string
	Keyed   bool
	Rename  map[string]string
	Arities map[string]int
	Fields  []Mapping
}

var errNoOperations = errors.New("there are no operations to read; " +
	"check that this is the right file, and that the run was recorded")

// A reader holds what all formats share. Exactly one of events and rows is set once the format is known.
type reader struct {
	Options
	src  *source.Reader
	meta *table.Meta
	// line is the line being read, at which faults are reported.
	line int

	events func() (Event, error)  // reads the next event
	rows   func(*rowWriter) error // reads all the operations, and returns io.EOF if all is well

	methods            methods
	words              wordReader
	openCalls          openCalls
	names              map[string]string // the names of processes, so that each is allocated once
	firstOperationLine int               // the first operation's line, which settles whether there are keys
	objectInstance     string            // the "object" that the operations name, if they do
	merging            bool              // the file is one of several, so that only times can order it

	extraFields   []extraField // those of the current entry or row
	extraKeys     map[string]*extraKey
	firstExtraKey string   // the first key that names no field
	timeKey       string   // the key that is taken for the time of an event
	unread        []string // the extra fields that the warning at unreadAt names
	unreadAt      int      // an index into the warnings

	leadingNotes                      []Event // annotations above the first operation
	firstMarker                       titleLine
	eventClock                        clock
	timeChecker                       timeChecker
	styles                            notation.Styles
	warnedOfStyles, warnedOfLockValue bool // each of these warnings is given once
}

func newReader(src *source.Reader, meta *table.Meta, opts Options) *reader {
	meta.Keyed, meta.Arities = opts.Keyed, opts.Arities
	return &reader{Options: opts, src: src, meta: meta}
}

// Read reads a whole history. A fault at a line is a *source.Error.
func Read(ctx context.Context, in io.Reader, opts Options) (*table.Table, error) {
	w := &rowWriter{t: new(table.Table)}
	if err := w.readFile(newReader(source.New(ctx, in), w.t.Meta(), opts)); err != nil {
		return nil, err
	}
	return w.finish()
}

// warnf notes something at the current line that may be meant otherwise than it is read.
func (r *reader) warnf(format string, args ...any) {
	warning := table.Warning{File: r.Name, Line: r.line, Text: fmt.Sprintf(format, args...)}
	r.meta.Warnings = append(r.meta.Warnings, warning)
}

// errorf returns a fault at the current line.
func (r *reader) errorf(format string, args ...any) error {
	return source.Errorf(r.line, format, args...)
}

// atLine places err, which may be nil, at the current line.
func (r *reader) atLine(err error) error {
	if err == nil {
		return nil
	}
	return &source.Error{Line: r.line, Err: err}
}

// nextLine returns the next line that is not blank, without the space around it.
func (r *reader) nextLine() (text []byte, err error) {
	for len(text) == 0 && err == nil {
		text, r.line, err = r.src.NextLine()
		text = trim(text)
	}
	return text, err
}

// A Name is the name of a process: a number where it is one, since that costs no memory.
type Name struct {
	Text     string
	N        int64
	Numbered bool
}

// processNumber returns the number that a name spells, if it has no sign and no leading zero.
func processNumber(name []byte) (int64, bool) {
	n, size := notation.LeadingInt(name)
	return n, size > 0 && size == len(name) && (size == 1 || name[0] > '0')
}

// name returns the Name spelt text, allocating only for a spelling that it has not met lately.
func (r *reader) name(text []byte) Name {
	const remembered = 4096
	if n, ok := processNumber(text); ok {
		return Name{N: n, Numbered: true}
	}
	s, ok := r.names[string(text)]
	if !ok {
		if r.names == nil || len(r.names) == remembered {
			r.names = map[string]string{}
		}
		s = string(text)
		r.names[s] = s
	}
	return Name{Text: s}
}

// nameOf returns the Name that a form spells.
func (r *reader) nameOf(f notation.Form) Name {
	if f.Is(notation.Int) {
		return Name{N: f[0].N, Numbered: true}
	}
	if text, ok := f.Name(); ok || f.IsNil() {
		return r.name(text)
	}
	return Name{Text: string(f.Value().Append(nil, false))}
}

// checkKeyUse requires that either every operation has a key field or none has.
func (r *reader) checkKeyUse(hasKey bool) error {
	if r.firstOperationLine == 0 {
		r.firstOperationLine, r.meta.Keyed = r.line, r.meta.Keyed || hasKey
	}
	switch {
	case r.Keyed || hasKey == r.meta.Keyed:
		return nil
	case hasKey:
		return r.errorf("this operation has a key, but the one at line %d has none; give a key to all or to none",
			r.firstOperationLine)
	}
	return r.errorf("this operation has no key, but the one at line %d has; give a key to all or to none",
		r.firstOperationLine)
}

// requireKey checks that an operation of a keyed history has an argument to be its key.
func (r *reader) requireKey(args []Value) error {
	if r.meta.Keyed && len(args) == 0 {
		return r.errorf("the history is keyed, but this operation has no argument to be its key")
	}
	return nil
}
