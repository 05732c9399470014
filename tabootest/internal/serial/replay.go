package serial

import "github.com/taboo/taboo/tabootest/internal/search"

// A Replay is all that decides a run.
type Replay struct {
	program Program
	isRace  bool
	search.Schedule
}

// ReplayOf returns the replay of a failure.
func ReplayOf(f *Failure) *Replay {
	return &Replay{*f.Finding.trial.program, f.Finding.trial.stopsAtRace, f.Schedule}
}

// Code is the format of a replay.
func (r *Replay) Code(c *search.Codec) {
	calls := func(c *search.Codec, all *[]Call) {
		search.List(c, all, func(c *search.Codec, call *Call) {
			search.Number(c, &call.Method)
			search.Number(c, &call.Key)
			search.Number(c, &call.Value)
			search.Flag(c, &call.IsBatch)
			search.Flag(c, &call.IsCancellable)
			search.Flag(c, &call.Follows)
		})
	}
	search.Number(c, &r.program.Seed)
	calls(c, &r.program.Before)
	search.List(c, &r.program.Scripts, calls)
	calls(c, &r.program.After)
	search.Flag(c, &r.isRace)
	r.Schedule.Code(c)
}

// Replay runs one schedule, and returns its failure, if it has one.
func (s *Search) Replay(r *Replay) (*Failure, error) {
	if err := s.prepare(); err != nil {
		return nil, err
	}
	for i, call := range r.program.calls() {
		isMethod := 0 <= call.Method && call.Method < len(s.methods) && s.methods[call.Method].whyLeftOut == ""
		if !isMethod || i == 0 && call.Follows || s.methods[call.Method].kind == ofHandle && !call.Follows {
			return nil, search.ErrScheduleMismatch
		}
	}
	t := s.trial(&r.program)
	t.stopsAtRace = r.isRace && !s.AllowsRaces
	return s.Search.Replay(t, r.Schedule)
}
