package subject

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A pair is a method of the model, with its index there and its partner's in the implementation.
type pair struct {
	reference.Method
	model, impl int
}

// methods returns the methods of the model.
func (s *Subject) methods() []reference.Method {
	if s.Reference != nil {
		return s.Reference.Methods()
	}
	var methods []reference.Method
	for _, m := range s.Spec.Methods {
		result := reference.ValueResult
		switch {
		case s.gives(m.Name, matching.None):
			result = reference.NoResult
		case s.gives(m.Name, matching.True), s.gives(m.Name, matching.False):
			result = reference.BoolResult
		case !s.gives(m.Name, matching.Value):
			result = reference.ErrorResult
		}
		methods = append(methods, reference.Method{Name: m.Name, Args: m.Args, Result: result, Sentinel: m.Sentinel})
	}
	return methods
}

// gives reports whether the spec has a kind of the method with that shape of result.
func (s *Subject) gives(method string, shape matching.Shape) bool {
	return slices.ContainsFunc(s.kinds(method), func(k matching.Kind) bool { return k.Result == shape })
}

// pair finds the partners: first those asked for, then those of one name, and
// then, unless the user named the model's methods, those of the usual other names.
func (s *Subject) pair(opts Options) error {
	methods := s.methods()
	partner := slices.Repeat([]int{-1}, len(methods))
	if err := s.rename(methods, partner, opts.Rename); err != nil {
		return err
	}
	for _, fits := range []func(m reference.Method, own adapt.Method) bool{
		func(m reference.Method, own adapt.Method) bool { return m.Name == own.Name },
		func(m reference.Method, own adapt.Method) bool { return alias.Fold(m.Name) == alias.Fold(own.Name) },
		func(m reference.Method, own adapt.Method) bool {
			return (s.Builtin || s.Reference == nil) && m.Args == own.Args && alias.Method(own.Name, []string{m.Name}) == 0
		},
	} {
		for i, m := range methods {
			var found []int
			for k, own := range s.impl.Methods {
				if partner[i] < 0 && !slices.Contains(partner, k) && fits(m, own) {
					found = append(found, k)
				}
			}
			if len(found) == 1 {
				partner[i] = found[0]
			}
		}
	}
	for i, k := range partner {
		if k >= 0 {
			s.pairs = append(s.pairs, pair{methods[i], i, k})
		}
	}
	if len(opts.Methods) > 0 {
		return s.choose(opts.Methods)
	}
	s.noteUnpaired(methods, partner)
	s.pairs = slices.DeleteFunc(s.pairs, func(p pair) bool { return p.Name == "Close" }) // it ends a round
	return nil
}

func (s *Subject) rename(methods []reference.Method, partner []int, rename map[string]string) error {
	for _, from := range slices.Sorted(maps.Keys(rename)) {
		k := slices.IndexFunc(s.impl.Methods, func(m adapt.Method) bool { return m.Name == from })
		i := slices.IndexFunc(methods, func(m reference.Method) bool { return alias.Fold(m.Name) == alias.Fold(rename[from]) })
		switch {
		case k < 0:
			return fmt.Errorf("Options.Rename names %s, but %s", plain.Quote(from), s.implHas())
		case i < 0:
			return fmt.Errorf("Options.Rename names %s, but %s", plain.Quote(rename[from]), s.modelHas())
		case partner[i] >= 0:
			return fmt.Errorf("Options.Rename gives %s two partners; keep one", plain.Text(methods[i].Name))
		}
		partner[i] = k
	}
	return nil
}

// choose keeps the pairs that are named.
func (s *Subject) choose(names []string) error {
	var chosen []pair
	for _, name := range names {
		i := s.find(name)
		if i < 0 {
			return fmt.Errorf("Options.Methods names %s, which is not a method of both: %s, and %s", plain.Quote(name), s.modelHas(), s.implHas())
		}
		chosen = append(chosen, s.pairs[i])
	}
	s.pairs = slices.DeleteFunc(s.pairs, func(p pair) bool { return !slices.Contains(chosen, p) })
	return nil
}

