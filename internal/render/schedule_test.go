package render_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/testdata/scenes"
)

func TestALongScheduleIsFoldedAndEscaped(t *testing.T) {
	const hostile = "<img src=x>\x1b[2J"
	s := interleaving.Schedule{
		Headline: hostile, Goroutines: []string{hostile, "two"},
		Cycle: []interleaving.Conflict{{Before: hostile, After: hostile, First: 0, Then: 1}},
	}
	for i := range 50_000 {
		s.Steps = append(s.Steps, interleaving.Step{Goroutine: i / 7 % 2, Kind: interleaving.WriteStep,
			Text: fmt.Sprint(hostile, i, "."), Quiet: i%3 == 0,
			Line:    interleaving.Line{File: hostile, Number: i, Source: hostile},
			Callers: []interleaving.Line{{File: hostile}}})
	}
	evidence := render.Evidence{Schedule: &s}
	var page strings.Builder
	if err := evidence.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	for i, out := range []string{evidence.Text(), page.String()} {
		if len(out) > 300_000 || strings.Contains(out, "\x1b") || i == 1 && strings.Contains(out, "<img") ||
			!strings.Contains(out, "49999.") {
			t.Errorf("form %d has %d bytes: %.2000s", i, len(out), out)
		}
	}
}

func TestEvidenceIsTheVerdictAndThenTheSchedule(t *testing.T) {
	res := results()["forced"]
	schedule := &interleaving.Schedule{Headline: "it fails", Notes: []interleaving.Note{{Text: "A note."}}}
	verdict := scenes.Written(t, render.Verdict, res)
	for _, c := range []struct {
		evidence render.Evidence
		text     string
		inPage   []string
	}{
		{render.Evidence{Result: check.Result{History: res.History}}, "", nil},
		{render.Evidence{Result: res}, verdict, []string{"Witness", "The whole run"}},
		{render.Evidence{Schedule: schedule}, schedule.Draw(), []string{"it fails", "A note."}},
		{
			render.Evidence{Result: res, Schedule: schedule},
			verdict + "\n" + schedule.Draw(), []string{"Witness", "The interleaving"},
		},
	} {
		if got := c.evidence.Text(); got != c.text || c.evidence.IsEmpty() != (got == "") {
			t.Errorf("got\n%s\nwant\n%s", got, c.text)
		}
		var page strings.Builder
		if err := c.evidence.WriteHTML(&page); err != nil {
			t.Fatal(err)
		}
		for _, want := range c.inPage {
			if !strings.Contains(page.String(), want) {
				t.Errorf("the page lacks %q", want)
			}
		}
	}
}
