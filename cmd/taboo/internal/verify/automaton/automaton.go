// Package automaton turns a Go type into the automata of a library: shared
// states, the local states of one goroutine, and the moves between them.
//
// Source: Bouajjani, Emmi, Enea and Hamza, "Verifying Concurrent Programs Against Sequential Specifications", §2.1.
// Cost: each move is worked out once, when it is first asked for, by running the type's SSA form.
//
// What the constructor allocates is shared, and what a call allocates is its own. A move is one access to shared
// memory, with all that the goroutine then does on its own. A call begins with its first move and returns with its
// last. Calls are thus as short as they can be, which gives the history that is hardest to linearize.
//
// Memory that no move has written is taken as constant, and reading it is no move. The first write to it makes all
// states and moves so far stale, and the caller must start over.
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

// InCall reports whether a goroutine in this state is within a call.
func (l Local) InCall() bool { return l > Holding }

// A State is all that decides the moves of one goroutine.
type State struct {
	Shared Shared
	Local  Local
}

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
	// WriteLocks and ReadLocks, if not 0, identify an RWMutex that the move locks. A move that locks one for writing
	// can be made only while no goroutine is a reader of it; see [Automaton.IsReader].
	WriteLocks, ReadLocks int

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

// A Refusal says what cannot be modelled.
type Refusal struct {
	At     token.Position // may be zero
	Reason string
	Method *Method // whose call came to it, or nil
}

func (r *Refusal) Error() string { return r.Reason }

// ErrStartOver says that all states and moves so far are stale, until [Automaton.StartOver] is called.
var ErrStartOver = errors.New("memory that seemed constant is written")

// An Automaton is an object with the calls that goroutines may make of it.
type Automaton struct {
	*Object
	Calls []Call

	maxValues    int
	written      map[string]bool // the families of cells that are not constant
	stale        bool            // a cell that has no slot is written
	slots        []int           // for each cell its place in a shared state, or -1
	sharedStates [][]cell
	locals       []*goroutine
	sharedIDs    map[string]Shared
	localIDs     map[string]Local
	labels       map[string]int
	moves        map[State][]*Move
	waitingMoves map[State][]*Move // the results of WithWaitingStarts
	values       map[variable]map[cell]bool
}

// A variable is a shared cell or, with a function, a cell of its registers or of what it allocates.
type variable struct {
	in          *function
	index, cell int
}

// New returns the automaton of these calls. A variable with more than maxValues values counts as unbounded.
func New(object *Object, calls []Call, maxValues int) *Automaton {
	a := &Automaton{Object: object, Calls: calls, maxValues: maxValues, written: map[string]bool{}}
	a.reset()
	return a
}

// StartOver forgets all states and moves if they are stale, and reports whether they were.
func (a *Automaton) StartOver() bool {
	if !a.stale {
		return false
	}
	a.reset()
	return true
}

func (a *Automaton) reset() {
	a.stale = false
	a.valueUses = map[int64]valueUse{}
	var first []cell
	a.slots = make([]int, len(a.heap))
	for i, c := range a.heap {
		a.slots[i] = -1
		if a.written[a.cellInfos[i].family] {
			a.slots[i] = len(first)
			first = append(first, c)
		}
	}
	a.sharedStates = [][]cell{first}
	a.sharedIDs = map[string]Shared{string(appendCells(nil, first)): 0}
	a.locals = []*goroutine{Idle: {}, Holding: {}}
	a.localIDs = map[string]Local{}
	a.labels = map[string]int{}
	a.moves = map[State][]*Move{}
	a.waitingMoves = map[State][]*Move{}
	a.values = map[variable]map[cell]bool{}
}

// Moves returns what a goroutine can do next. Within a call that is one move, or none if it waits for a lock.
func (a *Automaton) Moves(s Shared, l Local) ([]*Move, error) {
	if a.stale {
		return nil, ErrStartOver
	}
	moves, ok := a.moves[State{s, l}]
	if ok {
		return moves, nil
	}
	from := []*goroutine{a.locals[l]}
	if !l.InCall() {
		from = a.callStarts(l)
	}
	for _, g := range from {
		move, err := a.move(s, g)
		if err != nil {
			return nil, err
		}
		if move != nil {
			move.Starts = !l.InCall()
			moves = append(moves, move)
		}
	}
	a.moves[State{s, l}] = moves
	return moves, nil
}

