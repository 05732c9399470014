package plan

// Rounds that change the size of the object by much.
//
// Where keys do not affect each other a history is checked key by key, so these
// rounds can have thousands of keys, as long as each has only a few calls.

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/internal/trials"
)

// leastKeys is the smallest size that a round grows an object to.
const leastKeys = 32

// with returns a call whose first argument is a key, numbered from 1.
func (b *builder) with(method, key int) Call {
	call := b.call(method)
	call.Args[0] = number(key)
	return call
}

// keyed returns the methods with an effect that take any key, and keep to it.
func (t *Type) keyed(effects ...Effect) (methods []int) {
	for i, m := range t.Methods {
		if len(m.Params) > 0 && !m.Narrow && !m.Spans && slices.Contains(effects, m.Effect) {
			methods = append(methods, i)
		}
	}
	return methods
}

// adders returns the methods that add a key or, more often than not, those of them that do nothing else.
func (b *builder) adders() []int {
	all := b.keyed(Adds)
	plain := slices.DeleteFunc(slices.Clone(all), func(m int) bool { return b.Methods[m].Shows != ShowsNothing })
	if len(plain) > 0 && b.rng.IntN(3) > 0 {
		return plain
	}
	return all
}

// viewer returns the method that shows best what a key holds, or -1. Of equals it takes one that only looks.
func (t *Type) viewer() int {
	best := -1
	for _, i := range slices.Concat(t.keyed(Reads), t.keyed(Takes, Adds)) {
		if best < 0 || t.Methods[i].Shows > t.Methods[best].Shows {
			best = i
		}
	}
	return best
}

// CanGrow reports whether there are methods to add a key and to look it up.
func (t *Type) CanGrow() bool {
	return t.keyed(Adds) != nil && t.Methods[t.viewer()].Shows != ShowsNothing
}

// Filled returns calls that add n keys, or n values, and as many that look at each key.
func (t *Type) Filled(n int) (adds, looks []Call) {
	b := t.newBuilder(trials.Random(), 1, true)
	b.fill(n)
	if t.Keys > 0 {
		b.lookAt(1, n)
	}
	r := b.finish()
	return r.Before, r.After
}

func (b *builder) fill(n int) {
	if b.Keys == 0 {
		b.Before = b.alone(b.only(Adds), n)
		return
	}
	add := b.oneOf(b.keyed(Adds), Anyone)
	for key := 1; key <= n; key++ {
		b.Before = append(b.Before, b.with(add, key))
	}
}

func (b *builder) lookAt(from, to int) {
	viewer := b.viewer()
	b.After = slices.Grow(b.After, to-from+1)
	for key := from; key <= to; key++ {
		b.After = append(b.After, b.with(viewer, key))
	}
}

// oneOf returns one of the methods that goroutine g may call, or -1.
func (b *builder) oneOf(methods []int, g int) int {
	for i, start := 0, b.rng.IntN(max(len(methods), 1)); i < len(methods); i++ {
		if m := methods[(start+i)%len(methods)]; b.may(g, m) {
			return m
		}
	}
	return -1
}

// deal has the goroutines go through the keys from one to another, each with its own keys and its own method.
func (b *builder) deal(methods []int, from, to int) {
	for g := range b.Scripts {
		m := b.oneOf(methods, g)
		for key := from + g; key <= to && m >= 0; key += len(b.Scripts) {
			b.Scripts[g] = append(b.Scripts[g], b.with(m, key))
		}
	}
}

// size returns a size up to most, each power of two as likely as the next.
func (b *builder) size(most int) int {
	return min(most, int(leastKeys*math.Pow(float64(most)/leastKeys, b.rng.Float64())))
}

// grow adds many keys, and may then delete nearly all while it adds a few, so
// that the object shrinks. Some goroutines may only look, at keys that stay.
func (b *builder) grow(first bool) {
	n := b.size(b.Keys)
	if first {
		n = b.Keys
	}
	b.scatter = true
	staying := 1 + b.rng.IntN(hot)
	b.fill(staying)
	b.deal(b.keyed(Adds), staying+1, n)
	if first || b.rng.IntN(2) == 0 {
		late := 1 + n/128
		b.deal(b.keyed(Takes), staying+1, n)
		b.deal(b.keyed(Adds), n+1, n+late)
		n += late
	}
	if g := len(b.Scripts) - 1; g > 1 && b.rng.IntN(2) == 0 {
		if m := b.oneOf(b.keyed(Reads), g); m >= 0 {
			for i := range b.Scripts[g] {
				b.Scripts[g][i] = b.with(m, 1+i%staying)
			}
		}
	}
	b.lookAt(1, n)
}

// edges returns rounds that start just below a size at which the object reorganises itself, and cross it.
func (t *Type) edges(rng *rand.Rand, goroutines int) []Round {
	b := t.newBuilder(rng, 1, true)
	at := b.size(min(cmp.Or(t.Keys, t.Longest)/2, 256))
	if len(t.Edges) > 0 && rng.IntN(8) > 0 {
		i := 0
		for i+1 < len(t.Edges) && rng.IntN(4) == 0 { // each is likely to cost twice the one before
			i++
		}
		at = t.Edges[i]
	}
	plain := *t
	plain.Shuffle = t.Shuffle && t.Keys == 0
	var fill []Call
	if t.Keys > 0 {
		fill, _ = plain.Filled(at)
	}
	rounds := make([]Round, min(edgeRounds, 1+t.Longest/at))
	for i := range rounds {
		b := plain.newBuilder(rng, goroutines, true)
		below, above := max(at-1-rng.IntN(1+rng.IntN(2+at/16)), 0), at+at/4+2*goroutines
		if t.Keys == 0 {
			b.fill(below)
			b.together(b.mix(Adds, 4), above-below)
			b.inspect()
		} else {
			b.values = at
			b.deal(b.adders(), below+1, above)
			b.lookAt(below+1, above)
		}
		if rng.IntN(8) > 0 {
			b.ambush()
		}
		rounds[i] = b.finish()
		if t.Keys > 0 {
			rounds[i].Before, rounds[i].Unseen = fill[:below], below
		}
	}
	return rounds
}
