package subject

// Making the plan, the driver and the judge of the rounds.

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/blocking"
	"github.com/taboo/taboo/tabootest/internal/judge"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

func (s *Subject) planRounds(ctx context.Context) error {
	owners, err := s.Owners()
	if err != nil {
		return err
	}
	s.FitModel()
	s.runner = s.Runner(s.Pairs)
	behaviours, err := s.runner.Observe(ctx)
	if err != nil {
		return err
	}
	steps := []func(context.Context) error{s.findEffectsAndKeys, s.inferIfCheap}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if err := s.applyWaivers(); err != nil {
		return err
	}
	s.beginPlan(owners)
	if err := s.describeOutcomes(behaviours); err != nil {
		return err
	}
	s.noteUncompared()
	s.describeMethods()
	s.chooseRounds()
	if paired.AnyBlocks(behaviours) {
		return s.planTurns(ctx, behaviours)
	}
	return nil
}

func (s *Subject) findEffectsAndKeys(ctx context.Context) error {
	if s.Reference == nil {
		return nil
	}
	err := s.runner.FindEffects(ctx)
	if err == nil && !s.NeedsShortRuns && !s.Chooses() {
		s.Judge.HasIndependentKeys, err = s.runner.HasIndependentKeys(ctx)
	}
	return err
}

// manyMethods make inference slow. A map can do without: a search checks it key by key, and a cache has no spec.
const manyMethods = 6

func (s *Subject) inferIfCheap(ctx context.Context) error {
	isMap := s.Judge.HasIndependentKeys || slices.ContainsFunc(s.runner.Plan.Methods, func(m plan.Method) bool {
		return looksUp(m) && m.Shows >= plan.ShowsValue
	})
	leavesManyOpen := s.OpenObjects != nil
	isDear := isMap && len(s.Pairs) > manyMethods || s.NeedsShortRuns || leavesManyOpen
	if isDear && len(s.Waivers) == 0 || s.Judge.RestVaries {
		return nil
	}
	return s.infer(ctx)
}

func (s *Subject) infer(ctx context.Context) error {
	return s.Infer(ctx, slice.Map(s.Pairs, func(p paired.Pair) string { return p.Name }))
}

// applyWaivers settles what is waived, once the pairs and the spec are known.
func (s *Subject) applyWaivers() (err error) {
	if len(s.Waivers) == 0 {
		return nil
	}
	s.Allow, err = s.runner.ResolveWaivers()
	if err != nil {
		return fmt.Errorf("Options.Allow: %w", err)
	}
	s.note("waived: %s", strings.Join(s.Allow, ", "))
	for _, pair := range s.Pairs {
		if ours := s.Impl.Methods[pair.ImplIndex]; pair.Batches&ours.Batches != 0 {
			s.note("%s gets no batches: only the reference can judge one, and it knows no waivers", ours.Name)
		}
	}
	return nil
}

// beginPlan takes the plan and the driver of the trials for those of the rounds. The two share their Methods.
func (s *Subject) beginPlan(owners []int) {
	s.Plan, s.Driver = s.runner.Plan, s.runner.Driver
	s.Plan.Goroutines, s.Plan.Cores = s.opts.Goroutines, runtime.GOMAXPROCS(0)
	s.Plan.SkippedValues = 0
	for i, owner := range owners {
		s.Plan.Methods[i].Owner = owner
	}
	s.Driver.Patience = s.Patience
	s.Judge.Runner, s.Judge.Plan = s.runner, &s.Plan
}

// describeOutcomes tells the driver what may come of each call.
func (s *Subject) describeOutcomes(behaviours []paired.Behaviour) error {
	for i, pair := range s.Pairs {
		n, _ := pair.OurNothing.Int()
		canBeAvoided := n > 0 // no call is given that value
		if !pair.OurNothing.IsNil() && !canBeAvoided && behaviours[i].Results[pair.OurNothing] {
			return fmt.Errorf("the implementation's %s returns %v for nothing, which %s also returns as a value; "+
				"let it return a bool too", s.ImplName(pair), pair.OurNothing, plain.Text(s.Name()+"."+pair.Name))
		}
		m := &s.Driver.Methods[i]
		m.MayPanic, m.MayBlock = behaviours[i].Panics, behaviours[i].Blocks
		m.CountsAsPending = pair.Theirs != nil
		if m.CountsAsPending {
			s.note("%s counts as pending, since only a Go reference can be made to return what it does", m.ImplName)
		}
	}
	return nil
}

// describeMethods completes the plan with what the spec and the keys say of each method.
func (s *Subject) describeMethods() {
	for i, pair := range s.Pairs {
		m := &s.Plan.Methods[i]
		hasKey := s.Spec == nil || s.Spec.Keyed
		if s.Judge.HasIndependentKeys && (hasKey || len(s.Kinds(pair.Name)) == 0) {
			guessParams(m, hasKey)
		}
		if s.Spec != nil && s.Reference != nil {
			s.Describe(pair.Name, m)
		}
		if s.Driver.Methods[i].CountsAsPending && !s.IsSpecOnly() {
			m.NeedsSearch = true
		}
	}
}

