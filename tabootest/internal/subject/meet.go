package subject

// A model whose calls meet. One goroutine can make none of the implementation's
// calls, so nothing is tried on it: methods pair by name or by signature, and the
// model alone says which calls to make together.

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/halves"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

var errInHalves = errors.New("the implementation's methods return functions that finish their calls, as those of a reference do; " +
	"give it as the reference, and test a type whose methods wait")

func (m *Model) meets() bool {
	return m.Type != nil && m.Type.Meets() || m.Reference != nil && backend.Of(m.Reference).Halves() != nil || m.Spec != nil && m.Spec.Meets
}

// prepareMeetings is New for a model whose calls meet.
func (s *Subject) prepareMeetings(ctx context.Context) error {
	s.Open()
	p := &pairing{Model: s.Model, impl: s.impl, opts: s.opts, unfit: map[int]string{}}
	if err := p.bySignature(); err != nil {
		return err
	}
	s.noteUnpaired(p)
	owners, err := p.owners()
	if err != nil {
		return err
	}
	s.bench = p.bench(p.pairs)
	s.bench.Model = &s.Model
	s.comparison = partner.Declined(p.partners(), "calls that meet are judged by their results alone")
	s.noteComparison()
	if err := s.Infer(ctx, slice.Map(p.pairs, func(c pair) string { return c.Name })); err != nil {
		return err
	}
	if err := s.waive(); err != nil {
		return err
	}
	s.Plan, s.Driver = s.plan, s.driver
	s.Driver.Patience, s.Driver.MustFinish = s.opts.Patience, true
	t := &s.Plan
	t.Goroutines, t.Cores, t.SkippedValues, t.HasPatterns, t.Shuffle = s.opts.Goroutines, runtime.GOMAXPROCS(0), 0, s.Spec != nil, false
	for i, c := range s.pairs {
		m := &t.Methods[i]
		m.Owner, m.NeedsSearch, s.Driver.Methods[i].MayPanic = owners[i], false, s.Spec != nil && s.gives(c.Name, matching.Panic)
		for k, param := range m.Params {
			if param == plan.Other && k == 0 && len(m.Params) > 1 {
				return fmt.Errorf("%s takes several values, and Taboo cannot tell which of its calls would meet; use a Recorder", plain.Text(s.Name()+"."+c.Name))
			} else if param == plan.Other {
				m.Params[k] = plan.Fresh
			}
		}
		if m.TakesSmallValues {
			t.MaxCalls = narrowRound
		}
	}
	if s.Spec != nil {
		t.Groups = s.groupsOfSpec()
	} else if t.Groups, err = s.groupsOfReference(ctx); err != nil {
		return err
	}
	t.Turns = slices.Concat(t.Groups...)
	switch {
	case t.Groups == nil:
		return fmt.Errorf("no calls that both sides have are sure to meet, so any round might deadlock: %s, and %s; pair them with Options.Rename, or use a Recorder", p.modelHas(), p.implHas())
	case t.Goroutines > 0 && t.Goroutines < max(t.LargestGroup(), 2):
		return fmt.Errorf("the calls of %s need %d goroutines to meet, and Options.Goroutines is %d", plain.Text(s.Name()), max(t.LargestGroup(), 2), t.Goroutines)
	case s.Spec == nil:
		s.note("%s is checked by search, on short rounds", s.Name())
	}
	for i, c := range s.pairs {
		if !plan.InTurns(t.Turns, i) {
			s.leave(s.impl.Methods[c.impl].Name, "it might leave a call blocked for good")
		}
	}
	return nil
}

