package table

import (
	"math/rand/v2"
	"testing"
)

func TestRanksKeepPrecedence(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 6 {
		touching, spread := round&1 == 1, int64(1)<<(round/2*29) // each takes another path
		table := &Table{meta: Meta{Touching: touching}}
		for range 300 {
			row := Row{Call: (rng.Int64N(20) - 10) * spread}
			row.Return = row.Call + rng.Int64N(3)*spread
			if rng.IntN(10) == 0 {
				row.Flags = Pending
			}
			table.Append(row)
		}
		call, ret := table.Ranks()
		for i := range table.Len() {
			for j := range table.Len() {
				a, b := table.Row(i), table.Row(j)
				instants := a.Call == a.Return && b.Call == b.Return && !b.IsPending()
				want := !a.IsPending() && (a.Return < b.Call || touching && a.Return == b.Call && !instants)
				if got := ret[i] < call[j]; got != want || table.Precedes(i, j) != want {
					t.Fatalf("touching %v: %+v before %+v is %v by rank, want %v", touching, a, b, got, want)
				}
			}
		}
	}
}
