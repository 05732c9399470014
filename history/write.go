package history

import (
	"errors"
	"fmt"
	"io"

	"github.com/taboo/taboo/history/internal/codec"
	"github.com/taboo/taboo/internal/table"
)

// Write writes h so that it reads back with the same operations, values, keys
// and object, in which the same operations precede each other. Times, and
// processes, are numbered afresh where the format needs that. Failed operations
// are left out, and so are annotations, except where JSON Lines or a Recorder had them.
//
// If the format cannot hold h, Write writes nothing, and returns an
// [*InputError] that says why.
func Write(w io.Writer, h *History, format Format) error {
	_, err := write(w, h, format, codec.WriteOptions{})
	return err
}

// ConvertOptions say how to convert a history.
type ConvertOptions struct {
	// Object names the type, in place of the history's own header.
	Object string
	// FailUnswapped writes a cas that returned false as Jepsen does, as a failed
	// operation. Taboo reads it back as it was, but other checkers pass over it.
	FailUnswapped bool
}

// Convert is [Write] for the tool that the format belongs to: PolyLin, Violin and
// LiMo, or Knossos. Methods get that tool's names, and operations and times are
// numbered as it needs. The warnings say what it will still not take.
func Convert(w io.Writer, h *History, format Format, opts ConvertOptions) (warnings []string, err error) {
	options := codec.WriteOptions{ForNativeTool: true, Object: opts.Object, FailUnswapped: opts.FailUnswapped}
	return write(w, h, format, options)
}

func write(w io.Writer, h *History, format Format, opts codec.WriteOptions) ([]string, error) {
	format, err := ParseFormat(string(format))
	if err != nil {
		return nil, err
	}
	warnings, err := codec.Write(w, table.Of(h), string(format), opts)
	if refusal, ok := errors.AsType[*codec.Refusal](err); ok {
		return nil, refused(h, format, refusal)
	}
	return warnings, err
}

func refused(h *History, format Format, refusal *codec.Refusal) error {
	what, line, reason := "this history", 0, refusal.Reason
	if refusal.Row >= 0 {
		op := h.At(refusal.Row)
		what, line = op.String(), op.Line
	}
	if refusal.Back != nil {
		reason += " " + table.Into[History](refusal.Back).At(0).String()
	}
	if format != JSONLines && Write(io.Discard, h, JSONLines) == nil {
		reason += "; jsonl can hold it"
	}
	err := fmt.Errorf("%s cannot hold %s: %s", format, what, reason)
	return &InputError{File: table.Of(h).Meta().File, Line: line, Err: err}
}
