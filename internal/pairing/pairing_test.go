package pairing

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/internal/table"
)

func (r Rules) canMeet(x, y Call) bool {
	return r[x.Kind]>>y.Kind&1 != 0 && x.Call < y.Return && y.Call < x.Return &&
		(x.Return == table.Never || x.Takes == y.Gives) && (y.Return == table.Never || y.Takes == x.Gives)
}

func (r Rules) bruteForce(calls []Call) bool {
	i := slices.IndexFunc(calls, func(c Call) bool { return c.Return != table.Never })
	if i < 0 {
		return true
	}
	rest := slices.Delete(slices.Clone(calls), i, i+1)
	for k, other := range rest {
		if r.canMeet(calls[i], other) && r.bruteForce(slices.Delete(slices.Clone(rest), k, k+1)) {
			return true
		}
	}
	return false
}

func TestAgainstBruteForce(t *testing.T) {
	rng, seen := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	for range 40_000 {
		const kinds = 3
		var pairs [][2]int
		for range 1 + rng.IntN(6) {
			pairs = append(pairs, [2]int{rng.IntN(kinds), rng.IntN(kinds)})
		}
		rules, calls, values := NewRules(kinds, pairs), make([]Call, 2+rng.IntN(9)), 1+rng.Int64N(2)
		times := rng.Perm(2 * len(calls))
		for i := range calls {
			a, b := int32(times[2*i]), int32(times[2*i+1])
			calls[i] = Call{
				Gives: 1 + rng.Int64N(values), Takes: 1 + rng.Int64N(values), Call: min(a, b), Return: max(a, b),
				Kind: rng.IntN(kinds),
			}
			if rng.IntN(4) == 0 {
				calls[i].Takes, calls[i].Return = Nothing, table.Never
			}
		}
		res, err := rules.Pair(t.Context(), calls)
		if errors.Is(err, ErrTangled) {
			seen["tangled"]++
			continue
		} else if err != nil || (res.Crowd == nil) != rules.bruteForce(calls) {
			t.Fatalf("%v under %v: %+v, %v", calls, pairs, res, err)
		}
		for i, other := range res.Partners {
			seen["pass"]++
			if other == Single && calls[i].Return != table.Never ||
				other != Single && (res.Partners[other] != int32(i) || !rules.canMeet(calls[i], calls[other])) {
				t.Fatalf("%v under %v: %v are no partners", calls, pairs, res.Partners)
			}
		}
		var crowd []Call
		for _, i := range res.Crowd {
			crowd = append(crowd, calls[i])
		}
		seen["crowd"] += len(crowd) / 2
		if crowd != nil && rules.bruteForce(crowd) {
			t.Fatalf("%v under %v: %v can be paired", calls, pairs, res.Crowd)
		}
	}
	t.Log(seen)
	if min(seen["pass"], seen["crowd"]) < 1000 {
		t.Errorf("too few cases of some sort: %v", seen)
	}
}
