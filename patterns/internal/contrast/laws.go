package contrast

// Comparing specs with laws. Each gives every call one result, so they differ
// exactly if some calls get different results. Short runs are tried in order of
// length, and then runs that repeat one call until a number in some law is reached.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

const (
	// maxCallRuns keeps the search to about a second.
	maxCallRuns = 60_000
	// maxRepeats is the longest way to a number in a law that is tried.
	maxRepeats = 20_000
)

// A Divergence is a run, in the methods of the side that admits it, whose last call the other side answers otherwise.
type Divergence struct {
	Run     trial.Run // nil if none was found
	Side    int
	Instead *trial.Step // the last call on the other side; nil if that lacks the method
	Tried   int         // as in a Finding
}

// A lawComparison is a comparison of two types with laws.
type lawComparison struct {
	comparison
	types [2]*machine.Type
	found Divergence
}

// CompareLaws compares two types whose methods are all among the pairs.
// It tries the hints, whose steps refer to the pairs, too.
func CompareLaws(ctx context.Context, types [2]*machine.Type, pairs []Pair, hints ...trial.Run) (Divergence, error) {
	ordered := types[0].Core.Alphabet.Ordered || types[1].Core.Alphabet.Ordered
	r := &lawComparison{comparison: comparison{pairs: pairs, ordered: ordered}, types: types}
	r.short(ctx)
	for _, hint := range hints {
		for n := range hint {
			r.try(nil, hint[:n+1])
		}
	}
	for _, n := range r.distances() {
		for m := 0; m < len(pairs) && ctx.Err() == nil && (r.found.Run == nil || n < len(r.found.Run)); m++ {
			r.repeat(m, n, 0)
			r.repeat(m, n, min(r.args(m)-1, 1))
		}
	}
	return r.found, context.Cause(ctx)
}

func (r *lawComparison) args(method int) int {
	side := slices.IndexFunc(r.pairs[method][:], func(own int) bool { return own >= 0 })
	return r.types[side].Methods[r.pairs[method][side]].Args
}

// try makes calls after a path, whose results it takes to be given. It keeps the run if
// its last call is the shortest difference yet, and reports whether that call changes either side.
func (r *lawComparison) try(path, calls trial.Run) bool {
	var own [2]trial.Run
	changes, last := false, len(path)+len(calls)-1
	for side, t := range r.types {
		own[side] = r.inMethodsOf(side, slices.Concat(path, calls))
		if own[side] == nil {
			continue
		}
		o := t.New()
		if o.Follow(own[side][:len(path)]) != (machine.Verdict{Judged: len(path)}) {
			return false
		}
		for i := len(path); i <= last; i++ {
			step, before := &own[side][i], o.Changes
			result, covered := o.Do(t.Law(step.Method), step.Args)
			step.Result = result
			if !covered || step.Blocked() && i < last {
				return false
			}
			changes = changes || i == last && o.Changes > before
		}
	}
	admits := func(side int) bool { return own[side] != nil && !own[side][last].Blocked() }
	if admits(0) == admits(1) && (!admits(0) || own[0][last].Result == own[1][last].Result) {
		return changes
	}
	if r.found.Run == nil || last+1 < len(r.found.Run) {
		side := slices.IndexFunc([]int{0, 1}, admits)
		r.found.Run, r.found.Side, r.found.Instead = own[side], side, nil
		if other := own[1-side]; other != nil {
			r.found.Instead = &other[last]
		}
	}
	return false
}

func (r *lawComparison) short(ctx context.Context) {
	const longest = 12
	level, tried := []trial.Run{nil}, 0
	for ; len(level) > 0 && r.found.Tried < longest; r.found.Tried++ {
		var next []trial.Run
		for _, run := range level {
			for _, longer := range r.withCalls(run, r.args) {
				longer = longer.Renumbered()
				if r.try(nil, longer) {
					next = append(next, longer)
				}
				tried++
				if r.found.Run != nil || tried > maxCallRuns || ctx.Err() != nil {
					return
				}
			}
		}
		level = next
	}
}

// distances returns, in rising order, how far the numbers in the laws are from where the counts start.
func (r *lawComparison) distances() []int {
	var all []int
	for _, t := range r.types {
		note := func(n int) { all = append(all, max(n-t.Start, t.Start-n)) }
		for _, l := range t.Laws {
			if l != nil && l.Limit != nil {
				note(l.Limit.N)
			}
			if l != nil && l.If != nil && l.If.Is == laws.Number {
				note(l.If.N)
			}
		}
	}
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(n int) bool { return n == 0 || n > maxRepeats })
}

// repeat tries each method after n calls of one. Each call has new arguments, but for the first fixed.
func (r *lawComparison) repeat(method, n, fixed int) {
	call := func(method, i int) trial.Step {
		args := slices.Repeat([]history.Value{trial.Int(i + 1)}, r.args(method))
		for slot := 0; slot < min(fixed, len(args)); slot++ {
			args[slot] = trial.Int(1)
		}
		return trial.Step{Method: method, Args: args}
	}
	own := r.pairs[method][0]
	if own < 0 {
		return
	}
	path := make(trial.Run, n)
	result, _ := r.types[0].New().Do(r.types[0].Law(own), call(method, 0).Args)
	for i := range path {
		path[i] = call(method, i)
		path[i].Result = result
	}
	for m := 0; m < len(r.pairs) && result != history.Blocked(); m++ {
		r.try(path, trial.Run{call(m, n)})
	}
}
