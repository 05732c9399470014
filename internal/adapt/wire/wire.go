// Package wire is the JSON Lines protocol between Taboo and a reference in
// another process, which docs/references.md describes, and a server for Go types.
//
// Like package adapt, this one is also compiled in users' modules.
package wire

import (
	"bytes"
	"encoding/json"
	"strconv"

	"github.com/taboo/taboo/history"
)

// Version is the version of the protocol.
const Version = 1

// Mark begins each line from Serve, to tell it from what the served type prints.
const Mark = "\x1etaboo "

// Results are the names of the sorts of result, in the order of adapt.Result.
var Results = []string{"none", "value", "bool", "error"}

// A Greeting is a reference's first line.
type Greeting struct {
	Protocol int       `json:"protocol"`
	Name     string    `json:"name"`
	Methods  []Method  `json:"methods"`
	Skipped  []Skipped `json:"skipped"`
	States   bool      `json:"states"` // it saves and restores states
	Fault    string    `json:"fault"`  // why it cannot serve
}

// A Method is as adapt.Method.
type Method struct {
	Name     string `json:"name"`
	Args     int    `json:"args"`
	Result   string `json:"result"`
	Optional bool   `json:"optional"`
	Fallible bool   `json:"fallible"`
	Textual  bool   `json:"textual"`
	Strings  uint64 `json:"strings"`
}

// Skipped is as adapt.Skipped.
type Skipped struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// A Request asks for calls on a fresh object, or on one in the state given.
type Request struct {
	Calls [][]Value       `json:"calls"` // each a method's name and its arguments
	State json.RawMessage `json:"state"`
	Save  bool            `json:"save"` // the reply is to have the state after the calls
}

// A Reply answers a Request.
type Reply struct {
	Results []Value         `json:"results"`
	State   json.RawMessage `json:"state"`
	Fault   string          `json:"fault"` // why the call after the last result could not be made
}

// A Value is a history value in JSON.
type Value struct{ history.Value }

// Append appends v as JSON.
func Append(b []byte, v history.Value) []byte {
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

// UnmarshalJSON is the inverse of Append. Other lists and objects are opaque values.
func (v *Value) UnmarshalJSON(data []byte) (err error) {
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
	var fields map[string]Value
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
