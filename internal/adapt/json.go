package adapt

import (
	"bytes"
	"encoding/json"
	"strconv"

	"github.com/taboo/taboo/history"
)

// JSON is a value as the protocol of a reference in another process writes it.
type JSON struct{ history.Value }

// MarshalJSON is AppendJSON for package json.
func (v JSON) MarshalJSON() ([]byte, error) { return AppendJSON(nil, v.Value), nil }

// AppendJSON appends v as JSON.
func AppendJSON(b []byte, v history.Value) []byte {
	if n, ok := v.Int(); ok {
		return strconv.AppendInt(b, n, 10)
	}
	switch v.Kind() {
	case history.KindNil:
		return append(b, "null"...)
	case history.KindString:
		return AppendString(b, v.Text())
	case history.KindOpaque:
		return append(AppendString(append(b, `{"text":`...), v.Text()), '}')
	case history.KindOutcome:
		return append(AppendString(append(b, '{'), v.Text()), ":true}"...)
	}
	return append(b, v.Text()...)
}

// AppendString appends s as JSON.
func AppendString(b []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(s)
			return append(b, quoted...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}

// words are the values that AppendJSON writes without digits or text.
var words = []struct {
	json  string
	value history.Value
}{
	{"null", history.Value{}}, {"true", history.Bool(true)}, {"false", history.Bool(false)},
	{`{"panic":true}`, history.Panicked()},
	{`{"error":true}`, history.Errored()},
	{`{"blocked":true}`, history.Blocked()},
}

// CutList reads a list of the commonest values, with no spaces, from the start of data, into room if that is enough.
// It is several times as fast as package json, which must read whatever it gives up on.
func CutList(room []JSON, data []byte) (list []JSON, rest []byte, ok bool) {
	list = room[:0]
	for before := byte('['); len(data) > 1 && data[0] == before; before = ',' {
		value, n := cutValue(data[1:])
		if n == 0 {
			return nil, nil, false
		}
		list, data = append(list, JSON{value}), data[1+n:]
	}
	rest, ok = bytes.CutPrefix(data, []byte("]"))
	return list, rest, ok && len(list) > 0
}

// cutValue returns a short natural number, a plain string or one of the words, and its length; or 0.
func cutValue(data []byte) (history.Value, int) {
	const maxDigits = 18
	var number int64
	n := 0
	for ; n < len(data) && n < maxDigits && '0' <= data[n] && data[n] <= '9' && (n == 0 || number > 0); n++ {
		number = 10*number + int64(data[n]-'0')
	}
	if n > 0 {
		return history.Int(number), n
	}
	for n = 1; data[0] == '"' && n < len(data) && ' ' <= data[n] && data[n] != '\\'; n++ {
		if data[n] == '"' {
			return history.String(string(data[1:n])), n + 1
		}
	}
	for _, word := range words {
		if len(data) >= len(word.json) && string(data[:len(word.json)]) == word.json {
			return word.value, len(word.json)
		}
	}
	return history.Value{}, 0
}

// UnmarshalJSON is the inverse of AppendJSON. Other lists and objects are opaque values.
func (v *JSON) UnmarshalJSON(data []byte) (err error) {
	switch data[0] {
	case 'n':
		v.Value = history.Value{}
	case 't', 'f':
		v.Value = history.Bool(data[0] == 't')
	case '"':
		text := string(data[1 : len(data)-1])
		if bytes.IndexByte(data, '\\') >= 0 {
			err = json.Unmarshal(data, &text)
		}
		v.Value = history.String(text)
	case '{', '[':
		v.Value, err = compound(data)
	default:
		v.Value, err = history.Number(string(data))
	}
	return err
}

func compound(data []byte) (history.Value, error) {
	var fields map[string]JSON
	if data[0] == '{' && json.Unmarshal(data, &fields) == nil && len(fields) == 1 {
		for _, outcome := range []history.Value{history.Panicked(), history.Errored(), history.Blocked()} {
			if _, ok := fields[outcome.Text()]; ok {
				return outcome, nil
			}
		}
		if text, ok := fields["text"]; ok {
			return history.Opaque(text.Text()), nil
		}
	}
	var compact bytes.Buffer
	err := json.Compact(&compact, data)
	return history.Opaque(compact.String()), err
}
