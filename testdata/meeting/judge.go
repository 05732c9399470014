package meeting

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
)

// A Type is one of the types of this package or a built-in, as its histories show it.
type Type struct {
	// Matches returns the ways in which calls complete together, if their arguments are v and w.
	Matches func(v, w int64) [][]history.Operation
}

func op(method string, result history.Value, args ...int64) history.Operation {
	o := history.Operation{Method: method, Result: result}
	for _, arg := range args {
		o.Args = append(o.Args, history.Int(arg))
	}
	return o
}

var (
	none    history.Value
	yes, no = history.Bool(true), history.Bool(false)
)

// The types.
var (
	OfRendezvous = Type{func(v, _ int64) [][]history.Operation {
		return [][]history.Operation{{op("send", none, v), op("receive", history.Int(v))}}
	}}
	OfExchanger = Type{func(v, w int64) [][]history.Operation {
		return [][]history.Operation{{op("exchange", history.Int(w), v), op("exchange", history.Int(v), w)}}
	}}
	OfTimed = Type{func(v, w int64) [][]history.Operation {
		return [][]history.Operation{
			{op("Exchange", history.Int(w), v), op("Exchange", history.Int(v), w)}, {op("Exchange", none, v)},
		}
	}}
	OfChannel = Type{func(v, _ int64) [][]history.Operation {
		send, receive := op("Send", none, v), op("Receive", history.Int(v))
		return [][]history.Operation{
			{send, receive}, {op("TrySend", yes, v), receive}, {send, op("TryReceive", history.Int(v))},
			{op("TrySend", no, v)}, {op("TryReceive", none)},
		}
	}}
	OfBarrier = Type{func(_, _ int64) [][]history.Operation {
		return [][]history.Operation{slices.Repeat([]history.Operation{op("Await", none)}, 3)}
	}}
)

// matches returns those with values up to some number.
func (t Type) matches(values int64) (all [][]history.Operation) {
	for n := range values * values {
		all = append(all, t.Matches(1+n/values, 1+n%values)...)
	}
	return all
}

// Admits reports whether the operations that returned, and any of the others, fall into matches that all overlap.
func (t Type) Admits(ops []history.Operation) bool {
	values := int64(1)
	for _, o := range ops {
		for _, arg := range o.Args {
			n, _ := arg.Int()
			values = max(values, n)
		}
	}
	matches := t.matches(values)
	var cover func(rest, taken, wanted []history.Operation) bool
	cover = func(rest, taken, wanted []history.Operation) bool {
		if len(wanted) == 0 {
			first := slices.IndexFunc(rest, func(o history.Operation) bool { return !o.Pending })
			return first < 0 || slices.ContainsFunc(matches, func(m []history.Operation) bool {
				at := slices.IndexFunc(m, func(w history.Operation) bool { return is(rest[first], w) })
				return at >= 0 && cover(without(rest, first), rest[first:first+1], without(m, at))
			})
		}
		for i, o := range rest {
			apart := func(p history.Operation) bool {
				return !p.Pending && p.Return < o.Call || !o.Pending && o.Return < p.Call
			}
			if !is(o, wanted[0]) || slices.ContainsFunc(taken, apart) {
				continue
			}
			if cover(without(rest, i), append(slices.Clone(taken), o), wanted[1:]) {
				return true
			}
		}
		return false
	}
	return cover(ops, nil, nil)
}

func is(o, wanted history.Operation) bool {
	return strings.EqualFold(o.Method, wanted.Method) && slices.Equal(o.Args, wanted.Args) &&
		(o.Pending || o.Result == wanted.Result)
}

func without(ops []history.Operation, i int) []history.Operation {
	return slices.Delete(slices.Clone(ops), i, i+1)
}

