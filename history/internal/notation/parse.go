// Package notation reads and writes EDN and JSON, which differ so little that
// one parser serves both. It is written by hand because histories need line
// numbers, exact numbers and no allocation per entry.
package notation

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/plain"
)

// MaxNesting bounds the depth of lists and maps, and with it the parser's stack.
const MaxNesting = 200

// A Kind is the sort of a form.
type Kind uint8

// The kinds of form.
const (
	Nil Kind = iota
	Bool
	Int
	Number // a numeral that is not a short integer
	String
	Keyword
	Symbol // also a character, a ratio, a regular expression
	List
	Map
	Set
	Tagged
)

// A Node is the head of a form.
type Node struct {
	Text []byte // a string without its escapes, a tag, or any other scalar but a Bool as written
	N    int64  // an Int, a Bool, or the number of items
	size int32  // how many nodes the form has
	Kind Kind
	// Style is set by a strict parser.
	Style Style
}

// A Style tells apart scalars that have one Value, but that EDN holds unequal: 1 and 1.0, or a and "a".
type Style uint8

// The zero Style is that of integers, keywords and strings.
const (
	floating Style = 1 + iota // 1.0
	exact                     // 1.0M
	symbolic                  // a
	quoted                    // ":a"
)

// A Form is a node and then its items, each a Form. The empty Form is an absent one.
type Form []Node

// Is reports whether f is present and of the given kind.
func (f Form) Is(kind Kind) bool { return len(f) > 0 && f[0].Kind == kind }

// IsNil reports whether f is nil or absent.
func (f Form) IsNil() bool { return len(f) == 0 || f[0].Kind == Nil }

// Items yields the items of a list or a set, or the keys and values of a map in turn.
func (f Form) Items() iter.Seq[Form] {
	return func(yield func(Form) bool) {
		for rest := f[1:]; len(rest) > 0 && yield(rest[:rest[0].size]); {
			rest = rest[rest[0].size:]
		}
	}
}

// Entries yields the keys of a map with their values.
func (f Form) Entries() iter.Seq2[Form, Form] {
	return func(yield func(key, value Form) bool) {
		var key Form
		for item := range f.Items() {
			if key == nil {
				key = item
			} else if !yield(key, item) {
				return
			} else {
				key = nil
			}
		}
	}
}

// List returns the items of a list, and nothing for any other form.
func (f Form) List() []Form {
	if !f.Is(List) {
		return nil
	}
	return slices.Collect(f.Items())
}

// Pair returns the items of a list of two.
func (f Form) Pair() (first, second Form, ok bool) {
	if !f.Is(List) || f[0].N != 2 {
		return nil, nil, false
	}
	return f[1 : 1+f[1].size], f[1+f[1].size:], true
}

// Name returns the text of a keyword without its colon, or of a string or a symbol.
func (f Form) Name() ([]byte, bool) {
	switch {
	case f.Is(String), f.Is(Symbol), f.Is(Keyword):
		if text := f[0].Text; len(text) > 0 && text[0] == ':' {
			return text[1:], true
		}
		return f[0].Text, true
	}
	return nil, false
}

// errShort says that the data ended inside a form.
var errShort = errors.New("a bracket or a quote is not closed")

// A Parser reads forms. They are valid until its next use.
type Parser struct {
	JSON bool
	// Strict says that the text is EDN by its specification, and not something like it.
	Strict bool
	data   []byte
	pos    int
	nodes  []Node
	// discardAt is where the last #_ starts that stands outside any form.
	discardAt int
}

// Parse reads the form at the start of text, and returns the text after it.
func (p *Parser) Parse(text []byte) (form Form, rest []byte, err error) {
	p.data, p.pos, p.nodes = text, 0, p.nodes[:0]
	if err := p.form(0); err != nil {
		return nil, nil, err
	}
	return p.nodes, text[p.pos:], nil
}

// The classes of a byte, as bits.
const (
	blank uint8 = 1 << iota
	delimiter
)

var classes = func() (table [256]uint8) {
	for _, c := range " \t\r\n\f," {
		table[c] = blank | delimiter
	}
	for _, c := range `()[]{}";` {
		table[c] = delimiter
	}
	return table
}()

// peek skips blanks, comments and discarded forms, and returns the next byte.
func (p *Parser) peek(depth int) (byte, error) {
	for p.pos < len(p.data) {
		switch c := p.data[p.pos]; {
		case classes[c]&blank != 0:
			p.pos++
		case p.JSON:
			return c, nil
		case c == ';':
			n := bytes.IndexByte(p.data[p.pos:], '\n')
			if n < 0 {
				return 0, errShort
			}
			p.pos += n
		case c == '#' && p.pos+1 == len(p.data):
			return 0, errShort
		case c == '#' && p.data[p.pos+1] == '_':
			if depth == 0 {
				p.discardAt = p.pos
			}
			p.pos += 2
			kept := len(p.nodes)
			if err := p.form(depth + 1); err != nil {
				return 0, err
			}
			p.nodes = p.nodes[:kept]
		default:
			return c, nil
		}
	}
	return 0, errShort
}

// add appends a node of no items.
func (p *Parser) add(kind Kind, n int64, text []byte) {
	if len(p.nodes) == cap(p.nodes) {
		p.nodes = append(p.nodes, Node{})
	} else {
		p.nodes = p.nodes[:len(p.nodes)+1]
	}
	node := &p.nodes[len(p.nodes)-1]
	node.Kind, node.N, node.Text = kind, n, text
	node.size, node.Style = 1, 0
}

