package lower

// What each operation did. A result mostly shows which branch of a law was taken
// and what its look found, so the law need not be run to know.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// A Log is some operations of a history, read by a model.
type Log struct {
	*Model
	History *history.History
	Objects int // as in bind.Calls
	Calls   []ResolvedCall
}

// A ResolvedCall is what one operation did.
type ResolvedCall struct {
	Row  int
	Part int32 // numbers its object together with its key

	op        history.Operation // with results as laws give them
	rule      *spec.Rule
	effect    effect
	branch    *spec.Case // the one that it took, if it took one
	foundTest foundTest  // how what its look or count found relates to found
	found     history.Value
}

type effect uint8

const (
	impossible effect = iota // its method never gives such a result
	tookBranch
	hitLimit      // it ran into the limit
	noEffect      // it is pending, and could change nothing
	unknownEffect // its result leaves open what it changed
)

type foundTest uint8

const (
	anything foundTest = iota
	equal
	unequal
)

// Read reads rows of h. The error is a *history.InputError or a *bind.UndecidableError.
func (m *Model) Read(h *history.History, rows []int) (*Log, error) {
	results, err := bind.NewResults(h, m.Spec)
	if err != nil {
		return nil, err
	}
	l := &Log{Model: m, History: h, Objects: results.Objects, Calls: make([]ResolvedCall, len(rows))}
	parts := map[[2]history.Value]int32{}
	for k, row := range rows {
		op, method, err := results.At(row)
		if err != nil {
			return nil, err
		}
		rc := &l.Calls[k]
		*rc = ResolvedCall{Row: row, op: op, rule: &m.Rules[method]}
		args := l.args(rc)
		if err := l.checkValues(rc, results); err != nil {
			return nil, err
		}
		part := [2]history.Value{m.Key(args)}
		copy(part[1:], op.Args[:l.Objects])
		if _, ok := parts[part]; !ok {
			parts[part] = int32(len(parts))
		}
		rc.Part = parts[part]
		l.resolve(rc)
	}
	return l, l.checkOrder()
}

func (l *Log) args(rc *ResolvedCall) []history.Value { return rc.op.Args[l.Objects:] }

// adds returns the value that a call's method may add, if any.
func (l *Log) adds(rc *ResolvedCall) (v history.Value, ok bool) {
	if arg := l.Added(rc.rule); arg != spec.None {
		return l.args(rc)[arg], true
	}
	return v, false
}

func changes(k *matching.Kind) bool { return !k.ReadOnly }

// checkValues refuses a call that adds, or compares with, a value that a result would use to say "none".
func (l *Log) checkValues(rc *ResolvedCall, results *bind.Results) error {
	v, adds := l.adds(rc)
	test := rc.rule.If
	compares := test != nil && test.Is == laws.Argument
	if adds && results.MeansNoValue(v) || compares && results.MeansNoValue(l.args(rc)[test.N]) {
		where := bind.Where(l.History, rc.Row) + ": " + rc.op.String()
		return &bind.UndecidableError{Reason: where + " is given a value that also stands for no value"}
	}
	return nil
}

// checkOrder refuses values that cannot be compared, if the spec compares them.
func (l *Log) checkOrder() error {
	var first history.Value
	for k := 0; l.Ordered && k < len(l.Calls); k++ {
		if v, adds := l.adds(&l.Calls[k]); adds && first.IsNil() {
			first = v
		} else if _, ordered := v.Compare(first); adds && !ordered && v != first {
			return bind.InputError(l.History, l.Calls[k].Row,
				fmt.Errorf("%s compares values, but %v and %v have no order", plain.Text(l.Spec.Name), v, first))
		}
	}
	return nil
}

