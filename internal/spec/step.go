package spec

// One step of a law: look, test, change, return.

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// An Object is the state of a machine. It holds no pointers, so that a search can copy and compare it.
type Object struct {
	places map[place]contents    // none is empty
	perKey map[history.Value]int // how many values are inside, if the machine counts keys; never 0
	number int                   // of values inside, or of a type with no core
	line   Line                  // of a table
	choose func(n int) int       // nil unless a search makes its choices
}

// A place is a key and, where values are independent, a value.
type place struct{ key, value history.Value }

// The contents of a place are a list of values or a segment of operations.
type contents struct {
	items  []item
	inside int32
	// unverified counts the operations of a segment that were taken on trust.
	unverified int32
}

// An item is a value of a list, or an operation of a segment.
type item struct {
	value history.Value
	copy  int32 // tells equal values apart, from 0 in the order of their adds
	kind  int16
	taken bool // of a target: its value has left
}

// New returns a new object. If choose is not nil, it picks among the ways that a call may go.
func (m *Machine) New(choose func(n int) int) *Object {
	o := &Object{number: m.Start, choose: choose}
	if m.Table != nil {
		o.line = Table{m.Table}.New()
	}
	return o
}

// An Effect is what a call did.
type Effect struct {
	Result history.Value // history.Blocked() if the call cannot complete now
	// Offered is the value that it was to add, whether or not there was room for it, or nil.
	Offered history.Value
	// Changed says that the object may be different now.
	Changed bool
	// Change is that of the branch that it took. Forgot is the value that a ResetValue forgot.
	Change laws.Change
	Forgot history.Value
	// TellsCount says that the result is computed from a count.
	TellsCount bool
}

// A move is a way for a core call to go.
type move struct {
	place
	kind    int // None if there is no call, or if it waits
	at      int // in a list, where it finds or adds its value
	value   history.Value
	copy    int32
	result  history.Value
	idle    bool // it would add a value that is inside, and so adds none
	trusted bool // it was not held against the patterns
}

var (
	noMove = move{kind: None}
	waits  = move{kind: None, result: history.Blocked()}
)

// Step runs a rule on an object.
func (m *Machine) Step(o *Object, r *Rule, args []history.Value) Effect {
	return m.step(o, r, args, &followerState{})
}

// StepAt runs a rule of a type that is only a count, at that count. It also returns the count afterwards.
func (m *Machine) StepAt(count int, r *Rule) (Effect, int) {
	o := &Object{number: count}
	effect := m.Step(o, r, nil)
	return effect, o.number
}

func (m *Machine) step(o *Object, r *Rule, args []history.Value, state *followerState) Effect {
	if r.Step != nil {
		return Effect{Result: Table{m.Table}.Step(&o.line, r.Step, args, o.choose, state.claim), Changed: true}
	}
	if m.WaivesLimit(r) && state.meetsWaivedLimit(o, r, args) {
		return Effect{Result: r.Limit.Return.Eval(args, history.Value{})}
	}
	full := r.Limit != nil && m.atLimit(o, r, args)
	look, found := noMove, history.Value{}
	if r.Look != nil {
		look = m.resolve(o, r.Looks, args, state.filterForLook(r, args, full))
		found = look.result
	} else if r.Count != "" {
		found = history.Int(int64(m.Count(o, r.Count, args)))
	}
	branch := r.After(args, found)
	made := look
	if branch.Change == laws.Invoke && found != history.Blocked() {
		made = m.resolve(o, branch.Calls, args, state.filterForChange(full))
	}

	e := Effect{Result: branch.Return.Eval(args, found)}
	if made.result == history.Blocked() || e.Result == history.Blocked() {
		return Effect{Result: history.Blocked()}
	}
	adds := made.kind != None && m.adds(made.kind)
	if adds {
		e.Offered = made.value
	}
	movesCount := branch.Change == laws.Raise || branch.Change == laws.Lower
	if full && (movesCount || adds && m.raises(o, made, r.Limit.Count)) {
		e.Result = r.Limit.Return.Eval(args, found)
		return e
	}
	m.commit(o, look)
	if branch.Change == laws.Invoke {
		m.commit(o, made)
	}
	e.Change = branch.Change
	e.TellsCount = r.Count != "" && (branch.Return.Is == laws.Found || branch.Return.Is == laws.Room)
	e.Changed = branch.Change != "" || made.kind != None && !made.idle && !m.Kinds[made.kind].ReadOnly
	if branch.Change == laws.ResetValue {
		e.Forgot = branch.Value.Eval(args, found)
	}
	m.change(o, branch, look, args, state)
	m.dropIrrelevant(o, made, state)
	if look.place != made.place {
		m.dropIrrelevant(o, look, state)
	}
	return e
}

func (m *Machine) atLimit(o *Object, r *Rule, args []history.Value) bool {
	if r.Then.Change == laws.Lower {
		return o.number <= r.Limit.N
	}
	return m.Count(o, r.Limit.Count, args) >= r.Limit.N
}

// raises reports whether a move that adds a value would raise a count.
func (m *Machine) raises(o *Object, add move, what laws.Count) bool {
	switch {
	case add.idle:
		return false
	case what != laws.Keys:
		return true
	case m.countsKeys:
		return o.perKey[add.key] == 0
	}
	return o.places[add.place].inside == 0
}

