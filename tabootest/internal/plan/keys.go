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

// callOnKey returns a call whose first argument is a key, numbered from 1.
func (b *builder) callOnKey(method, key int) Call {
	call := b.call(method)
	call.Args[0] = number(key)
	return call
}

// keyedMethods returns the methods with an effect that take any key, and keep to it.
func (t *Type) keyedMethods(effects ...Effect) (methods []int) {
	for i, m := range t.Methods {
		if len(m.Params) > 0 && !m.TakesSmallValues && !m.SpansKeys && slices.Contains(effects, m.Effect) {
			methods = append(methods, i)
		}
	}
	return methods
}

// adders returns the methods that add a key or, more often than not, those of them that do nothing else.
func (b *builder) adders() []int {
	all := b.keyedMethods(Adds)
	onlyAdd := slices.DeleteFunc(slices.Clone(all), func(m int) bool { return b.Methods[m].Shows != ShowsNothing })
	if len(onlyAdd) > 0 && b.rng.IntN(3) > 0 {
		return onlyAdd
	}
	return all
}

// bestLookup returns the method that shows best what a key holds, or -1. Of equals it takes one that only looks.
func (t *Type) bestLookup() int {
	best := -1
	for _, i := range slices.Concat(t.keyedMethods(Reads), t.keyedMethods(Takes, Adds)) {
		if best < 0 || t.Methods[i].Shows > t.Methods[best].Shows {
			best = i
		}
	}
	return best
}

// CanGrow reports whether there are methods to add a key and to look it up.
func (t *Type) CanGrow() bool {
	return t.keyedMethods(Adds) != nil && t.Methods[t.bestLookup()].Shows != ShowsNothing
}

// Filled returns calls that add n keys, or n values, and as many that look at each key.
func (t *Type) Filled(n int) (adds, looks []Call) {
	b := t.newBuilder(trials.Random(), 1, true)
	b.fill(n)
	if t.MaxKeys > 0 {
		b.lookAt(1, n)
	}
	r := b.finish()
	return r.Before, r.After
}

func (b *builder) fill(n int) {
	if b.MaxKeys == 0 {
		b.Before = b.sequentialCalls(b.onlyEffect(Adds), n)
		return
	}
	add := b.oneOf(b.keyedMethods(Adds), Anyone)
	for key := 1; key <= n; key++ {
		b.Before = append(b.Before, b.callOnKey(add, key))
	}
}

func (b *builder) lookAt(from, to int) {
	bestLookup := b.bestLookup()
	b.After = slices.Grow(b.After, to-from+1)
	for key := from; key <= to; key++ {
		b.After = append(b.After, b.callOnKey(bestLookup, key))
	}
}

// oneOf returns one of the methods that goroutine g may call, or -1.
func (b *builder) oneOf(methods []int, g int) int {
	for i, start := 0, b.rng.IntN(max(len(methods), 1)); i < len(methods); i++ {
		if m := methods[(start+i)%len(methods)]; b.mayCall(g, m) {
			return m
		}
	}
	return -1
}

// distributeKeys has the goroutines go through the keys from one to another, each with its own keys and its own method.
func (b *builder) distributeKeys(methods []int, from, to int) {
	for g := range b.Scripts {
		m := b.oneOf(methods, g)
		for key := from + g; key <= to && m >= 0; key += len(b.Scripts) {
			b.Scripts[g] = append(b.Scripts[g], b.callOnKey(m, key))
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
	n := b.size(b.MaxKeys)
	if first {
		n = b.MaxKeys
	}
	b.shufflesKeys = true
	staying := 1 + b.rng.IntN(contended)
	b.fill(staying)
	b.distributeKeys(b.keyedMethods(Adds), staying+1, n)
	if first || b.rng.IntN(2) == 0 {
		late := 1 + n/128
		b.distributeKeys(b.keyedMethods(Takes), staying+1, n)
		b.distributeKeys(b.keyedMethods(Adds), n+1, n+late)
		n += late
	}
	if g := len(b.Scripts) - 1; g > 1 && b.rng.IntN(2) == 0 {
		if m := b.oneOf(b.keyedMethods(Reads), g); m >= 0 {
			for i := range b.Scripts[g] {
				b.Scripts[g][i] = b.callOnKey(m, 1+i%staying)
			}
		}
	}
	b.lookAt(1, n)
}

// resizeRounds returns rounds that start just below a size at which the object reorganises itself, and cross it.
func (t *Type) resizeRounds(rng *rand.Rand, goroutines int) []Round {
	b := t.newBuilder(rng, 1, true)
	at := b.size(min(cmp.Or(t.MaxKeys, t.MaxCalls)/2, 256))
	if len(t.ResizesAt) > 0 && rng.IntN(8) > 0 {
		i := 0
		for i+1 < len(t.ResizesAt) && rng.IntN(4) == 0 { // each is likely to cost twice the one before
			i++
		}
		at = t.ResizesAt[i]
	}
	unshuffled := *t
	unshuffled.Shuffle = t.Shuffle && t.MaxKeys == 0
	var fill []Call
	if t.MaxKeys > 0 {
		fill, _ = unshuffled.Filled(at)
	}
	rounds := make([]Round, min(resizeBatch, 1+t.MaxCalls/at))
	for i := range rounds {
		b := unshuffled.newBuilder(rng, goroutines, true)
		distance := 1 + rng.IntN(1+rng.IntN(2+at/16))
		below, above := max(at-distance, 0), at+at/4+2*goroutines
		if t.MaxKeys == 0 {
			b.fill(below)
			b.addToScripts(b.mix(Adds, 4), above-below)
			b.inspect()
		} else {
			b.freshValues = at
			b.distributeKeys(b.adders(), below+1, above)
			b.lookAt(below+1, above)
		}
		if rng.IntN(8) > 0 {
			b.preemptAtStart()
		}
		rounds[i] = b.finish()
		if t.MaxKeys > 0 {
			rounds[i].Before, rounds[i].Unrecorded = fill[:below], below
		}
	}
	return rounds
}
