package history_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/table"
)

func awkwardValues() []history.Value {
	big, _ := history.Number("123456789012345678901234567890.5")
	values := []history.Value{
		{}, history.Bool(true), history.Bool(false), history.Int(-1), history.Int(-1 << 63), big, history.Panicked(),
		history.Opaque("[1 2]"), history.Opaque("#{1}"), history.Opaque("{A:1 B:[}"), history.Opaque(`{"a" :b}`),
		history.Opaque("7"),
	}
	for _, s := range []string{"", " ", "1", "01", "1e5", "1,5", "nil", "empty", "a b ", "a,b", `"`, "'a'", "#",
		"a\tb\n", `\`, ":a", "[1]", "(", "=1", "значение", "\x1b[2J", "\xe9"} {
		values = append(values, history.String(s))
	}
	return values
}

// randomHistory has few distinct times, so that many intervals touch.
func randomHistory(rng *rand.Rand) *history.History {
	awkward := awkwardValues()
	value := func() history.Value {
		if rng.IntN(6) == 0 {
			return awkward[rng.IntN(len(awkward))]
		}
		return history.Int(rng.Int64N(4))
	}
	h := new(history.History)
	meta := table.Of(h).Meta()
	meta.Touching, meta.Keyed = rng.IntN(2) == 0, rng.IntN(4) == 0
	meta.Object = []string{"", "", "queue", "Ring"}[rng.IntN(4)]
	for range 1 + rng.IntN(5) {
		op := history.Operation{
			Process: []string{"", "0", "1", "nemesis", "a b"}[rng.IntN(5)], Call: rng.Int64N(5),
			Pending: rng.IntN(8) == 0,
		}
		op.Return = op.Call + rng.Int64N(3)
		switch rng.IntN(8) {
		case 0:
			op.Method, op.Args, op.Result = "cas", []history.Value{value(), value()}, history.Bool(rng.IntN(2) == 0)
		case 1:
			op.Method, op.Args, op.Result = "frob", []history.Value{value()}, value()
		case 2, 3, 4:
			op.Method, op.Args = "add", []history.Value{value()}
		default:
			op.Method, op.Result = "remove", value()
		}
		if meta.Keyed {
			op.Args = append([]history.Value{value()}, op.Args...)
		}
		h.Append(op)
	}
	return h
}

// writesBack reports whether format holds h, and fails the test unless it does so faithfully or refuses cleanly.
func writesBack(t *testing.T, h *history.History, format history.Format, opts options) bool {
	t.Helper()
	var b strings.Builder
	if err := history.Write(&b, h, format); err != nil {
		if _, ok := errors.AsType[*history.InputError](err); !ok || b.Len() > 0 {
			t.Fatalf("%s: %v, after %d bytes", format, err, b.Len())
		}
		return false
	}
	back := read(t, b.String(), opts)
	if shape(back) != shape(h) || back.Info().Keyed != h.Info().Keyed ||
		(back.Info().Object == "") != (h.Info().Object == "") {
		t.Fatalf("%s\nwas written as\n%s\nand read as\n%s", shape(h), b.String(), shape(back))
	}
	return true
}

func TestWriteKeepsAllOrRefuses(t *testing.T) {
	const runs = 600
	rng := rand.New(rand.NewPCG(5, 1))
	held := map[history.Format]int{}
	for range runs {
		h := randomHistory(rng)
		for _, format := range formats {
			if writesBack(t, h, format, options{}) {
				held[format]++
			}
		}
	}
	for _, format := range formats {
		if least := runs * 3 / 4; held[format] < least && (format != history.PolyLin || held[format] < least/4) {
			t.Errorf("%s held only %d of %d", format, held[format], runs)
		}
	}
}

func TestEveryValueSurvives(t *testing.T) {
	for _, v := range awkwardValues() {
		h := history.New(history.Operation{Method: "add", Args: []history.Value{v}},
			history.Operation{Method: "remove", Result: v})
		for _, format := range formats {
			if !writesBack(t, h, format, options{}) && format != history.PolyLin && v.Text() != "\xe9" {
				t.Errorf("%s refuses %v", format, v)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		text   string
		format history.Format
		want   string
	}{
		{"[1] call add(1)", history.PolyLin, "line 1: polylin cannot hold add(1) (pending): every operation needs " +
			"a return; jsonl can hold it"},
		{"[1] call add(-1)\n[1] return", history.PolyLin, "it would be read back as add(nil)"},
		{"[1] call add(a)\n[1] return", history.PolyLin, "its values are integers"},
		{"[1] call lock(1)\n[1] return 1", history.JepsenEDN,
			"edn cannot hold lock(1) => 1: it would be read back as lock(1)"},
		{edn("0 invoke drain nil"), history.JSONLines, "only Jepsen has a drain that never completes"},
		{overlappedDrain, history.Violin, "only Jepsen keeps the order of a drain"},
	} {
		var b strings.Builder
		if err := history.Write(&b, read(t, c.text, options{}), c.format); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

var overlappedDrain = edn("0 invoke drain nil", "1 invoke enqueue 3", "0 ok drain [1 2 3]", "1 ok enqueue 3",
	"2 invoke drain nil")

func flags(h *history.History) string {
	var b strings.Builder
	for i, op := range h.All() {
		b.WriteString(op.String())
		if table.Of(h).Row(i).Flags&table.Follows != 0 {
			b.WriteString(" follows")
		}
		if table.Of(h).Row(i).Flags&table.Repeats != 0 {
			b.WriteString(" repeats")
		}
		b.WriteString("; ")
	}
	return b.String()
}

func TestDrains(t *testing.T) {
	alone := read(t, edn("1 invoke enqueue 3", "0 invoke drain nil", "0 ok drain [1 2]", "1 ok enqueue 3",
		"0 invoke drain nil", "0 ok drain []"), options{})
	if got := flags(alone); got != "enqueue(3); dequeue => 1; dequeue => 2; " || !alone.Precedes(1, 2) ||
		alone.Precedes(2, 0) || alone.Precedes(0, 2) {
		t.Errorf("got %s\n%s", got, shape(alone))
	}

	h := read(t, overlappedDrain, options{})
	if got := flags(h); got != "enqueue(3); dequeue => 1; dequeue => 2 follows; dequeue => 3 follows; "+
		"dequeue (pending) repeats; " || h.Precedes(1, 2) {
		t.Errorf("got %s", got)
	}
	part := h.Select([]int{0, 1, 3, 4})
	for _, format := range []history.Format{history.JepsenEDN, history.JepsenJSON, history.JepsenLog} {
		if back := read(t, write(t, part, format), options{}); flags(back) != flags(part) ||
			shape(back) != shape(part) {
			t.Errorf("%s: got %s, want %s", format, flags(back), flags(part))
		}
	}
}

// The fast paths must read what the general ones do, which a space at the end of each line calls up.
func TestFastPathsAgree(t *testing.T) {
	h := queueRun(20_000)
	for _, format := range []history.Format{history.PolyLin, history.Violin, history.JSONLines} {
		text := write(t, h, format)
		var slow strings.Builder
		for i, line := range strings.SplitAfter(text, "\n") {
			if format == history.JSONLines {
				line = strings.Replace(line, "}", fmt.Sprintf(`,"n":%d}`, i), 1)
			}
			slow.WriteString(strings.Replace(line, "\n", "  \n", 1))
		}
		a, b := read(t, text, options{}), read(t, slow.String(), options{})
		for i := range h.Len() {
			if x, y := table.Of(a).Row(i), table.Of(b).Row(i); *x != *y {
				t.Fatalf("%s: row %d is %+v, and read slowly %+v", format, i, *x, *y)
			}
		}
	}
}
