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
			if field, _ := recordFields(key); field != 0 && field <= returnField || slices.ContainsFunc(r.Fields, func(m Mapping) bool { return m.theirs == key }) {
				known++
			}
		}
		if known >= 3 {
			return delimiter
		}
	}
	return 0
}

// A sheet reads CSV and TSV.
type sheet struct {
	*rowWriter
	cells
	columns      [fieldCount]int // counted from 1
	spareColumns []spareColumn
	escaped      int // the column that marks the rows whose names are escaped
	named        int // how many columns the header has
	width        int // how many each row has
	values       doubt
}

type spareColumn struct {
	key    *spareKey
	column int
}

func readSheet(w *rowWriter, delimiter byte) error {
	s := &sheet{rowWriter: w, cells: cells{delimiter: delimiter}}
	w.clock.doubt.points = delimiter == ';'
	s.values = doubt{points: delimiter == ';', matters: true}
	err := s.header()
	for op := new(timed); err == nil; {
		if err = s.read(w.reader); err == nil && !s.isBlank() {
			err = s.row(op)
		}
	}
	if errors.Is(err, io.EOF) {
		return cmp.Or(s.values.check(), err)
	}
	return err
}

func (s *sheet) header() error {
	if err := s.read(s.reader); err != nil {
		return err
	}
	var own, twice [fieldCount]bool
	for i := range s.count() {
		name := unquote(trim(s.cell(i)))
		field, isOwn := s.vocabulary(recordFields)(string(name))
		if len(name) > 0 {
			s.named = i + 1
		}
		switch {
		case foldKey(string(name)) == foldKey(escapedName):
			s.escaped = i + 1
		case field == notation.Spare && len(name) > 0:
			s.spareColumns = append(s.spareColumns, spareColumn{s.spareKey(string(name)), i + 1})
		case field == 0 || field > eventField && field != objectField && field != headerObjectField:
		case s.columns[field] == 0 || isOwn && !own[field]:
			s.columns[field], own[field], twice[field] = i+1, isOwn, false
		case isOwn == own[field]:
			twice[field] = true
		}
	}
	if field := slices.Index(twice[:], true); field >= 0 {
		return s.errorf("two columns mean the same as %s; say which to ignore with --field NAME=", notation.Excerpt(s.cell(s.columns[field]-1)))
	}
	for _, field := range []notation.Field{methodField, callField, returnField} {
		if s.columns[field] == 0 {
			return s.errorf("the header has no column %q; it needs method, call and return, and may have process, arguments and result; "+
				"--field NAME=%[1]s maps another", columnNames[field])
		}
	}
	return nil
}

// get returns the cell of a field without the space around it.
func (s *sheet) get(field notation.Field) []byte {
	if s.columns[field] == 0 {
		return nil
	}
	return trim(s.cell(s.columns[field] - 1))
}

// getName is get for a cell that holds a name.
func (s *sheet) getName(field notation.Field) []byte {
	if s.escaped > 0 && len(trim(s.cell(s.escaped-1))) > 0 {
		return bytes.TrimPrefix(s.get(field), []byte("'"))
	}
	return s.get(field)
}

// checkWidth requires rows of one length, since a stray delimiter would shift the columns in silence.
func (s *sheet) checkWidth() error {
	n, extra := s.count(), false
	for i := s.named; i < n; i++ {
		extra = extra || len(trim(s.cell(i))) > 0
	}
	if s.width == 0 && n >= s.named {
		s.width = n
	}
	if n == s.width && !extra {
		return nil
	}
	want := s.width
	if want == 0 || want == n {
		want = s.named
	}
	return s.errorf("the row has %s, not %d; keep empty cells, and quote a cell that has %q in it", plain.Count(n, "column"), want, s.delimiter)
}

func (s *sheet) row(op *timed) error {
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
	how, err := s.outcome(func(f notation.Field) Value { return word(s.get(f)) })
	if err != nil {
		return err
	}
	hasReturn := !isNoTime(s.get(returnField))
	readTimes := func() (err error) {
		op.ret = stamp{}
		if op.call, err = s.time(callField); err == nil && hasReturn && how != Lost {
			op.ret, err = s.time(returnField)
		}
		return s.fault(err)
	}
	op.tellsCall, op.tellsReturn = true, how <= Return && hasReturn
	err = s.completeRecord(&op.record)
	if how == Fail {
		return s.addFailed(op, readTimes)
	}
	if err := cmp.Or(err, readTimes()); err != nil {
		return err
	}
	if err := s.settleOutcome(op, how, hasReturn); err != nil {
		return err
	}
	return s.addTimed(op)
}

// completeRecord gives o its result, and what the other columns have.
func (s *sheet) completeRecord(o *record) (err error) {
	if o.result, err = s.value(s.columns[resultField]); err != nil {
		return s.fault(err)
	}
	o.hasResult, s.spares = s.columns[resultField] > 0, s.spares[:0]
	for _, c := range s.spareColumns {
		cell := spare{spareKey: c.key, cell: word(trim(s.cell(c.column - 1)))}
		if c.key.mapped || c.key.hint == valueHint {
			if cell.cell, err = s.value(c.column); err != nil {
				return s.fault(err)
			}
		}
		s.spares = append(s.spares, cell)
	}
	if err := cmp.Or(s.absorb(o), s.settleResult(o, word(s.get(foundField)))); err != nil {
		return err
	}
	if o.lacksResult() && s.other != "" {
		return s.errorf(`%s has a result, but no column is named "result"; add --field %s=result if that is it, or add an empty one`,
			plain.Text(o.method.name), plain.Text(s.other))
	}
	return nil
}

// call reads the process, the method, the key and the arguments.
func (s *sheet) call(op *timed) (err error) {
	op.process, op.args = s.name(s.getName(processField)), op.args[:0]
	if !op.process.Numbered && notation.IsNumeral(s.get(processField)) {
		if v := word(s.get(processField)); v.Kind == table.Int {
			op.process = Name{N: v.N, Numbered: true}
		}
	}
	if op.method, err = s.method(s.getName(methodField)); err != nil {
		return err
	}
	hasKey := len(s.get(keyField)) > 0
	if err := s.settleKey(hasKey); err != nil {
		return err
	}
	if hasKey {
		key, err := s.value(s.columns[keyField])
		if err != nil {
			return s.fault(err)
		}
		op.args = append(op.args, key)
	}
	arity := op.method.arity(s.meta.Keyed)
	op.args, err = s.arguments(op.args, arity, s.Keyed && !hasKey)
	return s.fault(err)
}

// arguments appends a list in brackets, or a single value, or several if the method takes several.
func (s *sheet) arguments(args []Value, arity int, withKey bool) ([]Value, error) {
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
func (s *sheet) value(column int) (Value, error) {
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
	cell, _, err := s.values.decimal(cell, s.line)
	if err != nil {
		return Value{}, err
	}
	v := word(cell)
	if whole := s.cell(column - 1); v.Kind == table.String && len(whole) > len(cell) {
		v.Text = string(whole) // space that the quotes kept
	}
	return v, nil
}

func (s *sheet) time(field notation.Field) (stamp, error) {
	if err := checkRounded(s.get(field)); err != nil {
		return stamp{}, err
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
