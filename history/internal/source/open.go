package source

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	// MaxDecompressed bounds the text of a compressed file: some thirty million operations in EDN.
	MaxDecompressed = 4 << 30
	// MaxExpansion bounds how many times its own size a file decompresses to,
	// once past freeExpansion. Real histories reach about 50.
	MaxExpansion  = 500
	freeExpansion = 64 << 20
	// maxZstdWindow is what the zstd command itself accepts by default.
	maxZstdWindow = 128 << 20
	maxLayers     = 2
)

var otherContainers = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
	{"\xfd7zXZ", "compressed with xz; unpack it, or use gzip or zstd"},
	{"BZh91AY", "compressed with bzip2; unpack it, or use gzip or zstd"},
}

// open returns the text in r, with line feeds for line endings and no byte-order mark.
// Text in a code page of single bytes passes unchanged.
func open(r io.Reader, live bool) (io.Reader, error) {
	in := bufio.NewReader(r)
	for range maxLayers {
		inner, err := decompress(in, live)
		if err != nil {
			return nil, err
		}
		if inner == nil {
			break
		}
		in = bufio.NewReader(inner)
	}
	start, err := head(in)
	if err != nil {
		return nil, err
	}
	if wide := wideEncoding(start); wide != nil {
		in = bufio.NewReader(wide.NewDecoder().Reader(in))
		if start, err = head(in); err != nil {
			return nil, err
		}
	}
	if err := refuseBinary(start); err != nil {
		return nil, err
	}
	for rest := start; strings.HasPrefix(rest, "\ufeff"); rest = rest[len("\ufeff"):] {
		_, _ = in.Discard(len("\ufeff")) // buffered already
	}
	if first, _, _ := strings.Cut(start, "\n"); strings.Contains(strings.TrimRight(first, "\r"), "\r") {
		// Lines end in CR alone.
		return &lineEndingReader{in: in}, nil
	}
	return in, nil
}

// head returns the first bytes of in, waiting for no more than a magic number takes.
func head(in *bufio.Reader) (string, error) {
	if _, err := in.Peek(4); err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	start, err := in.Peek(in.Buffered())
	return string(start), err
}

func refuseBinary(start string) error {
	for _, c := range otherContainers {
		if strings.HasPrefix(start, c.magic) {
			return errors.New("this file is " + c.advice)
		}
	}
	if strings.Contains(start, "\x00") {
		return errors.New("this is a binary file; a history is text, which may be compressed with gzip or zstd")
	}
	return nil
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or by two first characters in ASCII.
func wideEncoding(s string) encoding.Encoding {
	switch {
	case len(s) < 2:
		return nil
	case strings.HasPrefix(s, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(s, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case s[:2] == "\xff\xfe", len(s) >= 4 && s[0] != 0 && s[1] == 0 && s[2] != 0 && s[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case s[:2] == "\xfe\xff", len(s) >= 4 && s[0] == 0 && s[1] != 0 && s[2] == 0 && s[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// decompress returns what in expands to, or nil if it is not compressed.
func decompress(in *bufio.Reader, live bool) (io.Reader, error) {
	start, err := head(in)
	if err != nil {
		return nil, err
	}
	e := &decompressor{packed: countingReader{in: in}, endless: live}
	isSkippableFrame := len(start) >= 4 && start[0]&0xf0 == 0x50 && start[1:4] == "\x2a\x4d\x18" // of zstd
	switch {
	case strings.HasPrefix(start, "\x1f\x8b"):
		e.name = "gzip"
		e.text, err = gzip.NewReader(&e.packed)
	case strings.HasPrefix(start, "\x28\xb5\x2f\xfd"), isSkippableFrame:
		// With a concurrency of 1 the decoder starts no goroutine, and needs no Close.
		e.name = "zstd"
		e.text, err = zstd.NewReader(&e.packed,
			zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	default:
		return nil, nil
	}
	if err != nil {
		return nil, e.damaged(err)
	}
	return e, nil
}

type countingReader struct {
	in io.Reader
	n  int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.in.Read(p)
	c.n += int64(n)
	return n, err
}

// A decompressor decompresses within the limits.
type decompressor struct {
	name    string // of the compression
	packed  countingReader
	text    io.Reader
	n       int64 // the bytes of text so far
	endless bool  // the input is a stream, so that only the ratio is bounded
}

func (e *decompressor) Read(p []byte) (int, error) {
	n, err := e.text.Read(p)
	e.n += int64(n)
	tooLong := e.n > MaxDecompressed && !e.endless
	tooDense := e.n > freeExpansion && e.n > MaxExpansion*e.packed.n
	if tooLong || tooDense {
		return 0, &LimitError{
			Limit:  "decompressed size",
			Bound:  "4 GiB, or 500 times the file",
			Advice: "if this is a real history, unpack it first",
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = e.damaged(err)
	}
	return n, err
}

func (e *decompressor) damaged(err error) error {
	if limit, ok := errors.AsType[*LimitError](err); ok {
		return limit
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("the %s data is damaged or cut short (%w); copy the file again", e.name, err)
}

// A lineEndingReader turns CR and CR LF into LF.
type lineEndingReader struct {
	in      io.Reader
	afterCR bool
}

func (f *lineEndingReader) Read(p []byte) (int, error) {
	n, err := f.in.Read(p)
	out := p[:0]
	for _, c := range p[:n] {
		if c == '\r' {
			out = append(out, '\n')
		} else if c != '\n' || !f.afterCR {
			out = append(out, c)
		}
		f.afterCR = c == '\r'
	}
	return len(out), err
}
