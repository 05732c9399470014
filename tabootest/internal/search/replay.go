package search

// Running a schedule again.

import (
	"cmp"
	"errors"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A Schedule is all that decides a run of a program.
type Schedule struct {
	Facts      []sched.Fact
	Deviations []deviation
	YieldLimit int // of the scheduler; 0 stands for the default
}

// rerun runs a program with the scheduler as it was for a schedule,
// and then restores its facts and its yield limit.
func (s *Search[F]) rerun(p Program[F], schedule Schedule, chooser sched.Chooser) sched.Outcome {
	limit := s.Scheduler.YieldLimit
	s.Scheduler.YieldLimit = cmp.Or(schedule.YieldLimit, sched.DefaultYieldLimit)
	s.Scheduler.SetFacts(schedule.Facts)
	outcome, _ := p.Run(chooser)
	s.Scheduler.SetFacts(s.facts)
	s.Scheduler.YieldLimit = limit
	return outcome
}

// Follow runs a schedule, and reports whether it could be followed. The run is neither judged nor counted.
func (s *Search[F]) Follow(p Program[F], schedule Schedule) (outcome sched.Outcome, fits bool) {
	f := &follower{given: schedule.Deviations}
	outcome = s.rerun(p, schedule, f)
	return outcome, !f.hasDiverged()
}

// FollowRecorded is Follow with everything recorded.
func (s *Search[F]) FollowRecorded(p Program[F], schedule Schedule) sched.Outcome {
	detail := s.Scheduler.Detail
	s.Scheduler.Detail = sched.RecordAll
	outcome, _ := s.Follow(p, schedule)
	s.Scheduler.Detail = detail
	return outcome
}

// Observe runs the schedule of a failure, and calls see at each point with the option that is taken there.
func (s *Search[F]) Observe(f *Failure[F], see func(p *sched.Point, option int)) {
	s.rerun(f.Program, f.Schedule, &observer{follower{given: f.Deviations}, see})
}

type observer struct {
	follower
	see func(*sched.Point, int)
}

func (o *observer) Choose(p *sched.Point) int {
	option := o.follower.Choose(p)
	o.see(p, option)
	return option
}

// ErrScheduleMismatch is the error of a schedule that was made for other code.
var ErrScheduleMismatch = errors.New("the schedule does not fit the code, which may have changed")

// Replay runs one schedule with everything recorded, and returns its failure, if it has one.
func (s *Search[F]) Replay(p Program[F], schedule Schedule) (*Failure[F], error) {
	s.Scheduler.Detail = sched.RecordAll
	outcome, fits := s.Follow(p, schedule)
	finding, err := p.Judge()
	switch {
	case err != nil:
		return nil, err
	case finding != nil:
		f := &Failure[F]{Program: p, Schedule: schedule, Outcome: outcome, Finding: finding}
		if !f.DependsOnLimit {
			return f, nil
		}
		// The code may have been mended, and now only take long.
		s.Scheduler.Detail = sched.RecordNothing
		if s.IsConfirmed(f) {
			return s.Repeat(f, 1), s.err
		}
	case !fits:
		return nil, ErrScheduleMismatch
	}
	return nil, nil
}

// Repeat runs the schedule of a failure with everything recorded, until it fails in the same way, but at most so often.
// It returns that failure, whose events the scheduler then has, or nil.
func (s *Search[F]) Repeat(f *Failure[F], tries int) *Failure[F] {
	s.Scheduler.Detail = sched.RecordAll
	for try := range tries {
		s.Scheduler.WaitsForOutsiders = try == 0
		outcome, _ := s.Follow(f.Program, f.Schedule)
		s.Scheduler.WaitsForOutsiders = false
		again := &Failure[F]{Program: f.Program, Schedule: f.Schedule, Outcome: outcome}
		again.Finding = s.judge(f.Program)
		isLost := again.End == sched.Outside // and so the failure may be an outsider's doing
		if again.Finding != nil && (isLost || s.failsAlike(again, f)) {
			return again
		}
	}
	return nil
}

func (s *Search[F]) failsAlike(a, b *Failure[F]) bool {
	return a.End == b.End && s.isAlike(a.Finding, b.Finding)
}
