package search

// A run as one word, to be pasted into an environment variable: numbers and texts, deflated, in base 64.

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

// A Codec writes the parts that it is shown, or reads them. So one function gives the format for both.
type Codec struct {
	data            []byte
	reading, failed bool
}

// Number is the format of a number that is not negative.
func Number[N ~int | ~uint8 | ~uint32 | ~uint64](c *Codec, n *N) {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, uint64(*n))
		return
	}
	read, size := binary.Uvarint(c.data)
	*n, c.data, c.failed = N(read), c.data[max(size, 0):], c.failed || size <= 0
}

// List is the format of a list.
func List[T any](c *Codec, items *[]T, item func(*Codec, *T)) {
	n := len(*items)
	Number(c, &n)
	if c.reading {
		c.failed = c.failed || n < 0 || n > len(c.data)
		if c.failed {
			return
		}
		*items = make([]T, n)
	}
	for i := range *items {
		item(c, &(*items)[i])
	}
}

// Flag is the format of a truth value.
func Flag(c *Codec, flag *bool) {
	n := 0
	if *flag {
		n = 1
	}
	Number(c, &n)
	*flag = n != 0
}

// Text is the format of a text.
func Text[S ~string](c *Codec, s *S) {
	b := []byte(*s)
	List(c, &b, Number)
	*s = S(b)
}

// Code is the format of a schedule.
func (s *Schedule) Code(c *Codec) {
	List(c, &s.Facts, Number)
	List(c, &s.Deviations, func(c *Codec, t *turn) {
		Number(c, &t.At)
		Number(c, &t.Option)
	})
	Number(c, &s.YieldLimit)
}

// EncodeReplay returns what format shows a Codec, for the test that owner names.
func EncodeReplay(owner string, format func(*Codec)) string {
	c := &Codec{data: binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE([]byte(owner)))}
	format(c)
	var b bytes.Buffer
	packer, _ := flate.NewWriter(&b, flate.BestCompression) // neither this nor a Buffer fails
	_, _ = packer.Write(binary.BigEndian.AppendUint32(c.data, crc32.ChecksumIEEE(c.data)))
	_ = packer.Close()
	return base64.RawURLEncoding.EncodeToString(b.Bytes())
}

// longestWord bounds what a word unpacks to.
const longestWord = 1 << 20

// DecodeReplay reads a word into what format shows a Codec, unless the word is another test's.
func DecodeReplay(word, owner string, format func(*Codec)) (isOwn bool, err error) {
	damaged := errors.New("it is not a whole schedule as a failure prints it")
	packed, err := base64.RawURLEncoding.DecodeString(word)
	if err != nil {
		return false, damaged
	}
	data, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), longestWord))
	end := len(data) - crc32.Size
	if err != nil || end < crc32.Size || binary.BigEndian.Uint32(data[end:]) != crc32.ChecksumIEEE(data[:end]) {
		return false, damaged
	}
	if binary.BigEndian.Uint32(data) != crc32.ChecksumIEEE([]byte(owner)) {
		return false, nil
	}
	c := &Codec{data: data[crc32.Size:end], reading: true}
	format(c)
	if c.failed {
		return false, damaged
	}
	return true, nil
}
