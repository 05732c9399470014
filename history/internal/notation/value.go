package notation

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A Value is an argument or a result, in the parts that table.Encode takes.
type Value struct {
	Text string
	N    int64
	Kind table.Kind
}

// An opaque value whose text is no form of its own is wrapped in these.
const (
	opaqueTag   = "#taboo/opaque"
	opaqueField = "taboo_opaque"
)

// longestNumeral keeps exact arithmetic quick. A longer numeral is known by its text.
const longestNumeral = 2000

// Numeral returns the value of a numeral.
func Numeral(text []byte) Value {
	if len(text) <= longestNumeral {
		if kind, n, shortest, ok := table.ParseNumber(string(text)); ok {
			return Value{Kind: kind, N: n, Text: shortest}
		}
	}
	return Value{Kind: table.Opaque, Text: string(text)}
}

// Value returns the value of f. A keyword is the string that starts with its
// colon. A collection is opaque, with a text in EDN that equal ones share.
func (f Form) Value() Value {
	if len(f) == 0 {
		return Value{}
	}
	switch head := &f[0]; head.Kind {
	case Int:
		return Value{Kind: table.Int, N: head.N}
	case Nil:
		return Value{}
	case Bool:
		return Value{Kind: table.Bool, N: head.N}
	case Number:
		return Numeral(head.Text)
	case String, Keyword, Symbol:
		return Value{Kind: table.String, Text: string(head.Text)}
	}
	if last := f[len(f)-1:]; last.Is(String) &&
		(len(f) == 2 && string(f[0].Text) == opaqueTag || len(f) == 3 && f.Is(Map) && string(f[1].Text) == opaqueField) {
		return Value{Kind: table.Opaque, Text: string(last[0].Text)}
	}
	return Value{Kind: table.Opaque, Text: f.text(false)}
}

// text returns f in one spelling for all equal forms: maps and sets are sorted.
// Where json is set and JSON has no such form, the text does not read back as f.
func (f Form) text(json bool) string {
	if f[0].Kind < List {
		return string(f.Value().appendScalar(nil, json))
	}
	colon, comma := " ", " "
	if json {
		colon, comma = ":", ","
	}
	var items []string
	isValue := false
	for item := range f.Items() {
		if isValue {
			items[len(items)-1] += colon + item.text(json)
		} else {
			items = append(items, item.text(json))
		}
		isValue = f.Is(Map) && !isValue
	}
	if f.Is(Tagged) {
		return string(f[0].Text) + " " + items[0]
	}
	if f.Is(List) {
		return "[" + strings.Join(items, comma) + "]"
	}
	slices.Sort(items)
	if f.Is(Set) {
		return "#{" + strings.Join(items, comma) + "}"
	}
	return "{" + strings.Join(items, comma) + "}"
}

// Append appends v as JSON or as EDN.
func (v Value) Append(out []byte, json bool) []byte {
	if v.Kind != table.Opaque {
		return v.appendScalar(out, json)
	}
	var p Parser
	if form, _, err := p.Parse([]byte(v.Text)); err == nil {
		text := form.text(json)
		p.JSON = json
		if form, _, err = p.Parse([]byte(text)); err == nil && form.Value() == v {
			return append(out, text...)
		}
	}
	if json {
		return append(AppendString(append(out, `{"`+opaqueField+`":`...), v.Text), '}')
	}
	return AppendString(append(out, opaqueTag+" "...), v.Text)
}

func (v Value) appendScalar(out []byte, json bool) []byte {
	switch {
	case v.Kind == table.Int:
		return strconv.AppendInt(out, v.N, 10)
	case v.Kind == table.Nil && json:
		return append(out, "null"...)
	case v.Kind == table.Nil:
		return append(out, "nil"...)
	case v.Kind == table.Bool:
		return strconv.AppendBool(out, v.N != 0)
	case v.Kind == table.Decimal, v.Kind == table.Opaque:
		return append(out, v.Text...)
	case !json && strings.HasPrefix(v.Text, ":") && IsName(v.Text[1:]):
		return append(out, v.Text...)
	}
	return AppendString(out, v.Text)
}

// IsName reports whether s can stand without quotes: in EDN after a colon, or as a word in a log.
func IsName(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r) &&
			r != unicode.ReplacementChar && !strings.ContainsRune("-_.?!*+/", r)
	})
}

// String returns v for a message.
func (v Value) String() string {
	const longest = 60
	text := []rune(plain.Text(string(v.Append(nil, false))))
	if len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return string(text)
}
