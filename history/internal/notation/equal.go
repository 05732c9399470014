package notation

// EDN's rules of equality, from its specification: forms that it holds equal get
// one text, and those that it holds unequal get different values.

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/taboo/taboo/internal/table"
)

// resolveTag rewrites a tagged form in the one way that all its equals share.
// The form starts at the node head, and is the last one read.
func (p *Parser) resolveTag(head int) {
	tag, inner := string(p.nodes[head].Text), Form(p.nodes[head+1:])
	switch namespace, ok := strings.CutPrefix(tag, "#:"); {
	case ok && inner.Is(Map):
		for key := range inner.Entries() {
			qualify(&key[0], namespace)
		}
		p.nodes = slices.Delete(p.nodes, head, head+1)
	case tag == "#uuid" && inner.Is(String):
		inner[0].Text = bytes.ToLower(inner[0].Text)
	case tag == "#inst" && inner.Is(String):
		if t, err := time.Parse(time.RFC3339, strings.ToUpper(string(inner[0].Text))); err == nil {
			inner[0].Text = t.UTC().AppendFormat(nil, time.RFC3339Nano)
		}
	}
}

// qualify gives a key the namespace of its map, unless it has one of its own. The namespace _ means none.
func qualify(key *Node, namespace string) {
	if key.Kind != Keyword && key.Kind != Symbol {
		return
	}
	name := bytes.TrimPrefix(key.Text, []byte(":"))
	colon := key.Text[:len(key.Text)-len(name)]
	if bare, ok := bytes.CutPrefix(name, []byte("_/")); ok {
		key.Text = slices.Concat(colon, bare)
	} else if !bytes.Contains(name, []byte("/")) {
		key.Text = slices.Concat(colon, []byte(namespace+"/"), name)
	}
}

var characterNames = map[rune]string{'\n': "newline", '\r': "return", ' ': "space", '\t': "tab"}

// character respells a character that is given by its code. Other text comes back as it is.
func character(text []byte) []byte {
	r, ok := codeUnit(text)
	switch {
	case !ok || len(text) != 6:
		return text
	case characterNames[r] != "":
		return []byte(`\` + characterNames[r])
	case strconv.IsGraphic(r):
		return []byte(`\` + string(r))
	}
	return bytes.ToLower(text)
}

// appendScalar appends a scalar in its style.
func (f Form) appendScalar(out []byte, json bool) []byte {
	v := f.Value()
	switch style := f[0].Style; {
	case json:
	case style == symbolic:
		return append(out, v.Text...)
	case style == quoted:
		return AppendString(out, v.Text)
	case style == exact:
		return append(v.appendScalar(out, json), 'M')
	case style == floating && isWhole(v):
		return append(v.appendScalar(out, json), ".0"...)
	}
	return v.appendScalar(out, json)
}

func isWhole(v Value) bool { return !strings.Contains(v.Text, ".") }

// Styles keeps the scalars of one file apart where EDN does. Of the styles that
// one Value may come in, the first that the file uses gives that Value, so that a file
// in floats or in symbols alone has numbers and strings. The others give opaque values.
type Styles struct {
	first [styleClasses]Style
	used  [styleClasses]bool
}

// The classes of value, each of which has a first style of its own.
const (
	wholeNumbers = iota
	fractions
	keywords
	words
	styleClasses
)

// Value returns the value of f, and whether that is opaque for its style alone.
func (s *Styles) Value(f Form) (v Value, apart bool) {
	var class int
	v = f.Value()
	switch {
	case v.Kind == table.Int, v.Kind == table.Decimal && isWhole(v):
		class = wholeNumbers
	case v.Kind == table.Decimal:
		class = fractions
	case v.Kind != table.String:
		return v, false
	case strings.HasPrefix(v.Text, ":"):
		class = keywords
	default:
		class = words
	}
	if !s.used[class] {
		s.first[class], s.used[class] = f[0].Style, true
	}
	if s.first[class] == f[0].Style {
		return v, false
	}
	return Value{Kind: table.Opaque, Text: string(f.appendScalar(nil, false))}, true
}
