package interleaving_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
)

// crowd returns a run of 300 steps that ends in a fault. The last goroutine plays no part.
func crowd(goroutines int) interleaving.Schedule {
	var s interleaving.Schedule
	line := func(number int) interleaving.Line {
		return interleaving.Line{File: "/src/worker_pool.go", Number: number, Source: strings.Repeat("p.workers.", 9)}
	}
	for g := range goroutines {
		s.Goroutines = append(s.Goroutines, fmt.Sprint("go@worker_pool.go:7#", g))
		s.Origins = append(s.Origins, interleaving.Citation{Line: line(7)})
	}
	const steps = 300
	for i := range steps {
		step := interleaving.Step{
			Goroutine: i % goroutines, Kind: interleaving.WriteStep, Text: fmt.Sprintf("n ← %d.", i),
			Line: line(i), Callers: []interleaving.Line{line(1), line(2)}, Distance: steps - i,
		}
		if step.Goroutine == goroutines-1 {
			step.Distance = interleaving.Unrelated
		}
		s.Steps = append(s.Steps, step)
	}
	s.Steps[0].Distance = 0
	s.Steps = append(s.Steps, interleaving.Step{Kind: interleaving.FaultStep, Text: "fails at", Line: line(steps)})
	return s
}

func TestATraceFitsAScreen(t *testing.T) {
	for goroutines, hasColumns := range map[int]bool{3: true, 10: false} {
		s := crowd(goroutines)
		text := s.Draw()
		lines := strings.Split(text, "\n")
		for _, line := range lines {
			if plain.Columns(line) > 120 {
				t.Errorf("too wide: %s", line)
			}
		}
		showsEnds := strings.Contains(text, "n ← 0.") && strings.Contains(text, "n ← 298.") &&
			strings.Contains(text, "✗")
		showsIdler := strings.Contains(text, s.Goroutines[goroutines-1]) ||
			!strings.Contains(text, "part: 1 goroutine.")
		if len(lines) > 40 || !showsEnds || showsIdler || strings.Contains(text, "·") != hasColumns {
			t.Errorf("with %d goroutines:\n%s", goroutines, text)
		}
		if rows, isWhole := s.Rows(); !isWhole || len(rows) != len(s.Steps) {
			t.Errorf("a page has %d rows for %d steps", len(rows), len(s.Steps))
		}
	}
}
