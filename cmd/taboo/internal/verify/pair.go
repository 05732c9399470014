package verify

// Pairing methods by what they do, with the candidates that Stress and Explore have.
//
// A proof must cover every result, so only the readings that lose nothing are taken. Methods get their partners one
// after another, for as long as short sequential runs agree. If no choice agrees, the methods are paired by name,
// and the search will show how the two types differ.

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/trials"
	"github.com/taboo/taboo/reference"
)

const maxTrials = 200

// A pair is a method of the implementation, with the index of one of the reference.
type pair struct {
	partner.Candidate
	ours   *automaton.Method
	theirs int
	index  int // of ours among the methods that are called
}

// A pairing is the search for a partner for each method.
type pairing struct {
	*verifier
	object     *automaton.Object
	candidates [][]pair // for each method
	trials     int
	furthest   int // the most methods that have had partners at once
}

// pairMethods returns a pair for each method.
func (v *verifier) pairMethods(object *automaton.Object, methods []*automaton.Method) ([]pair, error) {
	p := &pairing{verifier: v, object: object}
	for i, m := range methods {
		candidates, err := p.candidatesOf(m, i)
		if err != nil {
			return nil, err
		}
		if len(candidates) == 0 {
			return nil, p.unpaired(m)
		}
		p.candidates = append(p.candidates, candidates)
	}
	needsTrial := func(candidates []pair) bool { return len(candidates) > 1 || candidates[0].Rank == partner.Guessed }
	if slices.ContainsFunc(p.candidates, needsTrial) {
		if pairs, err := p.extend(nil); pairs != nil || err != nil {
			return pairs, err
		}
	}
	isNamed := func(c pair) bool { return c.Rank != partner.Guessed }
	if !slices.ContainsFunc(p.candidates[p.furthest], isNamed) {
		return nil, p.unpaired(methods[p.furthest])
	}
	var pairs []pair
	for i, candidates := range p.candidates {
		k := slices.IndexFunc(candidates, isNamed)
		if k < 0 {
			return nil, p.unpaired(methods[i])
		}
		pairs = append(pairs, candidates[k])
	}
	return pairs, nil
}

// unpaired refuses a method without a partner. To leave it out unasked would verify less than it seems to.
func (p *pairing) unpaired(m *automaton.Method) error {
	names := slice.Map(p.Reference.Methods(), func(theirs reference.Method) string { return theirs.Name })
	reason := fmt.Sprintf("the reference has no method for %s, only %s", m.Name, plain.List(names))
	return &automaton.Refusal{Reason: reason, Method: m}
}

// candidatesOf returns the partners that a method may have, the likeliest first.
func (p *pairing) candidatesOf(m *automaton.Method, index int) (all []pair, err error) {
	best, namesake := partner.Guessed, ""
	for i, theirs := range backend.Of(p.Reference).About().Methods {
		rank, ok := partner.RankOf(m.Method, theirs)
		if rank < best {
			best, namesake = rank, theirs.Name
		}
		ours := m.Result
		if ours == adapt.BoolResult && theirs.Result == adapt.ValueResult && rank != partner.Guessed {
			ours = adapt.ValueResult // its values are true and false
		}
		for _, reading := range partner.Readings(theirs.Result, ours, theirs.Args, false, false) {
			if ok && theirs.Args == m.Args && reading.Theirs == nil && reading.Loss <= partner.Reworded {
				all = append(all, pair{partner.Candidate{Rank: rank, Reading: reading}, m, i, index})
			}
		}
	}
	all = slices.DeleteFunc(all, func(c pair) bool { return best == partner.Named && c.Rank != best })
	slices.SortStableFunc(all, func(a, b pair) int { return a.Compare(b.Candidate) })
	switch refusal := cmp.Or(m.BadParameters, m.BadResults); {
	case refusal != nil && namesake != "":
		return nil, refusal
	case refusal != nil:
		return nil, p.unpaired(m)
	case len(all) == 0 && namesake != "":
		return nil, fmt.Errorf("%s and the reference's %s differ in their arguments or results; "+
			"wrap one of the types so that they agree", m.Name, plain.Text(namesake))
	}
	return all, nil
}

