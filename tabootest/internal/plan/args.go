package plan

import (
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

const (
	// hot is how many keys or values calls contend for at a time.
	hot = 3
	// narrowValues is how many values a narrow method gets, which keeps them within an int8.
	narrowValues = 120
	// choices is how many values a Choice has, from 0.
	choices = 3
)

// A builder makes one round. Until finish, its arguments are the numbers of values.
type builder struct {
	*Type
	Round
	rng *rand.Rand

	search   bool // the round may hold what only a search can decide
	steady   bool // goroutines keep their roles, so that a call that fails to wait shows as that, and not as a deadlock
	inspects bool // it ends as Inspect has it
	scatter  bool // the order of keys is shuffled too
	few      bool // arguments of no known meaning come from a few values
	span     int  // how many values that is
	keys     int
	values   int // how many fresh ones there have been

	spare []history.Value // room for arguments

	firstKey int // the keys of calls come after it
	key      int // if not 0, the Key of every call
}

func (t *Type) newBuilder(rng *rand.Rand, goroutines int, long bool) *builder {
	b := &builder{Type: t, Round: Round{Scripts: make([][]Call, goroutines)}, rng: rng, keys: 1, span: hot}
	for g := 0; long && g < goroutines && t.Keys == 0; g++ {
		b.Scripts[g] = make([]Call, 0, t.Longest/goroutines+1)
	}
	b.search, b.few = !long && rng.IntN(2) == 0, rng.IntN(2) == 0
	if slices.ContainsFunc(t.Methods, func(m Method) bool { return slices.Contains(m.Params, Key) }) {
		b.keys += rng.IntN(hot)
	}
	return b
}

func number(n int) history.Value { return history.Int(int64(n)) }

func (b *builder) call(method int) Call {
	m := &b.Methods[method]
	if len(b.spare) < len(m.Params) {
		b.spare = make([]history.Value, 32*len(m.Params))
	}
	call := Call{Method: method, Args: b.spare[:len(m.Params):len(m.Params)]}
	b.spare = b.spare[len(m.Params):]
	for i := range m.Params {
		call.Args[i] = b.argument(m, i)
		if m.Batches&(1<<i) != 0 && b.search {
			parts := []history.Value{call.Args[i]}
			for range b.rng.IntN(4) {
				parts = append(parts, b.argument(m, i))
			}
			call.Args[i] = adapt.Several(parts...)
		}
	}
	return call
}

func (b *builder) argument(m *Method, i int) history.Value {
	switch param := m.Params[i]; {
	case param == Key && b.key > 0:
		return number(b.key)
	case param == Key:
		return number(b.firstKey + 1 + b.rng.IntN(b.keys))
	case param == Flag, param == Choice:
		return number(1 + b.rng.IntN(2*choices))
	case param == Recent, param == Fresh && m.Repeat && b.search && b.rng.IntN(2) == 0:
		return number(b.recent())
	case param == Fresh, !b.Patterns && !b.few && i == len(m.Params)-1:
		b.values++
		return number(b.values)
	}
	return number(1 + b.rng.IntN(b.span))
}

// recent returns one of the latest fresh values, or at times the next.
func (b *builder) recent() int {
	if b.rng.IntN(8) == 0 {
		return b.values + 1
	}
	return max(1, b.values-b.rng.IntN(hot))
}

// Arg returns the nth value as argument k of a method.
func (t *Type) Arg(method, k, n int) history.Value {
	switch m := &t.Methods[method]; {
	case m.Params[k] == Flag:
		return history.Bool(n%2 == 0)
	case m.Params[k] == Choice:
		return number(n % choices)
	case m.Narrow:
		return t.Value(1 + (t.Skip+n-1)%narrowValues)
	}
	return t.Value(t.Skip + n)
}

// Call returns a call with the nth value as every argument.
func (t *Type) Call(method, n int) Call {
	call := Call{Method: method, Args: make([]history.Value, len(t.Methods[method].Params))}
	for k := range call.Args {
		call.Args[k] = t.Arg(method, k, n)
	}
	return call
}

// finish turns the numbers of values into values.
func (b *builder) finish() Round {
	var order []int
	if b.Shuffle {
		order = b.rng.Perm(max(b.values+1, b.span))
	}
	value := func(method, k int, v history.Value) history.Value {
		n, _ := v.Int()
		if int(n) <= len(order) && (b.scatter || b.Methods[method].Params[k] != Key) {
			n = int64(order[n-1] + 1)
		}
		return b.Arg(method, k, int(n))
	}
	for _, calls := range append([][]Call{b.Before, b.After}, b.Scripts...) {
		for _, call := range calls {
			for k, arg := range call.Args {
				if arg.Kind() == history.KindInt {
					call.Args[k] = value(call.Method, k, arg)
					continue
				}
				parts := adapt.Parts(arg)
				for i, part := range parts {
					parts[i] = value(call.Method, k, part)
				}
				call.Args[k] = adapt.Several(parts...)
			}
		}
	}
	if b.inspects {
		return b.Inspect(b.Round)
	}
	return b.Round
}
