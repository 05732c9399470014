package codec

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

// trim removes the space around text, quickly where there is none.
func trim(text []byte) []byte {
	const printable = '~' - '!' + 1 // how many characters of ASCII are neither space nor control
	if n := len(text); n > 0 && text[0]-'!' < printable && text[n-1]-'!' < printable {
		return text
	}
	return bytes.TrimSpace(text)
}

// parseWord returns the value of text without quotes: a number, nil, a truth value, or else a string.
func parseWord(text []byte) Value {
	if n, size := notation.LeadingInt(text); size == len(text) && size > 0 {
		return Value{Kind: table.Int, N: n}
	}
	// 12e5 is more often a hexadecimal name than a number, and as a number it would equal 0120e4.
	if notation.IsNumeral(text) && (!bytes.ContainsAny(text, "eE") || bytes.ContainsAny(text[1:], ".+-")) {
		return notation.Numeral(text)
	}
	var lower [5]byte
	if len(text) <= len(lower) {
		for i, c := range text {
			if 'A' <= c && c <= 'Z' {
				c += 'a' - 'A'
			}
			lower[i] = c
		}
		switch string(lower[:len(text)]) {
		case "", "nil", "null", "none", "empty", "<nil>":
			return Value{}
		case "true":
			return Value{Kind: table.Bool, N: 1}
		case "false":
			return Value{Kind: table.Bool}
		}
	}
	return Value{Kind: table.String, Text: string(text)}
}

// A wordReader reads the values of the formats in which quotes are optional.
type wordReader struct {
	parser notation.Parser
	limo   bool // the format is Violin, which LiMo shares
	// hasAmbiguousQuotes says that some quoted string would be another value without its quotes.
	hasAmbiguousQuotes bool
	// verbatim says that numerals keep their spelling, as they must where texts are appended: 0 and 1 make 01.
	verbatim bool
	respelt  string // the first numeral that lost its spelling while verbatim was not set
}

// asSpelt returns a numeral as a string, if its spelling matters and is not that of its number.
func (w *wordReader) asSpelt(text []byte) (Value, bool) {
	n, size := notation.LeadingInt(text)
	if isPlainInteger := size == len(text) && (n > 0 && text[0] != '0' || size == 1); isPlainInteger {
		return Value{}, false
	}
	if !w.verbatim && w.respelt != "" || !notation.IsNumeral(text) {
		return Value{}, false
	}
	if v := parseWord(text); v.Kind == table.String || string(v.Append(nil, false)) == string(text) {
		return Value{}, false
	}
	if !w.verbatim {
		w.respelt = string(text)
	}
	return Value{Kind: table.String, Text: string(text)}, w.verbatim
}

// keepSpellingIfAppends makes numerals keep their spelling if the type, or else the method m, appends texts.
func (r *reader) keepSpellingIfAppends(m *method) error {
	if r.words.verbatim {
		return nil
	}
	appends := r.declaredArity("append") == 2 || len(r.arities()) == 0 && foldKey(m.name) == "append"
	if !appends {
		return nil
	}
	r.words.verbatim = true
	if r.words.respelt != "" {
		return r.errorf("this appends to a text, but %s above was read as a number; "+
			"name the type with --spec, such as kv", r.words.respelt)
	}
	return nil
}

// limoValue is a value as LiMo prints it. Only the two numbers count.
var limoValue = regexp.MustCompile(`^[\w?+]+<(\d+), ?(\d+)>`)

// list appends the values in text, between which stands any one of the separators.
func (w *wordReader) list(out []Value, text []byte, separators string) ([]Value, error) {
	for text = trim(text); len(text) > 0; {
		v, rest, err := w.next(text, separators)
		if err != nil {
			return nil, err
		}
		out = append(out, v)
		text = trim(rest)
		if len(text) > 0 && strings.IndexByte(separators, text[0]) >= 0 {
			text = trim(text[1:])
		} else if len(text) > 0 && (len(text) == len(rest) || !strings.Contains(separators, " ")) {
			return nil, fmt.Errorf("expected a comma before %s", notation.Excerpt(text))
		}
	}
	return out, nil
}

