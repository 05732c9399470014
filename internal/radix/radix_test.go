package radix

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOrderIsAStableSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, 2, minRadixLength - 1, minRadixLength, 5000} {
		for _, width := range []int{1, 8, 30, 55, 64} {
			keys, want := make([]int64, n), make([]int32, n)
			for i := range keys {
				keys[i], want[i] = int64(rng.Uint64())>>(64-width), int32(i)
			}
			slices.SortStableFunc(want, func(i, j int32) int { return cmp.Compare(keys[i], keys[j]) })
			if got := Order(n, func(i int) int64 { return keys[i] }); !slices.Equal(got, want) {
				t.Errorf("%d keys of %d bits are out of order", n, width)
			}
		}
	}
}
