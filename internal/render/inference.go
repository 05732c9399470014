package render

import (
	"fmt"
	"strconv"

	"github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/patterns"
)

// weightsNote explains the figures of the enumeration.
func weightsNote(spec *patterns.Spec) string {
	histories := "Sequential histories"
	if spec.Meets {
		histories = "Histories in which at most two calls overlap at once"
	}
	return histories + " were enumerated by weight: their number of matches, or of repeats of one operation. " +
		"Each is admitted by the reference, redundant because it embeds a smaller violation, or a new pattern."
}

func weightFigures(spec *patterns.Spec) figures {
	return figures{
		Head: []string{"weight", "admitted", "redundant", "new patterns"},
		Rows: slice.Map(spec.Weights, func(w patterns.Weight) []string {
			return slice.Map([]int{w.Weight, w.Admitted, w.Redundant, w.New}, plain.Number)
		}),
	}
}

// weightsChart returns the chart of the enumeration, or nil if the spec does not record one.
func weightsChart(spec *patterns.Spec) *chart {
	if len(spec.Weights) == 0 {
		return nil
	}
	numbers := weightFigures(spec)
	weights := slice.Map(spec.Weights, func(w patterns.Weight) string { return strconv.Itoa(w.Weight) })
	bar := newBarChart("weight", "histories", weights)
	for s, name := range numbers.Head[1:] {
		countOf := func(w patterns.Weight) int { return []int{w.Admitted, w.Redundant, w.New}[s] }
		counts := slice.Map(spec.Weights, countOf)
		bar.AddSeries(name, barData(counts), charts.WithLabelOpts(opts.Label{Show: opts.Bool(true), Position: "top"}))
	}
	return finishChart(bar, "Enumeration", weightsNote(spec), numbers)
}

// auditLines returns the bounds of the audit, and what it found.
func auditLines(spec *patterns.Spec) []string {
	a := spec.Audit
	var ofLaws []string
	if a.LawRuns > 0 {
		ofLaws = append(ofLaws, fmt.Sprintf(
			"The laws were audited with all methods together, in %s with %s in all and up to %s in one.",
			plain.Count(a.LawRuns, "run"), plain.Count(a.LawOperations, "operation"), plain.Number(a.LawLongest)))
	}
	if a.Runs+a.LawRuns == 0 {
		return []string{"This spec was not audited."}
	} else if a.Runs == 0 {
		return ofLaws
	}
	bounds := fmt.Sprintf("The patterns were audited up to %s and %s in one run.",
		plain.Count(a.Longest, "operation"), plain.Count(a.Values, "value"))
	effort := fmt.Sprintf("That took %s with %s in all",
		plain.Count(a.Runs, "run"), plain.Count(a.Operations, "operation"))
	if spec.Meets {
		return []string{bounds, effort + ". They had many calls open at once, pending calls and repeated values."}
	}
	opaque := "treats values opaquely"
	if spec.Ordered {
		opaque += " but for their order"
	}
	steady := "is deterministic and normal"
	if spec.Chooses {
		steady = "leaves nothing to chance but its choices, is normal"
	}
	answer := map[bool]string{true: "yes", false: "no"}
	return append([]string{
		bounds,
		effort + ", and every run of up to " + plain.Count(a.Exhaustive, "operation") + ".",
		"Within those bounds the reference " + steady + ", and " + opaque + ".",
		fmt.Sprintf("Value-invariant: %s. Local: %s. Parametric: %s. Reducible with k = %d.",
			answer[a.ValueInvariant], answer[a.Local], answer[a.Parametric], a.Reducibility),
	}, ofLaws...)
}
