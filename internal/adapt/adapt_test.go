package adapt_test

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unsafe"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// run makes the calls of a log on a fresh object, and returns their results.
func run[T any](t *testing.T, calls string, settings ...any) string {
	t.Helper()
	typ, err := adapt.Of(func() *T { return new(T) }, settings...)
	if err != nil {
		t.Fatal(err)
	}
	object, _ := typ.New()
	var results []string
	for call := range strings.SplitSeq(calls, "; ") {
		name, text, _ := strings.Cut(call, " ")
		args, _ := adapt.Items(history.Opaque("[" + text + "]"))
		m := slices.IndexFunc(typ.Methods, func(m adapt.Method) bool { return m.Name == name && m.Args == len(args) })
		if m < 0 {
			return fmt.Sprint("no ", call)
		}
		result, err := object.Call(m, args)
		if err != nil {
			return err.Error()
		}
		results = append(results, result.String())
	}
	return strings.Join(results, "; ")
}

type box[V any] struct{ v []V }

func (b *box[V]) Put(_ context.Context, v V) { b.v = append(b.v, v) }

func (b *box[V]) Take(time.Duration) (v V, ok bool) {
	ok = len(b.v) > 0
	if ok {
		v, b.v = b.v[0], b.v[1:]
	}
	return v, ok
}

type job struct {
	ID    int `json:"id"`
	Name  string
	Small uint8
	Done  bool
	Next  *job
	Links [2]*job
}

type point struct{ x, y int32 } //nolint:unused // the adapter fills them

func TestValuesComeBack(t *testing.T) {
	for i, run := range []func(*testing.T, string, ...any) string{
		run[box[job]], run[box[*job]], run[box[point]], run[box[*point]], run[box[[]byte]], run[box[[]int]],
		run[box[[]string]],
		run[box[[]*job]], run[box[[16]byte]], run[box[[2]int]], run[box[*int]], run[box[time.Time]],
		run[box[unsafe.Pointer]],
		run[box[struct{ P point }]], run[box[struct{ V any }]],
	} {
		if got := run(t, "Put 1; Put 3000; Take; Take; Take"); got != "nil; nil; 1; 3000; nil" {
			t.Errorf("type %d: %s", i, got)
		}
	}
}

type options struct{ Tries int }

type cache[K, V comparable] struct {
	m   map[K]V
	ttl time.Duration
}

func (c *cache[K, V]) Get(k K, _ ...func(*options)) (V, time.Time, bool) {
	v, ok := c.m[k]
	return v, time.Now(), ok
}

func (c *cache[K, V]) Set(k K, v V, ttl time.Duration, _ options) *cache[K, V] {
	if c.m == nil {
		c.m = map[K]V{}
	}
	c.m[k], c.ttl = v, ttl
	return c
}

func (c *cache[K, V]) Compute(k K, f func(key K, old V, found bool) (V, bool)) {
	old, found := c.m[k]
	if v, keep := f(k, old, found); keep {
		c.Set(k, v, 0, options{})
	}
}

func (c *cache[K, V]) TTL() time.Duration { return c.ttl }
func (c *cache[K, V]) Items() map[K]V     { return c.m }

type list struct{ v []int }

func (l *list) Push(v ...int)      { l.v = append(l.v, v...) }
func (l *list) PushAll(v []int)    { l.Push(v...) }
func (l *list) All() iter.Seq[int] { return slices.Values(l.v) }
func (l *list) Drain() (v []int)   { v, l.v = l.v, nil; return v }
func (l *list) Union(*list)        {}

func TestSignatures(t *testing.T) {
	for _, c := range [][2]string{
		{run[cache[point, int]](t, `Set 1 2; Get 1; Get 2; Get {"x" 1 "y" 1}; Get {"x" 1 "y" 2}; TTL`),
			"nil; 2; nil; 2; nil; 0"},
		{run[cache[*point, *job]](t, "Set 1 2; Get 1; Get 2"), "nil; 2; nil"},
		{run[cache[int, int]](t, "Set 1 2; TTL", time.Duration(7)), "nil; 7"},
		{run[cache[int, int]](t, "Compute 1 5 true; Compute 1 6 false; Set 2 3; Items"), "nil; 5; nil; {1 5 2 3}"},
		{run[cache[string, bool]](t, "Set 1 false; Get 1; Get 2"), "nil; false; nil"},
		{run[cache[string, bool]](t, "Set 1 2"), "the value 2 does not fit the parameter's type, bool"},
		{run[list](t, "Drain; Push 1; All; PushAll [2 3]; Push [4 5]; PushAll 6; Drain"),
			"[]; nil; [1]; nil; nil; nil; [1 2 3 4 5 6]"},
		{run[list](t, "Union 1"), "no Union 1"},
		{run[box[[]string]](t, `Put ["a]" "b\"\n"]; Put [1]; Take; Take`), `nil; nil; ["a]" "b\"\n"]; [1]`},
		{run[box[job]](t, `Put {"Done" true "Name" "a" "Small" 0 "id" 7}; Take`),
			`nil; {"Done" true "Name" "a" "Small" 0 "id" 7}`},
		{run[box[job]](t, `Put {"id" 7}`), `the value {"id" 7} does not fit the parameter's type, adapt_test.job`},
		{run[sync.Map](t, "Range; Store 3 4; Store 1 2; Range"), "{}; nil; nil; {1 2 3 4}"},
	} {
		if c[0] != c[1] {
			t.Errorf("got  %s\nwant %s", c[0], c[1])
		}
	}
}

func TestSeveral(t *testing.T) {
	values := []history.Value{history.Int(1), history.String("a, b"), adapt.List(history.Int(2), history.Bool(true))}
	if got := adapt.Parts(adapt.Several(values...)); !slices.Equal(got, values) {
		t.Errorf("got %v", got)
	}
}

// A list from Go must equal the same list from a log.
func TestListsAreThoseOfLogs(t *testing.T) {
	const line = `{"process":1,"method":"f","result":[1,"a <\u0008é",[null,2.50],":k"],"call":1,"return":2}`
	h, err := history.Read(t.Context(), strings.NewReader(line), history.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	items, _ := adapt.Items(h.At(0).Result)
	if len(items) != 4 || items[1] != history.String("a <\bé") || adapt.List(items...) != h.At(0).Result {
		t.Errorf("%v has the items %v", h.At(0).Result, items)
	}
}
