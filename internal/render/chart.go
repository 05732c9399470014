package render

import (
	"github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"
	"github.com/taboo/taboo/internal/slice"
)

const echartsFile = "echarts.min.js"

// A chart is an ECharts bar chart, with the same figures as a table.
type chart struct {
	Heading, Note string
	Address       string // of ECharts
	// Options are what go-echarts makes. Its own templates would write them
	// into a script unescaped; here html/template writes them, as JSON.
	Options map[string]any
	Figures figures
}

func newBarChart(xName, yName string, categories []string) *charts.Bar {
	bar := charts.NewBar()
	bar.SetGlobalOptions(
		charts.WithAnimation(false),
		charts.WithLegendOpts(opts.Legend{Show: opts.Bool(true), Type: "scroll", Bottom: "0"}),
		charts.WithTooltipOpts(opts.Tooltip{Show: opts.Bool(true), Trigger: "axis"}),
		charts.WithGridOpts(opts.Grid{Left: "12", Right: "32", Top: "40", Bottom: "56", ContainLabel: opts.Bool(true)}),
		charts.WithXAxisOpts(opts.XAxis{Name: xName, NameLocation: "middle", NameGap: 28}),
		charts.WithYAxisOpts(opts.YAxis{Name: yName, MinInterval: 1}),
	)
	return bar.SetXAxis(categories)
}

func barData(counts []int) []opts.BarData {
	return slice.Map(counts, func(n int) opts.BarData { return opts.BarData{Value: n} })
}

func finishChart(bar *charts.Bar, heading, note string, numbers figures) *chart {
	bar.Validate()
	return &chart{
		Heading: heading, Note: note, Address: bar.AssetsHost + echartsFile, Options: bar.JSON(), Figures: numbers,
	}
}
