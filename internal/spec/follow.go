package spec

// Following a run whose results are given.

import (
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/laws"
)

// A Memo remembers which short segments embed a pattern. It is for one core, and one goroutine at a time.
type Memo map[string]bool

// A Follower takes an object through a run. Where a call may go several ways,
// it takes the first that gives the result wanted, and never comes back to it.
type Follower struct {
	*Machine
	Object *Object
	// Newest has it try the newest copy of a value first, and not the oldest.
	Newest        bool
	followerState followerState
}

// Follow returns a follower with a new object. The memo may be nil.
func (m *Machine) Follow(memo Memo) *Follower {
	return &Follower{Machine: m, Object: m.New(nil), followerState: followerState{memo: memo}}
}

// A Claim says how a call is thought to go. The zero Claim says nothing.
type Claim struct {
	// Result is what it returns, if that is Known.
	Result history.Value
	Known  bool
	// Found, if it is a value, is what its look finds.
	Found history.Value
}

// Step runs a rule. In a long segment it may take a claim on trust: see [Follower.HasFalseClaim].
func (f *Follower) Step(r *Rule, args []history.Value, claim Claim) Effect {
	f.followerState.claim, f.followerState.newest = claim, f.Newest
	return f.step(f.Object, r, args, &f.followerState)
}

// HasFalseClaim reports whether a claim that was taken on trust has turned out wrong.
// With settle, none is left untested.
func (f *Follower) HasFalseClaim(settle bool) bool {
	if settle {
		f.verifyAll(f.Object, &f.followerState)
	}
	return f.followerState.hasFalseClaim
}

// Work returns how many operations the searches for patterns have gone through.
func (f *Follower) Work() int { return f.followerState.work }

// A followerState has what a Follower adds to a step: a claim, a memo and what came of them.
// Other steps get the zero value.
type followerState struct {
	claim         Claim
	newest        bool
	memo          Memo
	hasFalseClaim bool
	work          int
}

// meetsWaivedLimit reports whether a call is to meet a limit that is waived.
func (state *followerState) meetsWaivedLimit(o *Object, r *Rule, args []history.Value) bool {
	if o.choose != nil {
		return o.choose(2) == 1
	}
	return state.claim.Known && state.claim.Result == r.Limit.Return.Eval(args, history.Value{})
}

// A moveFilter says which ways for one core call to go fit a claim.
type moveFilter struct {
	*followerState
	completes bool          // it does not wait
	found     history.Value // the value that it most likely finds
	rule      *Rule         // if not nil, the call is its look, and must lead to what is claimed
	args      []history.Value
}

// filterForChange returns the filter for the call of a branch. At a limit, a result says nothing of the core calls.
func (state *followerState) filterForChange(atLimit bool) moveFilter {
	claimed := state.claim.Known && state.claim.Result != history.Blocked() || IsValue(state.claim.Found)
	return moveFilter{followerState: state, completes: claimed || atLimit && state.claim.Known}
}

func (state *followerState) filterForLook(r *Rule, args []history.Value, atLimit bool) moveFilter {
	filter := state.filterForChange(atLimit)
	filter.found = state.claim.Found
	if !IsValue(filter.found) {
		filter.found = state.claim.Result
	}
	if filter.completes && !atLimit {
		filter.rule, filter.args = r, args
	}
	return filter
}

func (filter moveFilter) fits(next move) bool {
	switch {
	case filter.rule == nil:
		return true
	case next.kind == None, IsValue(filter.claim.Found) && next.result != filter.claim.Found:
		return false
	}
	returned := filter.rule.After(filter.args, next.result).Return
	isAsClaimed := !filter.claim.Known || returned.Eval(filter.args, next.result) == filter.claim.Result
	return returned.Is != laws.Waits && isAsClaimed
}

// indexToTry returns which of n moves to try as number i. If only one
// can be right, it is most often at either end, so they are tried from the ends inwards.
func (filter moveFilter) indexToTry(i, n int, several bool) int {
	switch {
	case several && filter.newest:
		return n - 1 - i
	case several:
		return i
	case i%2 == 0:
		return n - 1 - i/2
	}
	return i / 2
}
