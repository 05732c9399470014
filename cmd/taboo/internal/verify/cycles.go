package verify

// Conflict serializability.
//
// Source: §3, and Lemma 3.
// Cost: the monitor's states are exponential in the number of shared cells at worst.
//
// A cycle enters each of its calls at one action and leaves at another. The monitor
// guesses it piece by piece. A segment begins at its tail: a call that the cycle
// leaves now and will enter later. The action by which it leaves is the segment's
// baton. A later action that conflicts with the baton enters another call. That is
// the segment's head until it leaves a new baton; or it is a tail, and two segments
// join; or it is this segment's tail, and the cycle is closed. A return is a baton
// too, which any later call may take. By the lemma a shortest cycle never needs two
// segments with one baton, so there are finitely many states.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
)

// A baton is twice a cell, plus one for a write.
type baton int32

const returned baton = -1

type segment struct {
	tail  tag
	baton baton
	taken bool // by a head, which has the baton's tag
	own   bool // the tail left the baton
}

// The tags of tails are even, and those of heads odd.
func (k baton) tag() tag { return singled + 3 + 2*tag(k) }

func (k baton) conflicts(a automaton.Access) bool {
	return k != returned && a.Conflicts(automaton.Access{From: int(k / 2), To: int(k/2) + 1, Writes: k%2 == 1})
}

func segmentsKey(segments []segment) string {
	var key []byte
	for _, s := range segments {
		key = appendNumbers(key, int32(s.tail), int32(s.baton))
		key = append(key, bit(s.taken), bit(s.own))
	}
	return string(key)
}

func bit(b bool) byte {
	if b {
		return 1
	}
	return 0
}

type cycles struct {
	states     *numbering[[]segment, string]
	isConstant func(cell int) bool
}

func newCycles(isConstant func(cell int) bool) *cycles {
	return &cycles{newNumbering([]segment{}, segmentsKey), isConstant}
}

func (*cycles) fails(r run) (bool, error) { return r.cycle() != nil, nil }

// A guess is the segments, with the tag of the goroutine that moves.
type guess struct {
	segments []segment
	tag      tag
}

func (c *cycles) follow(ways []way, state int32, t tag, m *automaton.Move) ([]way, error) {
	now := guess{c.states.items[state], t}
	guesses := []guess{now}
	for i, s := range now.segments {
		if s.taken || !slices.ContainsFunc(m.Accesses, s.baton.conflicts) && (s.baton != returned || !m.Starts) {
			continue
		}
		segments := slices.Clone(now.segments)
		switch other := slices.IndexFunc(segments, func(s segment) bool { return s.tail == t }); {
		case t == 0:
			segments[i].taken = true
			guesses = append(guesses, guess{segments, s.baton.tag()})
		case other == i && !s.own:
			return append(ways, way{fails: true}), nil
		case other >= 0 && other != i:
			segments[other].tail, segments[other].own = s.tail, false
			guesses = append(guesses, guess{slices.Delete(segments, i, i+1), 0})
		}
	}
	for _, g := range slices.Clone(guesses) {
		for _, a := range m.Accesses {
			for cell := a.From; cell < a.To; cell++ {
				if !c.isConstant(cell) {
					guesses = g.leave(guesses, baton(2*cell)+baton(bit(a.Writes)))
				}
			}
		}
		if m.Returns {
			guesses = g.leave(guesses, returned)
		}
	}
	for _, g := range guesses {
		if !m.Returns || g.tag == 0 {
			ways = append(ways, way{state: c.states.id(g.segments), tag: g.tag})
		}
	}
	return ways, nil
}

// leave appends the guess that the cycle leaves the call by this baton, if it may.
func (g guess) leave(guesses []guess, k baton) []guess {
	segments, next := slices.Clone(g.segments), tag(0)
	head := slices.IndexFunc(segments, func(s segment) bool { return s.taken && s.baton.tag() == g.tag })
	if same := slices.IndexFunc(segments, func(s segment) bool { return s.baton == k }); same >= 0 && same != head {
		return guesses
	}
	switch {
	case head >= 0:
		segments[head] = segment{tail: segments[head].tail, baton: k}
	case g.tag == 0:
		for next = singled; slices.ContainsFunc(segments, func(s segment) bool { return s.tail == next }); {
			next += 2
		}
		segments = append(segments, segment{tail: next, baton: k, own: true})
	default:
		return guesses
	}
	slices.SortFunc(segments, func(a, b segment) int { return cmp.Compare(a.baton, b.baton) })
	return append(guesses, guess{segments, next})
}
