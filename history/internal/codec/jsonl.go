package codec

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

// formatVersion is the newest version of Taboo's JSON Lines, and the one that is written.
const formatVersion = 1

// A jsonLines reads Taboo's own format, in either of its forms.
type jsonLines struct {
	*reader
	*notation.Entries
	// A logger that calls a field by another name never writes it, and writes an unfamiliar one.
	sawResult, sawReturn bool
	counts               bool // the header says that the times count events
	wantsResult          int  // the first line that would have been misread
}

// read moves to the next entry.
func (j *jsonLines) read() error {
	if err := j.Next(); err != nil {
		return err
	}
	j.line = j.Line
	j.gather(j.Entries)
	return nil
}

func (j *jsonLines) isHeader() bool {
	return !j.HasAny(1<<methodField|1<<eventField|1<<callField) && j.HasAny(1<<versionField|1<<headerObjectField)
}

// next moves to the next entry that is no header, and reports whether it is a marker.
func (j *jsonLines) next() (isMarker bool, err error) {
	for {
		if err := j.read(); err != nil {
			return false, j.checkEnd(err)
		}
		if j.Has(objectField) {
			if err := j.objectField(j.Get(objectField)); err != nil {
				return false, err
			}
		}
		switch {
		case j.isHeader():
			if err := j.header(); err != nil {
				return false, err
			}
		case j.isMarker(j.Entries):
			return true, nil
		case j.Has(headerObjectField):
			return false, j.sameObject([]byte(j.nameOf(j.Get(headerObjectField)).String()))
		default:
			return false, nil
		}
	}
}

func (j *jsonLines) header() error {
	version := j.Get(versionField).Value()
	if version.Kind == table.String {
		version = word([]byte(version.Text))
	}
	switch {
	case version.Kind == table.Int && version.N > formatVersion:
		return j.errorf("this history is in format version %d, and this Taboo reads up to version %d; install a newer Taboo", version.N, formatVersion)
	case version.Kind != table.Nil && version != Value{Kind: table.Int, N: formatVersion}:
		return j.errorf("the format version is %v; write %d", version, formatVersion)
	}
	j.other = "" // a header may have any other fields
	j.counts = j.counts || j.Has(clockField)
	return j.objectField(j.Get(headerObjectField))
}

func (j *jsonLines) checkEnd(err error) error {
	if !errors.Is(err, io.EOF) || j.other == "" {
		return err
	}
	missing, line := "return", j.keyLine
	if j.sawReturn || j.rows == nil {
		missing, line = "result", j.wantsResult
	}
	if line == 0 || missing == "result" && j.sawResult {
		return err
	}
	other := notation.Excerpt([]byte(j.other))
	if len(j.unread) > 0 {
		other = j.unread[0]
	}
	return source.Errorf(line, "no operation has a %q, and some have %s; add --field %s=%[1]s if that is the %[1]s, or else write %[1]q: null",
		missing, other, strings.Trim(other, `"`))
}

// outcome is that of reader, at no cost where the entry has none of the fields.
func (j *jsonLines) outcome() (EventType, error) {
	if !j.HasAny(1<<statusField|1<<errorField|1<<pendingField|1<<failedField|1<<okField|1<<timeoutField) && (j.rows == nil || !j.Has(eventField)) {
		return 0, nil
	}
	return j.reader.outcome(func(f notation.Field) Value { return j.Get(f).Value() })
}

func (j *jsonLines) method() (*method, error) {
	f := j.Get(methodField)
	name, ok := f.Name()
	if !ok && !f.IsNil() {
		name = f.Value().Append(nil, true) // a program's number for it
	}
	if len(name) == 0 {
		return nil, j.errorf("the operation has no method%s", j.mappingAdvice("method"))
	}
	return j.reader.method(name)
}

