// Package automaton turns a Go type into the automata of a library: shared
// states, the local states of one goroutine, and the moves between them.
//
// Source: Bouajjani, Emmi, Enea and Hamza, "Verifying Concurrent Programs Against Sequential Specifications", §2.1.
// Cost: each move is worked out once, when it is first asked for, by running the type's SSA form.
//
// What the constructor allocates is shared, and what a call allocates is its own.
// A move is one access to shared memory, with all that the goroutine then does on
// its own. A call begins with its first move and returns with its last, which orders
// as many calls as can be. Memory that no move has written is constant, and reading
// it is no move; the first write to it starts everything over.
//
// Whatever cannot be run exactly is a [Refusal], and so is whatever Go leaves to the compiler or the linker.
package automaton

import (
	"errors"
	"fmt"
	"go/token"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// Shared numbers a state of the shared memory. That of a new object is 0.
type Shared int32

// Local numbers a state of one goroutine.
type Local int32

// The states between calls.
const (
	Idle    Local = iota
	Holding       // after a call that Acquires
)

// A Call is a method with arguments.
type Call struct {
	Method *Method
	Args   []history.Value
	// A call that Releases is made only by a goroutine whose last call Acquires, and did not fail.
	Acquires, Releases bool
}

// A Move is one step of a goroutine.
type Move struct {
	Shared          Shared // the states after it
	Local           Local
	Call            int // an index into the automaton's calls
	Starts, Returns bool
	adapt.Whole     // if it Returns

	Accesses []Access // none for a move on a lock
	Changes  bool     // it leaves data other than it was
	// Excludes, if not 0, is an RWMutex of which no goroutine may be a reader; see [Automaton.IsReader].
	// Joins, if not 0, is one that the move locks for reading.
	Excludes, Joins int

	// Label is the same for moves of a method that are at one place, go on to one place, and agree in Changes.
	Label int
	Stack []token.Position // the innermost first
	Text  string
	Panic []token.Position // where it panics, if it does
}

// An Access is a plain or an atomic use of the cells from From up to To.
type Access struct {
	From, To int
	Writes   bool
	Atomic   bool
	Tears    bool // the machine needs several accesses for it
}

// Conflicts reports whether the order of two accesses may matter.
func (a Access) Conflicts(b Access) bool {
	return max(a.From, b.From) < min(a.To, b.To) && (a.Writes || b.Writes)
}

// A Refusal says what is beyond the automata.
type Refusal struct {
	At     token.Position // may be zero
	Reason string
	Method *Method // whose call came to it, or nil
}

func (r *Refusal) Error() string { return r.Reason }

// ErrStartOver says that all states and moves so far are void, until [Automaton.StartOver] is called.
var ErrStartOver = errors.New("memory that seemed constant is written")

// An Automaton is an object with the calls that goroutines may make of it.
type Automaton struct {
	*Object
	Calls []Call

	mostValues int
	written    map[string]bool // the families of cells that are not constant
	void       bool            // a cell that has no slot is written
	slots      []int           // for each cell its place in a shared state, or -1
	shareds    [][]cell
	locals     []*goroutine
	sharedIDs  map[string]Shared
	localIDs   map[string]Local
	labels     map[string]int
	moves      map[[2]int32][]*Move
	values     map[variable]map[cell]bool
}

// A variable is a shared cell or, with a function, a cell of its registers or of what it allocates.
type variable struct {
	in          *function
	index, cell int
}

// New returns the automaton of these calls. A variable with more than mostValues values counts as unbounded.
func New(object *Object, calls []Call, mostValues int) *Automaton {
	a := &Automaton{Object: object, Calls: calls, mostValues: mostValues, written: map[string]bool{}}
	a.reset()
	return a
}

// StartOver forgets all states and moves if they are void, and reports whether they were.
func (a *Automaton) StartOver() bool {
	if !a.void {
		return false
	}
	a.reset()
	return true
}

func (a *Automaton) reset() {
	a.void, a.valueUses = false, map[int64]valueUse{}
	var first []cell
	a.slots = make([]int, len(a.heap))
	for i, c := range a.heap {
		a.slots[i] = -1
		if a.written[a.about[i].family] {
			a.slots[i], first = len(first), append(first, c)
		}
	}
	a.shareds, a.sharedIDs = [][]cell{first}, map[string]Shared{string(appendCells(nil, first)): 0}
	a.locals, a.localIDs = []*goroutine{Idle: {}, Holding: {}}, map[string]Local{}
	a.labels, a.moves, a.values = map[string]int{}, map[[2]int32][]*Move{}, map[variable]map[cell]bool{}
}

// Moves returns what a goroutine can do next. Within a call that is one move, or none if it waits for a lock.
func (a *Automaton) Moves(s Shared, l Local) ([]*Move, error) {
	key := [2]int32{int32(s), int32(l)}
	moves, ok := a.moves[key]
	if a.void {
		return nil, ErrStartOver
	} else if ok {
		return moves, nil
	}
	from := []*goroutine{a.locals[l]}
	if l <= Holding {
		from = a.entries(l)
	}
	for _, g := range from {
		move, err := a.move(s, g)
		if err != nil {
			return nil, err
		}
		if move != nil {
			move.Starts, moves = l <= Holding, append(moves, move)
		}
	}
	a.moves[key] = moves
	return moves, nil
}

// WithArrivals adds to the moves between calls one that only begins each call that may wait at its first access.
func (a *Automaton) WithArrivals(s Shared, l Local, moves []*Move) []*Move {
	key := [2]int32{int32(s), -1 - int32(l)}
	if _, ok := a.moves[key]; !ok {
		a.moves[key] = slices.Clip(moves)
		for _, g := range a.entries(l) {
			if !slices.ContainsFunc(moves, func(m *Move) bool { return m.Call == g.call && m.Excludes == 0 }) {
				a.moves[key] = append(a.moves[key], &Move{Shared: s, Local: a.local(g), Call: g.call, Starts: true, Label: -1})
			}
		}
	}
	return a.moves[key]
}

func (a *Automaton) entries(l Local) (entries []*goroutine) {
	for i, call := range a.Calls {
		if call.Releases == (l == Holding) {
			entries = append(entries, a.entry(i))
		}
	}
	return entries
}

func (a *Automaton) entry(call int) *goroutine {
	return &goroutine{call: call, frames: []frame{a.newFrame(a.Calls[call].Method.code, a.arguments(a.Calls[call]), nil)}}
}

// CallOf returns the call that a goroutine is in, and whether it is in one.
func (a *Automaton) CallOf(l Local) (int, bool) { return a.locals[l].call, l > Holding }

// Place returns where a goroutine is about to go on, the innermost first.
func (a *Automaton) Place(l Local) []token.Position { return a.stack(a.locals[l]) }

// IsReader reports whether a goroutine holds an RWMutex for reading. The mutex
// does not count its readers, since a count of goroutines has no bound.
func (a *Automaton) IsReader(l Local, mutex int) bool {
	return slices.Contains(a.locals[l].reading, mutex)
}

// IsConstant reports whether no move so far has written a cell.
func (a *Automaton) IsConstant(cell int) bool { return a.slots[cell] < 0 }

// move returns nil if g waits.
func (a *Automaton) move(s Shared, g *goroutine) (*Move, error) {
	move, err := a.makeMove(s, g)
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return nil, &Refusal{refusal.At, refusal.Reason, a.Calls[g.call].Method}
	}
	return move, err
}