// Count returns a count, for a call with these arguments.
func (m *Machine) Count(o *Object, what laws.Count, args []history.Value) int {
	switch {
	case what == laws.UnderKey:
		return o.perKey[m.Key(args)]
	case what == laws.Keys && m.countsKeys:
		return len(o.perKey)
	}
	return o.number // in a cell, each key has one value
}

// Key returns the key of a call with these arguments, or nil if it has none.
func (c *Core) Key(args []history.Value) history.Value {
	if c.Keyed && len(args) > 0 {
		return args[0]
	}
	return history.Value{}
}

func (m *Machine) placeOf(args []history.Value, value history.Value) place {
	if m.Independent {
		return place{m.Key(args), value}
	}
	return place{key: m.Key(args)}
}

// resolve returns the way that a core call goes now.
func (m *Machine) resolve(o *Object, call Call, args []history.Value, filter moveFilter) move {
	var arg history.Value
	if call.Value != None {
		arg = args[call.Value]
	}
	where := m.placeOf(args, arg)
	if m.byPatterns {
		return m.resolveByPatterns(o, call.Method, where, arg, filter)
	}
	own := m.moveOnList(o, call.Method, where, arg, filter)
	if m.Waiver == nil {
		return own
	}
	moves := []move{own}
	for _, k := range m.KindsOf[call.Method] {
		if m.Waiver.Free[k] && k != own.kind {
			moves = append(moves, m.moveOf(where, k, arg))
		}
	}
	if o.choose != nil {
		return moves[o.choose(len(moves))]
	}
	return moves[max(slices.IndexFunc(moves, filter.fits), 0)]
}

func (m *Machine) moveOnList(o *Object, method int, where place, v history.Value, filter moveFilter) move {
	list := o.places[where].items
	if m.Family == Bag && m.Uses[method].Finds != None && len(list) > 0 {
		v = filter.found
		if o.choose != nil {
			distinct := slices.Compact(slices.Clone(list))
			v = distinct[o.choose(len(distinct))].value
		}
	}
	kind, at := m.look(list, method, v)
	if kind == None {
		return waits
	}
	if kind == m.Uses[method].Finds {
		v = list[at].value
	}
	next := m.moveOf(where, kind, v)
	next.at = at
	next.idle = m.once && m.adds(kind) && slices.Contains(list, item{value: v})
	return next
}

func (m *Machine) moveOf(where place, kind int, v history.Value) move {
	next := move{place: where, kind: kind, value: v, result: v}
	if shape := m.Kinds[kind].Result; shape != matching.Value {
		next.result = shape.Result()
	}
	return next
}

// commit makes a move.
func (m *Machine) commit(o *Object, made move) {
	switch {
	case made.kind == None || made.idle:
	case m.byPatterns:
		m.store(o, made.place, m.extend(o.places[made.place], made))
	case !m.Kinds[made.kind].ReadOnly:
		list := m.changeList(o.places[made.place].items, made.kind, made.at, made.value)
		if m.Cell && len(list) > 1 {
			list = list[m.Uses[0].End:][:1]
		}
		m.store(o, made.place, listOf(list))
	}
}

func listOf(items []item) contents { return contents{items: items, inside: int32(len(items))} }

// store gives a place new contents, and keeps the counts.
func (m *Machine) store(o *Object, where place, now contents) {
	grown := int(now.inside - o.places[where].inside)
	o.number += grown
	if m.countsKeys && grown != 0 {
		if o.perKey == nil {
			o.perKey = map[history.Value]int{}
		}
		o.perKey[where.key] += grown
		if o.perKey[where.key] == 0 {
			delete(o.perKey, where.key)
		}
	}
	switch {
	case len(now.items) == 0:
		delete(o.places, where)
	case o.places == nil:
		o.places = map[place]contents{where: now}
	default:
		o.places[where] = now
	}
}

// change makes the change of a branch, unless that is a call.
func (m *Machine) change(o *Object, branch *Case, look move, args []history.Value, state *followerState) {
	switch branch.Change {
	case laws.Raise:
		o.number++
	case laws.Lower:
		o.number--
	case laws.ResetObject:
		m.verifyAll(o, state)
		*o = *m.New(o.choose)
	case laws.ResetKey:
		m.empty(o, place{key: m.Key(args)}, state)
		if m.Independent {
			for where := range o.places {
				if where.key == m.Key(args) {
					m.empty(o, where, state)
				}
			}
		}
	case laws.ResetValue:
		m.resetValue(o, branch.Value, look, args, state)
	}
}

func (m *Machine) empty(o *Object, where place, state *followerState) {
	m.verify(o.places[where], state)
	m.store(o, where, contents{})
}

// resetValue forgets all copies of an argument, or the copy that a look found.
func (m *Machine) resetValue(o *Object, which *laws.Term, look move, args []history.Value, state *followerState) {
	v := which.Eval(args, look.result)
	if which.Is == laws.Found && !IsValue(v) {
		return
	}
	where := m.placeOf(args, v)
	held := o.places[where]
	switch {
	case m.byPatterns:
		m.verify(held, state)
		held = m.without(held, func(it item) bool {
			return it.value == v && (which.Is != laws.Found || it.copy == look.copy)
		})
	case which.Is == laws.Found:
		held = listOf(slices.Delete(held.items, look.at, look.at+1))
	default:
		held = listOf(slices.DeleteFunc(held.items, func(it item) bool { return it.value == v }))
	}
	m.store(o, where, held)
}
