package lower

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// WithPendingNarrowed returns the history of a cell, row for row, with the same verdict and
// fewer ways for its pending operations to go. A value that nothing looks for
// might as well be any other such. And the only write of a value that was found
// took effect before the finder returned.
func (l *Log) WithPendingNarrowed() *history.History {
	writes := map[history.Value]int{}
	sought := map[history.Value]bool{}
	finder := map[history.Value]*ResolvedCall{} // the first to return of those that found each value
	for k := range l.Calls {
		rc := &l.Calls[k]
		if v, adds := l.adds(rc); adds {
			writes[v]++
		}
		if t := rc.rule.If; t != nil && t.Is == laws.Argument {
			sought[l.args(rc)[t.N]] = true
		}
		sought[rc.op.Result] = true
		if !rc.op.Pending && rc.effect == tookBranch && rc.rule.Look != nil && rc.foundTest == equal {
			if first := finder[rc.found]; first == nil || rc.op.Return < first.op.Return {
				finder[rc.found] = rc
			}
		}
	}
	h, next := l.History.Select(nil), 0
	var placeholder history.Value
	for row, op := range l.History.All() {
		if next < len(l.Calls) && l.Calls[next].Row == row {
			rc := &l.Calls[next]
			switch v, adds := l.adds(rc); {
			case !adds || !op.Pending:
			case !sought[v] && !slices.Contains(op.Args[:len(op.Args)-1], v) && op.Args[len(op.Args)-1] == v:
				placeholder = cmp.Or(placeholder, v)
				op.Args[len(op.Args)-1] = placeholder
			case writes[v] == 1 && finder[v] != nil && finder[v].op.Return > op.Call &&
				slices.Equal(l.Spec.Shapes(rc.op.Method), []matching.Shape{matching.None}):
				op.Pending, op.Return = false, finder[v].op.Return
			}
			next++
		}
		h.Append(op)
	}
	return h
}
