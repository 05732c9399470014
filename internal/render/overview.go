package render

// The chart of a whole run, on the page of a verdict.

import (
	"cmp"
	"math"
	"slices"

	"github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// Limits of the overview.
const (
	maxBuckets = 48
	maxSeries  = 6
)

// buckets divide the time of a run evenly.
type buckets struct {
	first, last int64
	count       int
}

func newBuckets(t *table.Table) buckets {
	b := buckets{first: math.MaxInt64, last: math.MinInt64}
	for i := range t.Len() {
		b.first, b.last = min(b.first, t.Row(i).Call), max(b.last, t.Row(i).Call)
	}
	b.count = int(min(uint64(b.last-b.first), maxBuckets-1, uint64(max(t.Len()/4, 7)))) + 1
	return b
}

// size is the time that a bucket takes. It is unsigned, like all differences here, since times may span 64 bits.
func (b buckets) size() uint64 { return uint64(b.last-b.first)/uint64(b.count) + 1 }

func (b buckets) of(time int64) int {
	return int(uint64(max(b.first, min(time, b.last))-b.first) / b.size())
}

// overview charts the calls of the whole run by method, and marks the witness and the annotations.
func (r *resultView) overview(notes []note) *chart {
	t := r.table()
	if t.Len() == 0 {
		return nil
	}
	b := newBuckets(t)
	used := b.of(b.last) + 1 // rounding the size up may leave the last few empty
	names, seriesOf := r.series()
	counts := slice.Map(names, func(string) []int { return make([]int, used) })
	lines := make([]int32, used) // the first line of each bucket
	for i := range t.Len() {
		row := t.Row(i)
		at := b.of(row.Call)
		counts[seriesOf[row.Method]][at]++
		if lines[at] == 0 || row.Line < lines[at] {
			lines[at] = row.Line
		}
	}
	axisName, categories := r.categories(b, lines)
	witness, marks := make([]int, used), make([][]string, used)
	if r.Witness != nil {
		for _, i := range r.locatingOps() {
			witness[b.of(t.Row(i).Call)]++
		}
	}
	for _, n := range notes {
		marks[b.of(n.time)] = append(marks[b.of(n.time)], n.Name)
	}

	bar := newBarChart(axisName, "", categories)
	for s, name := range names {
		stacked := charts.WithBarChartOpts(opts.BarChart{Stack: "calls", BarCategoryGap: "12%"})
		bar.AddSeries(name, barData(counts[s]), stacked)
	}
	markOverview(bar, witness, marks)

	numbers := figures{Head: slices.Concat([]string{axisName}, names, []string{"here"})}
	for at, category := range categories {
		row := []string{category}
		for s := range names {
			row = append(row, plain.Number(counts[s][at]))
		}
		here := marks[at]
		if witness[at] > 0 {
			here = slices.Insert(here, 0, "✗ witness")
		}
		numbers.Rows = append(numbers.Rows, append(row, list(here, "and", 4)))
	}
	return finishChart(bar, "The whole run", "The operations called in each stretch of the run, by method.", numbers)
}

// locatingOps returns the operations by which the overview locates a witness.
func (r *resultView) locatingOps() []int {
	if p := r.Witness.Prefix; p != nil {
		return []int{p.Op}
	}
	return r.Witness.Ops
}

// series returns the names of the most frequent methods, and the series of each method.
func (r *resultView) series() (names []string, seriesOf []int) {
	t := r.table()
	calls := make([]int, len(t.Methods()))
	for i := range t.Len() {
		calls[t.Row(i).Method]++
	}
	var methods []int
	for m, n := range calls {
		if n > 0 {
			methods = append(methods, m)
		}
	}
	slices.SortStableFunc(methods, func(a, b int) int { return cmp.Compare(calls[b], calls[a]) })
	seriesOf = make([]int, len(calls))
	for s, m := range methods {
		seriesOf[m] = min(s, maxSeries-1)
		if s < maxSeries {
			names = append(names, nameText(t.Methods()[m]))
		} else {
			names[maxSeries-1] = "other methods"
		}
	}
	return names, seriesOf
}

// categories labels the buckets with their first line if times are only positions in a file, and else with their time.
func (r *resultView) categories(b buckets, lines []int32) (axisName string, labels []string) {
	if !r.table().Meta().Clocked && lines[0] > 0 && !slices.Contains(lines, 0) {
		return "from line", slice.Map(lines, func(line int32) string { return plain.Number(int(line)) })
	}
	for at := range lines {
		labels = append(labels, plain.Number(uint64(at)*b.size()))
	}
	return "time since the first call", labels
}

// markOverview draws a line at each end of the witness, and a dotted one at each annotation.
func markOverview(bar *charts.Bar, witness []int, notes [][]string) {
	var lines []markLine
	for at, names := range notes {
		if len(names) > 0 {
			lines = append(lines, markLine{XAxis: at, Name: names[0], Class: "note"})
		}
	}
	var marked []int
	for at, n := range witness {
		if n > 0 {
			marked = append(marked, at)
		}
	}
	if len(marked) > 0 {
		first, last := marked[0], marked[len(marked)-1]
		end := markLine{XAxis: last, Class: "witness"}
		if 3*(last-first) > len(witness) { // there is room for a second label
			end.Name = "✗ its end"
		}
		lines = append(lines, end, markLine{XAxis: first, Name: "✗ witness", Class: "witness"})
	}
	if len(lines) > 0 {
		bar.MultiSeries[0].MarkLines = &opts.MarkLines{
			Data:          slice.Map(lines, func(l markLine) any { return l }),
			MarkLineStyle: opts.MarkLineStyle{Symbol: []string{"none", "none"}},
		}
	}
}

// A markLine is a vertical line in a chart. The page's script styles it by its class, to suit the theme.
type markLine struct {
	XAxis int    `json:"xAxis"`
	Name  string `json:"name"`
	Class string `json:"class"`
}
