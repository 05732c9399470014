// Package wire is the JSON Lines protocol between Taboo and a reference in
// another process, which docs/references.md describes, and a server for Go types.
//
// Like package adapt, this one is also compiled in users' modules.
package wire

import (
	"bytes"
	"encoding/json"
	"strconv"

	"github.com/taboo/taboo/internal/adapt"
)

// Version is the latest version of the protocol. It adds choices to version 1.
const Version = 2

// Mark begins each line from Serve, to tell it from what the served type prints.
const Mark = "\x1etaboo "

// WorkMark begins a line that is no request, but work for the Worker. One line answers it, however long that takes.
const WorkMark = "work "

// MoreMark begins a request whose calls are for the object of the request before it. Only Serve is sent it.
const MoreMark = "more "

// Worker does work on the type that is served, if a package in the program has set it.
var Worker func(t *adapt.Type, work []byte) (answer []byte)

// Results are the names of the sorts of result, in the order of adapt.Result.
var Results = []string{"none", "value", "bool", "error"}

// A Greeting is a reference's first line.
type Greeting struct {
	Protocol int               `json:"protocol"`
	Name     string            `json:"name"`
	Methods  []Method          `json:"methods"`
	Skipped  []Skipped         `json:"skipped"`
	Rich     map[string]string `json:"rich"`    // as in adapt.Type
	States   bool              `json:"states"`  // it saves and restores states
	Chooses  bool              `json:"chooses"` // it takes a script of choices, and tells their sizes
	Fault    string            `json:"fault"`   // why it cannot serve
	Works    bool              `json:"works"`   // it takes lines that begin with WorkMark; only Serve does
}

// A Method is as adapt.Method.
type Method struct {
	Name      string `json:"name"`
	Args      int    `json:"args"`
	Result    string `json:"result"`
	Optional  bool   `json:"optional"`
	Fallible  bool   `json:"fallible"`
	Textual   bool   `json:"textual"`
	Strings   uint64 `json:"strings"`
	Bools     uint64 `json:"bools"`
	Batches   uint64 `json:"batches"`
	Lists     bool   `json:"lists"`
	Durations uint64 `json:"durations"`
	Meets     bool   `json:"meets"`

	Rest adapt.RestShape `json:"rest"`
}

// Skipped is as adapt.Skipped.
type Skipped struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// A Request asks for calls on a fresh object, or on one in the state given.
type Request struct {
	Calls [][]adapt.JSON  `json:"calls"` // each a method's name and its arguments
	State json.RawMessage `json:"state"`
	Save  bool            `json:"save"` // the reply is to have the state after the calls
	// Choices is the script for all the calls, as an adapt.Chooser takes it.
	Choices []int `json:"choices"`
	// Filters, one for each call, ask for states.Steer. Only Serve is sent them.
	Filters []ResultFilter `json:"filters"`

	isMore bool // it came with MoreMark
}

// A ResultFilter is as adapt.ResultFilter.
type ResultFilter struct {
	Only []adapt.JSON `json:"only"`
	Not  []adapt.JSON `json:"not"`
}

// Values returns the values of a list, which is nil if that is.
func Values(list []adapt.JSON) (values []adapt.Value) {
	if list != nil {
		values = make([]adapt.Value, len(list))
	}
	for i, v := range list {
		values[i] = v.Value
	}
	return values
}

// AppendValues appends a list of values as JSON.
func AppendValues(b []byte, values []adapt.Value) []byte {
	return appendList(b, values, adapt.AppendJSON)
}

// AppendInts appends a list of integers as JSON.
func AppendInts(b []byte, numbers []int) []byte {
	return appendList(b, numbers, func(b []byte, n int) []byte { return strconv.AppendInt(b, int64(n), 10) })
}

func appendList[T any](b []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendItem(b, item)
	}
	return append(b, ']')
}

// A Reply answers a Request.
type Reply struct {
	Results []adapt.JSON    `json:"results"`
	State   json.RawMessage `json:"state"`
	Sizes   []int           `json:"sizes"` // the n of each choice
	Fault   string          `json:"fault"` // why the call after the last result could not be made
}

// ParseRequest reads a line as a request.
func ParseRequest(line []byte) (r Request, err error) {
	rest, ok := bytes.CutPrefix(line, []byte(`{"calls":`))
	calls := bytes.Count(rest, []byte("["))
	buffer := make([]adapt.JSON, bytes.Count(rest, []byte(","))+1)
	r.Calls = make([][]adapt.JSON, 0, calls)
	for before := byte('['); ok && len(rest) > 0 && rest[0] == before; before = ',' {
		var call []adapt.JSON
		call, rest, ok = adapt.CutList(buffer, rest[1:])
		r.Calls, buffer = append(r.Calls, call), buffer[len(call):]
	}
	if !ok || string(rest) != "]}\n" {
		r = Request{}
		err = json.Unmarshal(line, &r)
	}
	return r, err
}

// ParseReply reads a line, without its end, as a reply.
func ParseReply(line []byte) (r Reply, err error) {
	if rest, ok := bytes.CutPrefix(line, []byte(`{"results":`)); ok {
		buffer := make([]adapt.JSON, bytes.Count(rest, []byte(","))+1)
		if results, rest, ok := adapt.CutList(buffer, rest); ok && string(rest) == "}" {
			return Reply{Results: results}, nil
		}
	}
	err = json.Unmarshal(line, &r)
	return r, err
}
