package patterns

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

func inferFrom[T any](t *testing.T, object T) (*Spec, error) {
	t.Helper()
	ref, err := reference.Of(func() *T { return new(object) })
	if err != nil {
		t.Fatal(err)
	}
	return Infer(t.Context(), ref, Options{})
}

func mustInfer[T any](t *testing.T, object T) *Spec {
	t.Helper()
	spec, err := inferFrom(t, object)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestPatternsOfMeetings(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"rendezvous": "receive => 1\nsend(1)\nreceive => 1; send(1)\nsend(1); " +
			"receive => 1\nsend(1) || receive => 1 || receive => 1\n",
		"exchanger": "exchange(1) => 2\nexchange(1) => 2; exchange(2) => 1\n",
	} {
		if got := lines(builtinSpec(t, name)); got != want {
			t.Errorf("%s has the patterns\n%swant\n%s", name, got, want)
		}
	}
}

func TestMeetingsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	more := 0
	if testenv.Soak() {
		more = 1
	}
	for _, c := range []struct {
		spec    *Spec
		judge   meeting.Type
		values  int64
		longest int
	}{
		{builtinSpec(t, "rendezvous"), meeting.OfRendezvous, 2, 4},
		{builtinSpec(t, "exchanger"), meeting.OfExchanger, 4, 3},
		{builtinSpec(t, "exchanger"), meeting.OfExchanger, 2, 4},
		{mustInfer(t, meeting.Timed{}), meeting.OfTimed, 3, 3},
	} {
		verdicts, model := map[bool]int{}, c.spec.meetingModel()
		for n := 1; n <= c.longest+more; n++ {
			for ops := range c.judge.Every(n, c.values, false) {
				got, err := model.Admits(ops)
				verdicts[got]++
				if err != nil || got != c.judge.Admits(ops) {
					t.Fatalf("%s admits %s: %v, %v", c.spec.Name, model.Line(ops), got, err)
				}
			}
		}
		t.Log(c.spec.Name, verdicts)
		if len(verdicts) < 2 {
			t.Errorf("%s gave one verdict only", c.spec.Name)
		}
	}
}

func TestMeetingsThatHaveNoSpec(t *testing.T) {
	t.Parallel()
	why := func(_ *Spec, err error) string {
		if refusal, ok := errors.AsType[*RefusalError](err); ok {
			return refusal.Explain()
		}
		return "no refusal"
	}
	for want, got := range map[string]string{
		"meet 3 at a time":                                 why(inferFrom(t, meeting.Barrier{})),
		"no two of its calls need each other":              why(inferFrom(t, meeting.Buffered{})),
		"though it admits each match alone":                why(inferFrom(t, meeting.Limited{Left: 1})),
		"it does not admit this, which embeds no pattern":  why(inferFrom(t, meeting.Limited{Left: 1000})),
		"depends on other calls, or on their values\n\n  ": why(inferFrom(t, meeting.Leaky{Lost: -1})),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
}

func TestHandlesAreNoMeetings(t *testing.T) {
	t.Parallel()
	spec := mustInfer(t, meeting.Cancellable{})
	if spec.Meets || len(spec.Patterns) != len(builtinSpec(t, "queue").Patterns) {
		t.Errorf("a queue whose Add returns a handle has the patterns\n%s", lines(spec))
	}
}

func TestFilesOfMeetings(t *testing.T) {
	t.Parallel()
	spec := mustInfer(t, meeting.Closable{})
	var text bytes.Buffer
	if err := spec.Write(&text); err != nil {
		t.Fatal(err)
	}
	if read, err := parse(text.Bytes()); err != nil || !reflect.DeepEqual(read, spec) || len(spec.LeftOut) != 1 {
		t.Fatalf("read %+v, %v\nfrom %s", read, err, &text)
	}
	for from, to := range map[string]string{
		`"meets": true`: `"meets": false`, `"keyed": false`: `"keyed": true`, `"version": 2`: `"version": 1`,
		`"first": 1, "last": 1`: `"first": 1, "last": 0`, `"first": 0, "last": 0`: `"first": 0, "last": 9`,
		`"role": "target"`: `"role": "mutual"`,
	} {
		if _, err := parse(bytes.Replace(text.Bytes(), []byte(from), []byte(to), 1)); err == nil {
			t.Errorf("a file with %s was read", to)
		}
	}
}

func TestDiffOfMeetings(t *testing.T) {
	t.Parallel()
	rendezvous, exchanger := builtinSpec(t, "rendezvous"), builtinSpec(t, "exchanger")
	for _, c := range []struct {
		first, second *Spec
		rename        map[string]string
		want          string
	}{
		{rendezvous, mustInfer(t, meeting.Closable{}), nil, ""},
		{exchanger, mustInfer(t, meeting.Timed{}), nil, "Exchange(3) => nil"},
		{rendezvous, exchanger, nil, "send(1) || receive => 1"},
		{rendezvous, builtinSpec(t, "queue"), map[string]string{"send": "add", "receive": "remove"}, "add(1)"},
	} {
		d, err := Diff(t.Context(), c.first, c.second, DiffOptions{Rename: c.rename})
		if err != nil || (d == nil) != (c.want == "") || d != nil && d.Text != c.want {
			t.Errorf("%s and %s differ by %+v, %v; want %q", c.first.Name, c.second.Name, d, err, c.want)
		}
	}
}

func TestMeetingsInWords(t *testing.T) {
	t.Parallel()
	spec := builtinSpec(t, "rendezvous")
	var got []string
	for i := range spec.Patterns {
		got = append(got, spec.Describe(i).Sentence)
	}
	want := []string{
		"receive returns 1, though no other call gives 1",
		"send(1) completes, though no other call takes 1",
		"receive returns 1 before its partner, send(1), begins",
		"send(1) completes before its partner, receive => 1, begins",
		"send(1) has several partners: receive => 1 and receive => 1",
	}
	if !slices.Equal(got, want) || spec.SchemeInWords()[0] != "send(v) meets the receive => v" {
		t.Errorf("got %q and %q", got, spec.SchemeInWords())
	}
}
