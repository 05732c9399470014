package codec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A layout says what the columns between a method and its times are.
type layout struct {
	columns    int  // 0 until a line of the method has been read
	args       int  // the rest, if there is one, is the result
	boolResult bool // the result is 0 or 1, for false or true
}

// minusOne is how PolyLin writes nil.
var minusOne = Value{Kind: table.Int, N: -1}

// isPolyLin reports whether a line is a word, some values and two times.
func isPolyLin(text []byte) bool {
	text, _, _ = bytes.Cut(text, []byte(" #"))
	fields := bytes.Fields(text)
	if len(fields) < 4 || !notation.IsName(string(unquote(fields[0]))) || notation.IsNumeral(fields[0]) {
		return false
	}
	return !slices.ContainsFunc(fields[len(fields)-2:], func(field []byte) bool {
		_, err := new(clock).parse(unquote(field), 0)
		return err != nil
	})
}

func readPolyLin(w *rowWriter) error {
	w.meta.Touching = true
	var op timedOperation
	for {
		if err := w.quickPolyLin(); err != nil {
			return err
		}
		text, err := w.nextLine()
		switch {
		case err != nil:
		case text[0] == '#':
			err = w.laterComment(text)
		default:
			err = w.polyLinLine(text, &op)
		}
		if err != nil {
			return err
		}
	}
}

// quickPolyLin reads the lines in the buffer for as long as they are integers
// after a common method, laid out like the method's line before. It leaves
// all else, every fault too, to polyLinLine.
func (w *rowWriter) quickPolyLin() error {
	if w.clock.exact != nil || w.clock.scales != numbers {
		return nil
	}
	data, done := w.src.Data(), 0
	defer func() { w.src.Advance(done) }()
	w.line = w.src.Line() - 1
	for {
		var n [4]int64
		m, size := w.scanPolyLin(data[done:], &n)
		if m == nil {
			return nil
		}
		l := &m.layout
		result, call, ret := n[l.columns-1], n[l.columns], n[l.columns+1]
		if ret < call || l.boolResult && result != 0 && result != 1 {
			return nil
		}
		w.line++
		row, err := w.addEmptyRow(m)
		if err != nil {
			return err
		}
		row.Call, row.Return = call, ret
		row.ReturnLine = row.Line
		if l.args == 1 {
			row.SetArg(w.polyLinCode(n[0]))
		}
		if l.boolResult {
			row.Result = table.FalseCode + table.Code(result)*(table.TrueCode-table.FalseCode)
		} else if l.args < l.columns {
			row.Result = w.polyLinCode(result)
		}
		done += size
	}
}

func (w *rowWriter) polyLinCode(n int64) table.Code {
	if n == -1 {
		return table.NilCode
	}
	return w.t.IntCode(n)
}

// scanPolyLin returns the method and the length of a line for quickPolyLin, or nil. It puts the line's integers in n.
func (w *rowWriter) scanPolyLin(data []byte, n *[4]int64) (*method, int) {
	at := 0
	for at < len(data) && data[at] > ' ' {
		at++
	}
	m := w.methods.findCommon(data[:at])
	if m == nil || m.layout.columns > 2 || m.layout.args > 1 {
		return nil, 0
	}
	for k := range m.layout.columns + 2 {
		if at == len(data) || data[at] != ' ' && data[at] != '\t' {
			return nil, 0
		}
		value, size := notation.LeadingInt(data[at+1:])
		if size == 0 {
			return nil, 0
		}
		n[k] = value
		at += 1 + size
	}
	if at < len(data) && data[at] == '\r' {
		at++
	}
	if at == len(data) || data[at] != '\n' {
		return nil, 0
	}
	return m, at + 1
}

func (w *rowWriter) polyLinLine(text []byte, op *timedOperation) (err error) {
	if text, err = cutComment(text); err != nil {
		return w.atLine(err)
	}
	var room [6][]byte
	fields := slices.AppendSeq(room[:0], bytes.FieldsSeq(text))
	if len(fields) < 4 {
		return w.errorf("expected METHOD VALUE CALL RETURN, found %s", notation.Excerpt(text))
	}
	if op.method, err = w.method(unquote(fields[0])); err != nil {
		return err
	}
	values, times := fields[1:len(fields)-2], fields[len(fields)-2:]
	l := &op.method.layout
	if l.columns != len(values) {
		if *l, err = w.layout(op.method, len(values)); err != nil {
			return w.atLine(err)
		}
	}
	op.args, op.result = op.args[:0], Value{}
	for k, field := range values {
		v, err := polyLinValue(field, l.boolResult && k == l.args)
		if err != nil {
			return w.atLine(err)
		}
		if k < l.args {
			op.args = append(op.args, v)
		} else {
			op.result = v
		}
	}
	var callErr error
	op.call, callErr = w.clock.parse(unquote(times[0]), w.line)
	op.ret, err = w.clock.parse(unquote(times[1]), w.line)
	if err := cmp.Or(callErr, err); err != nil {
		return w.atLine(err)
	}
	return w.addTimed(op)
}

