package spec

// Following a run whose results are given.

import (
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/laws"
)

// A Memo remembers which short stretches embed a pattern. It is for one core, and one goroutine at a time.
type Memo map[string]bool

// A Follower takes an object through a run. Where a call may go several ways,
// it takes the first that gives the result wanted, and never comes back to it.
type Follower struct {
	*Machine
	Object *Object
	// Newest has it try the newest copy of a value first, and not the oldest.
	Newest bool
	guide  guide
}

// Follow returns a follower with a new object. The memo may be nil.
func (m *Machine) Follow(memo Memo) *Follower {
	return &Follower{Machine: m, Object: m.New(nil), guide: guide{memo: memo}}
}

// A Claim says how a call is thought to go. The zero Claim says nothing.
type Claim struct {
	// Result is what it returns, if that is Known.
	Result history.Value
	Known  bool
	// Found, if it is a value, is what its look finds.
	Found history.Value
}

// Step runs a rule. In a long stretch it may take a claim on trust: see [Follower.HasFalseClaim].
func (f *Follower) Step(r *Rule, args []history.Value, claim Claim) Effect {
	f.guide.claim, f.guide.newest = claim, f.Newest
	return f.step(f.Object, r, args, &f.guide)
}

// HasFalseClaim reports whether a claim that was taken on trust has turned out wrong. With settle, none is left untested.
func (f *Follower) HasFalseClaim(settle bool) bool {
	if settle {
		f.verifyAll(f.Object, &f.guide)
	}
	return f.guide.misled
}

// Work returns how many operations the searches for patterns have gone through.
func (f *Follower) Work() int { return f.guide.work }

// A guide has what a Follower adds to a step: a claim, a memo and what came of them. Other steps get the zero value.
type guide struct {
	claim  Claim
	newest bool
	memo   Memo
	misled bool
	work   int
}

// turnsAway reports whether a call is to meet a limit that is waived.
func (g *guide) turnsAway(o *Object, r *Rule, args []history.Value) bool {
	if o.choose != nil {
		return o.choose(2) == 1
	}
	return g.claim.Known && g.claim.Result == r.Limit.Return.Eval(args, history.Value{})
}

// A wish says which ways for one core call to go fit a claim.
type wish struct {
	*guide
	completes bool          // it does not wait
	found     history.Value // the value that it most likely finds
	rule      *Rule         // if not nil, the call is its look, and must lead to what is claimed
	args      []history.Value
}

// ofChange returns the filter for the call of a branch. At a limit, a result says nothing of the core calls.
func (g *guide) ofChange(atLimit bool) wish {
	claimed := g.claim.Known && g.claim.Result != history.Blocked() || IsValue(g.claim.Found)
	return wish{guide: g, completes: claimed || atLimit && g.claim.Known}
}

func (g *guide) ofLook(r *Rule, args []history.Value, atLimit bool) wish {
	w := g.ofChange(atLimit)
	w.found = g.claim.Found
	if !IsValue(w.found) {
		w.found = g.claim.Result
	}
	if w.completes && !atLimit {
		w.rule, w.args = r, args
	}
	return w
}

func (w wish) fits(next move) bool {
	switch {
	case w.rule == nil:
		return true
	case next.kind == None, IsValue(w.claim.Found) && next.result != w.claim.Found:
		return false
	}
	returned := w.rule.After(w.args, next.result).Return
	return returned.Is != laws.Waits && (!w.claim.Known || returned.Eval(w.args, next.result) == w.claim.Result)
}

// turn returns which of n moves to try as number i. If only one
// can be right, it is most often at either end, so they are tried from the ends inwards.
func (w wish) turn(i, n int, several bool) int {
	switch {
	case several && w.newest:
		return n - 1 - i
	case several:
		return i
	case i%2 == 0:
		return n - 1 - i/2
	}
	return i / 2
}
