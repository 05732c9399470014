package explore

// The encoding of one run for TABOO_SCHEDULE, and running it again.

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// A Replay is all that decides a run.
type Replay struct {
	Program Program
	isRace  bool
	search.Schedule
}

// ReplayOf returns the replay of a failure.
func ReplayOf(f *Failure) *Replay {
	return &Replay{*f.Finding.Program, f.End == sched.Raced, f.Schedule}
}

// Code writes or reads a replay, as the Codec does.
func (r *Replay) Code(c *search.Codec) {
	search.Number(c, &r.Program.Seed)
	codeCalls(c, &r.Program.Before)
	search.List(c, &r.Program.Scripts, codeCalls)
	codeCalls(c, &r.Program.After)
	search.Flag(c, &r.isRace)
	r.Schedule.Code(c)
}

func codeValue(c *search.Codec, v *history.Value) {
	kind, s := v.Kind(), v.Text()
	search.Number(c, &kind)
	search.Text(c, &s)
	switch kind {
	case history.KindBool:
		*v = history.Bool(s == "true")
	case history.KindInt, history.KindDecimal:
		*v, _ = history.Number(s) // the checksum vouches for it
	case history.KindString:
		*v = history.String(s)
	case history.KindOpaque:
		*v = history.Opaque(s)
	}
}

func codeCalls(c *search.Codec, all *[]plan.Call) {
	search.List(c, all, func(c *search.Codec, call *plan.Call) {
		search.Number(c, &call.Method)
		search.List(c, &call.Args, codeValue)
		search.Text(c, &call.OnlyAfter)
	})
}

// Replay runs one schedule, and returns its failure, if it has one.
func (s *Search) Replay(r *Replay) (*Failure, interleaving.Schedule, error) {
	for _, call := range slices.Concat(r.Program.parts()...) {
		isMethod := 0 <= call.Method && call.Method < len(s.Plan.Methods)
		if !isMethod || len(call.Args) != len(s.Plan.Methods[call.Method].Params) {
			return nil, interleaving.Schedule{}, search.ErrScheduleMismatch
		}
	}
	s.Scheduler.StopsAtRace = r.isRace
	f, err := s.Search.Replay(s.trial(&r.Program), r.Schedule)
	if f == nil {
		return nil, interleaving.Schedule{}, err
	}
	return f, s.schedule(f), nil
}
