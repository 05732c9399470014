package interleaving_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/interleaving"
)

func TestShortestCycle(t *testing.T) {
	for _, c := range []struct{ edges, want [][2]int }{
		{edges: [][2]int{{0, 1}, {1, 2}, {0, 2}}},
		{edges: [][2]int{{0, 1}, {1, 2}, {2, 0}}, want: [][2]int{{0, 1}, {1, 2}, {2, 0}}},
		{edges: [][2]int{{0, 1}, {1, 2}, {2, 0}, {2, 1}}, want: [][2]int{{1, 2}, {2, 1}}},
	} {
		edges := map[int][]interleaving.Edge{}
		for _, e := range c.edges {
			edges[e[0]] = append(edges[e[0]], interleaving.Edge{From: e[0], To: e[1]})
		}
		var got [][2]int
		for _, e := range interleaving.ShortestCycle([]int{0, 1, 2}, edges) {
			got = append(got, [2]int{e.From, e.To})
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("in %v: got %v, want %v", c.edges, got, c.want)
		}
	}
}

func TestASourceLineLosesItsComment(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.go")
	if err := os.WriteFile(path, []byte("package a\n\tget(\"a//b\") // a comment\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	sources := interleaving.Sources{}
	if line := sources.Line(path, 2); line.Source != `get("a//b")` || line.Place() != "a.go:2" {
		t.Errorf("got %+v", line)
	}
	if line := sources.Line("missing.go", 9); line.Source != "" || line.Place() != "missing.go:9" {
		t.Errorf("got %+v", line)
	}
}

func TestNotesAndTheLogComeBeforeTheSteps(t *testing.T) {
	s := interleaving.Schedule{
		Notes: []interleaving.Note{{Text: "Who waits for whom:", Citations: []interleaving.Citation{
			{Text: "body waits at", Line: interleaving.Line{File: "/src/a.go", Number: 3, Source: "<-done"}},
		}}},
		Log: []string{"retry", "retry", "retry"},
	}
	for i := range 99 {
		s.Log = append(s.Log, fmt.Sprint("line ", i))
	}
	rest := s.Draw()
	for _, want := range []string{
		"Who waits for whom:", "body waits at a.go:3  <-done", "retry  (3 times)", "line 28\n    ... and 40 lines\n",
		"line 98", "The interleaving",
	} {
		_, after, found := strings.Cut(rest, want)
		if !found {
			t.Fatalf("%q is not in its place in\n%s", want, s.Draw())
		}
		rest = after
	}
}

func TestCallsInWhichNothingShowsAreFolded(t *testing.T) {
	s := interleaving.Schedule{Goroutines: []string{"one"}}
	for i := range 20 {
		s.Steps = append(s.Steps,
			interleaving.Step{Kind: interleaving.CallStep, Text: "Get"},
			interleaving.Step{Kind: interleaving.ReadStep, Text: "n is 0", Quiet: true},
			interleaving.Step{Kind: interleaving.ReturnStep, Text: fmt.Sprint("Get => ", i)})
	}
	if text := s.Draw(); !strings.Contains(text, "─ Get => 3\n    ┊ 12 calls\n    ─ Get => 16\n") {
		t.Errorf("got\n%s", text)
	}
}
