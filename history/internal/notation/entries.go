package notation

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/taboo/taboo/history/internal/source"
)

// A Field is a key that the caller cares for, numbered from 1. The zero Field is any other key.
type Field uint8

// Extra is the field of a key whose value is kept under its name, for the caller to look at.
const Extra Field = maxFields - 1

const maxFields = 32

// ErrClash is the fault of an entry that has two other names for one field.
var ErrClash = errors.New("two keys of the entry mean the same; say which to ignore with --field NAME=")

// A Vocabulary says which field a key names. A key that is only another name
// for the field gives way to the field's own.
type Vocabulary func(key string) (field Field, own bool)

// Entries reads a file of maps, bare or in one list, an entry at a time.
//
// An entry is parsed from the source's buffer. If that ends too soon, the
// buffer is filled and the entry parsed again, so a read that fails leaves
// nothing half done.
type Entries struct {
	// Line is where the current entry starts.
	Line int

	src        *source.Reader
	parser     Parser
	vocabulary Vocabulary
	size       int // of the current entry, which is consumed by the next read

	closer   byte // of the list that is open
	listLine int

	extras []extra
	at     [maxFields]int32 // where each field's value starts among the parser's nodes
	// These are sets of fields, a bit for each.
	has   uint32 // the entry has the field
	own   uint32 // it has the field under its own name
	clash uint32 // it has the field under two other names

	known [16][]keySpelling // the keys of earlier entries, by their position in the entry
}

// A keySpelling is the text from the end of one value to the start of the next.
// Most entries repeat those before, so a comparison saves parsing and looking up the key.
type keySpelling struct {
	text, name string
	field      Field
	own        bool
}

type extra struct {
	name string
	at   int32
}

// NewEntries returns a reader of the entries of src.
func NewEntries(src *source.Reader, json bool, vocabulary Vocabulary) *Entries {
	return &Entries{src: src, parser: Parser{JSON: json, Strict: !json}, vocabulary: vocabulary}
}

// Restart makes Next read the current entry again, in another notation or vocabulary.
func (e *Entries) Restart(json bool, vocabulary Vocabulary) {
	fresh := NewEntries(e.src, json, vocabulary)
	fresh.closer, fresh.listLine = e.closer, e.listLine
	*e = *fresh
}

// Has reports whether the current entry has a field.
func (e *Entries) Has(field Field) bool { return e.has&(1<<field) != 0 }

// HasAny reports whether it has any of a set of fields, each a bit.
func (e *Entries) HasAny(fields uint32) bool { return e.has&fields != 0 }

// Get returns a field of the current entry.
func (e *Entries) Get(field Field) Form {
	if !e.Has(field) {
		return nil
	}
	return e.formAt(e.at[field])
}

func (e *Entries) formAt(at int32) Form {
	rest := e.parser.nodes[at:]
	return rest[:rest[0].size]
}

// Set gives the current entry a field.
func (e *Entries) Set(field Field, f Form) {
	e.at[field] = int32(len(e.parser.nodes))
	e.has |= 1 << field
	e.parser.nodes = append(e.parser.nodes, f...)
}

// Extras yields the keys of the current entry whose field is Extra, with their values, in their order.
func (e *Entries) Extras() iter.Seq2[string, Form] {
	return func(yield func(string, Form) bool) {
		for _, s := range e.extras {
			if !yield(s.name, e.formAt(s.at)) {
				return
			}
		}
	}
}

// Text returns the current entry as it is written.
func (e *Entries) Text() []byte { return e.parser.data[:e.size] }

// WholeLine returns the text from the start of the current entry through its
// line feed, if the entry ends on that line and nothing follows it there.
func (e *Entries) WholeLine() ([]byte, bool) {
	data := e.parser.data
	end := bytes.IndexByte(data, '\n') + 1
	return data[:end], end > e.size && len(bytes.Trim(data[e.size:end], ", \t\r\n")) == 0
}

// Offset returns where in the current entry one of its integers starts. The integer's text is a slice of the data.
func (e *Entries) Offset(integer Form) int { return cap(e.parser.data) - cap(integer[0].Text) }

// Next moves to the next entry. It returns io.EOF after the last.
func (e *Entries) Next() error {
	if err := e.Seek(); err != nil {
		return err
	}
	for {
		p := e.reset()
		err := e.entry()
		if err == nil {
			e.size = p.pos
			return nil
		}
		if !errors.Is(err, errShort) {
			return e.atLine(err)
		}
		if err := e.src.Fill(); errors.Is(err, io.EOF) {
			return source.Errorf(e.Line, "the file ends inside this entry; if it was cut short, delete the entry")
		} else if err != nil {
			return err
		}
	}
}

func (e *Entries) reset() *Parser {
	p := &e.parser
	p.data, p.pos, p.nodes = e.src.Data(), 0, p.nodes[:0]
	return p
}

