package reports_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/reports"
	"github.com/taboo/taboo/testdata/lax"
)

// A field is a place in a JSON document.
type field struct {
	name  string
	value any
	set   func(any)
}

func fieldsOf(name string, value any, set func(any)) []field {
	all := []field{{name, value, set}}
	switch v := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			if key != "weights" && key != "audit" {
				all = append(all, fieldsOf(key, v[key], func(to any) { v[key] = to })...)
			}
		}
	case []any:
		for i := range v {
			all = append(all, fieldsOf(name+"[]", v[i], func(to any) { v[i] = to })...)
		}
	}
	return all
}

// edit changes a field of a spec file, mostly to what one of that name holds in some other.
func edit(rng *rand.Rand, text []byte, others [][]byte) []byte {
	var doc, other any
	if json.Unmarshal(text, &doc) != nil || json.Unmarshal(others[rng.IntN(len(others))], &other) != nil {
		panic("a spec file is not JSON")
	}
	fields := fieldsOf("", doc, nil)[1:]
	name := fields[rng.IntN(len(fields))].name
	named := func(all []field) []field { return slices.DeleteFunc(all, func(f field) bool { return f.name != name }) }
	fields = named(fields)
	f, donors := fields[rng.IntN(len(fields))], append(named(fieldsOf("", other, nil)), fields...)
	switch v := f.value.(type) {
	case float64:
		f.set(v + float64(rng.IntN(5)-2))
	case bool:
		f.set(!v)
	case []any:
		f.set(slices.DeleteFunc(v, func(any) bool { return rng.IntN(len(v)+1) == 0 }))
	default:
		f.set(donors[rng.IntN(len(donors))].value)
	}
	text, _ = json.Marshal(doc)
	return text
}

// Whatever spec file loads can be printed, exported, weakened and checked against. Edits that
// keep the file well formed reach more of that than those of FuzzSpecFile in package patterns.
func FuzzEditedSpec(f *testing.F) {
	var files [][]byte
	add := func(spec *patterns.Spec, err error) {
		var b bytes.Buffer
		if err == nil && len(spec.Patterns) < 25 && spec.Write(&b) == nil {
			f.Add(uint8(len(files)), uint64(len(files)))
			files = append(files, b.Bytes())
		}
	}
	for _, name := range reference.Builtins() {
		add(patterns.Builtin(name))
	}
	for _, family := range lax.Families {
		if family.New != nil {
			add(family.Spec(f.Context()))
		}
	}
	path := filepath.Join(f.TempDir(), "spec.json")
	f.Fuzz(func(t *testing.T, file uint8, seed uint64) {
		rng, text := rand.New(rand.NewPCG(seed, 0)), files[int(file)%len(files)]
		var spec *patterns.Spec
		for range 1 + rng.IntN(12) {
			next := edit(rng, text, files)
			if err := os.WriteFile(path, next, 0o600); err != nil {
				t.Fatal(err)
			}
			if loaded, err := patterns.ReadFile(path); err == nil {
				spec, text = loaded, next
			}
		}
		if spec != nil {
			t.Logf("%s", text)
			use(t, rng, spec)
		}
	})
}

// use may get any error, but no panic.
func use(t *testing.T, rng *rand.Rand, spec *patterns.Spec) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	if names := spec.Waivable(); len(names) > 0 && rng.IntN(3) == 0 {
		if weak, err := spec.Allow(names[rng.IntN(len(names))]); err == nil {
			spec = weak
		}
	}
	f, err := formula.Of(spec)
	if err != nil {
		t.Fatalf("it loads, but: %v", err)
	}
	_, _, _ = reports.Spec(io.Discard, spec), reports.SpecMarkdown(io.Discard, spec),
		f.Write(io.Discard, formula.SMTLIB)
	methods, results := spec.AllMethods(), []history.Value{
		{}, history.Bool(true), history.Bool(false), history.Int(1), history.Int(2),
	}
	for range 8 {
		var ops []history.Operation
		for i := range 1 + rng.Int64N(5) {
			m := methods[rng.IntN(len(methods))]
			op := history.Operation{Method: m.Name, Call: i, Return: i + rng.Int64N(3), Pending: rng.IntN(6) == 0}
			if shapes := spec.Shapes(m.Name); len(shapes) > 0 {
				shape := string(shapes[rng.IntN(len(shapes))])
				op.Result = results[map[string]int{"true": 1, "false": 2, "value": 3 + rng.IntN(2)}[shape]]
			}
			for range m.Args {
				op.Args = append(op.Args, results[3+rng.IntN(2)])
			}
			ops = append(ops, op)
		}
		t.Log(ops)
		_, _ = spec.Admits(ops)
		if res, err := check.History(ctx, history.New(ops...), check.Options{Spec: spec, Order: true}); err == nil {
			_, _ = reports.Verdict(io.Discard, res), res.Waivable()
		}
		if query, err := f.Ground(ctx, history.New(ops...)); err == nil {
			_ = query.Write(io.Discard, formula.SMTLIB)
		}
	}
}
