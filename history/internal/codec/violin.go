package codec

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/table"
)

// cutViolin splits "[ID] call REST" and "[ID] return REST". The type is 0 for any other line.
func cutViolin(text []byte) (id []byte, what EventType, rest []byte) {
	end := bytes.IndexByte(text, ']')
	if text[0] != '[' || end < 0 {
		return nil, 0, nil
	}
	id, rest = trim(text[1:end]), text[end+1:]
	switch {
	case len(id) == 0:
		return nil, 0, nil
	case len(rest) > 6 && string(rest[:6]) == " call ":
		return id, Call, trim(rest[6:])
	case len(rest) > 8 && string(rest[:8]) == " return ":
		return id, Return, trim(rest[8:])
	case string(rest) == " return":
		return id, Return, nil
	}
	rest = trim(rest)
	n := bytes.IndexFunc(rest, func(c rune) bool { return unicode.IsSpace(c) || c == '(' || c == '#' })
	if n < 0 {
		n = len(rest)
	}
	switch string(bytes.ToLower(rest[:n])) {
	case "call":
		return id, Call, trim(rest[n:])
	case "return", "ret":
		return id, Return, trim(rest[n:])
	}
	return nil, 0, nil
}

// quickViolin reads the next line if it is in the buffer, has integers for its
// ID and any value, and is free of faults. The type is 0 if it read nothing.
func (r *reader) quickViolin() Event {
	data := r.src.Data()
	if len(data) < 3 || data[0] != '[' || r.meta.Keyed || r.words.verbatim {
		return Event{}
	}
	if data[1] == '-' || data[1] == '0' && data[2] != ']' { // an ID such as -1 or 07 is a name, not a number
		return Event{}
	}
	id, size := notation.LeadingInt(data[1:])
	rest, callID := data[1+size:], Name{N: id, Numbered: true}
	if size == 0 || len(rest) < 9 {
		return Event{}
	}
	op := r.openCalls.find(callID)
	if op != nil && op.callValue.Kind == table.Nil && string(rest[:8]) == "] return" {
		var result int64
		size = 0
		if rest[8] == ' ' {
			result, size = notation.LeadingInt(rest[9:])
			rest = rest[1+size:]
		}
		if !r.skipToEnd(rest[8:]) {
			return Event{}
		}
		if size > 0 {
			op.Result.Kind, op.Result.N = table.Int, result
		}
		return r.openCalls.end(op, Return, r.line)
	}
	if op == nil && string(rest[:7]) == "] call " {
		return r.quickViolinCall(callID, rest[7:])
	}
	return Event{}
}

func (r *reader) quickViolinCall(callID Name, rest []byte) Event {
	n := methodLength(rest)
	m := r.methods.findCommon(rest[:n])
	var arg int64
	size := 0
	rest = rest[n:]
	if len(rest) > 0 && rest[0] == '(' {
		arg, size = notation.LeadingInt(rest[1:])
		if len(rest) < size+2 || rest[size+1] != ')' {
			return Event{}
		}
		rest = rest[size+2:]
	}
	if m == nil || size > 0 && m.role != storer && r.callCarriesResult(m) || !r.skipToEnd(rest) {
		return Event{}
	}
	op := r.openCalls.start(callID, m, r.line)
	if size > 0 {
		op.Args = append(op.Args, Value{Kind: table.Int, N: arg})
	}
	return Event{Call, op}
}

// skipToEnd consumes the current line if rest, the tail of the buffer, starts with its ending.
func (r *reader) skipToEnd(rest []byte) bool {
	if len(rest) > 0 && rest[0] == '\r' {
		rest = rest[1:]
	}
	if len(rest) == 0 || rest[0] != '\n' {
		return false
	}
	r.line = r.src.SkipLine(len(r.src.Data()) - len(rest) + 1)
	return true
}

func methodLength(text []byte) int {
	n := 0
	for n < len(text) && text[n] > ' ' && text[n] != '(' && text[n] != '#' {
		n++
	}
	return n
}

func (r *reader) violinEvent() (Event, error) {
	if e := r.quickViolin(); e.Type != 0 {
		return e, nil
	}
	for {
		text, err := r.nextLine()
		if err != nil {
			return Event{}, err
		}
		if text[0] == '#' {
			if err := r.laterComment(text); err != nil {
				return Event{}, err
			}
			continue
		}
		switch id, what, rest := cutViolin(text); what {
		case Call:
			return r.violinCall(r.name(id), rest)
		case Return:
			return r.violinReturn(r.name(id), rest)
		}
		if string(text) == "crash" {
			return Event{}, r.errorf("a crash asks for durable linearizability, which Taboo does not check; " +
				"without the line, the calls that it cut off are pending")
		}
		return Event{}, r.errorf("expected [ID] call METHOD(VALUE) or [ID] return VALUE, found %s",
			notation.Excerpt(text))
	}
}

