package codec

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// columnNames are the columns that the documentation names, by field.
var columnNames = [fieldCount]string{
	methodField: "method", argumentsField: "arguments", resultField: "result", callField: "call", returnField: "return",
}

const delimiters = ",;\t|"

// couldBeRow reports whether a line has three cells or more, and a time in one after the first.
func couldBeRow(text []byte, delimiter byte) bool {
	cells := bytes.Split(text[:min(len(text), 4096)], []byte{delimiter})
	return len(cells) >= 3 && slices.ContainsFunc(cells[1:], func(cell []byte) bool {
		_, err := new(clock).parse(unquote(cell), 0)
		return err == nil
	})
}

// headerDelimiter returns the delimiter at which a line is a header, or 0.
func (r *reader) headerDelimiter(text []byte) byte {
	for _, delimiter := range []byte(delimiters) {
		if bytes.Count(text, []byte{delimiter}) < 2 {
			continue
		}
		known := 0
		for name := range bytes.SplitSeq(text, []byte{delimiter}) {
			key := foldKey(string(unquote(trim(name))))
			field, _ := recordFields(key)
			isMapped := slices.ContainsFunc(r.Fields, func(m Mapping) bool { return m.theirs == key })
			if isMapped || field != 0 && field <= returnField {
				known++
			}
		}
		if known >= 3 {
			return delimiter
		}
	}
	return 0
}

// A csvReader reads CSV and TSV.
type csvReader struct {
	*rowWriter
	cells
	columns       [fieldCount]int // the column of each field, counted from 1, or 0 if it has none
	extraColumns  []extraColumn
	escapedColumn int // the column that marks the rows whose names are escaped
	headerWidth   int // how many columns the header has
	width         int // how many each row has
	valueMark     decimalMark
}

type extraColumn struct {
	key    *extraKey
	column int
}

func readCSV(w *rowWriter, delimiter byte) error {
	s := &csvReader{rowWriter: w, cells: cells{delimiter: delimiter}}
	w.clock.decimalMark.pointIsAmbiguous = delimiter == ';'
	s.valueMark = decimalMark{pointIsAmbiguous: delimiter == ';', makesDifference: true}
	err := s.header()
	var op timedOperation
	for err == nil {
		err = s.read(w.reader)
		if err == nil && !s.isBlank() {
			err = s.row(&op)
		}
	}
	if errors.Is(err, io.EOF) {
		return cmp.Or(s.valueMark.check(), err)
	}
	return err
}

// header reads the row of column names.
func (s *csvReader) header() error {
	if err := s.read(s.reader); err != nil {
		return err
	}
	var own, twice [fieldCount]bool // by field: its column has the field's own name; two columns claim it
	for i := range s.count() {
		name := unquote(trim(s.cell(i)))
		field, isOwn := s.vocabulary(recordFields)(string(name))
		if len(name) > 0 {
			s.headerWidth = i + 1
		}
		switch {
		case foldKey(string(name)) == foldKey(escapedName):
			s.escapedColumn = i + 1
		case field == notation.Extra && len(name) > 0:
			s.extraColumns = append(s.extraColumns, extraColumn{s.extraKey(string(name)), i + 1})
		case field == 0 || field > eventField && field != objectField && field != headerObjectField:
			// The column is harmless, or its name means something only in JSON.
		case s.columns[field] == 0 || isOwn && !own[field]:
			s.columns[field], own[field], twice[field] = i+1, isOwn, false
		case isOwn == own[field]:
			twice[field] = true
		}
	}
	if field := slices.Index(twice[:], true); field >= 0 {
		return s.errorf("two columns mean the same as %s; say which to ignore with --field NAME=",
			notation.Excerpt(s.cell(s.columns[field]-1)))
	}
	for _, field := range []notation.Field{methodField, callField, returnField} {
		if s.columns[field] == 0 {
			return s.errorf("the header has no column %q; it needs method, call and return, "+
				"and may have process, arguments and result; --field NAME=%[1]s maps another", columnNames[field])
		}
	}
	return nil
}

// get returns the cell of a field without the space around it.
func (s *csvReader) get(field notation.Field) []byte {
	if s.columns[field] == 0 {
		return nil
	}
	return trim(s.cell(s.columns[field] - 1))
}

// getName is get for a cell that holds a name. It removes the apostrophe with which the writer escapes a formula.
func (s *csvReader) getName(field notation.Field) []byte {
	if s.escapedColumn > 0 && len(trim(s.cell(s.escapedColumn-1))) > 0 {
		return bytes.TrimPrefix(s.get(field), []byte("'"))
	}
	return s.get(field)
}

// checkWidth requires rows of one length, since a stray delimiter would shift the columns in silence.
func (s *csvReader) checkWidth() error {
	n, extra := s.count(), false
	for i := s.headerWidth; i < n; i++ {
		extra = extra || len(trim(s.cell(i))) > 0
	}
	if s.width == 0 && n >= s.headerWidth {
		s.width = n
	}
	if n == s.width && !extra {
		return nil
	}
	want := s.width
	if want == 0 || want == n {
		want = s.headerWidth
	}
	return s.errorf("the row has %s, not %d; keep empty cells, and quote a cell that has %q in it",
		plain.Count(n, "column"), want, s.delimiter)
}

