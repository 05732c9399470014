// Package laws holds the laws of a spec as plain data.
//
// The patterns of a spec speak of its core methods. A law says what one method
// does in terms of that core, in one indivisible step: look, test, change, return.
//
// # The core
//
// The state of an object is, for each key, its segment: the core operations on
// that key that no reset has forgotten. An object without keys has one segment.
// A core call has the one result with which the segment, followed by it, embeds
// no pattern, and joins the segment. If it has no such result, it waits.
//
// A call in a history runs its method's law, or is a core call if there is no
// law. A call inside a law is always a core call, even of a method that has a
// law. So a core method can have a law too:
//
//   - a mailbox's Take is a read to the patterns, and its law then resets;
//   - a bounded queue's Offer always succeeds to the patterns, and its law has a [Limit];
//   - a Put that returns the old value has no result to the patterns, and its law looks first.
//
// A call that waits, or whose look or change does, changes nothing and cannot
// take effect at that moment. Results are compared and returned with a method's
// sentinel read as nil. Laws say nothing of a call with nil or a sentinel where
// a value belongs.
//
// # The count
//
// A value is inside from the target that adds it until an operation of its match
// that is a member and not read-only, or until a reset forgets it. A type with
// no core has no values, only a number, which laws raise and lower; or else it has a [Table].
package laws

import "github.com/taboo/taboo/history"

// A Law says what a call of one method does.
//
//	found := Look, or the Count; nothing if both are absent
//	branch := Then if If is absent or equals found, else Else
//	make branch.Change, and return branch.Return
//
// If that would take a count past the Limit, the call does none of it.
//
// In a keyed spec, a law that names a key in any way names its argument 0.
type Law struct {
	Kind   Kind   `json:"kind"`
	Method string `json:"method"`

	// Look may change the object, as a remove does. Then no branch has a Change.
	Look  *Call   `json:"look,omitempty"`
	Count Count   `json:"count,omitempty"`
	If    *Term   `json:"if,omitempty"`
	Then  Branch  `json:"then,omitzero"`
	Else  *Branch `json:"else,omitempty"` // present just if If is
	Limit *Limit  `json:"limit,omitempty"`

	// Step is the whole law in a spec that has a [Table]. The fields above, from Look on, are then zero.
	Step *Step `json:"step,omitempty"`
}

// A Kind sorts laws for their readers. It follows from the rest: see [Law.Classify].
type Kind string

// The kinds of law.
const (
	Reset      Kind = "reset"
	Definition Kind = "definition"
	Counting   Kind = "count"
)

// A Call is a call of a core method. Its arguments are arguments of the law's method.
type Call struct {
	Method string `json:"method"`
	Args   []int  `json:"args,omitempty"` // indexes, from 0
}

// A Count says what is counted.
type Count string

// The counts.
const (
	// Values is the number of values inside, under all keys. In a type with no core it is the number itself.
	Values Count = "values"
	// Keys is the number of keys with a value inside. An object without keys counts as one key.
	Keys Count = "keys"
	// UnderKey is the number of values inside under the key of the call.
	UnderKey Count = "under-key"
)

// A Branch is what a law does after its test.
type Branch struct {
	Change Change `json:"change,omitempty"`
	Call   *Call  `json:"call,omitempty"`  // present just if Change is Invoke
	Value  *Term  `json:"value,omitempty"` // present just if Change is ResetValue: an Argument, or Found
	Return Term   `json:"return"`
}

// A Change is what a branch does to the object. The zero Change does nothing.
type Change string

// The changes.
const (
	// Invoke makes the branch's Call, and ignores its result.
	Invoke Change = "call"
	// ResetObject forgets every segment, and puts the number of a type with no core back to its start.
	ResetObject Change = "reset-object"
	// ResetKey forgets the segment of the call's key.
	ResetKey Change = "reset-key"
	// ResetValue forgets the operations with the branch's Value in the segment of
	// the call's key, as if they had never been. Of several copies of a value, Found
	// names the one that was found and an Argument names all. Found names none if it is no value.
	ResetValue Change = "reset-value"
	// Raise and Lower change the number of a type with no core by one.
	Raise Change = "raise"
	Lower Change = "lower"
)

// A Term is a result, or what one is compared with.
type Term struct {
	Is Source `json:"is"`
	N  int    `json:"n,omitempty"`
}

// A Source says what a term stands for. The first six are spelled as the shapes of package matching.
type Source string

// The sources. Only the last three use N.
const (
	None  Source = "none" // the method has no result
	Nil   Source = "nil"
	True  Source = "true"
	False Source = "false"
	Panic Source = "panic"
	Error Source = "error"

	Waits    Source = "waits"    // no result: the call cannot complete now
	Found    Source = "found"    // the result of the look, or the count
	Argument Source = "argument" // argument N, from 0
	Number   Source = "number"   // the number N
	Room     Source = "room"     // N less the count that was found
)

// A Limit bounds a count. A call that would raise the count above N changes
// nothing and has the result Return. If the law's change is Lower, the same
// holds of a call that would lower it below N. Only a law that would always do so
// has a limit: whatever it finds, it adds a value (unless Once makes that idle) or moves the number.
type Limit struct {
	Count  Count `json:"count"`
	N      int   `json:"n"`
	Return Term  `json:"return"` // None, Nil, True, False, Panic, Error, Waits or a Number
}

// Repeats says what a type does with a value that is added a second time in one
// segment. The zero Repeats does not say, and the spec then does not cover such histories.
type Repeats string

// What types do with repeated values.
const (
	// Copies: each add puts in a value of its own, which only looks like the other, as in a queue or a map.
	// Of equal values in an ordered type, the later counts as the larger.
	Copies Repeats = "copies"
	// Once: a value is inside at most once, as in a set. A target of a value that is inside
	// changes nothing, and is the result only where no other kind of the method fits. A value that has left is as new.
	Once Repeats = "once"
)

// Branches returns Then, and Else if there is one.
func (l *Law) Branches() []Branch {
	if l.Else == nil {
		return []Branch{l.Then}
	}
	return []Branch{l.Then, *l.Else}
}

// Classify returns the kind of law that l is, unless it has a step: see [Table.KindOf].
func (l *Law) Classify() Kind {
	plain := l.If == nil
	switch change := l.Then.Change; {
	case l.Limit != nil, change == Raise, change == Lower, plain && l.Count != "" && change == "":
		return Counting
	case plain && change.Resets() && l.Count == "" && (l.Look == nil || l.Look.Method == l.Method):
		return Reset
	}
	return Definition
}

// Resets reports whether c is one of the three resets.
func (c Change) Resets() bool { return c == ResetObject || c == ResetKey || c == ResetValue }

// Plain returns the law that a core method without one follows: to call it.
func Plain(method string, args int) *Law {
	call := &Call{Method: method}
	for i := range args {
		call.Args = append(call.Args, i)
	}
	return &Law{Kind: Definition, Method: method, Look: call, Then: Branch{Return: Term{Is: Found}}}
}

// Eval returns what t stands for in a call that has these arguments and found this. To wait is [history.Blocked].
func (t Term) Eval(args []history.Value, found history.Value) history.Value {
	switch t.Is {
	case True, False:
		return history.Bool(t.Is == True)
	case Panic:
		return history.Panicked()
	case Error:
		return history.Errored()
	case Waits:
		return history.Blocked()
	case Found:
		return found
	case Argument:
		return args[t.N]
	case Number:
		return history.Int(int64(t.N))
	case Room:
		n, _ := found.Int()
		return history.Int(int64(t.N) - n)
	}
	return history.Value{}
}