// atLine places err at the line that the parser has reached.
func (e *Entries) atLine(err error) error {
	p := &e.parser
	line := e.src.Line() + bytes.Count(p.data[:p.pos], []byte{'\n'})
	if p.JSON && line > e.Line && p.data[p.pos-1] == '\n' && bytes.HasPrefix(p.data[p.pos:], []byte("{")) {
		return source.Errorf(e.Line, "this entry is not closed before the next starts; if it was cut short, delete it")
	}
	return &source.Error{Line: line, Err: err}
}

// Seek consumes all that stands before the next entry.
func (e *Entries) Seek() error {
	if e.size > 0 {
		e.src.Advance(e.size)
		e.size = 0
	}
	for {
		p := e.reset()
		c, err := p.peek(0)
		if errors.Is(err, errShort) {
			if err := e.refill(); err != nil {
				return err
			}
			continue
		}
		if err != nil {
			return e.atLine(err)
		}
		e.src.Advance(p.pos)
		e.Line = e.src.Line()
		switch {
		case c == '[' && e.closer == 0:
			e.closer, e.listLine = ']', e.Line
		case c == '(' && e.closer == 0:
			e.closer, e.listLine = ')', e.Line
		case c == e.closer && c != 0:
			e.closer = 0
		default:
			return nil
		}
		e.src.Advance(1)
	}
}

// refill reads on when the buffer holds no start of an entry.
func (e *Entries) refill() error {
	if data := e.src.Data(); !bytes.Contains(data, []byte("#_")) {
		e.src.Advance(bytes.LastIndexByte(data, '\n') + 1)
	}
	err := e.src.Fill()
	if !errors.Is(err, io.EOF) {
		return err
	}
	if e.closer != 0 {
		return source.Errorf(e.src.Line()-1, "the list that starts at line %d is never closed; "+
			"if the file is whole, add %c at its end", e.listLine, e.closer)
	}
	// What is left is blank exactly if a form after it would be the next one.
	p := Parser{data: append(bytes.Clone(e.src.Data()), '0')}
	if _, err := p.peek(0); err != nil {
		line := e.src.Line() + bytes.Count(p.data[:p.discardAt], []byte{'\n'})
		return source.Errorf(line, "the file ends inside a form that #_ discards; close its brackets")
	}
	return io.EOF
}

// entry parses the entry at the start of the data, and notes where its fields are.
func (e *Entries) entry() error {
	p := &e.parser
	if err := e.open(); err != nil {
		return err
	}
	e.has, e.own, e.clash = 0, 0, 0
	e.extras = e.extras[:0]
	for i := 0; ; i++ {
		key, err := e.key(min(i, len(e.known)-1))
		if err != nil {
			return err
		}
		if key == nil {
			break
		}
		at := int32(len(p.nodes))
		if err := p.form(1); err != nil {
			return err
		}
		switch bit := uint32(1) << key.field; {
		case key.field == 0:
			p.nodes = p.nodes[:at]
		case key.field == Extra:
			e.extras = append(e.extras, extra{key.name, at})
			e.has |= bit
		case key.own && e.own&bit != 0:
			return fmt.Errorf("the entry has %s twice; keep one", Excerpt(bytes.Trim([]byte(key.text), `,:" `)))
		case key.own:
			e.at[key.field] = at
			e.has |= bit
			e.own |= bit
		case e.has&bit != 0:
			e.clash |= bit
		default:
			e.at[key.field] = at
			e.has |= bit
		}
	}
	if e.clash&^e.own != 0 {
		return ErrClash
	}
	return nil
}

// open consumes the brace of an entry, and in EDN any tag before it.
func (e *Entries) open() error {
	p := &e.parser
	if p.data[0] == '#' && !p.JSON {
		p.token()
		if _, err := p.peek(0); err != nil {
			return err
		}
	}
	if p.data[p.pos] != '{' {
		return p.unexpected("an entry in braces")
	}
	p.pos++
	return nil
}

// key consumes the key at a position of the entry. At the closing brace it returns nil.
func (e *Entries) key(position int) (*keySpelling, error) {
	p := &e.parser
	start, rest, known := p.pos, p.data[p.pos:], e.known[position]
	for i := range known {
		if k := &known[i]; len(rest) >= len(k.text) && string(rest[:len(k.text)]) == k.text {
			p.pos += len(k.text)
			return k, nil
		}
	}
	c, err := p.peek(1)
	if err != nil {
		return nil, err
	}
	if c == '}' {
		p.pos++
		return nil, nil
	}
	at := len(p.nodes)
	if err := p.key(1); err != nil {
		return nil, err
	}
	if p.pos == len(p.data) {
		return nil, errShort
	}
	name, _ := Form(p.nodes[at:]).Name()
	p.nodes = p.nodes[:at]
	if p.data[p.pos] == ' ' {
		p.pos++
	}
	k := &keySpelling{text: string(p.data[start:p.pos]), name: string(name)}
	k.field, k.own = e.vocabulary(k.name)
	// A spelling must end where its key cannot go on, or it would match a longer key.
	if ends := p.JSON || p.data[p.pos-1] == ' '; ends && len(known) < 8 {
		e.known[position] = append(known, *k)
	}
	return k, nil
}
