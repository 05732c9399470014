package patterns

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
)

// The limits of a spec, well above what inference reaches. The search for a
// pattern takes time exponential in its length.
const (
	maxArgs       = 16
	maxPatternOps = 32
)

// Validate returns an error unless s is well formed: every reference in it
// leads somewhere, and its scheme and patterns mean what their fields say.
// Specs from [Infer], [Builtin] and [ReadFile] are. Whatever takes a spec and
// returns an error checks this first; the methods that return none may panic.
func (s *Spec) Validate() error {
	if s == nil {
		return errors.New("it is nil")
	}
	if err := s.validateMethods(); err != nil {
		return err
	}
	if len(s.Scheme.Kinds) > enumerate.MaxKinds {
		return fmt.Errorf("the scheme has %d kinds, and the limit is %d", len(s.Scheme.Kinds), enumerate.MaxKinds)
	}
	for i, kind := range s.Scheme.Kinds {
		if err := s.validateKind(kind, s.Scheme.Kinds[:i]); err != nil {
			return fmt.Errorf("kind %d, of %s, %w", i, plain.Quote(kind.Method), err)
		}
	}
	if len(s.Strict().Patterns) == 0 && len(s.Methods) > 0 {
		return errors.New("it has no patterns")
	}
	if s.Chooses && len(s.Laws) > 0 {
		return errors.New("it chooses, and so can have no laws")
	}
	seen := map[string]bool{}
	for i, p := range s.Patterns {
		if err := s.validatePattern(p); err != nil {
			return fmt.Errorf("pattern %d %w", i+1, err)
		}
		key := string(p.history().AppendKey(nil))
		if s.Meets {
			key += fmt.Sprint(p.Spans)
		}
		if seen[key] {
			return fmt.Errorf("pattern %d is listed twice", i+1)
		}
		seen[key] = true
	}
	if err := s.validateTable(); err != nil {
		return err
	}
	return cmp.Or(s.validateMeetings(), s.validateLaws(), s.validateCounts())
}

func (s *Spec) validateMethods() error {
	if s.Name == "" || len(s.Methods)+len(s.Derived) == 0 {
		return errors.New("it has no name or no methods")
	}
	seen := map[string]bool{"": true}
	for _, name := range s.allMethodNames() {
		if seen[name] {
			return fmt.Errorf("the method name %s is empty or listed twice", plain.Quote(name))
		}
		seen[name] = true
	}
	for i, m := range s.AllMethods() {
		name := plain.Quote(m.Name)
		switch {
		case m.Args < 0 || m.Args > maxArgs:
			return fmt.Errorf("the method %s has %d arguments, and may have 0 to %d", name, m.Args, maxArgs)
		case i >= len(s.Methods):
		case s.Keyed && m.Args == 0:
			return fmt.Errorf("it is keyed, but the method %s takes no key", name)
		case !slices.ContainsFunc(s.Scheme.Kinds, func(k matching.Kind) bool { return k.Method == m.Name }):
			return fmt.Errorf("the scheme has no kind for the method %s", name)
		}
	}
	return nil
}

func (s *Spec) validateKind(k matching.Kind, earlier []matching.Kind) error {
	shapes := []matching.Shape{
		matching.None, matching.Nil, matching.True, matching.False, matching.Value, matching.Panic, matching.Error,
	}
	roles := []matching.Role{matching.Target, matching.Member, matching.Alone, matching.Mutual}
	conflicts := func(e matching.Kind) bool { return e.Method == k.Method && shapesConflict(e.Result, k.Result) }
	slotHasValue := func(method Method) bool { return 0 <= k.Slot && k.Slot < method.Args && (!s.Keyed || k.Slot > 0) }
	method := s.method(k.Method)
	switch {
	case method < 0:
		return errors.New("is of no listed method")
	case !slices.Contains(shapes, k.Result):
		return fmt.Errorf("has the unknown result %s", plain.Quote(string(k.Result)))
	case !slices.Contains(roles, k.Role):
		return fmt.Errorf("has the unknown role %s", plain.Quote(string(k.Role)))
	case slices.ContainsFunc(earlier, conflicts):
		return errors.New("has a result that another kind of the method repeats or rules out")
	case k.Role == matching.Alone && (!k.ReadOnly || k.Slot != 0):
		return errors.New("is alone, so it must be read-only and have slot 0")
	case k.Role == matching.Target && k.ReadOnly:
		return errors.New("is a target, so it cannot be read-only")
	case k.Role == matching.Mutual && (k.Result != matching.Value || k.Slot < 0 || k.Slot >= s.Methods[method].Args):
		return errors.New("is mutual, so it must have a value in an argument and return one")
	case k.Role == matching.Mutual:
	case k.Result == matching.Value && (k.Role != matching.Member || k.Slot != matching.ResultSlot):
		return errors.New("returns a value, so it must be a member by its result")
	case k.Role != matching.Alone && k.Result != matching.Value && !slotHasValue(s.Methods[method]):
		return fmt.Errorf("has no value in slot %d", k.Slot)
	}
	return nil
}

// shapesConflict reports whether one method cannot have both shapes. One without a result may still panic or fail.
func shapesConflict(a, b matching.Shape) bool {
	outcome := func(s matching.Shape) bool { return s == matching.Panic || s == matching.Error }
	return a == b || a == matching.None && !outcome(b) || b == matching.None && !outcome(a)
}

func (s *Spec) validatePattern(p Pattern) error {
	if len(p.Ops) == 0 || len(p.Ops) > maxPatternOps {
		return fmt.Errorf("has %d operations, and may have 1 to %d", len(p.Ops), maxPatternOps)
	}
	uses, targets := map[int]int{}, map[int]int{}
	for _, op := range p.Ops {
		if op.Kind < 0 || op.Kind >= len(s.Scheme.Kinds) {
			return fmt.Errorf("uses the kind %d, which the scheme lacks", op.Kind)
		}
		role := s.Scheme.Kinds[op.Kind].Role
		if op.Value < 0 || (op.Value == 0) != (role == matching.Alone) {
			return fmt.Errorf("has the value %d in an operation whose role is %s", op.Value, role)
		}
		uses[op.Value]++
		if role == matching.Target {
			targets[op.Value]++
		}
	}
	for _, op := range p.Ops {
		switch v := op.Value; {
		case targets[v] > 1:
			return fmt.Errorf("adds the value %d twice", v)
		case v > 0 && targets[v] == 0 && uses[v] > 1:
			return fmt.Errorf("has several unmatched operations with the value %d", v)
		}
	}
	if h := p.history(); !slices.Equal(h, enumerate.Alphabet{Ordered: s.Ordered}.Canonical(slices.Clone(h))) {
		return errors.New("does not number its values from 1 without gaps, " +
			"by first appearance or, if the spec is ordered, by rank")
	}
	return nil
}

func (s *Spec) validateCounts() error {
	a := s.Audit
	least := min(a.Exhaustive, a.Runs, a.Operations, a.Longest, a.Values, a.Reducibility)
	least = min(least, a.LawRuns, a.LawOperations, a.LawLongest)
	for _, w := range s.Weights {
		least = min(least, w.Weight, w.Admitted, w.Redundant, w.New)
	}
	if least < 0 {
		return errors.New("a count of its weights or its audit is negative")
	}
	return nil
}
