package plan

import (
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

const (
	// contended is how many keys or values calls contend for at a time.
	contended = 3
	// smallValues is how many values a method that TakesSmallValues gets, which keeps them within an int8.
	smallValues = 120
	// choices is how many values a Choice has, from 0.
	choices = 3
)

// A builder makes one round. Until finish, its arguments are the numbers of values.
type builder struct {
	*Type
	Round
	rng *rand.Rand

	mayNeedSearch bool // the round may hold what only a search can decide
	// keepsRoles gives each goroutine one role, so that a call that fails to wait shows as that, and not as a deadlock.
	keepsRoles    bool
	inspects      bool // it ends as Inspect has it
	shufflesKeys  bool // the order of keys is shuffled too
	usesFewValues bool // arguments of no known meaning come from a few values
	valueRange    int  // how many values that is
	keys          int
	freshValues   int // how many fresh ones there have been

	argumentRoom []history.Value // room for arguments

	firstKey int // the keys of calls come after it
	key      int // if not 0, the Key of every call
}

func (t *Type) newBuilder(rng *rand.Rand, goroutines int, long bool) *builder {
	b := &builder{Type: t, Round: Round{Scripts: make([][]Call, goroutines)}, rng: rng, keys: 1, valueRange: contended}
	for g := 0; long && g < goroutines && t.MaxKeys == 0; g++ {
		b.Scripts[g] = make([]Call, 0, t.MaxCalls/goroutines+1)
	}
	b.mayNeedSearch = !long && rng.IntN(2) == 0
	b.usesFewValues = rng.IntN(2) == 0
	if slices.ContainsFunc(t.Methods, func(m Method) bool { return slices.Contains(m.Params, Key) }) {
		b.keys += rng.IntN(contended)
	}
	return b
}

func number(n int) history.Value { return history.Int(int64(n)) }

func (b *builder) call(method int) Call {
	m := &b.Methods[method]
	if len(b.argumentRoom) < len(m.Params) {
		b.argumentRoom = make([]history.Value, 32*len(m.Params))
	}
	call := Call{Method: method, Args: b.argumentRoom[:len(m.Params):len(m.Params)]}
	b.argumentRoom = b.argumentRoom[len(m.Params):]
	for i := range m.Params {
		call.Args[i] = b.argument(m, i)
		if m.Batches&(1<<i) != 0 && b.mayNeedSearch {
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
	case param == Recent, param == Fresh && m.MayRepeat && b.mayNeedSearch && b.rng.IntN(2) == 0:
		return number(b.recent())
	case param == Fresh, !b.HasPatterns && !b.usesFewValues && i == len(m.Params)-1:
		b.freshValues++
		return number(b.freshValues)
	}
	return number(1 + b.rng.IntN(b.valueRange))
}

// recent returns one of the latest fresh values, or at times the next.
func (b *builder) recent() int {
	if b.rng.IntN(8) == 0 {
		return b.freshValues + 1
	}
	return max(1, b.freshValues-b.rng.IntN(contended))
}

// Arg returns the nth value as argument k of a method.
func (t *Type) Arg(method, k, n int) history.Value {
	switch m := &t.Methods[method]; {
	case m.Params[k] == Flag:
		return history.Bool(n%2 == 0)
	case m.Params[k] == Choice:
		return number(n % choices)
	case m.TakesSmallValues:
		return t.Value(1 + (t.SkippedValues+n-1)%smallValues)
	}
	return t.Value(t.SkippedValues + n)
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
		order = b.rng.Perm(max(b.freshValues+1, b.valueRange))
	}
	value := func(method, k int, v history.Value) history.Value {
		n, _ := v.Int()
		if int(n) <= len(order) && (b.shufflesKeys || b.Methods[method].Params[k] != Key) {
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