// find returns the index of the pair that has this name on either side, or -1.
func (s *Subject) find(name string) int {
	if i := slices.IndexFunc(s.pairs, func(p pair) bool { return s.impl.Methods[p.impl].Name == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(s.pairs, func(p pair) bool { return alias.Fold(p.Name) == alias.Fold(name) })
}

func (s *Subject) noteUnpaired(methods []reference.Method, partner []int) {
	var theirs, ours []string
	for i, m := range methods {
		if partner[i] < 0 {
			theirs = append(theirs, m.Name)
		}
	}
	for k, m := range s.impl.Methods {
		if !slices.Contains(partner, k) && m.Name != "Close" {
			ours = append(ours, m.Name)
		}
	}
	if len(theirs) > 0 {
		s.note("not called: %s (no partner in the implementation)", plain.List(theirs))
	}
	if len(ours) > 0 {
		s.note("not called: %s (no partner in %s)", plain.List(ours), s.Name())
	}
	for _, m := range s.impl.Skipped {
		s.note("not called: %s (%s)", m.Name, m.Reason)
	}
}

// leaveOut drops the pairs that the spec does not speak of and that only look
// at the object, unless they were asked for: a concurrent Len is seldom meant
// to be exact. If the spec speaks of too few pairs it drops the spec instead.
func (s *Subject) leaveOut(ctx context.Context, askedFor bool) error {
	if s.Spec == nil || s.Reference == nil {
		return nil
	}
	if !s.observable() {
		if !s.Builtin && slices.ContainsFunc(s.pairs, func(p pair) bool { return len(s.kinds(p.Name)) == 0 }) {
			s.Spec, s.NoSpec = nil, "its patterns leave out the methods that the implementation has"
		}
		return nil
	}
	var kept []pair
	for _, p := range s.pairs {
		if len(s.kinds(p.Name)) == 0 && !askedFor {
			if changes, err := s.changes(ctx, p); err != nil {
				return err
			} else if !changes {
				s.note("not called: %s (the patterns leave it out, and it changes nothing); list it in Options.Methods to check it by search", p.Name)
				continue
			}
		}
		if kept = append(kept, p); len(s.kinds(p.Name)) == 0 {
			s.note("called only in short rounds, which are checked by search: %s (the patterns leave it out)", p.Name)
		}
	}
	s.pairs = kept
	return nil
}

// observable reports whether the pairs can put something in and see it, so that a round can fail.
func (s *Subject) observable() bool {
	if s.Spec == nil {
		return len(s.pairs) > 1 || len(s.pairs) == 1 && s.pairs[0].Result != reference.NoResult && len(s.methods()) == 1
	}
	var adds, sees bool
	for _, p := range s.pairs {
		adds = adds || s.planned(p).Effect == plan.Adds
		sees = sees || slices.ContainsFunc(s.kinds(p.Name), func(k matching.Kind) bool { return k.Role == matching.Member })
	}
	return adds && sees
}

var resultNames = [...]string{
	reference.NoResult: "nothing", reference.ValueResult: "a value", reference.BoolResult: "a bool", reference.ErrorResult: "an error",
}

// checkPairs makes sure that partners mean the same by their arguments and results.
func (s *Subject) checkPairs() error {
	if !s.observable() {
		return fmt.Errorf("too few methods pair up for a test: %s, and %s; pair them with Options.Rename", s.modelHas(), s.implHas())
	}
	for _, p := range s.pairs {
		own := s.impl.Methods[p.impl]
		theirs, result := plain.Text(s.Name()+"."+p.Name), reference.ResultType(own.Result)
		const advice = "wrap it in a type whose method agrees, or leave it out of Options.Methods"
		switch {
		case own.Args != p.Args:
			return fmt.Errorf("the number of arguments is %d for the implementation's %s, but %d for %s; %s", own.Args, own.Name, p.Args, theirs, advice)
		case result == p.Result, p.Result == reference.NoResult && result == reference.ErrorResult:
		case s.void(p):
			s.note("not checked: the result of %s (%s has none)", own.Name, theirs)
		default:
			return fmt.Errorf("the implementation's %s returns %s, but %s returns %s; %s", own.Name, resultNames[result], theirs, resultNames[p.Result], advice)
		}
	}
	return nil
}

// void reports whether only the implementation returns a value. A bool or an
// error is another matter, since it may say that the call did nothing.
func (s *Subject) void(p pair) bool {
	own := s.impl.Methods[p.impl]
	return p.Result == reference.NoResult && own.Result == adapt.ValueResult && !own.Optional
}

func (s *Subject) names() []string {
	var names []string
	for _, p := range s.pairs {
		names = append(names, p.Name)
	}
	return names
}

func (s *Subject) modelHas() string {
	var names []string
	for _, m := range s.methods() {
		names = append(names, m.Name)
	}
	return plain.Text(s.Name()) + " has " + plain.List(names)
}

func (s *Subject) implHas() string {
	var names []string
	for _, m := range s.impl.Methods {
		names = append(names, m.Name)
	}
	return "the implementation has " + plain.List(names)
}
