package lower

import (
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/laws"
)

// tiesKeys reports whether a call counts or resets other keys than its own. In a set, each value is a key.
func (l *Log) tiesKeys(rc *ResolvedCall) bool {
	if !l.Keyed && l.Family != spec.Set || rc.effect == noEffect {
		return false
	}
	countsAll := func(c laws.Count) bool { return c == laws.Values || c == laws.Keys }
	resetsAll := func(b spec.Case) bool { return b.Change == laws.ResetObject }
	return len(l.args(rc)) == 0 || countsAll(rc.rule.Count) || rc.rule.Limit != nil && countsAll(rc.rule.Limit.Count) ||
		slices.ContainsFunc(rc.rule.Cases, resetsAll)
}

// TiesKeys reports whether some call ties keys together.
func (l *Log) TiesKeys() bool {
	return slices.ContainsFunc(l.Calls, func(rc ResolvedCall) bool { return l.tiesKeys(&rc) })
}

// OnlyResetsTieKeys reports whether keys are tied together by nothing but resets of them all, without arguments.
func (l *Log) OnlyResetsTieKeys() bool {
	return !slices.ContainsFunc(l.Calls, func(rc ResolvedCall) bool {
		return (l.tiesKeys(&rc) || len(l.args(&rc)) == 0) && (!l.clears(&rc) || len(l.args(&rc)) > 0)
	})
}

// clears reports whether a call resets the object, whatever that holds.
func (l *Log) clears(rc *ResolvedCall) bool {
	return rc.effect == tookBranch && rc.branch.Change == laws.ResetObject &&
		rc.foundTest == anything && rc.rule.Count == ""
}

// ByKey returns for each key the rows that bear on it alone, with those that reset every key.
// Each list must be linearizable if the log is. It returns nil if it cannot tell, or if the lists would be long.
func (l *Log) ByKey() [][]int {
	var keyed, resets []int
	for k := range l.Calls {
		switch rc := &l.Calls[k]; {
		case rc.effect == noEffect || rc.effect == hitLimit || l.tiesKeys(rc) && !l.mayChange(rc):
		case l.clears(rc) && l.Objects == 0:
			resets = append(resets, rc.Row)
		case l.tiesKeys(rc) &&
			(rc.effect != tookBranch || rc.rule.Count != "" ||
				rc.branch.Change == laws.ResetObject || len(l.args(rc)) == 0):
			return nil
		default:
			keyed = append(keyed, rc.Row)
		}
	}
	lists := bind.Split(l.History, keyed, l.Objects+1)
	const maxGrowth = 16
	if len(resets)*len(lists) > maxGrowth*len(l.Calls) {
		return nil
	}
	for k := range lists {
		lists[k] = append(lists[k], resets...)
		slices.Sort(lists[k])
	}
	return lists
}
