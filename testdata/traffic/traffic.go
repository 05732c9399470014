// Package traffic makes histories of the types of package services, and has a step function for each,
// as a user of Porcupine writes one.
package traffic

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
)

// A Call is a method with its arguments. Those that it lacks are 0.
type Call struct {
	Method string
	Args   [3]int
	Arity  int
}

// A Result is up to five numbers, of some sort.
type Result struct {
	Sort    Sort
	Numbers [5]int
	Count   int
}

// A Sort says what a Result is.
type Sort uint8

// The sorts.
const (
	Nothing Sort = iota
	Number
	Truth
	List
)

// A Service is a type as a pure function of comparable states.
type Service[State comparable] struct {
	Name string
	// Spec is what --spec takes: a built-in, or a name in package services.
	Spec      string
	Reference func() (*reference.Reference, error) // nil for a built-in
	Start     State
	Step      func(State, Call) (Result, State)
	// Draw returns a call that suits a state. No other call gets the same fresh number.
	Draw func(rng *rand.Rand, now State, fresh int) Call
	// Reads are the methods that change nothing, and Lags those that a lagging replica may answer.
	Reads, Lags []string
	// ByKey says that calls with different first arguments are independent.
	ByKey bool
}

// Options describe a history.
type Options struct {
	Ops, Clients int
	TimedOut     float64 // the share of the calls that never return; half of those take effect
	// Stale has one call, three fifths of the way in, answered from an earlier state. Time-outs may excuse that.
	Stale bool
}

// An Op is a call in a history. Return is 0 if it timed out.
type Op struct {
	Call
	Result       Result
	Began, Ended int64
}

// Generate has clients take random turns to call, take effect and return.
func (s Service[State]) Generate(rng *rand.Rand, o Options) []Op {
	type client struct {
		op               int
		isBusy, hasActed bool
		isLost           bool
	}
	ops, past := make([]Op, 0, o.Ops), []State{s.Start}
	clients, busy := make([]client, o.Clients), 0
	for now := int64(1); len(ops) < o.Ops || busy > 0; now++ {
		c, state := &clients[rng.IntN(o.Clients)], past[len(past)-1]
		switch {
		case !c.isBusy && len(ops) < o.Ops:
			*c = client{op: len(ops), isBusy: true, isLost: rng.Float64() < o.TimedOut}
			ops = append(ops, Op{Call: s.Draw(rng, state, len(ops)+1), Began: now})
			busy++
		case c.isBusy && !c.hasActed:
			c.hasActed = true
			op := &ops[c.op]
			result, next := s.Step(state, op.Call)
			old, _ := s.Step(past[max(len(past)-2*o.Clients-5, 0)], op.Call)
			mayLag := o.Stale && !c.isLost && 5*c.op > 3*o.Ops && slices.Contains(s.Lags, op.Method)
			if mayLag && old != result && old.Sort != Nothing {
				result, next, o.Stale = old, state, false
			}
			op.Result = result
			if next != state && (!c.isLost || rng.IntN(2) == 0) {
				past = append(past, next)
			}
		case c.isBusy:
			if !c.isLost {
				ops[c.op].Ended = now
			}
			c.isBusy = false
			busy--
		}
	}
	return ops
}

// History returns operations as Taboo takes them.
func History(ops []Op) *history.History {
	h := history.New()
	for _, op := range ops {
		logged := history.Operation{Method: op.Method, Call: op.Began, Return: op.Ended, Pending: op.Ended == 0}
		for _, arg := range op.Args[:op.Arity] {
			logged.Args = append(logged.Args, history.Int(int64(arg)))
		}
		if !logged.Pending {
			logged.Result = op.Result.value()
		}
		h.Append(logged)
	}
	return h
}

func (r Result) value() history.Value {
	switch r.Sort {
	case Number:
		return history.Int(int64(r.Numbers[0]))
	case Truth:
		return history.Bool(r.Numbers[0] == 1)
	case List:
		return history.Opaque(fmt.Sprint(r.Numbers[:r.Count]))
	}
	return history.Value{}
}
