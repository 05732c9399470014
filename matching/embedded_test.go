package matching

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// randomTerm returns a term over some variables, and its truth table: bit i is its value in valuation i.
func randomTerm(random *rand.Rand, depth int) (*term, uint8) {
	if depth == 0 {
		v := random.IntN(3)
		return atom(fmt.Sprint("v", v)), []uint8{0b10101010, 0b11001100, 0b11110000}[v]
	}
	a, x := randomTerm(random, depth-1)
	b, y := randomTerm(random, random.IntN(depth))
	switch random.IntN(4) {
	case 0:
		return not(a), ^x
	case 1:
		return and(a, b), x & y
	case 2:
		return or(a, b), x | y
	}
	return differ(a, b), x ^ y
}

func TestTheEmbeddedSolverAgreesWithTruthTables(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	answers := map[bool]int{}
	for range 500 {
		a, x := randomTerm(random, 3)
		b, y := randomTerm(random, 3)
		solver := newEmbedded(&query{constraints: []constraint{{term: a}, {term: b}}})
		got, err := solver.satisfiable(t.Context(), []int{0, 1}, nil)
		if err != nil || got != (x&y != 0) {
			t.Fatalf("%s and %s: got %v, %v", a.text, b.text, got, err)
		}
		answers[got]++
	}
	if min(answers[true], answers[false]) < 50 {
		t.Errorf("the cases are one-sided: %v", answers)
	}
}
