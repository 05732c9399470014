package notation

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/radix"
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
	isTagged := len(f) == 2 && string(f[0].Text) == opaqueTag
	isInField := len(f) == 3 && f.Is(Map) && string(f[1].Text) == opaqueField
	if last := f[len(f)-1:]; last.Is(String) && (isTagged || isInField) {
		return Value{Kind: table.Opaque, Text: string(last[0].Text)}
	}
	return Value{Kind: table.Opaque, Text: f.text(false)}
}

// text returns f in one spelling for all equal forms: maps and sets are sorted.
// Where json is set and JSON has no such form, the text does not read back as f.
func (f Form) text(json bool) string {
	if f[0].Kind < List {
		return string(f.appendScalar(nil, json))
	}
	if text, ok := f.integers(json); ok {
		return text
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

// integers is a quick [Form.text] for a list or a set of integers, which may be long. It reports whether f is one.
// Those of a set come in rising order.
func (f Form) integers(json bool) (string, bool) {
	isOther := func(n Node) bool { return n.Kind != Int && !isInteger(n) }
	if !f.Is(List) && !f.Is(Set) || slices.ContainsFunc(f[1:], isOther) {
		return "", false
	}
	numbers := make([]int64, len(f)-1)
	for i := range numbers {
		numbers[i] = f[i+1].N
		if f[i+1].Kind != Int {
			numbers[i] = Numeral(f[i+1].Text).N
		}
	}
	text := append(make([]byte, 0, 8*len(f)), '[')
	comma, closer := byte(' '), "]"
	if f.Is(Set) {
		numbers = sorted(numbers)
		text = append(text[:0], "#{"...)
		closer = "}"
	}
	if json {
		comma = ','
	}
	for i, n := range numbers {
		if i > 0 {
			text = append(text, comma)
		}
		text = strconv.AppendInt(text, n, 10)
	}
	return string(append(text, closer...)), true
}

// sorted returns the numbers in rising order, in linear time.
func sorted(numbers []int64) []int64 {
	if slices.IsSorted(numbers) {
		return numbers
	}
	rising := make([]int64, len(numbers))
	for k, i := range radix.Order(len(numbers), func(i int) int64 { return numbers[i] }) {
		rising[k] = numbers[i]
	}
	return rising
}

func isInteger(n Node) bool {
	return n.Kind == Number && n.Style == 0 && Numeral(n.Text).Kind == table.Int
}

// Append appends v as JSON or as EDN.
func (v Value) Append(out []byte, json bool) []byte {
	if v.Kind != table.Opaque {
		return v.appendScalar(out, json)
	}
	// Write the text as a form if that reads back as v, and else wrap it.
	p := Parser{Strict: true}
	if form, _, err := p.Parse([]byte(v.Text)); err == nil {
		text := form.text(json)
		p.JSON, p.Strict = json, !json
		if form, _, err = p.Parse([]byte(text)); err == nil && form.Value() == v {
			return append(out, text...)
		}
	}
	if json {
		out = append(out, `{"`+opaqueField+`":`...)
		return append(AppendString(out, v.Text), '}')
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

// EachItem visits the items of a list or a set, and reports whether v is one. If not, it may have visited some.
func (v Value) EachItem(visit func(Value)) bool {
	text := []byte(strings.TrimPrefix(v.Text, "#"))
	if v.Kind != table.Opaque || !strings.HasPrefix(v.Text, "[") && !strings.HasPrefix(v.Text, "#{") {
		return false
	}
	// Take the leading integers without the parser, since a long collection has nothing else.
	at := 1
	for {
		n, size := LeadingInt(text[at:])
		if size == 0 || at+size == len(text) || text[at+size] != ' ' {
			break
		}
		visit(Value{Kind: table.Int, N: n})
		at += size + 1
	}
	// Parse the rest as a list.
	text[at-1] = '['
	if text[len(text)-1] == '}' && v.Text[0] == '#' {
		text[len(text)-1] = ']'
	}
	form, rest, err := new(Parser).Parse(text[at-1:])
	if err != nil || len(rest) > 0 {
		return false
	}
	for item := range form.Items() {
		visit(item.Value())
	}
	return true
}

// ListValue returns the value of a list of these values.
func ListValue(items []Value) Value {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = string(item.Append(nil, false))
	}
	return Value{Kind: table.Opaque, Text: "[" + strings.Join(texts, " ") + "]"}
}

// ListOf returns the form of a list of these forms.
func ListOf(items []Form) Form {
	list := Form{{Kind: List, N: int64(len(items))}}
	for _, item := range items {
		list = append(list, item...)
	}
	list[0].size = int32(len(list))
	return list
}

// IsZero reports whether v is what a program writes for a field that it never set.
func (v Value) IsZero() bool {
	return v.N == 0 && (v.Text == "" || v.Kind == table.Opaque && (v.Text == "[]" || v.Text == "{}"))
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
