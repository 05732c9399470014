package meet

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/halves"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A Subject is a reference whose calls meet, and its model so far.
type Subject struct {
	Model
	ctx    context.Context
	ref    *backend.Backend
	halves *backend.Backend
}

// NewSubject returns a subject that has no kinds yet.
func NewSubject(ctx context.Context, ref *backend.Backend) *Subject {
	s := &Subject{Model: Model{Args: map[string]int{}}, ctx: ctx, ref: ref, halves: ref.Halves()}
	for _, m := range ref.About().Methods {
		s.Args[m.Name] = m.Args
	}
	return s
}

func (s *Subject) index(method string) int {
	return slices.IndexFunc(s.halves.About().Methods, func(m adapt.Method) bool { return m.Name == method })
}

// search decides completed operations on the reference.
func (s *Subject) search(ops []history.Operation) (halves.Outcome, error) {
	return halves.Search(s.ctx, s.halves, slice.Map(ops, func(op history.Operation) halves.Op {
		call := adapt.Call{Method: s.index(op.Method), Args: op.Args}
		results := []history.Value{op.Result}
		return halves.Op{Call: call, Results: results, Called: int32(op.Call), Returned: int32(op.Return)}
	}), halves.Options{})
}

// admitsTogether reports whether the reference admits one match of these kinds, all overlapping.
func (s *Subject) admitsTogether(kinds ...matching.Kind) (bool, error) {
	m := Model{Scheme: matching.Scheme{Kinds: kinds}, Args: s.Args}
	out, err := s.search(m.Concrete(Together([]int{0, 1}[:len(kinds)]...)))
	return out.Linearizable, err
}

// shapes are those that each sort of result may have, but for a value.
var shapes = map[adapt.Result][]matching.Shape{
	adapt.NoResult:    {matching.None, matching.Panic},
	adapt.ValueResult: {matching.Nil, matching.Panic},
	adapt.BoolResult:  {matching.True, matching.False, matching.Error, matching.Panic},
	adapt.ErrorResult: {matching.Nil, matching.Error, matching.Panic},
}

// FindScheme finds the kinds of those methods that pass a value to or from a partner. A
// result that one call can have by itself is alone. Any other has the role in which two calls can meet.
func (s *Subject) FindScheme(methods []string) error {
	var alone, needPartners []matching.Kind
	for _, name := range methods {
		m := s.ref.About().Methods[s.index(name)]
		for _, shape := range shapes[m.Result] {
			kind := matching.Kind{Method: name, Result: shape, ReadOnly: true, Role: matching.Alone}
			if ok, err := s.admitsTogether(kind); err != nil {
				return err
			} else if ok {
				alone = append(alone, kind)
			} else if m.Args == 1 {
				needPartners = append(needPartners, matching.Kind{Method: name, Result: shape, Role: matching.Target})
			}
		}
		if m.Result == adapt.ValueResult && m.Args <= 1 {
			needPartners = append(needPartners, matching.Kind{
				Method: name, Result: matching.Value, Role: matching.Member, Slot: matching.ResultSlot,
			})
		}
		if m.Result == adapt.ValueResult && m.Args == 1 {
			mutual := matching.Kind{Method: name, Result: matching.Value, Role: matching.Mutual}
			needPartners = append(needPartners, mutual)
		}
	}
	met := map[string]matching.Kind{} // if a method has several such kinds, the audit will show it
	for _, a := range needPartners {
		for _, b := range needPartners {
			isHandOver := a.Role == matching.Target && b.Role == matching.Member
			isExchange := a.Role == matching.Mutual && b.Role == matching.Mutual
			if !isHandOver && !isExchange {
				continue
			}
			if ok, err := s.admitsTogether(a, b); err != nil {
				return err
			} else if ok {
				met[a.Method], met[b.Method] = a, b
			}
		}
	}
	// The methods that give a value are listed first.
	for _, role := range []matching.Role{matching.Target, matching.Member, matching.Mutual} {
		for _, name := range methods {
			if met[name].Role == role {
				isOfAnother := func(k matching.Kind) bool { return k.Method != name }
				s.Kinds = append(s.Kinds, met[name])
				s.Kinds = append(s.Kinds, slices.DeleteFunc(slices.Clone(alone), isOfAnother)...)
			}
		}
	}
	if len(s.Kinds) == 0 {
		return s.unpaired(methods)
	}
	return nil
}

// unpaired says why no two calls make a match.
func (s *Subject) unpaired(methods []string) error {
	groups, err := halves.Groups(s.ctx, s.halves, slice.Map(methods, s.index))
	if err != nil {
		return err
	}
	for _, group := range groups {
		if len(group) > 2 {
			calls := slice.Map(group, func(m int) string { return plain.Text(s.ref.About().Methods[m].Name) })
			const format = "its calls meet %d at a time, and patterns speak of calls that meet in pairs"
			example := trial.Example{
				History: Line(calls, make([]enumerate.Span, len(calls))),
				Note:    "these calls can finish together, and no fewer can",
			}
			return &trial.Refusal{Reason: fmt.Sprintf(format, len(group)), Examples: []trial.Example{example}}
		}
	}
	return &trial.Refusal{Reason: "no two of its calls need each other, " +
		"with one returning the only argument of the other, and patterns know partners by such a value"}
}

// FindPatterns enumerates the histories of the scheme. The error may be enumerate.ErrMaxWeight.
func (s *Subject) FindPatterns(maxWeight int) ([]enumerate.Count, error) {
	admits := func(h enumerate.Overlapping) (bool, error) {
		out, err := s.search(s.Concrete(h))
		return out.Linearizable, err
	}
	search := enumerate.OverlapSearch{Alphabet: s.Alphabet(false), MaxWeight: maxWeight, Oracle: admits}
	err := search.Run()
	if entangled, ok := errors.AsType[*enumerate.EntangledError](err); ok {
		const note = "it does not admit this, though it admits each match alone"
		return nil, s.refuse(entangledReason, s.Concrete(entangled.Violation), note)
	} else if err != nil {
		return nil, err
	}
	s.Patterns = search.Patterns
	if _, exception := s.Partners(); exception != nil {
		return nil, s.refuse("a call need not overlap exactly one partner", s.Concrete(*exception), "it admits")
	}
	return search.Counts, nil
}

const entangledReason = "what two calls do when they meet depends on other calls, or on their values"

func (s *Subject) refuse(reason string, ops []history.Operation, note string) error {
	const shown = 12
	line := s.Line(ops[max(len(ops)-shown, 0):])
	if len(ops) > shown {
		line = fmt.Sprintf("(%d earlier); %s", len(ops)-shown, line)
	}
	return &trial.Refusal{Reason: reason, Examples: []trial.Example{{History: line, Note: note}}}
}
