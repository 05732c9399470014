package paired

// What sequential runs of the reference show of each method, and of the whole.

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/trials"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A Behaviour is what a method of the model has been seen to do.
type Behaviour struct {
	Panics, Blocks bool
	// ReturnsGiven says that it returns a value that a call put in.
	ReturnsGiven bool
	// First is its result on a fresh object, and Results has all.
	First   history.Value
	Results map[history.Value]bool
}

// AnyBlocks reports whether some method can block.
func AnyBlocks(behaviours []Behaviour) bool {
	return slices.ContainsFunc(behaviours, func(b Behaviour) bool { return b.Blocks })
}

// Observe returns the behaviour of each pair, in random runs and when it is repeated as often as a round might.
func (r *Runner) Observe(ctx context.Context) ([]Behaviour, error) {
	if r.Reference == nil {
		return r.behavioursInSpec()
	}
	found := make([]Behaviour, len(r.Pairs))
	for i := range found {
		runs := append(r.MixedRuns(i), r.Repeated(i))
		results, err := r.RunReference(ctx, runs...)
		if err != nil {
			return nil, err
		}
		found[i] = behaviourIn(runs, results, i)
	}
	return found, nil
}

func behaviourIn(runs [][]plan.Call, results [][]history.Value, method int) Behaviour {
	b := Behaviour{First: results[0][0], Results: map[history.Value]bool{}}
	for i, run := range runs {
		for k, call := range run {
			if call.Method != method {
				continue
			}
			result := results[i][k]
			b.Results[result] = true
			wasGivenIt := func(earlier plan.Call) bool { return slices.Contains(earlier.Args, result) }
			if k < partner.TrialLength && !adapt.IsBool(result) && slices.ContainsFunc(run[:k], wasGivenIt) {
				b.ReturnsGiven = true
			}
		}
	}
	b.Panics, b.Blocks = b.Results[history.Panicked()], b.Results[history.Blocked()]
	return b
}

func (r *Runner) behavioursInSpec() ([]Behaviour, error) {
	found := make([]Behaviour, len(r.Pairs))
	for i, p := range r.Pairs {
		if r.MayBlock(p.Name) {
			return nil, fmt.Errorf("%s.%s can block, and a spec alone does not show which calls are safe; "+
				"give the reference instead", plain.Text(r.Name()), plain.Text(p.Name))
		}
		found[i].Panics = r.Gives(p.Name, matching.Panic)
	}
	return found, nil
}

// IsTestable reports whether some call shows what an earlier one did, so that a round can fail.
func (r *Runner) IsTestable(ctx context.Context) (bool, error) {
	if r.Reference == nil {
		return r.isTestableBySpec(), nil
	}
	for i := range r.Pairs {
		for _, run := range r.MixedRuns(i) {
			last := len(run) - 1
			results, err := r.RunReference(ctx, run, run[last:])
			if err != nil || results[0][last] != results[1][0] {
				return err == nil, err
			}
		}
	}
	return false, nil
}

func (r *Runner) isTestableBySpec() bool {
	for _, adder := range r.Pairs {
		for _, p := range r.Pairs {
			isOther := p.ModelIndex != adder.ModelIndex || len(r.Spec.Methods) == 1
			if r.Adds(adder.Name) && r.ShowsContents(p) && isOther {
				return true
			}
		}
	}
	return false
}

// ShowsContents reports whether, by the spec, the results of a pair tell which values are inside.
func (s *Sides) ShowsContents(p Pair) bool {
	return p.Theirs == nil && p.Result != adapt.NoResult && s.Sees(p.Name)
}

// AffectsOthers reports whether calls of pair i make a difference to the results of other calls.
func (r *Runner) AffectsOthers(ctx context.Context, i int) (bool, error) {
	if r.Reference == nil {
		return r.Changes(r.Pairs[i].Name), nil
	}
	isOfPair := func(c plan.Call) bool { return c.Method == i }
	for _, run := range r.MixedRuns(i) {
		middle := len(run) / 2
		offset := slices.IndexFunc(run[middle:], isOfPair)
		if offset < 0 {
			continue
		}
		head, tail := run[:middle+offset+1], run[middle+offset+1:]
		headWithout := slices.DeleteFunc(slices.Clone(head), isOfPair)
		results, err := r.RunReference(ctx, run, slices.Concat(headWithout, tail))
		if err != nil || !slices.Equal(results[0][len(head):], results[1][len(headWithout):]) {
			return err == nil, err
		}
	}
	return false, nil
}

