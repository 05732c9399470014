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
	// OnlyAfter is the shape of First's result that calls for Then.
	OnlyAfter matching.Shape
	// CanSplit says that First always does its work, and that Then waits for it, even on another goroutine.
	CanSplit bool
}

// blocking gives each goroutine whole turns, or else makes some goroutines the
// producers and the others the consumers of one turn.
func (b *builder) blocking(turns int, long bool) {
	b.mayNeedSearch = false // a batch could block halfway
	if long && b.HasPatterns && !slices.ContainsFunc(b.Methods, func(m Method) bool { return m.NeedsSearch }) {
		turns = b.MaxCalls / 2
	}
	if b.Groups != nil {
		b.meetings(2 * turns)
		return
	}
	turn := b.Turns[b.rng.IntN(len(b.Turns))]
	if turn.CanSplit && b.rng.IntN(3) > 0 && b.splitRoles(turn, turns) {
		return
	}
	for i := range max(turns, len(b.Scripts)) {
		g, turn := i%len(b.Scripts), b.Turns[b.rng.IntN(len(b.Turns))]
		if !b.mayCall(g, turn.First) || turn.Then != None && !b.mayCall(g, turn.Then) {
			continue
		}
		first, then := b.callsOfTurn(turn)
		b.Scripts[g] = append(b.Scripts[g], first)
		if turn.Then != None {
			then.OnlyAfter = turn.OnlyAfter
			if b.rng.IntN(4) == 0 {
				then.Disturb = Yield // a lock that is held for no time keeps no one out
			}
			b.Scripts[g] = append(b.Scripts[g], then)
		}
	}
}

// splitRoles reports whether there were goroutines for both halves of the turn.
func (b *builder) splitRoles(turn Turn, turns int) bool {
	var producers, consumers []int
	for _, g := range b.rng.Perm(len(b.Scripts)) {
		switch {
		case b.mayCall(g, turn.First) && (len(producers) <= len(consumers) || !b.mayCall(g, turn.Then)):
			producers = append(producers, g)
		case b.mayCall(g, turn.Then):
			consumers = append(consumers, g)
		}
	}
	if len(producers) == 0 || len(consumers) == 0 {
		return false
	}
	b.key = 1
	for i := range turns {
		first, then := b.callsOfTurn(turn)
		producer, consumer := producers[i%len(producers)], consumers[i%len(consumers)]
		b.Scripts[producer] = append(b.Scripts[producer], first)
		b.Scripts[consumer] = append(b.Scripts[consumer], then)
	}
	return true
}

// callsOfTurn returns the calls of a turn. The second has the arguments of the first, as far as it takes them.
func (b *builder) callsOfTurn(turn Turn) (first, then Call) {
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
