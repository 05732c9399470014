package history

import (
	"fmt"

	"github.com/taboo/taboo/internal/plain"
)

// An InputError is a fault in a history, or in the file that it came from.
type InputError struct {
	File string // may be empty
	Line int    // counted from 1; 0 if no one line is at fault
	Err  error
}

// Error returns "file:line: cause", less the parts that are not known.
func (e *InputError) Error() string {
	switch file := plain.Text(e.File); {
	case file != "" && e.Line > 0:
		return fmt.Sprintf("%s:%d: %v", file, e.Line, e.Err)
	case file != "":
		return fmt.Sprintf("%s: %v", file, e.Err)
	case e.Line > 0:
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	}
	return e.Err.Error()
}

// Unwrap returns the cause.
func (e *InputError) Unwrap() error { return e.Err }
