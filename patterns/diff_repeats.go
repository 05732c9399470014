package patterns

// What Compare does about values that are added twice.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/patterns/internal/contrast"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/reference"
)

// hasValues reports whether a core method takes a value, and not just a key.
func (s *Spec) hasValues() bool {
	keys := 0
	if s.Keyed {
		keys = 1
	}
	return slices.ContainsFunc(s.Methods, func(m Method) bool { return m.Args > keys })
}

// diffRepeats compares specs that agree as long as no value is added twice. If it cannot, it says why.
func diffRepeats(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair, refs [2]*reference.Reference,
) (*Comparison, error) {
	var answerers [2]contrast.Answerer
	for side, s := range specs {
		why := ""
		switch {
		case s.Chooses:
			why = "chooses"
		case s.Meets:
			why = "has calls that meet"
		case s.Repeats != "":
			answerers[side] = s.answerByLaws
		case refs[side] != nil:
			answerers[side] = s.answerByReference(refs[side])
		default:
			why = "does not say what becomes of it, and is no reference to run"
		}
		if why != "" {
			note := "histories that add a value twice: the " + ordinals[side] + " spec " + why
			return &Comparison{Uncompared: []string{note}}, nil
		}
	}

	pairs = slices.DeleteFunc(slices.Clone(pairs), func(pair contrast.Pair) bool { return min(pair[0], pair[1]) < 0 })
	args := func(pair int) int { return specs[0].AllMethods()[pairs[pair][0]].Args }
	found, err := contrast.CompareRepeats(ctx, answerers, pairs, args)
	if err != nil || found.Run == nil {
		return &Comparison{}, err
	}
	d := difference(specs[found.Side].machine().Methods, found.Run, found.Side)
	d.Instead = specs[1-found.Side].machine().Methods.StepString(*found.Instead)
	return &Comparison{Difference: d}, nil
}

func (s *Spec) answerByLaws(_ context.Context, runs ...trial.Run) error {
	t := s.machine()
	for _, run := range runs {
		object := t.New()
		for i, step := range run {
			run[i].Result, _ = object.Do(t.Law(step.Method), step.Args)
		}
	}
	return nil
}

// answerByReference runs the reference that s was inferred from.
func (s *Spec) answerByReference(ref *reference.Reference) contrast.Answerer {
	methods, all := s.AllMethods(), trial.NewSubject(ref)
	subject := all.Only(func(int) bool { return false })
	for _, m := range methods {
		if all.Index(m.Name) < 0 {
			return func(context.Context, ...trial.Run) error { return errOtherReference }
		}
		subject = subject.Plus(all, all.Index(m.Name))
	}
	return subject.Fill
}
