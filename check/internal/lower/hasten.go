package lower

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// Hastened returns the history of a cell, row for row, with the same verdict and
// fewer ways for its pending operations to go. A value that nothing looks for
// might as well be any other such. And the only write of a value that was found
// took effect before the finder returned.
func (l *Log) Hastened() *history.History {
	writes, sought, finder := map[history.Value]int{}, map[history.Value]bool{}, map[history.Value]*Deed{}
	for k := range l.Deeds {
		d := &l.Deeds[k]
		if v, adds := l.adds(d); adds {
			writes[v]++
		}
		if t := d.rule.If; t != nil && t.Is == laws.Argument {
			sought[l.args(d)[t.N]] = true
		}
		sought[d.op.Result] = true
		if !d.op.Pending && d.course == taken && d.rule.Look != nil && d.test == equal {
			if first := finder[d.found]; first == nil || d.op.Return < first.op.Return {
				finder[d.found] = d
			}
		}
	}
	h, next := l.History.Select(nil), 0
	var junk history.Value
	for row, op := range l.History.All() {
		if next < len(l.Deeds) && l.Deeds[next].Row == row {
			d := &l.Deeds[next]
			switch v, adds := l.adds(d); {
			case !adds || !op.Pending:
			case !sought[v] && !slices.Contains(op.Args[:len(op.Args)-1], v) && op.Args[len(op.Args)-1] == v:
				junk = cmp.Or(junk, v)
				op.Args[len(op.Args)-1] = junk
			case writes[v] == 1 && finder[v] != nil && finder[v].op.Return > op.Call &&
				slices.Equal(l.Spec.Shapes(d.op.Method), []matching.Shape{matching.None}):
				op.Pending, op.Return = false, finder[v].op.Return
			}
			next++
		}
		h.Append(op)
	}
	return h
}
