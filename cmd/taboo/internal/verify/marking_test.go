package verify

import (
	"math/rand/v2"
	"testing"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

func TestMarkingsAgreeWithPlainCounts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	nowhere := place{local: -1}
	draw := func() (m marking, counts map[place]int32) {
		counts = map[place]int32{}
		for range random.IntN(6) {
			p := place{automaton.Local(random.IntN(2)), tag(random.IntN(2))}
			m = m.moved(nowhere, p)
			counts[p]++
		}
		return m, counts
	}
	for range 2000 {
		a, _ := draw()
		b, counts := draw()
		covers := true
		for p, n := range counts {
			if b.count(p) != n {
				t.Fatalf("%v should have %d in %v", b, n, p)
			}
			covers = covers && a.count(p) >= n
		}
		if a.covers(b) != covers {
			t.Fatalf("%v covers %v: got %v", a, b, !covers)
		}
	}
}

func TestOmegaIsNeverUsedUp(t *testing.T) {
	idle, busy := place{}, place{local: 2}
	m := marking{{idle, omega}}.moved(idle, busy).moved(idle, busy).moved(busy, idle)
	if m.count(idle) != omega || m.count(busy) != 1 {
		t.Errorf("got %v", m)
	}
}
