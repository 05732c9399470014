package serial

// The programs: each move alone, each pair of moves, samples of larger shapes, and objects that are about to change.

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/madeup"
)

// A move is a call, perhaps with one that follows it, such as a Lock and its Unlock.
type move []Call

// moves returns all of them, with the first key.
func (s *Search) moves() (moves []move) {
	for i, m := range s.methods {
		if m.whyLeftOut != "" || m.kind == ofCancel {
			continue
		}
		if m.follows == nil {
			moves = append(moves, move{callOn(i, 1)})
		}
		for _, first := range m.follows {
			if s.methods[first].whyLeftOut == "" && s.methods[first].follows == nil {
				follower := callOn(i, 1)
				follower.Follows = true
				moves = append(moves, move{callOn(first, 1), follower})
			}
		}
	}
	return moves
}

func (m move) withKey(key int) move {
	m = slices.Clone(m)
	for i := range m {
		m[i].Key = key
	}
	return m
}

func filling(adder, n int) (calls []Call) {
	for i := range n {
		calls = append(calls, callOn(adder, 1+i))
	}
	return calls
}

// A programList collects programs, each once.
type programList struct {
	*Search
	rng    *rand.Rand
	moves  []move
	known  map[string]bool
	trials []*trial
}

// A shape is how many moves each script has, and how many programs of that shape are drawn.
type shape struct {
	scripts []int
	count   int
}

var shapes = []shape{
	{[]int{1, 1}, 300}, {[]int{1, 2}, 500}, {[]int{1, 1, 1}, 250}, {[]int{2, 2}, 150}, {[]int{1, 3}, 100},
	{[]int{1, 1, 2}, 80}, {[]int{1, 1, 1, 1}, 40}, {[]int{1, 4}, 40},
}

// smallestRank is that of the programs that a pass must have run.
const smallestRank = 1

func (s *Search) newProgramList() *programList {
	c := &programList{Search: s, rng: rand.New(rand.NewPCG(s.Seed, 1)), moves: s.moves(), known: map[string]bool{}}
	if len(c.moves) == 0 {
		return c
	}
	c.addSmallest()
	for rank, shape := range shapes {
		for range shape.count {
			c.add(2+rank*rank, c.draw(shape.scripts))
		}
	}
	c.addCancelled()
	for _, adder := range s.adders[:min(len(s.adders), 2)] {
		c.addResizing(adder)
	}
	slices.SortStableFunc(c.trials, func(a, b *trial) int { return a.rank - b.rank })
	return c
}

func (c *programList) add(rank int, p *Program) {
	if p == nil {
		return
	}
	if key := fmt.Sprint(p.Before, p.Scripts); !c.known[key] {
		c.known[key] = true
		t := c.trial(p)
		t.rank = rank
		c.trials = append(c.trials, t)
	}
}

// program completes some scripts, or returns nil if the options rule them out.
func (c *programList) program(before []Call, scripts ...move) *Program {
	if c.Goroutines == 1 {
		scripts = []move{slices.Concat(scripts...)}
	}
	p := &Program{Before: before, Seed: c.rng.Uint64() >> 44}
	value, scriptOf := freshValue, map[int]int{}
	for g, script := range scripts {
		script = slices.Clone(script)
		for i := range script {
			m := c.methods[script[i].Method]
			if other, isTaken := scriptOf[m.owner]; isTaken && other != g && m.owner != 0 {
				return nil
			}
			scriptOf[m.owner] = g
			script[i].Value = script[i].Key
			if m.Takes(madeup.Value) && !m.needsHeldValue {
				script[i].Value = value
				value++
			}
		}
		p.Scripts = append(p.Scripts, script)
	}
	closes := slices.DeleteFunc(p.calls(), func(call Call) bool { return !c.methods[call.Method].closes() })
	isClosedTwice := len(closes) > 1 && !slices.Contains(c.Methods, "Close") // io.Closer leaves that undefined
	if isClosedTwice || c.Goroutines > 0 && len(scripts) > c.Goroutines {
		return nil
	}
	p.After = c.inspection(p)
	return p
}

// setUps returns ways to leave an object empty, filled a little, and nearly full.
func (c *programList) setUps() [][]Call {
	setUps := [][]Call{nil}
	if len(c.adders) > 0 {
		setUps = append(setUps, filling(c.adders[0], 1))
	}
	for _, i := range c.callable() {
		if m := c.methods[i]; m.capacity > 2 && len(setUps) < 3 {
			setUps = append(setUps, slices.Repeat([]Call{callOn(i, 1)}, m.capacity-1))
		}
	}
	return setUps
}

func (c *programList) addSmallest() {
	for _, before := range c.setUps() {
		for i, first := range c.moves {
			c.add(0, c.program(before, first))
			for _, second := range c.moves[:i+1] {
				c.add(smallestRank, c.program(before, first, second))
			}
		}
	}
}

