package notation

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// LeadingInt reads the integer at the start of text. The size is 0 if there is none that an int64 holds.
func LeadingInt(text []byte) (n int64, size int) {
	start := 0
	if len(text) > 0 && text[0] == '-' {
		start = 1
	}
	var sum uint64
	end := start
	for ; end < len(text); end++ {
		digit := text[end] - '0'
		if digit > 9 {
			break
		}
		sum = sum*10 + uint64(digit)
	}
	switch digits := end - start; {
	case digits == 0, digits > 19, sum > math.MaxInt64:
		return 0, 0
	case start == 1:
		return -int64(sum), end
	}
	return int64(sum), end
}

// IsNumeral reports whether text is a decimal numeral, with any sign, point and exponent.
func IsNumeral(text []byte) bool {
	i := 0
	skip := func(set string) bool {
		found := i < len(text) && strings.IndexByte(set, text[i]) >= 0
		if found {
			i++
		}
		return found
	}
	digits := func() int {
		start := i
		for i < len(text) && text[i]-'0' <= 9 {
			i++
		}
		return i - start
	}
	skip("+-")
	n := digits()
	if skip(".") {
		n += digits()
	}
	if n > 0 && skip("eE") {
		skip("+-")
		n = digits()
	}
	return n > 0 && i == len(text)
}

func (p *Parser) string() error {
	data, start := p.data, p.pos+1
	escaped := false
	for i := start; i < len(data); i++ {
		switch c := data[i]; {
		case c == '"' && !escaped:
			p.add(String, 0, data[start:i])
			p.pos = i + 1
			return nil
		case c == '"':
			text, err := Unescape(data[start:i], p.JSON)
			p.add(String, 0, text)
			p.pos = i + 1
			return err
		case c == '\\':
			escaped = true
			i++
		case c == '\n' && p.JSON:
			return errors.New("a string is not closed on its line; the line may be cut short")
		}
	}
	return errShort
}

// Unescape resolves the backslashes in the inside of a string.
// Unless strict is set, one that starts no escape stands for itself.
func Unescape(text []byte, strict bool) ([]byte, error) {
	const letters, meanings = `"'\/bfnrt`, "\"'\\/\b\f\n\r\t"
	out := make([]byte, 0, len(text))
	for len(text) > 0 {
		size := 1
		if text[0] != '\\' || len(text) == 1 {
			out = append(out, text[0])
		} else if k := strings.IndexByte(letters, text[1]); k >= 0 {
			out, size = append(out, meanings[k]), 2
		} else if r, ok := codeUnit(text); ok {
			out, size = appendCodeUnits(out, r, text[6:])
		} else if strict {
			return nil, fmt.Errorf("a string has a bad escape at %s; write a backslash as two", Excerpt(text))
		} else {
			out = append(out, '\\')
		}
		text = text[size:]
	}
	return out, nil
}

// codeUnit reads \uXXXX.
func codeUnit(text []byte) (rune, bool) {
	if len(text) < 6 || string(text[:2]) != `\u` {
		return 0, false
	}
	n, err := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(n), err == nil
}

// appendCodeUnits appends the character that starts with r, and returns the length of its escapes.
// Half a surrogate pair keeps bytes of its own, so that two different halves stay different.
func appendCodeUnits(out []byte, r rune, rest []byte) ([]byte, int) {
	if !utf16.IsSurrogate(r) {
		return utf8.AppendRune(out, r), 6
	}
	if low, ok := codeUnit(rest); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
		return utf8.AppendRune(out, utf16.DecodeRune(r, low)), 12
	}
	return append(out, 0xed, 0x80|byte(r>>6)&0x3f, 0x80|byte(r)&0x3f), 6
}

// AppendString appends s in double quotes, as both EDN and JSON read it, with
// nothing that a terminal would obey. Bytes that are not UTF-8 pass unchanged.
func AppendString(out []byte, s string) []byte {
	out = append(out, '"')
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if k := strings.IndexRune("\"\\\n\r\t", r); k >= 0 {
			out = append(out, '\\', `"\nrt`[k])
		} else if strconv.IsGraphic(r) {
			out = append(out, s[:size]...)
		} else {
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
		}
		s = s[size:]
	}
	return append(out, '"')
}
