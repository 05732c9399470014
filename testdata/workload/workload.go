// Package workload makes seeded random histories of the built-in types, for
// tests and benchmarks.
//
// Threads take random turns to call, take effect and return, and the results
// come from the reference, so a history is linearizable until it is damaged.
package workload

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
)

// Options describe a history.
type Options struct {
	Type         string               // a built-in
	Reference    *reference.Reference `json:"-"` // in place of Type
	Ops, Threads int
	Pending      int             // operations that never return; about half of them take effect
	Values       int             // if not 0, values are drawn from this many, and so repeat
	Pool         []history.Value `json:"-"` // if not nil, all arguments are drawn from it
	Without      []string        // methods that are not called
	Keys         int             // for keyed types; 2 if 0
	Longest      int             // if not 0, a queue or stack holds about this many values at most
	Tick         int             // if above 1, this many events share each timestamp
}

// Adds, removes and peeks come 3:3:1. In a register, reads stand in for both of the latter.
var weights = map[string]int{"peek": 1, "peek_front": 1, "peek_back": 1, "clear": 1, "contains": 1, "get": 1, "read": 4}

const usualWeight = 3

// Generate returns the operations of a linearizable history, by time of call.
func Generate(rng *rand.Rand, opts Options) []history.Operation {
	ref := opts.Reference
	if ref == nil {
		var err error
		if ref, err = reference.Builtin(opts.Type); err != nil {
			panic(err)
		}
	}
	g := generator{Options: opts, rng: rng, methods: ref.Methods(), latest: map[history.Value]history.Value{}}
	for m, method := range g.methods {
		weight, ok := weights[method.Name]
		if !ok {
			weight = usualWeight
		}
		if method.Name == "give" { // it is the only add, against two removes
			weight *= 2
		}
		if !slices.Contains(opts.Without, method.Name) {
			g.deck = append(g.deck, slices.Repeat([]int{m}, weight)...)
		}
	}
	ops, effects, calls := g.schedule()
	results, err := ref.Run(context.Background(), calls)
	if err != nil {
		panic(err)
	}
	for k, i := range effects {
		switch result := results[0][k]; {
		case result == history.Blocked():
			ops[i].Method = ""
		case !ops[i].Pending:
			ops[i].Result = result
		}
	}
	return slices.DeleteFunc(ops, func(op history.Operation) bool { return op.Method == "" })
}

type generator struct {
	Options
	rng     *rand.Rand
	methods []reference.Method
	deck    []int                           // methods, each as often as its weight
	fresh   int64                           // values handed out
	length  int                             // of a queue or stack, roughly
	inside  []int64                         // of a set, roughly
	latest  map[history.Value]history.Value // by key, the value that a store was given last
}

// schedule returns the operations without results, and those that take effect, in order, with their calls.
func (g *generator) schedule() (ops []history.Operation, effects []int, calls []reference.Call) {
	type thread struct {
		name   string
		op     int
		method int
		stage  int
	}
	threads := make([]thread, g.Threads)
	for i := range threads {
		threads[i].name = strconv.Itoa(i)
	}
	ops = make([]history.Operation, 0, g.Ops)
	var events int64
	now := func() int64 { events++; return events / int64(max(g.Tick, 1)) }
	for done, pending, lost := 0, g.Pending, 0; done < g.Ops; {
		t := &threads[g.rng.IntN(len(threads))]
		switch t.stage {
		case 0:
			if len(ops) == g.Ops {
				continue
			}
			t.op, t.method = len(ops), g.draw()
			op := history.Operation{
				Process: t.name, Method: g.methods[t.method].Name, Args: g.args(t.method), Call: now(),
			}
			op.Pending = g.rng.IntN(g.Ops-len(ops)) < pending
			if op.Pending {
				pending--
			}
			ops = append(ops, op)
		case 1:
			if !ops[t.op].Pending || g.rng.IntN(2) == 0 {
				effects = append(effects, t.op)
				calls = append(calls, reference.Call{Method: t.method, Args: ops[t.op].Args})
			}
		case 2:
			done++
			if ops[t.op].Pending {
				t.name = strconv.Itoa(g.Threads + lost) // its old self is still waiting
				lost++
			} else {
				ops[t.op].Return = now()
			}
		}
		t.stage = (t.stage + 1) % 3
	}
	return ops, effects, calls
}