// guessParams guesses what the arguments of a method are: a key, values to look for, and last a value to add.
func guessParams(m *plan.Method, hasKey bool) {
	last := 0
	for k, param := range m.Params {
		if param == plan.Other {
			m.Params[k], last = plan.Recent, k
		}
	}
	if last > 1 || last > 0 && m.Effect == plan.Adds {
		m.Params[last] = plan.Fresh
	}
	if hasKey && len(m.Params) > 0 {
		m.Params[0] = plan.Key
	}
}

// chooseRounds settles how long rounds may be, and which values they have.
func (s *Subject) chooseRounds() {
	var specAdds, specSees, addsLargeValues, seeksValues bool
	for i, m := range s.Plan.Methods {
		if !m.NeedsSearch {
			specAdds = specAdds || m.Effect == plan.Adds
			specSees = specSees || s.ShowsContents(s.Pairs[i])
		}
		addsLargeValues = addsLargeValues || m.Effect == plan.Adds && !m.TakesSmallValues
		seeksValues = seeksValues || m.MayRepeat || slices.Contains(m.Params, plan.Recent)
	}
	s.Plan.HasPatterns = specAdds && specSees || s.IsSpecOnly()
	s.Plan.Shuffle = s.Spec == nil || s.Spec.Ordered || seeksValues
	needsSmallValues := slices.ContainsFunc(s.Plan.Methods, func(m plan.Method) bool {
		return m.TakesSmallValues && (!addsLargeValues || !m.NeedsSearch)
	})
	if needsSmallValues {
		s.Plan.MaxCalls = paired.ShortRound
	} else if s.Judge.HasIndependentKeys {
		s.Plan.MaxKeys = paired.MostKeys
	}
	s.noteSearch()
}

func (s *Subject) noteSearch() {
	if s.Spec == nil && !s.Judge.HasIndependentKeys {
		s.note("%s is checked by search, on short rounds", s.Name())
	}
}

// planTurns keeps the rounds of a type whose calls can block to calls that are sure to end.
func (s *Subject) planTurns(ctx context.Context, behaviours []paired.Behaviour) (err error) {
	s.Plan.Turns, err = blocking.Turns(ctx, s.runner, &s.Plan, behaviours)
	if err != nil {
		return err
	}
	if s.Plan.Turns == nil {
		return fmt.Errorf("calls of %s can block, and no call undoes another, so any round might deadlock; "+
			"leave the blocking methods out of Options.Methods, or use a Recorder", plain.Text(s.Name()))
	}
	s.keepToTurns()
	return nil
}

func (s *Subject) keepToTurns() {
	s.Driver.MustFinish = true
	for i, pair := range s.Pairs {
		if !plan.InTurns(s.Plan.Turns, i) {
			s.leaveOut(s.ImplName(pair), "it might leave a call blocked for good")
		}
	}
}

// planMeetings is New for a model whose calls meet. One goroutine can make none of the implementation's
// calls, so nothing is tried on it, and the model alone says which calls to make together.
func (s *Subject) planMeetings(ctx context.Context) error {
	s.Open()
	if err := s.BySignature(); err != nil {
		return err
	}
	s.noteUnpaired()
	owners, err := s.Owners()
	if err != nil {
		return err
	}
	s.runner = s.Runner(s.Pairs)
	s.Judge.WholeResults = judge.FirstResultsOnly(s.Pairing, "calls that meet are judged by their results alone")
	s.noteUncompared()
	if err := s.infer(ctx); err != nil {
		return err
	}
	if err := s.applyWaivers(); err != nil {
		return err
	}
	s.beginPlan(owners)
	s.Plan.HasPatterns, s.Plan.Shuffle = s.Spec != nil, false
	if err := s.describeMeetingMethods(); err != nil {
		return err
	}
	return s.planGroups(ctx)
}

func (s *Subject) describeMeetingMethods() error {
	for i, pair := range s.Pairs {
		m := &s.Plan.Methods[i]
		if len(m.Params) > 1 && m.Params[0] == plan.Other {
			return fmt.Errorf("%s takes several values, and Taboo cannot tell which of its calls would meet; "+
				"use a Recorder", plain.Text(s.Name()+"."+pair.Name))
		}
		m.NeedsSearch = false
		s.Driver.Methods[i].MayPanic = s.Spec != nil && s.Gives(pair.Name, matching.Panic)
		for k, param := range m.Params {
			if param == plan.Other {
				m.Params[k] = plan.Fresh
			}
		}
		if m.TakesSmallValues {
			s.Plan.MaxCalls = paired.ShortRound
		}
	}
	return nil
}

func (s *Subject) planGroups(ctx context.Context) (err error) {
	s.Plan.Groups, err = blocking.Groups(ctx, s.runner, &s.Plan)
	needed := max(s.Plan.LargestGroup(), 2)
	switch {
	case err != nil:
		return err
	case s.Plan.Groups == nil:
		return fmt.Errorf("no calls that both sides have are sure to meet, so any round might deadlock: %s; "+
			"pair them with Options.Rename, or use a Recorder", s.BothHave())
	case s.Plan.Goroutines > 0 && s.Plan.Goroutines < needed:
		return fmt.Errorf("the calls of %s need %d goroutines to meet, and Options.Goroutines is %d",
			plain.Text(s.Name()), needed, s.Plan.Goroutines)
	}
	s.Plan.Turns = slices.Concat(s.Plan.Groups...)
	s.noteSearch()
	s.keepToTurns()
	return nil
}
