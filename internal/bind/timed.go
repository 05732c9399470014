package bind

import (
	"slices"

	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// Timed returns ref with its durations as arguments, or nil if it has none that are settings.
func Timed(ref *reference.Reference) *reference.Reference {
	return backend.Into[reference.Reference](backend.Of(ref).Timed())
}

// MissingMethod returns a method of spec that ref does not have with as many arguments, or "".
func MissingMethod(ref *reference.Reference, spec *patterns.Spec) string {
	methods := ref.Methods()
	for _, m := range spec.AllMethods() {
		isSame := func(own reference.Method) bool { return own.Name == m.Name && own.Args == m.Args }
		if !slices.ContainsFunc(methods, isSame) {
			return m.Name
		}
	}
	return ""
}
