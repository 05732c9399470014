// Package halves decides a history against a reference whose calls meet. Each such
// call takes two steps inside its interval: it begins, and later it finishes.
//
// Source: the search of Wing and Gong, "Testing and Verifying Concurrent Objects",
// over the steps that Emmi and Enea call for in "Symbolic Abstract Data Type
// Inference", section 10.
//
// Cost: about linear for a history that passes. For one that fails, exponential
// in the concurrency and, unless the search is approximate, in the longest time in
// which some call is always open.
//
// Outline: the search is depth first. It finishes calls before it begins others,
// and begins those first that return soonest. At first it keeps at most two calls
// open, and allows more only if that fails and the limit was in the way. Of two
// operations that are alike, the one that returns later goes first only if it is to
// outlast the other; otherwise the two could change places.
//
// An open call is a Go function, whose variables cannot be read, so a state that has
// one is never recognised. An approximate search goes by what it can observe. It takes two
// states for one if their objects are equal, and the same calls are open and would finish
// alike. And once a call can finish without a change to the object, it tries nothing else.
// What it finds is a linearization, but it might miss one.
package halves

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/digest"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// Never is the return of a pending operation. It equals table.Never, which cannot be used here:
// this package is also compiled inside users' modules, and package table is not.
const Never = math.MaxInt32

// An Op is an operation of a history.
type Op struct {
	adapt.Call
	// Results are those that it may have had, or nil for any. A pending operation may also never finish, or not begin.
	Results []adapt.Value
	// Called and Returned are its times, from 0. It precedes those that were called later than it returned.
	Called, Returned int32
}

// sameCallAndResults reports whether two operations that have returned made the same call, with the same results.
func (op *Op) sameCallAndResults(other *Op) bool {
	return other.Returned != Never && op.Method == other.Method && slices.Equal(op.Args, other.Args) &&
		slices.Equal(op.Results, other.Results) && (op.Results == nil) == (other.Results == nil)
}

// A Step is an operation finishing.
type Step struct {
	Op     int
	Result adapt.Value
}

// An Outcome is what a search found.
type Outcome struct {
	Linearizable bool
	// Order has the operations that finish, in that order, as far as any order got.
	// In a linearization it ends with the pending ones that only begin.
	Order []Step
	// Quiet are the lengths of Order at which no call was open.
	Quiet []int
	// Stuck is the operation whose return no order gets past, and Possible are results that it could have had.
	Stuck    int
	Possible []adapt.Value
	// Inconclusive says that an approximate search failed, and had cut something short.
	Inconclusive bool
}

// Options adjust a search.
type Options struct {
	// Approximate asks for the search that may miss a linearization.
	Approximate bool
	// Width is how many calls may be open at first, if more than two.
	Width int
	// MaxSteps, if not 0, is how many steps it may try beyond a few for each operation.
	MaxSteps int
}

// ErrStepLimit says that a search has tried as many steps as it may.
var ErrStepLimit = errors.New("the search has run out of steps")

// stepsPerOp is well above what an easy history takes.
const stepsPerOp = 8

// Search decides a history, whose calls must be valid. b is the halves of a reference.
func Search(ctx context.Context, b *backend.Backend, ops []Op, opts Options) (Outcome, error) {
	s := newSearch(ctx, b, ops, opts)
	s.hitWidth = true
	for s.width = max(opts.Width, 2); s.hitWidth && !s.Linearizable; s.width += s.width / 2 {
		s.seen, s.hitWidth = map[node]struct{}{}, false
		s.calls.widen(s.machine, s.width)
		if err := s.machine.Do(ctx, s.run); err != nil {
			return Outcome{}, err
		}
	}
	for _, m := range s.best {
		if m.finishes {
			s.Order = append(s.Order, Step{int(m.op), m.Result})
			if m.quiet {
				s.Quiet = append(s.Quiet, len(s.Order))
			}
		}
	}
	if s.Linearizable {
		s.Order = append(s.Order, slice.Map(s.open, func(op int32) Step { return Step{Op: int(op)} })...)
		return s.Outcome, s.replay(b)
	}
	return s.Outcome, nil
}

// replay makes the steps of the best path again, on one fresh object, before they are believed.
func (s *search) replay(b *backend.Backend) error {
	calls := slice.Map(s.best, func(m move) adapt.Call {
		if m.position >= 0 {
			return s.calls.finish(m.position)
		}
		return s.ops[m.op].Call
	})
	asBefore := func(_, k int) adapt.ResultFilter {
		return adapt.ResultFilter{Only: []adapt.Value{s.best[k].Result}}
	}
	results, err := backend.Follow(s.ctx, b, [][]adapt.Call{calls}, asBefore)
	if err == nil && !slices.EqualFunc(results[0], s.best, func(v adapt.Value, m move) bool { return v == m.Result }) {
		return fmt.Errorf("reference %s %w", plain.Text(b.About().Name), backend.ErrUnsteady)
	}
	return err
}

