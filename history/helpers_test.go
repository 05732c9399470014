package history_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
)

var formats = []history.Format{
	history.PolyLin, history.Violin, history.JSONLines, history.JepsenEDN, history.JepsenJSON, history.JepsenLog,
	history.CSV, history.TSV,
}

func read(t testing.TB, text string, opts history.ReadOptions) *history.History {
	t.Helper()
	h, err := history.Read(t.Context(), strings.NewReader(text), opts)
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
	return h
}

func write(t testing.TB, h *history.History, format history.Format) string {
	t.Helper()
	var b strings.Builder
	if err := history.Write(&b, h, format); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// operations spells a history without its times.
func operations(h *history.History) string {
	var ops []string
	for _, op := range h.All() {
		ops = append(ops, op.String())
	}
	return strings.Join(ops, "; ")
}

// shape spells each operation with its values' kinds and the operations that
// precede it, in a way that depends on neither the order of the rows nor the times.
func shape(h *history.History) string {
	names, lines := make([]string, h.Len()), make([]string, h.Len())
	for i, op := range h.All() {
		names[i] = fmt.Sprintf("%q %v", op.Method, op.Pending)
		for _, v := range append(op.Args, op.Result) {
			kind := v.Kind()
			if kind == history.KindOutcome {
				kind = history.KindString
			}
			names[i] += fmt.Sprintf(" %d:%q", kind, v.Text())
		}
	}
	for i := range lines {
		var before []string
		for j := range names {
			if h.Precedes(j, i) {
				before = append(before, names[j])
			}
		}
		slices.Sort(before)
		lines[i] = names[i] + " after " + cmp.Or(strings.Join(before, ", "), "none")
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}
