package patterns

import (
	"fmt"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
)

// A RefusalError says why a type has no pattern spec. Its histories can still
// be decided by search on the reference.
type RefusalError struct {
	Name     string
	Reason   string
	Evidence []Evidence // the counterexample
	LeftOut  []LeftOut  // the methods that inference had put aside by then

	// Nondeterministic says that the same calls gave different results.
	// A search cannot rely on such a reference either.
	Nondeterministic bool
}

// Evidence is a sequential history, on one line, and what to note about it.
// The middle of a long one is left out.
type Evidence struct{ History, Note string }

// Error returns the name and the reason, on one line.
func (e *RefusalError) Error() string {
	return fmt.Sprintf("%s has no pattern specification: %s", plain.Text(e.Name), e.Reason)
}

// Explain returns the error with its evidence, on several lines.
func (e *RefusalError) Explain() string {
	var b strings.Builder
	b.WriteString(e.Error() + "\n")
	if len(e.Evidence) > 0 {
		b.WriteString("\n")
	}
	for _, item := range e.Evidence {
		fmt.Fprintf(&b, "  %s:\n    %s\n", item.Note, item.History)
	}
	if e.Nondeterministic {
		b.WriteString("\n" + adapt.ChooseAdvice + "\n")
	}
	if len(e.LeftOut) > 0 {
		b.WriteString("\n")
	}
	for _, line := range leftOutLines(e.LeftOut) {
		fmt.Fprintf(&b, "  left out %s\n", line)
	}
	return b.String()
}

// A LimitError says that a limit ran out before there was an answer.
type LimitError struct{ Reason string }

func (e *LimitError) Error() string { return e.Reason }

// ErrSolver is wrapped by the error of [Infer] if Z3 failed, took too long, or said "unknown".
var ErrSolver = matching.ErrSolver
