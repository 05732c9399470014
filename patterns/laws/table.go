package laws

// Caches, priority queues and counters have no core: an add takes another value out, a call has two
// values that matter, or a result is computed. Their laws speak of a table in its place.

import "slices"

// A Table is the object of a type with no core: a line of entries, and one number, its total.
//
// An entry has a key, a value and a number, its mark. A mark may be a priority, a version, a token
// or a sum. A law need not use them all, and a counter has no entries.
type Table struct {
	// Keyed says that a call's argument 0 finds an entry, and that no two entries have one key.
	Keyed bool `json:"keyed,omitempty"`
	// Keys, if not 0, says that the laws cover only the keys from 0 to Keys-1.
	Keys int `json:"keys,omitempty"`

	// Capacity, if not 0, is the most entries. Evicts says what a call that adds one more does.
	Capacity int      `json:"capacity,omitempty"`
	Evicts   Eviction `json:"evicts,omitempty"`
	// Random says that the reference forgets by chance, and so can judge no history.
	Random bool `json:"random,omitempty"`

	// Order says which entry is first. Ties decides between equal marks.
	Order Order `json:"order,omitempty"`
	Ties  Ties  `json:"ties,omitempty"`

	// Start is the total of a new object.
	Start int `json:"start,omitempty"`
	// Bits, if not 0, is the width at which the total and the marks wrap around.
	Bits     int  `json:"bits,omitempty"`
	Unsigned bool `json:"unsigned,omitempty"`
}

// An Eviction says which entry a table loses.
type Eviction string

// The evictions.
const (
	EvictsFirst Eviction = "first" // the first in the line
	EvictsNew   Eviction = "new"   // the one that was to be added
	// EvictsAny is a waiver: any call may find that the entry of its key is gone. There is no capacity.
	EvictsAny Eviction = "any"
)

// An Order sorts the entries by their marks. In the zero Order an entry joins the end of the line.
type Order string

// The orders.
const (
	HighestFirst Order = "highest"
	LowestFirst  Order = "lowest"
)

// Ties says which of the entries with one mark is first. By the zero Ties it is the oldest.
type Ties string

// The other ways to break a tie.
const (
	NewestFirst Ties = "newest"
	OpenTies    Ties = "open" // each call may take any for the first, or for the last
)

// Chooses reports whether a call may have several outcomes.
func (t *Table) Chooses() bool { return t.Evicts == EvictsAny || t.Ties == OpenTies }

// A Step is the law of a method of a table: find an entry, and follow the first case whose tests hold.
// If it finds none, its entry is a new one, with the call's key, no value and the mark 0.
type Step struct {
	Find  Find   `json:"find,omitempty"`
	Cases []Case `json:"cases"` // the last has no tests
}

// A Find says which entry a call is about. The zero Find finds none.
type Find string

// The ways to find an entry.
const (
	ByKey   Find = "key"
	First   Find = "first"
	Last    Find = "last"
	ByIndex Find = "index" // argument 0 is its place in the line, from 0
)

// A Case changes the total, then the entry, and then the line, and returns.
type Case struct {
	If []Test `json:"if,omitempty"`

	Total *Update `json:"total,omitempty"`
	Mark  *Update `json:"mark,omitempty"`
	Value *Term   `json:"value,omitempty"` // an Argument
	Move  Move    `json:"move,omitempty"`

	// Return is the result, or the parts of a list. A case that Waits changes nothing.
	Return []Term `json:"return"`
	// Before says that the result is of the total and the entry as they were before the change.
	Before bool `json:"before,omitempty"`
}

// A Test is a condition, or with Not its opposite.
type Test struct {
	Is  Condition `json:"is"`
	Arg int       `json:"arg,omitempty"` // for the last three conditions
	Not bool      `json:"not,omitempty"`
}

// A Condition is what a test asks.
type Condition string

