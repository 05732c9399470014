// Package halves decides a history against a reference whose calls meet. Each such
// call takes two steps inside its interval: it begins, and later it finishes.
//
// Source: the search of Wing and Gong, "Testing and Verifying Concurrent Objects",
// over the steps that Emmi and Enea call for in "Symbolic Abstract Data Type
// Inference", section 10.
//
// Cost: about linear for a history that passes. For one that fails, exponential
// in the concurrency and, unless the search is rough, in the longest stretch in
// which some call is always open.
//
// Outline: the search is depth first. It finishes calls before it begins others,
// and begins those first that return soonest. At first it keeps at most two calls
// open, and allows more only if that fails and the limit was in the way. Of two
// operations that are alike, the one that returns later goes first only if it is to
// outlast the other; otherwise the two could change places.
//
// An open call is a Go function, whose variables cannot be read, so a state that has
// one is never recognised. A rough search goes by what shows. It takes two states for
// one if their objects are equal, and the same calls are open and would finish alike.
// And once a call can finish without a change to the object, it tries nothing else.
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

// An Op is an operation of a history.
type Op struct {
	adapt.Call
	// Results are those that it may have had, or nil for any. A pending operation may also never finish, or not begin.
	Results []adapt.Value
	// Called and Returned are its times, from 0. It precedes those that were called later than it returned.
	Called, Returned int32
}

// like reports whether two operations that have returned made the same call, with the same results.
func (op *Op) like(other *Op) bool {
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
	// Unsure says that a rough search failed, and had cut something short.
	Unsure bool
}

// Options adjust a search.
type Options struct {
	Rough bool
	// Width is how many calls may be open at first, if more than two.
	Width int
	// Steps, if not 0, is how many steps it may try beyond a few for each operation.
	Steps int
}

// ErrSteps says that a search has tried as many steps as it may.
var ErrSteps = errors.New("the search has run out of steps")

// stepsPerOp is well above what an easy history takes.
const stepsPerOp = 8

// Search decides a history, whose calls must be valid. b is the halves of a reference.
func Search(ctx context.Context, b *backend.Backend, ops []Op, opts Options) (Outcome, error) {
	s := newSearch(ctx, b, ops, opts)
	for s.width, s.cramped = max(opts.Width, 2), true; s.cramped && !s.Linearizable; s.width += s.width / 2 {
		s.seen, s.cramped = map[node]struct{}{}, false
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
		if m.place >= 0 {
			return s.calls.finish(m.place)
		}
		return s.ops[m.op].Call
	})
	results, err := backend.Follow(s.ctx, b, [][]adapt.Call{calls}, func(_, k int) adapt.Wish { return adapt.Wish{Only: []adapt.Value{s.best[k].Result}} })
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
	place    int   // among the open calls, of the one that it finishes; else -1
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

	open     []int32 // in the order in which they began
	outlasts []int32 // for each open call, the time that must pass before it finishes
	finished digest.Set
	path     []move
	seen     map[node]struct{}
	width    int  // the most calls that may be open
	cramped  bool // that has ruled out a move

	best  []move // the path that got furthest
	agree int    // how much of it is the path
	reach int32  // the return that it came to
	tried int
	err   error
}

func newSearch(ctx context.Context, b *backend.Backend, ops []Op, opts Options) *search {
	s := &search{Options: opts, ctx: ctx, methods: b.About().Methods, ops: ops, outlasts: make([]int32, len(ops)), reach: -1}
	s.calls = number(s.methods, ops)
	s.machine, s.agenda = b.Machine(s.calls.list), newAgenda(ops, s.calls.of)
	s.Rough = s.Rough && s.calls.forget >= 0
	return s
}

// run searches within the width, until all operations that returned have finished.
func (s *search) run() error {
	type fork struct {
		moves []move
		state backend.State
		only  bool // no call is to begin
		begun int  // how many of those that could have been tried
	}
	var forks []fork
	for state, arrived := backend.State(0), true; s.err == nil; {
		if arrived {
			s.note()
			if s.agenda.due() < 0 {
				s.Linearizable = true
				s.finishPending(state)
				break
			}
			moves, only := s.finishings(state)
			forks = append(forks, fork{moves: moves, state: state, only: only})
		}
		f := &forks[len(forks)-1]
		if len(f.moves) == 0 && !f.only {
			f.moves, f.begun = s.beginnings(f.state, f.begun)
		}
		arrived = len(f.moves) > 0
		if arrived {
			s.take(f.moves[0])
			state, f.moves = f.moves[0].To, f.moves[1:]
		} else if forks = forks[:len(forks)-1]; len(forks) == 0 {
			break
		} else {
			s.undo()
		}
	}
	return s.err
}

