package lower

// A history in core methods alone, for the engines that know only patterns.
//
// Each operation becomes the core calls that it made, each over its whole
// interval. A call whose result is not known becomes pending, and what patterns
// cannot say is left out. All of that only makes it easier to find an order, so
// a violation of the weakened history is one of the history.

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// A Weakening is a history of core calls.
type Weakening struct {
	History *history.History
	Rows    []int // of the log's history, for each of this one's
	// OneToOne says that each operation became one call, so that an order of the calls is worth replaying.
	OneToOne bool
}

// Weaken returns the log as core calls, or nil if that would say nothing.
func (l *Log) Weaken() *Weakening {
	resets := slices.ContainsFunc(l.Calls, func(rc ResolvedCall) bool {
		return rc.effect == tookBranch && rc.branch.Change.Resets() && !l.removesFound(&rc)
	})
	beyondPatterns := func(rc ResolvedCall) bool { return rc.effect == unknownEffect || l.removesFound(&rc) }
	if len(l.Methods) == 0 || resets && l.Family != spec.Sequence && l.Family != spec.Sorted ||
		slices.ContainsFunc(l.Calls, beyondPatterns) {
		return nil
	}
	w := &Weakening{History: l.History.Select(nil), OneToOne: !resets}
	// A write to a plain register succeeds whatever is there, and so with or without a reset before it.
	overwrites := l.Cell &&
		!slices.ContainsFunc(l.Uses, func(u spec.Use) bool { return u.Finds != spec.None && u.Adds != spec.None })
	removed := l.removed(resets && !overwrites)
	// After a reset, a register is empty though it was written, and a collection lacks values that nothing took.
	holdsDespiteResets := func(op history.Operation) bool {
		v, has := l.valueOf(op)
		if overwrites {
			return has || op.Pending
		}
		return removed[v] || !has && !op.Pending
	}
	for k := range l.Calls {
		rc := &l.Calls[k]
		before := len(w.Rows)
		for _, op := range l.coreCalls(rc) {
			if !resets || holdsDespiteResets(op) {
				w.History.Append(op)
				w.Rows = append(w.Rows, rc.Row)
			}
		}
		w.OneToOne = w.OneToOne && (len(w.Rows) == before+1 || rc.effect == noEffect)
	}
	return w
}

// removesFound reports whether a call takes out the very value that its look found.
func (l *Log) removesFound(rc *ResolvedCall) bool {
	return rc.effect == tookBranch && rc.branch.Change == laws.ResetValue && rc.branch.Value.Is == laws.Found
}

// removed returns, if they are needed, the values that are added at most as often as completed calls take them.
func (l *Log) removed(needed bool) map[history.Value]bool {
	balance := map[history.Value]int{}
	for k := 0; needed && k < len(l.Calls); k++ {
		for _, op := range l.coreCalls(&l.Calls[k]) {
			kind := l.kindOf(op)
			if v, has := l.valueOf(op); has && (kind == nil || kind.Role == matching.Target) {
				balance[v]++
			} else if has && !kind.ReadOnly {
				balance[v]--
			}
		}
	}
	removed := map[history.Value]bool{}
	for v, n := range balance {
		removed[v] = n <= 0
	}
	return removed
}

// kindOf returns the kind of a core call, or nil if it is pending.
func (l *Log) kindOf(op history.Operation) *matching.Kind {
	found := ResolvedCall{foundTest: equal, found: op.Result}
	for k := range l.Kinds {
		if kind := &l.Kinds[k]; !op.Pending && kind.Method == op.Method && found.allows(kind.Result) {
			return kind
		}
	}
	return nil
}

// valueOf returns the value of a core call, if it has one.
func (l *Log) valueOf(op history.Operation) (history.Value, bool) {
	own := l.kindOf(op)
	for k := range l.Kinds {
		switch kind := &l.Kinds[k]; {
		case kind.Role == matching.Alone || kind.Method != op.Method || own != nil && kind != own:
		case kind.Slot != matching.ResultSlot:
			return op.Args[l.Objects+kind.Slot], true
		case own != nil:
			return op.Result, true
		}
	}
	return history.Value{}, false
}

// coreCalls returns the core calls that rc made, but for those that are read-only and of unknown result.
func (l *Log) coreCalls(rc *ResolvedCall) (ops []history.Operation) {
	if rc.effect != tookBranch {
		return nil
	}
	add := func(c spec.Call, known *ResolvedCall) {
		op := rc.op
		op.Method, op.Args, op.Result = l.Methods[c.Method].Name, slices.Clone(op.Args[:l.Objects]), known.found
		for _, k := range c.Args {
			op.Args = append(op.Args, l.args(rc)[k])
		}
		shapes := 0 // of the results that it may have had; an unknown value counts as several
		l.Has(c, func(k *matching.Kind) bool {
			if known.allows(k.Result) {
				shapes++
				if k.Result != matching.Value {
					op.Result = k.Result.Result()
				} else if known.foundTest != equal {
					shapes++
				}
			}
			return false
		})
		op.Pending = op.Pending || shapes > 1
		if !op.Pending || l.Has(c, changes) {
			ops = append(ops, op)
		}
	}
	if rc.rule.Look != nil {
		add(rc.rule.Looks, rc)
	}
	if rc.branch.Change == laws.Invoke {
		add(rc.branch.Calls, new(ResolvedCall))
	}
	return ops
}
