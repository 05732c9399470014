package patterns

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/taboo/taboo/reference"
)

var update = flag.Bool("update", false, "write the generated files under builtin")

func builtinReference(t testing.TB, name string) *reference.Reference {
	t.Helper()
	ref, err := reference.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return ref
}

func builtinSpec(t testing.TB, name string) *Spec {
	t.Helper()
	spec, err := Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// patternBuiltins are the built-ins that have a pattern spec.
var patternBuiltins = strings.Fields(`register queue queue-peek stack stack-peek priority-queue priority-queue-peek
	set lock work-stealing-queue work-stealing-deque deque map`)

func lines(spec *Spec) string {
	var b strings.Builder
	for _, p := range spec.Patterns {
		b.WriteString(spec.PatternString(p) + "\n")
	}
	return b.String()
}

func TestBuiltinsAreCurrent(t *testing.T) {
	t.Parallel()
	for _, name := range reference.Builtins() {
		t.Run(name, func(t *testing.T) {
			fresh, freshErr := Infer(t.Context(), builtinReference(t, name), Options{})
			if freshErr == nil && fresh.Table != nil {
				// Programs count on its refusal, which was that of patterns and still holds of them.
				if _, err := Builtin(name); !errors.As(err, new(*RefusalError)) || len(fresh.Patterns) > 0 {
					t.Errorf("it has %d patterns, and Builtin gives %v", len(fresh.Patterns), err)
				}
				return
			}
			if *update {
				generate(t, name, fresh, freshErr)
				return
			}
			kept, keptErr := Builtin(name)
			if !reflect.DeepEqual(fresh, kept) || !reflect.DeepEqual(freshErr, keptErr) {
				t.Errorf("inferred %+v, %v\nembedded %+v, %v\nrun go generate", fresh, freshErr, kept, keptErr)
			}
		})
	}
}

func generate(t *testing.T, name string, spec *Spec, err error) {
	var text bytes.Buffer
	if refusal, ok := errors.AsType[*RefusalError](err); ok {
		name += ".refusal"
		encoder := json.NewEncoder(&text)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(refusal)
	} else if err == nil {
		err = spec.Write(&text)
	}
	if err == nil {
		err = os.WriteFile(filepath.Join("builtin", name+".json"), text.Bytes(), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// The lists under testdata/expected come from an independent brute-force search.
func TestBuiltinPatterns(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob("testdata/expected/*.txt")
	if len(files) != 11 {
		t.Fatalf("found %d lists, want 11", len(files))
	}
	for _, file := range files {
		want, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		name := strings.TrimSuffix(filepath.Base(file), ".txt")
		if got := lines(builtinSpec(t, name)); got != string(want) {
			t.Errorf("%s has the patterns\n%swant\n%s", name, got, want)
		}
	}
}
