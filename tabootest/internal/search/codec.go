package search

// A run as one word for TABOO_SCHEDULE: numbers and texts, with a checksum, deflated, in base 64.

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

// A Codec either writes the values that it is given pointers to, or reads into them.
// So one function describes a format for both directions.
type Codec struct {
	data            []byte
	reading, failed bool
}

// Number writes or reads a number that is not negative.
func Number[N ~int | ~uint8 | ~uint32 | ~uint64](c *Codec, n *N) {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, uint64(*n))
		return
	}
	read, size := binary.Uvarint(c.data)
	*n = N(read)
	c.data = c.data[max(size, 0):]
	c.failed = c.failed || size <= 0
}

// List writes or reads a list.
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

// Flag writes or reads a truth value.
func Flag(c *Codec, flag *bool) {
	n := 0
	if *flag {
		n = 1
	}
	Number(c, &n)
	*flag = n != 0
}

// Text writes or reads a text.
func Text[S ~string](c *Codec, s *S) {
	b := []byte(*s)
	List(c, &b, Number)
	*s = S(b)
}

// Code writes or reads a schedule.
func (s *Schedule) Code(c *Codec) {
	List(c, &s.Facts, Number)
	List(c, &s.Deviations, func(c *Codec, t *deviation) {
		Number(c, &t.At)
		Number(c, &t.Option)
	})
	Number(c, &s.YieldLimit)
}

// EncodeReplay returns a word with what format writes, for the test that owner names.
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

// DecodeReplay has format read a word, unless the word is another test's.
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
