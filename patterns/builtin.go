package patterns

import (
	"embed"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/taboo/taboo/reference"
)

// The files are what Infer makes of the built-in references, and a test checks that they still are.
//
//go:generate go test -run TestBuiltinsAreCurrent -update
//go:embed builtin
var generated embed.FS

var builtins = sync.OnceValue(func() map[string]func() (*Spec, error) {
	all := map[string]func() (*Spec, error){}
	for _, name := range reference.Builtins() {
		all[name] = sync.OnceValues(func() (*Spec, error) { return loadBuiltin(name) })
	}
	return all
})

// Builtin returns the spec of a built-in reference, as [Infer] would but at
// once. The error is a [*RefusalError] for one that has no pattern spec.
// That includes the counter, of which [Infer] finds a spec with laws alone.
// All callers share the spec, and must not change it.
func Builtin(name string) (*Spec, error) {
	if load, ok := builtins()[name]; ok {
		return load()
	}
	_, err := reference.Builtin(name)
	return nil, err
}

func loadBuiltin(name string) (*Spec, error) {
	if text, err := generated.ReadFile("builtin/" + name + ".refusal.json"); err == nil {
		refusal := new(RefusalError)
		if err := json.Unmarshal(text, refusal); err != nil {
			return nil, err
		}
		return nil, refusal
	}
	text, err := generated.ReadFile("builtin/" + name + ".json")
	if err != nil {
		return nil, err
	}
	spec, inputErr := parse(text)
	if inputErr != nil {
		return nil, fmt.Errorf("built-in %s: %w", name, inputErr)
	}
	return spec, nil
}