// extend gives the remaining methods partners that agree, or returns nil.
// Two methods may have the same partner only if neither has guessed it.
func (p *pairing) extend(pairs []pair) ([]pair, error) {
	if len(pairs) == len(p.candidates) {
		return pairs, nil
	}
	p.furthest = max(p.furthest, len(pairs))
	for _, c := range p.candidates[len(pairs)] {
		clashes := func(other pair) bool {
			return other.theirs == c.theirs && max(c.Rank, other.Rank) == partner.Guessed
		}
		if p.trials == maxTrials || slices.ContainsFunc(pairs, clashes) {
			continue
		}
		longer := append(slices.Clip(pairs), c)
		ok, err := p.agree(longer)
		if ok {
			longer, err = p.extend(longer)
		}
		if ok && longer != nil || err != nil {
			return longer, err
		}
	}
	return nil, nil
}

// agree reports whether both sides give the same results in short runs, each up to a call that the reference blocks.
func (p *pairing) agree(pairs []pair) (bool, error) {
	p.trials++
	methods := p.Reference.Methods()
	for _, run := range p.trialRuns(pairs, len(pairs)-1) {
		want, err := p.runTheirs(pairs, run)
		if err != nil {
			return false, context.Cause(p.ctx) // arguments that do not fit make no partner
		}
		for k, got := range runOurs(p.object, pairs, run[:len(want)]) {
			c := pairs[run[k].Method]
			saysEmpty := c.mayMeanEmpty(got.Result) || got.Result == methods[c.theirs].Sentinel
			if got.Result != want[k].Result && (!want[k].Result.IsNil() || !saysEmpty) {
				return false, nil
			}
		}
	}
	return true, nil
}

// trialRuns returns the runs that try one of some pairs. The method of a call is an index into those.
func (v *verifier) trialRuns(pairs []pair, focus int) [][]adapt.Call {
	choices := slice.Map(pairs, func(c pair) [][]history.Value { return v.arguments(c.ours) })
	return trials.Draw(partner.Mix(len(pairs), focus), func(random *rand.Rand) func(int) adapt.Call {
		return func(i int) adapt.Call { return adapt.Call{Method: i, Args: choices[i][random.IntN(len(choices[i]))]} }
	})
}

// runTheirs returns the reference's results in a run, up to a call that it blocks.
func (v *verifier) runTheirs(pairs []pair, run []adapt.Call) ([]adapt.Whole, error) {
	results, err := v.Reference.Run(v.ctx, slice.Map(run, func(call adapt.Call) reference.Call {
		return reference.Call{Method: pairs[call.Method].theirs, Args: call.Args}
	}))
	if err != nil {
		return nil, err
	}
	if k := slices.Index(results[0], history.Blocked()); k >= 0 {
		results[0] = results[0][:k]
	}
	return slice.Map(results[0], adapt.Unpack), nil
}

// runOurs returns the implementation's results as their pairs read them, up to a call that
// is refused: the search will come to that.
func runOurs(object *automaton.Object, pairs []pair, run []adapt.Call) []adapt.Whole {
	results, _ := object.RunSerially(slice.Map(run, func(call adapt.Call) automaton.Call {
		return automaton.Call{Method: pairs[call.Method].ours, Args: call.Args}
	}))
	for k := range results {
		results[k].Result = pairs[run[k].Method].Ours.Of(results[k].Result, run[k].Args)
	}
	return results
}

// mayMeanEmpty reports whether a result may stand for nothing, in a method that has no other way to say so.
func (c pair) mayMeanEmpty(result history.Value) bool {
	n, ok := result.Int()
	return ok && n <= 0 && !c.ours.Optional
}
