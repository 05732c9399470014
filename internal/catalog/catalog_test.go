package catalog_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

func TestEntriesAreTrueOfTheBuiltins(t *testing.T) {
	for _, e := range catalog.All() {
		ref, err := reference.Builtin(e.Name)
		if err != nil {
			t.Fatal(err)
		}
		sameMethod := func(m catalog.Method, own reference.Method) bool {
			return m.Name == own.Name && m.Args == own.Args
		}
		if !slices.EqualFunc(e.Methods, ref.Methods(), sameMethod) {
			t.Errorf("%s is listed with %v, and has %v", e.Name, e.Methods, ref.Methods())
		}
		if spec, err := patterns.Builtin(e.Name); err == nil && spec.Keyed != e.Keyed {
			t.Errorf("%s is listed as keyed: %v", e.Name, e.Keyed)
		}
		for _, name := range e.Names() {
			if e.Larger != "" && !catalog.Lookup(e.Larger).Has(name) {
				t.Errorf("%s lacks the method %s of %s", e.Larger, name, e.Name)
			}
		}
		for _, name := range []string{e.Reads, e.SetsInitial} {
			if name != "" && !slices.Contains(e.Names(), name) {
				t.Errorf("%s has no method %s", e.Name, name)
			}
		}
	}
}

func TestLookupTakesTheSpellingsOfHeaders(t *testing.T) {
	for name, want := range map[string]string{"atomic-queue": "queue", "PQueue": "priority-queue", "ring": ""} {
		if got := catalog.Lookup(name); got.Name != want || got.Exists() != (want != "") {
			t.Errorf("%s: got %q, want %q", name, got.Name, want)
		}
	}
}

func TestTelling(t *testing.T) {
	for methods, want := range map[string]string{
		"Enqueue Poll": "queue", "push pop peek": "stack", "add remove": "", "push dequeue": "", "add has": "set",
	} {
		if got := catalog.ByMethodNames(strings.Fields(methods)); got != want {
			t.Errorf("%s: got %q, want %q", methods, got, want)
		}
	}
}
