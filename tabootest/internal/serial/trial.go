package serial

// A program as package search takes it.

import (
	"hash/maphash"
	"slices"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A trial is a program as package search takes it, with its serial runs for a judge.
type trial struct {
	search  *Search
	program *Program
	rank    int
	calls   []Call
	// For each call: its script, from 1, or 0; and whether its result counts.
	goroutines  []int
	isCompared  []bool
	scripted    []int // the calls of the scripts
	stopsAtRace bool

	// isTried says that it has been run. If it isMisuse, it is not run again.
	isTried, isMisuse bool
	yieldLimit        int // of the last run
	verdicts          map[uint64]verdict
	serials           map[serialKey]*runRecord
	searches          map[serialKey]*orderSearch
}

func (s *Search) trial(p *Program) *trial {
	t := &trial{search: s, program: p, calls: p.calls(), rank: smallestRank + 1}
	t.goroutines = make([]int, len(p.Before))
	for g, script := range p.Scripts {
		for range script {
			t.scripted = append(t.scripted, len(t.goroutines))
			t.goroutines = append(t.goroutines, 1+g)
		}
	}
	t.goroutines = append(t.goroutines, make([]int, len(p.After))...)
	// What a call returns while the object is being closed is seldom promised.
	closes := slices.ContainsFunc(t.scripted, func(i int) bool { return t.method(i).closes() }) &&
		!slices.Contains(s.Methods, "Close")
	for i := range t.calls {
		m := t.method(i)
		isExact := !m.readsWhole || m.isSize && t.goroutines[i] == 0
		t.isCompared = append(t.isCompared, isExact && !closes && !m.variesByRun)
	}
	t.stopsAtRace = !s.AllowsRaces && (s.FailsOnRace || slices.Contains(t.isCompared, false))
	t.forget()
	return t
}

func (t *trial) method(call int) *method { return t.search.methods[t.calls[call].Method] }

func (t *trial) forget() {
	t.verdicts, t.serials, t.searches = map[uint64]verdict{}, map[serialKey]*runRecord{}, map[serialKey]*orderSearch{}
}

func (t *trial) Run(chooser sched.Chooser) (sched.Outcome, int) {
	s := t.search
	if !t.isTried {
		t.isTried = true
		s.withSerialSettings(usualYieldLimit, func() { t.isMisuse = t.waitsInSetUp() || t.panicsSerially() })
		if t.rank <= smallestRank {
			s.smallestLeft--
		}
	}
	if t.isMisuse {
		return sched.Outcome{}, 0
	}
	s.Scheduler.StopsAtRace, t.yieldLimit = t.stopsAtRace, s.Scheduler.YieldLimit
	run := s.run(t.program, t.program.Seed, nil, chooser)
	return run.Outcome, s.overhead(run)
}

// waitsInSetUp reports whether the scripts never begin.
func (t *trial) waitsInSetUp() bool {
	run := t.serial(t.scripted, afterLastReturn, t.program.Seed)
	return slices.ContainsFunc(run.callRecords[:len(t.program.Before)], func(e callRecord) bool { return e.waits() })
}

var hashSeed = maphash.MakeSeed()

// hash stands for the history of a run.
func (r *runRecord) hash() uint64 {
	var h maphash.Hash
	h.SetSeed(hashSeed)
	maphash.WriteComparable(&h, [...]bool{r.isTimed, r.wokeSeveral, r.Stalled})
	for i := range r.callRecords {
		e := &r.callRecords[i]
		maphash.WriteComparable(&h, [...]bool{e.hasBegun, e.hasReturned})
		maphash.WriteComparable(&h, e.after)
		_, _ = h.WriteString(e.result) // it never fails
	}
	return h.Sum64()
}

func (t *trial) Judge() (*Finding, error) {
	s := t.search
	switch run := &s.runRecord; {
	case s.unfit != nil:
		return nil, s.unfit
	case t.isMisuse:
		return nil, nil
	case run.End == sched.Outside:
		return nil, Inconclusive(run.Cause)
	case run.MayEnd && !run.DependsOnLimit:
		return nil, Inconclusive("a call had not ended after " + plain.Count(run.Work, "step") + ": " + t.text(run) +
			"; if it is only long, leave it out with Options.Skip")
	case run.End != sched.Finished && !run.Stalled:
		return &Finding{trial: t, run: run.clone()}, nil
	}
	for _, i := range t.scripted {
		t.method(i).wasCalled = t.method(i).wasCalled || s.callRecords[i].hasBegun
		t.method(i).hasReturned = t.method(i).hasReturned || s.callRecords[i].hasReturned
	}
	key := s.hash() + uint64(t.yieldLimit)
	v, isKnown := t.verdicts[key]
	if isKnown && v != unexplained {
		return nil, nil
	}
	run := s.clone()
	if !isKnown {
		s.withSerialSettings(t.yieldLimit, func() { v = t.explain(run) })
		if s.ctx.Err() != nil {
			return nil, nil //nolint:nilerr // the serial runs were cut short
		}
		t.verdicts[key] = v
		s.count(t, run, v)
	}
	if v == incomplete && s.StopsAtIncomplete {
		return nil, s.incompleteError()
	}
	if v != unexplained {
		return nil, nil
	}
	return &Finding{trial: t, run: run}, nil
}

func (s *Search) count(t *trial, run *runRecord, v verdict) {
	s.histories[v]++
	if v == incomplete && s.incompleteRun == nil {
		s.incompleteRun = &Finding{trial: t, run: run}
	}
}
