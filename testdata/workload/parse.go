package workload

import (
	"strconv"
	"strings"

	"github.com/taboo/taboo/history"
)

// Parse reads operations that a test has written out, such as "add(1); remove => 1 @0-9; remove @4-".
//
// After the @ stand the times of the call and the return; without a return the operation is pending.
// Operation i is from 10i to 10i+1 if it has no @. Parse panics on what it cannot read.
func Parse(text string) *history.History {
	h := history.New()
	for i, written := range strings.Split(text, "; ") {
		written, times, hasTimes := strings.Cut(written, " @")
		call, result, _ := strings.Cut(written, " => ")
		method, args, _ := strings.Cut(strings.TrimSuffix(call, ")"), "(")
		op := history.Operation{Method: method, Result: parseValue(result)}
		op.Call, op.Return = int64(10*i), int64(10*i+1)
		for arg := range strings.FieldsFuncSeq(args, func(r rune) bool { return r == ',' }) {
			op.Args = append(op.Args, parseValue(strings.TrimSpace(arg)))
		}
		if hasTimes {
			from, to, _ := strings.Cut(times, "-")
			op.Call, op.Return, op.Pending = parseTime(from), 0, to == ""
			if !op.Pending {
				op.Return = parseTime(to)
			}
		}
		h.Append(op)
	}
	return h
}

func parseTime(text string) int64 {
	time, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		panic(err)
	}
	return time
}

func parseValue(text string) history.Value {
	switch {
	case text == "" || text == "nil":
		return history.Value{}
	case text == "true" || text == "false":
		return history.Bool(text == "true")
	case text[0] == '[':
		return history.Opaque(text)
	}
	if number, err := history.Number(text); err == nil {
		return number
	}
	return history.String(strings.Trim(text, `"`))
}
