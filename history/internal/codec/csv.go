package codec

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// columnNames are the columns that the documentation names, by field.
var columnNames = [fieldCount]string{
	methodField: "method", argumentsField: "arguments", resultField: "result", callField: "call", returnField: "return",
}

// headerDelimiter returns the delimiter at which a line is a header, or 0.
func headerDelimiter(text []byte) byte {
	for _, delimiter := range []byte(",;\t|") {
		if bytes.Count(text, []byte{delimiter}) < 2 {
			continue
		}
		known := 0
		for name := range bytes.SplitSeq(text, []byte{delimiter}) {
			if field, _ := recordFields(string(unquote(trim(name)))); field != 0 && field <= returnField {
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
	columns [fieldCount]int // counted from 1
	other   string          // the name of some other column
	named   int             // how many columns the header has
	width   int             // how many each row has
	values  doubt
}

func readSheet(w *rowWriter, delimiter byte) error {
	s := &sheet{rowWriter: w, cells: cells{delimiter: delimiter}}
	w.clock.doubtPoints = delimiter == ';'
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
		field, isOwn := recordFields(string(name))
		if len(name) > 0 {
			s.named = i + 1
		}
		switch {
		case field == 0 || field > objectField:
			s.other = cmp.Or(s.other, string(name))
		case s.columns[field] == 0 || isOwn && !own[field]:
			s.columns[field], own[field], twice[field] = i+1, isOwn, false
		case isOwn == own[field]:
			twice[field] = true
		}
	}
	if field := slices.Index(twice[:], true); field >= 0 {
		return s.errorf("two columns mean the same as %s; remove or rename one", notation.Excerpt(s.cell(s.columns[field]-1)))
	}
	for _, field := range []notation.Field{methodField, callField, returnField} {
		if s.columns[field] == 0 {
			return s.errorf("the header has no column %q; it needs method, call and return, and may have process, arguments and result", columnNames[field])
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
	return s.errorf("the row has %d columns, not %d; keep empty cells, and quote a cell that has %q in it", n, want, s.delimiter)
}

func (s *sheet) row(op *timed) error {
	if err := s.checkWidth(); err != nil {
		if bytes.HasPrefix(s.cell(0), []byte("#")) && s.count() == 1 {
			return nil // a comment
		}
		return err
	}
	if err := s.setObject(string(s.get(objectField))); err != nil {
		return err
	}
	if err := s.call(op); err != nil {
		return err
	}
	how, err := s.outcome(func(f notation.Field) Value { return word(s.get(f)) })
	if err != nil {
		return err
	}
	if op.result, err = s.value(resultField); err != nil {
		return s.fault(err)
	}
	if s.columns[resultField] == 0 && s.other != "" && needsResult(op.method, len(op.args)) {
		return s.errorf(`%s has a result, but no column is named "result"; rename %s if that is it, or add an empty one`,
			plain.Text(op.method.name), notation.Excerpt([]byte(s.other)))
	}
	if happened, err := s.settleOutcome(op, how, !isNoTime(s.get(returnField))); !happened {
		return err
	}
	if op.call, err = s.time(callField); err == nil && !op.pending {
		op.ret, err = s.time(returnField)
	}
	if err != nil {
		return s.fault(err)
	}
	return s.addTimed(op)
}

// call reads the process, the method, the key and the arguments.
func (s *sheet) call(op *timed) (err error) {
	op.process, op.args = s.name(s.get(processField)), op.args[:0]
	if op.method, err = s.method(s.get(methodField)); err != nil {
		return err
	}
	hasKey := len(s.get(keyField)) > 0
	if err := s.settleKey(hasKey); err != nil {
		return err
	}
	if hasKey {
		key, err := s.value(keyField)
		if err != nil {
			return s.fault(err)
		}
		op.args = append(op.args, key)
	}
	arity := op.method.arity(s.meta.Keyed)
	op.args, err = s.arguments(op.args, arity > 1 || s.Keyed && !hasKey && arity != 0)
	return s.fault(err)
}

// arguments appends a list in brackets, or a single value, or several if the method takes several.
func (s *sheet) arguments(args []Value, several bool) ([]Value, error) {
	cell := s.get(argumentsField)
	for _, brackets := range []string{"[]", "()"} {
		if inside, ok := unwrap(cell, brackets[0], brackets[1]); ok {
			return s.words.list(args, inside, ",; ")
		}
	}
	if several {
		return s.words.list(args, cell, ",;| ")
	}
	v, err := s.value(argumentsField)
	if v.Kind != table.Nil || len(cell) > 0 && s.get(methodField) != nil && s.takesValue() {
		args = append(args, v)
	}
	return args, err
}

// takesValue reports whether the row's method is known to have an argument, so that a spelt-out nil is one.
func (s *sheet) takesValue() bool {
	m, err := s.method(s.get(methodField))
	return err == nil && m.arity(s.meta.Keyed) == 1
}

func (s *sheet) value(field notation.Field) (Value, error) {
	cell := s.get(field)
	if len(cell) == 0 {
		return Value{}, nil
	}
	if strings.IndexByte(`"'[{`, cell[0]) >= 0 {
		if v, rest, err := s.words.next(cell, ""); err == nil && len(rest) == 0 {
			return v, nil
		}
	}
	if err := checkRounded(cell); err != nil {
		return Value{}, err
	}
	if s.delimiter != ',' {
		var err error
		if cell, _, err = s.values.decimal(cell, s.line, s.delimiter == ';'); err != nil {
			return Value{}, err
		}
	}
	v := word(cell)
	if whole := s.cell(s.columns[field] - 1); v.Kind == table.String && len(whole) > len(cell) {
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

// cells is a row, parted as RFC 4180 has it. A quote that does not open a cell is an ordinary character.
type cells struct {
	delimiter byte
	data      []byte
	ends      []int
}

func (c *cells) count() int    { return len(c.ends) - 1 }
func (c *cells) isBlank() bool { return len(trim(c.data)) == 0 }

func (c *cells) cell(i int) []byte { return c.data[c.ends[i]:c.ends[i+1]] }

func (c *cells) read(r *reader) (err error) {
	var text []byte
	if text, r.line, err = r.src.NextLine(); err != nil {
		return err
	}
	c.data, c.ends = c.data[:0], append(c.ends[:0], 0)
	for more := true; more; {
		quoted := false
		if inside, ok := bytes.CutPrefix(bytes.TrimLeft(text, " "), []byte(`"`)); ok {
			if text, err = c.readQuoted(r, inside); err != nil {
				return err
			}
			quoted = true
		}
		var cell []byte
		cell, text, more = bytes.Cut(text, []byte{c.delimiter})
		if cell = trim(cell); quoted && len(cell) > 0 {
			return r.errorf("%s follows a closing quote; write a quote inside a cell as two", notation.Excerpt(cell))
		}
		c.data = append(c.data, cell...)
		c.ends = append(c.ends, len(c.data))
	}
	return nil
}

// readQuoted appends the inside of a quoted cell, which may go on over lines, and returns what follows it.
func (c *cells) readQuoted(r *reader, text []byte) ([]byte, error) {
	for {
		part, rest, closed := bytes.Cut(text, []byte(`"`))
		c.data = append(c.data, part...)
		switch {
		case closed && bytes.HasPrefix(rest, []byte(`"`)):
			c.data, text = append(c.data, '"'), rest[1:]
		case closed:
			return rest, nil
		default:
			next, _, err := r.src.NextLine()
			if errors.Is(err, io.EOF) || len(c.data) > source.MaxLine {
				return nil, r.errorf("a quote in this row is never closed")
			}
			if err != nil {
				return nil, err
			}
			c.data, text = append(c.data, '\n'), next
		}
	}
}

func writeSheet(o *output) {
	delimiter := ","
	if o.format == TSV {
		delimiter = "\t"
	}
	header := []string{"process", "method", "arguments", "result", "call", "return"}
	if o.meta.Keyed {
		header = slices.Insert(header, 2, "key")
	}
	if o.meta.Object != "" {
		header = append(header, objectName)
	}
	o.text(strings.Join(header, delimiter)).endLine()
	for i := range o.t.Len() {
		o.sheetRow(i, delimiter)
	}
}

func (o *output) sheetRow(i int, delimiter string) {
	row, start := o.t.Row(i), len(o.buf)
	// end quotes the cell written since start, if it needs that.
	end := func(after string) {
		if cell := o.buf[start:]; bytes.ContainsAny(cell, `"`+delimiter) {
			quoted := `"` + strings.ReplaceAll(string(cell), `"`, `""`) + `"`
			o.buf = append(o.buf[:start], quoted...)
		}
		start = len(o.text(after).buf)
	}
	o.text(plain.Text(o.t.ProcessName(row.Process)))
	end(delimiter)
	o.text(o.t.Methods()[row.Method])
	end(delimiter)
	args := o.args(row)
	if o.meta.Keyed {
		o.value(args[0], appendWord)
		end(delimiter)
		args = args[1:]
	}
	if len(args) == 1 && args[0].Kind != table.Nil && args[0].Kind != table.Opaque {
		o.value(args[0], appendWord)
	} else if len(args) > 0 {
		o.text("[").list(args, ",", appendJSON).text("]")
	}
	if end(delimiter); row.Result != table.NilCode {
		o.value(decode(o.t, row.Result), appendCell)
	}
	end(delimiter)
	call, ret := o.plan.times(i)
	if o.int(call).text(delimiter); !row.IsPending() {
		o.int(ret)
	}
	if o.meta.Object != "" {
		start = len(o.text(delimiter).buf)
		o.text(o.meta.Object)
		end("")
	}
	o.endLine()
}

func appendCell(out []byte, v Value) []byte {
	if v.Kind == table.Opaque {
		return appendJSON(out, v)
	}
	return appendWord(out, v)
}
