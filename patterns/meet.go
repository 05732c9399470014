package patterns

// Specs of types whose calls meet in pairs: inferring them, and their form.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/meet"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// meetings returns the spec of a reference whose calls meet.
func (in *inference) meetings(ctx context.Context, ref *backend.Backend) (*Spec, error) {
	in.Progress("finding the matching scheme")
	subject := meet.NewSubject(ctx, ref)
	methods := slice.Map(in.subject.Methods, func(m trial.Method) string { return m.Name })
	if err := subject.FindScheme(methods); err != nil {
		return nil, err
	}
	spec := &Spec{Name: in.name, Meets: true, Scheme: subject.Scheme}
	for m, method := range in.subject.Methods {
		if len(spec.coreShapes(method.Name)) > 0 {
			spec.Methods = append(spec.Methods, methodOf(in.subject, m))
		} else {
			in.leftOut = append(in.leftOut, LeftOut{method.Name, "it passes no value to or from a call that it meets"})
		}
	}
	spec.LeftOut = slices.Clone(in.leftOut)
	if err := in.requireChosen(spec); err != nil {
		return nil, err
	}

	in.Progress("enumerating histories of width 2")
	if len(spec.Scheme.Kinds) > enumerate.MaxMeetingKinds {
		return nil, in.sizeError(fmt.Errorf("there are more than %d kinds of operation", enumerate.MaxMeetingKinds))
	}
	counts, err := subject.FindPatterns(cmp.Or(in.MaxWeight, defaultMaxWeight))
	if errors.Is(err, enumerate.ErrMaxWeight) {
		return nil, in.maxWeightError()
	} else if err != nil {
		return nil, err
	}
	spec.Weights = slice.Map(counts, func(c enumerate.Count) Weight { return Weight(c) })
	spec.Patterns = slice.Map(subject.Patterns, spec.meetingPattern)
	spec.sortPatterns()

	in.Progress("auditing the patterns")
	b, err := subject.Audit()
	if err != nil {
		return nil, err
	}
	spec.Audit = Audit{Runs: b.Runs, Operations: b.Operations, Longest: b.Longest, Values: b.Values}
	return spec, nil
}

// meetingPattern returns a history of one match as a spec has it.
func (s *Spec) meetingPattern(h enumerate.Overlapping) Pattern {
	p := Pattern{Spans: h.Spans}
	for i, op := range h.Ops {
		p.Ops = append(p.Ops, Op(op))
		if s.Scheme.Kinds[op.Kind].Role == matching.Mutual {
			p.Ops[i].Value = i + 1
		}
	}
	return p
}

// Overlapping returns a pattern of a spec whose calls meet, in the form that package embed takes.
func (p Pattern) Overlapping() enumerate.Overlapping {
	h := meet.Together(slice.Map(p.Ops, func(op Op) int { return op.Kind })...)
	copy(h.Spans, p.Spans)
	return h
}

func (s *Spec) meetingModel() *meet.Model {
	m := &meet.Model{Scheme: s.Scheme, Args: map[string]int{}, Patterns: slice.Map(s.Patterns, Pattern.Overlapping)}
	for _, method := range s.Methods {
		m.Args[method.Name] = method.Args
	}
	return m
}

// Partners returns the pairs of kinds whose calls can meet, the one that gives a value first. It also
// reports whether the patterns say just this: a call that is not alone has one partner, which overlaps
// it. Those of an inferred spec do, and they then speak of repeated values too.
func (s *Spec) Partners() (pairs [][2]int, exactly bool) {
	if !s.Meets {
		return nil, false
	}
	pairs, exception := s.meetingModel().Partners()
	return pairs, exception == nil
}

// validateMeetings checks what only specs whose calls meet have, and that others lack it.
func (s *Spec) validateMeetings() error {
	needsPartner := map[string]bool{}
	for _, k := range s.Scheme.Kinds {
		switch {
		case k.Role == matching.Mutual && !s.Meets:
			return errors.New("a kind is mutual, though its calls do not meet")
		case !s.Meets || k.Role == matching.Alone:
		case needsPartner[k.Method] || k.ReadOnly || k.Role == matching.Member && k.Slot != matching.ResultSlot:
			return errors.New("its calls meet, so a method has one kind that is not alone, " +
				"which is not read-only and takes no value but its result")
		default:
			needsPartner[k.Method] = true
		}
	}
	if s.Meets && (s.Keyed || s.Ordered || len(s.Laws) > 0 || len(s.Scheme.Kinds) > enumerate.MaxMeetingKinds) {
		const format = "its calls meet, so it cannot be keyed or ordered, or have laws or more than %d kinds"
		return fmt.Errorf(format, enumerate.MaxMeetingKinds)
	}
	for i, p := range s.Patterns {
		if !s.Meets && len(p.Spans) > 0 {
			return fmt.Errorf("pattern %d has spans, though its calls do not meet", i+1)
		} else if s.Meets && !s.isOneMatch(p) {
			return fmt.Errorf("pattern %d is not one match, "+
				"with a span for each operation, in order and in as few steps as can be", i+1)
		}
	}
	return nil
}

// maxMeetingOps bounds the search for a pattern, which is exponential in its length.
const maxMeetingOps = enumerate.MaxMeetingKinds

func (s *Spec) isOneMatch(p Pattern) bool {
	roles := map[matching.Role]int{}
	for _, op := range p.Ops {
		roles[s.Scheme.Kinds[op.Kind].Role]++
	}
	n := len(p.Ops)
	isOutOfRange := func(s enumerate.Span) bool { return s.First < 0 || s.Last < s.First || s.Last >= n }
	if len(p.Spans) != n || n > maxMeetingOps || slices.ContainsFunc(p.Spans, isOutOfRange) {
		return false
	}
	canonical := s.meetingPattern(p.Overlapping().Canonical())
	isCanonical := slices.Equal(canonical.Ops, p.Ops) && slices.Equal(canonical.Spans, p.Spans)
	lacksPartner := n == 1 && roles[matching.Alone] == 0
	isExchange := n == 2 && roles[matching.Mutual] == 2
	isHandOver := roles[matching.Target] == 1 && roles[matching.Member] == n-1
	return isCanonical && (lacksPartner || isExchange || isHandOver)
}
