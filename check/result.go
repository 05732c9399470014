package check

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// A Verdict is the answer of a check.
type Verdict string

// Linearizable and Violation are exact. Anything less is Unknown.
const (
	Linearizable Verdict = "linearizable"
	Violation    Verdict = "violation"
	Unknown      Verdict = "unknown"
)

// An Engine is an algorithm that decides histories.
type Engine string

// The engines. All give the same verdicts; they differ in what they can decide, and how fast.
const (
	Auto     Engine = ""         // the fastest that applies
	Monitor  Engine = "monitor"  // queues, stacks, sets, priority queues and registers
	Patterns Engine = "patterns" // any spec's patterns
	LockStep Engine = "lockstep" // queues with repeated values, a capacity or a length
	Sweep    Engine = "sweep"    // the same of stacks and deques, and any of the three that is cleared
	Search   Engine = "search"   // any reference, and any history
)

// A Result is a verdict with its evidence.
type Result struct {
	Verdict Verdict
	Engine  Engine
	Reason  string // why the verdict is Unknown

	// Type names the spec or the reference that the history was held against.
	Type string
	// Spec is that type's spec, or nil if it has none.
	Spec *patterns.Spec
	// Reference is that type's reference, or nil if it has none.
	Reference *reference.Reference
	// History is the history that was checked, to which every index in the
	// result refers. It begins with the operations of the history given, and
	// may have more: the write of an initial value, or the dequeues of a drain
	// that never returned.
	History *history.History

	// Waived names the patterns and limits of Spec that the history was not held to.
	Waived []string
	// Excused are the operations that were set aside, since the waiver admits their results at any time.
	Excused []int

	// Forgotten counts the operations that Watch dropped from History.
	Forgotten int

	// Assumed says, in a sentence each, what the verdict rests on that trials
	// with the reference support but do not prove. It is empty for most verdicts.
	Assumed []string

	Witness *Witness // for a Violation
	Order   []Step   // a linearization, if one was asked for and found

	waiverMatters                bool // the waiver makes a difference to what is not excused
	searchedAll, neededShortcuts bool // as in an answer
}

// WitnessHistory returns the witness as a history of its own, or nil if there
// is none. If the type is a built-in, its header names it.
func (r Result) WitnessHistory() *history.History {
	if r.Witness == nil {
		return nil
	}
	h := r.History.Select(r.Witness.Ops)
	if slices.Contains(reference.Builtins(), r.Type) {
		table.Of(h).Meta().Object = r.Type
	}
	return h
}

// A Step is an operation taking effect.
type Step struct {
	Op     int           // an index into Result.History
	Result history.Value // the operation's own or, if it is pending, the one supposed
}

// A Witness is a part of a history that is a violation on its own.
type Witness struct {
	// Ops are the operations, as indexes into Result.History, by time of call.
	// They include the pending operations that might have mended the violation.
	Ops []int
	// Minimal says that no match or read-only operation can be dropped. It is
	// false if a budget ran out first, and for a Prefix.
	Minimal bool

	// Cases are the patterns that the witness runs into: every order of its
	// operations falls under at least one. If a single pattern is forced there
	// is one case, without conditions.
	Cases []Case
	// MoreCases says that the cases were too many, and that Cases is a sample.
	MoreCases bool

	// Prefix takes the place of Cases where no pattern explains the violation.
	Prefix *Prefix

	// Stale, if not nil, has the few operations of a long prefix that show what is wrong.
	Stale *Stale

	// Laws are those that the operations of the witness follow, as indexes into Result.Spec.Laws.
	// The law of the operation that cannot be placed, if it has one, comes first.
	Laws []int

	// Cause, if not empty, says what in the log or the options may have made a
	// correct type seem wrong, such as a write that was logged as failed.
	Cause string
	// Keys is set if the history has several independent keys.
	Keys *Keys

	// Gap, if not nil, is a narrow gap in time without which the witness would
	// be linearizable. Skewed timestamps could be the cause of such a violation.
	Gap *Gap
}

// A Case is one way of ordering a witness, and the pattern that results.
type Case struct {
	// Given are the orderings supposed, of operations that overlap.
	Given []Ordering
	// Without are effects of pending operations that are supposed not to happen.
	Without []Step

	Pattern int    // an index into Result.Spec.Patterns
	Steps   []Step // the operations that embed it, in its order
}

// An Ordering supposes that one step takes effect before another.
type Ordering struct {
	First, Then Step
}

// A Prefix explains the shortest prefix of a history that is not linearizable. In a prefix,
// the operations that have not returned yet are pending.
type Prefix struct {
	Op           int             // the operation whose return ends the prefix: it cannot be placed
	Possible     []history.Value // the results that it could have given; none if it could not complete
	MorePossible bool            // Possible is only a sample
	Because      []int           // the operations that account for those results
	// Sentence, if not empty, says what is wrong in place of Possible, as for a read of a whole set.
	Sentence string
	// MaybeEarlier says that Op cannot be placed, but that it would take too long to
	// show where the shortest prefix ends.
	MaybeEarlier bool
	// InWitness, where Possible is not known, has results that the other operations of the witness would allow.
	InWitness []history.Value
}

// Stale says that the result of an operation would have been right at an earlier time.
type Stale struct {
	Op int // the operation that cannot be placed
	// After had returned before Op was called, and yet would have to come after it.
	After int
	// Ops are those two, with what made the result right and then wrong, by time of call.
	// They are among the operations of the witness, and need not fail without the others.
	Ops []int
}

// A Gap is the time from the return of one operation to the call of another.
type Gap struct {
	First, Then int // indexes into Result.History
	Ticks       int64
}