// bySignature pairs methods by their names, and then each that is left with the only one that has a signature like its own.
func (p *pairing) bySignature() error {
	p.theirs = p.methods()
	all, err := p.candidates()
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(c pair) bool {
		return c.Theirs != nil || c.Loss > partner.Reworded || c.Ours != nil && c.Result == p.impl.Methods[c.impl].Result
	})
	for r := partner.Renamed; r <= partner.Guessed; r++ {
		all = slices.DeleteFunc(all, func(c pair) bool { return slices.ContainsFunc(p.pairs, c.clashes) })
		for _, c := range all {
			rival := func(other pair) bool { return other.clashes(c) && (other.model != c.model || other.impl != c.impl) }
			if c.Rank == r && !slices.ContainsFunc(p.pairs, c.clashes) && (r < partner.Guessed || !slices.ContainsFunc(all, rival)) {
				p.pairs = append(p.pairs, c)
			}
		}
	}
	slices.SortFunc(p.pairs, func(a, b pair) int { return a.model - b.model })
	return p.checkListed()
}

// groupsOfSpec returns the partners that both wait, each also with a first try by a method that may give up.
// Methods that give up are also called freely, if some of them can meet.
func (s *Subject) groupsOfSpec() (groups []plan.Group) {
	turn := func(kind int) plan.Turn {
		k := s.Spec.Scheme.Kinds[kind]
		t := plan.Turn{First: slices.IndexFunc(s.pairs, func(c pair) bool { return c.Name == k.Method }), Then: plan.None}
		if own := s.kinds(k.Method); len(own) > 1 {
			t.OnlyAfter = own[slices.IndexFunc(own, func(k matching.Kind) bool { return k.Role == matching.Alone })].Result
		}
		return t
	}
	add := func(group ...plan.Turn) {
		if !slices.ContainsFunc(groups, func(g plan.Group) bool { return slices.Equal(g, group) }) {
			groups = append(groups, group)
		}
	}
	partners, _ := s.Spec.Partners()
	for _, pair := range partners {
		switch a, b := turn(pair[0]), turn(pair[1]); {
		case a.First < 0 || b.First < 0:
		case a.OnlyAfter != "" && b.OnlyAfter != "":
			add(a)
			add(b)
		case a.OnlyAfter == "" && b.OnlyAfter == "":
			add(a, b)
		}
	}
	for _, group := range groups {
		for _, pair := range partners {
			for side := 0; side < 2 && len(group) == 2; side++ {
				try, other := turn(pair[side]), turn(pair[1-side])
				if at := slices.Index(group, other); at >= 0 && try.First >= 0 && try.OnlyAfter != "" {
					try.Then = group[1-at].First
					add(try, other)
				}
			}
		}
	}
	return groups
}

// groupsOfReference returns the least groups that can finish, if they can also do so a few times over.
func (s *Subject) groupsOfReference(ctx context.Context) (groups []plan.Group, err error) {
	const times, steps = 4, 10_000
	b := backend.Of(s.Reference).Halves()
	least, err := halves.Groups(ctx, b, slice.Map(s.pairs, func(c pair) int { return c.model }))
	for _, methods := range least {
		var ops []halves.Op
		group := slice.Map(methods, func(m int) plan.Turn {
			return plan.Turn{First: slices.IndexFunc(s.pairs, func(c pair) bool { return c.model == m }), Then: plan.None}
		})
		for n := range int32(times) {
			for k, turn := range group {
				call := adapt.Call{Method: methods[k], Args: s.Plan.Call(turn.First, len(ops)+1).Args}
				ops = append(ops, halves.Op{Call: call, Called: 2 * n, Returned: 2*n + 1})
			}
		}
		out, err := halves.Search(ctx, b, ops, halves.Options{Approximate: true, Width: len(group), MaxSteps: steps})
		if err != nil && !errors.Is(err, halves.ErrStepLimit) {
			return nil, err
		}
		if out.Linearizable && (len(group) > 1 || s.pairs[group[0].First].Meets) { // not Close, say
			groups = append(groups, group)
		}
	}
	return groups, err
}

// cannotMeet reports whether no group is among some calls.
func (s *Subject) cannotMeet(calls []history.Operation) bool {
	return !slices.ContainsFunc(s.Plan.Groups, func(group plan.Group) bool {
		left := slice.Map(s.calls(calls), func(c plan.Call) int { return c.Method })
		for _, turn := range group {
			at := slices.Index(left, turn.First)
			if at < 0 {
				return false
			}
			left = slices.Delete(left, at, at+1)
		}
		return true
	})
}
