package patterns

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	refs "github.com/taboo/taboo/patterns/testdata/references"
	"github.com/taboo/taboo/reference"
)

type maker func() (*reference.Reference, error)

func of[T any](constructor func() T) maker {
	return func() (*reference.Reference, error) { return reference.Of(constructor) }
}

func zero[T any]() maker { return of(func() *T { return new(T) }) }

func sized[T any](constructor func(int) T, size int) maker {
	return of(func() T { return constructor(size) })
}

func quirky(loses func(value, calls int) bool) maker {
	return of(func() *refs.Quirky { return &refs.Quirky{Loses: loses} })
}

func channel(size int) maker { return of(func() *refs.Channel { return &refs.Channel{Size: size} }) }

func (m maker) reference(t *testing.T) *reference.Reference {
	t.Helper()
	ref, err := m()
	if err != nil {
		t.Fatal(err)
	}
	return ref
}

func (m maker) spec(t *testing.T) *Spec {
	t.Helper()
	spec, err := Infer(t.Context(), m.reference(t), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

var withPatterns = map[string]maker{
	"min-heap":       zero[refs.MinHeap](),
	"words":          zero[refs.Words](),
	"ring":           of(refs.NewRing[string]),
	"two-classes":    zero[refs.TwoClasses](),
	"panic-stack":    zero[refs.PanicStack](),
	"sentinel-stack": zero[refs.SentinelStack](),
	"bytes":          zero[refs.Bytes](),
	"indexed":        zero[refs.Indexed](),
	"unique":         zero[refs.Unique](),
	"channel":        channel(-1),
	"channel-2":      channel(2),
	"topics":         of(refs.NewTopics),
	"jobs":           zero[refs.Jobs](),
}

var withLaws = map[string]maker{
	"list-queue":   zero[refs.ListQueue](),
	"table":        of(refs.NewTable),
	"bounded-2":    sized(refs.NewBounded, 2),
	"bounded-1":    sized(refs.NewBounded, 1),
	"bounded-1000": sized(refs.NewBounded, 1000),
	"channel-64":   channel(64),
	"mailbox":      zero[refs.Mailbox](),
	"counter":      zero[refs.Counter](),
	"dictionary":   of(refs.NewDictionary),
	"silent-set":   of(refs.NewSilentSet),
	"swapping":     of(refs.NewSwapping),
	"slots":        of(refs.NewSlots),
	"pool":         of(refs.NewPool),
	"pipe":         sized(refs.NewPipe, 3),
	"top-stack":    zero[refs.TopStack](),
	"agenda":       zero[refs.Agenda](),
	"lanes":        of(refs.NewLanes),
	"permits":      zero[refs.Permits](),
	"latch":        zero[refs.Latch](),
	"miscounted":   zero[refs.Miscounted](),
	"crowded":      of(refs.NewCrowded),
	"coalescing":   zero[refs.Coalescing](),
}

var refused = map[string]maker{
	"loses-zero":     quirky(func(v, _ int) bool { return v == 0 }),
	"loses-negative": quirky(func(v, _ int) bool { return v < 0 }),
	"loses-large":    quirky(func(v, _ int) bool { return v > 1<<31 }),
	"loses-777":      quirky(func(v, _ int) bool { return v == 777 }),
	"loses-late":     quirky(func(_, calls int) bool { return calls > 500 }),
	"even-first":     zero[refs.EvenFirst](),
	"switching-100":  of(func() *refs.Switching { return &refs.Switching{Size: 100} }),
	"unwrapped":      of(refs.NewUnwrapped),
	"hashed":         of(refs.NewHashed),
	"folded":         of(refs.NewFolded),
}

func compareWithFile(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", "references", "expected", name+".txt")
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(path); err != nil || string(want) != got {
		t.Errorf("got\n%swant\n%s%v", got, want, err)
	}
}

// expectedSpec infers the spec of a type, and holds it against its file and against the reference.
func expectedSpec(t *testing.T, name string, m maker) *Spec {
	t.Helper()
	spec := m.spec(t)
	got := lines(spec)
	for _, l := range spec.Laws {
		got += fmt.Sprintf("%s: %s\n", spec.LawName(l), spec.LawString(l))
	}
	for _, note := range spec.LawNotes() {
		got += note + "\n"
	}
	for _, line := range spec.LeftOutNotes() {
		got += "left out " + line + "\n"
	}
	compareWithFile(t, name, got)
	agreeOnShortHistories(t, m.reference(t), spec)
	return spec
}

func TestReferencesWithPatterns(t *testing.T) {
	t.Parallel()
	for name, m := range withPatterns {
		t.Run(name, func(t *testing.T) { expectedSpec(t, name, m) })
	}
}

// EachWithLaws runs a test for each built-in and each type under testdata that has laws, and no table.
func EachWithLaws(t *testing.T, test func(*testing.T, *reference.Reference, *Spec)) {
	for name, m := range withLaws {
		t.Run(name, func(t *testing.T) { test(t, m.reference(t), expectedSpec(t, name, m)) })
	}
	for _, name := range reference.Builtins() {
		if spec, err := Builtin(name); err == nil && len(spec.Laws) > 0 && spec.Table == nil {
			t.Run(name, func(t *testing.T) {
				agreeOnCalls(t, builtinReference(t, name), spec)
				test(t, builtinReference(t, name), spec)
			})
		}
	}
}

func refusalOf(t *testing.T, m maker, opts Options) *RefusalError {
	t.Helper()
	spec, err := Infer(t.Context(), m.reference(t), opts)
	refusal, ok := errors.AsType[*RefusalError](err)
	if !ok || spec != nil {
		t.Fatalf("got %+v, %v; want a refusal", spec, err)
	}
	return refusal
}

func TestRefusedReferences(t *testing.T) {
	t.Parallel()
	for name, m := range refused {
		t.Run(name, func(t *testing.T) { compareWithFile(t, name, refusalOf(t, m, Options{}).Explain()) })
	}
}

func TestNondeterministicReferences(t *testing.T) {
	t.Parallel()
	for name, m := range map[string]maker{"bag": of(refs.NewBag), "shared": zero[refs.Shared]()} {
		refusal := refusalOf(t, m, Options{})
		e := refusal.Evidence
		if !strings.Contains(refusal.Reason, "not deterministic") || len(e) != 2 || e[0].History == e[1].History ||
			strings.Count(e[0].History, ";") > 3 {
			t.Errorf("%s: %s", name, refusal.Explain())
		}
	}
}