// WithWaitingStarts adds to the moves of a goroutine between calls. For each call that may have to wait at its first
// access, it adds a move that begins the call and does nothing else.
func (a *Automaton) WithWaitingStarts(s Shared, l Local, moves []*Move) []*Move {
	all, ok := a.waitingMoves[State{s, l}]
	if ok {
		return all
	}
	all = slices.Clip(moves)
	for _, g := range a.callStarts(l) {
		beginsAtOnce := func(m *Move) bool { return m.Call == g.call && m.WriteLocks == 0 }
		if !slices.ContainsFunc(moves, beginsAtOnce) {
			all = append(all, &Move{Shared: s, Local: a.local(g), Call: g.call, Starts: true, Label: -1})
		}
	}
	a.waitingMoves[State{s, l}] = all
	return all
}

// callStarts returns a goroutine at the start of each call that may be made from a state between calls.
func (a *Automaton) callStarts(l Local) (entries []*goroutine) {
	for i, call := range a.Calls {
		if call.Releases == (l == Holding) {
			entries = append(entries, a.callStart(i))
		}
	}
	return entries
}

func (a *Automaton) callStart(call int) *goroutine {
	first := a.newFrame(a.Calls[call].Method.code, a.arguments(a.Calls[call]), nil)
	return &goroutine{call: call, frames: []frame{first}}
}

// CallOf returns the call that a goroutine is in, and whether it is in one.
func (a *Automaton) CallOf(l Local) (int, bool) { return a.locals[l].call, l.InCall() }

// Position returns where a goroutine is about to go on, the innermost first.
func (a *Automaton) Position(l Local) []token.Position { return a.stack(a.locals[l]) }

// IsReader reports whether a goroutine holds an RWMutex for reading. The mutex
// does not count its readers, since a count of goroutines has no bound.
func (a *Automaton) IsReader(l Local, mutex int) bool {
	return slices.Contains(a.locals[l].readLocks, mutex)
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
	r := &runner{
		Object: a.Object, goroutine: g.clone(),
		slots: a.slots, shared: slices.Clone(a.sharedStates[s]), move: &Move{Call: g.call},
	}
	switch stop := r.run().(type) {
	case *Refusal:
		return nil, stop
	case waits:
		return nil, nil
	case writesConstant:
		a.written[a.cellInfos[stop].family] = true
		a.stale = true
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
		r.dropDeadValues()
		move.Local = a.local(r.goroutine)
	}
	move.Shared = intern(a.sharedIDs, &a.sharedStates, string(appendCells(nil, r.shared)), r.shared)
	label := fmt.Sprint(call.Method.Name, move.Stack, a.stack(r.goroutine), move.Changes)
	if _, ok := a.labels[label]; !ok {
		a.labels[label] = len(a.labels)
	}
	move.Label = a.labels[label]
	return move, a.checkValueCounts(r)
}

func (a *Automaton) local(g *goroutine) Local { return intern(a.localIDs, &a.locals, g.key(), g) }

// intern returns the index in all of the item with this key, and appends the item if it is new.
func intern[ID ~int32, T any](ids map[string]ID, all *[]T, key string, item T) ID {
	id, ok := ids[key]
	if !ok {
		id = ID(len(*all))
		*all = append(*all, item)
		ids[key] = id
	}
	return id
}

// checkValueCounts refuses a variable that has had too many values.
func (a *Automaton) checkValueCounts(r *runner) error {
	exceeds := func(v variable, cells ...cell) bool {
		for _, c := range cells {
			if a.values[v] == nil {
				a.values[v] = map[cell]bool{}
			}
			a.values[v][c] = true
			if len(a.values[v]) > a.maxValues {
				return true
			}
			v.cell++
		}
		return false
	}
	refuse := func(at token.Position, name string) error {
		return &Refusal{At: at, Reason: fmt.Sprintf("%s takes more than %d values, "+
			"and seems to be a count without bound", name, a.maxValues)}
	}
	for _, access := range r.move.Accesses {
		for i := access.From; i < access.To && access.Writes; i++ {
			if exceeds(variable{index: i}, r.shared[a.slots[i]]) {
				return refuse(r.move.Stack[0], a.cellInfos[i].name)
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

// ForgetValueCounts lets each variable take as many new values as it could at first.
func (a *Automaton) ForgetValueCounts() { clear(a.values) }

// MostVariedCell returns the name of the shared cell that has had the most values, and how many.
func (a *Automaton) MostVariedCell() (name string, values int) {
	for i := range a.heap {
		if n := len(a.values[variable{index: i}]); n > values {
			name, values = a.cellInfos[i].name, n
		}
	}
	return name, values
}