func polyLinValue(field []byte, boolResult bool) (Value, error) {
	switch v := parseWord(unquote(field)); {
	case v.Kind == table.String && (v.Text[0] == '"' || v.Text[0] == '\''):
		return v, fmt.Errorf("the quote in %s is not closed; a value in PolyLin's format has no spaces",
			notation.Excerpt(field))
	case v.Kind == table.String && isNumeralWithComma(v.Text):
		return v, fmt.Errorf("%s has a comma; write decimals with a point, and no mark for thousands",
			notation.Excerpt(field))
	case boolResult && v.Kind == table.Int && (v.N == 0 || v.N == 1), boolResult && v.Kind == table.Bool:
		return Value{Kind: table.Bool, N: v.N}, nil
	case boolResult:
		return v, fmt.Errorf("expected 0 or 1 for the result, found %s", notation.Excerpt(field))
	case v == minusOne:
		return Value{}, nil
	default:
		return v, nil
	}
}

func isNumeralWithComma(s string) bool {
	return strings.Contains(s, ",") && notation.IsNumeral([]byte(strings.Replace(s, ",", ".", 1)))
}

// layout tells arguments from a result in a line of m with so many value columns.
func (r *reader) layout(m *method, columns int) (layout, error) {
	keys := r.keyCount()
	values, args := columns-keys, m.arity(r.meta.Keyed)
	isSet := alias.Object(r.meta.Object) == catalog.Set || m.role == query
	switch {
	case values == 0:
		return layout{}, errors.New("the history is keyed, so a line is METHOD KEY VALUE CALL RETURN")
	case args != unknownArity:
	case values > 1:
		args = values - 1
	case alias.Fold(m.name) == "lock":
		args = 1
	case m.role != unknownRole || isBuiltin(r.meta.Object):
		args = 0 // if the type has no such method, the check says so
	default:
		return layout{}, fmt.Errorf("cannot tell whether the value of %s is its argument or its result; "+
			"name the type with --spec, or rename the method with --map", plain.Quote(m.name))
	}
	switch {
	case isSet && values != 2:
		return layout{}, errors.New("expected METHOD VALUE 0|1 CALL RETURN, as for a set")
	case holdsValues(r.meta.Object) && m.role != cas && values != 1:
		return layout{}, fmt.Errorf("expected METHOD VALUE CALL RETURN, found %d columns "+
			"(if the first value is a key, use --keyed)", columns+3)
	case values != args && values != args+1:
		return layout{}, fmt.Errorf("expected the %d arguments of %s, any result, and two times; found %d columns",
			args+keys, plain.Quote(m.name), columns+3)
	}
	// After arguments, a result is a truth value as in a set, except in the types that look values up.
	looksUp := m.role == fetcher || m.role == locker || r.declaredArity("put_if_absent") > 0 ||
		r.declaredArity("get") > 0
	boolResult := values > args && args > 0 && (isSet || m.role == cas || !looksUp)
	return layout{columns: columns, args: keys + args, boolResult: boolResult}, nil
}

// whyNotPolyLin says why a row cannot be written for PolyLin, or returns "" if it can.
func whyNotPolyLin(o *output, row *table.Row) string {
	if row.IsPending() {
		return "every operation needs a return"
	}
	if o.meta.Format == PolyLin {
		return "" // whatever was read can be written
	}
	if o.meta.Keyed {
		return "it has no keys"
	}
	values := append(o.args(row), decode(o.t, row.Result))
	if slices.ContainsFunc(values, func(v Value) bool { return v.Kind > table.Int }) {
		return "its values are integers"
	}
	return ""
}

func writePolyLin(o *output) {
	switch object := o.meta.Object; {
	case alias.Object(object) == catalog.PriorityQueue:
		o.text("# pqueue").endLine()
	case isBuiltin(object):
		o.text("# " + alias.Object(object)).endLine()
	case object != "":
		o.text("# @object " + object).endLine()
	}
	if o.meta.Keyed {
		o.text("# @keyed").endLine()
	}
	for i := range o.t.Len() {
		row := o.t.Row(i)
		values, result := o.args(row), decode(o.t, row.Result)
		bare := len(values) == 0 || o.meta.Keyed && len(values) == 1
		if result.Kind == table.Bool && !bare {
			result.Kind = table.Int
		}
		if result.Kind != table.Nil || bare {
			values = append(values, result)
		}
		call, ret := o.plan.times(i)
		o.text(o.t.Methods()[row.Method]).text(" ").list(values, " ", appendPolyLin)
		o.text(" ").int(call).text(" ").int(ret).endLine()
	}
}

func appendPolyLin(out []byte, v Value) []byte {
	switch v.Kind {
	case table.Nil:
		v = minusOne
	case table.String:
		return append(out, v.Text...)
	}
	return v.Append(out, false)
}
