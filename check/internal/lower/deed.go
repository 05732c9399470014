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
	Deeds   []Deed
}

// A Deed is what one operation did.
type Deed struct {
	Row  int
	Part int32 // numbers its object together with its key

	op     history.Operation // with results as laws give them
	rule   *spec.Rule
	course course
	branch *spec.Case // if it is taken
	test   test       // of what was found
	found  history.Value
}

type course uint8

const (
	impossible course = iota
	taken             // it took the branch
	refused           // it ran into the limit
	idle              // it is pending, and could change nothing
	unclear           // its result leaves open what it changed
)

type test uint8

const (
	anything test = iota
	equal
	unequal
)

// Read reads rows of h. The error is a *history.InputError or a *bind.UndecidableError.
func (m *Model) Read(h *history.History, rows []int) (*Log, error) {
	results, err := bind.NewResults(h, m.Spec)
	if err != nil {
		return nil, err
	}
	l := &Log{Model: m, History: h, Objects: results.Objects, Deeds: make([]Deed, len(rows))}
	parts := map[[2]history.Value]int32{}
	for k, row := range rows {
		op, method, err := results.At(row)
		if err != nil {
			return nil, err
		}
		d := &l.Deeds[k]
		*d = Deed{Row: row, op: op, rule: &m.Rules[method]}
		args := l.args(d)
		if err := l.checkValues(d, results); err != nil {
			return nil, err
		}
		part := [2]history.Value{m.Key(args)}
		copy(part[1:], op.Args[:l.Objects])
		if _, ok := parts[part]; !ok {
			parts[part] = int32(len(parts))
		}
		d.Part = parts[part]
		l.resolve(d)
	}
	return l, l.checkOrder()
}

func (l *Log) args(d *Deed) []history.Value { return d.op.Args[l.Objects:] }

// adds returns the value that a deed's method may add, if any.
func (l *Log) adds(d *Deed) (v history.Value, ok bool) {
	if arg := l.Added(d.rule); arg != spec.None {
		return l.args(d)[arg], true
	}
	return v, false
}

func changes(k *matching.Kind) bool { return !k.ReadOnly }

func (l *Log) checkValues(d *Deed, results *bind.Results) error {
	v, adds := l.adds(d)
	if t := d.rule.If; adds && results.MeansNoValue(v) || t != nil && t.Is == laws.Argument && results.MeansNoValue(l.args(d)[t.N]) {
		return &bind.UndecidableError{Reason: bind.Where(l.History, d.Row) + ": " + d.op.String() + " is given a value that also stands for no value"}
	}
	return nil
}

func (l *Log) checkOrder() error {
	var first history.Value
	for k := 0; l.Ordered && k < len(l.Deeds); k++ {
		if v, adds := l.adds(&l.Deeds[k]); adds && first.IsNil() {
			first = v
		} else if _, ordered := v.Compare(first); adds && !ordered && v != first {
			return bind.InputError(l.History, l.Deeds[k].Row,
				fmt.Errorf("%s compares values, but %v and %v have no order", plain.Text(l.Spec.Name), v, first))
		}
	}
	return nil
}

// Repeat returns an error that names a value that may be added twice under one key, or nil.
// An add that was refused counts unless it came first, since the value itself may be the reason.
func (l *Log) Repeat() *bind.UndecidableError {
	type added struct {
		part  int32
		value history.Value
	}
	seen := map[added]int{}
	for k := range l.Deeds {
		d := &l.Deeds[k]
		if v, adds := l.adds(d); adds && l.mayChange(d) {
			if first, twice := seen[added{d.Part, v}]; twice {
				return bind.RepeatError(l.History, v, first, d.Row)
			}
			seen[added{d.Part, v}] = d.Row
		}
	}
	for k := range l.Deeds {
		d := &l.Deeds[k]
		if v, adds := l.adds(d); adds && d.course == refused {
			if first, twice := seen[added{d.Part, v}]; twice && !l.History.Precedes(d.Row, first) {
				return bind.RepeatError(l.History, v, first, d.Row)
			}
		}
	}
	return nil
}

func (l *Log) mayChange(d *Deed) bool {
	if d.course != taken {
		return d.course == unclear
	}
	return d.branch.Change != "" ||
		l.Has(d.rule.Looks, func(k *matching.Kind) bool { return changes(k) && d.allows(k.Result) })
}

// allows reports whether what the look found may have had a shape.
func (d *Deed) allows(shape matching.Shape) bool {
	switch {
	case d.test == anything:
		return true
	case shape == matching.Value:
		return d.test == unequal || spec.IsValue(d.found)
	}
	return (shape.Result() == d.found) == (d.test == equal)
}

// resolve finds the ways in which the rule could have given the result.
func (l *Log) resolve(d *Deed) {
	r, args := d.rule, l.args(d)
	for i := range r.Cases {
		way := Deed{rule: r, course: taken, branch: &r.Cases[i]}
		if r.If != nil {
			way.test, way.found = equal+test(i), r.If.Eval(args, history.Value{})
		}
		if !l.narrow(&way, d.op, args) || d.op.Pending && !l.mayChange(&way) {
			continue
		}
		switch {
		case d.course == impossible:
			d.course, d.branch, d.test, d.found = taken, way.branch, way.test, way.found
		case d.branch.Change == way.branch.Change && d.branch.Call == nil && d.branch.Value == nil:
			d.test = anything
		default:
			d.course = unclear
		}
	}
	switch fails := r.Limit != nil && !d.op.Pending && r.Limit.Return.Eval(args, history.Value{}) == d.op.Result; {
	case fails && d.course == impossible:
		d.course = refused
	case fails:
		d.course = unclear
	case d.op.Pending && d.course == impossible:
		d.course = idle
	}
}

// narrow holds a way to the result of its operation, and reports whether it is still one.
func (l *Log) narrow(way *Deed, op history.Operation, args []history.Value) bool {
	switch returned := way.branch.Return; {
	case returned.Is == laws.Waits, op.Result == history.Blocked():
		return false
	case op.Pending:
	case returned.Is == laws.Found || returned.Is == laws.Room:
		found := op.Result
		if _, isInt := found.Int(); way.rule.Count != "" && !isInt {
			return false
		}
		found = returned.Eval(args, found)
		if way.test != anything && (found == way.found) != (way.test == equal) {
			return false
		}
		way.test, way.found = equal, found
	case returned.Eval(args, history.Value{}) != op.Result:
		return false
	}
	return way.rule.Look == nil || l.Has(way.rule.Looks, func(k *matching.Kind) bool { return way.allows(k.Result) })
}

// Impossible returns the row of an operation whose method never gives such a result, if there is one.
func (l *Log) Impossible() (row int, found bool) {
	if k := slices.IndexFunc(l.Deeds, func(d Deed) bool { return d.course == impossible }); k >= 0 {
		return l.Deeds[k].Row, true
	}
	return 0, false
}
