package check

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// merge interleaves linearizations of independent parts of h. Each step goes as
// early as its part allows, which is never later than its return.
func merge(h *history.History, orders [][]Step) []Step {
	if len(orders) == 0 {
		return nil
	}
	if len(orders) == 1 {
		return orders[0]
	}
	call, _ := table.Of(h).Ranks()
	all := slices.Concat(orders...)
	moments := make([]int32, 0, len(all))
	for _, order := range orders {
		var at int32
		for _, step := range order {
			at = max(at, call[step.Op])
			moments = append(moments, at)
		}
	}
	merged := make([]Step, len(all))
	for k, from := range radix.Order(len(all), func(k int) int64 { return int64(moments[k]) }) {
		merged[k] = all[from]
	}
	return merged
}

func rowsOf(order []Step) []int {
	rows := make([]int, len(order))
	for k, step := range order {
		rows[k] = step.Op
	}
	return rows
}

func stepsOf(rows []int) []Step { return slice.Map(rows, func(i int) Step { return Step{Op: i} }) }
