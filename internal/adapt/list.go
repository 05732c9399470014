package adapt

// Lists and maps are opaque values. Their text is the EDN that the readers of
// logs give them, so a slice from Go equals the same list from a file.

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/taboo/taboo/history"
)

// List returns the value "[1 2]".
func List(items ...Value) Value { return history.Opaque("[" + strings.Join(texts(items), " ") + "]") }

// Several returns the argument "1, 2", which a variadic parameter or a slice takes as two.
func Several(items ...Value) Value {
	if len(items) == 1 {
		return items[0]
	}
	return history.Opaque(strings.Join(texts(items), ", "))
}

// mapOf returns the value "{1 2 3 4}" of keys and values by turns.
func mapOf(items []Value) Value {
	var entries []string
	for i := 0; i < len(items); i += 2 {
		entries = append(entries, strings.Join(texts(items[i:i+2]), " "))
	}
	slices.Sort(entries)
	return history.Opaque("{" + strings.Join(entries, " ") + "}")
}

func texts(items []Value) []string {
	all := make([]string, len(items))
	for i, v := range items {
		all[i] = v.Text()
		if v.Kind() == history.KindString && !isKeyword(v.Text()) {
			all[i] = quote(v.Text())
		}
	}
	return all
}

func isKeyword(s string) bool {
	return len(s) > 1 && s[0] == ':' && !strings.ContainsAny(s[1:], delimiters+":")
}

func quote(s string) string {
	out := []byte{'"'}
	for _, r := range s {
		if k := strings.IndexRune("\"\\\n\r\t", r); k >= 0 {
			out = append(out, '\\', `"\nrt`[k])
		} else if strconv.IsGraphic(r) {
			out = utf8.AppendRune(out, r)
		} else {
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
		}
	}
	return string(append(out, '"'))
}

const delimiters = ` ,"[]{}`

// Items returns the items of a List, and whether v is one.
func Items(v Value) ([]Value, bool) { return itemsBetween(v, "[", "]") }

// Parts returns the values that Several made v of.
func Parts(v Value) []Value {
	if items, ok := itemsBetween(v, "", ""); ok && len(items) > 1 && Several(items...) == v {
		return items
	}
	return []Value{v}
}

// itemsBetween returns the items between two brackets, and whether v is just that.
func itemsBetween(v Value, open, closing string) (items []Value, ok bool) {
	if v.Kind() != history.KindOpaque || !strings.HasPrefix(v.Text(), open) || !strings.HasSuffix(v.Text(), closing) {
		return nil, false
	}
	for text := v.Text()[len(open) : len(v.Text())-len(closing)]; text != ""; {
		n := itemLength(text)
		if n == 0 {
			return nil, false
		}
		items, text = append(items, item(text[:n])), strings.TrimLeft(text[n:], " ,")
	}
	return items, true
}

// itemLength returns the length of the first item of text, or 0 if that is not whole.
func itemLength(text string) int {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case depth == 0 && (c == ' ' || c == ','):
			return i
		}
	}
	if depth != 0 || quoted {
		return 0
	}
	return len(text)
}

func item(text string) Value {
	var s string
	switch {
	case text == "nil":
		return Value{}
	case text == "true" || text == "false":
		return history.Bool(text == "true")
	case isKeyword(text):
		return history.String(text)
	case text[0] == '"' && json.Unmarshal([]byte(text), &s) == nil:
		return history.String(s)
	}
	return number(text)
}
