package pairup

// Pairing methods by what they do.
//
// Two sets of methods agree if short sequential runs give the same results on
// both sides. A method alone may agree with anything, as any two that return
// nothing do. So the search starts from the first two candidates that agree, and
// of which one shows what the other did. Every other candidate, the surest
// first, then joins if all still agree.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

func (p *Pairing) pairByTrial(ctx context.Context, candidates []paired.Pair) error {
	remaining, err := p.findFirstPairs(ctx, p.withoutRivalsOfNamesakes(candidates))
	if err != nil || p.Pairs == nil {
		return err
	}
	for _, c := range remaining {
		if !p.mayJoin(c) || c.Rank == partner.Guessed && p.opts.SingleCaller != nil {
			continue
		}
		c, err := p.reconcileNothing(ctx, c)
		if err == nil {
			err = p.addIfAllAgree(ctx, c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// withoutRivalsOfNamesakes drops the other candidates of a method that has a namesake, even if the two differ.
func (p *Pairing) withoutRivalsOfNamesakes(candidates []paired.Pair) []paired.Pair {
	if p.catalogEntry().Synonyms {
		return candidates
	}
	return slices.DeleteFunc(slices.Clone(candidates), func(c paired.Pair) bool {
		return slices.ContainsFunc(candidates, func(other paired.Pair) bool {
			return other.ModelIndex == c.ModelIndex && other.Rank < c.Rank && other.Rank <= partner.Named
		})
	})
}

// findFirstPairs sets the first one or two pairs, if it can. It returns the candidates that it has not ruled out.
func (p *Pairing) findFirstPairs(ctx context.Context, untried []paired.Pair) ([]paired.Pair, error) {
	mustShowValues := slices.ContainsFunc(untried, showsValues)
	var agreeAlone []paired.Pair
	for ; len(untried) > 0 && p.Pairs == nil; untried = untried[1:] {
		c, err := p.reconcileNothing(ctx, untried[0])
		if err != nil {
			return nil, err
		}
		ok, err := p.agree(ctx, []paired.Pair{c})
		if ok {
			agreeAlone = append(agreeAlone, c)
			err = p.startWithLast(ctx, agreeAlone, mustShowValues)
		}
		if err != nil {
			return nil, err
		}
	}
	for n := 1; n <= len(agreeAlone) && p.Pairs == nil; n++ {
		if err := p.startWithLast(ctx, agreeAlone[:n], false); err != nil {
			return nil, err
		}
	}
	return slices.Concat(agreeAlone, untried), nil
}

// showsValues reports whether a pair returns values as they are. Without one, a put may pass for a put-if-absent.
func showsValues(c paired.Pair) bool {
	return c.Loss == partner.Exact && c.Result == adapt.ValueResult && !c.Lists
}

// startWithLast tries, as the first pairs, the last candidate with each before it, and then alone.
func (p *Pairing) startWithLast(ctx context.Context, candidates []paired.Pair, mustShowValues bool) error {
	last := candidates[len(candidates)-1]
	var starts [][]paired.Pair
	for _, earlier := range candidates[:len(candidates)-1] {
		if !last.Overlaps(earlier) {
			starts = append(starts, []paired.Pair{earlier, last})
		}
	}
	for _, start := range append(starts, []paired.Pair{last}) {
		if mustShowValues && !slices.ContainsFunc(start, showsValues) {
			continue
		}
		// A method of the reference that fails is no partner.
		if isTestable, _ := p.Runner(start).IsTestable(ctx); !isTestable {
			continue
		}
		if err := p.addIfAllAgree(ctx, start...); err != nil || p.Pairs != nil {
			return err
		}
	}
	return nil
}

func (p *Pairing) addIfAllAgree(ctx context.Context, added ...paired.Pair) error {
	pairs := p.pairsWith(added...)
	for i, c := range pairs {
		if c.Lists && c.Ours == nil && p.Runner(pairs).IsUnordered(ctx, i) {
			pairs[i].Theirs, pairs[i].Ours = partner.Sorted, partner.Sorted
		}
	}
	if ok, err := p.agree(ctx, pairs); !ok {
		return err
	}
	r := p.Runner(pairs)
	for i := len(p.Pairs); i < len(pairs); i++ {
		c := pairs[i]
		if c.Loss == partner.DropsTheirs || c.Loss == partner.DropsBoth {
			// A method that only looks, with its result dropped, would agree with one that does nothing.
			if affects, err := r.AffectsOthers(ctx, i); !affects {
				return err
			}
		}
		if c.Rank > partner.Named {
			if _, err := r.RunImpl(ctx, r.Repeated(i)); err != nil {
				return p.ignoreFault(ctx, r, err)
			}
		}
	}
	p.Pairs = pairs
	return nil
}

// agree reports whether both sides give the same results in short runs, most of which call the last pair.
func (p *Pairing) agree(ctx context.Context, pairs []paired.Pair) (bool, error) {
	last := pairs[len(pairs)-1]
	if p.firstCalls[last.ImplIndex].waits {
		return false, nil
	}
	r := p.Runner(pairs)
	runs := r.MixedRuns(len(pairs) - 1)
	if last.Result == adapt.NoResult && last.Loss == partner.Reworded { // an error may yet say that the object is full
		runs = append(runs, r.Repeated(len(pairs)-1))
	}
	for i, run := range runs {
		ops, err := r.RunImpl(ctx, run)
		if err != nil {
			return false, p.ignoreFault(ctx, r, err)
		}
		refusesFirstCall := i == 0 && len(ops) == 0
		mismatch, _, err := r.FirstMismatch(ctx, ops)
		if err == nil && mismatch < 0 && !refusesFirstCall {
			continue
		}
		if p.WhyUnpaired[last.ImplIndex] == "" && last.Rank <= partner.Hinted {
			p.WhyUnpaired[last.ImplIndex] = "it does not behave as " + last.Name + " does"
		}
		return false, context.Cause(ctx)
	}
	return true, nil
}

// ignoreFault returns nil for a fault in a trial, which only rules a candidate out.
func (p *Pairing) ignoreFault(ctx context.Context, r *paired.Runner, err error) error {
	fault, ok := errors.AsType[*drive.Fault](err)
	if !ok || fault.Kind == drive.OutOfTime {
		return err
	}
	if pair, why := r.RuleOut(err); pair >= 0 {
		method := r.Pairs[pair].ImplIndex
		p.WhyUnpaired[method] = why
		if why == paired.WaitsForGood {
			p.firstCalls[method] = firstCall{waits: true, result: p.firstCalls[method].result}
		}
	}
	return context.Cause(ctx)
}

// reconcileNothing returns a candidate with the ways in which its two methods say "nothing".
func (p *Pairing) reconcileNothing(ctx context.Context, c paired.Pair) (paired.Pair, error) {
	ours := p.Impl.Methods[c.ImplIndex]
	if c.Result != adapt.ValueResult || ours.Result != adapt.ValueResult {
		return c, nil
	}
	r := p.Runner([]paired.Pair{c})
	call := r.Plan.Call(0, 1)
	theirs := history.Panicked() // anything but nil
	if p.Reference != nil {
		results, err := p.Reference.Run(ctx, []reference.Call{{Method: c.ModelIndex, Args: call.Args}})
		if err != nil {
			return c, context.Cause(ctx)
		}
		theirs = results[0][0]
	} else if p.Gives(c.Name, matching.Nil) {
		theirs = history.Value{}
	}
	if ours.Optional && !c.Optional && (theirs == history.Int(0) || theirs == history.String("")) {
		c.TheirNothing = theirs // the reference starts at zero where the implementation has nothing
	}
	if ours.Optional || !theirs.IsNil() {
		return c, nil
	}
	if _, isKnown := p.firstCalls[c.ImplIndex]; !isKnown {
		if p.Scheduler != nil {
			r.Driver.Patience = p.Patience // virtual time costs nothing
		}
		ops, err := r.RunImpl(ctx, []plan.Call{call})
		if err != nil {
			c.OurNothing = c.Sentinel
			return c, p.ignoreFault(ctx, r, err)
		}
		p.firstCalls[c.ImplIndex] = firstCall{result: ops[0].Result}
	}
	result := p.firstCalls[c.ImplIndex].result
	if p.firstCalls[c.ImplIndex].waits && result.IsNil() {
		result = c.Sentinel // it may only be slow, and then most likely does as the reference
	}
	if !adapt.IsOutcome(result) && !slices.Contains(call.Args, result) {
		c.OurNothing = result
	}
	return c, nil
}
