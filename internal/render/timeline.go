package render

// Laying out a timeline. Calls, returns and rules are sorted by rank and set a
// step apart, further where a label needs the room. Each process then gets a
// lane, in which an operation takes the first row that is free.

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A timeline is a drawing with a lane for each process. Places across it are
// percentages, so that it stretches to the page, down to MinWidth pixels.
type timeline struct {
	MinWidth, Height, LabelWidth int
	FromEnd                      bool // it starts out scrolled to its end, where the culprit is
	Lanes                        []lane
	Bars                         []bar
	Rules                        []rule
	Points                       []point
}

type lane struct {
	Label     string
	Y, Height int
}

type bar struct {
	X, Width     string
	Y            int
	Label, Title string
	Class        string
	Pending      bool
}

// A rule is a vertical line: an annotation, or a gap whose operations are left out.
type rule struct{ X, Label, Title, Class string }

// A point is where an operation takes effect, joined to the one before.
type point struct {
	X, FromX string
	Y, FromY int
}

// A scene is what a timeline is to show.
type scene struct {
	ops     []sceneOp
	rules   []sceneRule
	order   []int   // operations in the order of a linearization, if any
	call    []int32 // the ranks of the whole history
	ret     []int32
	process func(op int) string
}

type sceneOp struct {
	index        int
	label, title string
	class        string
	context      bool // its label may go if room is short
}

type sceneRule struct {
	rule
	before int32 // the rank of the event that follows it
}

// A stop is something that takes a place along the time axis.
type stop struct {
	rank  int32
	phase stopPhase
	item  int // an index into ops or rules, or into order for an effect
}

type stopPhase int

const (
	atRule stopPhase = iota
	atCall
	atEffect
	atReturn
)

// Sizes in pixels.
const (
	laneHeight      = 34
	barHeight       = 22
	headHeight      = 20
	wideScreenWidth = 700 // what a timeline has beside a pattern, on a wide screen
)

// places are the pixels of a scene's stops.
type places struct {
	start, end, rule, effect []int
	width                    int
}

func (s scene) stops() []stop {
	var stops []stop
	for k, op := range s.ops {
		stops = append(stops, stop{s.call[op.index], atCall, k}, stop{s.ret[op.index], atReturn, k})
	}
	for k, r := range s.rules {
		stops = append(stops, stop{r.before, atRule, k})
	}
	// Each step takes effect as soon as it and all before it have been called.
	latest := int32(0)
	for k, i := range s.order {
		latest = max(latest, s.call[i])
		stops = append(stops, stop{latest, atEffect, k})
	}
	slices.SortStableFunc(stops, func(a, b stop) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.phase, b.phase))
	})
	return stops
}

func textWidth(text string) int { return charWidth*plain.Columns(text) + 14 }

// place sets the stops a step apart, and further where a label needs the room.
func (s scene) place(labelContext bool) places {
	const step = 9
	p := places{
		start: make([]int, len(s.ops)), end: make([]int, len(s.ops)),
		rule: make([]int, len(s.rules)), effect: make([]int, len(s.order)),
	}
	x := 0
	headFree := 0 // where the label of the last rule ends
	for _, at := range s.stops() {
		x += step
		switch at.phase {
		case atRule:
			half := textWidth(s.rules[at.item].Label) * 2 / 5
			x = max(x, headFree+half)
			p.rule[at.item], headFree = x, x+half
		case atCall:
			p.start[at.item] = x
		case atEffect:
			p.effect[at.item] = x
		case atReturn:
			if op := s.ops[at.item]; labelContext || !op.context {
				x = max(x, p.start[at.item]+textWidth(op.label))
			}
			p.end[at.item] = x
		}
	}
	p.width = max(x+step, headFree)
	for k, op := range s.ops {
		if s.ret[op.index] == table.Never {
			p.end[k] = p.width
		}
	}
	return p
}

// rows gives each operation a row, and returns the lanes. A process takes
// several rows if its operations overlap, as all do that have no process.
func (s scene) rows(p places, top int) (y []int, lanes []lane) {
	var names []string
	for _, op := range s.ops {
		names = append(names, s.process(op.index))
	}
	y = make([]int, len(s.ops))
	// Shorter names come first, which puts numbers in their order.
	byName := func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
	for _, name := range slices.Compact(slices.SortedFunc(slices.Values(names), byName)) {
		var rows [][]int
		for k := range s.ops {
			if names[k] != name {
				continue
			}
			overlaps := func(other int) bool { return p.start[k] < p.end[other] && p.start[other] < p.end[k] }
			row := slices.IndexFunc(rows, func(row []int) bool { return !slices.ContainsFunc(row, overlaps) })
			if row < 0 {
				row = len(rows)
				rows = append(rows, nil)
			}
			rows[row] = append(rows[row], k)
			y[k] = top + laneHeight*row + (laneHeight-barHeight)/2
		}
		lanes = append(lanes, lane{plain.Shorten(nameText(name), 14), top, laneHeight * len(rows)})
		top += laneHeight * len(rows)
	}
	return y, lanes
}

// compact returns the scene of the first n operations, labeled with their numbers.
func (s scene) compact(n int) scene {
	s.ops = slices.Clone(s.ops[:n])
	for k := range s.ops {
		s.ops[k].label = strconv.Itoa(k + 1)
		if s.ops[k].class == "culprit" {
			s.ops[k].label += " ✗"
		}
	}
	s.rules = slices.DeleteFunc(slices.Clone(s.rules), func(r sceneRule) bool { return r.Class == "break" })
	return s
}

func (s scene) draw() *timeline {
	p := s.place(true)
	if p.width > wideScreenWidth {
		p = s.place(false)
	}
	percent := func(x int) string { return fmt.Sprintf("%.2f%%", 100*float64(x)/float64(p.width)) }
	t := &timeline{MinWidth: p.width}
	if len(s.rules) > 0 {
		t.Height = headHeight
	}
	var y []int
	y, t.Lanes = s.rows(p, t.Height)
	for _, l := range t.Lanes {
		t.Height += l.Height
		if l.Label != "" {
			t.LabelWidth = max(t.LabelWidth, textWidth(l.Label)+4)
		}
	}
	for k, op := range s.ops {
		b := bar{
			X: percent(p.start[k]), Width: percent(p.end[k] - p.start[k]), Y: y[k],
			Label: op.label, Title: op.title, Class: op.class, Pending: s.ret[op.index] == table.Never,
		}
		if p.end[k]-p.start[k] < textWidth(op.label) {
			b.Label = ""
		}
		t.FromEnd = t.FromEnd || op.class == "culprit" && p.start[k] > p.width/2
		t.Bars = append(t.Bars, b)
	}
	for k, r := range s.rules {
		r.X = percent(p.rule[k])
		t.Rules = append(t.Rules, r.rule)
	}
	for k, i := range s.order {
		place := slices.IndexFunc(s.ops, func(op sceneOp) bool { return op.index == i })
		at := point{X: percent(p.effect[k]), Y: y[place] + barHeight}
		at.FromX, at.FromY = at.X, at.Y
		if k > 0 {
			at.FromX, at.FromY = t.Points[k-1].X, t.Points[k-1].Y
		}
		t.Points = append(t.Points, at)
	}
	return t
}