func (a *Automaton) makeMove(s Shared, g *goroutine) (*Move, error) {
	r := &run{Object: a.Object, goroutine: g.clone(), slots: a.slots, shared: slices.Clone(a.shareds[s]), move: &Move{Call: g.call}}
	switch stop := r.run().(type) {
	case *Refusal:
		return nil, stop
	case waits:
		return nil, nil
	case unforeseen:
		a.written[a.about[stop].family], a.void = true, true
		return nil, ErrStartOver
	}
	move, call := r.move, a.Calls[g.call]
	move.Returns = len(r.frames) == 0
	if move.Returns {
		var err error
		if move.Whole, err = r.outcome(call.Method); err != nil {
			return nil, err
		}
		if call.Acquires && call.Method.succeeded(move.Result) {
			move.Local = Holding
		}
	} else {
		r.tidy()
		move.Local = a.local(r.goroutine)
	}
	move.Shared = intern(a.sharedIDs, &a.shareds, string(appendCells(nil, r.shared)), r.shared)
	label := fmt.Sprint(call.Method.Name, move.Stack, a.stack(r.goroutine), move.Changes)
	if _, ok := a.labels[label]; !ok {
		a.labels[label] = len(a.labels)
	}
	move.Label = a.labels[label]
	return move, a.checkBounds(r)
}

func (a *Automaton) local(g *goroutine) Local { return intern(a.localIDs, &a.locals, g.key(), g) }

func intern[ID ~int32, T any](ids map[string]ID, all *[]T, key string, item T) ID {
	id, ok := ids[key]
	if !ok {
		id, *all = ID(len(*all)), append(*all, item)
		ids[key] = id
	}
	return id
}

// checkBounds refuses a variable that has had too many values.
func (a *Automaton) checkBounds(r *run) error {
	exceeds := func(v variable, cells ...cell) bool {
		for _, c := range cells {
			if a.values[v] == nil {
				a.values[v] = map[cell]bool{}
			}
			a.values[v][c] = true
			if len(a.values[v]) > a.mostValues {
				return true
			}
			v.cell++
		}
		return false
	}
	refuse := func(at token.Position, name string) error {
		return &Refusal{At: at, Reason: fmt.Sprintf("%s takes more than %d values, "+
			"and seems to be a count without bound", name, a.mostValues)}
	}
	for _, access := range r.move.Accesses {
		for i := access.From; i < access.To && access.Writes; i++ {
			if exceeds(variable{index: i}, r.shared[a.slots[i]]) {
				return refuse(r.move.Stack[0], a.about[i].name)
			}
		}
	}
	for _, f := range r.frames {
		for i, cells := range slices.Concat(f.registers, r.objects) {
			if exceeds(variable{in: f.code, index: i}, cells...) {
				return refuse(a.stack(r.goroutine)[0], "a variable of "+f.code.Name())
			}
		}
	}
	return nil
}

// Widest returns the name of the shared cell that has had the most values, and how many.
func (a *Automaton) Widest() (name string, values int) {
	for i := range a.heap {
		if n := len(a.values[variable{index: i}]); n > values {
			name, values = a.about[i].name, n
		}
	}
	return name, values
}
