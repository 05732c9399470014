package patterns

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// constants are the results that need nothing of a call.
var constants = []laws.Source{
	laws.None, laws.Nil, laws.True, laws.False, laws.Panic, laws.Error, laws.Waits, laws.Number,
}

func (s *Spec) validateLaws() error {
	switch {
	case s.Repeats != "" && (len(s.Laws) == 0 || s.Repeats != laws.Copies && s.Repeats != laws.Once):
		repeats := plain.Quote(string(s.Repeats))
		return fmt.Errorf("repeats is %s, and may be copies or once in a spec with laws", repeats)
	case s.Repeats == laws.Copies && s.compiled().NamesValues():
		return errors.New("repeated values are copies, but a kind names a value by an argument")
	case s.Start != 0 && len(s.Methods) > 0, s.Start < -spec.MaxNumber, s.Start > spec.MaxNumber:
		return errors.New("it has a start, and that is too large or there are core methods")
	case len(s.Methods) == 0 && (s.Keyed || s.Ordered):
		return errors.New("it has no core methods, so it cannot be keyed or ordered")
	}
	for _, m := range s.Derived {
		if s.LawOf(m.Name) == nil {
			return fmt.Errorf("the derived method %s has no law", plain.Quote(m.Name))
		}
	}
	for i := range s.Laws {
		l := &s.Laws[i]
		if err := (lawCheck{s, l, s.arity(l.Method)}).all(); err != nil {
			return fmt.Errorf("law %d, of %s, %w", i+1, plain.Quote(l.Method), err)
		}
	}
	return nil
}

// A lawCheck validates one law, whose method has so many arguments. Each of its methods checks one part.
type lawCheck struct {
	spec *Spec
	*laws.Law
	args int
}

func (c lawCheck) all() error {
	switch {
	case c.args < 0:
		return errors.New("is of no listed method")
	case c.spec.LawOf(c.Method) != c.Law:
		return errors.New("is the second of that method")
	case c.Step != nil || c.spec.Table != nil:
		return c.step()
	case c.Look != nil && c.Count != "":
		return errors.New("has both a look and a count")
	case (c.If == nil) != (c.Else == nil), c.If != nil && c.Look == nil && c.Count == "":
		return errors.New("must have if and else together, after a look or a count")
	case c.Kind != c.Classify():
		return fmt.Errorf("is a %s, but its kind says %s", c.Classify(), plain.Quote(string(c.Kind)))
	}
	err := cmp.Or(c.call(c.Look), c.count(c.Count), c.test(), c.limit())
	for _, b := range c.Branches() {
		err = cmp.Or(err, c.branch(b))
	}
	if err != nil {
		return err
	}
	shapes := c.spec.Shapes(c.Method)
	for i, shape := range shapes {
		if slices.ContainsFunc(shapes[:i], func(other matching.Shape) bool { return shapesConflict(shape, other) }) {
			return errors.New("has a result in one case and none in another")
		}
	}
	return nil
}

func (c lawCheck) call(call *laws.Call) error {
	if call == nil {
		return nil
	}
	isLacking := func(arg int) bool { return arg < 0 || arg >= c.args }
	switch m, name := c.spec.method(call.Method), plain.Quote(call.Method); {
	case m < 0:
		return fmt.Errorf("calls %s, which is no core method", name)
	case len(call.Args) != c.spec.Methods[m].Args || slices.ContainsFunc(call.Args, isLacking):
		return fmt.Errorf("calls %s with the wrong number of arguments, or with one that it lacks", name)
	case c.spec.Keyed && (call.Args[0] != 0 || slices.Contains(call.Args[1:], 0)):
		return fmt.Errorf("must give %s its argument 0 as the key, and only as that", name)
	}
	return nil
}

func (c lawCheck) hasKey() bool { return c.spec.Keyed && c.args > 0 }

func (c lawCheck) count(count laws.Count) error {
	possible := map[laws.Count]bool{
		"": true, laws.Values: true, laws.Keys: len(c.spec.Methods) > 0, laws.UnderKey: c.hasKey(),
	}
	if possible[count] {
		return nil
	}
	return fmt.Errorf("cannot count %s", plain.Quote(string(count)))
}

func (c lawCheck) test() error {
	switch {
	case c.If == nil:
		return nil
	case c.Count != "":
		return c.term(*c.If, laws.Number)
	}
	return c.term(*c.If, laws.Nil, laws.True, laws.False, laws.Panic, laws.Error, laws.Argument)
}

func (c lawCheck) limit() error {
	switch {
	case c.Limit == nil:
		return nil
	case c.Limit.Count == "" || c.Limit.N < -spec.MaxNumber || c.Limit.N > spec.MaxNumber:
		return errors.New("has a limit on no count, or one that is too large")
	case len(c.spec.Methods) > 0 && c.Limit.N < 1:
		return errors.New("has a limit that no value fits")
	case !c.spec.model().Limitable(c.Law, c.spec.Repeats):
		return errors.New("has a limit, but does not always add its value or move the count")
	}
	return cmp.Or(c.count(c.Limit.Count), c.term(c.Limit.Return, constants...))
}

func (c lawCheck) branch(b laws.Branch) error {
	possible := map[laws.Change]bool{
		"": true, laws.ResetObject: true, laws.Invoke: true, laws.ResetKey: c.hasKey(),
		laws.ResetValue: len(c.spec.Methods) > 0 && (c.hasKey() || !c.spec.Keyed),
		laws.Raise:      len(c.spec.Methods) == 0, laws.Lower: len(c.spec.Methods) == 0,
	}
	switch {
	case !possible[b.Change]:
		return fmt.Errorf("cannot make the change %s", plain.Quote(string(b.Change)))
	case (b.Call != nil) != (b.Change == laws.Invoke), (b.Value != nil) != (b.Change == laws.ResetValue):
		return errors.New("must have a call just with the change call, and a value just with reset-value")
	case b.Change != "" && (b.Return.Is == laws.Waits || c.Look != nil && c.spec.changes(c.Look.Method)):
		return errors.New("has a change in a case that waits, or after a look that may change the object")
	case b.Value != nil && c.Count != "" && b.Value.Is == laws.Found:
		return errors.New("takes a count for a value")
	case b.Value != nil:
		if err := c.term(*b.Value, laws.Argument, laws.Found); err != nil {
			return err
		}
	}
	results := slices.Concat(constants, []laws.Source{laws.Found, laws.Argument, laws.Room})
	return cmp.Or(c.call(b.Call), c.term(b.Return, results...))
}

func (c lawCheck) term(t laws.Term, allowed ...laws.Source) error {
	ok := t.N == 0
	switch t.Is {
	case laws.Found:
		ok = ok && (c.Look != nil || c.Count != "")
	case laws.Argument:
		ok = 0 <= t.N && t.N < c.args && (t.N > 0 || !c.spec.Keyed)
	case laws.Number, laws.Room:
		ok = -spec.MaxNumber <= t.N && t.N <= spec.MaxNumber && (t.Is == laws.Number || c.Count != "")
	}
	if !ok || !slices.Contains(allowed, t.Is) {
		return fmt.Errorf("cannot have the term %s, with n = %d, where it does", plain.Quote(string(t.Is)), t.N)
	}
	return nil
}
