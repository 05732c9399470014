package patterns

import (
	"slices"

	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// AllMethods returns the methods that the spec speaks of: Methods, and then Derived.
func (s *Spec) AllMethods() []Method { return slices.Concat(s.Methods, s.Derived) }

// LawOf returns the law of the method with just that name, or nil.
func (s *Spec) LawOf(method string) *laws.Law {
	if i := slices.IndexFunc(s.Laws, func(l laws.Law) bool { return l.Method == method }); i >= 0 {
		return &s.Laws[i]
	}
	return nil
}

// Shapes returns the shapes of result that a method can have in a history. A number is a [matching.Value].
func (s *Spec) Shapes(method string) []matching.Shape {
	l := s.LawOf(method)
	if l == nil {
		return s.coreShapes(method)
	}
	if l.Step != nil {
		return stepShapes(l.Step)
	}
	var shapes []matching.Shape
	add := func(t laws.Term, found []matching.Shape) {
		switch t.Is {
		case laws.Waits:
		case laws.Found:
			shapes = append(shapes, found...)
		case laws.Argument, laws.Number, laws.Room:
			shapes = append(shapes, matching.Value)
		default:
			shapes = append(shapes, matching.Shape(t.Is))
		}
	}
	found := []matching.Shape{matching.Value}
	if l.Look != nil {
		found = s.coreShapes(l.Look.Method)
	}
	if l.If == nil {
		add(l.Then.Return, found)
	} else {
		tested := matching.Shape(l.If.Is)
		if !slices.Contains(found, tested) {
			tested = matching.Value
		}
		add(l.Then.Return, []matching.Shape{tested})
		isRuledOut := func(s matching.Shape) bool { return s == tested && s != matching.Value }
		add(l.Else.Return, slices.DeleteFunc(found, isRuledOut))
	}
	if l.Limit != nil {
		add(l.Limit.Return, nil)
	}
	slices.Sort(shapes)
	return slices.Compact(shapes)
}

func stepShapes(step *laws.Step) []matching.Shape {
	var shapes []matching.Shape
	for _, c := range step.Cases {
		first := c.Return[0].Is
		switch {
		case len(c.Return) > 1:
			shapes = append(shapes, matching.Value)
		case first == laws.Waits:
		case first == laws.Either:
			shapes = append(shapes, matching.True, matching.False)
		case first == laws.EntryValue, first == laws.EntryKey:
			shapes = append(shapes, matching.Value, matching.Nil)
		case first != laws.Number && slices.Contains(constants, first):
			shapes = append(shapes, matching.Shape(first))
		default:
			shapes = append(shapes, matching.Value)
		}
	}
	// A truth value that may be nil is a value, as that of a method with two bools is.
	isTruth := slices.Contains(shapes, matching.True) || slices.Contains(shapes, matching.False)
	if isTruth && slices.Contains(shapes, matching.Nil) {
		shapes = append(shapes, matching.Value)
	}
	slices.Sort(shapes)
	return slices.Compact(shapes)
}

func (s *Spec) coreShapes(method string) []matching.Shape {
	var shapes []matching.Shape
	for _, k := range s.Scheme.Kinds {
		if k.Method == method {
			shapes = append(shapes, k.Result)
		}
	}
	return shapes
}

// arity returns how many arguments a method takes, or -1 if the spec does not speak of it.
func (s *Spec) arity(method string) int {
	for _, m := range s.AllMethods() {
		if m.Name == method {
			return m.Args
		}
	}
	return -1
}

// changes reports whether a core method has a kind that is not read-only.
func (s *Spec) changes(method string) bool {
	return slices.ContainsFunc(s.Scheme.Kinds, func(k matching.Kind) bool { return k.Method == method && !k.ReadOnly })
}
