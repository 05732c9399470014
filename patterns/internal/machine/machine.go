// Package machine holds runs against the laws of a spec, while those are sought and audited.
//
// The laws are run by package spec, which also gives the verdicts. What is added here is that a
// run is judged only up to the first value that is added again, unless the spec covers that.
package machine

import (
	"cmp"
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// A Core is the patterns of a spec, ready to answer calls. It is for one goroutine at a time.
type Core struct {
	*trial.Model
	Compiled *spec.Core
	// Capacity is the most values that any law lets in under one key.
	Capacity int

	memo   spec.Memo
	drafts map[draftKey]*spec.Machine
}

type draftKey struct {
	repeats laws.Repeats
	start   int
}

// NewCore returns the core with a model's methods and scheme.
func NewCore(m *trial.Model, compiled *spec.Core, capacity int) *Core {
	return &Core{
		Model: m, Compiled: compiled, Capacity: capacity, memo: spec.Memo{}, drafts: map[draftKey]*spec.Machine{},
	}
}

// KindsOfCall returns the kinds of the method that a law calls.
func (c *Core) KindsOfCall(call *laws.Call) []int { return c.KindsOf[c.Index(call.Method)] }

// A Type is a spec in the form that runs. It is for one goroutine at a time.
type Type struct {
	Core    *Core
	Methods trial.Methods // what the steps of a run refer to
	Laws    []*laws.Law   // for each of the methods; nil if it is just a core method
	Repeats laws.Repeats
	Start   int
	Table   *laws.Table // nil unless the laws speak of one

	final *spec.Machine // nil while the laws may change
}

// Final returns a copy of t that must not be changed.
// It runs on the very machine that would check histories against it.
func (t *Type) Final() *Type {
	own := *t
	whole := spec.Type{Core: t.Core.Compiled, Repeats: t.Repeats, Start: t.Start, Table: t.Table}
	for m := range t.Methods {
		whole.Laws = append(whole.Laws, t.Law(m))
	}
	own.final = whole.Machine()
	return &own
}

// IsCell reports whether only the latest value of a key can matter in a final type.
func (t *Type) IsCell() bool { return t.final.Cell }

// Fork returns a copy of t for another goroutine.
func (t *Type) Fork() *Type {
	own := *t
	own.Core = NewCore(t.Core.Model, t.Core.Compiled, t.Core.Capacity)
	return &own
}

func (t *Type) machine() *spec.Machine {
	if t.final != nil {
		return t.final
	}
	key := draftKey{t.Repeats, t.Start}
	if t.Core.drafts[key] == nil {
		t.Core.drafts[key] = spec.Type{Core: t.Core.Compiled, Repeats: t.Repeats, Start: t.Start}.Draft(t.Core.Capacity)
	}
	return t.Core.drafts[key]
}

// Law returns the law of a method, which for a plain core method is to call it.
func (t *Type) Law(method int) *laws.Law {
	if l := t.Laws[method]; l != nil {
		return l
	}
	return laws.Plain(t.Methods[method].Name, t.Methods[method].Args)
}

// A Verdict says how far a run is one of the type's.
type Verdict struct {
	Wrong  bool // some result among the steps judged is not the type's
	Judged int  // steps
	Twice  bool // the next step adds a value again, which the type does not cover
	// Uncovered says that the laws of a table do not cover the arguments of the next step.
	Uncovered bool
}

// Judge follows a run on a new object.
func (t *Type) Judge(run trial.Run) Verdict {
	if t.Table != nil {
		return t.judgeTable(run)
	}
	return t.New().Follow(run)
}

// Admits reports whether a run is one of the type's, in which no call waits.
// It is an error if the type does not cover it.
func (t *Type) Admits(run trial.Run) (bool, error) {
	var first history.Value
	for _, step := range run {
		for _, v := range step.Args[min(t.Core.KeyArgs(), len(step.Args)):] {
			first = cmp.Or(first, v)
			if v.IsNil() {
				return false, errors.New("an argument is nil, which stands for no value")
			}
			if _, ok := v.Compare(first); !ok && t.Core.Alphabet.Ordered {
				return false, trial.ErrNoOrder
			}
		}
	}
	v := t.Judge(run)
	if v.Uncovered {
		return false, errors.New("the spec does not cover the arguments of " + t.Methods.StepString(run[v.Judged]))
	}
	if v.Twice && !v.Wrong {
		return false, trial.ErrTwice
	}
	return !v.Wrong && !slices.ContainsFunc(run, trial.Step.Blocked), nil
}

// An Object is the state of an instance of a type.
type Object struct {
	*Type
	// Budget, if positive, ends Follow once the searches for patterns have gone through so many operations.
	Budget int
	// Changes counts the calls that may have changed the object.
	Changes int

	follower *spec.Follower
	added    map[history.Value]map[history.Value]bool // by key, the values since its last reset
}

// New returns a new object.
func (t *Type) New() *Object { return &Object{Type: t, follower: t.machine().Follow(t.Core.memo)} }

// Follow makes the calls of a run, up to the first whose result is not the one given.
func (o *Object) Follow(run trial.Run) Verdict {
	var v Verdict
	rules := make([]spec.Rule, len(o.Methods))
	for _, step := range run {
		if v.Wrong || o.Budget > 0 && o.follower.Work() > o.Budget {
			break
		}
		if rules[step.Method].Law == nil {
			rules[step.Method] = o.Core.Compiled.RuleOf(o.Law(step.Method))
		}
		result, covered := o.do(&rules[step.Method], step.Args, spec.Claim{Result: step.Result, Known: true})
		if !covered {
			v.Twice = true
			break
		}
		v.Judged++
		v.Wrong = o.follower.HasFalseClaim(false) || result != step.Result
	}
	v.Wrong = o.follower.HasFalseClaim(true) || v.Wrong
	return v
}

// Do runs a law, and returns its result, or false if the type does not cover the call.
// The object is then of no more use.
func (o *Object) Do(l *laws.Law, args []history.Value) (history.Value, bool) {
	rule := o.Core.Compiled.RuleOf(l)
	return o.do(&rule, args, spec.Claim{})
}

// Count returns a count, for a call with these arguments.
func (o *Object) Count(c laws.Count, args []history.Value) int {
	return o.follower.Count(o.follower.Object, c, args)
}

func (o *Object) do(r *spec.Rule, args []history.Value, claim spec.Claim) (result history.Value, covered bool) {
	e := o.follower.Step(r, args, claim)
	if e.Changed {
		o.Changes++
	}
	if o.Repeats != "" {
		return e.Result, true
	}
	key := o.Core.Compiled.Key(args)
	if o.added[key][e.Offered] {
		return history.Value{}, false
	}
	switch {
	case e.Changed && !e.Offered.IsNil():
		if o.added == nil {
			o.added = map[history.Value]map[history.Value]bool{}
		}
		if o.added[key] == nil {
			o.added[key] = map[history.Value]bool{}
		}
		o.added[key][e.Offered] = true
	case e.Change == laws.ResetObject:
		o.added = nil
	case e.Change == laws.ResetKey:
		delete(o.added, key)
	case e.Change == laws.ResetValue:
		delete(o.added[key], e.Forgot)
	}
	return e.Result, true
}
