package verify

import (
	"math/rand/v2"
	"testing"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

// guessesCycle reports whether some way of the monitor fails on a run.
func guessesCycle(r run) bool {
	type guess struct {
		state int32
		tags  [6]tag
	}
	monitor, guesses := newCycleMonitor(func(int) bool { return false }), map[guess]bool{{}: true}
	for _, e := range r {
		next := map[guess]bool{}
		for g := range guesses {
			for _, w := range must(monitor.follow(nil, g.state, g.tags[e.goroutine], e.Move)) {
				g.state, g.tags[e.goroutine] = w.state, w.tag
				if w.fails {
					return true
				}
				next[g] = true
			}
		}
		guesses = next
	}
	return false
}

func TestMonitorFindsACycleJustIfTheGraphHasOne(t *testing.T) {
	random, lengths := rand.New(rand.NewPCG(3, 3)), map[int]int{}
	for range 1500 {
		var r run
		var left [6]int
		for cells, goroutines := 2+random.IntN(6), 2+random.IntN(5); len(r) < 12 && r.cycle() == nil; {
			g, cell := random.IntN(goroutines), random.IntN(cells)
			access := automaton.Access{From: cell, To: cell + 1, Writes: random.IntN(3) > 0}
			m := &automaton.Move{Starts: left[g] == 0, Accesses: []automaton.Access{access}}
			if m.Starts {
				left[g] = 1 + random.IntN(3)
			}
			left[g]--
			m.Returns = left[g] == 0
			r = append(r, event{g, m})
		}
		lengths[len(r.cycle())]++
		if guessesCycle(r) != (r.cycle() != nil) || guessesCycle(r[:len(r)-1]) {
			t.Fatalf("the monitor is wrong on a run with the cycle %v", r.cycle())
		}
	}
	if lengths[0] == 0 || lengths[3] == 0 {
		t.Errorf("the cycles are too much alike: %v", lengths)
	}
}
