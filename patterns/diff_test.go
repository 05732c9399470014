package patterns

import (
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/reference"
)

func TestDiff(t *testing.T) {
	t.Parallel()
	specs := map[string]*Spec{}
	for _, name := range patternBuiltins {
		specs[name] = builtinSpec(t, name)
	}
	for _, name := range []string{"ring", "min-heap", "words", "panic-stack", "channel", "channel-2", "topics",
		"unique"} {
		specs[name] = withPatterns[name].spec(t)
	}
	specs["table"] = withLaws["table"].spec(t)
	for _, c := range []struct {
		first, second, rename string
		want                  string // the side that admits it, and the history
	}{
		{"queue", "ring", "", ""},
		{"map", "map", "", ""},
		{"queue", "stack", "", "1: add(1); add(2); remove => 1"},
		{"stack", "priority-queue", "", "1: add(2); add(1); remove => 1"},
		{"priority-queue", "words", "Last=remove", ""},
		{"priority-queue", "min-heap", "remove=ExtractMin", "1: add(1); add(2); remove => 2"},
		{"queue", "queue-peek", "", "2: peek => nil"},
		{"stack", "panic-stack", "", "1: remove => nil"},
		{"queue", "unique", "", "1: add(1)"},
		{"channel", "channel-2", "", "1: Send(1); Send(2); Send(3)"},
		{"work-stealing-queue", "work-stealing-deque", "", "1: give(1); give(2); take => 1"},
		{"work-stealing-deque", "work-stealing-deque", "take=steal steal=take", "1: give(1); give(2); take => 2"},
		{"table", "topics", "Publish=Put Consume=Get", "1: Put(1, 1); Get(1) => 1; Get(1) => 1"},
		{"register", "queue", "add=write remove=read", "1: write(1); write(2); read => 2"},
		{"set", "map", "", "1: insert(1) => true"},
	} {
		opts := DiffOptions{Rename: map[string]string{}}
		for pair := range strings.FieldsSeq(c.rename) {
			theirs, ours, _ := strings.Cut(pair, "=")
			opts.Rename[theirs] = ours
		}
		d, err := Diff(t.Context(), specs[c.first], specs[c.second], opts)
		got := ""
		if d != nil {
			got = map[bool]string{true: "1: ", false: "2: "}[d.FirstAdmits] + d.Text
		}
		if got != c.want || err != nil {
			t.Errorf("%s, %s: got %q, %v; want %q", c.first, c.second, got, err, c.want)
		}
	}
	_, err := Diff(t.Context(), specs["queue"], specs["stack"], DiffOptions{Rename: map[string]string{"add": "remove"}})
	if err == nil {
		t.Error("paired methods with different numbers of arguments")
	}
}

// A spec that lacks one pattern differs, and in no shorter history than Diff finds.
func TestDiffFindsAShortest(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"lock", "priority-queue", "set"} {
		whole := builtinSpec(t, name)
		for i := range whole.Patterns {
			less := *whole
			less.Patterns = slices.Delete(slices.Clone(whole.Patterns), i, i+1)
			d, err := Diff(t.Context(), whole, &less, DiffOptions{})
			if err != nil || d == nil || d.FirstAdmits || d.Pattern != i {
				t.Fatalf("%s without pattern %d: %+v, %v", name, i, d, err)
			}
			a, b := whole.model(), less.model()
			for length := range len(d.Ops) {
				everyHistory(whole, length, func(h enumerate.History) {
					_, inA := a.Matcher.Find(h)
					if _, inB := b.Matcher.Find(h); inA != inB {
						t.Errorf("%s: %v is shorter than %s", name, h, d.Text)
					}
				})
			}
		}
	}
}

// A waitingList ignores a value that is already waiting.
type waitingList struct{ items []int }

func (w *waitingList) Add(v int) {
	if !slices.Contains(w.items, v) {
		w.items = append(w.items, v)
	}
}

func (w *waitingList) Remove() (v int, ok bool) {
	ok = len(w.items) > 0
	if ok {
		v, w.items = w.items[0], w.items[1:]
	}
	return v, ok
}

func TestCompareTriesRepeatedValues(t *testing.T) {
	t.Parallel()
	ref, err := reference.Of(func() *waitingList { return new(waitingList) })
	if err != nil {
		t.Fatal(err)
	}
	list, err := Infer(t.Context(), ref, Options{})
	if err != nil {
		t.Fatal(err)
	}
	queue, queueRef := builtinSpec(t, "queue"), builtinReference(t, "queue")
	compare := func(second *Spec, secondRef *reference.Reference) *Comparison {
		c, err := Compare(t.Context(), queue, second,
			DiffOptions{References: [2]*reference.Reference{queueRef, secondRef}})
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	if d := compare(list, ref).Difference; d == nil || d.Text != "add(1); add(1); remove => 1; remove => 1" {
		t.Errorf("with both references the difference is %+v", d)
	}
	if c := compare(list, nil); c.Difference != nil ||
		!strings.Contains(strings.Join(c.Uncompared, ""), "add a value twice") {
		t.Errorf("with the spec alone: %+v", c)
	}
	if c := compare(queue, queueRef); c.Difference != nil || c.Uncompared != nil {
		t.Errorf("a queue against itself: %+v", c)
	}
}

func TestALawSaysIfValuesMustNotRepeat(t *testing.T) {
	t.Parallel()
	s := *builtinSpec(t, "cas-register")
	const condition = "as long as no value is added twice"
	covering := s.LawString(s.Laws[0])
	s.Repeats = ""
	if silent := s.LawString(s.Laws[0]); strings.Contains(covering, condition) ||
		!strings.HasSuffix(silent, condition) {
		t.Errorf("the sentences are %q and %q", covering, silent)
	}
}
