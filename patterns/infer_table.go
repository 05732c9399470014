package patterns

// When a type gets a table in place of a core, and when a spec is refused because it would mislead.

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/survey"
	"github.com/taboo/taboo/patterns/internal/tabulate"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// errEvicts cuts short the search for a core, once a type is seen to evict and has a table.
var errEvicts = &trial.Refusal{Reason: "an add takes another value out", ShowsNoValues: true}

// best returns the spec of a type whose calls take effect one by one: that of a core, unless a table says more.
func (in *inference) best(ctx context.Context) (*Spec, error) {
	spec, err := in.sequential(ctx)
	if in.subject.Chooses() || err != nil && !errors.As(err, new(*trial.Refusal)) {
		return spec, err
	}
	if err == nil {
		err = in.requireCarriers(ctx, spec)
	}
	if err == nil && !spec.mayCompute() {
		return spec, nil
	}
	table, tableErr := in.table(ctx)
	switch {
	case tableErr != nil:
		return nil, tableErr
	case table != nil && (err != nil || table.extends(spec)):
		return table, nil //nolint:nilerr // the table stands in for the core that was refused
	case err != nil:
		return nil, err
	}
	return spec, nil
}

// mayCompute reports whether a spec is of counts or of single values,
// and leaves out a method that may do sums with those.
func (s *Spec) mayCompute() bool {
	wasTried := func(m LeftOut) bool { return m.Reason != reasonNotChosen && m.Reason != reasonLists }
	return slices.ContainsFunc(s.LeftOut, wasTried) && (len(s.Methods) == 0 || s.machine().IsCell())
}

// extends reports whether s speaks of all the methods of another spec, and of one more that computes.
func (s *Spec) extends(other *Spec) bool {
	lacks := func(m Method) bool { return s.LawOf(m.Name) == nil }
	isNew := func(l laws.Law) bool { return other.arity(l.Method) < 0 && l.Step.Computes() }
	return !slices.ContainsFunc(other.AllMethods(), lacks) && slices.ContainsFunc(s.Laws, isNew)
}

// table returns the spec of a type as a table, or nil. It is sought only once.
func (in *inference) table(ctx context.Context) (_ *Spec, err error) {
	if !in.soughtTable {
		in.soughtTable = true
		in.asTable, err = in.findTable(ctx)
	}
	return in.asTable, err
}

func (in *inference) findTable(ctx context.Context) (*Spec, error) {
	in.Progress("looking for evictions, priorities and numbers")
	reasons := map[string]string{}
	for _, m := range in.leftOut {
		reasons[m.Name] = m.Reason
	}
	for _, m := range in.whole.Methods {
		if reasons[m.Name] == "" && m.Void && isLocking(m) {
			reasons[m.Name] = reasonLocking
		}
	}
	subject := in.whole.Only(func(m int) bool {
		reason := reasons[in.whole.Methods[m].Name]
		return reason == "" || reason == reasonLists
	})
	d, err := tabulate.Find(ctx, subject)
	if d == nil {
		return nil, err
	}

	spec := new(emptySpec(in.name))
	spec.Table = &d.Table
	spec.Audit = Audit{LawRuns: d.Runs, LawOperations: d.Operations, LawLongest: d.Longest}
	for m, method := range subject.Methods {
		step := d.Steps[m]
		if step == nil {
			reasons[method.Name] = cmp.Or(reasons[method.Name], reasonNoLaw)
			continue
		}
		delete(reasons, method.Name)
		spec.Derived = append(spec.Derived, methodOf(subject, m))
		spec.Laws = append(spec.Laws, laws.Law{Kind: d.Table.KindOf(step), Method: method.Name, Step: step})
	}
	for name, reason := range reasons {
		spec.LeftOut = append(spec.LeftOut, LeftOut{name, reason})
	}
	sortByName(spec.LeftOut)
	lacksChosen := slices.ContainsFunc(in.chosen, func(name string) bool { return spec.LawOf(name) == nil })
	if lacksChosen || spec.Validate() != nil || !d.KeepsManyValues() && in.requireCarriers(ctx, spec) != nil {
		return nil, context.Cause(ctx)
	}
	return spec, nil
}

// holdsOneValue reports whether all that a spec says of its object is one value, or one number.
func (s *Spec) holdsOneValue() bool {
	if len(s.Methods) == 0 || s.Keyed || s.Chooses {
		return len(s.Methods) == 0
	}
	reachesOthers := func(k matching.Kind) bool {
		return k.Role == matching.Member && (!k.ReadOnly || k.Slot != matching.ResultSlot)
	}
	return s.machine().IsCell() || len(s.Laws) == 0 && !slices.ContainsFunc(s.Scheme.Kinds, reachesOthers)
}

// requireCarriers refuses a spec of one value or number, if the methods that it leaves out keep
// many values. It is then of a setting, such as a cache's size, or of the type with one value inside.
func (in *inference) requireCarriers(ctx context.Context, spec *Spec) error {
	if len(in.Methods) > 0 || len(spec.LeftOut) == 0 || !spec.holdsOneValue() {
		return nil
	}
	isLeftOut := func(name string) bool { // or taken to do nothing
		isShown := func(k matching.Kind) bool { return k.Method == name && k.Role != matching.Alone }
		return spec.LawOf(name) == nil && !slices.ContainsFunc(spec.Scheme.Kinds, isShown)
	}
	adder, observer, run, err := survey.Carriers(ctx, in.subject, isLeftOut)
	if adder == "" {
		return in.unlessLeftOut(err, "")
	}
	refusal := &trial.Refusal{
		Reason: "no law fits " + plain.Text(adder) + " and " + plain.Text(observer) + ", which carry its values, " +
			"and a spec of only " + plain.List(names(spec.AllMethods())) + " would mislead; --methods asks for that",
		Suspects: []string{adder, observer},
	}
	in.inexpressible = nil
	if run != nil {
		return refusal.Show(in.subject.Methods, run, "it keeps several values")
	}
	return refusal
}
