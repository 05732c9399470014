package patterns

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/history"
	refs "github.com/taboo/taboo/patterns/testdata/references"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/tabled"
)

// tables has the spec of each type of package tabled, which is inferred when it is first needed.
var tables = sync.OnceValue(func() map[string]func() (*Spec, error) {
	all := map[string]func() (*Spec, error){}
	for _, typ := range tabled.All() {
		all[typ.Name] = sync.OnceValues(func() (*Spec, error) {
			return Infer(context.Background(), typ.Reference, Options{})
		})
	}
	return all
})

func tableOf(t *testing.T, name string) *Spec {
	t.Helper()
	spec, err := tables()[name]()
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// inWords returns the laws of a spec with their examples.
func inWords(spec *Spec) string {
	var b strings.Builder
	for _, l := range spec.Laws {
		admitted, never := spec.LawExample(l)
		fmt.Fprintf(&b, "%s: %s\n  admitted: %s\n  never: %s\n", spec.LawName(l), spec.LawString(l), admitted, never)
	}
	return b.String() + strings.Join(append(spec.LawNotes(), spec.LeftOutNotes()...), "\n") + "\n"
}

func TestTablesInWords(t *testing.T) {
	t.Parallel()
	for name := range strings.FieldsSeq("lru-2 lfu-3 ring-2 timers-open sum-uint8 journal revisions fence") {
		t.Run(name, func(t *testing.T) { compareWithFile(t, name, inWords(tableOf(t, name))) })
	}
	for name, m := range map[string]maker{
		"overwriting-1024": sized(refs.NewOverwriting, 1024),
		"lru-1000":         sized(refs.NewLRU, 1000),
		"tasks":            zero[refs.Tasks](),
	} {
		t.Run(name, func(t *testing.T) { compareWithFile(t, name, inWords(m.spec(t))) })
	}
}

func TestOnlyACacheThatForgetsByChanceIsRandom(t *testing.T) {
	t.Parallel()
	if tableOf(t, "lfu-3").Table.Random || !tableOf(t, "random-3").Table.Random {
		t.Error("got the opposite")
	}
}

func TestDiffOfTables(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ first, second, want string }{
		{"lru-2", "lru-2", ""},
		{"lfu-3", "random-3", ""},
		{"lru-2", "fifo-2", "Put"},
		{"lru-2", "lru-3", "Put"},
		{"lru-100", "lfu-3", "Len"},
		{"ring-3", "dropping-3", "Push"},
		{"timers", "timers-newest", "Next"},
		{"timers", "timers-open", "Next"},
		{"sum-int8", "sum-uint8", "=>"},
		{"revisions", "versions", "Put"},
		{"fence", "journal", "=>"},
	} {
		specs := [2]*Spec{tableOf(t, c.first), tableOf(t, c.second)}
		d, err := Diff(t.Context(), specs[0], specs[1], DiffOptions{})
		if err != nil || (d == nil) != (c.want == "") || d != nil && !strings.Contains(d.Text, c.want) {
			t.Fatalf("%s and %s: got %+v, %v", c.first, c.second, d, err)
		}
		for side := 0; d != nil && side < len(specs); side++ {
			if admitted, _ := specs[side].Admits(d.Ops); admitted != (d.FirstAdmits == (side == 0)) {
				t.Errorf("%s and %s: spec %d answers %v to %s", c.first, c.second, side, admitted, d.Text)
			}
		}
	}
}

func TestDiffOfATableAndACore(t *testing.T) {
	t.Parallel()
	d, err := Diff(t.Context(), builtinSpec(t, "queue"), tableOf(t, "ring-2"), DiffOptions{})
	if err != nil || d == nil || len(d.Ops) != 4 {
		t.Errorf("got %+v, %v; want three adds and a remove", d, err)
	}

	// A counter is still the register that it was without its sums.
	sum := zero[tabled.Sum[int]]().reference(t)
	register, err := Infer(t.Context(), sum, Options{Methods: []string{"Swap", "Load", "CompareAndSwap"}})
	if err != nil || register.Table != nil {
		t.Fatalf("got %+v, %v; want a register", register, err)
	}
	register.LeftOut[0].Reason = reasonNoLaw // as in a file from before there were tables
	opts := DiffOptions{References: [2]*reference.Reference{nil, sum}}
	if d, err := Diff(t.Context(), register, zero[tabled.Sum[int]]().spec(t), opts); d != nil || err != nil {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestATableDoesNotCoverEveryArgument(t *testing.T) {
	t.Parallel()
	for _, amount := range []history.Value{history.String("1"), history.Int(-1), history.Int(256)} {
		ops := []history.Operation{{Method: "Add", Args: []history.Value{amount}}}
		if _, err := tableOf(t, "sum-uint8").Admits(ops); err == nil {
			t.Errorf("it covers Add(%v)", amount)
		}
	}
}

// Whatever one word of a file is changed to, the spec is refused or can be used.
func TestDamagedTables(t *testing.T) {
	t.Parallel()
	words := strings.Fields(`"key" "first" "index" "insert" "use" "remove" "found" "list" "any" "total" 2 -1`)
	for _, name := range []string{"lru-2", "journal", "revisions"} {
		var file bytes.Buffer
		if err := tableOf(t, name).Write(&file); err != nil || !strings.Contains(file.String(), `"version": 3`) {
			t.Fatalf("%v\n%s", err, &file)
		}
		fields := strings.Fields(strings.ReplaceAll(file.String(), ",", " ,"))
		for i, field := range fields {
			for _, fields[i] = range words {
				if spec, err := parse([]byte(strings.Join(fields, " "))); err == nil {
					for _, l := range spec.Laws {
						spec.LawString(l)
						spec.machine().Answer(spec.someCalls(spec.machine(), exampleRandom(), 8))
					}
				}
			}
			fields[i] = field
		}
	}
}

func TestNoSpecLeavesOutTheMethodsThatCarryValues(t *testing.T) {
	t.Parallel()
	for name, m := range map[string]maker{"Set and Get": of(refs.NewAdmitting), "Weave and At": zero[refs.Array]()} {
		spec, err := Infer(t.Context(), m.reference(t), Options{})
		if refusal, ok := errors.AsType[*RefusalError](err); !ok || !strings.Contains(refusal.Reason, name) {
			t.Errorf("got %+v, %v; want a refusal that names %s", spec, err, name)
		}
	}
	chosen := Options{Methods: []string{"SetSize", "Size"}}
	if _, err := Infer(t.Context(), of(refs.NewAdmitting).reference(t), chosen); err != nil {
		t.Errorf("the methods that were asked for get %v", err)
	}
}

func TestTablesAreComparedPastTheirCapacities(t *testing.T) {
	t.Parallel()
	lru := tableOf(t, "lru-100")
	larger := edited(t, lru, func(s *Spec) { s.Table.Capacity++ })
	if d, err := Diff(t.Context(), lru, larger, DiffOptions{}); err != nil || d == nil || len(d.Ops) != 101 {
		t.Errorf("got %+v, %v; want 101 puts", d, err)
	}
}
