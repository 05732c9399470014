package codec

import (
	"bytes"
	"errors"
	"io"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
)

// cells is one row of CSV, split as in RFC 4180. A quote that does not open a cell is an ordinary character.
type cells struct {
	delimiter byte
	data      []byte // the text of all the cells, one after the other
	ends      []int  // cell i is data[ends[i]:ends[i+1]]
}

func (c *cells) count() int    { return len(c.ends) - 1 }
func (c *cells) isBlank() bool { return len(trim(c.data)) == 0 }

func (c *cells) cell(i int) []byte { return c.data[c.ends[i]:c.ends[i+1]] }

// read replaces c with the next row of the input.
func (c *cells) read(r *reader) (err error) {
	var text []byte
	if text, r.line, err = r.src.NextLine(); err != nil {
		return err
	}
	c.data = c.data[:0]
	c.ends = append(c.ends[:0], 0)
	for more := true; more; {
		quoted := false
		if inside, ok := bytes.CutPrefix(bytes.TrimLeft(text, " "), []byte(`"`)); ok {
			if text, err = c.readQuoted(r, inside); err != nil {
				return err
			}
			quoted = true
		}
		var cell []byte
		cell, text, more = bytes.Cut(text, []byte{c.delimiter})
		cell = trim(cell)
		if quoted && len(cell) > 0 {
			return r.errorf("%s follows a closing quote; write a quote inside a cell as two", notation.Excerpt(cell))
		}
		c.data = append(c.data, cell...)
		c.ends = append(c.ends, len(c.data))
	}
	return nil
}

// readQuoted appends the inside of a quoted cell, which may go on over lines, and returns what follows it.
func (c *cells) readQuoted(r *reader, text []byte) ([]byte, error) {
	for {
		part, rest, closed := bytes.Cut(text, []byte(`"`))
		c.data = append(c.data, part...)
		switch {
		case closed && bytes.HasPrefix(rest, []byte(`"`)): // two quotes stand for one
			c.data = append(c.data, '"')
			text = rest[1:]
		case closed:
			return rest, nil
		default:
			next, _, err := r.src.NextLine()
			if errors.Is(err, io.EOF) || len(c.data) > source.MaxLine {
				return nil, r.errorf("a quote in this row is never closed")
			}
			if err != nil {
				return nil, err
			}
			c.data = append(c.data, '\n')
			text = next
		}
	}
}