// draw picks a method.
func (g *generator) draw() int {
	m := g.deck[g.rng.IntN(len(g.deck))]
	switch name := g.methods[m].Name; {
	case name == "add" && g.Longest > 0 && g.length >= g.Longest:
		return g.draw()
	case name == "add":
		g.length++
	case name == "remove":
		g.length = max(g.length-1, 0)
	}
	return m
}

func (g *generator) args(m int) []history.Value {
	var args []history.Value
	for k := range g.methods[m].Args {
		switch {
		case g.Pool != nil:
			args = append(args, g.Pool[g.rng.IntN(len(g.Pool))])
		case k == 0 && (g.Type == "map" || g.Type == "kv" || g.Type == "store"):
			args = append(args, history.Int(1+g.rng.Int64N(int64(max(g.Keys, 2)))))
		case k == 1 && strings.HasPrefix(g.methods[m].Name, "compare") && g.Values == 0:
			args = append(args, cmp.Or(g.latest[args[0]], history.Int(1))) // or no comparison would ever succeed
		case g.Type == "kv":
			args = append(args, history.String("v"+strconv.FormatInt(g.value(), 10)))
		case g.Type == "set" && g.Values == 0:
			args = append(args, history.Int(g.member(g.methods[m].Name)))
		default:
			args = append(args, history.Int(g.value()))
		}
	}
	if g.Type == "store" && len(args) > 1 && g.methods[m].Name != "compare_and_delete" {
		g.latest[args[0]] = args[len(args)-1]
	}
	return args
}

// value returns a positive value: a new one, in no order, unless they are to repeat.
func (g *generator) value() int64 {
	if g.Values > 0 {
		return 1 + g.rng.Int64N(int64(g.Values))
	}
	g.fresh++
	modulus := int64(1)
	for modulus <= int64(g.Ops)*2 {
		modulus *= 2
	}
	return 1 + g.fresh*0x9E3779B1%modulus // odd, so one to one
}

// member returns the argument of a set's method: new for an insert, and else mostly one that is inside.
func (g *generator) member(method string) int64 {
	if method == "insert" || len(g.inside) == 0 {
		v := g.value()
		if method == "insert" {
			g.inside = append(g.inside, v)
		}
		return v
	}
	k := g.rng.IntN(len(g.inside))
	v := g.inside[k]
	if method == "remove" && g.rng.IntN(8) > 0 {
		g.inside[k] = g.inside[len(g.inside)-1]
		g.inside = g.inside[:len(g.inside)-1]
	}
	return v
}

// Damage changes a result or an interval at random. The history may or may not stay linearizable.
func Damage(rng *rand.Rand, ops []history.Operation) {
	for range 8 * len(ops) {
		a, b := &ops[rng.IntN(len(ops))], &ops[rng.IntN(len(ops))]
		switch choice := rng.IntN(4); {
		case a.Pending || b.Pending:
			continue
		case choice == 0 && a.Call != b.Call:
			a.Call, a.Return, b.Call, b.Return = b.Call, b.Return, a.Call, a.Return
			a.Process, b.Process = b.Process, a.Process
		case a.Result.Kind() == history.KindBool:
			a.Result = history.Bool(a.Result == history.Bool(false))
		case a.Method != b.Method || a.Result == b.Result:
			continue
		case choice == 1:
			a.Result = b.Result
		default:
			a.Result, b.Result = b.Result, a.Result
		}
		return
	}
}
