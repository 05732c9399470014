package lower

import (
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/laws"
)

// spans reports whether a deed counts or resets other keys than its own. In a set, each value is a key.
func (l *Log) spans(d *Deed) bool {
	all := func(c laws.Count) bool { return c == laws.Values || c == laws.Keys }
	return (l.Keyed || l.Family == spec.Set) && d.course != idle &&
		(len(l.args(d)) == 0 || all(d.rule.Count) || d.rule.Limit != nil && all(d.rule.Limit.Count) ||
			slices.ContainsFunc(d.rule.Cases, func(b spec.Case) bool { return b.Change == laws.ResetObject }))
}

// Spans reports whether some deed ties keys together.
func (l *Log) Spans() bool {
	return slices.ContainsFunc(l.Deeds, func(d Deed) bool { return l.spans(&d) })
}

// OnlyResetsSpan reports whether keys are tied together by nothing but resets of them all, which have no arguments.
func (l *Log) OnlyResetsSpan() bool {
	return !slices.ContainsFunc(l.Deeds, func(d Deed) bool {
		return (l.spans(&d) || len(l.args(&d)) == 0) && (!l.clears(&d) || len(l.args(&d)) > 0)
	})
}

// clears reports whether a deed resets the object, whatever that holds.
func (l *Log) clears(d *Deed) bool {
	return d.course == taken && d.branch.Change == laws.ResetObject && d.test == anything && d.rule.Count == ""
}

// ByKey returns for each key the rows that bear on it alone, with those that reset every key.
// Each list must be linearizable if the log is. It returns nil if it cannot tell, or if the lists would be long.
func (l *Log) ByKey() [][]int {
	var keyed, resets []int
	for k := range l.Deeds {
		switch d := &l.Deeds[k]; {
		case d.course == idle || d.course == refused || l.spans(d) && !l.mayChange(d):
		case l.clears(d) && l.Objects == 0:
			resets = append(resets, d.Row)
		case l.spans(d) && (d.course != taken || d.rule.Count != "" || d.branch.Change == laws.ResetObject || len(l.args(d)) == 0):
			return nil
		default:
			keyed = append(keyed, d.Row)
		}
	}
	lists := bind.Split(l.History, keyed, l.Objects+1)
	const timesOver = 16
	if len(resets)*len(lists) > timesOver*len(l.Deeds) {
		return nil
	}
	for k := range lists {
		lists[k] = append(lists[k], resets...)
		slices.Sort(lists[k])
	}
	return lists
}
