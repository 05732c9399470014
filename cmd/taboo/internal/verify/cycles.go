package verify

// Conflict serializability.
//
// Source: §3, and Lemma 3.
// Cost: the monitor's states are exponential in the number of shared cells at worst.
//
// A cycle of conflicts enters each of its calls at one action, and leaves it at another, its exit. The monitor guesses
// the cycle piece by piece, as chains of calls. A chain begins with its first call, which the cycle leaves now and will
// enter later. A later action that conflicts with a chain's exit enters another call, and then one of three holds:
//
//   - that call is in no chain. It is now this chain's last call, and must give it a new exit before it returns;
//   - it is the first call of another chain, and the two are joined;
//   - it is the first call of this chain, and the cycle is closed.
//
// A return is an exit too, which conflicts with the start of any later call. By the lemma a shortest cycle never needs
// two chains with the same exit, so the monitor has finitely many states.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

// An exit is the action by which a cycle leaves a call: twice the cell that it accesses, plus one for a write.
type exit int32

const returnExit exit = -1

// A chain is a piece of a cycle.
type chain struct {
	first     tag // that of its first call
	exit      exit
	entered   bool // a call has conflicted with the exit, and has the exit's tag
	isOneCall bool // the exit is that of the first call
}

func accessExit(cell int, writes bool) exit { return exit(2*cell) + exit(bit(writes)) }

// mayEnter reports whether a move may take the chain on into the move's call.
func (c chain) mayEnter(m *automaton.Move) bool {
	return !c.entered && (slices.ContainsFunc(m.Accesses, c.exit.conflicts) || c.exit == returnExit && m.Starts)
}

// chainFrom returns the index of the chain whose first call has this tag, or -1.
func chainFrom(chains []chain, first tag) int {
	return slices.IndexFunc(chains, func(c chain) bool { return c.first == first })
}

// tag returns the tag of the call that is entered from this exit. It is odd, and those of first calls are even.
func (e exit) tag() tag { return firstUniqueTag + 3 + 2*tag(e) }

func (e exit) conflicts(a automaton.Access) bool {
	return e != returnExit && a.Conflicts(automaton.Access{From: int(e / 2), To: int(e/2) + 1, Writes: e%2 == 1})
}

func chainsKey(chains []chain) string {
	var key []byte
	for _, c := range chains {
		key = appendNumbers(key, int32(c.first), int32(c.exit))
		key = append(key, bit(c.entered), bit(c.isOneCall))
	}
	return string(key)
}

func bit(b bool) byte {
	if b {
		return 1
	}
	return 0
}

// A cycleMonitor fails on a run whose conflicts have a cycle. Its states are lists of chains.
type cycleMonitor struct {
	states     *numbering[[]chain, string]
	isConstant func(cell int) bool
}

func newCycleMonitor(isConstant func(cell int) bool) *cycleMonitor {
	return &cycleMonitor{newNumbering([]chain{}, chainsKey), isConstant}
}

func (*cycleMonitor) fails(r run) (bool, error) { return r.cycle() != nil, nil }

// A guess is a list of chains, with the tag of the goroutine that moves.
type guess struct {
	chains []chain
	tag    tag
}

func (c *cycleMonitor) follow(steps []monitorStep, state int32, t tag, m *automaton.Move) ([]monitorStep, error) {
	now := guess{c.states.items[state], t}
	guesses := []guess{now}
	for i, piece := range now.chains {
		if !piece.mayEnter(m) {
			continue
		}
		chains := slices.Clone(now.chains)
		other := chainFrom(chains, t)
		switch {
		case t == 0: // the call is in no chain
			chains[i].entered = true
			guesses = append(guesses, guess{chains, piece.exit.tag()})
		case other == i && !piece.isOneCall: // the cycle is closed
			return append(steps, monitorStep{fails: true}), nil
		case other >= 0 && other != i: // two chains are joined
			chains[other].first, chains[other].isOneCall = piece.first, false
			guesses = append(guesses, guess{slices.Delete(chains, i, i+1), 0})
		}
	}
	for _, g := range slices.Clone(guesses) {
		for _, a := range m.Accesses {
			for cell := a.From; cell < a.To; cell++ {
				if !c.isConstant(cell) {
					guesses = g.appendExit(guesses, accessExit(cell, a.Writes))
				}
			}
		}
		if m.Returns {
			guesses = g.appendExit(guesses, returnExit)
		}
	}
	for _, g := range guesses {
		if !m.Returns || g.tag == 0 { // a call with a tag has yet to play its part in the cycle
			steps = append(steps, monitorStep{state: c.states.id(g.chains), tag: g.tag})
		}
	}
	return steps, nil
}

// appendExit appends the guess that the cycle leaves the moving call by this exit, if it may.
func (g guess) appendExit(guesses []guess, e exit) []guess {
	chains := slices.Clone(g.chains)
	ending := slices.IndexFunc(chains, func(c chain) bool { return c.entered && c.exit.tag() == g.tag })
	sameExit := slices.IndexFunc(chains, func(c chain) bool { return c.exit == e })
	if sameExit >= 0 && sameExit != ending {
		return guesses
	}
	var next tag
	switch {
	case ending >= 0: // the call is the last of a chain
		chains[ending] = chain{first: chains[ending].first, exit: e}
	case g.tag == 0: // it begins a new one
		next = firstUniqueTag
		for chainFrom(chains, next) >= 0 {
			next += 2
		}
		chains = append(chains, chain{first: next, exit: e, isOneCall: true})
	default:
		return guesses
	}
	slices.SortFunc(chains, func(a, b chain) int { return cmp.Compare(a.exit, b.exit) })
	return append(guesses, guess{chains, next})
}
