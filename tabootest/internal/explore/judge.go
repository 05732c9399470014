package explore

// Whether a run has failed.

import (
	"slices"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// A Failure is a run that went wrong. Its End is sched.Finished for a violation or a cycle.
type Failure = search.Failure[Finding]

// A Finding is the calls of such a run.
type Finding struct {
	Program *Program
	// Result is the verdict on a run that finished. If it is no violation, the run has a cycle.
	Result     check.Result
	Operations []history.Operation
}

// isLike reports whether two findings show the same fault, so that one may be shrunk to the other.
func (f *Finding) isLike(other *Finding) bool {
	a, b := f.Result, other.Result
	// A send that returns before its receive begins also fails without that receive, but shows less.
	if a.Witness != nil && b.Witness != nil && a.Spec != nil && a.Spec.Meets {
		return slices.EqualFunc(a.Witness.Cases, b.Witness.Cases, func(a, b check.Case) bool {
			return a.Pattern == b.Pattern
		})
	}
	return (a.Verdict == check.Violation) == (b.Verdict == check.Violation)
}

// A trial is a program as package search takes it. It judges a run by checking its history.
type trial struct {
	search  *Search
	program *Program
	checked
}

func (s *Search) trial(p *Program) *trial { return &trial{search: s, program: p} }

func (t *trial) forgetHistories() { t.checked = checked{} }

// callWork is what a call costs, in steps, besides those that it takes.
const callWork = 8

func (t *trial) Run(chooser sched.Chooser) (sched.Outcome, int) {
	r := &t.search.runner
	if r.program != t.program {
		r.load(t.program)
	}
	r.run(chooser)
	return r.Outcome, callWork * len(r.begun)
}

func (t *trial) Judge() (*Finding, error) {
	s := t.search
	if s.callErr != nil {
		return nil, s.callErr
	}
	var res check.Result
	switch {
	case s.End == sched.Finished:
		var err error
		res, err = s.decide(t)
		if err != nil {
			return nil, err
		}
		isWrong := res.Verdict == check.Violation || s.Serializable && s.cycle() != nil
		if !isWrong {
			return nil, nil
		}
	case s.Stalled || s.End == sched.Livelock:
		// A call may rightly wait for one that was left out, or where the reference would wait too.
		if s.outOfBarriers || s.Plan.Turns != nil && s.AlsoBlocks(s.operations()) {
			return nil, nil
		}
	}
	return &Finding{Program: t.program, Result: res, Operations: s.operations()}, nil
}

// checked is what is known of a program's histories.
type checked struct {
	// seen has the hashes of those that need no further check.
	seen map[uint64]struct{}
	// admitted has, by the hash of their results, the precedences of some that are linearizable.
	admitted map[uint64][][]uint64
}

// decide checks the history of the last run, unless the trial has had it before.
func (s *Search) decide(t *trial) (res check.Result, err error) {
	key := s.results + s.order
	if _, ok := t.seen[key]; ok || len(s.begun) == 0 {
		return res, nil
	}
	if t.seen == nil {
		t.checked = checked{map[uint64]struct{}{}, map[uint64][][]uint64{}}
	}
	s.Histories++
	// A linearization of a history is one of any other with the same results and fewer precedences.
	own := s.precedences()
	includesOwn := func(other []uint64) bool {
		return slices.EqualFunc(own, other, func(own, other uint64) bool { return own&^other == 0 })
	}
	if own != nil && slices.ContainsFunc(t.admitted[s.results], includesOwn) {
		t.seen[key] = struct{}{}
		return res, nil
	}
	res, err = s.Judge(s.operations())
	if res.Verdict != check.Violation {
		t.seen[key] = struct{}{}
	}
	switch {
	case res.Verdict == check.Linearizable && own != nil:
		t.admitted[s.results] = append(t.admitted[s.results], own)
	case res.Verdict == check.Unknown && s.ctx.Err() != nil:
		s.Histories-- // it was not checked
	case res.Verdict == check.Unknown:
		s.Undecided++
		s.WhyUndecided = res.Reason
	}
	return res, err
}

// precedences has, for each call of the scripts, a bit for each that precedes it. It is nil if they are too many.
func (r *runner) precedences() []uint64 {
	calls := r.slots[len(r.program.Before) : len(r.slots)-len(r.program.After)]
	if len(calls) > 64 {
		return nil
	}
	all := make([]uint64, len(calls))
	for i := range calls {
		for k := range calls {
			if end := calls[k].end; 0 < end && end < calls[i].begin {
				all[i] |= 1 << k
			}
		}
	}
	return all
}
