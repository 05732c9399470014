package spec

import (
	"math"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// MaxNumber bounds the size of every number in a law, so that no sum of them overflows an int.
const MaxNumber = 1 << 29

// A Type is a whole spec.
type Type struct {
	*Core
	// Laws has one for each method that can be called. That of a plain core method is [laws.Plain].
	Laws []*laws.Law
	// MostArgs is the most arguments that one of those methods takes.
	MostArgs int
	Repeats  laws.Repeats
	Start    int
	Waiver   *Waiver     // nil if nothing is waived
	Table    *laws.Table // nil unless the laws speak of one
}

// A Machine is a type that is ready to run. It is safe for concurrent use.
// Under a waiver it means something only if that is stepwise.
type Machine struct {
	Type
	// Layout is that of the strict spec.
	Layout
	Rules []Rule // one for each law
	// Cell says that only the latest value of a key can ever matter in the strict spec, as in a register or a map.
	Cell bool

	byPatterns bool // core calls are answered from a segment, and not from a list
	once       bool // a value that is inside is not added again
	countsKeys bool // an object must know how many values each key has
	forgetting
}

// A Rule is a law with its calls resolved.
type Rule struct {
	*laws.Law
	Looks Call // its Method is None if the law has no look
	Cases []Case
}

// A Case is a branch of a law, with its call resolved.
type Case struct {
	laws.Branch
	Calls Call
}

// A Call is a call of a core method, or of None.
type Call struct {
	Method int
	Args   []int // the arguments of the law's method that it gets
	Value  int   // the one of those that is its value, or None
}

// Machine compiles the type.
func (t Type) Machine() *Machine {
	rules := make([]Rule, len(t.Laws))
	for i, law := range t.Laws {
		rules[i] = t.RuleOf(law)
	}
	m := t.Draft(t.capacity(rules))
	m.Rules = rules
	m.Cell = m.Family == Sequence && m.keepsOnlyLatest()
	m.countsKeys = (m.byPatterns || !m.Cell) && slices.ContainsFunc(rules, func(r Rule) bool {
		return r.Counts(laws.Keys) || r.Counts(laws.UnderKey)
	})
	return m
}

// Draft returns a machine for a type whose laws are still being sought. It has no
// rules, and can run any whose limits keep each key within the capacity.
func (t Type) Draft(capacity int) *Machine {
	strict := t.Core
	if t.Waiver != nil {
		strict = t.Waiver.Strict
	}
	m := &Machine{Type: t, Layout: strict.Layout(capacity), countsKeys: true}
	m.byPatterns = m.Family == Other || t.Waiver != nil && !t.Waiver.OnlyFrees
	m.once = m.Family == Set || t.Repeats == laws.Once || m.Family == Other && t.Repeats == ""
	if m.byPatterns {
		m.forgetting = t.forgetting(m.MakesChoices())
	}
	return m
}

// RuleOf resolves the calls of a law.
func (c *Core) RuleOf(law *laws.Law) Rule {
	r := Rule{Law: law, Looks: c.callOf(law.Look), Cases: make([]Case, 1, 2)}
	r.Cases[0] = Case{law.Then, c.callOf(law.Then.Call)}
	if law.Else != nil {
		r.Cases = append(r.Cases, Case{*law.Else, c.callOf(law.Else.Call)})
	}
	return r
}

func (c *Core) callOf(call *laws.Call) Call {
	if call == nil {
		return Call{Method: None, Value: None}
	}
	resolved := Call{Method: c.Index(call.Method), Args: call.Args, Value: None}
	for _, k := range c.KindsOf[resolved.Method] {
		if kind := &c.Kinds[k]; kind.Role != matching.Alone && kind.Slot >= 0 {
			resolved.Value = call.Args[kind.Slot]
		}
	}
	return resolved
}

// After returns the case that follows what was found.
func (r *Rule) After(args []history.Value, found history.Value) *Case {
	if r.If != nil && found != r.If.Eval(args, found) {
		return &r.Cases[1]
	}
	return &r.Cases[0]
}

// Counts reports whether a rule looks at a count, or has a limit on it.
func (r *Rule) Counts(what laws.Count) bool {
	return r.Count == what || r.Limit != nil && r.Limit.Count == what
}

// May reports whether some case of a rule makes a change.
func (r *Rule) May(change laws.Change) bool {
	return slices.ContainsFunc(r.Cases, func(c Case) bool { return c.Change == change })
}

// Has reports whether a core call has a kind that passes a test.
func (c *Core) Has(call Call, test func(*matching.Kind) bool) bool {
	if call.Method == None {
		return false
	}
	return slices.ContainsFunc(c.KindsOf[call.Method], func(k int) bool { return test(&c.Kinds[k]) })
}

// Added returns the argument that a rule may add as a value, or None.
func (c *Core) Added(r *Rule) int {
	for _, call := range [3]Call{r.Looks, r.Cases[0].Calls, r.Cases[len(r.Cases)-1].Calls} {
		if c.Has(call, func(k *matching.Kind) bool { return k.Role == matching.Target }) {
			return call.Value
		}
	}
	return None
}

// capacity returns the most values that some rules let in under one key.
func (c *Core) capacity(rules []Rule) int {
	most := 0
	for _, r := range rules {
		if c.Added(&r) == None {
			continue
		}
		if r.Limit == nil || r.Limit.Count == laws.Keys {
			return math.MaxInt
		}
		most = max(most, r.Limit.N)
	}
	return most
}

// keepsOnlyLatest reports whether nothing of a sequence but the value added last can be seen, counted or uncovered.
func (m *Machine) keepsOnlyLatest() bool {
	reachesOlder := func(u Use) bool { return u.End != m.Uses[0].End || u.Finds != None && m.takes(u.Finds) }
	showsOlder := func(r Rule) bool {
		return r.Counts(laws.Values) || r.Counts(laws.UnderKey) || r.May(laws.ResetValue)
	}
	return m.Repeats != laws.Once && !slices.ContainsFunc(m.Uses, reachesOlder) &&
		!slices.ContainsFunc(m.Rules, showsOlder)
}

// MakesChoices reports whether a call may have several outcomes.
func (m *Machine) MakesChoices() bool {
	return m.Chooses || m.Waiver != nil || m.Table != nil && m.Table.Chooses()
}

// Copies reports whether a value that is added twice may be taken for two values.
func (m *Machine) Copies() bool { return m.Family != Other && !m.once }

// WaivesLimit reports whether a rule may be turned away before its limit is reached.
func (t Type) WaivesLimit(r *Rule) bool {
	return t.Waiver != nil && slices.Contains(t.Waiver.Limits, r.Method)
}

// HasKeys reports whether core operations with different first arguments are independent.
// In a set, each value is a key.
func (m *Machine) HasKeys() bool { return m.Keyed || m.Family == Set && m.MostArgs <= 1 }
