package tabootest

import (
	"errors"
	"fmt"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/subject"
)

// A Model stands in for a Go reference. [Builtin], [Choosing], [SpecFile] and [Reference]
// return constructors of one, which go where a reference's constructor would.
type Model struct{ open *opener }

// An opener gives the reference, with values for the settings of a Go type.
type opener func(settings []any) (against.Model, error)

func (open opener) constructor() func() Model { return func() Model { return Model{&open} } }

// Builtin stands for a built-in type, such as "queue". Its methods pair with those
// that do the same, whatever their names. "map" has those of "store" too, but for clear.
func Builtin(name string) func() Model {
	return opener(func([]any) (against.Model, error) { return against.Builtin(name) }).constructor()
}

// Choosing stands for a Go reference whose constructor takes a choose function, as for [reference.Choosing].
func Choosing[R any](newReference func(choose func(n int) int) R) func() Model {
	return opener(func(settings []any) (against.Model, error) {
		return ofType(adapt.OfChoosing(newReference, settings...))
	}).constructor()
}

// SpecFile stands for a spec that taboo infer -o saved. Its methods pair as a built-in's do.
func SpecFile(path string) func() Model {
	relay.DependOn(path)
	return opener(func([]any) (against.Model, error) {
		spec, err := patterns.ReadFile(path)
		if err == nil && spec.Table != nil {
			err = fmt.Errorf("%s is the spec of a cache, a priority queue or a number, "+
				"from which no calls can be planned; give the reference that it came from", path)
		}
		return against.Model{Spec: spec}, err
	}).constructor()
}

// Reference stands for any reference, such as a program from [reference.Exec]. The caller closes it.
func Reference(ref *reference.Reference) func() Model {
	if ref == nil {
		return func() Model { return Model{} }
	}
	return opener(func([]any) (against.Model, error) { return against.Model{Reference: ref}, nil }).constructor()
}

func modelOf[R any](newReference func() R, settings []any) (against.Model, error) {
	newModel, ok := any(newReference).(func() Model)
	if !ok || newModel == nil {
		return ofType(subject.Adapt(newReference, settings...))
	}
	if open := newModel().open; open != nil {
		return (*open)(settings)
	}
	return against.Model{}, errors.New("the reference is nil")
}

func ofType(t *adapt.Type, err error) (against.Model, error) {
	if err != nil {
		return against.Model{}, fmt.Errorf("the reference: %w", err)
	}
	return against.Model{Type: t}, nil
}