// FindRepeat returns an error that names a value that may be added twice under one key, or nil.
// An add that was refused counts unless it came first, since the value itself may be the reason.
func (l *Log) FindRepeat() *bind.UndecidableError {
	type added struct {
		part  int32
		value history.Value
	}
	seen := map[added]int{}
	for k := range l.Calls {
		rc := &l.Calls[k]
		if v, adds := l.adds(rc); adds && l.mayChange(rc) {
			if first, twice := seen[added{rc.Part, v}]; twice {
				return bind.RepeatError(l.History, v, first, rc.Row)
			}
			seen[added{rc.Part, v}] = rc.Row
		}
	}
	for k := range l.Calls {
		rc := &l.Calls[k]
		if v, adds := l.adds(rc); adds && rc.effect == hitLimit {
			if first, twice := seen[added{rc.Part, v}]; twice && !l.History.Precedes(rc.Row, first) {
				return bind.RepeatError(l.History, v, first, rc.Row)
			}
		}
	}
	return nil
}

func (l *Log) mayChange(rc *ResolvedCall) bool {
	if rc.effect != tookBranch {
		return rc.effect == unknownEffect
	}
	return rc.branch.Change != "" ||
		l.Has(rc.rule.Looks, func(k *matching.Kind) bool { return changes(k) && rc.allows(k.Result) })
}

// allows reports whether what the look found may have had a shape.
func (rc *ResolvedCall) allows(shape matching.Shape) bool {
	switch {
	case rc.foundTest == anything:
		return true
	case shape == matching.Value:
		return rc.foundTest == unequal || spec.IsValue(rc.found)
	}
	return (shape.Result() == rc.found) == (rc.foundTest == equal)
}

// resolve finds the ways in which the rule could have given the result.
func (l *Log) resolve(rc *ResolvedCall) {
	r, args := rc.rule, l.args(rc)
	for i := range r.Cases {
		candidate := ResolvedCall{rule: r, effect: tookBranch, branch: &r.Cases[i]}
		if r.If != nil {
			candidate.foundTest, candidate.found = equal+foundTest(i), r.If.Eval(args, history.Value{})
		}
		if !l.narrow(&candidate, rc.op, args) || rc.op.Pending && !l.mayChange(&candidate) {
			continue
		}
		switch {
		case rc.effect == impossible:
			rc.effect, rc.branch = tookBranch, candidate.branch
			rc.foundTest, rc.found = candidate.foundTest, candidate.found
		case rc.branch.Change == candidate.branch.Change && rc.branch.Call == nil && rc.branch.Value == nil:
			rc.foundTest = anything
		default:
			rc.effect = unknownEffect
		}
	}
	fails := r.Limit != nil && !rc.op.Pending && r.Limit.Return.Eval(args, history.Value{}) == rc.op.Result
	switch {
	case fails && rc.effect == impossible:
		rc.effect = hitLimit
	case fails:
		rc.effect = unknownEffect
	case rc.op.Pending && rc.effect == impossible:
		rc.effect = noEffect
	}
}

// narrow reports whether a candidate can give the result of op, and adds to it what that result shows.
func (l *Log) narrow(candidate *ResolvedCall, op history.Operation, args []history.Value) bool {
	switch returned := candidate.branch.Return; {
	case returned.Is == laws.Waits, op.Result == history.Blocked():
		return false
	case op.Pending:
	case returned.Is == laws.Found || returned.Is == laws.Room:
		found := op.Result
		if _, isInt := found.Int(); candidate.rule.Count != "" && !isInt {
			return false
		}
		found = returned.Eval(args, found)
		if candidate.foundTest != anything && (found == candidate.found) != (candidate.foundTest == equal) {
			return false
		}
		candidate.foundTest, candidate.found = equal, found
	case returned.Eval(args, history.Value{}) != op.Result:
		return false
	}
	isAllowed := func(k *matching.Kind) bool { return candidate.allows(k.Result) }
	return candidate.rule.Look == nil || l.Has(candidate.rule.Looks, isAllowed)
}

// Impossible returns the row of an operation whose method never gives such a result, if there is one.
func (l *Log) Impossible() (row int, found bool) {
	if k := slices.IndexFunc(l.Calls, func(rc ResolvedCall) bool { return rc.effect == impossible }); k >= 0 {
		return l.Calls[k].Row, true
	}
	return 0, false
}
