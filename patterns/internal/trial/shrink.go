package trial

// Shrinking a run by delta debugging, with a bound on the work.
//
// Cost: at most shrinkBudget calls in the runs that are tested.
//
// Outline: cut off the end by bisection. Take out the values that came and
// went, and each kind of call; then ever shorter ranges, and the calls of
// ever fewer values; then pairs of calls. Repeat while that helps, and at last
// give the values small numbers.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/shrink"
	"github.com/taboo/taboo/internal/spec"
)

const (
	// shrinkBudget keeps shrinking to a second or so, also behind a pipe.
	shrinkBudget = 500_000
	// In a run of more than longRun steps, the cuts of one size end after maxMisses failures in a row.
	longRun   = 100
	maxMisses = 3
	// pairsUpTo is the length up to which all pairs of calls are tried.
	pairsUpTo = 24
)

// A Test reports whether a run, with the reference's results, shows some fault.
type Test func(Run) (bool, error)

type shrinker struct {
	run   Run
	test  Test // of a run that is yet to get its results
	spent int
	err   error
}

// Shrink returns a short run that passes the test, as the given one does.
func (s *Subject) Shrink(ctx context.Context, run Run, test Test) (Run, error) {
	return s.shrink(ctx, run, s.closestResults, test)
}

func (s *Subject) shrink(ctx context.Context, run Run, ask resultSource, test Test) (Run, error) {
	sh := &shrinker{run: run, test: func(r Run) (bool, error) {
		results, err := ask(ctx, []Run{r})
		if err != nil {
			return false, err
		}
		r.set(results[0])
		return test(r)
	}}
	for before := len(run) + 1; len(sh.run) < before; {
		before = len(sh.run)
		sh.dropEnd()
		sh.dropReturnedValues()
		sh.dropEachKind()
		sh.dropRanges()
		sh.dropValues()
		sh.dropPairs()
	}
	sh.spent = 0
	if !sh.try(sh.run.byAppearance()) {
		sh.try(sh.run.Renumbered())
	}
	return sh.run, sh.err
}

// byAppearance returns r with the values 1, 2, 3... in the order in which they are first passed.
func (r Run) byAppearance() Run {
	values, numbers := r.Arguments(), map[history.Value]int{}
	for _, step := range r {
		for _, arg := range step.Args {
			if numbers[arg] == 0 {
				numbers[arg] = len(numbers) + 1
			}
		}
	}
	return r.Renamed(func(rank int) history.Value { return Int(numbers[values[rank]]) })
}

func (s *shrinker) try(candidate Run) bool {
	if s.err != nil || s.spent > shrinkBudget || len(candidate) == 0 {
		return false
	}
	s.spent += len(candidate)
	var ok bool
	ok, s.err = s.test(candidate)
	if ok {
		s.run = candidate
	}
	return ok
}

func (s *shrinker) drop(isDropped func(i int) bool) bool {
	candidate := s.run.Keep(func(i int) bool { return !isDropped(i) })
	return len(candidate) < len(s.run) && s.try(candidate)
}

// dropEarlier keeps the last step, which after dropEnd is the one that shows the fault.
func (s *shrinker) dropEarlier(isDropped func(i int) bool) {
	s.drop(func(i int) bool { return i < len(s.run)-1 && isDropped(i) })
}

func (s *shrinker) dropEnd() {
	for tooShort := 0; tooShort+1 < len(s.run); {
		if n := (tooShort + len(s.run)) / 2; !s.drop(func(i int) bool { return i >= n }) {
			tooShort = n
		}
	}
}

// dropReturnedValues takes out the values that were given back before the last step.
func (s *shrinker) dropReturnedValues() {
	gone := map[history.Value]bool{}
	for _, step := range s.run[:len(s.run)-1] {
		gone[step.Result] = spec.IsValue(step.Result)
	}
	s.dropEarlier(s.mentioning(func(v history.Value) bool { return gone[v] }))
}

func (s *shrinker) mentioning(chosen func(history.Value) bool) func(i int) bool {
	return func(i int) bool { return chosen(s.run[i].Result) || slices.ContainsFunc(s.run[i].Args, chosen) }
}

// dropEachKind takes out all calls of one method that returned a value, or one other result.
func (s *shrinker) dropEachKind() {
	type resultKind struct {
		method int
		result history.Value
	}
	kindOf := func(step Step) resultKind {
		if spec.IsValue(step.Result) {
			return resultKind{step.Method, Int(0)}
		}
		return resultKind{step.Method, step.Result}
	}
	tried := map[resultKind]bool{}
	for _, step := range s.run {
		if which := kindOf(step); !tried[which] {
			tried[which] = true
			s.dropEarlier(func(i int) bool { return kindOf(s.run[i]) == which })
		}
	}
}

// halve calls cut on ever shorter ranges of count() things.
func (s *shrinker) halve(count func() int, cut func(from, to int) bool) {
	mostMisses := func() int {
		if len(s.run) > longRun {
			return maxMisses
		}
		return 0
	}
	shrink.List{Len: count, Drop: cut, MaxMisses: mostMisses}.ByHalves()
}

func (s *shrinker) dropRanges() {
	s.halve(func() int { return len(s.run) - 1 }, func(from, to int) bool {
		return s.drop(func(i int) bool { return from <= i && i < to })
	})
}

func (s *shrinker) dropValues() {
	values := s.run.Arguments()
	s.halve(func() int { return len(values) }, func(from, to int) bool {
		dropped := s.drop(s.mentioning(func(v history.Value) bool {
			return adapt.Compare(values[from], v) <= 0 && adapt.Compare(v, values[to-1]) <= 0
		}))
		if dropped {
			values = slices.Delete(values, from, to)
		}
		return dropped
	})
}

func (s *shrinker) dropPairs() {
	for a := 0; a < len(s.run) && len(s.run) <= pairsUpTo; a++ {
		for b := a + 1; b < len(s.run); b++ {
			s.drop(func(i int) bool { return i == a || i == b })
		}
	}
}
