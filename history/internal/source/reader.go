// Package source turns a file as people save it into lines of text: it
// decompresses, decodes, counts lines and enforces the limits on size.
package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
)

const (
	// MaxLine bounds a line or, in EDN and JSON, an entry. Each is held in memory whole.
	MaxLine = 16 << 20
	// MaxBlank bounds the blank lines in a row, of which a small compressed file can hold billions.
	MaxBlank = 1_000_000
	// bufferSize is the usual size of the buffer.
	bufferSize = 64 << 10
)

// ErrWouldWait is what Fill returns in place of reading while NoWait is set.
var ErrWouldWait = errors.New("more input is needed")

// An Error is a fault at a line.
type Error struct {
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns a fault at a line.
func Errorf(line int, format string, args ...any) error {
	return &Error{Line: line, Err: fmt.Errorf(format, args...)}
}

// A LimitError says that the input is past one of the named limits.
type LimitError struct {
	Limit  string // the name under which the limit is documented
	Bound  string
	Advice string
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("past the limit on %s (%s); %s", e.Limit, e.Bound, e.Advice)
}

// A Reader is a window on the text. The text always ends in a line feed.
// Slices of it are valid until the next Fill.
type Reader struct {
	// NoWait makes Fill fail with ErrWouldWait.
	NoWait bool

	ctx     context.Context
	raw     io.Reader
	text    io.Reader // nil until the first Fill
	live    bool
	buf     []byte
	pos     int
	line    int
	midLine bool // the last byte read was no line feed
	blank   int  // line feeds in the latest reads that had only space
	err     error
}

// New returns a Reader of a whole file.
func New(ctx context.Context, r io.Reader) *Reader {
	return &Reader{ctx: ctx, raw: interruptible(ctx, r), line: 1}
}

// NewLive returns a Reader of an endless input, which never waits for more than it needs.
func NewLive(r io.Reader) *Reader {
	return &Reader{ctx: context.Background(), raw: r, line: 1, live: true}
}

// Data returns the text that has been read and not yet consumed.
func (r *Reader) Data() []byte { return r.buf[r.pos:] }

// Line returns the number of the line in which Data starts.
func (r *Reader) Line() int { return r.line }

// Advance consumes n bytes of Data.
func (r *Reader) Advance(n int) {
	if n == 1 && r.buf[r.pos] == '\n' {
		r.line++
	} else {
		r.line += bytes.Count(r.buf[r.pos:r.pos+n], []byte{'\n'})
	}
	r.pos += n
}

// SkipLine consumes n bytes that are known to be one line and its ending, and returns its number.
func (r *Reader) SkipLine(n int) int {
	r.pos += n
	r.line++
	return r.line - 1
}

// NextLine consumes a line, and returns it without its ending, and its number.
func (r *Reader) NextLine() (text []byte, line int, err error) {
	n := bytes.IndexByte(r.buf[r.pos:], '\n')
	for n < 0 {
		if err := r.Fill(); err != nil {
			return nil, r.line, err
		}
		n = bytes.IndexByte(r.buf[r.pos:], '\n')
	}
	text = r.buf[r.pos : r.pos+n]
	if n > 0 && text[n-1] == '\r' {
		text = text[:n-1]
	}
	return text, r.SkipLine(n + 1), nil
}

// PeekLine returns the next line, or the start of a long one, and consumes nothing.
func (r *Reader) PeekLine() ([]byte, error) {
	for {
		text, _, whole := bytes.Cut(r.Data(), []byte{'\n'})
		if whole || len(text) >= bufferSize {
			return text, nil
		}
		if err := r.Fill(); err != nil {
			return nil, err
		}
	}
}

// Fill makes Data longer, or returns why it cannot: io.EOF at the end.
func (r *Reader) Fill() error {
	switch {
	case r.err != nil:
		return r.err
	case r.NoWait:
		return ErrWouldWait
	case r.ctx.Err() != nil:
		return context.Cause(r.ctx)
	case len(r.Data()) >= MaxLine:
		return &Error{r.line, &LimitError{"line length", "16 MiB", "look for a lost line ending, quote or bracket"}}
	}
	if r.text == nil {
		if r.text, r.err = open(r.raw, r.live); r.err != nil {
			return r.err
		}
	}
	r.makeRoom()
	before := len(r.buf)
	r.read()
	if len(r.buf) == before {
		return r.err
	}
	fresh := r.buf[before:]
	if len(bytes.TrimSpace(fresh)) > 0 {
		r.blank = 0
		return nil
	}
	r.blank += bytes.Count(fresh, []byte{'\n'})
	if r.blank > MaxBlank {
		limit := &LimitError{"blank lines in a row", fmt.Sprint(MaxBlank), "check that this is the right file"}
		r.err = &Error{r.line, limit}
		return r.err
	}
	return nil
}

// makeRoom moves Data to the front of a buffer that is at most half full, or as long as a line may be.
func (r *Reader) makeRoom() {
	data := r.Data()
	if size := min(max(bufferSize, 2*len(data)), MaxLine); size > cap(r.buf) {
		r.buf = make([]byte, 0, size)
	}
	r.buf = append(r.buf[:0], data...)
	r.pos = 0
}

// read fills the buffer. Of a live input it takes only what has arrived, and waits for one byte at most.
func (r *Reader) read() {
	room, least := r.buf[len(r.buf):cap(r.buf)], 1
	if !r.live {
		least = len(room)
	}
	n := 0
	for n < least && r.err == nil {
		var more int
		more, r.err = r.text.Read(room[n:])
		n += more
	}
	if n > 0 {
		r.buf = r.buf[:len(r.buf)+n]
		r.midLine = room[n-1] != '\n'
	}
	if r.midLine && errors.Is(r.err, io.EOF) {
		r.buf = append(r.buf, '\n')
	}
}
