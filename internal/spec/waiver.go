package spec

// What kind of spec a waiver leaves. It is still normal: a history that embeds no pattern embeds none
// after a removal. But no reference stands behind it, so other properties must be worked out from its patterns.

import (
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// A Waiver says how a spec is weaker than its strict form.
type Waiver struct {
	Strict *Core
	// Limits are the methods that may be turned away at any count.
	Limits []string

	// Kept has, for each pattern, its index in the strict spec.
	Kept []int
	// Free says of each kind that it is read-only, and that only waived patterns
	// have it. Such an operation is admitted anywhere, and bears on no other.
	Free []bool
	// OnlyFrees says that each waived pattern has a free kind.
	OnlyFrees bool
	// Final says that no later operation can mend a violation. One can if only a continuation is waived.
	Final bool
	// Reuses says that a value may be used after it is taken.
	Reuses bool
	// Stepwise says that each operation can be judged when it comes, by the values that
	// were added before it. Only then do laws and repeated values have a meaning.
	Stepwise bool
}

// NewWaiver compares a core with its strict form. once says that the type holds each value at most once.
func NewWaiver(weak, strict *Core, limits []string, once bool) *Waiver {
	w := &Waiver{Strict: strict, Limits: limits, Free: make([]bool, len(weak.Kinds)), OnlyFrees: true}
	var waived []enumerate.History
	for i, p := range strict.Patterns {
		if next := len(w.Kept); next < len(weak.Patterns) && slices.Equal(weak.Patterns[next], p) {
			w.Kept = append(w.Kept, i)
		} else {
			waived = append(waived, p)
		}
	}
	for k, kind := range weak.Kinds {
		has := func(p enumerate.History) bool {
			return slices.ContainsFunc(p, func(op enumerate.Op) bool { return op.Kind == k })
		}
		w.Free[k] = kind.ReadOnly && slices.ContainsFunc(waived, has) && !slices.ContainsFunc(weak.Patterns, has)
	}
	usesUnadded := false
	for _, p := range waived {
		w.OnlyFrees = w.OnlyFrees && slices.ContainsFunc(p, func(op enumerate.Op) bool { return w.Free[op.Kind] })
		w.Reuses = w.Reuses || weak.reuses(p)
		usesUnadded = usesUnadded || !weak.adds(p[0].Kind)
	}
	w.Final = w.OnlyFrees || weak.violationsAreFinal()
	// A set takes a value that has left for a new one, and so cannot tell its reuse from an invention.
	usesUnadded = usesUnadded || w.Reuses && (once || strict.Independent)
	w.Stepwise = w.Final && !usesUnadded
	return w
}

// reuses reports whether a pattern uses a value after it is taken.
func (c *Core) reuses(p enumerate.History) bool {
	for i, op := range p {
		if c.takes(op.Kind) &&
			slices.ContainsFunc(p[i+1:], func(later enumerate.Op) bool { return later.Value == op.Value }) {
			return true
		}
	}
	return false
}

// mostRepairs bounds the histories that violationsAreFinal tries. A deque with peeks takes a few thousand.
const mostRepairs = 100_000

// violationsAreFinal reports whether no further operations on the values of a pattern can make it admitted.
// They are tried after it and, for a value that it does not add, before it too. In doubt the answer is no.
func (c *Core) violationsAreFinal() bool {
	tries := 0
	var canBeRepaired func(h enumerate.History) bool
	canBeRepaired = func(h enumerate.History) bool {
		if tries > mostRepairs || !c.embeds(h) {
			return true
		}
		tries++
		for v := 1; v <= h.MaxValue(); v++ {
			added := c.Alphabet.Adds(h, v)
			for k, kind := range c.Kinds {
				op := enumerate.Op{Kind: k, Value: v}
				if kind.ReadOnly || slices.Contains(h, op) || c.adds(k) && added {
					continue
				}
				if canBeRepaired(append(slices.Clip(h), op)) {
					return true
				}
				if !added && kind.Role != matching.Target && canBeRepaired(slices.Insert(slices.Clone(h), 0, op)) {
					return true
				}
			}
		}
		return false
	}
	return !slices.ContainsFunc(c.Patterns, canBeRepaired)
}

// WaivedOutcomes reports whether a free kind or a waived limit could give a call the result
// that is claimed: without changing the object (idle), and with a change (acts).
func (t Type) WaivedOutcomes(r *Rule, args []history.Value, claim Claim) (idle, acts bool) {
	gives := func(term laws.Term, found history.Value) bool {
		return term.Is != laws.Waits && (!claim.Known || term.Eval(args, found) == claim.Result)
	}
	idle = t.WaivesLimit(r) && gives(r.Limit.Return, history.Value{})
	for k, kind := range t.Kinds {
		if !t.Waiver.Free[k] {
			continue
		}
		acts = acts ||
			slices.ContainsFunc(r.Cases, func(c Case) bool { return c.Call != nil && c.Call.Method == kind.Method })
		if r.Look == nil || r.Look.Method != kind.Method {
			continue
		}
		found := kind.Result.Result()
		if kind.Result == matching.Value {
			if r.If != nil || r.Then.Change != "" || r.Then.Return.Is != laws.Found {
				return idle, true // the result does not show what it found
			}
			found = claim.Result
			if !IsValue(found) {
				continue
			}
		}
		if c := r.After(args, found); gives(c.Return, found) {
			idle, acts = idle || c.Change == "", acts || c.Change != ""
		}
	}
	return idle, acts
}
