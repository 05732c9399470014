package render_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/render"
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