// style gives the last node a style, if the parser is strict.
func (p *Parser) style(s Style) {
	if p.Strict {
		p.nodes[len(p.nodes)-1].Style = s
	}
}

// form reads the next form, which is nested so deep.
func (p *Parser) form(depth int) error {
	if n, size := LeadingInt(p.data[p.pos:]); size > 0 { // most forms are integers
		if end := p.pos + size; end == len(p.data) || classes[p.data[end]]&delimiter != 0 {
			p.add(Int, n, p.data[p.pos:end])
			p.pos = end
			return nil
		}
	}
	if depth > MaxNesting {
		return &source.LimitError{
			Limit: "nesting", Bound: fmt.Sprint(MaxNesting, " levels"), Advice: "look for lost closing brackets",
		}
	}
	c, err := p.peek(depth)
	switch {
	case err != nil:
		return err
	case c == '"':
		err := p.string()
		if err == nil && p.Strict && bytes.HasPrefix(p.nodes[len(p.nodes)-1].Text, []byte(":")) {
			p.style(quoted)
		}
		return err
	case c == '[':
		return p.items(List, ']', depth)
	case c == '{':
		return p.items(Map, '}', depth)
	case c == '(' && !p.JSON:
		return p.items(List, ')', depth)
	case c == '#' && !p.JSON:
		return p.hashForm(depth)
	case classes[c]&delimiter != 0:
		return p.unexpected("a value")
	}
	return p.atom()
}

// items reads a collection, from its opening bracket through the closing one.
func (p *Parser) items(kind Kind, closer byte, depth int) error {
	head, n := len(p.nodes), int64(0)
	p.add(kind, 0, nil)
	for p.pos++; ; n++ {
		c, err := p.peek(depth)
		if err != nil {
			return err
		}
		if c == closer && (kind != Map || n%2 == 0) {
			p.pos++
			p.nodes[head].N, p.nodes[head].size = n, int32(len(p.nodes)-head)
			return nil
		}
		if kind == Map && n%2 == 0 {
			err = p.key(depth + 1)
		} else {
			err = p.form(depth + 1)
		}
		if err != nil {
			return err
		}
	}
}

// key reads the key of a map, which starts at the current byte, and in JSON its colon.
func (p *Parser) key(depth int) error {
	if !p.JSON {
		return p.form(depth)
	}
	if p.data[p.pos] != '"' {
		return p.unexpected("a name in double quotes")
	}
	if err := p.string(); err != nil {
		return err
	}
	c, err := p.peek(depth)
	if err != nil {
		return err
	}
	if c != ':' {
		return p.unexpected("a colon")
	}
	p.pos++
	return nil
}

// hashForm reads the EDN forms that start with #.
func (p *Parser) hashForm(depth int) error {
	start := p.pos
	p.pos++
	switch p.data[p.pos] {
	case '{':
		return p.items(Set, '}', depth)
	case '#', '\'':
		p.pos = start
		p.add(Symbol, 0, p.token())
		return nil
	}
	p.pos = start
	head := len(p.nodes)
	p.add(Tagged, 1, p.token())
	if err := p.form(depth + 1); err != nil {
		return err
	}
	p.nodes[head].size = int32(len(p.nodes) - head)
	p.resolveTag(head)
	return nil
}

// token consumes the text up to the next delimiter.
func (p *Parser) token() []byte {
	data, start := p.data, p.pos
	end := start + 1
	if data[start] == '\\' && end < len(data) {
		end++
	}
	for end < len(data) && classes[data[end]]&delimiter == 0 {
		end++
	}
	p.pos = end
	return data[start:end]
}

// atom reads a scalar that is no string.
func (p *Parser) atom() error {
	text := p.token()
	switch n, size := LeadingInt(text); {
	case size == len(text):
		p.add(Int, n, text)
	case text[0] == ':' && !p.JSON:
		p.add(Keyword, 0, text)
	case string(text) == "null" && p.JSON, string(text) == "nil" && !p.JSON:
		p.add(Nil, 0, nil)
	case string(text) == "true":
		p.add(Bool, 1, nil)
	case string(text) == "false":
		p.add(Bool, 0, nil)
	case IsNumeral(text):
		p.add(Number, 0, text)
		if bytes.ContainsAny(text, ".eE") {
			p.style(floating)
		}
	case !p.JSON && IsNumeral(bytes.TrimRight(text, "NM")):
		p.add(Number, 0, bytes.TrimRight(text, "NM"))
		if bytes.HasSuffix(text, []byte("M")) {
			p.style(exact)
		}
	case !p.JSON:
		p.add(Symbol, 0, character(text))
		p.style(symbolic)
	case p.pos == len(p.data):
		return errShort
	default:
		p.pos -= len(text)
		return p.unexpected("a JSON value")
	}
	return nil
}

func (p *Parser) unexpected(want string) error {
	found, _, _ := bytes.Cut(p.data[p.pos:], []byte{'\n'})
	return fmt.Errorf("expected %s, found %s", want, Excerpt(found))
}

// Excerpt returns the start of text in quotes, for a message.
func Excerpt(text []byte) string {
	const longest = 40
	text = bytes.TrimSpace(text)
	count := 0
	for i := range string(text[:min(len(text), 4*longest+1)]) {
		count++
		if count > longest {
			return plain.Quote(string(text[:i]) + "…")
		}
	}
	return plain.Quote(string(text))
}