// A node is all that the future of a search depends on.
type node struct {
	finished, open digest.Set
	state          backend.State
}

// A move is a step that may be taken.
type move struct {
	backend.Outcome
	op       int32
	finishes bool
	quiet    bool  // it was taken, and left no call open
	position int   // among the open calls, of the one that it finishes; else -1
	now      int32 // once it is taken, the latest call of an operation that has begun
}

type search struct {
	Options
	Outcome
	ctx     context.Context
	machine *backend.Machine
	methods []adapt.Method
	ops     []Op
	calls   numbering
	agenda  *agenda

	open        []int32 // in the order in which they began
	finishAfter []int32 // for each open call, the time that must pass before it finishes
	finished    digest.Set
	path        []move
	seen        map[node]struct{}
	width       int  // the most calls that may be open
	hitWidth    bool // the width has ruled out a move

	best           []move // the path that got furthest
	sharedWithBest int    // how many moves the current path has in common with it
	reach          int32  // the return that it came to
	tried          int    // steps
	err            error
}

func newSearch(ctx context.Context, b *backend.Backend, ops []Op, opts Options) *search {
	s := &search{Options: opts, ctx: ctx, methods: b.About().Methods, ops: ops, reach: -1}
	s.finishAfter = make([]int32, len(ops))
	s.calls = newNumbering(s.methods, ops)
	s.machine, s.agenda = b.Machine(s.calls.list), newAgenda(ops, s.calls.of)
	s.Approximate = s.Approximate && s.calls.forget >= 0
	return s
}

// run searches within the width, until all operations that returned have finished.
func (s *search) run() error {
	type fork struct {
		moves      []move
		state      backend.State
		finishOnly bool // no call is to begin
		begun      int  // how many of the calls that could begin have been tried
	}
	var forks []fork
	state, arrived := backend.State(0), true
	for s.err == nil {
		if arrived {
			s.recordIfFurthest()
			if s.agenda.nextToReturn() < 0 {
				s.Linearizable = true
				s.finishPending(state)
				break
			}
			moves, finishOnly := s.finishMoves(state)
			forks = append(forks, fork{moves: moves, state: state, finishOnly: finishOnly})
		}
		f := &forks[len(forks)-1]
		if len(f.moves) == 0 && !f.finishOnly {
			f.moves, f.begun = s.beginMoves(f.state, f.begun)
		}
		arrived = len(f.moves) > 0
		if arrived {
			s.take(f.moves[0])
			state, f.moves = f.moves[0].To, f.moves[1:]
			continue
		}
		forks = forks[:len(forks)-1]
		if len(forks) == 0 {
			break
		}
		s.undo()
	}
	return s.err
}

// finishPending finishes, as far as they can, the pending calls that are open at the end of a linearization.
func (s *search) finishPending(state backend.State) {
	for position := 0; position < len(s.open); position++ {
		outcomes := s.step(state, s.calls.finishes[position])
		if len(outcomes) > 0 && outcomes[0].Result != adapt.Blocked {
			s.take(move{Outcome: outcomes[0], op: s.open[position], finishes: true, position: position})
			state = outcomes[0].To
			position = -1 // start again, since another call may now finish
		}
	}
	s.best = s.path
}

// recordIfFurthest keeps the path if it is the first to get so far.
func (s *search) recordIfFurthest() {
	reach, next := int32(Never), s.agenda.nextToReturn()
	if next >= 0 {
		reach = s.ops[next].Returned
	}
	if reach > s.reach {
		s.best = append(s.best[:s.sharedWithBest], s.path[s.sharedWithBest:]...)
		s.sharedWithBest, s.reach = len(s.path), reach
		s.Stuck, s.Possible = int(next), nil
	}
}