// The conditions. The last three compare with an argument.
const (
	IsFound Condition = "found"
	IsFull  Condition = "full"
	TotalIs Condition = "total"
	MarkIs  Condition = "mark"
	ValueIs Condition = "value"
)

// An Update changes a number by an Argument, a Number or the new Total.
type Update struct {
	Op Operator `json:"op"`
	By Term     `json:"by"`
}

// An Operator says what an update does with its term.
type Operator string

// The operators.
const (
	Set      Operator = "set"
	Add      Operator = "add"
	Subtract Operator = "subtract"
)

// A Move is what becomes of the entry. By the zero Move one that was found stays in its place.
type Move string

// The moves.
const (
	Insert Move = "insert" // the new entry joins the line
	Use    Move = "use"    // the entry that was found leaves the line, and joins it again
	Remove Move = "remove"
	Clear  Move = "clear" // all entries leave
)

// The further sources of a table's terms. In a table, Room is N less the number of entries.
const (
	EntryKey   Source = "key"
	EntryValue Source = "value"
	EntryMark  Source = "mark"    // plus N
	Total      Source = "total"   // plus N
	Entries    Source = "entries" // how many there are, plus N
	EmptyText  Source = "empty-text"
	// Listed is the list of the values in the line: from the place that argument 0 gives, if the
	// method has one, and at most N of them, unless N is 0.
	Listed Source = "list"
	// Either is true or false, at will.
	Either Source = "either"
)

// The further kinds of law, in a table.
const (
	Evicting   Kind = "eviction"
	Priority   Kind = "priority"
	Arithmetic Kind = "number"
)

// Changes reports whether a case may change the object.
func (c *Case) Changes() bool {
	return c.Total != nil || c.Mark != nil || c.Value != nil || c.Move != ""
}

// Moves reports whether some case makes a move.
func (s *Step) Moves(move Move) bool {
	return slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Move == move })
}

// Returns reports whether some result has one of the sources.
func (s *Step) Returns(sources ...Source) bool {
	return slices.ContainsFunc(s.Cases, func(c Case) bool {
		return slices.ContainsFunc(c.Return, func(t Term) bool { return slices.Contains(sources, t.Is) })
	})
}

// Tests reports whether some case tests one of the conditions.
func (s *Step) Tests(conditions ...Condition) bool {
	return slices.ContainsFunc(s.Cases, func(c Case) bool {
		return slices.ContainsFunc(c.If, func(t Test) bool { return slices.Contains(conditions, t.Is) })
	})
}

// Computes reports whether a step changes, tests or returns the total or a mark.
func (s *Step) Computes() bool {
	updates := slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Total != nil || c.Mark != nil })
	return updates || s.Returns(Total, EntryMark) || s.Tests(TotalIs, MarkIs)
}

// KindOf returns the kind of law that a step is in this table.
func (t *Table) KindOf(s *Step) Kind {
	switch {
	case t.Evicts != "" && s.Moves(Insert):
		return Evicting
	case t.Order != "" && (s.Moves(Insert) || s.Moves(Use) ||
		s.Find != ByKey && s.Returns(EntryKey, EntryValue, EntryMark)):
		return Priority
	case s.Moves(Clear):
		return Reset
	case s.Computes(), s.Moves(Insert) && s.Returns(Entries):
		return Arithmetic
	case s.Returns(Entries, Room):
		return Counting
	}
	return Definition
}

// Finds reports whether a call that takes case i may have found an entry, and whether it may have found none.
func (s *Step) Finds(i int) (mayFind, mayMiss bool) {
	found, missed := Test{Is: IsFound}, Test{Is: IsFound, Not: true}
	rulesOut := func(test, opposite Test) bool {
		takesAll := func(c Case) bool { return len(c.If) == 1 && c.If[0] == test }
		return slices.Contains(s.Cases[i].If, opposite) || slices.ContainsFunc(s.Cases[:i], takesAll)
	}
	return s.Find != "" && !rulesOut(found, missed), !rulesOut(missed, found)
}
