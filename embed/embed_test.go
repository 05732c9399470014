package embed

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/enumerate"
)

// Two targets, two members that change the object, a read-only member and a lone operation.
var kinds = []enumerate.Kind{{Target: true}, {Target: true}, {}, {}, {ReadOnly: true}, {Alone: true, ReadOnly: true}}

func randomHistory(random *rand.Rand, a enumerate.Alphabet, length, values int) enumerate.History {
	var h enumerate.History
	for len(h) < length {
		op := enumerate.Op{Kind: random.IntN(len(kinds)), Value: 1 + random.IntN(values)}
		if kinds[op.Kind].Alone {
			op.Value = 0
		}
		if !kinds[op.Kind].Target || !a.Adds(h, op.Value) {
			h = append(h, op)
		}
	}
	return h
}

// randomPattern gives no two unmatched operations one value, as a spec does not.
func randomPattern(random *rand.Rand, a enumerate.Alphabet, length int) enumerate.History {
	h := randomHistory(random, a, length, 3)
	for i, op := range h {
		if op.Value != 0 && !a.Adds(h, op.Value) {
			h[i].Value = 0
			h[i].Value = h.MaxValue() + 4
		}
	}
	return a.Canonical(h)
}

// isEmbedding is the definition, for the first len(at) operations of p.
func isEmbedding(a enumerate.Alphabet, h, p enumerate.History, at []int) bool {
	for i, place := range at {
		op, matched := h[place], a.Adds(p, p[i].Value)
		if op.Kind != p[i].Kind || i > 0 && at[i-1] >= place || a.Adds(h, op.Value) != matched {
			return false
		}
		for j := range i {
			other := h[at[j]]
			if matched && (p[i].Value == p[j].Value) != (op.Value == other.Value) {
				return false
			}
			if a.Ordered && p[i].Value*p[j].Value != 0 && p[i].Value != p[j].Value &&
				(op.Value == other.Value || (p[i].Value < p[j].Value) != (op.Value < other.Value)) {
				return false
			}
		}
		if matched && slices.ContainsFunc(h, func(o enumerate.Op) bool {
			isInPattern := slices.Contains(p, enumerate.Op{Kind: o.Kind, Value: p[i].Value})
			return o.Value == op.Value && !kinds[o.Kind].ReadOnly && !isInPattern
		}) {
			return false
		}
	}
	return true
}

func bruteForce(a enumerate.Alphabet, h, p enumerate.History, at []int) bool {
	if len(at) == len(p) {
		return true
	}
	for place, op := range h {
		next := append(at, place)
		if op.Kind == p[len(at)].Kind && isEmbedding(a, h, p, next) && bruteForce(a, h, p, next) {
			return true
		}
	}
	return false
}

func TestFindAgreesWithTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	outcomes := map[bool]int{}
	for i := range 3000 {
		a := enumerate.Alphabet{Kinds: kinds, Ordered: i%2 == 0}
		length := 1 + random.IntN(12)
		if i%10 < 2 {
			length = 200 // enough matches of one class for a tree
		}
		h, p := randomHistory(random, a, length, 1+length/2), randomPattern(random, a, 1+random.IntN(4))
		e, found := New(a, []enumerate.History{p}).Find(h)
		if found != bruteForce(a, h, p, nil) || found && !isEmbedding(a, h, p, e.At) {
			t.Fatalf("ordered %v, pattern %v, history %v: got %v, %v", a.Ordered, p, h, e, found)
		}
		outcomes[found]++
	}
	if min(outcomes[true], outcomes[false]) < 500 {
		t.Errorf("the cases are one-sided: %v", outcomes)
	}
}

func TestOneSwapInALongQueue(t *testing.T) {
	const n, add, remove = 5000, 0, 2
	overtakes := enumerate.History{
		{Kind: add, Value: 1}, {Kind: add, Value: 2}, {Kind: remove, Value: 2}, {Kind: remove, Value: 1},
	}
	m := New(enumerate.Alphabet{Kinds: kinds}, []enumerate.History{overtakes})
	h := make(enumerate.History, 2*n)
	for i := range n {
		h[i], h[n+i] = enumerate.Op{Kind: add, Value: i + 1}, enumerate.Op{Kind: remove, Value: i + 1}
	}
	if e, found := m.Find(h); found {
		t.Fatalf("found %v in a queue's history", e)
	}
	for _, i := range []int{0, 1, 2499, 3001, n - 2} {
		swapped := slices.Clone(h)
		swapped[n+i], swapped[n+i+1] = h[n+i+1], h[n+i]
		if e, _ := m.Find(swapped); !slices.Equal(e.At, []int{i, i + 1, n + i, n + i + 1}) {
			t.Errorf("swap at %d: found %v", i, e)
		}
	}
}