// mappingAdvice says how to map one of the entry's spares to a field that it lacks, if it has any.
func (j *jsonLines) mappingAdvice(field string) string {
	var names []string
	for _, s := range j.spares[:min(len(j.spares), 8)] {
		names = append(names, notation.Excerpt([]byte(s.name)))
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf("; if it is one of %s, add --field NAME=%s", strings.Join(names, ", "), field)
}

// arguments appends the key and the arguments of the current entry.
func (j *jsonLines) arguments(args []Value) ([]Value, error) {
	for f := range argumentForms(j.Entries) {
		args = append(args, f.Value())
	}
	return args, j.settleKey(!j.Get(keyField).IsNil())
}

func argumentForms(e *notation.Entries) iter.Seq[notation.Form] {
	return func(yield func(notation.Form) bool) {
		if key := e.Get(keyField); !key.IsNil() && !yield(key) {
			return
		}
		if list := e.Get(argumentsField); list.Is(notation.List) {
			list.Items()(yield)
		} else if !list.IsNil() {
			yield(list)
		}
	}
}

// complete gives o, which has its method and arguments, its result and what the spares have.
func (j *jsonLines) complete(o *record) error {
	o.result, o.hasResult = j.Get(resultField).Value(), j.Has(resultField)
	if err := j.absorb(o); err != nil {
		return err
	}
	if j.Has(foundField) {
		if err := j.settleResult(o, j.Get(foundField).Value()); err != nil {
			return err
		}
	}
	j.sawResult = j.sawResult || o.hasResult
	if o.lacksResult() && j.wantsResult == 0 {
		j.wantsResult = j.line
	}
	return nil
}

// readOperations reads the form with an operation a line.
func (j *jsonLines) readOperations(w *rowWriter) error {
	var op timed
	var known templates
	w.clock.counts = w.clock.counts || j.counts
	for {
		if err := j.Seek(); err != nil {
			return j.checkEnd(err)
		}
		known.read(w)
		isMarker, err := j.next()
		if err != nil {
			return err
		}
		if isMarker {
			if err := w.note(j.marker(j.Entries).Op); err != nil {
				return err
			}
			continue
		}
		failed := len(w.failed)
		if err := j.operation(w, &op); err != nil {
			return err
		}
		if len(w.failed) == failed && w.clock.exact == nil && !j.Has(foundField) && op.ret.whole < math.MaxInt64 &&
			op.pending == j.Get(returnField).IsNil() && !slices.ContainsFunc(j.spares, func(s spare) bool { return s.matters() }) {
			known.learn(j.Entries, w.t)
		}
	}
}

func (j *jsonLines) operation(w *rowWriter, op *timed) (err error) {
	if op.method, err = j.method(); err != nil {
		return err
	}
	if op.args, err = j.arguments(op.args[:0]); err != nil {
		return err
	}
	op.process = j.nameOf(j.Get(processField))
	how, err := j.outcome()
	if err != nil {
		return err
	}
	ret := j.Get(returnField)
	j.sawReturn = j.sawReturn || ret != nil
	readTimes := func() error {
		err := j.time(w, j.Get(callField), &op.call)
		op.ret = (stamp{})
		if err == nil && !ret.IsNil() && how != Lost {
			err = j.time(w, ret, &op.ret)
		}
		return err
	}
	op.tellsCall, op.tellsReturn = true, how <= Return && !ret.IsNil()
	err = j.complete(&op.record)
	if how == Fail {
		return w.addFailed(op, readTimes)
	}
	if err := cmp.Or(err, readTimes()); err != nil {
		return err
	}
	if err := w.settleOutcome(op, how, !ret.IsNil()); err != nil {
		return err
	}
	return w.addTimed(op)
}

func (j *jsonLines) time(w *rowWriter, f notation.Form, s *stamp) (err error) {
	switch {
	case f.Is(notation.Int):
		*s, w.clock.doubt.matters = stamp{whole: f[0].N}, true
		err = w.clock.use(numbers)
	case f.Is(notation.Number), f.Is(notation.String):
		*s, err = w.clock.parse(trim(f[0].Text), j.line)
	case f.IsNil():
		return j.errorf(`the operation has no "call" time; each needs a method and a call time, and each that returned a return time%s`, j.mappingAdvice("call"))
	default:
		return j.errorf("%v is no time; write a number, or a date in quotes", f.Value())
	}
	return j.fault(err)
}