// next reads the value at the start of text.
func (w *wordReader) next(text []byte, separators string) (v Value, rest []byte, err error) {
	switch text[0] {
	case '"', '\'':
		end := closingQuote(text)
		if end < 0 {
			return v, nil, fmt.Errorf("the quote in %s is not closed", notation.Excerpt(text))
		}
		inside, err := notation.Unescape(text[1:end], false)
		w.hasAmbiguousQuotes = w.hasAmbiguousQuotes || len(inside) > 0 && parseWord(inside).Kind != table.String
		return Value{Kind: table.String, Text: string(inside)}, text[end+1:], err
	case '[', '{', '(':
		var form notation.Form
		w.parser.JSON = true
		if form, rest, err = w.parser.Parse(text); err != nil {
			w.parser.JSON = false
			form, rest, err = w.parser.Parse(text)
		}
		if err != nil {
			return v, nil, fmt.Errorf("cannot read %s: %w", notation.Excerpt(text), err)
		}
		return form.Value(), rest, nil
	}
	end := bytes.IndexAny(text, separators)
	if end < 0 {
		end = len(text)
	}
	if bytes.IndexByte(text[:end], '<') > 0 {
		if m := limoValue.FindSubmatch(text); m != nil && w.limo {
			return Value{Kind: table.String, Text: fmt.Sprintf("?<%s,%s>", m[1], m[2])}, text[len(m[0]):], nil
		}
	}
	if v, ok := w.asSpelt(trim(text[:end])); ok {
		return v, text[end:], nil
	}
	return parseWord(trim(text[:end])), text[end:], nil
}

// closingQuote returns the index of the quote that closes text[0], or -1.
func closingQuote(text []byte) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case text[0]:
			return i
		case '\\':
			i++
		}
	}
	return -1
}

// unwrap returns what stands between an opening bracket and the closing one that ends text.
func unwrap(text []byte, opener, closer byte) (inside []byte, ok bool) {
	if n := len(text); n >= 2 && text[0] == opener && text[n-1] == closer {
		return text[1 : n-1], true
	}
	return text, false
}

// appendWord appends v as a wordReader reads it, with quotes only where it needs them.
func appendWord(out []byte, v Value) []byte {
	switch v.Kind {
	case table.String, table.Outcome:
		isBare := notation.IsName(v.Text) && !strings.ContainsAny(v.Text[:1], "+-")
		if isBare && parseWord([]byte(v.Text)).Kind == table.String {
			return append(out, v.Text...)
		}
		return notation.AppendString(out, v.Text)
	case table.Nil:
		return append(out, "nil"...)
	}
	return v.Append(out, true)
}

// checkQuoting refuses a result that no operation was given, if it differs only by its quotes from
// one that was, or from nil. Such a file may be a violation, or may just use quotes loosely.
func checkQuoting(t *table.Table) error {
	given := map[Value]bool{}
	for i := range t.Len() {
		for k := range t.NumArgs(t.Row(i)) {
			given[decode(t, t.Arg(t.Row(i), k))] = true
		}
	}
	for i := range t.Len() {
		row := t.Row(i)
		result := decode(t, row.Result)
		if result.Kind == table.Nil || given[result] || result.Kind == table.String && result.Text == "" {
			continue
		}
		requoted := Value{Kind: table.String, Text: string(result.Append(nil, false))}
		if result.Kind == table.String {
			requoted = parseWord([]byte(result.Text))
		}
		if given[requoted] || requoted.Kind == table.Nil || requoted.Kind == table.Bool {
			return source.Errorf(int(max(row.Line, row.ReturnLine)),
				"the result %v was never an argument, and may mean %v; quote a value everywhere or nowhere",
				result, requoted)
		}
	}
	return nil
}

func decode(t *table.Table, c table.Code) Value {
	kind, n, text := t.Decode(c)
	return Value{Kind: kind, N: n, Text: text}
}
