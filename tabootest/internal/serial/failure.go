package serial

// A failure, and shrinking it.

import (
	"slices"

	"github.com/taboo/taboo/tabootest/internal/search"
)

// A Failure is a run that went wrong. Its End is sched.Finished if the fault is in its results.
type Failure = search.Failure[Finding]

// A Finding is the calls of such a run.
type Finding struct {
	trial *trial
	run   *runRecord
	// HasWrongResults says that the calls which returned are wrong, whether or not others wait. Explain sets it.
	HasWrongResults bool
}

// HasBackground reports whether the object has goroutines of its own.
func (f *Finding) HasBackground() bool { return f.run.hasBackground }

func (f *Finding) isLike(*Finding) bool { return true }

const (
	// shrinkBudget is for the search of each smaller program, and mostShrinking for all of them.
	shrinkBudget, mostShrinking = 1500, 60_000
	// explainTries is how often code that does not repeat itself is given the chance to.
	explainTries = 200
)

// shrink drops calls for as long as a like failure is found, and then simplifies the schedule.
func (s *Search) shrink(f *Failure) *Failure {
	if f.Stalled && f.DependsOnLimit {
		s.Scheduler.YieldLimit = f.YieldLimit
	}
	s.reserve = max(s.reserve, mostShrinking) // a smaller program needs complete serial runs too
	limit, start := s.Spent()+mostShrinking, f
	for again := true; again; {
		again = false
		for _, p := range f.Finding.trial.program.smaller() {
			if s.Spent() >= limit {
				break
			}
			if g := s.FindAlike(f, s.trial(p), f.Preemptions, shrinkBudget); g != nil {
				f, again = g, true
				break
			}
		}
	}
	if !s.IsConfirmed(f) {
		f = start
	}
	return s.Simplify(f)
}

// smaller returns the programs with a move less, after those with half a set-up.
func (p *Program) smaller() (programs []*Program) {
	const longSetUp = 8
	without := func(calls []Call, i int) []Call {
		past := i + 1
		if past < len(calls) && calls[past].Follows {
			past++
		}
		return slices.Concat(calls[:i], calls[past:])
	}
	add := func(change func(*Program)) {
		q := *p
		change(&q)
		programs = append(programs, &q)
	}
	if len(p.After) > 1 {
		add(func(q *Program) { q.After = nil })
	}
	if len(p.Before) > 1 && !p.Before[len(p.Before)/2].Follows {
		add(func(q *Program) { q.Before = p.Before[:len(p.Before)/2] })
	}
	for g, script := range p.Scripts {
		for i := 0; i < len(script) && len(p.Scripts)+len(without(script, i)) > 1; i++ {
			add(func(q *Program) {
				q.Scripts = slices.Clone(p.Scripts)
				q.Scripts[g] = without(script, i)
				q.Scripts = slices.DeleteFunc(q.Scripts, func(calls []Call) bool { return len(calls) == 0 })
			})
		}
	}
	for i := range slices.Backward(p.After) {
		add(func(q *Program) { q.After = without(p.After, i) })
	}
	for i := 0; i < len(p.Before) && len(p.Before) <= longSetUp; i++ {
		add(func(q *Program) { q.Before = without(p.Before, i) })
	}
	return programs
}
