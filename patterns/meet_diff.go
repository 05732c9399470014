package patterns

// Comparing specs of which at least one has calls that meet. Each pattern of such
// a spec is one match, so two of them differ on one match if at all: on a pattern,
// a pair or a call that is alone.

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/contrast"
	"github.com/taboo/taboo/patterns/internal/meet"
)

// A sample is a history with the method names of one side, and which of that side's patterns it is, or -1.
type sample struct {
	ops           []history.Operation
	side, pattern int
}

func diffMeetings(specs [2]*Spec, pairs []contrast.Pair) (*Difference, error) {
	var samples []sample
	for side, s := range specs {
		if !s.Meets {
			continue
		}
		model := s.meetingModel()
		for i, p := range model.Patterns {
			samples = append(samples, sample{model.Concrete(p), side, i})
		}
		for _, kinds := range s.Scheme.Alphabet(false).Matches() {
			samples = append(samples, sample{model.Concrete(meet.Together(kinds...)), side, -1})
		}
	}
	slices.SortStableFunc(samples, func(a, b sample) int { return len(a.ops) - len(b.ops) })
	for _, own := range samples {
		other := renamed(specs, pairs, own)
		here, err := specs[own.side].Admits(own.ops)
		if err != nil {
			return nil, err
		}
		there := other != nil && specs[1-own.side].admitsInSomeOrder(other)
		if here == there {
			continue
		}
		d := &Difference{Ops: own.ops, FirstAdmits: here == (own.side == 0), Pattern: own.pattern}
		if !here {
			d.Ops = other
		}
		d.Text = specs[own.side].meetingModel().Line(d.Ops)
		return d, nil
	}
	if specs[0].Meets != specs[1].Meets {
		return nil, &LimitError{"the calls of only one of the specs meet, " +
			"yet they agree on every history of one match; longer ones were not tried"}
	}
	return nil, nil
}

// renamed returns a sample with the method names of the other side, or nil if that lacks one.
func renamed(specs [2]*Spec, pairs []contrast.Pair, own sample) []history.Operation {
	ops := slices.Clone(own.ops)
	for i, op := range ops {
		pair := pairs[contrast.PairOf(pairs, own.side, specs[own.side].method(op.Method))]
		if pair[1-own.side] < 0 {
			return nil
		}
		ops[i].Method = specs[1-own.side].AllMethods()[pair[1-own.side]].Name
	}
	return ops
}

// admitsInSomeOrder reports whether a short history is linearizable.
func (s *Spec) admitsInSomeOrder(ops []history.Operation) bool {
	var extend func(order, rest []history.Operation) bool
	extend = func(order, rest []history.Operation) bool {
		if len(rest) == 0 {
			ok, _ := s.Admits(order) // what it cannot judge, it does not admit
			return ok
		}
		for i, op := range rest {
			first := !slices.ContainsFunc(rest, func(other history.Operation) bool { return other.Return < op.Call })
			if first && extend(append(order, op), slices.Delete(slices.Clone(rest), i, i+1)) {
				return true
			}
		}
		return false
	}
	return extend(nil, ops)
}
