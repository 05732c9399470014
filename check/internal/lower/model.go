// Package lower puts a history whose methods follow laws, or whose spec has a waiver, in simpler terms.
//
// A [Log] says what each operation must have done (resolve.go). From that come the history as core
// calls (weaken.go), as operations on a sequence (sequences.go), without what a waiver excuses
// (excuse.go), and key by key (keys.go). Each keeps the rows by which an answer is carried back.
package lower

import (
	"cmp"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// A Model is a valid spec, ready to run.
type Model struct {
	*spec.Machine
	Spec *patterns.Spec
	// Reference does what the spec says. Under a waiver it chooses.
	// If a value is added twice, what it does is known only as far as Covers says.
	Reference *reference.Reference
}

// New returns the model of a valid spec, which compiles to t.
func New(s *patterns.Spec, t spec.Type) *Model {
	m := &Model{Machine: t.Machine(), Spec: s}
	var methods []adapt.Method
	var sentinels []history.Value
	for _, own := range bind.Signatures(s)[:len(m.Rules)] {
		methods = append(methods, adapt.Method{
			Name: own.Name, Args: own.Args, Result: own.Result, Optional: true, Fallible: own.ErrorIsNil,
		})
		sentinels = append(sentinels, own.Sentinel)
	}
	answer := func(o *spec.Object, method int, args []history.Value) history.Value {
		result := m.Step(o, &m.Rules[method], args).Result
		return cmp.Or(result, sentinels[method]) // the type's own spelling of nil
	}
	defined := adapt.Define(s.Name, methods, m.MakesChoices(), m.New, answer)
	m.Reference = backend.Into[reference.Reference](backend.Defined(defined, sentinels))
	return m
}
