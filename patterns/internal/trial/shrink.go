// Source: delta debugging, with a bound on the work.
//
// Cost: at most shrinkBudget calls in the runs that are tested.
//
// Outline: take out every call of a method; then the calls of ever fewer
// values; then ever shorter stretches, from the end; then pairs of calls.
// Repeat while that helps, and at last give the values small numbers.

package trial

import (
	"slices"

	"github.com/taboo/taboo/history"
)

const (
	// shrinkBudget keeps shrinking to a second or so, also behind a pipe.
	shrinkBudget = 600_000
	// A run of more than longRun steps is taken to be needed throughout at one
	// size of cut after maxMisses failures in a row.
	longRun   = 100
	maxMisses = 6
	// pairsUpTo is the length up to which all pairs of calls are tried.
	pairsUpTo = 24
)

// A Test reports whether the calls of a run show some fault. Their results are stale.
type Test func(Run) (bool, error)

type shrinker struct {
	run   Run
	test  Test
	spent int
	err   error
}

// Shrink returns a short run that passes the test, as the given one does. Its results are stale.
func Shrink(run Run, test Test) (Run, error) {
	s := &shrinker{run: run, test: test}
	for before := len(run) + 1; len(s.run) < before; {
		before = len(s.run)
		s.dropStretches()
		s.dropMethods()
		s.dropValues()
		s.dropPairs()
	}
	s.spent = 0
	s.try(s.run.Renumbered())
	return s.run, s.err
}

func (s *shrinker) try(candidate Run) bool {
	if s.err != nil || s.spent > shrinkBudget || len(candidate) == 0 {
		return false
	}
	s.spent += len(candidate)
	var ok bool
	if ok, s.err = s.test(candidate); ok {
		s.run = candidate
	}
	return ok
}

func (s *shrinker) drop(goes func(i int) bool) bool {
	candidate := s.run.Keep(func(i int) bool { return !goes(i) })
	return len(candidate) < len(s.run) && s.try(candidate)
}

// dropMethods spares the last step, which mostly is the one that shows the fault.
func (s *shrinker) dropMethods() {
	var methods []int
	for _, step := range s.run {
		if !slices.Contains(methods, step.Method) {
			methods = append(methods, step.Method)
		}
	}
	for _, m := range methods {
		s.drop(func(i int) bool { return s.run[i].Method == m && i < len(s.run)-1 })
	}
}

// halve calls cut on ever shorter ranges of count() things, from the end.
func (s *shrinker) halve(count func() int, cut func(from, to int) bool) {
	for size := (count() + 1) / 2; size > 0; size /= 2 {
		misses := 0
		for to := count(); to > 0 && (misses < maxMisses || len(s.run) <= longRun); to -= size {
			if misses++; cut(max(0, to-size), to) {
				misses = 0
			}
		}
	}
}

func (s *shrinker) dropStretches() {
	s.halve(func() int { return len(s.run) }, func(from, to int) bool {
		return s.drop(func(i int) bool { return from <= i && i < to })
	})
}

func (s *shrinker) dropValues() {
	values := s.run.Arguments()
	s.halve(func() int { return len(values) }, func(from, to int) bool {
		chosen := func(v history.Value) bool { return compare(values[from], v) <= 0 && compare(v, values[to-1]) <= 0 }
		dropped := s.drop(func(i int) bool { return chosen(s.run[i].Result) || slices.ContainsFunc(s.run[i].Args, chosen) })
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
