package codec

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/table"
)

// cutViolin parts "[ID] call REST" and "[ID] return REST". The type is 0 for any other line.
func cutViolin(text []byte) (id []byte, what EventType, rest []byte) {
	end := 1
	for end < len(text) && text[end] != ']' {
		end++
	}
	if text[0] != '[' || end >= len(text) {
		return nil, 0, nil
	}
	id, rest = trim(text[1:end]), text[end+1:]
	for len(rest) > 0 && rest[0] == ' ' {
		rest = rest[1:]
	}
	rest = trim(rest)
	n := 0
	for n < len(rest) && rest[n]|0x20-'a' < 26 {
		n++
	}
	verb := rest[:n]
	if rest = rest[n:]; len(rest) > 0 && rest[0] == ' ' {
		rest = rest[1:]
	} else if len(rest) > 0 && !strings.Contains("\t(#\xc2", string(rest[:1])) {
		return nil, 0, nil
	}
	switch {
	case len(id) == 0:
		return nil, 0, nil
	case string(verb) == "call", n == 4 && bytes.EqualFold(verb, []byte("call")):
		return id, Call, trim(rest)
	case string(verb) == "return", bytes.EqualFold(verb, []byte("return")):
		return id, Return, trim(rest)
	}
	return nil, 0, nil
}

func (r *reader) violinEvent() (Event, error) {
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
		return Event{}, r.errorf("expected [ID] call METHOD(VALUE) or [ID] return VALUE, found %s", notation.Excerpt(text))
	}
}

func (r *reader) violinCall(id Name, text []byte) (Event, error) {
	if open := r.flight.find(id); open != nil {
		return Event{}, r.errorf("%s is called again before its call at line %d has returned; give each call in flight its own ID", id.shown(), open.Line)
	}
	n := 0
	for n < len(text) && text[n] > ' ' && text[n] != '(' && text[n] != '#' {
		n++
	}
	m, err := r.method(unquote(text[:n]))
	if err != nil {
		return Event{}, err
	}
	op := r.flight.start(id, m, r.line)
	if n < len(text) {
		if op.Args, err = r.violinValues(op.Args, text[n:], ", \t"); err != nil {
			return Event{}, r.fault(err)
		}
	}
	return Event{Call, op}, r.requireKey(op.Args)
}

func (r *reader) violinReturn(id Name, text []byte) (Event, error) {
	op := r.flight.find(id)
	if op == nil {
		return Event{}, r.errorf("%s returns without a call; the log may have lost its start", id.shown())
	}
	if len(text) > 0 {
		var room [1]Value
		results, err := r.violinValues(room[:0], text, ",")
		if err != nil {
			return Event{}, r.fault(err)
		}
		if len(results) > 1 {
			return Event{}, r.errorf("%s is more than one result; quote a value that has a comma, and write decimals with a point", notation.Excerpt(text))
		}
		if len(results) == 1 {
			op.Result = results[0]
		}
	}
	return r.flight.end(op, Return, r.line), nil
}

// violinValues appends the values of text: in brackets parted by commas, or else by the separators.
func (r *reader) violinValues(out []Value, text []byte, separators string) ([]Value, error) {
	inside, _ := unwrap(text, '(', ')')
	if n, size := notation.LeadingInt(inside); size == len(inside) && size > 0 {
		return append(out, Value{Kind: table.Int, N: n}), nil
	}
	text, err := cutComment(text)
	if err != nil {
		return nil, err
	}
	if inside, ok := unwrap(text, '(', ')'); ok {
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
			return nil, errors.New("this # may start a comment or belong to a value; put spaces around it, or quote the value")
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
		if name := alias.Object(object); name == "queue" || name == "stack" {
			object = "atomic-" + name
		}
		o.text("# @object " + object).endLine()
	}
	if o.meta.Keyed {
		o.text("# @keyed").endLine()
	}
	for _, e := range o.plan.events {
		i := int(e / 2)
		row := o.t.Row(i)
		method := o.t.Methods()[row.Method]
		o.text("[").text(o.plan.process(i))
		if e&1 == 0 {
			o.text("] call ").text(method)
			if o.t.NumArgs(row) > 0 {
				o.text("(").list(o.args(row), ", ", appendWord).text(")")
			}
		} else if o.text("] return"); row.Result != table.NilCode {
			o.text(" ").value(decode(o.t, row.Result), appendWord)
		} else if role := o.roles[row.Method]; role == observer || role == remover {
			o.text(" empty")
		}
		o.endLine()
	}
}