// row adds the operation in the current row. It uses op as scratch space.
func (s *csvReader) row(op *timedOperation) error {
	if err := s.checkWidth(); err != nil {
		if bytes.HasPrefix(s.cell(0), []byte("#")) && s.count() == 1 {
			return nil // a comment
		}
		return err
	}
	if err := s.setObject(string(s.getName(objectField))); err != nil {
		return err
	}
	if err := s.sameObject(s.get(headerObjectField)); err != nil {
		return err
	}
	if err := s.call(op); err != nil {
		return err
	}
	outcome, err := s.outcome(func(f notation.Field) Value { return parseWord(s.get(f)) })
	if err != nil {
		return err
	}
	hasReturn := !isNoTime(s.get(returnField))
	readTimes := func() (err error) {
		op.ret = timestamp{}
		op.call, err = s.time(callField)
		if err == nil && hasReturn && outcome != Lost {
			op.ret, err = s.time(returnField)
		}
		return s.atLine(err)
	}
	op.coversCall = true
	op.coversReturn = outcome <= Return && hasReturn
	err = s.completeRecord(&op.record)
	if outcome == Fail {
		return s.addFailed(op, readTimes)
	}
	if err := cmp.Or(err, readTimes()); err != nil {
		return err
	}
	if err := s.decidePending(op, outcome, hasReturn); err != nil {
		return err
	}
	return s.addTimed(op)
}

// completeRecord gives o its result, and what the other columns have.
func (s *csvReader) completeRecord(o *record) (err error) {
	if o.result, err = s.value(s.columns[resultField]); err != nil {
		return s.atLine(err)
	}
	o.hasResult = s.columns[resultField] > 0
	s.extraFields = s.extraFields[:0]
	for _, c := range s.extraColumns {
		cell := extraField{extraKey: c.key, cell: parseWord(trim(s.cell(c.column - 1)))}
		if c.key.mapped || c.key.hint == valueHint {
			if cell.cell, err = s.value(c.column); err != nil {
				return s.atLine(err)
			}
		}
		s.extraFields = append(s.extraFields, cell)
	}
	if err := cmp.Or(s.takeExtraFields(o), s.applyFound(o, parseWord(s.get(foundField)))); err != nil {
		return err
	}
	if o.lacksResult() && s.firstExtraKey != "" {
		return s.errorf(`%s has a result, but no column is named "result"; `+
			`add --field %s=result if that is it, or add an empty one`,
			plain.Text(o.method.name), plain.Text(s.firstExtraKey))
	}
	return nil
}

// call reads the process, the method, the key and the arguments.
func (s *csvReader) call(op *timedOperation) (err error) {
	op.process = s.name(s.getName(processField))
	op.args = op.args[:0]
	if !op.process.Numbered && notation.IsNumeral(s.get(processField)) {
		if v := parseWord(s.get(processField)); v.Kind == table.Int {
			op.process = Name{N: v.N, Numbered: true}
		}
	}
	if op.method, err = s.method(s.getName(methodField)); err != nil {
		return err
	}
	hasKey := len(s.get(keyField)) > 0
	if err := s.checkKeyUse(hasKey); err != nil {
		return err
	}
	if hasKey {
		key, err := s.value(s.columns[keyField])
		if err != nil {
			return s.atLine(err)
		}
		op.args = append(op.args, key)
	}
	arity := op.method.arity(s.meta.Keyed)
	op.args, err = s.arguments(op.args, arity, s.Keyed && !hasKey)
	return s.atLine(err)
}

// arguments appends a list in brackets, or a single value, or several if the method takes several.
func (s *csvReader) arguments(args []Value, arity int, withKey bool) ([]Value, error) {
	cell := s.get(argumentsField)
	for _, brackets := range []string{"[]", "()"} {
		if inside, ok := unwrap(cell, brackets[0], brackets[1]); ok {
			return s.words.list(args, inside, ",; ")
		}
	}
	if arity > 1 || withKey && arity != 0 {
		return s.words.list(args, cell, ",;| ")
	}
	v, err := s.value(s.columns[argumentsField])
	if v.Kind != table.Nil || len(cell) > 0 && arity == 1 {
		args = append(args, v)
	}
	return args, err
}

// value returns the value in a column, counted from 1. Column 0 has nil.
func (s *csvReader) value(column int) (Value, error) {
	if column == 0 {
		return Value{}, nil
	}
	cell := trim(s.cell(column - 1))
	if len(cell) == 0 {
		return Value{}, nil
	}
	if v, ok := s.words.asSpelt(cell); ok {
		return v, nil
	}
	if strings.IndexByte(`"'[{`, cell[0]) >= 0 {
		if v, rest, err := s.words.next(cell, ""); err == nil && len(rest) == 0 {
			return v, nil
		}
	}
	if n, size := notation.LeadingInt(cell); size == len(cell) {
		return Value{Kind: table.Int, N: n}, nil
	}
	if err := checkRounded(cell); err != nil {
		return Value{}, err
	}
	cell, _, err := s.valueMark.decimal(cell, s.line)
	if err != nil {
		return Value{}, err
	}
	v := parseWord(cell)
	if whole := s.cell(column - 1); v.Kind == table.String && len(whole) > len(cell) {
		v.Text = string(whole) // space that the quotes kept
	}
	return v, nil
}

func (s *csvReader) time(field notation.Field) (timestamp, error) {
	if err := checkRounded(s.get(field)); err != nil {
		return timestamp{}, err
	}
	return s.clock.parse(s.get(field), s.line)
}

// isNoTime reports whether a cell is one of the ways to leave a return time out.
func isNoTime(cell []byte) bool {
	if len(cell) > 0 && cell[0]-'0' <= 9 {
		return false
	}
	switch string(bytes.ToLower(cell)) {
	case "", "-", "nil", "null", "none", "na", "n/a", "nan", "nat", `\n`, "pending", "inf", "infinity":
		return true
	}
	return false
}
