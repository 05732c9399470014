package check

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/history"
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
	type timed struct {
		Step
		at int32
	}
	call, _ := table.Of(h).Ranks()
	var all []timed
	for _, order := range orders {
		var at int32
		for _, step := range order {
			at = max(at, call[step.Op])
			all = append(all, timed{step, at})
		}
	}
	slices.SortStableFunc(all, func(a, b timed) int { return cmp.Compare(a.at, b.at) })
	merged := make([]Step, len(all))
	for i, t := range all {
		merged[i] = t.Step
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
