package plan

import (
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
)

// hot is how many keys or values calls contend for at a time.
const hot = 3

// A builder makes one round. Until finish, its arguments are the numbers of values.
type builder struct {
	*Type
	Round
	rng *rand.Rand

	search bool // the round may hold what only a search can decide
	few    bool // arguments of no known meaning come from a few values
	keys   int
	values int          // how many fresh ones there have been
	added  [hot + 1]int // of them, by key

	spare []history.Value // room for arguments

	key, sought int // if not 0, the Key and the Recent value of every call
}

func (t *Type) newBuilder(rng *rand.Rand, goroutines int, long bool) *builder {
	b := &builder{Type: t, Round: Round{Scripts: make([][]Call, goroutines)}, rng: rng, keys: 1}
	for g := 0; long && g < goroutines; g++ {
		b.Scripts[g] = make([]Call, 0, t.Longest/goroutines+1)
	}
	b.search, b.few = !long && rng.IntN(2) == 0, rng.IntN(2) == 0
	if slices.ContainsFunc(t.Methods, func(m Method) bool { return slices.Contains(m.Params, Key) }) {
		b.keys += rng.IntN(hot)
	}
	return b
}

func (b *builder) call(method int) Call {
	m := &b.Methods[method]
	if len(b.spare) < len(m.Params) {
		b.spare = make([]history.Value, 16*len(m.Params))
	}
	call, key := Call{Method: method, Args: b.spare[:len(m.Params)]}, 1
	b.spare = b.spare[len(m.Params):]
	for i, param := range m.Params {
		var n int
		switch {
		case param == Key:
			if key = b.key; key == 0 {
				key = 1 + b.rng.IntN(b.keys)
			}
			n = key
		case param == Recent && b.sought > 0:
			n = b.sought
		case param == Recent, param == Fresh && m.Repeat && b.search && b.rng.IntN(2) == 0:
			n = b.recent()
		case param == Fresh, !b.Patterns && !b.few && i == len(m.Params)-1:
			b.values++
			b.added[key]++
			n = b.values
		default:
			n = 1 + b.rng.IntN(hot)
		}
		call.Args[i] = history.Int(int64(n))
	}
	return call
}

// recent returns one of the latest fresh values, or at times the next.
func (b *builder) recent() int {
	if b.rng.IntN(8) == 0 {
		return b.values + 1
	}
	return max(1, b.values-b.rng.IntN(hot))
}

// finish turns the numbers of values into values.
func (b *builder) finish() Round {
	var order []int
	if b.Shuffle {
		order = b.rng.Perm(max(b.values+1, hot))
	}
	for _, calls := range append([][]Call{b.Before, b.After}, b.Scripts...) {
		for _, call := range calls {
			for i, arg := range call.Args {
				n, _ := arg.Int()
				if b.Shuffle {
					n = int64(order[n-1] + 1)
				}
				call.Args[i] = b.Value(int(n))
			}
		}
	}
	return b.Round
}
