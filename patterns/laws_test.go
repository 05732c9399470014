package patterns

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/patterns/laws"
	refs "github.com/taboo/taboo/patterns/testdata/references"
	"github.com/taboo/taboo/reference"
)

var inferPipe = sync.OnceValues(func() (*Spec, error) {
	ref, err := sized(refs.NewPipe, 3)()
	if err != nil {
		return nil, err
	}
	return Infer(context.Background(), ref, Options{})
})

// pipeSpec returns the spec of a pipe with room for three values, which several tests share.
func pipeSpec(t *testing.T) *Spec {
	t.Helper()
	spec, err := inferPipe()
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// edited returns a copy of a spec after a change.
func edited(t *testing.T, spec *Spec, change func(*Spec)) *Spec {
	t.Helper()
	own, err := parse([]byte(written(t, spec)))
	if err != nil {
		t.Fatal(err)
	}
	change(own)
	return own
}

func TestOnlyLawsNeedFormatTwo(t *testing.T) {
	t.Parallel()
	text := written(t, builtinSpec(t, "queue"))
	if !strings.Contains(text, `"version": 1,`) || strings.Contains(text, "law") {
		t.Errorf("the queue is written as\n%s", text)
	}
	text = written(t, builtinSpec(t, "store"))
	_, err := parse([]byte(strings.Replace(text, `"version": 2`, `"version": 1`, 1)))
	if err == nil || !strings.Contains(err.Error(), "it has laws") {
		t.Errorf("laws in format 1 give %v", err)
	}
}

// A listing is a queue with methods for which there is no law, and whose signatures were once beyond Taboo.
type listing struct{ refs.Indexed }

func (*listing) Each(func(int) bool) {}
func (*listing) Values() []int       { return nil }
func (*listing) PushAll([]int)       {}

func TestASpecWithoutLawsKeepsItsWords(t *testing.T) {
	t.Parallel()
	got := zero[listing]().spec(t).LeftOut[1:]
	want := []LeftOut{
		{"Each", "it takes a func(int) bool, which is no number, string or any"},
		{"PushAll", "it takes a []int, which is no number, string or any"},
		{"Values", "it returns a []int, which is no single value"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestBadLaws(t *testing.T) {
	t.Parallel()
	law := func(s *Spec, method string) *laws.Law { return s.LawOf(method) }
	for want, change := range map[string]func(*Spec){
		"has no law":             func(s *Spec) { s.Laws = s.Laws[1:] },
		"second of that method":  func(s *Spec) { s.Laws = append(s.Laws, s.Laws[0]) },
		"of no listed method":    func(s *Spec) { s.Laws = append(s.Laws, laws.Law{Method: "other"}) },
		"its kind says":          func(s *Spec) { law(s, "swap").Kind = laws.Reset },
		"no core method":         func(s *Spec) { law(s, "swap").Look.Method = "delete" },
		"one that it lacks":      func(s *Spec) { law(s, "swap").Then.Call.Args[1] = 2 },
		"as the key":             func(s *Spec) { law(s, "swap").Look.Args[0] = 1 },
		"if and else together":   func(s *Spec) { law(s, "load_or_store").Else = nil },
		"both a look and a":      func(s *Spec) { law(s, "swap").Count = laws.Keys },
		`change "reset-key"`:     func(s *Spec) { law(s, "clear").Then.Change = laws.ResetKey },
		`term "argument"`:        func(s *Spec) { law(s, "compare_and_swap").If.N = 3 },
		`term "found"`:           func(s *Spec) { law(s, "delete").Then.Return.Is = laws.Found },
		"must have a call":       func(s *Spec) { law(s, "swap").Then.Call = nil },
		"in a case that waits":   func(s *Spec) { law(s, "swap").Then.Return.Is = laws.Waits },
		"and none in another":    func(s *Spec) { law(s, "load_or_store").Then.Return.Is = laws.None },
		"may be copies or once":  func(s *Spec) { s.Repeats = "twice" },
		"there are core methods": func(s *Spec) { s.Start = 1 },
		"does not always add": func(s *Spec) {
			l := law(s, "load_or_store")
			l.Kind, l.Limit = laws.Counting, &laws.Limit{Count: laws.Keys, N: 2, Return: laws.Term{Is: laws.Error}}
		},
	} {
		err := edited(t, builtinSpec(t, "store"), change).Validate()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDiffOfLaws(t *testing.T) {
	t.Parallel()
	pipe, list, store := pipeSpec(t), zero[refs.ListQueue]().spec(t), builtinSpec(t, "store")
	resized := func(n int) *Spec {
		return edited(t, pipe, func(s *Spec) {
			s.LawOf("Put").Limit.N, s.LawOf("Offer").Limit.N, s.LawOf("Full").If.N = n, n, n
		})
	}
	lawless := edited(t, list, func(s *Spec) {
		for _, m := range s.Derived {
			s.LeftOut = append(s.LeftOut, LeftOut{m.Name, "patterns cannot express it"})
		}
		s.Derived, s.Laws, s.Repeats = nil, nil, ""
	})
	for _, c := range []struct {
		name          string
		first, second *Spec
		fresh         bool
		want, law     string
	}{
		{"the same", store, store, true, "", ""},
		{"a file from before laws", lawless, list, false, "", ""},
		{"a type that lost its laws", lawless, list, true, "Clear", ""},
		{"laws without partners", builtinSpec(t, "queue"), list, true, "", ""},
		{"another core", builtinSpec(t, "stack"), list, true, "add(1); add(2); remove => 2", ""},
		{"a small capacity", pipe, resized(2), true, "Put(1); Put(1); Put(1)", "Put"},
		{"a large capacity", resized(1000), resized(1001), true, "Put(1); Put(2); ... 998 more ...; Put(1001)", "Put"},
		{"counts alone", builtinSpec(t, "mutex"), builtinSpec(t, "semaphore"), true, "acquire", "acquire"},
		{"a delete that clears", store, edited(t, store,
			func(s *Spec) { s.LawOf("delete").Then.Change = laws.ResetObject }), true,
			"store(1, 1); delete(2); load(1) => 1", ""},
	} {
		d, err := Diff(t.Context(), c.first, c.second, DiffOptions{Fresh: [2]bool{c.fresh, true}})
		got, law := "", ""
		if d != nil {
			got = d.Text
			if d.Law != nil {
				law = d.Law.Method
			}
		}
		if err != nil || got != c.want || law != c.law {
			t.Errorf("%s: got %q, by the law of %q, %v; want %q", c.name, got, law, err, c.want)
		}
	}
}

func TestRefusalsBlameNoMethodLeftOut(t *testing.T) {
	t.Parallel()
	_, err := Builtin("kv")
	kv, _ := errors.AsType[*RefusalError](err)
	for _, refusal := range []*RefusalError{kv, refusalOf(t, zero[refs.Picky](), Options{})} {
		for _, m := range refusal.LeftOut {
			if strings.Contains(refusal.Evidence[0].History, m.Name) {
				t.Errorf("it shows %s:\n%s", m.Name, refusal.Explain())
			}
		}
	}
}

// A spinning is a queue with a method that runs until the test ends.
type spinning struct {
	refs.Indexed
	test context.Context
}

func (s *spinning) Run(int) {
	for s.test.Err() == nil {
		runtime.Gosched()
	}
}

func TestAMethodThatSpinsIsLeftOut(t *testing.T) {
	t.Setenv("TABOO_CALL_TIMEOUT", "200ms")
	spec := of(func() *spinning { return &spinning{test: t.Context()} }).spec(t)
	leftOut := strings.Join(spec.LeftOutNotes(), "\n")
	if len(spec.Patterns) != 7 || !strings.Contains(leftOut, "Run: it blocks") {
		t.Errorf("got %d patterns, and left out\n%s", len(spec.Patterns), leftOut)
	}
}

func TestDiffPassesOverMethodsThatAFileCallsBlocking(t *testing.T) {
	t.Parallel()
	// The file of a pipe, as it was written before methods that wait were recognised.
	oldFile := func(size int) *Spec {
		withoutWaiting := Options{Methods: []string{"Offer", "Poll", "Len"}}
		spec, err := Infer(t.Context(), sized(refs.NewPipe, size).reference(t), withoutWaiting)
		if err != nil {
			t.Fatal(err)
		}
		for i := range spec.LeftOut {
			spec.LeftOut[i].Reason = reasonBlocks
		}
		return spec
	}
	pipe := sized(refs.NewPipe, 3)
	opts := DiffOptions{Fresh: [2]bool{false, true}, References: [2]*reference.Reference{nil, pipe.reference(t)}}
	today, same := pipeSpec(t), oldFile(3)

	if c, err := Compare(t.Context(), same, today, opts); err != nil || c.Difference != nil || c.Uncompared == nil {
		t.Errorf("the same pipe gives %+v, %v", c, err)
	}
	if d, err := Diff(t.Context(), oldFile(2), today, opts); err != nil || d == nil || len(d.Ops) > 3 {
		t.Errorf("a smaller pipe gives %+v, %v", d, err)
	}
	if d, err := Diff(t.Context(), same, today, DiffOptions{}); d != nil || !errors.As(err, new(*LimitError)) {
		t.Errorf("two files give %+v, %v; want no verdict", d, err)
	}
}

func TestExamplesOfLaws(t *testing.T) {
	t.Parallel()
	pipe := pipeSpec(t)
	const filled = "Offer(1) => true; Offer(2) => true; Offer(3) => true; "
	for method, want := range map[string][2]string{
		"Offer": {filled + "Offer(4) => false", filled + "Offer(4) => true"},
		"Cap":   {"Cap => 3", "Cap => 4"},
	} {
		if admitted, never := pipe.LawExample(*pipe.LawOf(method)); [2]string{admitted, never} != want {
			t.Errorf("%s: admitted %s; never %s", method, admitted, never)
		}
	}
}

func TestDiffOfASpecThatChoosesAndOneWithLaws(t *testing.T) {
	t.Parallel()
	rename := map[string]string{"Put": "add", "Poll": "remove"}
	d, err := Diff(t.Context(), builtinSpec(t, "bag"), pipeSpec(t), DiffOptions{Rename: rename})
	if d != nil || !errors.As(err, new(*LimitError)) {
		t.Errorf("got %+v, %v; want no verdict", d, err)
	}
}
