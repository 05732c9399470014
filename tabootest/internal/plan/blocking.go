package plan

// Rounds for a type whose calls can block. Random scripts would deadlock a
// correct implementation, or unlock a mutex that is not locked.

import (
	"slices"

	"github.com/taboo/taboo/matching"
)

// None is the Then of a turn with one call.
const None = -1

// A Turn is a call, or a call and one that undoes it, after which an object
// blocks the same calls as before: a lock and its unlock, or a put and a take.
type Turn struct {
	First, Then int
	// If is the shape of First's result that calls for Then.
	If matching.Shape
	// Split says that First always does its work, and that Then waits for it, even on another goroutine.
	Split bool
}

// blocking gives each goroutine whole turns, or else makes some goroutines the
// producers and the others the consumers of one turn.
func (b *builder) blocking(turns int, long bool) {
	b.search = false // a batch could block halfway
	if long && b.Patterns && !slices.ContainsFunc(b.Methods, func(m Method) bool { return m.Searched }) {
		turns = b.Longest / 2
	}
	if b.Groups != nil {
		b.meetings(2 * turns)
		return
	}
	if turn := b.Turns[b.rng.IntN(len(b.Turns))]; turn.Split && b.rng.IntN(3) > 0 && b.split(turn, turns) {
		return
	}
	for i := range max(turns, len(b.Scripts)) {
		g, turn := i%len(b.Scripts), b.Turns[b.rng.IntN(len(b.Turns))]
		if !b.may(g, turn.First) || turn.Then != None && !b.may(g, turn.Then) {
			continue
		}
		first, then := b.calls(turn)
		b.Scripts[g] = append(b.Scripts[g], first)
		if turn.Then != None {
			then.If = turn.If
			if b.rng.IntN(4) == 0 {
				then.First = Yield // a lock that is held for no time keeps no one out
			}
			b.Scripts[g] = append(b.Scripts[g], then)
		}
	}
}

// split reports whether there were goroutines for both halves of the turn.
func (b *builder) split(turn Turn, turns int) bool {
	var producers, consumers []int
	for _, g := range b.rng.Perm(len(b.Scripts)) {
		switch {
		case b.may(g, turn.First) && (len(producers) <= len(consumers) || !b.may(g, turn.Then)):
			producers = append(producers, g)
		case b.may(g, turn.Then):
			consumers = append(consumers, g)
		}
	}
	if len(producers) == 0 || len(consumers) == 0 {
		return false
	}
	b.key = 1
	for i := range turns {
		first, then := b.calls(turn)
		p, c := producers[i%len(producers)], consumers[i%len(consumers)]
		b.Scripts[p], b.Scripts[c] = append(b.Scripts[p], first), append(b.Scripts[c], then)
	}
	return true
}

// calls returns the calls of a turn. The second has the arguments of the first, as far as it takes them.
func (b *builder) calls(turn Turn) (first, then Call) {
	first = b.call(turn.First)
	if turn.Then != None {
		then = b.call(turn.Then)
		copy(then.Args, first.Args)
	}
	return first, then
}

// InTurns reports whether some turn calls the method.
func InTurns(turns []Turn, method int) bool {
	return slices.ContainsFunc(turns, func(t Turn) bool { return t.First == method || t.Then == method })
}