// finishPending adds to a path that has got through the pending calls that it has begun, as far as they can finish.
func (s *search) finishPending(state backend.State) {
	for place := 0; place < len(s.open); place++ {
		if outcomes := s.step(state, s.calls.finishes[place]); len(outcomes) > 0 && outcomes[0].Result != adapt.Blocked {
			s.take(move{Outcome: outcomes[0], op: s.open[place], finishes: true, place: place})
			state, place = outcomes[0].To, -1
		}
	}
	s.best = s.path
}

// note keeps the path if it is the first to get so far.
func (s *search) note() {
	reach, due := int32(Never), s.agenda.due()
	if due >= 0 {
		reach = s.ops[due].Returned
	}
	if reach > s.reach {
		s.best = append(s.best[:s.agree], s.path[s.agree:]...)
		s.agree, s.reach, s.Stuck, s.Possible = len(s.path), reach, int(due), nil
	}
}

// finishings returns the moves that finish an open call, and whether to try no others. A node that has been seen has none.
func (s *search) finishings(state backend.State) (moves []move, only bool) {
	here, rough := node{finished: s.finished, state: state}, s.Rough && len(s.open) > 0
	for place, op := range s.open {
		outcomes := s.step(state, s.calls.finishes[place])
		for _, o := range outcomes {
			if s.fits(op, o.Result) {
				moves = append(moves, move{Outcome: o, op: op, finishes: true, place: place})
			}
		}
		here.open = here.open.Times(op, uint64(2*place+1))
		if len(outcomes) > 0 {
			here.open = here.open.Times(op, s.calls.result(outcomes[0].Result)<<32)
		}
	}
	early := func(m move) bool { return s.now() <= s.outlasts[m.op] }
	if rough {
		object := s.object(state)
		for _, m := range moves {
			if s.ops[m.op].Returned != Never && s.object(m.To) == object {
				s.Unsure = true
				return slices.DeleteFunc(moves, func(other move) bool { return other.op != m.op || early(m) }), true
			}
		}
		here.state = object
	}
	if _, seen := s.seen[here]; seen {
		s.Unsure = s.Unsure || rough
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

// object returns the state of the object alone.
func (s *search) object(state backend.State) backend.State {
	if outcomes := s.step(state, s.calls.forget); len(outcomes) > 0 {
		return outcomes[0].To
	}
	return state
}

// beginnings returns the moves of the next call that can begin, past so many, and how many that makes.
func (s *search) beginnings(state backend.State, past int) (moves []move, tried int) {
	ready := s.agenda.ready()
	for tried = past; tried < len(ready) && moves == nil; tried++ {
		op := ready[tried]
		meets := s.methods[s.ops[op].Method].Meets
		if meets && len(s.open) == s.width {
			s.cramped = true
			continue
		}
		s.outlasts[op] = -1
		for _, sooner := range ready[:tried] {
			if s.ops[sooner].like(&s.ops[op]) {
				s.outlasts[op] = s.ops[sooner].Returned
			}
		}
		for _, o := range s.step(state, s.calls.of[op]) {
			// A call that fails as it begins has no second half.
			if begins := meets && o.Result.IsNil(); begins || s.outlasts[op] < 0 && s.fits(op, o.Result) {
				moves = append(moves, move{Outcome: o, op: op, finishes: !begins, place: -1})
			}
		}
	}
	return moves, tried
}

// fits reports whether an operation may finish with a result, and notes one that the stuck operation could have had.
func (s *search) fits(op int32, result adapt.Value) bool {
	if result == adapt.Blocked {
		return false
	} else if s.ops[op].Results == nil || slices.Contains(s.ops[op].Results, result) {
		return true
	}
	if int(op) == s.Stuck && op == s.agenda.due() && !slices.Contains(s.Possible, result) {
		s.Possible = append(s.Possible, result)
	}
	return false
}

// step returns the outcomes of a call, which are valid until the next, or none after an error.
func (s *search) step(from backend.State, call int32) (outcomes []backend.Outcome) {
	s.tried++
	switch {
	case s.err != nil:
	case s.Steps > 0 && s.tried > s.Steps+stepsPerOp*len(s.ops):
		s.err = ErrSteps
	case s.tried%256 == 0 && s.ctx.Err() != nil:
		s.err = context.Cause(s.ctx)
	default:
		outcomes, s.err = s.machine.Step(s.ctx, from, call, adapt.Wish{}, false)
	}
	if s.err != nil {
		return nil
	}
	return outcomes
}

func (s *search) take(m move) {
	if m.place >= 0 {
		s.open = slices.Delete(s.open, m.place, m.place+1)
	} else if s.agenda.begin(m.op); !m.finishes {
		s.open = append(s.open, m.op)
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
	s.agree = min(s.agree, len(s.path))
	if m.finishes {
		s.agenda.unfinish(m.op)
		s.finished = s.finished.Without(m.op)
	}
	if m.place >= 0 {
		s.open = slices.Insert(s.open, m.place, m.op)
	} else if s.agenda.unbegin(m.op); !m.finishes {
		s.open = s.open[:len(s.open)-1]
	}
}

// Never is the return of a pending operation.
const Never = math.MaxInt32