// resultsAfter returns what each pair would return after some calls. All have the first value as their arguments.
func (r *Runner) resultsAfter(ctx context.Context, methods ...int) ([]history.Value, error) {
	runs := make([][]plan.Call, len(r.Pairs))
	for i := range runs {
		for _, m := range append(slices.Clip(methods), i) {
			runs[i] = append(runs[i], r.Plan.Call(m, 1))
		}
	}
	results, err := r.RunReference(ctx, runs...)
	return slice.Map(results, func(run []history.Value) history.Value { return run[len(methods)] }), err
}

// FindEffects notes in the plan whether each pair changes a fresh object, undoes
// that, or only looks, and how much its result shows of the change.
func (r *Runner) FindEffects(ctx context.Context) error {
	fresh, err := r.resultsAfter(ctx)
	if err != nil {
		return err
	}
	filled, filling := fresh, []int(nil) // the first method that adds, if any does
	for i := range r.Pairs {
		after, err := r.resultsAfter(ctx, i)
		if err != nil {
			return err
		}
		if slices.Equal(after, fresh) {
			continue
		}
		r.Plan.Methods[i].Effect = plan.Adds
		if filling == nil {
			filled, filling = after, []int{i}
		}
	}
	for i := range r.Pairs {
		m := &r.Plan.Methods[i]
		after, err := r.resultsAfter(ctx, append(filling, i)...)
		switch {
		case err != nil, m.Effect == plan.Adds:
		case slices.Equal(after, filled):
			var affects bool
			affects, err = r.AffectsOthers(ctx, i)
			if !affects {
				m.Effect = plan.Reads
			}
		case slices.Equal(after, fresh):
			m.Effect = plan.Takes
		}
		switch {
		case err != nil:
			return err
		case filled[i] == fresh[i]:
		case filled[i] == r.Plan.Value(skippedValues+1):
			m.Shows = plan.ShowsValue
		default:
			m.Shows = plan.ShowsChange
		}
	}
	return nil
}

// MostKeys is how many keys a round may have.
const MostKeys = 4096

// HasIndependentKeys reports whether first arguments are keys that do not affect each other, in an empty
// object and in a full one. A method that only looks may span keys, as Floor does, and is marked so in the plan.
func (r *Runner) HasIndependentKeys(ctx context.Context) (bool, error) {
	for r.Plan.CanGrow() {
		spanning, err := r.findSpanning(ctx)
		if spanning < 0 {
			return err == nil, err
		}
		if r.Plan.Methods[spanning].Effect != plan.Reads {
			return false, err
		}
		r.Plan.Methods[spanning].SpansKeys = true
	}
	return false, nil
}

// findSpanning returns a pair whose result depends on calls with other keys, or -1.
func (r *Runner) findSpanning(ctx context.Context) (int, error) {
	var methods []int
	keyed := r.Plan
	keyed.MaxKeys, keyed.Methods = MostKeys, slices.Clone(keyed.Methods)
	for i, m := range keyed.Methods {
		keyed.Methods[i].Batches = 0
		if len(m.Params) > 0 && !m.SpansKeys {
			methods = append(methods, i)
		}
	}
	const count = 48
	length := max(partner.TrialLength, 2*len(methods))
	runs := keyed.Draw(trials.Mix{Runs: count, Methods: methods, Shortest: length, Longest: length})
	keyed.Shuffle = false
	adds, looks := keyed.Filled(MostKeys)
	looks = looks[:partner.TrialLength]
	onFullObject := slices.Concat(adds, looks, runs[0], looks)
	for _, run := range append(runs, onFullObject) {
		for _, call := range run[len(run)-2:] {
			if pair, err := r.DependentOn(ctx, run, call.Args[0], false); pair >= 0 || err != nil {
				return pair, err
			}
		}
	}
	return -1, nil
}

// DependentOn returns the pair of the first call that has another result if those on a key
// are made on an object of their own, or -1. An object for each of thousands of keys would be dear.
func (r *Runner) DependentOn(ctx context.Context, run []plan.Call, key history.Value, comparesWhole bool) (int, error) {
	isOnKey := func(c plan.Call) bool { return c.Args[0] == key }
	k, err := trials.Dependent(run, isOnKey, func(runs ...[]plan.Call) ([][]history.Value, error) {
		results, err := r.RunReference(ctx, runs...)
		if err != nil || comparesWhole {
			return results, err
		}
		for i := range results {
			results[i] = slice.Map(results[i], partner.Gist)
		}
		return results, nil
	})
	if k < 0 {
		return -1, err
	}
	return run[k].Method, nil
}
