package meet

// The audit. The patterns and the reference must admit the same histories, so
// each makes up some for the other to judge.
//
// The reference begins and finishes calls at random, with many open at once and
// some left pending. The patterns give runs of matches, one after another; every
// other history that they admit is one of those with fewer orderings.

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/pairing"
	"github.com/taboo/taboo/matching"
)

// Bounds say how far an audit went.
type Bounds struct{ Runs, Operations, Longest, Values int }

const (
	shortRuns, shortCalls = 120, 24
	// A waitingCalls is calls of one method that all begin before any partner comes.
	waitingCalls = 66
	// lastTries is how often a call may fail to finish after the last has begun, before a walk ends.
	lastTries = 6
	// longCalls is past the usual sizes of counters and buffers.
	longCalls = 4200
)

// special are values that a type might take for something else.
var special = []history.Value{
	history.Int(0), history.Int(-1), history.Int(1), history.Int(127), history.Int(256), history.Int(math.MinInt32),
	history.Int(1 << 32), history.Int(1<<53 + 1), history.String(""), history.String(" a "), history.String("É"),
}

type auditor struct {
	*Subject
	Bounds
	random  *rand.Rand
	methods []int
}

// Audit holds the patterns against the reference. The error may be a *trial.Refusal.
func (s *Subject) Audit() (Bounds, error) {
	a := &auditor{Subject: s, random: rand.New(rand.NewPCG(1, 2))}
	for _, k := range s.Kinds {
		if k.Role != matching.Alone {
			a.methods = append(a.methods, s.index(k.Method))
		}
	}
	fresh := func(n int) history.Value { return history.Int(int64(n)) }
	unusual := slices.DeleteFunc(slices.Clone(special), a.cannotTake)
	if a.cannotTake(fresh(2 * longCalls)) {
		fresh = func(n int) history.Value { return history.Int(int64(1 + n%math.MaxInt8)) }
	}
	values := []func(n int) history.Value{
		fresh,
		func(int) history.Value { return fresh(1 + a.random.IntN(2)) },
		func(int) history.Value { return unusual[a.random.IntN(len(unusual))] },
	}
	var err error
	for i := 0; i < shortRuns && err == nil; i++ {
		calls, value := 2+i*shortCalls/shortRuns, values[i%len(values)]
		if err = a.judgeReferenceRun(calls, nil, value); err == nil {
			err = a.judgePatternRun(calls, value)
		}
	}
	for i := 0; i < len(a.methods) && err == nil; i++ {
		err = a.judgeReferenceRun(2*waitingCalls, slices.Repeat(a.methods[i:i+1], waitingCalls), fresh)
	}
	if err == nil && !a.ref.Replays() { // it would take time quadratic in its length
		err = a.judgePatternRun(longCalls, fresh)
	}
	return a.Bounds, err
}

// cannotTake reports whether some method cannot take v.
func (a *auditor) cannotTake(v history.Value) bool {
	var runs [][]adapt.Call
	for _, m := range a.methods {
		args := slices.Repeat([]history.Value{v}, a.ref.About().Methods[m].Args)
		runs = append(runs, []adapt.Call{{Method: m, Args: args}})
	}
	_, err := backend.Run(a.ctx, a.halves, runs)
	return err != nil
}

func (a *auditor) count(ops []history.Operation) {
	given := map[history.Value]bool{}
	for _, op := range ops {
		for _, arg := range op.Args {
			given[arg] = true
		}
	}
	a.Runs++
	a.Operations += len(ops)
	a.Longest = max(a.Longest, len(ops))
	a.Values = max(a.Values, len(given))
}

// judgePatternRun has the reference judge a run of about so many calls that the patterns admit.
func (a *auditor) judgePatternRun(calls int, value func(n int) history.Value) error {
	var admitted [][]history.Operation
	for _, kinds := range a.Alphabet(false).Matches() {
		if h := Together(kinds...); !a.embeds(h) {
			admitted = append(admitted, a.Concrete(h))
		}
	}
	var ops []history.Operation
	for n := 0; len(ops) < calls; {
		renamed, time := map[history.Value]history.Value{}, int64(2*len(ops))
		match := slices.Clone(admitted[a.random.IntN(len(admitted))])
		for i, op := range match {
			match[i].Call, match[i].Return = time, time+1
			if len(op.Args) > 0 {
				n++
				renamed[op.Args[0]] = value(n)
				match[i].Args = []history.Value{renamed[op.Args[0]]}
			}
		}
		for i, op := range match {
			if v, ok := renamed[op.Result]; ok {
				match[i].Result = v
			}
		}
		ops = append(ops, match...)
	}
	a.count(ops)
	out, err := a.search(ops)
	if err != nil || out.Linearizable {
		return err
	}
	isLater := func(op history.Operation) bool { return op.Call > ops[out.Stuck].Call }
	upTo := slices.DeleteFunc(slices.Clone(ops), isLater)
	return a.refuse(entangledReason, upTo, "it does not admit this, which embeds no pattern")
}

// judgeReferenceRun has the patterns judge a random history of the reference's,
// whose first calls are of the given methods.
func (a *auditor) judgeReferenceRun(calls int, first []int, value func(n int) history.Value) error {
	about, steps := a.ref.About(), make([]adapt.Call, 2*calls) // each call, and then the finish of each open one
	for n := range calls {
		m := a.methods[a.random.IntN(len(a.methods))]
		if n < len(first) {
			m = first[n]
		}
		steps[n] = adapt.Call{Method: m, Args: []history.Value{value(n + 1)}[:about.Methods[m].Args]}
		steps[calls+n] = adapt.Call{Method: a.index(adapt.Finish), Args: []history.Value{history.Int(int64(n))}}
	}
	var ops []history.Operation
	machine := a.halves.Machine(steps)
	err := machine.Do(a.ctx, func() error {
		var open []int // indexes into ops
		var state backend.State
		// A call that would block is costly, since the object is then made again. So the next step begins a call.
		for time, begun, blocked := int64(0), 0, 0; begun < calls || len(open) > 0 && blocked < lastTries; time++ {
			step, place := begun, -1
			if begun == calls || len(open) > 0 && begun >= len(first) && blocked == 0 && a.random.IntN(3) > 0 {
				place = a.random.IntN(len(open))
				step = calls + place
			} else {
				begun, blocked = begun+1, 0
			}
			outcomes, err := machine.Step(a.ctx, state, int32(step), adapt.ResultFilter{}, false)
			if err != nil {
				return err
			}
			o := outcomes[a.random.IntN(len(outcomes))]
			state = o.To
			switch {
			case o.Result == history.Blocked():
				blocked++
			case place >= 0:
				op := &ops[open[place]]
				op.Result, op.Return, op.Pending = o.Result, time, false
				open = slices.Delete(open, place, place+1)
			default:
				m := about.Methods[steps[step].Method]
				op := history.Operation{
					Method: m.Name, Args: steps[step].Args, Result: o.Result,
					Call: time, Return: time, Pending: m.Meets && o.Result.IsNil(),
				}
				ops = append(ops, op)
				if op.Pending {
					open = append(open, len(ops)-1)
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	a.count(ops)
	if ok, err := a.Admits(ops); ok || errors.Is(err, pairing.ErrTangled) {
		return nil
	}
	return a.refuse(entangledReason, ops, "it admits this, which its shorter histories rule out")
}
