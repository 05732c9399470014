package patterns

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/taboo/taboo/history"
)

func written(t testing.TB, spec *Spec) string {
	t.Helper()
	var b bytes.Buffer
	if err := spec.Write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func load(t *testing.T, text string) (*Spec, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "spec.json")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return ReadFile(path)
}

// copyOf returns a built-in spec that the test may change.
func copyOf(t *testing.T, name string) *Spec {
	t.Helper()
	spec, err := load(t, written(t, builtinSpec(t, name)))
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestSpecsLoadBackEqual(t *testing.T) {
	t.Parallel()
	var specs []*Spec
	for _, name := range patternBuiltins {
		specs = append(specs, builtinSpec(t, name))
	}
	large, _ := history.Number("18446744073709551615")
	for _, sentinel := range []history.Value{history.Int(0), history.Int(-1), history.String(""), history.Bool(false),
		history.Opaque("{0 0}"), large} {
		spec := copyOf(t, "queue")
		spec.Methods[1].Sentinel, spec.LeftOut = sentinel, []LeftOut{{"Läng{e", "<a>\n  {b}"}}
		specs = append(specs, spec)
	}
	for _, spec := range specs {
		if back, err := load(t, written(t, spec)); err != nil || !reflect.DeepEqual(back, spec) {
			t.Errorf("wrote %+v\nread %+v, %v", spec, back, err)
		}
	}
}

// The file is never written again: every later Taboo must read it as it is.
func TestFormat1Loads(t *testing.T) {
	t.Parallel()
	spec, err := ReadFile("testdata/format-1.json")
	if err != nil {
		t.Fatal(err)
	}
	if d, err := Diff(t.Context(), spec, builtinSpec(t, "stack"), DiffOptions{}); d != nil || err != nil {
		t.Errorf("it differs from a stack: %+v, %v", d, err)
	}
	admitted, err := spec.Admits(sequence("Push 1; Pop = 1; Pop = -1"))
	if !admitted || len(spec.LeftOut) != 1 || spec.Audit.Reducibility != 2 {
		t.Errorf("read %+v; its sentinel is admitted: %v, %v", spec, admitted, err)
	}
}

// Nor are these. Whatever is written from them must say all that they say.
func TestFormat2Loads(t *testing.T) {
	t.Parallel()
	for file, is := range map[string]func(*Spec) bool{
		"format-2.json": func(s *Spec) bool {
			admitted, _ := s.Admits(sequence("Store 1 1; Delete 1; Load 1"))
			return admitted && s.Keyed && len(s.Laws) == 7 && len(s.Patterns) == 4
		},
		"format-2-limit.json":   func(s *Spec) bool { return s.LawOf("Offer").Limit.N == 16 },
		"format-2-chooses.json": func(s *Spec) bool { return s.Chooses && len(s.Patterns) == 5 },
		"format-2-meets.json":   func(s *Spec) bool { return s.Meets && len(s.Patterns[1].Spans) == 2 },
	} {
		spec, err := ReadFile("testdata/" + file)
		if err != nil || !is(spec) {
			t.Fatalf("%s: read %+v, %v", file, spec, err)
		}
		if back, err := load(t, written(t, spec)); err != nil || !reflect.DeepEqual(back, spec) {
			t.Errorf("%s: wrote %+v\nread %+v, %v", file, spec, back, err)
		}
	}
}

func TestFilesAsWindowsSavesThem(t *testing.T) {
	t.Parallel()
	queue := builtinSpec(t, "queue")
	text := strings.ReplaceAll(written(t, queue), "\n", "\r\n")
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, saved := range []string{text, "\ufeff" + text, wide} {
		if spec, err := load(t, saved); err != nil || !reflect.DeepEqual(spec, queue) {
			t.Errorf("%.20q: %v", saved, err)
		}
	}
}

func TestBadFiles(t *testing.T) {
	t.Parallel()
	good := written(t, builtinSpec(t, "queue"))
	edit := func(from, to string) string { return strings.Replace(good, from, to, 1) }
	for text, want := range map[string]string{
		"":                            "not a spec file",
		"# queue\nadd 1 0 1\n":        "not a spec file",
		`{"method":"add","call":1}`:   "not a spec file",
		good[:len(good)/2]:            "damaged: unexpected end",
		good + good:                   "damaged",
		edit(`"queue"`, `queue`):      "spec.json:4: the spec file is damaged",
		edit(`"queue"`, `7`):          "spec.json:4: the spec file is damaged: name cannot be this number",
		edit(`"args": 1`, `"a": 1`):   `unknown field "a"`,
		edit(`"keyed"`, `"keys"`):     `unknown field "keys"`,
		edit(`"version": 1,`, ``):     "no format version",
		edit(`"kind": 1`, `"kind":9`): "the kind 9",
		edit(`"version": 1`, `"version": 4, "more": []`): "format version 4",
	} {
		_, err := load(t, text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%.60q: got %v, want one line with %s", text, err, want)
		}
	}
}

func TestValidate(t *testing.T) {
	t.Parallel()
	pattern := func(ops ...Op) func(*Spec) { return func(s *Spec) { s.Patterns[0].Ops = ops } }
	const add, remove, empty = 0, 1, 2
	for want, spoil := range map[string]func(*Spec){
		"no name":                   func(s *Spec) { s.Name = "" },
		"empty or listed twice":     func(s *Spec) { s.LeftOut = []LeftOut{{Name: "add"}} },
		"has -1 arguments":          func(s *Spec) { s.Methods[0].Args = -1 },
		"takes no key":              func(s *Spec) { s.Keyed = true },
		"no kind for":               func(s *Spec) { s.Methods = append(s.Methods, Method{Name: "peek"}) },
		"no listed method":          func(s *Spec) { s.Scheme.Kinds[empty].Method = "peek" },
		"unknown result":            func(s *Spec) { s.Scheme.Kinds[add].Result = "void" },
		"unknown role":              func(s *Spec) { s.Scheme.Kinds[add].Role = "" },
		"repeats or rules out":      func(s *Spec) { s.Scheme.Kinds[empty].Result = "none" },
		"must be read-only":         func(s *Spec) { s.Scheme.Kinds[empty].ReadOnly = false },
		"cannot be read-only":       func(s *Spec) { s.Scheme.Kinds[add].ReadOnly = true },
		"a member by its result":    func(s *Spec) { s.Scheme.Kinds[remove].Role = "target" },
		"no value in slot 1":        func(s *Spec) { s.Scheme.Kinds[add].Slot = 1 },
		"no value in slot -1":       func(s *Spec) { s.Scheme.Kinds[add].Slot = -1 },
		"no patterns":               func(s *Spec) { s.Patterns = nil },
		"pattern 2 is listed twice": func(s *Spec) { s.Patterns[0] = s.Patterns[1] },
		"negative":                  func(s *Spec) { s.Weights[0].New = -1 },
		"has 0 operations":          pattern(),
		"the kind -1":               pattern(Op{-1, 1}),
		"role is alone":             pattern(Op{empty, 1}),
		"role is member":            pattern(Op{remove, 0}),
		"adds the value 1 twice":    pattern(Op{add, 1}, Op{add, 1}),
		"several unmatched":         pattern(Op{remove, 1}, Op{remove, 1}),
		"without gaps":              pattern(Op{remove, 2}),
		"by first appearance":       pattern(Op{add, 2}, Op{add, 1}),
	} {
		spec := copyOf(t, "queue")
		spoil(spec)
		if err := spec.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// Whatever loads can be used and written again.
func FuzzSpecFile(f *testing.F) {
	for _, name := range []string{"register", "priority-queue", "map", "set", "store", "cas-register", "semaphore"} {
		f.Add([]byte(written(f, builtinSpec(f, name))))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		spec, inputErr := parse(text)
		if inputErr != nil {
			return
		}
		model := spec.model()
		for i, p := range spec.Patterns {
			if admitted, err := model.Admits(model.Concrete(p.history())); admitted || err != nil {
				t.Errorf("the pattern %s is admitted: %v", spec.PatternString(p), err)
			}
			spec.Describe(i)
		}
		spec.SchemeInWords()
		if back, err := parse([]byte(written(t, spec))); err != nil || lines(back) != lines(spec) {
			t.Errorf("it does not load back: %v", err)
		}
	})
}