// finishMoves returns the moves that finish an open call, and whether to try no others.
// A node that has been seen has none.
func (s *search) finishMoves(state backend.State) (moves []move, finishOnly bool) {
	here, approximate := node{finished: s.finished, state: state}, s.Approximate && len(s.open) > 0
	for position, op := range s.open {
		outcomes := s.step(state, s.calls.finishes[position])
		for _, o := range outcomes {
			if s.fits(op, o.Result) {
				moves = append(moves, move{Outcome: o, op: op, finishes: true, position: position})
			}
		}
		here.open = here.open.Times(op, uint64(2*position+1))
		if len(outcomes) > 0 {
			here.open = here.open.Times(op, s.calls.result(outcomes[0].Result)<<32)
		}
	}
	early := func(m move) bool { return s.now() <= s.finishAfter[m.op] }
	if approximate {
		object := s.objectState(state)
		for _, m := range moves {
			if s.ops[m.op].Returned != Never && s.objectState(m.To) == object {
				s.Inconclusive = true
				return slices.DeleteFunc(moves, func(other move) bool { return other.op != m.op || early(m) }), true
			}
		}
		here.state = object
	}
	if _, seen := s.seen[here]; seen {
		s.Inconclusive = s.Inconclusive || approximate
		return nil, true
	}
	s.seen[here] = struct{}{}
	return slices.DeleteFunc(moves, early), false
}

func (s *search) now() int32 {
	if len(s.path) == 0 {
		return 0
	}
	return s.path[len(s.path)-1].now
}

// objectState returns the state of the object alone, without the open calls.
func (s *search) objectState(state backend.State) backend.State {
	if outcomes := s.step(state, s.calls.forget); len(outcomes) > 0 {
		return outcomes[0].To
	}
	return state
}

// beginMoves returns the moves of the next call that can begin, skipping the first past of
// those that are ready, and how many have then been tried.
func (s *search) beginMoves(state backend.State, past int) (moves []move, tried int) {
	ready := s.agenda.ready()
	for tried = past; tried < len(ready) && moves == nil; tried++ {
		op := ready[tried]
		meets := s.methods[s.ops[op].Method].Meets
		if meets && len(s.open) == s.width {
			s.hitWidth = true
			continue
		}
		s.finishAfter[op] = -1
		for _, sooner := range ready[:tried] {
			if s.ops[sooner].sameCallAndResults(&s.ops[op]) {
				s.finishAfter[op] = s.ops[sooner].Returned
			}
		}
		for _, o := range s.step(state, s.calls.of[op]) {
			// A call that fails as it begins has no second half.
			begins := meets && o.Result.IsNil()
			if begins || s.finishAfter[op] < 0 && s.fits(op, o.Result) {
				moves = append(moves, move{Outcome: o, op: op, finishes: !begins, position: -1})
			}
		}
	}
	return moves, tried
}

// fits reports whether an operation may finish with a result, and notes one that the stuck operation could have had.
func (s *search) fits(op int32, result adapt.Value) bool {
	if result == adapt.Blocked {
		return false
	}
	if s.ops[op].Results == nil || slices.Contains(s.ops[op].Results, result) {
		return true
	}
	if int(op) == s.Stuck && op == s.agenda.nextToReturn() && !slices.Contains(s.Possible, result) {
		s.Possible = append(s.Possible, result)
	}
	return false
}

// step returns the outcomes of a call, which are valid until the next, or none after an error.
func (s *search) step(from backend.State, call int32) (outcomes []backend.Outcome) {
	s.tried++
	switch {
	case s.err != nil:
	case s.MaxSteps > 0 && s.tried > s.MaxSteps+stepsPerOp*len(s.ops):
		s.err = ErrStepLimit
	case s.tried%256 == 0 && s.ctx.Err() != nil:
		s.err = context.Cause(s.ctx)
	default:
		outcomes, s.err = s.machine.Step(s.ctx, from, call, adapt.ResultFilter{}, false)
	}
	if s.err != nil {
		return nil
	}
	return outcomes
}

func (s *search) take(m move) {
	if m.position >= 0 {
		s.open = slices.Delete(s.open, m.position, m.position+1)
	} else {
		s.agenda.begin(m.op)
		if !m.finishes {
			s.open = append(s.open, m.op)
		}
	}
	if m.finishes {
		s.agenda.finish(m.op)
		s.finished = s.finished.With(m.op)
	}
	m.quiet, m.now = len(s.open) == 0, max(s.now(), s.ops[m.op].Called)
	s.path = append(s.path, m)
}

func (s *search) undo() {
	m := s.path[len(s.path)-1]
	s.path = s.path[:len(s.path)-1]
	s.sharedWithBest = min(s.sharedWithBest, len(s.path))
	if m.finishes {
		s.agenda.undoFinish(m.op)
		s.finished = s.finished.Without(m.op)
	}
	if m.position >= 0 {
		s.open = slices.Insert(s.open, m.position, m.op)
	} else {
		s.agenda.undoBegin(m.op)
		if !m.finishes {
			s.open = s.open[:len(s.open)-1]
		}
	}
}
