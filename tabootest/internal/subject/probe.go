package subject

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
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A habit is what the model's method has been seen to do.
type habit struct {
	panics, blocks bool
	echoes         bool          // it returns a value that a call put in
	first          history.Value // its result on a fresh object
	results        map[history.Value]bool
}

// habits returns those of each pair: from each method repeated as often as a round might, and from random runs.
func (b *bench) habits(ctx context.Context) ([]habit, error) {
	if b.Reference == nil {
		return b.habitsOfSpec()
	}
	found := make([]habit, len(b.pairs))
	for i := range found {
		runs := append(b.runs(i), b.repeated(i))
		results, err := b.expect(ctx, runs...)
		if err != nil {
			return nil, err
		}
		h := habit{first: results[0][0], results: map[history.Value]bool{}}
		for r, run := range runs {
			for k, call := range run {
				if result := results[r][k]; call.Method == i {
					h.results[result] = true
					h.echoes = h.echoes || k < trialLength && !adapt.IsBool(result) &&
						slices.ContainsFunc(run[:k], func(c plan.Call) bool { return slices.Contains(c.Args, result) })
				}
			}
		}
		h.panics, h.blocks = h.results[history.Panicked()], h.results[history.Blocked()]
		found[i] = h
	}
	return found, nil
}

func (b *bench) habitsOfSpec() ([]habit, error) {
	found := make([]habit, len(b.pairs))
	for i, p := range b.pairs {
		law, kinds := b.Spec.LawOf(p.Name), b.kinds(p.Name)
		if law != nil && law.Limit != nil && law.Limit.Return.Is == laws.Waits ||
			len(kinds) > 0 && !slices.ContainsFunc(kinds, func(k matching.Kind) bool { return k.Role != matching.Member || k.Slot >= 0 }) {
			return nil, fmt.Errorf("%s.%s can block, and a spec alone does not show which calls are safe; give the reference instead", plain.Text(b.Name()), plain.Text(p.Name))
		}
		found[i].panics = b.gives(p.Name, matching.Panic)
	}
	return found, nil
}

// view returns what each method would return after some calls. All have the first value as their arguments.
func (b *bench) view(ctx context.Context, methods ...int) ([]history.Value, error) {
	runs := make([][]plan.Call, len(b.pairs))
	for i := range runs {
		for _, m := range append(slices.Clip(methods), i) {
			runs[i] = append(runs[i], b.plan.Call(m, 1))
		}
	}
	results, err := b.expect(ctx, runs...)
	var last []history.Value
	for _, run := range results {
		last = append(last, run[len(methods)])
	}
	return last, err
}

// findEffects says of each pair whether it changes a fresh object, undoes that,
// or only looks, and how much its result shows of the change.
func (b *bench) findEffects(ctx context.Context) error {
	fresh, err := b.view(ctx)
	filled, adder := fresh, []int(nil)
	for i := 0; i < len(b.pairs) && err == nil; i++ {
		var after []history.Value
		after, err = b.view(ctx, i)
		if !slices.Equal(after, fresh) {
			b.plan.Methods[i].Effect = plan.Adds
			if adder == nil {
				filled, adder = after, []int{i}
			}
		}
	}
	for i := 0; i < len(b.pairs) && err == nil; i++ {
		m, changes := &b.plan.Methods[i], false
		var after []history.Value
		if after, err = b.view(ctx, append(adder, i)...); err != nil {
			break
		}
		switch {
		case m.Effect == plan.Adds:
		case slices.Equal(after, filled):
			changes, err = b.changes(ctx, i)
			if !changes {
				m.Effect = plan.Reads
			}
		case slices.Equal(after, fresh):
			m.Effect = plan.Takes
		}
		if filled[i] != fresh[i] {
			m.Shows = plan.ShowsChange
			if filled[i] == b.plan.Value(marked+1) {
				m.Shows = plan.ShowsValue
			}
		}
	}
	return err
}

// mostKeys is how many keys a round may have.
const mostKeys = 4096

// keysApart reports whether first arguments are keys that do not affect each other, in an empty
// object and in a full one. A method that only looks may span keys, as Floor does, and is marked so.
func (b *bench) keysApart(ctx context.Context) (bool, error) {
	for b.plan.CanGrow() {
		spanning, err := b.spanning(ctx)
		if spanning < 0 || b.plan.Methods[spanning].Effect != plan.Reads {
			return spanning < 0 && err == nil, err
		}
		b.plan.Methods[spanning].SpansKeys = true
	}
	return false, nil
}

// spanning returns a pair whose result depends on calls with other keys, or -1.
func (b *bench) spanning(ctx context.Context) (int, error) {
	var methods []int
	trial := b.plan
	trial.MaxKeys, trial.Methods = mostKeys, slices.Clone(trial.Methods)
	for i, m := range trial.Methods {
		trial.Methods[i].Batches = 0
		if len(m.Params) > 0 && !m.SpansKeys {
			methods = append(methods, i)
		}
	}
	const count = 48
	length := max(trialLength, 2*len(methods))
	runs := trial.Draw(trials.Mix{Runs: count, Methods: methods, Shortest: length, Longest: length})
	trial.Shuffle = false
	adds, looks := trial.Filled(mostKeys)
	for _, run := range append(runs, slices.Concat(adds, looks[:trialLength], runs[0], looks[:trialLength])) {
		for _, call := range run[len(run)-2:] {
			if m, err := b.dependent(ctx, run, call.Args[0], false); m >= 0 || err != nil {
				return m, err
			}
		}
	}
	return -1, nil
}

// dependent returns the pair of the first call that has another result if those on a key are made apart, or -1.
func (b *bench) dependent(ctx context.Context, run []plan.Call, key history.Value, whole bool) (int, error) {
	// An object for each of thousands of keys would be dear.
	isOnKey := func(c plan.Call) bool { return c.Args[0] == key }
	k, err := trials.Dependent(run, isOnKey, func(runs ...[]plan.Call) ([][]history.Value, error) {
		results, err := b.expect(ctx, runs...)
		for r := 0; err == nil && !whole && r < len(results); r++ {
			results[r] = slice.Map(results[r], partner.Gist)
		}
		return results, err
	})
	if k < 0 {
		return -1, err
	}
	return run[k].Method, nil
}
