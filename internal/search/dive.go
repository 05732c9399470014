package search

import (
	"context"
	"math/bits"
	"math/rand/v2"

	"github.com/taboo/taboo/internal/trials"
)

// Getting out of a dead end whose cause lies far back, where a reference chooses.
//
// A queue shows only much later in which order two values went in. A depth-first search would then
// try every order of all that came between, before it changed that one. So while the search makes no
// progress, half of its moves are short dives from earlier nodes. They are moves that it would have to
// make anyway before it could refute the history, and so only the order of the work changes.

// movesBeforeDiving is how many moves the search makes without progress before it begins to dive.
const movesBeforeDiving = 256

// A diver decides when to dive, and from where.
type diver struct {
	random *rand.Rand
	best   *node // as it was at the last look
	credit int   // the moves without progress that dives have not matched yet
}

// diveIfStalled is called after each move, and returns how many more it has made.
func (e *explorer) diveIfStalled(ctx context.Context) (moves int) {
	d := &e.diver
	if d.best != e.best {
		d.best, d.credit = e.best, -movesBeforeDiving
	}
	d.credit++
	if d.credit <= 0 || e.reusesPending || e.anyResultOp >= 0 {
		return 0
	}
	start := e.divingNode()
	if start == nil {
		d.credit--
		return 0
	}
	const movesPerReturn = 4
	most := movesPerReturn * int(e.best.frontier-start.frontier+1)
	waiting := e.agenda
	e.agenda = agenda{}
	e.agenda.push(start, start.score())
	for ; moves < most && e.err == nil && !e.reached() && !e.exhausted(); moves++ {
		e.move(ctx)
	}
	for !e.exhausted() {
		if n := e.agenda.peek(); n != start {
			waiting.push(n, e.agenda.scores[len(e.agenda.scores)-1])
		}
		e.agenda.pop()
	}
	e.agenda = waiting
	d.credit -= moves
	return moves
}

// divingNode returns a node with moves left that is set back no further than the best, or nil.
// Each scale of distance from the furthest is as likely as any other.
func (e *explorer) divingNode() *node {
	d, levels := &e.diver, len(e.agenda.scores)-1
	if levels < 1 {
		return nil
	}
	if d.random == nil {
		d.random = trials.Random()
	}
	reach := min(levels, 4<<d.random.IntN(bits.Len(uint(levels))))
	level := e.agenda.levels[e.agenda.scores[levels-1-d.random.IntN(reach)]]
	for range min(len(level), 8) {
		if n := level[d.random.IntN(len(level))]; !n.finished && n.penalty <= e.best.penalty &&
			n.frontier <= e.best.frontier {
			return n
		}
	}
	return nil
}
