package testenv

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// Keeps fails the test unless today's lines include all of a listing in the api
// folder. With TABOO_RELEASE set it then adds the others to the listing.
func Keeps(t testing.TB, listing string, lines []string) {
	t.Helper()
	path := filepath.Join(Root(), "api", listing)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if !slices.Contains(lines, line) {
			t.Errorf("api/%s promises %q, which is gone or has changed", listing, line)
		}
	}
	if os.Getenv("TABOO_RELEASE") != "" && !t.Failed() {
		sorted := strings.Join(slices.Sorted(slices.Values(lines)), "\n") + "\n"
		if err := os.WriteFile(path, []byte(sorted), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// JSONFields returns the path and the type of each field that encoding/json writes for t.
func JSONFields(path string, t reflect.Type) []string {
	switch {
	case t.Kind() == reflect.Pointer:
		return JSONFields(path, t.Elem())
	case t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		return JSONFields(path+"[]", t.Elem())
	case t.Implements(reflect.TypeFor[json.Marshaler]()):
		return []string{path}
	case t.Kind() != reflect.Struct:
		return []string{path + " " + strings.TrimRight(t.Kind().String(), "0123456789")}
	}
	var lines []string
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "":
			lines = append(lines, JSONFields(path, field.Type)...)
		case field.IsExported() && name != "-":
			lines = append(lines, JSONFields(path+"."+cmp.Or(name, field.Name), field.Type)...)
		}
	}
	return lines
}
