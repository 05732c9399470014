package patterns

import (
	"errors"
	"flag"
	"math/rand/v2"
	"slices"
	"testing"
)

var machines = flag.Int("machines", 16, "how many random types TestRandomTypes tries")

// An automaton is a list whose methods work at places, and up to sizes, that its settings choose.
type automaton struct {
	settings
	items []int
}

type settings struct {
	putAt, tryAt, takeAt, lookAt place
	tryUpTo, putUpTo             int // sizes at which an add fails, or evicts; 0 for none
	lookRotates, findRemoves     bool
}

// A place picks an index of a list that is not empty.
type place int

func (p place) in(items []int) int {
	const atLargest = 4
	if p == atLargest {
		return slices.Index(items, slices.Max(items))
	}
	last := len(items) - 1
	return []int{0, last, 0, last, atLargest + 1: min(1, last), last / 2, min(5, last)}[p]
}

func (m *automaton) insert(p place, v int) {
	m.items = append(m.items, v)
	m.items = slices.Insert(m.items[:len(m.items)-1], p.in(m.items), v)
}

func (m *automaton) Put(v int) {
	if m.putUpTo > 0 && len(m.items) >= m.putUpTo {
		m.items = m.items[1:]
	}
	m.insert(m.putAt, v)
}

func (m *automaton) Try(v int) bool {
	if m.tryUpTo > 0 && len(m.items) >= m.tryUpTo || slices.Contains(m.items, v) {
		return false
	}
	m.insert(m.tryAt, v)
	return true
}

func (m *automaton) Take() (int, bool) {
	if len(m.items) == 0 {
		return 0, false
	}
	i := m.takeAt.in(m.items)
	v := m.items[i]
	m.items = slices.Delete(m.items, i, i+1)
	return v, true
}

func (m *automaton) Look() (int, bool) {
	if len(m.items) == 0 {
		return 0, false
	}
	v := m.items[m.lookAt.in(m.items)]
	if m.lookRotates {
		m.items = append(m.items[1:], m.items[0])
	}
	return v, true
}

func (m *automaton) Find(v int) bool {
	i := slices.Index(m.items, v)
	if i >= 0 && m.findRemoves {
		m.items = slices.Delete(m.items, i, i+1)
	}
	return i >= 0
}

// Whatever spec comes out for a random type is right on every short history.
func TestRandomTypes(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(3, 3))
	somePlace := func() place { return place(random.IntN(4 + 4*random.IntN(2))) }
	someSize := func() int { return []int{1, 2, 4, 7}[random.IntN(4)] * (random.IntN(6) / 5) }
	specs := 0
	for range *machines {
		s := settings{
			putAt: somePlace(), tryAt: somePlace(), takeAt: somePlace(), lookAt: somePlace(),
			tryUpTo: someSize(), putUpTo: someSize(),
			lookRotates: random.IntN(8) == 0, findRemoves: random.IntN(2) == 0,
		}
		others := []string{"Take", "Look", "Find", "Try", "Put"}
		methods := []string{others[3+random.IntN(2)], others[random.IntN(3)], others[random.IntN(5)]}
		ref := of(func() *automaton { return &automaton{settings: s} }).reference(t)
		spec, err := Infer(t.Context(), ref, Options{Methods: methods})
		if refusal, refused := errors.AsType[*RefusalError](err); refused && len(refusal.Evidence) > 0 {
			continue
		} else if err != nil {
			t.Fatalf("%+v %v: %v", s, methods, err)
		}
		specs++
		if len(spec.Laws) > 0 {
			agreeOnCalls(t, ref, spec)
		} else {
			agreeUpTo(t, ref, spec, 4+*machines/100)
		}
	}
	if specs < *machines/4 || specs > *machines*7/8 {
		t.Errorf("%d of %d types have a spec; the test needs both outcomes", specs, *machines)
	}
}
