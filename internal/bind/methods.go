package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// A Signature is a method that a history may call.
type Signature struct {
	Name string
	Args int // AnyArgs if the count is not known

	Result adapt.Result
	// Sentinel is what it returns for nothing, if that is not nil.
	Sentinel history.Value
	// ErrorIsNil says that an error stands for nothing.
	ErrorIsNil bool
	// Optional says that its signature has a way to return nothing.
	Optional bool
	// Textual says that its result is a Go string.
	Textual bool
}

// AnyArgs is the argument count of a method that is known only by name.
const AnyArgs = -1

// Signatures returns the core and the derived methods of a spec, and then those that it leaves out.
func Signatures(s *patterns.Spec) []Signature {
	var signatures []Signature
	for _, m := range s.AllMethods() {
		shapes := s.Shapes(m.Name)
		has := func(shape matching.Shape) bool { return slices.Contains(shapes, shape) }
		own := Signature{Name: m.Name, Args: m.Args, Sentinel: m.Sentinel, ErrorIsNil: m.ErrorIsNil}
		own.Optional = has(matching.Nil)
		switch {
		case has(matching.Value):
			own.Result = adapt.ValueResult
		case has(matching.True), has(matching.False):
			own.Result = adapt.BoolResult
		case has(matching.Nil), has(matching.Error):
			own.Result = adapt.ErrorResult
		}
		signatures = append(signatures, own)
	}
	for _, m := range s.LeftOut {
		signatures = append(signatures, Signature{Name: m.Name, Args: AnyArgs})
	}
	return signatures
}

// SignaturesOf returns the methods of a reference.
func SignaturesOf(ref *reference.Reference) []Signature {
	about := backend.Of(ref).About()
	signatures := make([]Signature, len(about.Methods))
	for i, m := range about.Methods {
		signatures[i] = Signature{
			Name: m.Name, Args: m.Args, Result: m.Result, Sentinel: about.Sentinels[i],
			ErrorIsNil: m.Fallible, Optional: m.Optional, Textual: m.Textual,
		}
	}
	return signatures
}

// CallsLeftOut reports whether h calls a method that a spec does not speak of.
func CallsLeftOut(h *history.History, s *patterns.Spec) bool {
	signatures := Signatures(s)
	return slices.ContainsFunc(table.Of(h).Methods(), func(name string) bool {
		m := Find(name, signatures)
		return m < 0 || signatures[m].Args == AnyArgs
	})
}

func names(methods []Signature) []string {
	list := make([]string, len(methods))
	for i, m := range methods {
		list[i] = m.Name
	}
	return list
}

// Find returns the index of the method that a log means by name, or -1.
func Find(name string, methods []Signature) int { return alias.Method(name, names(methods)) }

// Calls says which method each operation of a history calls.
type Calls struct {
	// Method maps the table's method numbers to indexes of signatures.
	Method []int
	// Objects is 1 if the first argument of every operation is none of its
	// method's, but names one of several independent objects. Else it is 0.
	Objects int
}

// Methods finds the method of every operation, and checks its arguments and its interval.
func Methods(h *history.History, typeName string, methods []Signature) (Calls, error) {
	t := table.Of(h)
	var calls Calls
	for _, name := range t.Methods() {
		calls.Method = append(calls.Method, Find(name, methods))
	}
	objectsKnown := !t.Meta().Keyed
	for i := range t.Len() {
		row := t.Row(i)
		m := calls.Method[row.Method]
		if m < 0 {
			name, known := t.Methods()[row.Method], strings.Join(names(methods), ", ")
			return Calls{}, InputError(h, i, fmt.Errorf("%s has no method %s; it has %s (rename with --map)",
				plain.Text(typeName), plain.Quote(name), plain.Text(known)))
		}
		if !row.IsPending() && row.Return < row.Call {
			err := fmt.Errorf("%v returns at %d, before its call at %d", h.At(i), row.Return, row.Call)
			return Calls{}, InputError(h, i, err)
		}
		want, got := methods[m].Args, t.NumArgs(row)
		if want == AnyArgs {
			continue
		}
		if !objectsKnown && got == want+1 {
			calls.Objects = 1
		}
		objectsKnown = true
		if got != want+calls.Objects {
			return Calls{}, InputError(h, i, arityError(methods[m], got-calls.Objects, t.Meta().Keyed))
		}
	}
	return calls, nil
}

func arityError(m Signature, got int, keyed bool) error {
	plural, hint := "s", ""
	if m.Args == 1 {
		plural = ""
	}
	if got == m.Args+1 && !keyed {
		hint = " (if the first is a key, use --keyed)"
	}
	return fmt.Errorf("%s takes %d argument%s, not %d%s", plain.Text(m.Name), m.Args, plural, max(got, 0), hint)
}

// InputError returns err as an input error at the line of operation i.
func InputError(h *history.History, i int, err error) error {
	t := table.Of(h)
	if t.Row(i).Line == 0 {
		err = fmt.Errorf("operation %d: %w", i, err)
	}
	return &history.InputError{File: t.FileOf(t.Row(i)), Line: int(t.Row(i).Line), Err: err}
}

// resultError is InputError at the line of the operation's return.
func resultError(h *history.History, i int, err error) error {
	t := table.Of(h)
	if line := int(t.Row(i).ReturnLine); line > 0 {
		return &history.InputError{File: t.FileOf(t.Row(i)), Line: line, Err: err}
	}
	return InputError(h, i, err)
}

// Where names operation i for a message.
func Where(h *history.History, i int) string {
	t := table.Of(h)
	switch line := t.Row(i).Line; {
	case line > 0 && len(t.Meta().Sources) > 1:
		return fmt.Sprintf("%s:%d", plain.Text(t.FileOf(t.Row(i))), line)
	case line > 0:
		return fmt.Sprintf("line %d", line)
	}
	return fmt.Sprintf("operation %d", i)
}
