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
	// If no entry has a result, or none a return, the logger may call that field by another name.
	sawResult, sawReturn bool
	countsEvents         bool // the header says that the times count events
	lineWithoutResult    int  // the first line whose operation needs a result and has none
}

// read moves to the next entry.
func (j *jsonLines) read() error {
	if err := j.Next(); err != nil {
		return err
	}
	j.line = j.Line
	j.collectExtraFields(j.Entries)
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
			if err := j.setObjectFrom(j.Get(objectField)); err != nil {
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
		version = parseWord([]byte(version.Text))
	}
	switch {
	case version.Kind == table.Int && version.N > formatVersion:
		return j.errorf("this history is in format version %d, and this Taboo reads up to version %d; "+
			"install a newer Taboo", version.N, formatVersion)
	case version.Kind != table.Nil && version != Value{Kind: table.Int, N: formatVersion}:
		return j.errorf("the format version is %v; write %d", version, formatVersion)
	}
	j.firstExtraKey = "" // a header may have any other fields
	j.countsEvents = j.countsEvents || j.Has(clockField)
	return j.setObjectFrom(j.Get(headerObjectField))
}

// checkEnd passes on the error that ends the entries. At their end it refuses a file that has no returns or no
// results, but has an extra field that may hold them.
func (j *jsonLines) checkEnd(err error) error {
	if !errors.Is(err, io.EOF) || j.firstExtraKey == "" {
		return err
	}
	missing, line := "return", j.firstOperationLine
	if j.sawReturn || j.rows == nil {
		missing, line = "result", j.lineWithoutResult
	}
	if line == 0 || missing == "result" && j.sawResult {
		return err
	}
	other := notation.Excerpt([]byte(j.firstExtraKey))
	if len(j.unread) > 0 {
		other = j.unread[0]
	}
	return source.Errorf(line, "no operation has a %q, and some have %s; "+
		"add --field %s=%[1]s if that is the %[1]s, or else write %[1]q: null",
		missing, other, strings.Trim(other, `"`))
}

// outcome is [reader.outcome] for the current entry, at no cost where that has none of the fields.
func (j *jsonLines) outcome() (EventType, error) {
	const outcomeFields = 1<<statusField | 1<<errorField | 1<<pendingField | 1<<failedField | 1<<okField |
		1<<timeoutField
	hasTypeAsStatus := j.rows != nil && j.Has(eventField)
	if !j.HasAny(outcomeFields) && !hasTypeAsStatus {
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

// mappingAdvice says how to map one of the entry's extra fields, if it has any, to a field that it lacks.
func (j *jsonLines) mappingAdvice(field string) string {
	var names []string
	for _, s := range j.extraFields[:min(len(j.extraFields), 8)] {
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
	return args, j.checkKeyUse(!j.Get(keyField).IsNil())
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

// complete gives o, which has its method and arguments, its result and what the extra fields have.
func (j *jsonLines) complete(o *record) error {
	o.result, o.hasResult = j.Get(resultField).Value(), j.Has(resultField)
	if err := j.takeExtraFields(o); err != nil {
		return err
	}
	if j.Has(foundField) {
		if err := j.applyFound(o, j.Get(foundField).Value()); err != nil {
			return err
		}
	}
	j.sawResult = j.sawResult || o.hasResult
	if o.lacksResult() && j.lineWithoutResult == 0 {
		j.lineWithoutResult = j.line
	}
	return nil
}

// readOperations reads the form with an operation a line.
func (j *jsonLines) readOperations(w *rowWriter) error {
	var op timedOperation
	var known templates
	w.clock.countsEvents = w.clock.countsEvents || j.countsEvents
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
		if len(w.failed) == failed && j.canBeTemplate(w, &op) {
			known.learn(j.Entries, w.t)
		}
	}
}

// canBeTemplate reports whether a line that differs from the current one only in its integers would be read the
// same way. Op is what the current one was read as.
func (j *jsonLines) canBeTemplate(w *rowWriter, op *timedOperation) bool {
	hasPlainTimes := w.clock.exact == nil && op.ret.whole < math.MaxInt64
	return hasPlainTimes && !j.Has(foundField) && op.pending == j.Get(returnField).IsNil() &&
		!slices.ContainsFunc(j.extraFields, func(s extraField) bool { return s.mayAffectVerdict() })
}

// operation adds the operation in the current entry. It uses op as scratch space.
func (j *jsonLines) operation(w *rowWriter, op *timedOperation) (err error) {
	if op.method, err = j.method(); err != nil {
		return err
	}
	if op.args, err = j.arguments(op.args[:0]); err != nil {
		return err
	}
	op.process = j.nameOf(j.Get(processField))
	outcome, err := j.outcome()
	if err != nil {
		return err
	}
	ret := j.Get(returnField)
	j.sawReturn = j.sawReturn || ret != nil
	readTimes := func() error {
		err := j.time(w, j.Get(callField), &op.call)
		op.ret = timestamp{}
		if err == nil && !ret.IsNil() && outcome != Lost {
			err = j.time(w, ret, &op.ret)
		}
		return err
	}
	op.coversCall = true
	op.coversReturn = outcome <= Return && !ret.IsNil()
	err = j.complete(&op.record)
	if outcome == Fail {
		return w.addFailed(op, readTimes)
	}
	if err := cmp.Or(err, readTimes()); err != nil {
		return err
	}
	if err := w.decidePending(op, outcome, !ret.IsNil()); err != nil {
		return err
	}
	return w.addTimed(op)
}

func (j *jsonLines) time(w *rowWriter, f notation.Form, s *timestamp) (err error) {
	switch {
	case f.Is(notation.Int):
		*s = timestamp{whole: f[0].N}
		w.clock.decimalMark.makesDifference = true
		err = w.clock.use(numbers)
	case f.Is(notation.Number), f.Is(notation.String):
		*s, err = w.clock.parse(trim(f[0].Text), j.line)
	case f.IsNil():
		return j.errorf(`the operation has no "call" time; each needs a method and a call time, `+
			`and each that returned a return time%s`, j.mappingAdvice("call"))
	default:
		return j.errorf("%v is no time; write a number, or a date in quotes", f.Value())
	}
	return j.atLine(err)
}
