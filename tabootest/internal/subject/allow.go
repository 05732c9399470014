package subject

// Waivers. The reference knows none, so a result other than its own accuses no one: the weaker spec decides.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
)

// inModelTerms returns a waiver's name with the model's name for each method that it calls by another.
func (b *bench) inModelTerms(name string) string {
	words, methods := strings.Split(name, "-"), b.methods()
	for k, word := range words {
		for i, c := range b.pairs {
			if slices.ContainsFunc([]string{b.driver.Methods[i].ImplName, c.theirName, mapNames[c.theirName]}, func(own string) bool { return alias.Fold(own) == alias.Fold(word) }) {
				words[k] = methods[c.model].Name
				break
			}
		}
	}
	return strings.Join(words, "-")
}

// waivers returns the names that the spec has, in its own spelling, and the error of the first that it lacks.
func (b *bench) waivers() (names []string, err error) {
	if b.Spec == nil {
		return nil, fmt.Errorf("%s has no spec, and so no patterns to waive", plain.Text(b.Name()))
	}
	for _, name := range b.allow {
		weak, unknown := b.Spec.Allow(name)
		if other, failed := b.Spec.Allow(b.inModelTerms(name)); unknown != nil && failed == nil {
			weak, unknown = other, nil
		}
		if unknown != nil && err == nil {
			err = unknown
		}
		names = append(names, weak.Waived()...)
	}
	return names, err
}

// waive settles what is waived, once the pairs and the spec are known.
func (s *Subject) waive() (err error) {
	if len(s.allow) == 0 {
		return nil
	}
	if s.Allow, err = s.waivers(); err != nil {
		return fmt.Errorf("Options.Allow: %w", err)
	}
	s.note("waived: %s", strings.Join(s.Allow, ", "))
	for _, c := range s.pairs {
		if own := s.impl.Methods[c.impl]; c.Batches&own.Batches != 0 {
			s.note("%s gets no batches: only the reference can judge one, and it knows no waivers", own.Name)
		}
	}
	return nil
}

// breaksSpec reports whether sequential operations are a violation in spite of any waivers.
// While pairs are on trial, names that only another method could give a meaning are passed over.
func (b *bench) breaksSpec(ctx context.Context, ops []history.Operation) (bool, error) {
	model, methods := *b.Model, b.methods()
	if model.Allow == nil {
		model.Allow, _ = b.waivers()
	}
	h := new(history.History)
	for i, call := range b.calls(ops) {
		op, c := ops[i], b.pairs[call.Method]
		op.Method, op.Pending = methods[c.model].Name, op.Pending || c.Theirs != nil // such a result is not in the model's terms
		h.Append(op)
	}
	res, err := model.Decide(ctx, h)
	return res.Verdict == check.Violation, err
}
