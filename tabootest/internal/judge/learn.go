package judge

// Learning how to compare whole results. Methods pair by their first results alone.
// After that, both sides spell the rest as package partner says.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/pairup"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// FirstResultsOnly returns the way to compare no rest, for a reason that the notes of the comparison give.
func FirstResultsOnly(p *pairup.Pairing, why string) WholeResults {
	return WholeResults{Comparison: partner.Declined(describePairs(p), why)}
}

// LearnWholeResults has the reference and the pairs of p spell all that both sides return.
func LearnWholeResults(ctx context.Context, p *pairup.Pairing) (WholeResults, error) {
	partners := describePairs(p)
	if len(p.Waivers) > 0 || !slices.ContainsFunc(partners, partner.Pair.Comparable) {
		return FirstResultsOnly(p, "a spec with waivers knows only the results"), nil
	}
	p.FitModel()
	sides, err := newPackedSides(ctx, p, partners)
	if err != nil {
		return WholeResults{}, err
	}
	trials, err := partner.Try(partners, sides)
	if err != nil {
		return WholeResults{}, err
	}
	w := WholeResults{Comparison: partner.Learn(partners, trials), WithoutRest: p.Reference}
	w.RestVaries = !w.Comparison.Abbreviate(trials)
	for i := range p.Pairs {
		p.Pairs[i].SpellWhole = w.Comparison.Ours(i)
	}
	p.Reference = p.ViewWith(func(i int, face *adapt.Face) { face.Whole = w.Comparison.Theirs(i) })
	return w, nil
}

// describePairs describes the pairs to package partner, and gives each its index there.
func describePairs(p *pairup.Pairing) []partner.Pair {
	partners := make([]partner.Pair, len(p.Pairs))
	for i, pair := range p.Pairs {
		p.Pairs[i].ComparisonIndex = i
		ours := p.Impl.Methods[pair.ImplIndex]
		partners[i] = partner.Pair{
			Name: ours.Name, TheirName: pair.TheirName, Candidate: pair.Candidate, OurRest: ours.Rest,
		}
		if p.GoType() != nil {
			partners[i].TheirRest = pair.Rest
		}
		if p.Chooses() { // in a trial it may have chosen otherwise than the implementation
			partners[i].Rank = max(pair.Rank, partner.Hinted)
		}
	}
	return partners
}

// packedSides makes the runs from which package partner learns. Each result is packed with its rest.
type packedSides struct {
	runner *paired.Runner
	ctx    context.Context
	// isRelease has the pairs that are not to be called out of turn.
	isRelease map[int]bool
	// gotStuck says that a call has waited where the reference's does not.
	gotStuck bool
}

func newPackedSides(ctx context.Context, p *pairup.Pairing, partners []partner.Pair) (*packedSides, error) {
	packed, pairs := p.Sides, slices.Clone(p.Pairs)
	packed.Reference = p.ViewWith(func(i int, face *adapt.Face) {
		if partners[i].Comparable() {
			face.Whole, pairs[i].SpellWhole = adapt.Pack, adapt.Pack
		}
	})
	isRelease, err := findReleases(ctx, p.Runner(p.Pairs))
	return &packedSides{runner: packed.Runner(pairs), ctx: ctx, isRelease: isRelease}, err
}

// findReleases returns, for a type whose calls can block, the pairs that quietly do nothing on a fresh
// object. A reference's Unlock may, where that of the implementation would end the process.
func findReleases(ctx context.Context, r *paired.Runner) (map[int]bool, error) {
	behaviours, err := r.Observe(ctx)
	if err != nil || !paired.AnyBlocks(behaviours) {
		return nil, err
	}
	err = r.FindEffects(ctx)
	isRelease := map[int]bool{}
	for i, pair := range r.Pairs {
		first := behaviours[i].First
		isQuiet := first == history.Panicked() || first.IsNil() && pair.Returns != adapt.ValueResult
		isRelease[i] = isQuiet && r.Plan.Methods[i].Effect != plan.Adds
	}
	return isRelease, err
}

// safeCalls returns the calls of a run that may be made in any order.
func (s *packedSides) safeCalls(run []plan.Call) []adapt.Call {
	run = slices.DeleteFunc(run, func(c plan.Call) bool { return s.isRelease[c.Method] })
	return slice.Map(run, func(c plan.Call) adapt.Call { return adapt.Call{Method: c.Method, Args: c.Args} })
}

func plannedCalls(run []adapt.Call) []plan.Call {
	return slice.Map(run, func(c adapt.Call) plan.Call { return plan.Call{Method: c.Method, Args: c.Args} })
}

func (s *packedSides) Short(i int) [][]adapt.Call {
	return slice.Map(slices.Concat(s.runner.MixedRuns(i), s.runner.FilledRuns(i)), s.safeCalls)
}

func (s *packedSides) Repeated(i, calls int) []adapt.Call {
	return s.safeCalls(s.runner.Series(i, min(calls, s.runner.Plan.MaxCalls)))
}

func (s *packedSides) Theirs(run []adapt.Call) ([]adapt.Whole, error) {
	results, err := s.runner.RunReference(s.ctx, plannedCalls(run))
	if err != nil {
		return nil, err
	}
	if k := slices.Index(results[0], history.Blocked()); k >= 0 {
		results[0] = results[0][:k]
	}
	return slice.Map(results[0], adapt.Unpack), nil
}

func (s *packedSides) Ours(run []adapt.Call) (results []adapt.Whole, err error) {
	if s.gotStuck {
		return nil, nil
	}
	ops, err := s.runner.RunImpl(s.ctx, plannedCalls(run))
	if fault, ok := errors.AsType[*drive.Fault](err); ok {
		s.gotStuck = fault.Kind == drive.Stuck
		return nil, context.Cause(s.ctx) // the test proper will come to it
	}
	for i := range ops {
		if s.runner.IndexOf(&ops[i]) != run[i].Method {
			break // a call that refused has been left out
		}
		results = append(results, adapt.Unpack(ops[i].Result))
	}
	return results, err
}