func (r *reader) violinCall(id Name, text []byte) (Event, error) {
	if open := r.openCalls.find(id); open != nil {
		return Event{}, r.errorf("%s is called again before its call at line %d has returned; "+
			"give each call in flight its own ID", id.forMessage(), open.Line)
	}
	n := methodLength(text)
	m, err := r.method(unquote(text[:n]))
	if err != nil {
		return Event{}, err
	}
	op := r.openCalls.start(id, m, r.line)
	if n < len(text) {
		if op.Args, err = r.violinValues(op.Args, text[n:], ", \t"); err != nil {
			return Event{}, r.atLine(err)
		}
	}
	if len(op.Args) == 1 && r.callCarriesResult(m) {
		op.callValue, op.Args = op.Args[0], op.Args[:0]
	}
	return Event{Call, op}, r.requireKey(op.Args)
}

// callCarriesResult reports whether a value in a call of m is its result, as in LiMo's "call pop(3)".
func (r *reader) callCarriesResult(m *method) bool {
	return (m.role == observer || m.role == remover) && m.args <= 0 && !r.meta.Keyed && holdsValues(r.meta.Object)
}

func (r *reader) violinReturn(id Name, text []byte) (Event, error) {
	op := r.openCalls.find(id)
	if op == nil {
		return Event{}, r.errorf("%s returns without a call; the log may have lost its start", id.forMessage())
	}
	if op.callValue.Kind != table.Nil {
		op.Result = op.callValue
	}
	if len(text) > 0 {
		var room [1]Value
		results, err := r.violinValues(room[:0], text, ",")
		if err != nil {
			return Event{}, r.atLine(err)
		}
		switch n := len(results); {
		case n == 1:
			op.Result = results[0]
		case n == 0:
		case isBuiltin(r.meta.Object) || results[n-1].Kind == table.Bool || decimalComma.Match(text):
			return Event{}, r.errorf("%s is more than one result; "+
				"quote a value that has a comma, and write decimals with a point", notation.Excerpt(text))
		default:
			op.Result = notation.ListValue(results)
		}
	}
	if op.callValue.Kind != table.Nil && op.Result != op.callValue {
		return Event{}, r.errorf("the result is %v, but the call at line %d has %v; if that is a key, use --keyed",
			op.Result, op.Line, op.callValue)
	}
	return r.openCalls.end(op, Return, r.line), nil
}

var decimalComma = regexp.MustCompile(`\d,\d`)

// violinValues appends the values of text. Commas separate them if they are in brackets, and else the separators do.
func (r *reader) violinValues(out []Value, text []byte, separators string) ([]Value, error) {
	text, err := cutComment(text)
	if err != nil {
		return nil, err
	}
	if inside, ok := unwrap(text, '(', ')'); ok {
		// LiMo takes any number of brackets around a word.
		for ok && !bytes.ContainsAny(bytes.Trim(inside, "()"), "(), ") {
			inside, ok = unwrap(inside, '(', ')')
		}
		return r.words.list(out, inside, ",")
	}
	if len(text) > 0 && text[0] == '(' {
		return nil, fmt.Errorf("%s should end in a closing bracket", notation.Excerpt(text))
	}
	return r.words.list(out, text, separators)
}

// cutComment removes a comment that starts with # outside quotes, and the space around the rest.
func cutComment(text []byte) ([]byte, error) {
	for i := 0; i < len(text); i++ {
		startsWord := i == 0 || strings.IndexByte(" \t(),[{:", text[i-1]) >= 0
		switch c := text[i]; {
		case (c == '"' || c == '\'') && startsWord:
			i += max(closingQuote(text[i:]), 0)
		case c == '#' && i+1 < len(text) && text[i+1] > ' ' && (!startsWord || text[i+1]-'0' <= 9):
			return nil, errors.New("this # may start a comment or belong to a value; " +
				"put spaces around it, or quote the value")
		case c == '#':
			return trim(text[:i]), nil
		}
	}
	return trim(text), nil
}

// unquote removes the quotes around a name.
func unquote(text []byte) []byte {
	if len(text) > 1 && (text[0] == '"' || text[0] == '\'') {
		text, _ = unwrap(text, text[0], text[0])
	}
	return text
}

func writeViolin(o *output) {
	if object := o.meta.Object; object != "" {
		if name := alias.Object(object); name == catalog.Queue || name == catalog.Stack {
			object = "atomic-" + name
		}
		o.text("# @object " + object).endLine()
	}
	if o.meta.Keyed {
		o.text("# @keyed").endLine()
	}
	for _, e := range o.plan.events {
		row := o.t.Row(e.row())
		o.text("[").text(o.plan.process(e.row())).text("] ")
		if e.isCall() {
			o.writeViolinCall(row)
		} else {
			o.writeViolinReturn(row)
		}
		o.endLine()
	}
}

func (o *output) writeViolinCall(row *table.Row) {
	o.text("call ").text(o.t.Methods()[row.Method])
	if o.t.NumArgs(row) > 0 {
		o.text("(").list(o.args(row), ", ", appendWord).text(")")
	}
}

func (o *output) writeViolinReturn(row *table.Row) {
	o.text("return")
	if row.Result != table.NilCode {
		o.text(" ").value(decode(o.t, row.Result), appendWord)
	} else if role := o.roles[row.Method]; role == observer || role == remover {
		o.text(" empty")
	}
}
