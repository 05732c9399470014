package trials_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/internal/trials"
)

func TestRunsKeepToTheirMix(t *testing.T) {
	mix := trials.Mix{
		Runs: 60, Methods: []int{1, 3, 5, 7, 9}, Always: []int{0}, Fewest: 1, Most: 2, Shortest: 2, Longest: 13,
	}
	method := func(*rand.Rand) func(int) int { return func(method int) int { return method } }
	runs := trials.Draw(mix, method)
	if !slices.EqualFunc(runs, trials.Draw(mix, method), slices.Equal) {
		t.Error("the same mix gave other runs")
	}
	if len(runs) != 60 || len(runs[0]) != 2 || len(runs[59]) != 13 {
		t.Errorf("got %v", runs)
	}
	distinct := func(calls []int) []int { return slices.Compact(slices.Sorted(slices.Values(calls))) }
	for _, run := range runs {
		if len(distinct(run)) > 3 {
			t.Errorf("%v has too many methods", run)
		}
	}
	if all := distinct(slices.Concat(runs...)); !slices.Equal(all, []int{0, 1, 3, 5, 7, 9}) {
		t.Errorf("the methods called are %v", all)
	}
}

func TestShufflesKeepTheCalls(t *testing.T) {
	run := []int{1, 2, 3, 4, 5, 6, 7, 8}
	for _, order := range trials.Shuffles(run, 3) {
		if slices.Equal(order, run) || !slices.Equal(slices.Sorted(slices.Values(order)), run) {
			t.Errorf("got %v", order)
		}
	}
}

// A call counts its key, in a table with so many slots.
func counters(slots int) trials.Runner[int, int] {
	return func(runs ...[]int) ([][]int, error) {
		results := make([][]int, len(runs))
		for r, run := range runs {
			counts := make([]int, slots)
			for _, key := range run {
				counts[key%slots]++
				results[r] = append(results[r], counts[key%slots])
			}
		}
		return results, nil
	}
}

func TestDependentFindsKeysThatShareASlot(t *testing.T) {
	for slots, want := range map[int]int{8: -1, 4: 3} {
		got, err := trials.Dependent([]int{1, 2, 1, 5, 2}, func(key int) int { return key }, counters(slots))
		if got != want || err != nil {
			t.Errorf("%d slots: got %d and %v, want %d", slots, got, err, want)
		}
	}
}
