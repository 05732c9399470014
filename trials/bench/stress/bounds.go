package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
)

const largestBound = 4

// bounds prints how many of the examples' violations a watch finds with each bound. Without one it must find all.
func bounds(examples []*example) {
	columns := []string{"Example", "Violating histories"}
	for k := range largestBound + 1 {
		columns = append(columns, fmt.Sprintf("K = %d", k))
	}
	heading("The share of those violations that watch --bound K finds", append(columns, "No bound")...)
	var all tally
	for _, e := range examples {
		var own tally
		model := e.model()
		for _, h := range e.violations {
			own.histories++
			all.histories++
			for k := range own.found {
				opts := check.WatchOptions{Options: model}
				bySpec := must(check.History(context.Background(), h, check.Options{Spec: model.Spec}))
				if bySpec.Verdict == check.Violation {
					opts.Reference = nil // it would only confirm that, at each step
				}
				if k <= largestBound {
					opts.Approximate, opts.Bound = true, k
				}
				if must(check.Watch(context.Background(), replay(h), opts)).Verdict == check.Violation {
					own.found[k]++
					all.found[k]++
				}
			}
		}
		own.print(e.name)
	}
	all.print("All")
}

// A tally counts the violations found with each bound, and then with none.
type tally struct {
	histories int
	found     [largestBound + 2]int
}

func (t tally) print(name string) {
	cells := []string{name, fmt.Sprint(t.histories)}
	for k, n := range t.found {
		share := fmt.Sprintf("%.0f%%", 100*float64(n)/float64(max(t.histories, 1)))
		cells = append(cells, judge(share, k <= largestBound || n == t.histories))
	}
	row(cells...)
}

// events are a history's calls and returns that are still to come.
type events []history.Event

// replay returns the events of h, whose operations are all completed, and in the order of their calls.
func replay(h *history.History) *events {
	var list events
	for i, op := range h.All() {
		list = append(list, history.Event{Type: history.Return, ID: i, Op: op})
		op.Pending, op.Result, op.Return = true, history.Value{}, 0
		list = append(list, history.Event{Type: history.Call, ID: i, Op: op})
	}
	slices.SortFunc(list, func(a, b history.Event) int {
		return cmp.Compare(max(a.Op.Call, a.Op.Return), max(b.Op.Call, b.Op.Return))
	})
	return &list
}

func (e *events) Next() (history.Event, error) {
	if len(*e) == 0 {
		return history.Event{}, io.EOF
	}
	next := (*e)[0]
	*e = (*e)[1:]
	return next, nil
}

func (*events) Buffered() bool     { return true }
func (*events) Info() history.Info { return history.Info{} }