// calls returns each operation with values up to some number, once.
func (t Type) calls(values int64, pending bool) (all []history.Operation) {
	for _, o := range slices.Concat(t.matches(values)...) {
		for _, o := range []history.Operation{o, {Method: o.Method, Args: o.Args, Pending: true}} {
			isSame := func(known history.Operation) bool { return known.String() == o.String() }
			if (pending || !o.Pending) && !slices.ContainsFunc(all, isSame) {
				all = append(all, o)
			}
		}
	}
	return all
}

// orders returns intervals for each interval order of n operations, of any width.
func orders(n int) (all [][][2]int64) {
	seen := map[string]bool{}
	var extend func(spans [][2]int64, time int64)
	extend = func(spans [][2]int64, time int64) {
		if time == int64(2*n) {
			var shape []string // how many precede and follow each, which names an interval order
			for _, s := range spans {
				before := slices.DeleteFunc(slices.Clone(spans), func(t [2]int64) bool { return t[1] > s[0] })
				after := slices.DeleteFunc(slices.Clone(spans), func(t [2]int64) bool { return t[0] < s[1] })
				shape = append(shape, fmt.Sprint(len(before), len(after), ";"))
			}
			slices.Sort(shape)
			if !seen[fmt.Sprint(shape)] {
				seen[fmt.Sprint(shape)] = true
				all = append(all, spans)
			}
			return
		}
		if len(spans) < n {
			extend(append(slices.Clone(spans), [2]int64{time, -1}), time+1)
		}
		for i, s := range spans {
			if s[1] < 0 {
				ended := slices.Clone(spans)
				ended[i][1] = time
				extend(ended, time+1)
			}
		}
	}
	extend(nil, 0)
	return all
}

// Every yields every history of n operations with values up to some number, in every interval order.
func (t Type) Every(n int, values int64, pending bool) iter.Seq[[]history.Operation] {
	return func(yield func([]history.Operation) bool) {
		calls, count := t.calls(values, pending), 1
		for range n {
			count *= len(calls)
		}
		for _, spans := range orders(n) {
			for code := range count {
				ops := make([]history.Operation, n)
				for i := range ops {
					ops[i], code = calls[code%len(calls)], code/len(calls)
					ops[i].Call, ops[i].Return = spans[i][0], spans[i][1]
				}
				if !yield(ops) {
					return
				}
			}
		}
	}
}

// Run returns a history that the type admits, of so many matches, in which about
// one operation in every so many is pending. Its values are up to some number, or all different if that is 0.
func (t Type) Run(rng *rand.Rand, matches int, values int64, pendingEvery int) (ops []history.Operation) {
	const apart, reach = 4, 12
	for n := range int64(matches) {
		v, w := 2*n+1, 2*n+2
		if values > 0 {
			v, w = 1+rng.Int64N(values), 1+rng.Int64N(values)
		}
		ways := t.Matches(v, w)
		for _, o := range ways[rng.IntN(len(ways))] {
			o.Call, o.Return = reach+apart*n-rng.Int64N(reach), reach+apart*n+rng.Int64N(reach)
			if rng.IntN(pendingEvery) == 0 {
				o.Pending, o.Result = true, none
			}
			ops = append(ops, o)
		}
	}
	return ops
}

// Spoil changes, drops or moves an operation, which may make a violation.
func (t Type) Spoil(rng *rand.Rand, ops []history.Operation) []history.Operation {
	i, other := rng.IntN(len(ops)), ops[rng.IntN(len(ops))]
	ops = slices.Clone(ops)
	switch rng.IntN(4) {
	case 0:
		return without(ops, i)
	case 1:
		other.Call, other.Return = ops[i].Call, ops[i].Return
		ops[i] = other
	default:
		ops[i].Call = max(0, ops[i].Call+rng.Int64N(21)-10)
		ops[i].Return = ops[i].Call + rng.Int64N(3)
	}
	return ops
}

// Sequential returns the names of the built-ins whose calls take single values, and do not meet.
func Sequential() []string {
	return slices.DeleteFunc(reference.Builtins(), func(name string) bool {
		return name == "rendezvous" || name == "exchanger" || name == "txn"
	})
}