// drawMove prefers those that change the object, and then those that show a change.
func (c *programList) drawMove(keys int) move {
	var m move
	for range 3 {
		m = c.moves[c.rng.IntN(len(c.moves))]
		first := c.methods[m[0].Method]
		if !first.closes() && (first.changes || first.shows && !first.readsWhole) {
			break
		}
	}
	if len(c.adders) > 0 && c.methods[c.adders[0]].follows == nil && c.rng.IntN(6) == 0 {
		m = move{callOn(c.adders[0], 1)}
	}
	if !slices.ContainsFunc(m, func(call Call) bool { return c.methods[call.Method].Takes(madeup.Key) }) {
		return m
	}
	m = m.withKey(1 + c.rng.IntN(keys))
	m[0].IsBatch = c.methods[m[0].Method].TakesBatch() && c.rng.IntN(2) == 0
	return m
}

// draw returns a random program of a shape, or nil.
func (c *programList) draw(lengths []int) *Program {
	keys := 1 + c.rng.IntN(3)
	setUps := c.setUps()
	before := setUps[c.rng.IntN(len(setUps))]
	if len(c.adders) > 0 && c.rng.IntN(2) == 0 {
		adder := c.adders[c.rng.IntN(1+c.rng.IntN(len(c.adders)))]
		before = filling(adder, 1+c.rng.IntN(3))
		if c.rng.IntN(3) == 0 {
			before = append(before, c.drawMove(keys)...)
		}
	}
	scripts := make([]move, len(lengths))
	for g, n := range lengths {
		for range n {
			scripts[g] = append(scripts[g], c.drawMove(keys)...)
		}
	}
	slices.SortFunc(scripts, func(a, b move) int {
		return slices.CompareFunc(a, b, func(a, b Call) int { return (a.Method-b.Method)<<16 + a.Key - b.Key })
	})
	return c.program(before, scripts...)
}

// addCancelled has each move that takes a context meet each other, while a third goroutine cancels that.
func (c *programList) addCancelled() {
	cancel := move{{Method: len(c.methods) - 1}}
	for _, m := range c.moves {
		if !c.methods[m[0].Method].Takes(madeup.Context) {
			continue
		}
		cancellable := slices.Clone(m)
		cancellable[0].IsCancellable = true
		again := slices.Concat(cancellable, m) // it shows what a cancelled call has kept
		for _, before := range c.setUps() {
			c.add(2, c.program(before, again, cancel))
			for _, other := range c.moves {
				c.add(4, c.program(before, cancellable, other, cancel))
				c.add(8, c.program(before, again, other, cancel))
			}
		}
	}
}

const (
	longestFill = 400
	mostResizes = 2
)

// resizeRank is the rank of a program with so many calls in its set-up.
func resizeRank(calls int) int { return 4 + calls/4 }

// addResizing adds programs on objects that are about to grow, or to be full.
func (c *programList) addResizing(adder int) {
	fill := filling(adder, longestFill)
	for _, n := range c.resizingCalls(fill, 0) {
		first := len(c.trials)
		edge := move{fill[n]}
		for _, other := range c.moves {
			if m := c.methods[other[0].Method]; m.changes || m.looksUp {
				c.add(resizeRank(n), c.program(fill[:n], edge, other))
				c.add(resizeRank(n), c.program(fill[:n], edge, other.withKey(n+2)))
			}
		}
		// In a hash table only some keys would set off the same.
		for key, found := n+3, 0; key < n+64 && found < mostResizes && c.methods[adder].Takes(madeup.Key); key++ {
			if rival := callOn(adder, key); c.resizingCalls(append(slices.Clip(fill[:n]), rival), n) != nil {
				c.add(resizeRank(n), c.program(fill[:n], edge, move{rival}))
				found++
			}
		}
		for _, t := range c.trials[first:] {
			t.program.Seed = c.Seed // the one under which it is an edge
		}
	}
	// A slice that doubles, or a ring that wraps, does no work that shows.
	for n := 4; n <= 64 && c.isCollection; n *= 2 {
		for _, filled := range []int{n - 1, n} {
			for _, other := range c.moves {
				m := c.methods[other[0].Method]
				pops := m.returnsGiven && m.changes && !m.looksUp
				if other[0].Method == adder || pops {
					c.add(resizeRank(n), c.program(fill[:filled], move{fill[filled]}, other.withKey(filled+2)))
				}
			}
		}
	}
}

// resizingCalls makes calls in a row. It returns the first few, from an index on,
// that do far more work than those before them, or are the last to succeed.
func (c *programList) resizingCalls(calls []Call, from int) (resizingCalls []int) {
	const window, factor, least = 8, 3, 16
	callRecords := c.runInARow(calls).callRecords
	for i := max(from, 2); i < len(calls) && len(resizingCalls) < mostResizes && callRecords[i].hasReturned; i++ {
		var recent []int
		for _, e := range callRecords[max(i-window, 0):i] {
			recent = append(recent, e.work)
		}
		slices.Sort(recent)
		isLast := false
		if i+1 < len(calls) {
			next := &callRecords[i+1]
			isLast = next.waits() || next.hasFailed != callRecords[i].hasFailed
		}
		if isLast || callRecords[i].work > factor*recent[len(recent)*3/4]+least {
			resizingCalls = append(resizingCalls, i)
		}
	}
	return resizingCalls
}
