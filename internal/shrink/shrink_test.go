package shrink_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/internal/shrink"
)

// listOf returns the list of items, which cannot do without the needed ones. It counts its tries.
func listOf(items *[]int, needed []int, tries *int) shrink.List {
	return shrink.List{
		Len: func() int { return len(*items) },
		Drop: func(from, to int) bool {
			*tries++
			if slices.ContainsFunc((*items)[from:to], func(item int) bool { return slices.Contains(needed, item) }) {
				return false
			}
			*items = slices.Delete(*items, from, to)
			return true
		},
	}
}

func TestOnlyWhatIsNeededStays(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		items := random.Perm(1 + random.IntN(1000))
		needed := slices.DeleteFunc(slices.Clone(items), func(item int) bool { return item >= 3 })
		tries := 0
		listOf(&items, needed, &tries).ByHalves()
		if !slices.Equal(items, needed) || tries > 100 {
			t.Fatalf("%v are left after %d tries, want %v", items, tries, needed)
		}
	}
}

func TestBudgets(t *testing.T) {
	items := rand.New(rand.NewPCG(1, 1)).Perm(1024)
	tries := 0
	list := listOf(&items, slices.Clone(items), &tries)
	list.MaxMisses = func() int { return 3 }
	list.ByHalves()
	if tries > 2*3*10 {
		t.Errorf("%d tries, want at most three from each end for each size", tries)
	}

	tries = 0
	list.Done = func() bool { return tries == 5 }
	list.ByHalves()
	if tries != 5 {
		t.Errorf("%d tries on a budget of 5", tries)
	}
}
